"""A search for the least crane time that knows only the published formula."""

import heapq
import itertools
import math

from cpmp_models import (
    Crane,
)
from rule_cases import (
    is_legal_end,
    misplaced,
    read_cases,
    small_cases,
    start_of,
    successors,
)
from support import ROOT

CASES = read_cases(ROOT / "tests/data/small-timed-bays.jsonl")
ODD_CRANE = Crane(trolley_empty=5, trolley_loaded=9, hoist_ramp=0, twistlock=0, approach=0)


def move_seconds(crane, height, place, source, source_tier, target, target_tier):
    def trip(metres, speed, ramp):
        return (
            60
            / speed
            * (2 * math.sqrt(2 * ramp * metres) if metres < 2 * ramp else metres + 2 * ramp)
        )

    def hoist(tier):
        metres = crane.clearance + crane.container_height * (height - tier)
        return sum(
            trip(metres, v, crane.hoist_ramp) for v in (crane.hoist_empty, crane.hoist_loaded)
        )

    start = -crane.approach / crane.stack_spacing if place is None else place
    return (
        trip(abs(source - start) * crane.stack_spacing, crane.trolley_empty, crane.trolley_ramp)
        + trip(abs(source - target) * crane.stack_spacing, crane.trolley_loaded, crane.trolley_ramp)
        + hoist(source_tier)
        + hoist(target_tier)
        + crane.twistlock * (height - source_tier)
    )


def ends_by_cost(case, price):
    """Dijkstra's search: each layout in which a plan may end, with its least cost."""
    queue, seen, ties = [(0, 0, start_of(case), None)], set(), itertools.count(1)
    while queue:
        cost, _, layout, place = heapq.heappop(queue)
        if (layout, place) not in seen:
            seen.add((layout, place))
            if is_legal_end(case, layout):
                yield cost, layout
            for source, target, after in successors(case, layout):
                paid = price(place, source, len(after[source]), target, len(layout[target]))
                heapq.heappush(queue, (cost + paid, next(ties), after, target))


def inaccessible(layout):
    boxes = [(b[0], any(a[0] > b[0] for a in s[t:])) for s in layout for t, b in enumerate(s)]
    return sum(blocked or any(q < p and hidden for q, hidden in boxes) for p, blocked in boxes)


def least_cost(case, price):
    finished = (
        c for c, end in ends_by_cost(case, price) if "target" in case["rules"] or not misplaced(end)
    )
    return next(finished, None)


def random_cases(seed, count):
    for number, case in zip(range(count), small_cases(seed, 5), strict=False):
        yield number, case | {"rules": {}} if number % 3 == 0 else case
