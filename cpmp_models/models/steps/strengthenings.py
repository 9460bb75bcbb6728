"""The step model's named strengthenings."""

from collections.abc import Iterable
from itertools import combinations, product

from cpmp_models.models.steps.formulation import Literals, StepFormulation
from cpmp_models.models.timed import Family
from cpmp_models.models.view import Linear


class StrengthenedSteps(StepFormulation):
    """Attributes:
    misplaced: By (layer, stack, tier), with the waste count: the slot's container is misplaced.
    """

    def _strengthenings(self) -> list[Family]:
        self.misplaced: Literals = {}
        return [self.waste_count, self.no_repeat_moves, self.order_unrelated_moves]

    def waste_count(self) -> None:
        self._define_misplaced(self.layers)
        good_pick = self._literals("good_pick_t{}", self.steps)
        bad_drop = self._literals("bad_drop_t{}", self.steps)
        for step, slot in self._steps_and_slots():
            before, after = self.misplaced[step, *slot], self.misplaced[step + 1, *slot]
            self._frame(step, slot, before, after)
            self._equal_if(self.pick[step, *slot], good_pick[step,], ~before)
            self._equal_if(self.drop[step, *slot], bad_drop[step,], after)
        for step in self.steps:
            self._clause(self.busy[step], ~good_pick[step,])
            self._clause(self.busy[step], ~bad_drop[step,])
        if self.goal.max_moves is None:
            for slot in product(self.ordinary_stacks, self.tiers):
                self._clause(~self.misplaced[self.horizon, *slot])
        left = 0 if self.goal.max_moves is None else self._misplaced_at_end()
        waste = self.total([*good_pick.values(), *bad_drop.values()])
        self.add(self.total(self.busy.values()) == self.bay.misplaced_count - left + waste)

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

    def _misplaced_at_end(self) -> Linear:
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
