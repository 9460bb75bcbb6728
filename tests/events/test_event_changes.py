"""Both event builders as a researcher changes them: no claim may outlive what it rests on."""

import random
from itertools import permutations

import pytest

from cpmp_models import Bay, InputError, Status, check_plan, rules, solve
from cpmp_models.models import EventMipModel, EventModel
from support import count_misplaced, exhaustive_optimum, filled_bay, random_bays

PATIENT = {"time_limit": 120, "workers": 1}
BAY = Bay([[1, 3, 2], [2, 3], [1]], height=4, dummy_stacks=1)
builders = pytest.mark.parametrize("builder", [EventModel, EventMipModel])


def without(builder, family):
    return type("Changed", (builder,), {family: lambda self, *part: None})


def fewest_moves(bay, is_end, most=6):
    """Breadth-first search over layouts of (stack, tier) slots, which tell containers apart."""
    start = tuple(
        tuple((s, t) for t in range(len(stack))) for s, stack in enumerate(bay.all_stacks)
    )
    frontier, seen = {start}, {start}
    for length in range(most + 1):
        for layout in frontier:
            priorities = [[bay.stacks[s][t] for s, t in stack] for stack in layout]
            if count_misplaced(priorities[: len(bay.stacks)]) == 0 and is_end(layout):
                return length
        reached = set()
        for layout in frontier:
            for source, target in permutations(range(len(layout)), 2):
                if layout[source] and len(layout[target]) < bay.height:
                    after = list(layout)
                    after[source], after[target] = (
                        after[source][:-1],
                        (*after[target], layout[source][-1]),
                    )
                    reached.add(tuple(after))
        frontier = reached - seen
        seen |= frontier
    return None


@builders
def test_without_its_last_family_containers_may_stay_in_a_dummy_stack_in_any_order(builder):
    rng, shorter = random.Random(7), 0
    for _ in range(12):
        bay = filled_bay(rng, stacks=2, height=3, containers=5, priorities=5, dummy_stacks=1)
        result = without(builder, "dummy_stacks_end_empty")(bay).solve(**PATIENT)
        assert (result.status, result.move_count) == (Status.OPTIMAL, fewest_moves(bay, bool)), bay
        shorter += result.move_count != exhaustive_optimum(bay)
    assert shorter > 3


@builders
def test_a_loaded_dummy_stack_goes_with_a_stacking_rule(builder):
    bay = Bay([[1, 4, 3, 2]], height=4, dummy_stacks=1)
    only_next = rules.Stacking(lambda upper, lower: upper.priority == lower.priority + 1, "moves")
    result = without(builder, "dummy_stacks_end_empty")(bay, rules=[only_next]).solve(**PATIENT)
    assert (result.status, result.move_count) == (Status.OPTIMAL, 3)


def test_under_a_budget_what_stays_in_a_dummy_stack_is_misplaced():
    bay = Bay([[1, 2], [1, 2]], height=3, dummy_stacks=1)
    result = without(EventModel, "dummy_stacks_end_empty")(bay, max_moves=2).solve(**PATIENT)
    assert (result.status, result.objective_value) == (Status.OPTIMAL, 2)


@builders
def test_the_cuts_go_with_an_overridden_family(builder):
    changed = without(builder, "final_stacks_fit")
    tight = Bay([[3, 3], [1, 2], [1]], height=2)
    assert not any(changed(tight).switches.values())
    with pytest.raises(InputError, match=r"fails the replay.*is full"):
        changed(tight).solve(**PATIENT)
    with pytest.raises(InputError, match="supply_cut rests on final_stacks_fit"):
        changed(tight, supply_cut=True)


@builders
def test_dropping_any_family_gives_a_legal_plan_or_a_clear_error(builder):
    bay = Bay([[1, 3], [2, 4], [1]], height=3)
    errors = 0
    for family in set(builder(bay).families) - {"move_limit"}:
        changed = type("Changed", (builder,), {family: lambda self: None})
        try:
            result = changed(bay, 5).solve(**PATIENT)
        except InputError as error:
            assert "the model allows" in str(error), family
            errors += 1
        else:
            assert (result.status, result.move_count) == (Status.OPTIMAL, 4), family
    assert errors > 2
    with pytest.raises(InputError, match="move_limit cannot be overridden"):
        without(builder, "move_limit")(bay)


@builders
def test_dropping_the_sorted_end_is_refused_with_its_cause(builder):
    bay = Bay([[1, 3, 2], []], height=3)
    with pytest.raises(InputError, match="fails the replay: the plan is unfinished"):
        without(builder, "final_stays_are_sorted")(bay).solve(**PATIENT)


@builders
def test_an_objective_is_refused_wherever_it_was_set(builder):
    def maximise(model):
        term = model.variables.containers[0].leaves
        model.native.maximize(term) if builder is EventModel else model.native.setObjective(-term)

    class InLastFamily(builder):
        def dummy_stacks_end_empty(self):
            super().dummy_stacks_end_empty()
            maximise(self)

    before_growth = builder(BAY)
    maximise(before_growth)
    before_growth.track(before_growth.variables.containers)
    for model in (InLastFamily(BAY), before_growth):
        with pytest.raises(InputError, match="only minimises moves"):
            model.solve(**PATIENT)


@builders
def test_added_constraints_agree_with_exhaustive_search(builder):
    rng = random.Random(8)
    for bay in random_bays(8, 25, most_containers=5):
        model, ordinary = builder(bay, 6), len(bay.stacks)
        chosen = [(c, rng.randrange(ordinary)) for c in model.variables.containers]
        wanted = rng.randint(0, min(2, len(chosen)))
        matches = model.total(container.ends_on[stack] for container, stack in chosen)
        count = model.new_variable("count", 0, 9)
        model.add(count == matches)
        model.add(count == wanted)

        def is_end(layout, chosen=chosen, wanted=wanted, ordinary=ordinary):
            found = sum((c.stack, c.tier) in layout[stack] for c, stack in chosen)
            return found == wanted and not any(layout[ordinary:])

        result, fewest = model.solve(**PATIENT), fewest_moves(bay, is_end)
        assert result.move_count == fewest, bay
        if fewest is not None:
            assert (result.status, model.value(count)) == (Status.OPTIMAL, wanted)


def test_a_plan_under_a_budget_is_not_cut_short_of_an_added_constraint():
    model = EventModel(Bay([[2, 1], [1], []], height=2), max_moves=3)
    model.native.add_bool_or(model.variables.stacks[0][0].ends_on[2])
    result = model.solve(**PATIENT)
    assert (result.status, result.move_count, result.objective_value) == (Status.OPTIMAL, 2, 0)
    assert check_plan(model.bay, result.plan).stacks[2] == (2,)


@pytest.mark.parametrize(
    ("method", "parameters"),
    [
        ("cpsat-events", "max_sat_reverse_assumption_order=true"),
        ("mip-events", "maxIterations=9999"),
    ],
)
def test_a_setting_not_known_to_be_safe_keeps_the_plan_and_proves_nothing(method, parameters):
    result = solve(
        BAY, method, warm_start=None, model_proof=True, solver_parameters=parameters, **PATIENT
    )
    assert (result.status, result.lower_bound) == (Status.FEASIBLE, 0)
    assert result.move_count == exhaustive_optimum(BAY)
    assert parameters.partition("=")[0] in " ".join(result.notes)
