"""Puts one container back into a draft, along a route with the fewest hops.

The other containers' moves stay as they are. The container may wait anywhere that is not in their
way: it must be gone before the one beneath it is lifted, and before they fill its stack. It can hop
whenever it is on top. One replay of the draft finds the fewest hops to every such place.
"""

from cpmp_heuristics.compiler import inlined, kernel
from cpmp_heuristics.control import Random, random_below
from cpmp_heuristics.layout import MAX_CONTAINERS, MAX_STACKS, MAX_TIERS, NONE
from cpmp_heuristics.rerouting.draft import (
    TIER_BITS,
    Draft,
    add_to_end,
    home_of,
    insert_move,
    packed,
    source_of,
    target_of,
)
from cpmp_heuristics.structs import Int8Array, Int16Array, Int32Array, Struct, external, inline

NO_ROUTE = 100  # hops
STEP_WORK, STACK_WORK = 6, 4


class Router(Struct):
    random: Random
    stacks: int
    ordinary: int
    height: int
    work: int
    trial: Draft
    priority: Int16Array = inline(MAX_CONTAINERS)
    is_out: Int8Array = inline(MAX_CONTAINERS)
    start_sizes: Int32Array = inline(MAX_STACKS)  # without the containers that are out
    # During a replay. Sizes and levels count only the other containers.
    sizes: Int32Array = inline(MAX_STACKS)
    on_top: Int32Array = inline(MAX_STACKS)  # hops to be there, if fewer than by a hop just now
    buried: Int8Array = inline(MAX_STACKS, MAX_TIERS + 1)  # hops to be at each level
    lowest_level: Int32Array = inline(MAX_STACKS)  # below it, `buried` is out of date
    fewest_before: Int8Array = external()  # by step: the hops to be on top of any stack


@inlined
def _start_replay(router: Router, container: int) -> int:
    """Put the container in its first slot. Return the hops to be on top of a stack."""
    home, below = home_of(container), 0
    for stack in range(router.stacks):
        router.sizes[stack] = router.start_sizes[stack]
        router.on_top[stack] = NO_ROUTE
        router.lowest_level[stack] = router.height
    for other in range(home << TIER_BITS, container):
        below += 1 - router.is_out[other]
    for level in range(below + 1, router.height):
        router.buried[home, level] = NO_ROUTE
    router.buried[home, below], router.lowest_level[home] = 0, below
    router.on_top[home] = 0 if below == router.sizes[home] else NO_ROUTE
    return router.on_top[home]


@inlined
def _spread(router: Router, hops: int, source: int, target: int) -> tuple[int, int]:
    """The last of the best places on top has gone with this move.

    Just before it, the container could hop to any other stack with room. Return the fewest hops to
    be on top now, and the number of stacks that have them.
    """
    count = 0
    for stack in range(router.stacks):
        reached = (router.sizes[stack] < router.height) & (stack != source) & (stack != target)
        router.on_top[stack] = hops if reached else router.on_top[stack]
        count += router.on_top[stack] == hops
    router.work += router.stacks + 8
    return (hops, count) if count else (router.on_top[source], 1)


@kernel
def _replay(router: Router, container: int, steps: int) -> int:
    """Make the draft's first moves. Return the fewest hops to be on top of a stack after them."""
    moves, sizes, on_top, height = router.trial.moves, router.sizes, router.on_top, router.height
    fewest, stacks_with_fewest = _start_replay(router, container), 1
    for step in range(steps):
        router.fewest_before[step] = fewest
        source, target = source_of(moves[step]), target_of(moves[step])
        stacks_with_fewest -= (on_top[source] == fewest) + (on_top[target] == fewest)

        level = sizes[target]
        router.buried[target, level] = min(on_top[target], fewest + 1)
        lowest = min(router.lowest_level[target], level)
        router.lowest_level[target] = height if level + 1 == height else lowest
        sizes[target], on_top[target] = level + 1, NO_ROUTE

        level = sizes[source] - 1
        uncovered = router.buried[source, level]
        uncovered = NO_ROUTE if level < router.lowest_level[source] else uncovered
        sizes[source], on_top[source] = level, uncovered

        stacks_with_fewest += uncovered == fewest
        if uncovered < fewest:
            fewest, stacks_with_fewest = uncovered, 1
        elif (stacks_with_fewest == 0) & (fewest < NO_ROUTE):
            fewest, stacks_with_fewest = _spread(router, fewest + 1, source, target)
    router.fewest_before[steps] = fewest
    router.work += STEP_WORK * steps + STACK_WORK * router.stacks + 30
    return fewest


@inlined
def _best_end(router: Router, container: int, fewest_on_top: int) -> tuple[int, int, int]:
    """The fewest hops to end well placed, and one such stack and level at random."""
    trial, priority, own = router.trial, router.priority, router.priority[container]
    best, ties, best_stack, best_level = NO_ROUTE - 1, 0, NONE, 0
    for stack in range(router.ordinary):
        size, bottom, level = trial.sizes[stack], stack * router.height, 0
        if size == router.height:
            continue
        for tier in range(size):
            level += priority[trial.ends[bottom + tier]] > own
        while True:
            if level == size:
                hops = min(router.on_top[stack], fewest_on_top + 1)
            else:
                is_current = level >= router.lowest_level[stack]
                hops = router.buried[stack, level] if is_current else NO_ROUTE
            if hops <= best:
                ties, best = ties + 1 if hops == best else 1, hops
                if ties == 1 or random_below(router.random, ties) == 0:
                    best_stack, best_level = stack, level
            if level == size or priority[trial.ends[bottom + level]] < own:
                break
            level += 1
    router.work += router.ordinary * (8 + router.height)
    return best if ties else NO_ROUTE, best_stack, best_level


@inlined
def _step_to_land(router: Router, stack: int, level: int, until: int, hops: int) -> int:
    """A random step before which a last hop can reach a place, and stay there until another."""
    moves, size, chosen, ties = router.trial.moves, router.sizes[stack], NONE, 0
    step = until
    while level <= size < router.height:
        if size == level and router.fewest_before[step] < hops:
            ties += 1
            chosen = step if random_below(router.random, ties) == 0 else chosen
        if step == 0:
            break
        step -= 1
        size += (source_of(moves[step]) == stack) - (target_of(moves[step]) == stack)
    router.work += 2 * (until - step) + 4 * ties
    return chosen


@inlined
def _stack_to_leave(router: Router, hops: int) -> int:
    """A random one of those on top of which the container can be, with so many hops."""
    chosen, ties = NONE, 0
    for stack in range(router.stacks):
        if router.on_top[stack] == hops:
            ties += 1
            chosen = stack if random_below(router.random, ties) == 0 else chosen
    return chosen


@kernel
def put_back(router: Router, container: int, most_hops: int) -> bool:
    """Add a shortest route to the trial, last hop first, unless it takes too many hops."""
    trial, step = router.trial, router.trial.length
    hops, stack, level = _best_end(router, container, _replay(router, container, step))
    if hops > min(most_hops, NO_ROUTE - 1):
        return False
    add_to_end(trial, container, stack, level)
    while hops:
        step, source = _step_to_land(router, stack, level, step, hops), home_of(container)
        hops -= 1
        if hops:
            _replay(router, container, step)
            source = _stack_to_leave(router, hops)
        insert_move(trial, step, packed(source, stack, container))
        stack, level = source, router.sizes[source]
    return True
