"""Crane time and its budgets, against a search that knows only the published formula."""

import itertools
import random

import pytest

from cpmp_models import (
    Bay,
    Crane,
    InputError,
    PlanError,
    check_plan,
    crane_time,
    crane_travel,
    read_bay,
    read_result,
    solve,
    write_result,
)
from cpmp_models.rules import TargetLayout
from crane_support import (
    CASES,
    ODD_CRANE,
    ends_by_cost,
    inaccessible,
    least_cost,
    move_seconds,
    random_cases,
)
from rule_cases import (
    bay_of,
    exhaustive_answer,
    misplaced,
    rules_of,
)
from support import benchmark, filled_bay

PATIENT = {"time_limit": 60}


def test_the_published_move_takes_its_published_time():
    bay = read_bay(benchmark("BF/BF10/cpmp_16_8_77_16_58_15.bay"))
    assert round(crane_time(bay, [(2, 0)]), 2) == 117.99


@pytest.mark.parametrize("method", ["auto", "bnb"])
def test_the_three_figures_of_each_small_bay_are_proved(method):
    for number, case in enumerate(CASES):
        bay, budget = bay_of(case), case["budget_seconds"]
        request = {"rules": rules_of(case), "workers": 1 + number % 2, **PATIENT}
        least = solve(bay, method, objective="time", **request)
        assert least.status == ("optimal" if case["least_seconds"] is not None else "infeasible")
        assert least.objective_value == pytest.approx(case["least_seconds"], abs=1e-3)
        assert least.objective_value == least.crane_seconds
        left = bay.container_count - case["most_accessible"]
        for objective, best in (("misplaced", case["fewest_misplaced"]), ("inaccessible", left)):
            result = solve(bay, method, objective=objective, max_seconds=budget, **request)
            assert (result.status, result.objective, result.objective_value) == (
                "optimal",
                objective,
                best,
            )
            assert result.crane_seconds <= budget


@pytest.mark.parametrize("crane", [Crane(), ODD_CRANE])
def test_the_least_time_under_any_rules(crane):
    for number, case in random_cases(1, 120):
        best = least_cost(case, lambda *move, case=case: move_seconds(crane, case["height"], *move))
        request = {"rules": rules_of(case), "objective": "time", "crane": crane, **PATIENT}
        # Cold, no plan of the beam's can hide a wrong refutation.
        result = solve(bay_of(case), "bnb", warm_start=None, workers=1 + number % 2, **request)
        assert result.status == ("infeasible" if best is None else "optimal"), case
        assert result.objective_value == pytest.approx(best, abs=1e-3), case
        if best is not None:
            found = solve(bay_of(case), "beam", workers=1, **request)
            assert found.objective_bound - 1e-3 <= best <= found.objective_value + 1e-3, case


def test_the_least_travel_of_a_shortest_plan():
    def price(place, source, _, target, __):
        return 1000 + abs(source - target) + (0 if place is None else abs(place - source))

    for _, case in random_cases(2, 120):
        if (best := least_cost(case, price)) is not None:
            request = {"rules": rules_of(case), "objective": "travel", "workers": 1, **PATIENT}
            result = solve(bay_of(case), "bnb", warm_start=None, **request)
            found = (result.status, result.move_count, crane_travel(result.plan))
            assert found == ("optimal", *divmod(best, 1000)), case


@pytest.mark.parametrize(
    ("objective", "count"), [("misplaced", misplaced), ("inaccessible", inaccessible)]
)
def test_a_budget_under_any_rules(objective, count):
    rng = random.Random(3)
    for number, case in random_cases(3, 240):
        if number % 4:
            budget = {"max_seconds": (most := rng.uniform(0, 450))}
            ends = ends_by_cost(
                case, lambda *m, case=case: move_seconds(Crane(), case["height"], *m)
            )
        else:
            budget = {"max_moves": (most := rng.randint(0, 4))}
            ends = ends_by_cost(case, lambda *_: 1)
        within = itertools.takewhile(lambda end, most=most: end[0] <= most, ends)
        best = min((count(layout) for _, layout in within), default=None)
        request = {"rules": rules_of(case), "objective": objective, "workers": 1, **PATIENT}
        start = {"warm_start": None} if rng.random() < 0.5 else {}
        result = solve(bay_of(case), "bnb", **start, **budget, **request)
        assert result.objective_value == best, (case, budget)
        if (optimum := exhaustive_answer(case)) is not None:
            assert result.lower_bound <= optimum and result.status != "infeasible", (case, budget)
        assert result.status == "optimal" if best is not None else result.notes


@pytest.mark.parametrize("objective", ["moves", "travel", "time", "inaccessible"])
def test_a_budget_too_small_for_a_target_bounds_only_what_it_saw(objective):
    bay, rules = Bay([[4], [4], [3, 1]], height=4), [TargetLayout([[4], [], [3, 1, 4]])]
    result = solve(bay, rules=rules, objective=objective, max_moves=0, **PATIENT)
    assert (result.status, result.lower_bound <= 1) == ("unknown", True)


def test_both_budgets_bind():
    bay = filled_bay(random.Random(1), 5, 5, 17, 99)
    for budgets in ({"max_moves": 3, "max_seconds": 9000}, {"max_moves": 30, "max_seconds": 400}):
        result = solve(bay, workers=1, **budgets, **PATIENT)
        assert check_plan(bay, result.plan, **budgets).misplaced_count == result.objective_value
        assert (result.status, result.move_count) == ("optimal", 3)


def test_a_plans_own_time_is_budget_enough(tmp_path):
    bay = Bay([[1, 3, 2], [2, 3], [1]], height=4, dummy_stacks=1)
    least = solve(bay, objective="time", crane=ODD_CRANE, **PATIENT).objective_value
    result = solve(bay, max_seconds=least, crane=ODD_CRANE, **PATIENT)
    assert (result.objective_value, result.crane_seconds) == (0, least)
    with pytest.raises(PlanError, match=r"the plan takes .* s, and the budget is"):
        check_plan(bay, result.plan, max_seconds=least - 0.001, crane=ODD_CRANE)
    write_result(tmp_path / "result.json", result)
    assert read_result(tmp_path / "result.json") == result


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        (lambda: {"crane": Crane(hoist_loaded=0)}, "hoist_loaded must be a number above 0"),
        (lambda: {"crane": Crane(twistlock=-1)}, "twistlock must be a number from 0"),
        (lambda: {"crane": Crane(hoist_empty=1e-9)}, "for one part of a move"),
        (lambda: {"crane": {"twistlock": 3}}, "expected a Crane"),
        (lambda: {"max_seconds": float("nan")}, "max_seconds must be a number"),
        (lambda: {"objective": "inaccessible"}, "needs a budget"),
        (lambda: {"method": "fbh", "max_seconds": 9}, "fbh cannot honour a time budget"),
    ],
)
def test_a_bad_request_names_its_cause(request_, cause):
    with pytest.raises(InputError, match=cause):
        solve(Bay([[1, 2], []], 2), **request_())
