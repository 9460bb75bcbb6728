"""The plain step model's constraint families. `StepModel` has each as a method."""

from itertools import pairwise, product

from cpmp_models.models.steps.variables import StepVariables


def initial_layout(model: StepVariables) -> None:
    for (stack, tier), kind in product(model.slots, range(len(model.kinds))):
        given = model.start[stack]
        literal = model.at_least_kind[0, stack, tier, kind]
        model.clauses.add(literal if tier < len(given) and given[tier] >= kind else ~literal)


def order_encoding(model: StepVariables) -> None:
    for earlier, later in pairwise(range(len(model.kinds))):
        for step, slot in model.steps_and_slots():
            at = (step + 1, *slot)
            model.clauses.add(~model.at_least_kind[*at, later], model.at_least_kind[*at, earlier])
        for step in model.steps:
            model.clauses.add(~model.hand_kind[step, later], model.hand_kind[step, earlier])


def one_move_a_step(model: StepVariables) -> None:
    for step in model.steps:
        for of_stack, of_slot in ((model.source, model.pick), (model.target, model.drop)):
            chosen = [of_stack[step, stack] for stack in model.stacks]
            model.native.add_exactly_one(~model.busy[step], *chosen)
            for stack in model.stacks:
                slots = [of_slot[step, stack, tier] for tier in model.tiers]
                model.native.add_exactly_one(~of_stack[step, stack], *slots)
        for stack in model.stacks:
            model.clauses.add(~model.source[step, stack], ~model.target[step, stack])
        for kind in range(len(model.kinds)):
            model.clauses.add(model.busy[step], ~model.hand_kind[step, kind])


def pick_from_the_top(model: StepVariables) -> None:
    for (step, stack, tier), pick in model.pick.items():
        model.clauses.add(~pick, model.filled[step, stack, tier])
        model.clauses.add(~pick, ~model.filled[step + 1, stack, tier])
        if tier + 1 in model.tiers:
            model.clauses.add(~pick, ~model.filled[step, stack, tier + 1])


def drop_on_the_top(model: StepVariables) -> None:
    for (step, stack, tier), drop in model.drop.items():
        model.clauses.add(~drop, ~model.filled[step, stack, tier])
        model.clauses.add(~drop, model.filled[step + 1, stack, tier])
        if tier:
            model.clauses.add(~drop, model.filled[step, stack, tier - 1])


def hand_carries_the_container(model: StepVariables) -> None:
    for step, slot in model.steps_and_slots():
        pick, drop = model.pick[step, *slot], model.drop[step, *slot]
        for kind in range(len(model.kinds)):
            hand = model.hand_kind[step, kind]
            model.clauses.equal_if(pick, hand, model.at_least_kind[step, *slot, kind])
            model.clauses.equal_if(drop, hand, model.at_least_kind[step + 1, *slot, kind])


def other_slots_stay(model: StepVariables) -> None:
    for step, slot in model.steps_and_slots():
        for kind in range(len(model.kinds)):
            before = model.at_least_kind[step, *slot, kind]
            model.frame(step, slot, before, model.at_least_kind[step + 1, *slot, kind])


def last_layer_sorted(model: StepVariables) -> None:
    """It is empty under a budget, and where the target layout is unsorted."""
    if not (model.problem.must_finish and model.problem.tables.ends_sorted):
        return
    for stack, tier, priority in product(model.ordinary_stacks, model.tiers[1:], model.priorities):
        above = model.at_least[model.horizon, stack, tier, priority]
        model.clauses.add(~above, model.at_least[model.horizon, stack, tier - 1, priority])
