"""The step model's named strengthenings."""

from collections.abc import Iterable, Iterator
from itertools import combinations, product

from cpmp_models.bay import well_placed_count
from cpmp_models.models.steps.formulation import Literals, StepFormulation
from cpmp_models.models.timed import Family
from cpmp_models.rules.view import Linear


class StrengthenedSteps(StepFormulation):
    """The plain formulation, with the families that its switches ask for.

    Attributes:
        misplaced: By (layer, stack, tier), with `waste_count`: the slot's container is misplaced.
        good_pick, bad_drop: By step, with `waste_count`: it picks a well-placed container; its
            container lands misplaced.
        unmoved: By (layer, stack, tier), with `misplaced_leave`: the slot's first container has
            not left yet.
    """

    def _strengthenings(self) -> list[Family]:
        self.misplaced: Literals = {}
        self.unmoved: Literals = {}
        return [
            self.waste_count,
            self.misplaced_leave,
            self.room_for_priorities,
            self.no_repeat_moves,
            self.order_unrelated_moves,
        ]

    def waste_count(self) -> None:
        self._define_misplaced(self.layers)
        good_pick = self.good_pick = self._by_step("good_pick")
        bad_drop = self.bad_drop = self._by_step("bad_drop")
        for step, slot in self._steps_and_slots():
            before, after = self.misplaced[step, *slot], self.misplaced[step + 1, *slot]
            self._frame(step, slot, before, after)
            self._equal_if(self.pick[step, *slot], good_pick[step], ~before)
            self._equal_if(self.drop[step, *slot], bad_drop[step], after)
        for step in self.steps:
            self._clause(self.busy[step], ~good_pick[step])
            self._clause(self.busy[step], ~bad_drop[step])
        if self.problem.max_moves is None:
            for slot in product(self.ordinary_stacks, self.tiers):
                self._clause(~self.misplaced[self.horizon, *slot])
        left = 0 if self.problem.max_moves is None else self.misplaced_at_end()
        waste = self.total([*good_pick.values(), *bad_drop.values()])
        self.add(self.total(self.busy.values()) == self.bay.misplaced_count - left + waste)

    def misplaced_leave(self) -> None:
        for stack, tier, priority, starts_misplaced in self._containers():
            self.unmoved |= self._literals("unmoved_t{}_s{}_h{}", self.layers, [stack], [tier])
            self._clause(self.unmoved[0, stack, tier])
            for step in self.steps:
                slot, pick = (step + 1, stack, tier), self.pick[step, stack, tier]
                before, after = self.unmoved[step, stack, tier], self.unmoved[slot]
                self._clause(~after, before)
                self._clause(~after, ~pick)
                self._clause(~before, pick, after)
                self._clause(~after, self.at_least[*slot, priority])
                if priority in self._next_priority:
                    self._clause(~after, ~self.at_least[*slot, self._next_priority[priority]])
                if tier:
                    self._clause(~before, self.unmoved[step + 1, stack, tier - 1])
                if starts_misplaced and self.misplaced:
                    self._clause(~after, self.misplaced[slot])
            if starts_misplaced and self.problem.max_moves is None:
                self._clause(~self.unmoved[self.horizon, stack, tier])

    def room_for_priorities(self) -> None:
        """A stack takes more of p and larger only if its well-placed ones below p all leave."""
        if self.problem.max_moves is not None:
            return
        for priority in self.priorities:
            room = []
            for stack, containers in enumerate(self.bay.stacks):
                base = containers[: well_placed_count(containers)]
                kept = sum(held >= priority for held in base)
                closed = self.unmoved[self.horizon, stack, kept] if kept < len(base) else 0
                room.append(self.bay.height - (self.bay.height - kept) * closed)
            demand = sum(held >= priority for stack in self.bay.stacks for held in stack)
            self.add(self.total(room) >= demand)

    def no_repeat_moves(self) -> None:
        for step, stack in product(self.steps[1:], self.stacks):
            self._clause(~self.target[step - 1, stack], ~self.source[step, stack])

    def order_unrelated_moves(self) -> None:
        """A move from a lower source must share a stack with the move before it."""
        for step in self.steps[1:]:
            self._poll()
            same_target = self.native.new_bool_var(f"same_target_t{step}")
            for stack in self.stacks:
                self._clause(~same_target, ~self.target[step - 1, stack], self.target[step, stack])
                self._clause(same_target, ~self.target[step - 1, stack], ~self.target[step, stack])
            for lower, higher in combinations(self.stacks, 2):
                self._clause(
                    ~self.source[step - 1, higher],
                    ~self.source[step, lower],
                    self.target[step - 1, lower],
                    self.target[step, higher],
                    same_target,
                )

    def _by_step(self, name: str) -> Literals:
        return {step: self.native.new_bool_var(f"{name}_t{step}") for step in self.steps}

    def _containers(self) -> Iterator[tuple[int, int, int, bool]]:
        """Each container's first stack and tier, its priority, and whether it is misplaced."""
        for stack, containers in enumerate(self.bay.stacks):
            for tier, priority in enumerate(containers):
                yield stack, tier, priority, tier >= well_placed_count(containers)

    def misplaced_at_end(self) -> Linear:
        if not self.misplaced:
            self._define_misplaced([self.horizon])
        return self.total(self.misplaced[self.horizon, *slot] for slot in self.slots)

    def _define_misplaced(self, layers: Iterable[int]) -> None:
        for layer, (stack, tier) in product(layers, self.slots):
            self._poll()
            slot, under = (layer, stack, tier), (layer, stack, tier - 1)
            if stack in self.dummy_stacks:
                self.misplaced[slot] = self.filled[slot]
                continue
            misplaced = self.native.new_bool_var(f"misplaced_t{layer}_s{stack}_h{tier}")
            self.misplaced[slot] = misplaced
            if tier == 0:
                self._clause(~misplaced)
                continue
            self._clause(~misplaced, self.filled[slot])
            self._clause(~self.filled[slot], self.filled[under])
            self._clause(~self.filled[slot], ~self.misplaced[under], misplaced)
            for priority in self.priorities:
                below = self.at_least[*under, priority]
                self._clause(~self.at_least[*slot, priority], below, misplaced)
                larger = self._next_priority.get(priority)
                exceeds = [] if larger is None else [self.at_least[*slot, larger]]
                self._clause(~misplaced, self.misplaced[under], ~below, *exceeds)
