"""Crane time, its budgets and accessibility in the models, against Dijkstra's search."""

import random
import re
from contextlib import suppress
from itertools import permutations, product, takewhile

import pytest
from model_support import GAP_BAY, MODELS
from own_rules import FewLongMoves, NewSourceEachMove, Opaque

from cpmp_models import Bay, Crane, PlanError, crane_time, solve
from cpmp_models.models import FlowModel, StepModel
from cpmp_models.models.time_floor import TimeFloor
from cpmp_models.problem import Problem
from cpmp_models.rules import MaxReach
from crane_support import (
    CASES,
    ODD_CRANE,
    ends_by_cost,
    inaccessible,
    least_cost,
    move_seconds,
    random_cases,
)
from rule_cases import bay_of, exhaustive_answer, misplaced, rules_of

PATIENT = {"time_limit": 60, "workers": 1}
STARTS = [{"warm_start": None}, {"model_proof": True}, {"search": "rise", "model_proof": True}]
COUNTS = {"misplaced": misplaced, "inaccessible": inaccessible}
LONGER_IS_QUICKER = Bay([[7, 8], [9, 7], [8, 9], []], 3)  # for the odd crane
each_model = pytest.mark.parametrize("method", MODELS)
each_builder = pytest.mark.parametrize("builder", [StepModel, FlowModel])


def seconds_of(case, crane):
    return lambda *move: move_seconds(crane, case["height"], *move)


def short_cases(seed, count, most_moves):
    cases = (case for _, case in random_cases(seed, 9999))
    short = (case for case in cases if 0 < (exhaustive_answer(case) or 0) <= most_moves)
    return zip(range(count), short, strict=False)


@each_model
def test_the_three_figures_of_small_bays_are_proved(method):
    quick = [case for case in CASES if 0 < (case["least_seconds"] or 0) < 340]
    for number, case in enumerate(quick[: 8 if method == "cpsat" else 3]):
        bay, budget = bay_of(case), case["budget_seconds"]
        request = {"rules": rules_of(case), **STARTS[number % 3], **PATIENT}
        least = solve(bay, method, objective="time", **request)
        assert least.status == "optimal"
        assert least.objective_value == pytest.approx(case["least_seconds"], abs=1e-3)
        left = bay.container_count - case["most_accessible"]
        for objective, best in (("misplaced", case["fewest_misplaced"]), ("inaccessible", left)):
            result = solve(bay, method, objective=objective, max_seconds=budget, **request)
            assert (result.status, result.objective_value) == ("optimal", best)


@pytest.mark.parametrize(("method", "count"), [("cpsat", 24), ("mip", 8)])
def test_the_least_time_under_any_rules(method, count):
    for number, case in short_cases(4, count, 3):
        crane = ODD_CRANE if number % 2 else Crane()
        request = {"rules": rules_of(case), "crane": crane, **STARTS[number % 3], **PATIENT}
        result = solve(bay_of(case), method, objective="time", **request)
        best = least_cost(case, seconds_of(case, crane))
        assert (result.status, result.objective_value) == ("optimal", pytest.approx(best)), case


@pytest.mark.parametrize(("method", "count"), [("cpsat", 36), ("mip", 12)])
def test_a_budget_under_any_rules(method, count):
    rng = random.Random(5)
    for number, case in short_cases(5, count, 9):
        objective = rng.choice(list(COUNTS))
        if number % 4:
            budget = {"max_seconds": (most := rng.uniform(0, 300))}
            ends = ends_by_cost(case, seconds_of(case, Crane()))
        else:
            budget = {"max_moves": (most := rng.randint(0, 3))}
            ends = ends_by_cost(case, lambda *_: 1)
        within = takewhile(lambda end, most=most: end[0] <= most, ends)
        best = min(((COUNTS[objective](end), cost) for cost, end in within), default=None)
        request = {"rules": rules_of(case), **STARTS[number % 3], **budget, **PATIENT}
        result = solve(bay_of(case), method, objective=objective, **request)
        if best is None:
            assert result.plan is None, (case, budget)
            continue
        spent = result.crane_seconds if number % 4 else result.move_count
        found = (result.status, result.objective_value, spent)
        assert found == ("optimal", best[0], pytest.approx(best[1])), (case, budget)


def test_no_plan_is_quicker_than_the_floor_for_its_length():
    for number, case in short_cases(6, 150, 9):
        crane = ODD_CRANE if number % 2 else Crane()
        problem = Problem.of(bay_of(case), rules_of(case), "time", crane=crane)
        floor = TimeFloor.of(problem, finished=True, never_repeats=True)
        seconds, one_trip = seconds_of(case, crane), problem.tariff.empty[1]

        def beyond_rate(place, source, *rest, seconds=seconds, floor=floor, one_trip=one_trip):
            """A repeat pays for the trip that it saves, so that the floor holds for every plan."""
            ticks = one_trip * (place == source) - floor.a_move
            spare = seconds(place, source, *rest) + ticks / 1e6
            assert place is None or spare > -1e-5
            return spare

        assert least_cost(case, beyond_rate) >= floor.offset / 1e6 - 1e-3, case


@each_model
def test_the_horizon_grows_until_it_holds_a_longer_quicker_plan(method):
    request = {"objective": "time", "crane": ODD_CRANE, **PATIENT}
    result = solve(LONGER_IS_QUICKER, method, warm_start=[(2, 3), (0, 2)], **request)
    assert (result.status, result.move_count, result.warm_start_accepted) == ("optimal", 3, True)
    capped = solve(LONGER_IS_QUICKER, method, warm_start=None, horizon=2, **request)
    assert (capped.status, capped.move_count) == ("feasible", 2)
    assert capped.objective_bound <= result.objective_value


@each_builder
def test_a_builder_claims_nothing_of_longer_plans(builder):
    request = {"objective": "time", "crane": ODD_CRANE}
    short = builder(LONGER_IS_QUICKER, 2, **request).solve(**PATIENT)
    assert (short.status, short.objective_bound < 484) == ("feasible", True)
    enough = int(re.search(r"a horizon of (\d+)", short.notes[-1])[1])
    if builder is StepModel:
        best = builder(LONGER_IS_QUICKER, enough, **request).solve(**PATIENT)
        assert (best.status, round(best.objective_value)) == ("optimal", 484)
    assert builder(LONGER_IS_QUICKER, 1, max_seconds=900).solve(**PATIENT).status == "feasible"


@each_builder
@pytest.mark.parametrize("objective", ["moves", "time"])
def test_a_builder_says_that_its_horizon_is_too_short(builder, objective):
    result = builder(GAP_BAY, 3, objective=objective).solve(**PATIENT)
    assert "no finished plan has at most 3 moves" in result.notes


@each_model
@pytest.mark.parametrize("objective", ["misplaced", "time", "travel"])
def test_both_budgets_bind(method, objective):
    bay = Bay([[1, 4, 5], [2, 3], [], []], 3)
    for budgets in ({"max_moves": 1, "max_seconds": 9000}, {"max_moves": 30, "max_seconds": 130}):
        result = solve(bay, method, objective=objective, warm_start=None, **budgets, **PATIENT)
        assert (result.status, result.objective_value, result.move_count) == ("optimal", 2, 1)


@each_model
def test_a_budget_binds_to_the_microsecond(method):
    bay = Bay([[1, 3], [2, 4], []], 3)
    least = solve(bay, objective="time", **PATIENT).objective_value
    for budget, left in ((least, 0), (least - 1e-6, 1)):
        result = solve(bay, method, max_seconds=budget, warm_start=None, **PATIENT)
        assert (result.status, result.objective_value) == ("optimal", left)


@each_builder
def test_plans_that_differ_by_microseconds_are_told_apart(builder):
    bay, crane = Bay([[9], [8], [7], [1, 2]], 2), Crane(trolley_loaded=5e7)
    model = builder(bay, 1, objective="time", crane=crane)
    model.set_warm_start([(3, 0)])
    assert 0 < crane_time(bay, [(3, 1)], crane) - crane_time(bay, [(3, 2)], crane) < 1e-5
    for _ in range(2):  # the first solve leaves the model as it was
        result = model.solve(**PATIENT)
        assert (result.status, result.plan) == ("optimal", ((3, 2),))


@each_model
def test_the_slowest_crane_overflows_nothing(method):
    bay, crane = Bay([[1, 3], [2, 4], []], 3), Crane(hoist_loaded=0.01)
    least = solve(bay, objective="time", crane=crane, **PATIENT).objective_value
    result = solve(bay, method, max_seconds=1e12, crane=crane, warm_start=None, **PATIENT)
    assert (result.status, result.objective_value, result.crane_seconds) == ("optimal", 0, least)


def test_a_misplaced_container_may_be_accessible():
    bay = Bay([[3, 5, 2, 1], [], []], 4)
    for method in ("auto", *MODELS):
        result = solve(bay, method, objective="inaccessible", max_moves=0, **PATIENT)
        assert (result.status, result.objective_value, bay.misplaced_count) == ("optimal", 2, 3)


def test_auto_proves_the_same_under_an_opaque_rule():
    for number, case in short_cases(7, 12, 3):
        bay, rules = bay_of(case), [*rules_of(case), MaxReach(1 + number % 2)]
        budget = {"objective": "inaccessible", "max_seconds": 250}
        for goal in ({"objective": "time"}, budget):
            known = solve(bay, rules=rules, **goal, **PATIENT)
            if known.plan is not None and known.move_count <= 5:
                result = solve(bay, rules=list(map(Opaque, rules)), **goal, **PATIENT)
                assert (result.status, result.objective_value) == ("optimal", known.objective_value)


@pytest.mark.parametrize(
    "goal", [{"objective": "time"}, {"objective": "inaccessible", "max_seconds": 330}]
)
def test_auto_finds_the_best_of_all_plans_under_rules_that_are_no_bans(goal):
    bay, rules = Bay([[1, 3, 4], [2], [], [5]], 3), [NewSourceEachMove(), FewLongMoves(1, 1)]
    problem, values = Problem.of(bay, rules, **goal), []
    for length in range(5):
        for plan in product(permutations(range(4), 2), repeat=length):
            with suppress(PlanError):
                values.append(problem.reported.value(bay, plan, problem.check(plan)))
    result = solve(bay, rules=rules, **goal, **PATIENT)
    assert (result.status, result.objective_value) == (
        "optimal",
        problem.reported.shown(min(values)),
    )
