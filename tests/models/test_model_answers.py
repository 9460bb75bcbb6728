"""Both timed models against exhaustive search."""

import pytest
from model_support import GAP_BAY, MODELS, sample

from cpmp_models import Bay, InputError, check_plan, read_bay, solve
from cpmp_models.models.switches import FLOW_SWITCHES, STEP_SWITCHES
from support import benchmark, small_bays

PATIENT = {"time_limit": 120, "workers": 1}


@pytest.mark.parametrize("warm_start", ["fbh", None])
@pytest.mark.parametrize(("method", "most", "count"), [("cpsat", 8, 15), ("mip", 3, 5)])
def test_the_model_proves_the_optimum_itself(method, most, count, warm_start):
    for bay, optimum in sample(most, count, start=warm_start is None):
        result = solve(bay, method, warm_start=warm_start, model_proof=True, **PATIENT)
        assert (result.status, result.move_count) == ("optimal", optimum), bay
        assert result.bound_method == method
        assert result.warm_start_accepted is (None if warm_start is None else True)
        check_plan(bay, result.plan)


@pytest.mark.parametrize(
    ("method", "switch"),
    [("cpsat", s) for s in (None, *STEP_SWITCHES)] + [("mip", s) for s in (None, *FLOW_SWITCHES)],
    ids=lambda value: getattr(value, "name", value),
)
def test_each_switch_alone_keeps_the_optimum(method, switch):
    names = (*switch.needs, switch.name) if switch else ()
    for bay, optimum in sample(*((5, 5) if method == "cpsat" else (2, 2)), start=len(str(names))):
        options = dict.fromkeys(names, True) | {"plain": True, "horizon": optimum + 1}
        result = solve(bay, method, warm_start=None, model_proof=True, **options, **PATIENT)
        assert (result.status, result.move_count) == ("optimal", optimum), bay


@pytest.mark.parametrize("search", ["optimise", "descend", "rise"])
@pytest.mark.parametrize("method", MODELS)
def test_every_search_improves_a_poor_warm_start(method, search):
    detour = [(2, 0), (0, 2), *solve(GAP_BAY, "cpsat", warm_start=None, **PATIENT).plan]
    result = solve(GAP_BAY, method, warm_start=detour, search=search, **PATIENT)
    assert (result.status, result.move_count) == ("optimal", len(detour) - 2)


@pytest.mark.parametrize("method", MODELS)
def test_a_short_horizon_raises_the_bound_and_is_not_infeasible(method):
    result = solve(GAP_BAY, method, warm_start=None, horizon=3, **PATIENT)
    assert (result.status, result.plan, result.lower_bound) == ("unknown", None, 4)
    plan = solve(GAP_BAY, "fbh").plan
    result = solve(GAP_BAY, method, warm_start=plan, horizon=3, **PATIENT)
    assert (result.plan, result.lower_bound, result.warm_start_accepted) == (plan, 4, None)


@pytest.mark.parametrize("method", MODELS)
def test_unsolvable_sorted_and_empty_bays(method):
    unsolvable = next(bay for bay, optimum in small_bays() if optimum is None)
    assert solve(unsolvable, method).status == "infeasible"
    for bay in (Bay([[2, 1], []], 2), Bay([[], []], 2), Bay([[1]], 1)):
        for horizon in (None, 2):
            result = solve(bay, method, warm_start=None, horizon=horizon, **PATIENT)
            assert (result.status, result.plan) == ("optimal", ())


@pytest.mark.parametrize("method", MODELS)
def test_priorities_may_be_any_integers(method):
    bay = Bay([[-5, 10**30], [0, 10**31], [-5]], 3)
    assert solve(bay, method, warm_start=None, **PATIENT).move_count == 4


def test_no_model_is_built_for_a_plan_that_meets_the_bound_unless_asked():
    bay = Bay([[1, 2], []], 2)
    assert solve(bay, "cpsat", warm_start=[(0, 1)]).model is None
    assert solve(bay, "cpsat", warm_start=[(0, 1)], model_proof=True).model.horizon == 1


def test_one_worker_repeats_exactly():
    bay, _ = sample(8, 3)[1]
    first, second = (solve(bay, "cpsat", warm_start=None, seed=5, **PATIENT) for _ in range(2))
    assert first.plan == second.plan


def test_a_switch_is_refused_without_what_it_needs():
    with pytest.raises(InputError, match="room_for_priorities needs misplaced_leave"):
        solve(GAP_BAY, "cpsat", plain=True, room_for_priorities=True, warm_start=None)


def test_a_benchmark_bay():
    result = solve(
        read_bay(benchmark("CV/3-5/data3-5-1.dat")), "cpsat", model_proof=True, **PATIENT
    )
    assert (result.status, result.move_count, result.bound_method) == ("optimal", 9, "cpsat")
