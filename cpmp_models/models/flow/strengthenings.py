"""The flow MIP's named strengthenings, but for `reachable_arcs`. Each is a `FlowModel` method."""

from itertools import permutations, product

from cpmp_models.bay import well_placed_count
from cpmp_models.models.flow.formulation import well_placed
from cpmp_models.models.flow.network import drop_arc, lift_arc, stay_arc
from cpmp_models.models.flow.variables import FlowVariables
from cpmp_models.rules.view import Linear


def branch_on_moves(self: FlowVariables) -> None:
    """A variable for each move, which CBC branches on in the order of the steps."""
    for step, (source, target) in product(self.steps, permutations(self.stacks, 2)):
        move = self.column(f"step_t{step}_s{source}_s{target}")
        self.add(self.moves(step, source, target) == move)
        self.move[step, source, target] = move
        self.branch_order[move.name] = step + 2
    if self.min_moves < self.horizon:
        # A plan that beats a warm start as long as the horizon leaves the last step idle.
        # So the solver branches on that first.
        full = self.column("last_step_active")
        self.add(self.active(self.horizon - 1) == full)
        self.branch_order[full.name] = 1


def firm_support(self: FlowVariables) -> None:
    """Implies, and replaces, `one_container_a_slot`, `nothing_floats`, `only_tops_are_lifted`."""
    for slot in product(self.steps, self.stacks, self.tiers):
        step, stack, tier = slot
        in_use = self.stays(*slot) + self.lifts(*slot) + self.drops(*slot)
        self.add(in_use <= (self.stays(step, stack, tier - 1) if tier else 1))


def misplaced_leave(self: FlowVariables) -> None:
    """Every container that must move does so, after the one above it."""
    for stack, containers in enumerate(self.bay.stacks):
        for tier, priority in enumerate(containers):
            _follow_first_stay(self, stack, tier, len(containers) - 1 - tier)
            stayed = self.unmoved[self.horizon, stack, tier]
            if self.must_leave(stack, tier):
                self.add(stayed <= 0)
            elif tier >= well_placed_count(containers) and not self.problem.must_finish:
                self.add(stayed + well_placed(self)[stack, tier, priority] <= 1)


def _follow_first_stay(model: FlowVariables, stack: int, tier: int, depth: int) -> None:
    kind = model.start[stack][tier]
    for layer in model.layers:
        name = f"unmoved_t{layer}_s{stack}_h{tier}"
        model.unmoved[layer, stack, tier] = 1 if layer <= depth else model.share(name)
    for step in model.steps:
        before, after = model.unmoved[step, stack, tier], model.unmoved[step + 1, stack, tier]
        model.add(after <= before)
        model.add(after <= model.on([stay_arc(step, stack, tier)], [kind]))
        model.add(before - after <= model.on([lift_arc(step, stack, tier)], [kind]))
        if tier:
            model.add(before <= model.unmoved[step + 1, stack, tier - 1])


def waste_count(self: FlowVariables) -> None:
    """Each container has at most one final drop, so every other drop adds to the moves."""
    if not self.problem.tables.ends_sorted:
        return
    for stack, tier in product(self.ordinary_stacks, self.tiers):
        _begin_final_stay(self, stack, tier)
        for step in self.steps:
            _extend_final_stays(self, step, stack, tier)
        for priority in self.priorities:
            at_end = self.final[self.horizon, stack, tier].get(priority, 0)
            self.add(well_placed(self)[stack, tier, priority] == at_end)


def _begin_final_stay(model: FlowVariables, stack: int, tier: int) -> None:
    """Only a container that starts well placed can be final without a move."""
    containers = model.bay.stacks[stack]
    model.final[0, stack, tier] = {}
    if tier < well_placed_count(containers):
        never_moves = model.share(f"final_t0_s{stack}_h{tier}_p{containers[tier]}")
        model.final[0, stack, tier][containers[tier]] = never_moves
        if model.has_ours("misplaced_leave"):
            model.add(never_moves == model.unmoved[model.horizon, stack, tier])


def _extend_final_stays(model: FlowVariables, step: int, stack: int, tier: int) -> None:
    before, slot = model.final[step, stack, tier], (step, stack, tier)
    after = model.final[step + 1, stack, tier] = dict(before)
    for priority, final in before.items():
        staying = model.on([stay_arc(*slot)], model.kinds_of[priority])
        model.add(final + _yet_to_leave(model, step + 1, stack, tier, priority) <= staying)
    below = model.final[step, stack, tier - 1] if tier else {}
    for priority, dropped in model.flow[drop_arc(*slot)].items():
        supported = tier == 0 or any(other >= priority for other in below)
        if supported and _may_end_in(model, stack, tier, priority):
            name = f"final_t{step + 1}_s{stack}_h{tier}_p{priority}"
            after[priority] = model.share(name)
            model.add(after[priority] >= before.get(priority, 0))
            model.add(after[priority] <= before.get(priority, 0) + dropped)
    for priority in after if tier else ():
        resting, supports = (
            model.total(final for other, final in stays.items() if other >= priority)
            for stays in (after, below)
        )
        model.add(resting <= supports)


def _yet_to_leave(model: FlowVariables, layer: int, stack: int, tier: int, priority: int) -> Linear:
    """The slot's first container, if it has this priority, is still there but not for good."""
    is_followed = model.has_ours("misplaced_leave") and (layer, stack, tier) in model.unmoved
    if not is_followed or model.bay.stacks[stack][tier] != priority:
        return 0
    return model.unmoved[layer, stack, tier] - model.final[0, stack, tier].get(priority, 0)


def _may_end_in(model: FlowVariables, stack: int, tier: int, priority: int) -> bool:
    last = model.horizon - 1
    arcs = (stay_arc(last, stack, tier), drop_arc(last, stack, tier))
    return any(priority in model.flow[arc] for arc in arcs)


def no_repeat_moves(self: FlowVariables) -> None:
    """The container that was just moved never moves next."""
    for step, stack in product(self.steps[1:], self.stacks):
        again = self.drops_on(step - 1, stack) + self.lifts_from(step, stack)
        self.add(again <= self.active(step - 1))
    for step, slot in product(self.steps[1:], self.slots):
        for kind, dropped in self.kind_flow[drop_arc(step - 1, *slot)].items():
            if kind in self.kind_flow[lift_arc(step, *slot)]:
                self.add(dropped <= self.on([stay_arc(step, *slot)], [kind]))


def order_unrelated_moves(self: FlowVariables) -> None:
    """Successive moves on four different stacks go by rising source."""
    every_move = list(permutations(self.stacks, 2))
    for step, first in product(self.steps[1:], every_move):
        lower = [m for m in every_move if m[0] < first[0] and not {*m} & {*first}]
        if lower:
            unrelated = self.total(self.moves(step, *second) for second in lower)
            self.add(self.moves(step - 1, *first) + unrelated <= 1)
