"""`cpsat-events` against exhaustive search, and its limits."""

import random

import pytest

from cpmp_models import Bay, InputError, Status, check_plan, read_bay, solve
from cpmp_models.models.events import growing
from cpmp_models.models.sizes import event_model_bytes
from support import benchmark, exhaustive_optimum, filled_bay, random_bays, small_bays

NEEDS_REFINING = Bay([[2, 7, 10], [3, 5, 1], [8, 4, 9]], height=5)


def prove(bay, **options):
    """With `model_proof`, every bound in the result is the model's own."""
    defaults = {"warm_start": None, "model_proof": True, "workers": 1, "time_limit": 120}
    return solve(bay, "cpsat-events", **defaults | options)


def assert_both_sides(bay, optimum, **options):
    if optimum is None:
        assert prove(bay, **options).status == Status.INFEASIBLE
        return
    if optimum:
        short = prove(bay, horizon=optimum - 1, **options)
        assert (short.status, short.plan, short.lower_bound) == (Status.UNKNOWN, None, optimum), bay
    exact = prove(bay, horizon=optimum, **options)
    assert (exact.status, exact.move_count) == (Status.OPTIMAL, optimum), bay
    check_plan(bay, exact.plan)


@pytest.mark.parametrize(("seed", "options"), [(1, {}), (2, {"plain": True}), (3, {"workers": 2})])
def test_both_sides_agree_with_exhaustive_search(seed, options):
    for bay in random_bays(seed, 50, most_containers=7):
        assert_both_sides(bay, exhaustive_optimum(bay), **options)


def test_both_sides_agree_with_the_stored_optima():
    for bay, optimum in small_bays()[::8]:
        assert_both_sides(bay, optimum)


@pytest.mark.parametrize("warm_start", [None, "fbh"])
def test_it_proves_the_stored_optima_with_no_horizon(warm_start):
    for bay, optimum in small_bays()[3::8]:
        result = prove(bay, warm_start=warm_start)
        assert result.move_count == optimum, bay
        assert result.status == (Status.INFEASIBLE if optimum is None else Status.OPTIMAL)
        if optimum:
            assert result.bound_method == "cpsat-events"
            assert result.warm_start_accepted is (True if warm_start else None)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_wasteful_warm_start_is_accepted_and_beaten(workers):
    bay = Bay([[1, 3, 2], [2, 3], [1]], height=4, dummy_stacks=1)
    best = prove(bay).plan
    detour = [(0, 3), (3, 2), (2, 3), (3, 0), *best]
    result = prove(bay, warm_start=detour, workers=workers)
    assert result.warm_start_accepted is True
    assert (result.status, result.move_count) == (Status.OPTIMAL, exhaustive_optimum(bay))
    assert result.model.horizon == len(detour)


def test_a_short_horizon_keeps_the_warm_start_and_claims_no_acceptance():
    plan = prove(NEEDS_REFINING).plan
    result = prove(NEEDS_REFINING, warm_start=plan, horizon=len(plan) - 3)
    assert (result.status, result.plan) == (Status.FEASIBLE, plan)
    assert (result.lower_bound, result.warm_start_accepted) == (len(plan) - 2, None)


def test_a_plan_at_the_root_bound_needs_no_model():
    result = prove(Bay([[1, 2], [3]], height=2), warm_start=[(0, 1)], model_proof=False)
    assert (result.status, result.model) == (Status.OPTIMAL, None)


def test_one_worker_repeats_exactly():
    first, second = (prove(NEEDS_REFINING, seed=5) for _ in range(2))
    assert (first.plan, first.model) == (second.plan, second.model)


def test_a_model_too_large_is_refused():
    bay = filled_bay(random.Random(1), stacks=60, height=10, containers=450, priorities=99)
    with pytest.raises(InputError, match=r"450 events would need about .* GB.*auto or beam"):
        prove(bay)


def test_refinement_stops_at_the_memory_limit_and_keeps_its_bound(monkeypatch):
    limit = event_model_bytes(NEEDS_REFINING)
    monkeypatch.setattr(growing, "MEMORY_LIMIT", limit)
    result = prove(NEEDS_REFINING)
    assert result.status == Status.UNKNOWN
    assert result.lower_bound >= NEEDS_REFINING.misplaced_count
    assert "refinement stopped" in result.notes[0]


def test_the_time_limit_ends_the_building():
    bay = filled_bay(random.Random(1), stacks=30, height=8, containers=190, priorities=99)
    result = prove(bay, time_limit=0.2)
    assert (result.status, result.model) == (Status.UNKNOWN, None)


def test_it_refuses_another_objective():
    with pytest.raises(InputError, match="cpsat-events cannot honour the objective travel"):
        prove(NEEDS_REFINING, objective="travel")


@pytest.mark.parametrize(("name", "optimum"), [("3-3/data3-3-1", 12), ("4-6/data4-6-2", 13)])
def test_it_proves_public_bays(name, optimum):
    result = prove(read_bay(benchmark(f"CV/{name}.dat")))
    assert (result.status, result.move_count) == (Status.OPTIMAL, optimum)
