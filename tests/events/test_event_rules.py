"""The event model under rules and budgets, against exhaustive search and wandering plans."""

import pytest
from event_support import assert_spent_well, track_at_random, wandering_cases
from ortools.sat.python import cp_model
from test_event_formulation import solved

from cpmp_models import Bay, InputError, Status, check_plan, rules, solve
from cpmp_models.models import EventMipModel, EventModel
from cpmp_models.models.events.plans import plan_of
from support import (
    exhaustive_under_rules,
    fewest_misplaced,
    random_bays,
    small_rule_bays,
)

PATIENT = {"time_limit": 120, "workers": 1}


def prove(bay, **options):
    defaults = {"warm_start": None, "model_proof": True, **PATIENT}
    return solve(bay, "cpsat-events", **defaults | options)


def assert_agrees(bay, given, optimum, **options):
    if optimum is None:
        result = prove(bay, rules=given, horizon=7, **options)
        assert result.status == Status.INFEASIBLE or result.lower_bound == 8, (bay, given)
    else:
        result = prove(bay, rules=given, **options)
        assert (result.status, result.move_count) == (Status.OPTIMAL, optimum), (bay, given)


@pytest.mark.parametrize(("first", "warm_start"), [(0, None), (3, "best")])
def test_it_agrees_with_the_stored_optima(first, warm_start):
    for bay, given, optimum in small_rule_bays()[first::6]:
        assert_agrees(bay, given, optimum, warm_start=warm_start)


def test_it_agrees_with_exhaustive_search():
    for bay, given, optimum in exhaustive_under_rules(1, 80):
        assert_agrees(bay, given, optimum)


@pytest.mark.parametrize("budget", [0, 2, 4])
def test_a_budget_under_rules_agrees_with_exhaustive_search(budget):
    for bay, given, fewest in exhaustive_under_rules(budget, 30, max_moves=budget):
        by_method = prove(bay, rules=given, max_moves=budget)
        by_builder = EventModel(bay, rules=given, max_moves=budget).solve(**PATIENT)
        for result in (by_method, by_builder):
            assert_spent_well(result, fewest, bay, given)
        assert by_method.move_count == by_builder.move_count


@pytest.mark.parametrize(
    "rule", [rules.MaxHeightDifference(1), rules.TargetLayout([[3, 2], [4, 1], [5]])]
)
def test_too_few_moves_for_the_rules_is_not_infeasible(rule):
    bay = Bay([[3, 2, 1], [4], [5]], height=4)
    results = [
        prove(bay, rules=[rule], max_moves=0),
        EventModel(bay, rules=[rule], max_moves=0).solve(**PATIENT),
        EventModel(bay, 0, rules=[rule]).solve(**PATIENT),
        EventMipModel(bay, 0, rules=[rule]).solve(**PATIENT),
        solve(bay, "mip-events", rules=[rule], horizon=0, warm_start=None, **PATIENT),
    ]
    for result in results:
        assert (result.status, result.lower_bound) == (Status.UNKNOWN, 1)
        assert "no finished plan has at most 0 moves" in result.notes
    assert prove(bay, rules=[rule], max_moves=1).move_count == 1


def test_a_budget_is_not_wasted():
    for number, bay in enumerate(random_bays(5, 40, most_containers=7)):
        result = prove(bay, max_moves=number % 5)
        assert result.objective_value == fewest_misplaced(bay, number % 5), bay
        assert result.status == Status.OPTIMAL
        if result.move_count:
            assert fewest_misplaced(bay, result.move_count - 1) > result.objective_value


def test_a_horizon_below_the_budget_proves_nothing_of_the_budget():
    bay = Bay([[1, 3, 2], [2, 4, 5], [1, 6]], height=4)
    result = prove(bay, max_moves=6, horizon=1)
    assert result.objective_bound <= fewest_misplaced(bay, 6) < result.objective_value


def test_every_plan_that_obeys_the_rules_is_a_solution_at_every_depth():
    for rng, bay, plan, given, budget in wandering_cases(1, 100, 8):
        model = EventModel(bay, len(plan), rules=given, max_moves=budget)
        track_at_random(model, rng, rng.randint(0, 3))
        model.set_warm_start(plan)
        left = check_plan(bay, plan, rules=given, max_moves=budget).misplaced_count
        model.limit_moves(len(plan), left)
        assert solved(model, fix_variables_to_their_hinted_value=True), (bay, plan, given)


def test_any_solution_without_a_gap_obeys_the_rules():
    replayed = 0
    for seed, (rng, bay, _, given, budget) in enumerate(wandering_cases(2, 100, 6)):
        model = EventModel(bay, rules=given, max_moves=budget)
        track_at_random(model, rng, 3)
        model.native.add_bool_and([~c.gap for c in model.variables.containers])
        model.native.clear_objective()
        wild = cp_model.SatParameters.POLARITY_RANDOM
        if solver := solved(model, initial_polarity=wild, random_seed=seed):
            plan = plan_of(model.variables, solver.boolean_value)
            final = check_plan(bay, plan, rules=given, max_moves=budget)
            counted = sum(map(solver.boolean_value, model.variables.ends_misplaced.values()))
            assert budget is None or counted >= final.misplaced_count
            replayed += len(plan) > 2
    assert replayed > 20


def test_rules_that_no_plan_meets_end_at_the_time_limit():
    bay = Bay([[1, 3, 2], [3, 1], [2, 2]], height=3)
    pairs = rules.AllowedMoves(lambda source, target: {source, target} == {0, 1})
    result = prove(bay, rules=[pairs], time_limit=0.5)
    assert result.plan is None and result.notes


def test_a_rule_on_time_steps_is_refused_by_name():
    class Early(rules.MaxReach):
        def check(self, bay, steps, final):
            return None

    bay = Bay([[1, 2], []], height=2)
    with pytest.raises(InputError, match="cpsat-events cannot honour the rule Early"):
        prove(bay, rules=[rules.MaxReach(1), Early(1)])
    with pytest.raises(InputError, match="cannot honour the rule Early"):
        EventModel(bay, rules=[Early(1)])
