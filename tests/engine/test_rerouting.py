import random
from collections import deque
from contextlib import closing

import pytest

from cpmp_heuristics.control import Control
from cpmp_heuristics.engine.team import Team
from cpmp_heuristics.layout import Layout
from cpmp_heuristics.rerouting.annealing import Annealing, shortened
from cpmp_models import check_plan, is_solvable, solve
from support import filled_bay, small_bays


def layout_of(bay):
    return Layout.of(bay.stacks, bay.height, bay.dummy_stacks)


def annealed(bay, plan, work, workers=1, lower_bound=0, longer_odds=0.02):
    with closing(Team(workers)) as team:
        annealing = Annealing(layout_of(bay), Control(), team)
        annealing.start_from(list(plan))
        return annealing.run(work, lower_bound, longer_odds)


def fewest_hops(bay, plan, traveller):
    """Plain search: the others keep their moves and order, and the traveller hops at will."""
    columns = [*bay.stacks, *[()] * bay.dummy_stacks]
    start = tuple(tuple((s, t) for t in range(len(column))) for s, column in enumerate(columns))

    def moved(stacks, source, target):
        after = list(stacks)
        after[source], after[target] = stacks[source][:-1], stacks[target] + stacks[source][-1:]
        return tuple(after)

    def is_finished(stacks):
        ends = [[columns[s][t] for s, t in stack] for stack in stacks]
        is_sorted = all(end == sorted(end, reverse=True) for end in ends)
        return is_sorted and not any(ends[len(bay.stacks) :])

    stacks, others = start, []
    for source, target in plan:
        if stacks[source][-1] != traveller:
            others.append((source, target))
        stacks = moved(stacks, source, target)
    queue, seen = deque([(0, 0, start)]), set()
    while True:
        hops, step, stacks = queue.popleft()
        if (step, stacks) in seen:
            continue
        seen.add((step, stacks))
        if step == len(others) and is_finished(stacks):
            return hops, len(plan) - len(others)
        roomy = [s for s, stack in enumerate(stacks) if len(stack) < bay.height]
        for source, stack in enumerate(stacks):
            if stack[-1:] == (traveller,):
                queue.extend(
                    (hops + 1, step, moved(stacks, source, t)) for t in roomy if t != source
                )
            elif step < len(others) and others[step][0] == source and others[step][1] in roomy:
                queue.appendleft((hops, step + 1, moved(stacks, *others[step])))


def test_a_detour_is_cut_out():
    layout = Layout.of([[1, 2], [], [3]], height=3)
    assert len(shortened(layout, [(0, 1), (2, 0), (0, 2), (1, 2)], Control())) == 1


def test_shortened_plans_stay_legal_and_are_often_shorter():
    rng = random.Random(6)
    shorter = 0
    for _ in range(60):
        bay = filled_bay(rng, 5, 6, 24, rng.choice([5, 99]), rng.randint(0, 1))
        plan = solve(bay, "fbh").plan
        layout = Layout.of(bay.stacks, bay.height, bay.dummy_stacks)
        after = shortened(layout, list(plan), Control())
        check_plan(bay, after)
        assert len(after) <= len(plan)
        shorter += len(after) < len(plan)
    assert shorter > 20


def test_no_container_of_a_shortened_plan_has_a_shorter_route():
    rng, shortened_plans = random.Random(7), 0
    for _ in range(80):
        bay = filled_bay(rng, 4, 4, rng.randint(9, 12), rng.choice([4, 99]), rng.randint(0, 1))
        plan = solve(bay, "fbh").plan
        after = shortened(layout_of(bay), list(plan), Control())
        shortened_plans += len(after) < len(plan)
        for stack, column in enumerate(bay.stacks):
            for tier in range(len(column)):
                fewest, made = fewest_hops(bay, after, (stack, tier))
                assert fewest == made, (bay, after, stack, tier)
    assert shortened_plans > 10


@pytest.mark.parametrize("workers", [1, 2])
def test_annealed_plans_are_legal_on_bays_of_any_shape(workers):
    rng, gained = random.Random(workers), 0
    for _ in range(60):
        stacks, height, dummies = rng.randint(3, 9), rng.randint(2, 12), rng.randint(0, 2)
        most = min(stacks, stacks + dummies - 1) * height
        containers = most - rng.choice([0, 0, 1, height // 2])
        bay = filled_bay(rng, stacks, height, containers, rng.choice([3, 999]), dummies)
        if is_solvable(bay) and bay.misplaced_count:
            plan = solve(bay, "fbh").plan
            after = annealed(bay, plan, 3_000_000, workers, longer_odds=rng.choice([0.01, 0.9]))
            check_plan(bay, after)
            assert len(after) <= len(plan)
            gained += len(after) < len(plan)
    assert gained > 25


def test_annealing_alone_reaches_nearly_every_small_optimum():
    bays = [(bay, optimum) for bay, optimum in small_bays() if optimum and len(bay.stacks) > 2]
    starts = [(bay, optimum, solve(bay, "fbh").plan) for bay, optimum in bays[::3]]
    reached = [
        len(annealed(bay, plan, 5_000_000, lower_bound=optimum)) == optimum
        for bay, optimum, plan in starts
        if len(plan) > optimum
    ]
    assert len(reached) > 10
    assert sum(reached) > 0.8 * len(reached)
