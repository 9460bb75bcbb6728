"""Shortens a finished plan by re-routing one container at a time.

With one container taken out, the other moves stay as they are. A shortest path through time then
finds where that container can wait without being in their way, and end well placed.
"""

import numpy as np

from cpmp_heuristics.compiler import entry, kernel
from cpmp_heuristics.compiler.intrinsics import copy_rows
from cpmp_heuristics.control import Control, stopped
from cpmp_heuristics.layout import (
    MAX_STACKS,
    MAX_TIERS,
    NONE,
    SOURCE,
    TARGET,
    Layout,
    Moves,
    as_moves,
    copy_stacks,
    shift,
)
from cpmp_heuristics.structs import Int16Array, Int32Array, Struct, external, inline

HOPS, STEP, STACK, PREVIOUS = range(4)  # the columns of a stop
MAX_STOPS = 2**17


class Router(Struct):
    start: Layout
    others: Layout  # the bay without the container
    control: Control
    length: int
    plan: Int16Array = external(columns=2)
    rest: Int16Array = external(columns=2)  # the plan without the container's moves
    stop_count: int
    stops: Int32Array = external(columns=4)  # the tree of routes
    # The last stop of the best route that waits on a stack, above so many other containers.
    waiting: Int32Array = inline(MAX_STACKS, MAX_TIERS + 1)


def shortened(layout: Layout, plan: Moves, control: Control) -> Moves:
    moves = np.array(plan, np.int16).reshape(-1, 2)
    router = Router(
        start=layout,
        others=Layout.copy_of(layout),
        control=control,
        length=len(plan),
        plan=moves,
        rest=np.empty_like(moves),
        stops=np.empty((MAX_STOPS, 4), np.int32),
    )
    shorten(router)
    return as_moves(router.plan, router.length)


@kernel
def _take_out(router: Router, home: int, tier: int) -> int:
    """Fill `rest` and `others` for the container that starts in a slot; return its move count."""
    stack, above = home, router.start.size[home] - tier
    kept = 0
    for step in range(router.length):
        source, target = router.plan[step, SOURCE], router.plan[step, TARGET]
        if source == stack and above == 0:
            stack = target
        else:
            above += (target == stack) - (source == stack)
            router.rest[kept, SOURCE], router.rest[kept, TARGET] = source, target
            kept += 1
    others = router.others
    copy_stacks(router.start, others)
    others.size[home] -= 1
    for higher in range(tier, others.size[home] + 1):
        others.slot[home, higher] = others.slot[home, higher + 1]
    return router.length - kept


@kernel
def _add_stop(router: Router, hops: int, step: int, stack: int, previous: int) -> int:
    stop = router.stop_count
    router.stops[stop, HOPS], router.stops[stop, STEP] = hops, step
    router.stops[stop, STACK], router.stops[stop, PREVIOUS] = stack, previous
    router.stop_count = stop + 1
    return stop


@kernel
def _hop(router: Router, step: int, most_hops: int) -> None:
    """Before a step, let the best route that is on top of its stack go on to any other."""
    others = router.others
    best, hops = NONE, most_hops
    for stack in range(others.stacks):
        stop = router.waiting[stack, others.size[stack]]
        if stop != NONE and router.stops[stop, HOPS] < hops:
            best, hops = stop, router.stops[stop, HOPS]
    if best == NONE or router.stop_count + others.stacks > MAX_STOPS:
        return
    for stack in range(others.stacks):
        size = others.size[stack]
        stop = router.waiting[stack, size]
        if size < others.height and (stop == NONE or router.stops[stop, HOPS] > hops + 1):
            router.waiting[stack, size] = _add_stop(router, hops + 1, step, stack, best)


@kernel
def _best_route(router: Router, home: int, tier: int, own_moves: int) -> int:
    """The last stop of a route with fewer than `own_moves` moves, or NONE."""
    others = router.others
    for stack in range(others.stacks):
        for below in range(others.height + 1):
            router.waiting[stack, below] = NONE
    router.stop_count = 0
    router.waiting[home, tier - 1] = _add_stop(router, 0, 0, home, NONE)
    steps = router.length - own_moves
    for step in range(steps + 1):
        _hop(router, step, own_moves - 1)
        if step < steps:
            source, target = router.rest[step, SOURCE], router.rest[step, TARGET]
            router.waiting[source, others.size[source]] = NONE
            shift(others, source, target)
            if others.size[target] == others.height:
                for below in range(others.height):
                    router.waiting[target, below] = NONE
    priority = router.start.slot[home, tier]
    best, hops = NONE, own_moves
    for stack in range(others.ordinary):
        for below in range(others.size[stack] + 1):
            stop = router.waiting[stack, below]
            if stop != NONE and router.stops[stop, HOPS] < hops:
                above = others.slot[stack, below + 1] if below < others.size[stack] else 0
                if above <= priority <= others.slot[stack, below]:
                    best, hops = stop, router.stops[stop, HOPS]
    return best


@kernel
def _put_back(router: Router, stop: int, steps: int) -> None:
    """Merge a route into the other moves, from the end."""
    position = router.length = steps + router.stops[stop, HOPS]
    while router.stops[stop, HOPS]:
        position -= 1
        if router.stops[stop, STEP] == steps:
            target, stop = router.stops[stop, STACK], router.stops[stop, PREVIOUS]
            source = router.stops[stop, STACK]
        else:
            steps -= 1
            source, target = router.rest[steps, SOURCE], router.rest[steps, TARGET]
        router.plan[position, SOURCE], router.plan[position, TARGET] = source, target
    copy_rows(router.rest, router.plan, steps)


@entry
def shorten(router: Router) -> None:
    start = router.start
    before = router.length + 1
    while router.length < before:
        before = router.length
        for home in range(start.ordinary):
            for tier in range(start.size[home], 0, -1):
                if stopped(router.control):
                    return
                own_moves = _take_out(router, home, tier)
                router.control.work += 2 * router.length + start.containers
                if own_moves > (tier > start.well_placed[home]):
                    stop = _best_route(router, home, tier, own_moves)
                    router.control.work += 2 * router.length * start.stacks
                    if stop != NONE:
                        _put_back(router, stop, router.length - own_moves)
