"""`mip-events` and its builder, against exhaustive search and wandering plans."""

import json
import random

import pulp
import pytest
from event_support import scrambled, track_at_random, wandering_cases

from cpmp_models import Bay, InputError, Status, check_plan, read_bay, rules, solve
from cpmp_models.models import EventMipModel
from cpmp_models.models.events.layouts import chains
from cpmp_models.models.events.mip.plans import in_gap, plan_of, solution_of
from cpmp_models.problem import Problem
from cpmp_models.running.run import Run
from cpmp_models.solvers.mip.choice import mip_solver
from cpmp_models.solvers.mip.request import Request
from cpmp_models.solvers.mip.start import complete_start
from cpmp_models.solvers.mip.terms import total
from support import (
    benchmark,
    exhaustive_optimum,
    exhaustive_under_rules,
    filled_bay,
    random_bays,
    small_bays,
    small_rule_bays,
)

NEEDS_REFINING = Bay([[3, 7, 1], [2, 6, 5], [8, 9, 4]], height=5)
SMALL = Bay([[1, 3, 2], [2, 3], [1]], height=4, dummy_stacks=1)
PATIENT = {"time_limit": 120, "workers": 1}


def prove(bay, **options):
    """With `model_proof`, every bound in the result is the model's own."""
    defaults = {"warm_start": None, "model_proof": True, **PATIENT}
    return solve(bay, "mip-events", **defaults | options)


def assert_agrees(bay, optimum, **options):
    if optimum is None:
        result = prove(bay, horizon=4, **options)
        assert result.status == Status.INFEASIBLE or result.lower_bound == 5, (bay, options)
    else:
        result = prove(bay, **options)
        assert (result.status, result.move_count) == (Status.OPTIMAL, optimum), (bay, options)


def resources():
    return Run.start(Problem.of(SMALL), "test", **PATIENT, seed=0)


def is_solution(model, plan):
    fixed = [(variable, float(value)) for variable, value in solution_of(model.variables, plan)]
    return complete_start(resources(), model.native, fixed)


def test_every_plan_is_a_solution_at_every_depth():
    rng = random.Random(1)
    with_gaps = 0
    for start in random_bays(1, 50, most_containers=10):
        bay, plan = scrambled(start, rng, most_moves=rng.choice([3, 20]))
        model = EventMipModel(bay, len(plan))
        track_at_random(model, rng, rng.randint(0, 2))
        assert is_solution(model, plan), (bay, plan)
        if in_gap(model.variables):
            with_gaps += 1
        else:
            assert list(plan_of(model.variables)) == plan
    assert 10 < with_gaps < 45


def test_every_plan_that_obeys_the_rules_is_a_solution_at_every_depth():
    for rng, bay, plan, given, _ in wandering_cases(3, 50, 7, budgets=False):
        model = EventMipModel(bay, len(plan), rules=given)
        track_at_random(model, rng, rng.randint(0, 2))
        assert is_solution(model, plan), (bay, plan, given)


def test_any_solution_without_a_gap_is_a_plan_that_obeys_the_rules():
    replayed = 0
    for rng, bay, _, given, _ in wandering_cases(4, 40, 4, budgets=False):
        model = EventMipModel(bay, rules=given, plain=True)
        track_at_random(model, rng, 2)
        for container in model.variables.containers:
            model.add(container.gap == 0)
        model.native.setObjective(total(rng.randint(-3, 1) * m for m in model.variables.moves))
        request = Request(
            model.native, branch_order=model.variables.branch_order, cbc_tuning={"maxNodes": 150}
        )
        if mip_solver().solve(resources(), request).solved:
            plan = plan_of(model.variables)
            check_plan(bay, plan, rules=given)
            replayed += len(plan) > 2
    assert replayed > 10


@pytest.mark.parametrize(("first", "options"), [(0, {}), (5, {"warm_start": "fbh"})])
def test_it_proves_the_stored_optima(first, options):
    for bay, optimum in small_bays()[first::12]:
        if optimum is None or optimum <= 8:
            assert_agrees(bay, optimum, **options)


@pytest.mark.parametrize(("first", "warm_start"), [(2, None), (2, "best")])
def test_it_proves_the_stored_optima_under_rules(first, warm_start):
    for bay, given, optimum in small_rule_bays()[first::10]:
        if optimum is None or optimum <= 5:
            assert_agrees(bay, optimum, rules=given, warm_start=warm_start)


def test_the_plain_model_agrees_with_exhaustive_search():
    for bay, given, optimum in exhaustive_under_rules(2, 25, most_containers=4):
        assert_agrees(bay, optimum, rules=given, plain=True)


@pytest.mark.parametrize("solver", ["cbc", "highs", "scip"])
def test_each_solver_refines_to_the_optimum(solver):
    if solver != "cbc":
        pytest.importorskip({"highs": "highspy", "scip": "pyscipopt"}[solver])
    result = prove(NEEDS_REFINING, solver=solver, warm_start="best")
    assert (result.status, result.move_count) == (Status.OPTIMAL, 12)
    assert result.bound_method == "mip-events" and result.warm_start_given
    assert result.model.variables > EventMipModel(NEEDS_REFINING).stats.variables


def test_any_pulp_solver_will_do():
    class Mine(pulp.HiGHS):
        pass

    pytest.importorskip("highspy")
    result = prove(SMALL, solver=Mine(msg=False))
    assert (result.status, result.move_count) == (Status.OPTIMAL, exhaustive_optimum(SMALL))


def test_a_wasteful_warm_start_is_accepted_and_beaten():
    detour = [(0, 3), (3, 2), (2, 3), (3, 0), *prove(SMALL).plan]
    result = prove(SMALL, warm_start=detour)
    assert (result.warm_start_accepted, result.model.horizon) == (True, len(detour))
    assert (result.status, result.move_count) == (Status.OPTIMAL, exhaustive_optimum(SMALL))


def test_a_short_horizon_only_raises_the_bound():
    result = prove(NEEDS_REFINING, horizon=10)
    assert (result.status, result.lower_bound) == (Status.UNKNOWN, 11)


def test_the_cuts_raise_the_linear_bound():
    cut, plain = (EventMipModel(NEEDS_REFINING, plain=on).lp_bound() for on in (False, True))
    assert NEEDS_REFINING.misplaced_count <= plain < cut <= 12


def test_chains_are_maximal_and_rising():
    (stack,) = EventMipModel(Bay([[5, 3, 4, 4, 1, 6]], 6), plain=True).variables.stacks
    tiers = [[container.tier for container in chain] for chain in chains(stack)]
    assert tiers == [[0, 1, 4], [0, 2, 4], [0, 3, 4], [5]]


def test_families_account_for_every_row_and_end_with_the_dummy_stacks():
    model = EventMipModel(SMALL)
    model.track(model.variables.containers)
    assert sum(model.families.values()) == model.stats.constraints
    assert list(model.families)[-1] == "dummy_stacks_end_empty"


def test_added_constraints_and_orders_hold():
    model = EventMipModel(SMALL)
    first, second = model.variables.stacks[0][2], model.variables.stacks[1][1]
    model.add(first.ends_on[2] != 1)
    model.add_order(second.lands_at, first.times[0])
    result = model.solve(**PATIENT)
    assert result.status == Status.OPTIMAL and result.plan[0].source != 0
    assert model.value(first.ends_on[2]) == 0
    assert model.value(total(model.variables.moves)) == result.move_count
    with pytest.raises(InputError, match="chained comparison"):
        model.add(0 <= first.gap + second.gap <= 1)


def test_a_constraint_on_the_value_of_a_time_is_refused():
    model = EventMipModel(SMALL)
    first, second = model.variables.stacks[0][2], model.variables.stacks[1][1]
    with pytest.raises(InputError, match="list of containers"):
        model.track(first)
    model.track([first])
    size = model.stats.constraints
    for row in (first.times[1] <= 0.01, first.lands_at <= second.times[0]):
        with pytest.raises(InputError, match="add_order"):
            model.add(row)
    assert model.stats.constraints == size


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_a_refined_model_exports_with_its_optimum(tmp_path, suffix):
    highspy = pytest.importorskip("highspy")
    model = EventMipModel(SMALL)
    optimum = model.solve(**PATIENT).move_count
    model.export(tmp_path / f"events{suffix}")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / f"events{suffix}"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum)


@pytest.mark.parametrize("stacks", [[[]], [[], []], [[3, 2], [1]], [[2, 1], [2, 1]]])
def test_a_sorted_bay_needs_no_move(stacks):
    result = EventMipModel(Bay(stacks, height=2)).solve(**PATIENT)
    assert (result.status, result.move_count) == (Status.OPTIMAL, 0)


def test_what_it_cannot_do_is_named():
    with pytest.raises(InputError, match="mip-events cannot honour a move budget"):
        prove(SMALL, max_moves=2)
    with pytest.raises(InputError, match="opening_ranks needs opening_order"):
        prove(SMALL, plain=True, opening_ranks=True)
    huge = filled_bay(random.Random(1), stacks=200, height=10, containers=1500, priorities=99)
    with pytest.raises(InputError, match=r"1500 events would need about .* GB"):
        EventMipModel(huge)


def test_the_time_limit_ends_the_building():
    bay = filled_bay(random.Random(1), stacks=30, height=8, containers=190, priorities=99)
    result = prove(bay, time_limit=0.2)
    assert (result.status, result.model) == (Status.UNKNOWN, None)


def test_it_proves_lee_and_hsus_bays():
    rows = [json.loads(line) for line in benchmark("lee-hsu.jsonl").read_text().splitlines()]
    for row in rows:
        assert_agrees(Bay(row["stacks"], row["height"]), row["optimum"], warm_start="best")
    figure_9 = Bay(rows[0]["stacks"], rows[0]["height"])
    assert_agrees(figure_9, 9, rules=[rules.OnePriorityPerStack()], warm_start="best")


def test_it_proves_a_public_bay():
    assert_agrees(read_bay(benchmark("CV/4-6/data4-6-2.dat")), 13)
