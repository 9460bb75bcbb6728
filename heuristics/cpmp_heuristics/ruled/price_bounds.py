"""Bounds on what the rest of a plan costs. docs/crane-time.md says why each is sound."""

from cpmp_heuristics.compiler import inlined, kernel
from cpmp_heuristics.layout import MAX_TIERS
from cpmp_heuristics.ruled.position import RuledPosition
from cpmp_heuristics.ruled.prices import START
from cpmp_heuristics.structs import Int32Array, Int64Array, external, inline

# A kind's urgency, where the aim is to make only some containers of one priority accessible.
EARLIER, TIED, LATER = range(3)


class PricedPosition(RuledPosition):
    refutations: Int64Array = external(columns=2)
    to_free: int  # `TIED` containers that must end with no `LATER` one above
    urgency: Int32Array = external()  # by kind
    by_height: Int32Array = inline(MAX_TIERS + 2)  # scratch space


@inlined
def _cheapest_picks(position: PricedPosition, count: int) -> int:
    """The least price of lifting `count` of the misplaced containers from where they are."""
    book, in_tier, total = position.book, position.by_height, 0
    for tier in range(position.height + 2):
        in_tier[tier] = 0
    # Each tier gets the number of its misplaced containers, less that of the tier above.
    for stack in range(position.stacks):
        in_tier[position.size[stack] - book.filler[stack]] += 1
        in_tier[position.well_placed[stack] - book.filler[stack]] -= 1
    misplaced = 0
    for tier in range(position.height, 0, -1):
        misplaced += in_tier[tier]
        total += min(misplaced, count) * book.prices.pick[tier]
        count -= min(misplaced, count)
    return total


@inlined
def _cheapest_drops(position: PricedPosition, count: int) -> int:
    """Of so many well-placed landings. It is cheapest to fill the highest bases to the top."""
    book, with_base, total = position.book, position.by_height, 0
    for tier in range(position.height + 1):
        with_base[tier] = 0
    for stack in range(position.ordinary):
        with_base[position.well_placed[stack] - book.filler[stack]] += 1
    sums = book.prices.drops_up_to
    for base in range(position.height - 1, -1, -1):
        for _ in range(with_base[base] if count else 0):
            filled = min(position.height - base, count)
            total, count = total + sums[base + filled] - sums[base], count - filled
    return total


@kernel
def least_cost(position: PricedPosition, crane: int) -> int:
    """Of the moves that misplaced containers must make. Each further one adds `least_move`.

    It holds for a plan with at least one move: the first empty trip may be the shortest.
    """
    prices, needed = position.book.prices, max(position.misplaced - position.tolerated, 0)
    first_fetch = prices.approach[0] - prices.least_fetch if crane == START else 0
    trips = needed * (prices.least_fetch + prices.loaded[1]) + first_fetch
    position.work += 10 * position.height
    return trips + _cheapest_picks(position, needed) + _cheapest_drops(position, needed)


@kernel
def moves_to_free(position: PricedPosition) -> int:
    """A bound on the moves after which enough tied containers are free: 0 only if they are."""
    if not position.to_free:
        return 0
    free, nearest = 0, position.height
    for stack in range(position.stacks):
        size, to_lift = position.size[stack], 0
        for tier in range(size, position.book.filler[stack], -1):
            urgency = position.urgency[position.kind[stack, tier]]
            if urgency == LATER:
                to_lift = size - tier + 1
            elif urgency == TIED and to_lift:
                nearest = min(nearest, to_lift)
            elif urgency == TIED:
                free += 1
    position.work += 2 * position.containers
    return 0 if free >= position.to_free else nearest
