import functools
import itertools
import random

import pytest

from cpmp_heuristics.control import Control
from cpmp_heuristics.layout import Layout
from cpmp_heuristics.papers.astar import Frontier, astar_plan
from cpmp_heuristics.papers.branching_rules import LEVELS, Pruned
from cpmp_heuristics.papers.idastar import idastar_plan
from cpmp_models import Bay, Plan, check_plan, lower_bound, read_bay, solve
from cpmp_models.generators import cv_bay
from support import benchmark, exhaustive_optimum, filled_bay, random_bays, small_bays

SWITCHES = {
    "bound": ("emo", "direct"),
    "unrelated": LEVELS,
    "direction": ("greater", "less"),
    "transitive": LEVELS,
    "empty_stack_symmetry": (True, False),
}
COMBINATIONS = [dict(zip(SWITCHES, v, strict=True)) for v in itertools.product(*SWITCHES.values())]
NO_RULES = dict(zip(SWITCHES, ("direct", "off", "greater", "off", False), strict=True))


@functools.cache
def cases():
    # Unrelated moves need four stacks, and six before the multi-level rule adds anything.
    rng = random.Random(5)
    bays = [*random_bays(5, 60, most_containers=6)]
    bays += [filled_bay(rng, 6, 2, 10, 9, dummy_stacks=number % 2) for number in range(12)]
    fresh, known = [(bay, exhaustive_optimum(bay)) for bay in bays], small_bays()
    wide = [case for case in known if len(case[0].all_stacks) >= 4]
    return [(bay, best) for bay, best in fresh + wide[:90] + known[:30] if best and best <= 7]


def layout_of(bay):
    return Layout.of(bay.stacks, bay.height, bay.dummy_stacks)


def assert_shortest(bay, optimum, moves, bounds):
    check_plan(bay, Plan(moves))
    assert len(moves) == optimum >= max(bounds, default=0), bay


@pytest.mark.parametrize(
    "rules", COMBINATIONS, ids=lambda rules: "-".join(map(str, rules.values()))
)
def test_every_combination_of_switches_finds_the_optimum(rules):
    for bay, optimum in cases():
        layout, bounds = layout_of(bay), []
        moves = idastar_plan(Pruned.with_rules(layout, Control(), **rules), bounds.append)
        assert_shortest(bay, optimum, moves, bounds)
        for memoisation, tie_breaking in itertools.product((True, False), repeat=2):
            search = Frontier.with_rules(layout, Control(), **rules)
            search.assign(memoisation=memoisation, tie_breaking=tie_breaking)
            assert_shortest(bay, optimum, astar_plan(search, 2**30, bounds.append), bounds)


NARROW = Bay([[1, 9, 8, 7], [2, 6, 5, 4], [3, 12, 11, 10], [], []], 4)
WIDE = cv_bay(7, 3, extra_tiers=1, seed=5)


@pytest.mark.parametrize(
    ("bay", "weaker", "stronger"),
    [
        (NARROW, {}, {"unrelated": "single"}),
        (NARROW, {}, {"unrelated": "single", "direction": "less"}),
        (WIDE, {"unrelated": "single"}, {"unrelated": "multi"}),
        (NARROW, {}, {"transitive": "single"}),
        (NARROW, {"transitive": "single"}, {"transitive": "multi"}),
        (NARROW, {}, {"empty_stack_symmetry": True}),
    ],
)
def test_each_rule_prunes(bay, weaker, stronger):
    def work_to_prove(rules):
        control, work = Control(), []
        state = Pruned.with_rules(layout_of(bay), control, **NO_RULES | rules)
        idastar_plan(state, lambda bound: work.append(control.work))
        return work[-1]

    assert work_to_prove(stronger) < work_to_prove(weaker)


@pytest.mark.parametrize("method", ["astar", "idastar"])
def test_the_small_bays_are_proved(method):
    for bay, optimum in small_bays():
        result = solve(bay, method, time_limit=600)
        assert result.status == ("infeasible" if optimum is None else "optimal")
        assert result.move_count == optimum


def test_astar_stops_at_its_memory_limit_with_a_bound():
    bay = cv_bay(4, 4, seed=1)
    result = solve(bay, "astar", memory_mb=1, time_limit=600)
    assert result.status == "unknown" and "memory limit of 1 MB" in result.notes[0]
    assert lower_bound(bay) < result.lower_bound <= solve(bay, "fbh-beam").move_count


def test_idastar_reproduces_a_published_mean():
    results = [solve(read_bay(f), "idastar", time_limit=600) for f in benchmark("CV/3-8").iterdir()]
    assert sum(result.move_count for result in results) / 40 == pytest.approx(13.53, abs=0.006)
