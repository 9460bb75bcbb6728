"""The retrieval simulation, the curves and the knapsack, against exhaustive search."""

import itertools
import math
import random
from functools import cache, partial
from types import SimpleNamespace

import pytest

from cpmp_models import Bay, Crane, Plan, check_plan, crane_time, solve
from cpmp_models.models.shift import Knapsack, Option, Site, improved
from cpmp_models.rules import Locked, MaxHeightDifference, StackHeights
from cpmp_models.running.clock import Clock
from cpmp_models.yard import choosing
from cpmp_models.yard.curves import gain_curve
from cpmp_models.yard.plans import any_plan
from cpmp_models.yard.retrieval import Simulation


def random_bay(rng, rows, height, count, priorities, lanes=0):
    stacks = [[] for _ in range(rows)]
    for _ in range(count):
        rng.choice([s for s in stacks if len(s) < height]).append(rng.randint(1, priorities))
    return Bay(stacks, height, lanes)


def simulated(bay, last_due=math.inf, rules=(), plan=None):
    return Simulation(any_plan(bay, rules, Crane()), last_due).after(plan)


def rehandle_counts(bay, last_due):
    """Those of every retrieval that moves only what stands on a container that is due."""

    @cache
    def counts(stacks):
        now = min(itertools.chain(*stacks), default=math.inf)
        if now == math.inf or now > last_due:
            return {0}
        found = set()
        for source, stack in enumerate(stacks):
            rest = (*stacks[:source], stack[:-1], *stacks[source + 1 :])
            if stack and stack[-1] == now:
                return counts(rest)
            if now in stack:
                targets = [t for t, s in enumerate(stacks) if t != source and len(s) < bay.height]
                moved = [(*rest[:t], rest[t] + stack[-1:], *rest[t + 1 :]) for t in targets]
                found |= {n + 1 for layout in moved or [rest] for n in counts(layout)}
        return found

    return counts(bay.stacks)


def test_the_simulation_is_a_real_retrieval_and_the_blockers_bound_them_all():
    rng, best, above_the_bound = random.Random(1), 0, 0
    for _ in range(400):
        count = rng.randint(4, 8)
        bay = random_bay(rng, 3, rng.choice([3, 4]), count, 1)
        order = iter(rng.sample(range(1, count + 1), count))
        bay = Bay([[next(order) for _ in stack] for stack in bay.stacks], bay.height)
        last_due = rng.choice([math.inf, 2, 4])
        counts, found = rehandle_counts(bay, last_due), simulated(bay, last_due)
        assert found.blockers <= min(counts)
        assert found.rehandles in counts
        assert (found.rehandles == 0) == (found.blockers == 0) == (found.seconds == 0)
        best += found.rehandles == min(counts)
        above_the_bound += min(counts) > found.blockers
    assert best > 380 and above_the_bound > 30


def test_with_ties_the_simulation_stays_above_the_fewest_rehandles():
    def fewest(bay):
        level, seen = {bay.stacks}, set()
        for moves in itertools.count():
            level = {without_the_due(stacks) for stacks in level} - seen
            if any(not any(stacks) for stacks in level):
                return moves
            seen |= level
            level = {
                tuple(
                    s[:-1] if n == a else s + stacks[a][-1:] * (n == b)
                    for n, s in enumerate(stacks)
                )
                for stacks in level
                for a, b in itertools.permutations(range(3), 2)
                if stacks[a] and len(stacks[b]) < bay.height
            }

    def without_the_due(stacks):
        now = min(itertools.chain(*stacks), default=None)
        left = tuple(s[:-1] if s and s[-1] == now else s for s in stacks)
        return stacks if left == stacks else without_the_due(left)

    rng = random.Random(2)
    for _ in range(150):
        bay = random_bay(rng, 3, 4, rng.randint(4, 8), 4)
        found = simulated(bay)
        assert found.blockers <= fewest(bay) <= found.rehandles


def test_misplaced_overstates_the_blockers():
    bay = Bay([[2, 3, 1], []], 3)
    assert (bay.misplaced_count, *simulated(bay)[:2]) == (2, 1, 1)


def test_a_rehandle_takes_a_move_and_the_way_back():
    bay = Bay([[1, 2], []], 2)
    there, back = (
        crane_time(bay, [(0, 1)], Crane(approach=0)),
        any_plan(bay, (), Crane()).tariff.empty[1],
    )
    assert simulated(bay).seconds == pytest.approx(there + back / 1e6)


def test_rehandles_keep_out_of_closed_rows_and_the_lane():
    bay = Bay([[1, 3], [2], []], 3, 1)
    assert simulated(bay).rehandles == 1
    assert simulated(bay, rules=[StackHeights([3, 3, 0, 3])]).rehandles == 2
    assert simulated(bay, last_due=1, rules=[StackHeights([3, 3, 0, 3])]).rehandles == 1


def test_each_stage_of_a_curve_is_safe_and_gains_more_than_the_last():
    rng, stages = random.Random(3), 0
    for _ in range(12):
        bay = random_bay(rng, 4, 4, 11, 9, lanes=1)
        rules = [
            MaxHeightDifference(2),
            Locked([(next(n for n, s in enumerate(bay.stacks) if s), 0)]),
        ]
        whole = solve(bay, rules=rules, workers=1, time_limit=0.3).plan
        problem = any_plan(bay, rules, Crane())
        curve = gain_curve(partial(solve, workers=1), problem, math.inf, whole, 0.3)
        for stage in curve:
            final = check_plan(bay, stage.plan, rules=rules, max_moves=len(stage.plan))
            assert stage.ticks / 1e6 == crane_time(bay, stage.plan)
            assert stage.left == simulated(final, rules=rules)
        for quick, slow in itertools.pairwise(curve):
            assert quick.ticks <= slow.ticks and quick.left.rehandles > slow.left.rehandles
        assert whole is None or curve[-1].left.rehandles == 0
        stages += len(curve)
    assert stages > 36


def test_a_curve_has_the_best_single_move():
    rng = random.Random(4)
    for _ in range(30):
        bay = random_bay(rng, 3, 4, 8, 8)
        curve = gain_curve(solve, any_plan(bay, (), Crane(), 1), math.inf, Plan(), 1)
        moves = [
            [(a, b)]
            for a, b in itertools.permutations(range(3), 2)
            if bay.stacks[a] and len(bay.stacks[b]) < 4
        ]
        left = [simulated(bay, plan=plan) for plan in ([], *moves)]
        assert curve[-1].left.rehandles == min(
            r.rehandles for r in left if r.blockers <= left[0].blockers
        )


def random_knapsack(rng):
    places = sorted(rng.sample(list(itertools.product(range(2), range(6))), 5))
    sites = []
    for block, along in places:
        times, worths = (sorted(rng.sample(range(1, most), 2)) for most in (30, 12))
        clear_from = sum(other < (block, along + 3) for other in places)
        sites.append(Site(block, 2 * along, clear_from, tuple(map(Option, times, worths))))
    cranes, budget = rng.choice([1, 2, 2, 3]), rng.randint(10, 60)
    return Knapsack(tuple(sites), cranes, budget, 2, rng.choice([0, 9, 25]))


def is_possible(knapsack, choice):
    sites = knapsack.sites
    for a, b in itertools.combinations(sorted(choice), 2):
        near = sites[a].block == sites[b].block and sites[b].along - sites[a].along < 6
        if choice[a][0] > choice[b][0] or (near and choice[a][0] != choice[b][0]):
            return False
    for crane in range(knapsack.cranes):
        own = sorted(site for site in choice if choice[site][0] == crane)
        time = sum(sites[site].options[choice[site][1]].time for site in own)
        for a, b in itertools.pairwise(sites[site] for site in own):
            time += b.along - a.along + 2 if a.block == b.block else knapsack.block_change
        if time > knapsack.budget:
            return False
    return True


def test_the_knapsack_is_solved_exactly():
    rng, beats_the_quick_choice = random.Random(5), 0
    for _ in range(40):
        knapsack = random_knapsack(rng)
        ways = [None, *itertools.product(range(knapsack.cranes), range(2))]
        choices = [
            {site: way for site, way in enumerate(taken) if way}
            for taken in itertools.product(ways, repeat=5)
        ]
        assert all(knapsack.allows(c) == is_possible(knapsack, c) for c in choices[::17])
        best = max(knapsack.worth(choice) for choice in choices if knapsack.allows(choice))
        resources = SimpleNamespace(clock=Clock(30), workers=1, seed=0)
        cold, proved = improved(resources, knapsack, {}, range(knapsack.cranes), 10)
        simple = choosing.best_rate_first(knapsack, dict.fromkeys(range(5), 1))
        chosen = choosing.choose(knapsack, simple, 0)
        quick = choosing.choose(knapsack, simple, 0, hurry=True).choice
        even = choosing.evened(knapsack, chosen.choice)
        assert all(is_possible(knapsack, c) for c in (cold, simple, quick, chosen.choice, even))
        assert proved and chosen.proved
        assert {knapsack.worth(c) for c in (cold, chosen.choice, even)} == {best}
        assert knapsack.worth(simple) <= knapsack.worth(quick)
        beats_the_quick_choice += knapsack.worth(quick) < best
    assert beats_the_quick_choice
