import random
import subprocess
import sys

import pytest

from cpmp_models import Bay, check_plan, is_solvable, solve
from support import filled_bay, small_bays


def test_recorded_bays_get_a_plan_and_a_true_bound():
    for bay, optimum in small_bays()[::3]:
        result = solve(bay, "beam", time_limit=0.05, workers=1)
        if optimum is None:
            assert result.status == "infeasible"
        else:
            assert result.lower_bound <= optimum <= result.move_count, bay


def test_dense_bays_get_a_plan():
    rng = random.Random(2)
    for _ in range(40):
        stacks, height, dummy_stacks = rng.randint(3, 20), rng.randint(3, 10), rng.randint(0, 1)
        containers = (stacks + dummy_stacks - 1) * height
        bay = filled_bay(rng, stacks, height, containers, rng.choice([3, 999]), dummy_stacks)
        assert is_solvable(bay)
        check_plan(bay, solve(bay, "beam", time_limit=0.05).plan)


@pytest.mark.parametrize("method", ["beam", "bnb", "auto"])
def test_the_largest_bay_gets_a_plan(method):
    bay = filled_bay(random.Random(1), 255, 32, 6000, 6000, dummy_stacks=1)
    check_plan(bay, solve(bay, method, time_limit=1).plan)


@pytest.mark.parametrize("method", ["bnb", "auto"])
def test_one_worker_repeats_exactly(method):
    bay = filled_bay(random.Random(4), 6, 6, 25, 99)
    first, second = (solve(bay, method, time_limit=100, workers=1, seed=3) for _ in range(2))
    assert first.status == "optimal"
    assert first.plan == second.plan
    assert [point[1:] for point in first.trace] == [point[1:] for point in second.trace]


def test_a_beam_that_has_seen_all_it_can_ends_with_a_proof():
    for bay, optimum in small_bays()[::9]:
        if optimum is not None:
            result = solve(bay, "beam", time_limit=100, workers=1)
            assert (result.status, result.move_count) == ("optimal", optimum), bay


def test_a_users_plan_is_improved():
    bay = Bay([[1, 2], [], [3]], height=3)
    assert solve(bay, "beam", warm_start=[(0, 1), (1, 2)]).move_count == 1


def test_a_budget_serves_a_real_size_bay():
    bay = filled_bay(random.Random(8), 16, 8, 100, 40, dummy_stacks=1)
    result = solve(bay, "beam", max_moves=30, time_limit=0.3)
    after = check_plan(bay, result.plan, max_moves=30)
    assert after.misplaced_count == result.objective_value <= bay.misplaced_count - 15


def test_no_solver_library_is_loaded():
    script = (
        "import sys, cpmp_models as c\n"
        "for method in ('auto', 'beam', 'bnb'):\n"
        "    c.solve(c.Bay([[1, 4, 3], [2, 5, 6], [3, 7]], 4), method, time_limit=1)\n"
        "print(sorted({'ortools', 'pulp', 'networkx', 'pandas'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
