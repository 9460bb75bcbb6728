"""The vocabulary, and what every solve promises."""

import dataclasses
import json
import os
import pickle
import random
import signal
import subprocess
import sys

import pytest

from cpmp_models import Bay, CpmpError, Move, Plan, PlanError, check_plan, read_plan, solve
from support import ROOT, cpmp, filled_bay

BAY = Bay([[1, 3, 2], [2, 3], [1]], height=4, dummy_stacks=1)
SMALL = ROOT / "examples/small.json"


def test_the_vocabulary_is_immutable_and_picklable():
    result = solve(BAY, "fbh")
    for value in (BAY, Move(0, 1), result.plan, result):
        copy = pickle.loads(pickle.dumps(value))
        assert (copy, type(copy), hash(copy)) == (value, type(value), hash(value))
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.lower_bound = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        BAY.height = 9


@pytest.mark.parametrize("method", ["auto", "tgh", "cpsat", "cpsat-events", "mip"])
def test_priorities_are_any_integers(method):
    bay = Bay([[-(10**30), 10**30], [0, -7], []], height=3)
    assert solve(bay, method, time_limit=60).move_count == 1


@pytest.mark.parametrize("method", ["auto", "beam", "bnb", "tgh", "fbh", "ils", "cpsat", "mip"])
@pytest.mark.parametrize("stacks", [[[]], [[2, 1], [5]], [[], [], []]])
def test_a_sorted_bay_has_an_empty_plan(method, stacks):
    result = solve(Bay(stacks, 2), method, time_limit=60)
    assert (result.status, result.plan) == ("optimal", Plan())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([[1, 2, 3]], 2), "stack 1 is taller"),
        (([[1], [2, 1.5]], 2), "stack 2, tier 2"),
        (([[1]] * 257, 2), "256 stacks"),
        (([[1]], 2, 10**9), "256 stacks"),
        (([[1]], 33), "32 tiers"),
        (([], 3), "at least one stack"),
        (("123", 3), "must be a list"),
    ],
)
def test_a_bad_bay_names_its_cause(arguments, cause):
    with pytest.raises(CpmpError, match=cause) as caught:
        Bay(*arguments)
    assert isinstance(caught.value, ValueError)


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ([(0, 0)], "move 1 .* two different"),
        ([(0, 4)], "move 1 .* no stack 5"),
        ([(-1, 0)], "move 1 .* no stack 0"),
        ([(0, 1), (3, 0)], "move 2 .* stack 4 is empty"),
        ([(1, 0), (1, 0)], "move 2 .* stack 1 is full"),
        ([(0, 3)], "dummy stack 4 is not empty"),
        ([], "3 misplaced .* stack 1, tier 2"),
        ([(0, 1, 2)], "move 1 must be two"),
    ],
)
def test_the_replay_names_the_first_fault(plan, cause):
    with pytest.raises(PlanError, match=cause):
        check_plan(BAY, plan)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"method": "cpsta"}, "did you mean 'cpsat'"),
        ({"time_limit": 0}, "time limit"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"workers": 0}, "workers"),
        ({"warm_start": [(0, 0)]}, "illegal warm start: move 1"),
        ({"warm_start": "cpsat"}, "unknown warm start"),
        ({"method": "fbh", "warm_start": "tgh"}, "fbh takes no warm start"),
        ({"method": "tgh", "objective": "travel"}, "tgh cannot honour"),
        ({"colour": 3}, "unknown auto option 'colour'"),
    ],
)
def test_a_bad_request_names_its_cause(arguments, cause):
    with pytest.raises(CpmpError, match=cause):
        solve(BAY, **arguments)


def test_a_cold_branch_and_bound_finds_its_own_plan():
    result = solve(BAY, "bnb", warm_start=None)
    assert (result.status, result.plan_method) == ("optimal", "bnb")


def test_the_trace_only_improves():
    result = solve(filled_bay(random.Random(2), 6, 6, 26, 99), time_limit=100, workers=1)
    seconds, lengths, bounds = zip(*(point for point in result.trace if point[1]), strict=True)
    assert (list(seconds), list(bounds)) == (sorted(seconds), sorted(bounds))
    assert list(lengths) == sorted(lengths, reverse=True)
    assert lengths[0] > lengths[-1] == bounds[-1] == result.move_count


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
@pytest.mark.parametrize("method", ["auto", "bnb", "bs-b"])
def test_ctrl_c_returns_the_best_plan_so_far(method):
    def interrupt(progress):
        if progress.move_count:
            os.kill(os.getpid(), signal.SIGINT)

    bay = filled_bay(random.Random(1), 20, 12, 215, 999)
    result = solve(bay, method, time_limit=600, progress=interrupt)
    assert (result.interrupted, result.status) == (True, "feasible")
    check_plan(bay, result.plan)


def test_the_command_writes_a_plan_that_it_reads_back(tmp_path):
    solved = cpmp("solve", "-", "--json", stdin=SMALL.read_text())
    answer = json.loads(solved.stdout)
    assert (solved.returncode, answer["format"], answer["status"]) == (0, 1, "optimal")
    assert cpmp("check", SMALL, "-", stdin=solved.stdout).returncode == 0
    answer["moves"][1]["from"] = 9
    (tmp_path / "plan.json").write_text(json.dumps(answer))
    checked = cpmp("check", SMALL, tmp_path / "plan.json")
    assert (checked.returncode, "move 2" in checked.stdout) == (1, True)
    refused = cpmp("solve", SMALL, "--warm-start", tmp_path / "plan.json")
    assert (refused.returncode, refused.stderr.count("\n")) == (2, 1)


def test_no_plan_is_exit_status_1():
    solved = cpmp("solve", "-", "--json", stdin='{"stacks": [[1, 2], [1, 2]], "height": 2}')
    answer = json.loads(solved.stdout)
    assert (solved.returncode, answer["status"], answer["moves"]) == (1, "infeasible", None)


def test_a_plan_of_format_1_opens():
    file = ROOT / "tests/data/plan-format-1.json"
    assert check_plan(Bay(**json.loads(file.read_text())["bay"]), read_plan(file))


def test_the_command_starts_without_heavy_libraries():
    script = (
        "import sys; from cpmp_models.cli.app import build_app; build_app()\n"
        "print(sorted({'numpy', 'numba', 'ortools', 'pulp', 'pandas'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
