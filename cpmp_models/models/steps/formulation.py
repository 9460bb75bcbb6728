"""The plain step model's constraint families. `StepModel` has each as a method."""

from itertools import pairwise, product

from cpmp_models.models.steps.variables import StepVariables


def initial_layout(self: StepVariables) -> None:
    """Layer 0 is the bay."""
    for (stack, tier), kind in product(self.slots, range(len(self.kinds))):
        given = self.start[stack]
        literal = self.at_least_kind[0, stack, tier, kind]
        self.clauses.add(literal if tier < len(given) and given[tier] >= kind else ~literal)


def order_encoding(self: StepVariables) -> None:
    """A slot or the crane that holds at least one kind also holds at least each earlier kind."""
    for earlier, later in pairwise(range(len(self.kinds))):
        for step, slot in self.steps_and_slots():
            at = (step + 1, *slot)
            self.clauses.add(~self.at_least_kind[*at, later], self.at_least_kind[*at, earlier])
        for step in self.steps:
            self.clauses.add(~self.hand_kind[step, later], self.hand_kind[step, earlier])


def one_move_a_step(self: StepVariables) -> None:
    """A move has one source, one other target, and one slot in each. An idle step has none."""
    for step in self.steps:
        for of_stack, of_slot in ((self.source, self.pick), (self.target, self.drop)):
            chosen = [of_stack[step, stack] for stack in self.stacks]
            self.native.add_exactly_one(~self.busy[step], *chosen)
            for stack in self.stacks:
                slots = [of_slot[step, stack, tier] for tier in self.tiers]
                self.native.add_exactly_one(~of_stack[step, stack], *slots)
        for stack in self.stacks:
            self.clauses.add(~self.source[step, stack], ~self.target[step, stack])
        for kind in range(len(self.kinds)):
            self.clauses.add(self.busy[step], ~self.hand_kind[step, kind])


def pick_from_the_top(self: StepVariables) -> None:
    """A pick empties a filled slot with nothing above it."""
    for (step, stack, tier), pick in self.pick.items():
        self.clauses.add(~pick, self.filled[step, stack, tier])
        self.clauses.add(~pick, ~self.filled[step + 1, stack, tier])
        if tier + 1 in self.tiers:
            self.clauses.add(~pick, ~self.filled[step, stack, tier + 1])


def drop_on_the_top(self: StepVariables) -> None:
    """A drop fills an empty slot on the ground or on a filled one."""
    for (step, stack, tier), drop in self.drop.items():
        self.clauses.add(~drop, ~self.filled[step, stack, tier])
        self.clauses.add(~drop, self.filled[step + 1, stack, tier])
        if tier:
            self.clauses.add(~drop, self.filled[step, stack, tier - 1])


def hand_carries_the_container(self: StepVariables) -> None:
    """The container that a step drops is the one that it picks."""
    for step, slot in self.steps_and_slots():
        pick, drop = self.pick[step, *slot], self.drop[step, *slot]
        for kind in range(len(self.kinds)):
            hand = self.hand_kind[step, kind]
            self.clauses.equal_if(pick, hand, self.at_least_kind[step, *slot, kind])
            self.clauses.equal_if(drop, hand, self.at_least_kind[step + 1, *slot, kind])


def other_slots_stay(self: StepVariables) -> None:
    """Only a pick or a drop changes what a slot holds."""
    for step, slot in self.steps_and_slots():
        for kind in range(len(self.kinds)):
            before = self.at_least_kind[step, *slot, kind]
            self.frame(step, slot, before, self.at_least_kind[step + 1, *slot, kind])


def last_layer_sorted(self: StepVariables) -> None:
    """Nothing is misplaced at the end, unless there is a budget or an unsorted target."""
    if not (self.problem.must_finish and self.problem.tables.ends_sorted):
        return
    for stack, tier, priority in product(self.ordinary_stacks, self.tiers[1:], self.priorities):
        above = self.at_least[self.horizon, stack, tier, priority]
        self.clauses.add(~above, self.at_least[self.horizon, stack, tier - 1, priority])
