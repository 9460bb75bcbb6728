"""The flow MIP's named strengthenings. Dropping unreachable arcs is the network's part."""

from itertools import permutations, product
from typing import Any

from cpmp_models.bay import well_placed_count
from cpmp_models.models.flow.formulation import FlowFormulation
from cpmp_models.models.flow.network import drop_arc, lift_arc, stay_arc
from cpmp_models.models.timed import Family
from cpmp_models.rules.view import Linear


class StrengthenedFlow(FlowFormulation):
    """The plain formulation, with the families that its switches ask for.

    Attributes:
        move: By (step, source, target), with `branch_on_moves`: the step is that move.
        unmoved: By (layer, stack, tier), with `misplaced_leave`: the slot's first container has
            not left yet.
        final: By (layer, stack, tier), then priority, with `waste_count`: the slot holds a
            well-placed container of that priority, which never moves again.
    """

    def _create_variables(self) -> None:
        super()._create_variables()
        self.move: dict[tuple[int, int, int], Any] = {}
        self.unmoved: dict[tuple[int, int, int], Linear] = {}
        self.final: dict[tuple[int, int, int], dict[int, Linear]] = {}
        self.branch_order: dict[str, int] = {}

    def _strengthenings(self) -> list[Family]:
        return [
            self.branch_on_moves,
            self.firm_support,
            self.misplaced_leave,
            self.waste_count,
            self.no_repeat_moves,
            self.order_unrelated_moves,
        ]

    def branch_on_moves(self) -> None:
        for step, (source, target) in product(self.steps, permutations(self.stacks, 2)):
            move = self._variable(f"step_t{step}_s{source}_s{target}")
            self.add(self.moves(step, source, target) == move)
            self.move[step, source, target] = move
            self.branch_order[move.name] = step + 2
        if self.min_moves < self.horizon:
            # Beating a warm start that fills the horizon begins with an idle last step.
            full = self._variable("last_step_active")
            self.add(self.active(self.horizon - 1) == full)
            self.branch_order[full.name] = 1

    def moves(self, step: int, source: int, target: int) -> Linear:
        move = self.move.get((step, source, target))
        return super().moves(step, source, target) if move is None else self.total([move])

    def firm_support(self) -> None:
        """Implies, and replaces, `one_container_a_slot`, `nothing_floats` and the tops' rule."""
        for slot in product(self.steps, self.stacks, self.tiers):
            step, stack, tier = slot
            in_use = self.stays(*slot) + self.lifts(*slot) + self.drops(*slot)
            self.add(in_use <= (self.stays(step, stack, tier - 1) if tier else 1))

    def misplaced_leave(self) -> None:
        for stack, containers in enumerate(self.bay.stacks):
            for tier, priority in enumerate(containers):
                self._follow_first_stay(stack, tier, priority, len(containers) - 1 - tier)
                if tier >= well_placed_count(containers):
                    unbudgeted = self.problem.max_moves is None
                    counted = 1 if unbudgeted else self._well_placed[stack, tier, priority]
                    self.add(self.unmoved[self.horizon, stack, tier] + counted <= 1)

    def _follow_first_stay(self, stack: int, tier: int, priority: int, depth: int) -> None:
        for layer in self.layers:
            name = f"unmoved_t{layer}_s{stack}_h{tier}"
            self.unmoved[layer, stack, tier] = 1 if layer <= depth else self._share(name)
        for step in self.steps:
            before, after = self.unmoved[step, stack, tier], self.unmoved[step + 1, stack, tier]
            self.add(after <= before)
            self.add(after <= self._on([stay_arc(step, stack, tier)], [priority]))
            self.add(before - after <= self._on([lift_arc(step, stack, tier)], [priority]))
            if tier:
                self.add(before <= self.unmoved[step + 1, stack, tier - 1])

    def waste_count(self) -> None:
        """Each container has at most one final drop, so every other drop adds to the moves."""
        for stack, tier in product(self.ordinary_stacks, self.tiers):
            self._begin_final_stay(stack, tier)
            for step in self.steps:
                self._extend_final_stays(step, stack, tier)
            for priority in self.priorities:
                at_end = self.final[self.horizon, stack, tier].get(priority, 0)
                self.add(self._well_placed[stack, tier, priority] == at_end)

    def _begin_final_stay(self, stack: int, tier: int) -> None:
        """Only a container that starts well placed can be final without a move."""
        containers = self.bay.stacks[stack]
        self.final[0, stack, tier] = {}
        if tier < well_placed_count(containers):
            never_moves = self._share(f"final_t0_s{stack}_h{tier}_p{containers[tier]}")
            self.final[0, stack, tier][containers[tier]] = never_moves
            if self.unmoved:
                self.add(never_moves == self.unmoved[self.horizon, stack, tier])

    def _extend_final_stays(self, step: int, stack: int, tier: int) -> None:
        before, slot = self.final[step, stack, tier], (step, stack, tier)
        after = self.final[step + 1, stack, tier] = dict(before)
        for priority, final in before.items():
            staying = self._on([stay_arc(*slot)], [priority])
            self.add(final + self._yet_to_leave(step + 1, stack, tier, priority) <= staying)
        below = self.final[step, stack, tier - 1] if tier else {}
        for priority, dropped in self.flow[drop_arc(*slot)].items():
            supported = tier == 0 or any(other >= priority for other in below)
            if supported and self._may_end_in(stack, tier, priority):
                name = f"final_t{step + 1}_s{stack}_h{tier}_p{priority}"
                after[priority] = self._share(name)
                self.add(after[priority] >= before.get(priority, 0))
                self.add(after[priority] <= before.get(priority, 0) + dropped)
        for priority in after if tier else ():
            resting, supports = (
                self.total(final for other, final in stays.items() if other >= priority)
                for stays in (after, below)
            )
            self.add(resting <= supports)

    def _yet_to_leave(self, layer: int, stack: int, tier: int, priority: int) -> Linear:
        """The slot's first container, if it has this priority, is still there but not for good."""
        if (layer, stack, tier) not in self.unmoved or self.bay.stacks[stack][tier] != priority:
            return 0
        return self.unmoved[layer, stack, tier] - self.final[0, stack, tier].get(priority, 0)

    def _may_end_in(self, stack: int, tier: int, priority: int) -> bool:
        last = self.horizon - 1
        arcs = (stay_arc(last, stack, tier), drop_arc(last, stack, tier))
        return any(priority in self.flow[arc] for arc in arcs)

    def no_repeat_moves(self) -> None:
        for step, stack in product(self.steps[1:], self.stacks):
            again = self.drops_on(step - 1, stack) + self.lifts_from(step, stack)
            self.add(again <= self.active(step - 1))
        for step, slot in product(self.steps[1:], self.slots):
            for priority, dropped in self.flow[drop_arc(step - 1, *slot)].items():
                if priority in self.flow[lift_arc(step, *slot)]:
                    self.add(dropped <= self._on([stay_arc(step, *slot)], [priority]))

    def order_unrelated_moves(self) -> None:
        every_move = list(permutations(self.stacks, 2))
        for step, first in product(self.steps[1:], every_move):
            lower = [m for m in every_move if m[0] < first[0] and not {*m} & {*first}]
            if lower:
                unrelated = self.total(self.moves(step, *second) for second in lower)
                self.add(self.moves(step - 1, *first) + unrelated <= 1)
