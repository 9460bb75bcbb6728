"""The engine's bounds and proofs against plain exhaustive search."""

import json
import random
from contextlib import closing

import pytest

from cpmp_heuristics.control import Control
from cpmp_heuristics.engine.bnb import BranchAndBound
from cpmp_heuristics.engine.root_bound import opening_bound
from cpmp_heuristics.engine.team import Team
from cpmp_heuristics.layout import Layout
from cpmp_models import Bay, check_plan, is_solvable, lower_bound, read_bay, solve
from support import (
    benchmark,
    exhaustive_optimum,
    fewest_misplaced,
    filled_bay,
    random_bays,
    small_bays,
)


def layout_of(bay):
    return Layout.of(bay.stacks, bay.height, bay.dummy_stacks)


def deepen(bay, workers=1, relaxes=True, bound_steps=None, slice_work=10**9):
    """The branch and bound alone: no beam's plan and no root bound can hide a wrong refutation."""
    with closing(Team(workers)) as team:
        search = BranchAndBound(layout_of(bay), Control(), team)
        for prover in search.provers:
            prover.relaxes = relaxes
            prover.bound_steps = prover.bound_steps if bound_steps is None else bound_steps
        length = bay.misplaced_count
        while not isinstance(outcome := search.decide(length, slice_work), list):
            length += outcome is False
            slice_work += slice_work // 8 * (outcome is None)
    check_plan(bay, outcome)
    return len(outcome)


@pytest.fixture(scope="module")
def solved():
    fresh = [(bay, exhaustive_optimum(bay)) for bay in random_bays(7, 250, most_containers=7)]
    return [(bay, optimum) for bay, optimum in small_bays() + fresh if optimum is not None]


def test_opening_bound_lies_between_bortfeldt_forster_and_the_optimum(solved):
    stronger = 0
    for bay, optimum in solved:
        bound = opening_bound(layout_of(bay), Control())
        assert lower_bound(bay) <= bound <= optimum, bay
        stronger += bound > lower_bound(bay)
    assert stronger > 50


@pytest.mark.parametrize(
    "setting",
    [{}, {"relaxes": False}, {"bound_steps": 0}, {"workers": 2}, {"slice_work": 20_000}],
    ids=str,
)
def test_deepening_reaches_the_optimum(solved, setting):
    for bay, optimum in solved:
        assert deepen(bay, **setting) == optimum, bay


def test_bounds_agree_on_bays_wider_than_one_set_of_lanes():
    rng = random.Random(3)
    for _ in range(25):
        narrow = filled_bay(rng, 4, 4, 11, rng.choice([4, 30]))
        stacks = [*narrow.stacks, *[(0,) * 4] * 15]
        rng.shuffle(stacks)
        wide = Bay(stacks, 4)
        assert deepen(wide) == deepen(Bay(sorted(stacks), 4)) <= deepen(narrow, bound_steps=0), wide


@pytest.mark.parametrize("method", ["auto", "bnb"])
@pytest.mark.parametrize("workers", [1, 2])
def test_recorded_bays_are_proved(method, workers):
    for bay, optimum in small_bays()[workers::2]:
        result = solve(bay, method, time_limit=60, workers=workers)
        assert result.status == ("infeasible" if optimum is None else "optimal"), bay
        assert result.move_count == optimum, bay


@pytest.mark.parametrize("method", ["auto", "bnb"])
def test_the_bay_that_traps_inconsistent_dominance_rules(method):
    """Jin and Yu's (2021) bay, as JSON with its `optimum`. It is not ours to distribute."""
    case = json.loads(benchmark("../cases/dominance-trap.json").read_text())
    result = solve(Bay(case["stacks"], case["height"]), method, time_limit=120)
    assert (result.status, result.move_count) == ("optimal", case["optimum"])


def test_published_optima():
    """After its heading, each line of peers.csv begins with a bay's file, height and optimum."""
    for line in benchmark("peers.csv").read_text().splitlines()[1:401:8]:
        file, _, optimum = line.split(",")[:3]
        result = solve(read_bay(benchmark(file)), "bnb", time_limit=60)
        assert (result.status, result.move_count) == ("optimal", int(optimum)), file


def test_a_budget_leaves_the_fewest_misplaced():
    rng = random.Random(5)
    unsolvable = 0
    for bay in random_bays(11, 150, most_containers=7):
        budget = rng.randint(0, 6)
        fewest = fewest_misplaced(bay, budget)
        unsolvable += not is_solvable(bay)
        result = solve(bay, max_moves=budget, time_limit=60, workers=rng.randint(1, 2))
        assert (result.status, result.objective_value) == ("optimal", fewest), (bay, budget)
        guess = solve(bay, "beam", max_moves=budget, time_limit=60, workers=1)
        assert guess.objective_bound <= fewest <= guess.objective_value, (bay, budget)
    assert unsolvable > 5
