"""Wandering plans, and rules drawn to fit them, for the tests of both event models."""

import random
from itertools import pairwise, permutations

from cpmp_models import Bay, Container, Status, rules, solve
from cpmp_models.moves import Replay
from support import random_bays


def scrambled(bay, rng, most_moves=30):
    """A bay and a wandering plan for it: random moves from a sorted layout, played backwards."""
    stacks = [sorted(stack, reverse=True) for stack in bay.all_stacks]
    ordinary, undo, latest = len(bay.stacks), [], None
    for _ in range(rng.randint(1, most_moves)):
        moves = [
            (source, target)
            for source, origin in enumerate(stacks)
            for target, destination in enumerate(stacks)
            if origin and source != target and len(destination) < bay.height
        ]
        if moves:
            source, target = rng.choice(moves)
            stacks[target].append(stacks[source].pop())
            undo.insert(0, (target, source))
        if not any(stacks[ordinary:]):
            latest = Bay(stacks[:ordinary], bay.height, bay.dummy_stacks), list(undo)
    return latest or (Bay([sorted(s, reverse=True) for s in bay.stacks], bay.height), [])


def track_at_random(model, rng, rounds):
    for _ in range(rounds):
        model.track(c for c in model.variables.containers if rng.random() < 0.6)


def assert_spent_well(result, fewest, bay, given):
    """A budget that is too small for the rules does not make a bay infeasible."""
    if fewest is not None:
        assert (result.status, result.objective_value) == (Status.OPTIMAL, fewest), (bay, given)
    elif result.status == Status.INFEASIBLE:
        assert solve(bay, "bnb", rules=given, max_moves=12, workers=1).plan is None, (bay, given)
    else:
        assert result.status == Status.UNKNOWN, (bay, given)
        assert result.lower_bound > result.max_moves or "no plan" in result.notes[0]


def named(bay):
    stacks = [
        [Container(priority, name=f"{stack}-{tier}") for tier, priority in enumerate(priorities)]
        for stack, priorities in enumerate(bay.stacks)
    ]
    return Bay(stacks, bay.height, bay.dummy_stacks)


def tightest_rules(bay, plan):
    """Rules of every kind that forbid all they can without forbidding the plan, by name."""
    replay, tallest = Replay(bay, plan), list(map(len, bay.all_stacks))
    lowest, drops, dropped_on = tallest.copy(), set(), set()
    for step in replay:
        *below, moved = replay.containers[step.target]
        lowest[step.source] = min(lowest[step.source], step.source_tier)
        tallest[step.target] = max(tallest[step.target], step.target_tier + 1)
        drops.add((moved, step.target))
        dropped_on.update((moved, lower) for lower in below[-1:])
    final, stacks = replay.final_bay(), range(len(tallest))
    standing = {(upper, lower) for s in final.containers for lower, upper in pairwise(s)}
    step = max((abs(len(a) - len(b)) for a, b in pairwise(final.stacks)), default=0)

    def avoided(stack, used, when):
        others = [other for other in stacks if other != stack]
        return rules.AllowedStacks(others, lambda c: (c, stack) not in used, when)

    ends = {(c, stack) for stack, containers in enumerate(final.containers) for c in containers}
    moves = {move for move in permutations(stacks, 2) if move in plan}
    return {
        "locks": [rules.Locked([(s, tier - 1) for s, tier in enumerate(lowest) if tier])],
        "heights": [rules.StackHeights(tallest)],
        "level": [rules.MaxHeightDifference(step)],
        "moves": [rules.AllowedMoves(lambda *move: move in moves)],
        "drop stacks": [avoided(stack, drops, "moves") for stack in stacks],
        "end stacks": [avoided(stack, ends, "end") for stack in stacks],
        "target": [rules.TargetLayout(final.stacks)],
        "drop stacking": [rules.Stacking(lambda *pair: pair in dropped_on, "moves")],
        "end stacking": [rules.Stacking(lambda *pair: pair in standing, "end")],
    }


def wandering_cases(seed, count, most_containers, budgets=True):
    """A bay, a plan, some of the tightest rules that it obeys, and perhaps a budget."""
    rng = random.Random(seed)
    for start in random_bays(seed, count, most_containers):
        bay, plan = scrambled(start, rng, most_moves=12)
        budget = None
        if budgets and rng.random() < 0.3 and not bay.dummy_stacks:
            plan = plan[: rng.randint(0, len(plan))]
            budget = len(plan)
        bay = named(bay)
        kinds = tightest_rules(bay, plan)
        given = [rule for kind in kinds.values() if rng.random() < 0.35 for rule in kind]
        yield rng, bay, plan, given, budget
