"""The flow model against Lee and Hsu's (2007) own network, bays and extensions."""

import json
import subprocess
import sys
from itertools import permutations, product

import pulp
import pytest
from model_support import sample

from cpmp_models import Bay, solve
from cpmp_models.models import FlowModel
from cpmp_models.rules import OnePriorityPerStack, TargetLayout
from cpmp_models.solvers.mip.versions import bundled_cbc, solve_in_pulp
from support import ROOT, benchmark

PATIENT = {"time_limit": 300, "workers": 1}
TARGET = [[3, 2, 2], [1], [3, 3, 3], [2, 1, 1], [1], [1, 1, 1]]


def their_optimum(bay, horizon, category):
    """With in-nodes, out-nodes and chains of vertical arcs. The numbers are their equations'."""
    problem = pulp.LpProblem("lee_hsu")
    stacks, top, types = range(len(bay.stacks)), bay.height - 1, bay.priorities
    slots = list(product(stacks, range(bay.height)))
    arcs = {}

    def arc(*key):
        if key not in arcs:
            arcs[key] = problem.add_variable(f"x{len(arcs)}", 0, 1, category)
        return pulp.lpSum([arcs[key]])

    def used(*key):
        return pulp.lpSum(arc(*key, c) for c in types)

    for (s, h), c in product(slots, types):  # 10 to 12
        problem += arc("internal", 0, s, h, c) == int(bay.stacks[s][h : h + 1] == (c,))
    moves = [[used("move", t, *ends) for ends in permutations(stacks, 2)] for t in range(horizon)]
    for t, (s, h) in product(range(horizon), slots):
        others = [r for r in stacks if r != s]
        for c in types:  # 13 to 15, 17 to 19
            up = arc("up", t, s, h, c) if h < top else sum(arc("move", t, s, r, c) for r in others)
            down = (
                arc("down", t, s, h, c) if h < top else sum(arc("move", t, r, s, c) for r in others)
            )
            from_below, to_below = (arc(way, t, s, h - 1, c) if h else 0 for way in ("up", "down"))
            stays = arc("stationary", t, s, h, c)
            problem += arc("internal", t, s, h, c) + from_below == stays + up
            problem += stays + down == arc("internal", t + 1, s, h, c) + to_below
            problem += from_below <= up  # 2
        problem += used("internal", t + 1, s, h) <= 1  # 5 to 9
        if h:
            problem += used("internal", t + 1, s, h) <= used("internal", t + 1, s, h - 1)  # 1
            problem += used("up", t, s, h - 1) + used("internal", t, s, h) <= 1  # 3
            problem += used("down", t, s, h - 1) + used("stationary", t, s, h) <= 1
    for segment in moves:
        problem += pulp.lpSum(segment) <= 1  # 4
    for s, h in product(stacks, range(top)):  # 20
        lower, upper = (
            pulp.lpSum(rank * arc("internal", horizon, s, at, c) for rank, c in enumerate(types, 1))
            for at in (h, h + 1)
        )
        problem += upper <= lower
    problem.setObjective(pulp.lpSum(moves))  # 26
    solved = solve_in_pulp(problem, bundled_cbc()) == "optimal"
    return problem.objective.value() if solved else float("inf")


def test_the_plain_model_has_their_optimum_and_no_weaker_relaxation():
    cases = [(bay, best) for bay, best in sample(3, 30) if not bay.dummy_stacks]
    for bay, optimum in sorted(cases, key=lambda case: case[0].container_count)[:6]:
        ours = FlowModel(bay, optimum, plain=True)
        theirs = their_optimum(bay, optimum, pulp.LpInteger)
        assert theirs == ours.solve(**PATIENT).move_count == optimum
        assert their_optimum(bay, optimum - 1, pulp.LpInteger) == float("inf")
        assert their_optimum(bay, optimum, pulp.LpContinuous) <= ours.lp_bound() + 1e-6


def figure(number):
    rows = map(json.loads, benchmark("lee-hsu.jsonl").read_text().splitlines())
    row = next(row for row in rows if row["name"] == f"lee-hsu-fig{number}")
    return Bay(row["stacks"], row["height"]), row["optimum"]


@pytest.mark.parametrize("rules", [[], [OnePriorityPerStack()], [TargetLayout(TARGET)]], ids=str)
def test_figure_9_and_its_extensions_take_nine_moves(rules):
    bay, optimum = figure(9)
    result = solve(bay, "mip", rules=rules, model_proof=True, **PATIENT)
    assert (result.status, result.move_count, result.bound_method) == ("optimal", optimum, "mip")


def test_figure_17_takes_thirty_moves():
    bay, optimum = figure(17)
    result = solve(bay, **PATIENT)
    assert (result.status, result.move_count) == ("optimal", optimum)


def test_the_example_runs():
    done = subprocess.run([sys.executable, ROOT / "examples/lee_hsu.py"], capture_output=True)
    assert done.stdout.count(b": 9 moves, optimal") == 3, done.stderr
