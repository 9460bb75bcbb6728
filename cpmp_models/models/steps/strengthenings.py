"""The step model's named strengthenings. `StepModel` has each as a method."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, groupby, product
from typing import Any

from cpmp_models.bay import well_placed_count
from cpmp_models.models.steps.variables import Literals, StepVariables
from cpmp_models.rules.constraints import binds_end_slots, may_end_in
from cpmp_models.rules.view import Linear


def waste_count(self: StepVariables) -> None:
    """A move is wasted if it picks a container that is in place, or drops one out of place."""
    if self.problem.tables.ends_sorted:
        _define_misplaced(self, self.layers)
        for slot in product(self.ordinary_stacks, self.tiers) if self.ends_sorted else ():
            self.clauses.add(~self.misplaced[self.horizon, *slot])
        ends_clear = self.ends_sorted and self.ends_with_empty_dummies
        mended = self.bay.misplaced_count - (0 if ends_clear else misplaced_at_end(self))
        self.good_pick, self.bad_drop = _count_moves(self, self.misplaced, mended, "")
    if binds_end_slots(self.problem.tables) and self.ends_with_empty_dummies:
        mended = sum(self.must_leave(stack, tier) for stack, tier, _ in _containers(self))
        _count_moves(self, _out_of_place(self), mended, "ruled_")


def _count_moves(
    model: StepVariables, faulty: Literals, mended: Linear, prefix: str
) -> tuple[Literals, Literals]:
    """Moves = faults mended + picks of a container without one + drops that make one."""
    good_pick = model.clauses.literals(prefix + "good_pick_t{}", model.steps)
    bad_drop = model.clauses.literals(prefix + "bad_drop_t{}", model.steps)
    for step, slot in model.steps_and_slots():
        before, after = faulty[step, *slot], faulty[step + 1, *slot]
        model.frame(step, slot, before, after)
        model.clauses.equal_if(model.pick[step, *slot], good_pick[step], ~before)
        model.clauses.equal_if(model.drop[step, *slot], bad_drop[step], after)
    for step in model.steps:
        model.clauses.add(model.busy[step], ~good_pick[step])
        model.clauses.add(model.busy[step], ~bad_drop[step])
    waste = model.total([*good_pick.values(), *bad_drop.values()])
    model.add(model.total(model.busy.values()) == mended + waste)
    return good_pick, bad_drop


def misplaced_at_end(self: StepVariables) -> Linear:
    """How many containers are misplaced in the last layer."""
    if not self.misplaced:
        _define_misplaced(self, [self.horizon])
    return self.total(self.misplaced[self.horizon, *slot] for slot in self.slots)


def _define_misplaced(model: StepVariables, layers: Iterable[int]) -> None:
    clause = model.clauses.add
    for layer, (stack, tier) in product(layers, model.slots):
        slot, under = (layer, stack, tier), (layer, stack, tier - 1)
        if stack in model.dummy_stacks:
            model.misplaced[slot] = model.filled[slot]
            continue
        model.misplaced |= model.clauses.literals("misplaced_t{}_s{}_h{}", [layer], [stack], [tier])
        misplaced = model.misplaced[slot]
        if tier == 0:
            clause(~misplaced)
            continue
        clause(~misplaced, model.filled[slot])
        clause(~model.filled[slot], model.filled[under])
        clause(~model.filled[slot], ~model.misplaced[under], misplaced)
        for priority in model.priorities:
            below = model.at_least[*under, priority]
            clause(~model.at_least[*slot, priority], below, misplaced)
            larger = model.next_priority.get(priority)
            exceeds = [] if larger is None else [model.at_least[*slot, larger]]
            clause(~misplaced, model.misplaced[under], ~below, *exceeds)


def _out_of_place(model: StepVariables) -> Literals:
    """By (layer, stack, tier): true at least if the container cannot end there under the tables."""
    tables, clause, kinds = model.problem.tables, model.clauses.add, range(len(model.kinds))
    out = model.clauses.literals("out_t{}_s{}_h{}", model.layers, model.stacks, model.tiers)
    barred_on = [
        _runs([kind for kind in kinds if (kind, lower) in tables.barred_end_stacking])
        for lower in kinds
    ]
    barred_in = {
        slot: _runs([kind for kind in kinds if not may_end_in(tables, *slot, kind)])
        for slot in model.slots
    }

    def unless(slot: tuple[int, int, int], first: int, last: int) -> list[Any]:
        return [~part for part in model.kind_between(model.at_least_kind, slot, first, last)]

    for stack, tier in model.slots:
        is_out = tier < len(model.start[stack]) and model.must_leave(stack, tier)
        clause(out[0, stack, tier] if is_out else ~out[0, stack, tier])
        clause(~out[model.horizon, stack, tier])
    for step, (stack, tier) in model.steps_and_slots():
        slot, under = (step + 1, stack, tier), (step + 1, stack, tier - 1)
        clause(~out[slot], model.filled[slot])
        for run in barred_in[stack, tier]:
            clause(out[slot], *unless(slot, *run))
        if model.ends_sorted and slot in model.misplaced:
            clause(out[slot], ~model.misplaced[slot])
        if tier:
            clause(out[slot], ~model.filled[slot], ~out[under])
            for lower, runs in enumerate(barred_on):
                for run in runs:
                    clause(out[slot], *unless(slot, *run), *unless(under, lower, lower))
    return out


def _runs(numbers: Sequence[int]) -> list[tuple[int, int]]:
    """The first and last of each run of consecutive numbers."""
    groups = groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0])
    return [(run[0][1], run[-1][1]) for run in (list(group) for _, group in groups)]


def misplaced_leave(self: StepVariables) -> None:
    """Every container that must move does so, after the one above it."""
    clause, unmoved = self.clauses.add, self.unmoved
    for stack, tier, kind in _containers(self):
        unmoved |= self.clauses.literals("unmoved_t{}_s{}_h{}", self.layers, [stack], [tier])
        starts_misplaced = tier >= well_placed_count(self.bay.stacks[stack])
        clause(unmoved[0, stack, tier])
        for step in self.steps:
            slot, pick = (step + 1, stack, tier), self.pick[step, stack, tier]
            before, after = unmoved[step, stack, tier], unmoved[slot]
            clause(~after, before)
            clause(~after, ~pick)
            clause(~before, pick, after)
            for part in self.kind_between(self.at_least_kind, slot, kind, kind):
                clause(~after, part)
            if tier:
                clause(~before, unmoved[step + 1, stack, tier - 1])
            if starts_misplaced and slot in self.misplaced:
                clause(~after, self.misplaced[slot])
        if self.must_leave(stack, tier):
            clause(~unmoved[self.horizon, stack, tier])


def room_for_priorities(self: StepVariables) -> None:
    """A stack takes more of p and larger only if its well-placed ones below p all leave."""
    if not (self.ends_sorted and self.ends_with_empty_dummies):
        return
    for priority in self.priorities if self.has_ours("misplaced_leave") else ():
        room = []
        for stack, containers in enumerate(self.bay.stacks):
            base = containers[: well_placed_count(containers)]
            kept = sum(held >= priority for held in base)
            closed = self.unmoved[self.horizon, stack, kept] if kept < len(base) else 0
            height = self.problem.tables.heights[stack]
            room.append(height - (height - kept) * closed)
        demand = sum(held >= priority for stack in self.bay.stacks for held in stack)
        self.add(self.total(room) >= demand)


def no_repeat_moves(self: StepVariables) -> None:
    """The container that was just moved never moves next."""
    for step, stack in product(self.steps[1:], self.stacks):
        self.clauses.add(~self.target[step - 1, stack], ~self.source[step, stack])


def order_unrelated_moves(self: StepVariables) -> None:
    """A move from a lower source must share a stack with the move before it."""
    clause, source, target = self.clauses.add, self.source, self.target
    for step, same_target in self.clauses.literals("same_target_t{}", self.steps[1:]).items():
        for stack in self.stacks:
            clause(~same_target, ~target[step - 1, stack], target[step, stack])
            clause(same_target, ~target[step - 1, stack], ~target[step, stack])
        for lower, higher in combinations(self.stacks, 2):
            shared = target[step - 1, lower], target[step, higher], same_target
            clause(~source[step - 1, higher], ~source[step, lower], *shared)


def _containers(model: StepVariables) -> Iterator[tuple[int, int, int]]:
    """Each container's first stack and tier, and its kind."""
    for stack, kinds in enumerate(model.start):
        for tier, kind in enumerate(kinds):
            yield stack, tier, kind
