"""The opening bound's count of slots: which priorities lack them, and what digging gains.

A *level* is a priority p. Its shortfall is the number of containers of priority p or more that
must move, less the slots above bases that can bear p. A finished plan leaves no shortfall.
Vectors here have one level in each element.
"""

from cpmp_heuristics.compiler import inlined, kernel
from cpmp_heuristics.compiler.vectors import (
    WIDTH,
    Vector,
    counting_from,
    greater,
    largest,
    lesser,
    load,
    store,
    where,
)
from cpmp_heuristics.engine.position import Position
from cpmp_heuristics.layout import MAX_CONTAINERS, MAX_STACKS
from cpmp_heuristics.structs import Int16Array, Int32Array, inline

MOST_OPENINGS = 32  # that cost something; beyond this depth the bound gives up
COUNT_BITS = 10  # three counts of stacks share an element
COUNT_MASK = 2**COUNT_BITS - 1
RECIPROCAL_BITS = 16
MOST_SHORTFALL = 1000  # up to here, multiplying by the height's reciprocal divides exactly


class Supplied(Position):
    """A position with a base for each stack, and the shortfall that those bases leave."""

    height_reciprocal: int
    base: Int32Array = inline(MAX_STACKS)  # how many containers stay
    levels: Int32Array = inline(WIDTH)  # the priorities that are watched
    # A vector for each depth of the search over openings.
    shortfall: Int32Array = inline((MOST_OPENINGS + 2) * WIDTH)
    cheap_stacks: Int32Array = inline((MOST_OPENINGS + 2) * WIDTH)  # sums of `cheapness`
    # Scratch space: every level that is short, and by how much.
    short_levels: Int16Array = inline(MAX_CONTAINERS + 2)
    short_by: Int16Array = inline(MAX_CONTAINERS + 2)


def reciprocal_of(height: int) -> int:
    return (1 << RECIPROCAL_BITS) // height + 1


@kernel
def choose_levels(state: Supplied) -> None:
    """Watch up to `WIDTH` levels that are short, the scarcest among them.

    To leave a level out only weakens the bound.
    """
    count = shortfall = worst = 0
    for priority in range(state.priorities + 1, 1, -1):
        shortfall += state.excess[priority]
        state.short_levels[count], state.short_by[count] = priority, shortfall
        # Between two well-placed priorities the supply is the same, and the lowest level has the
        # most demand. So an entry is kept only just above a well-placed priority.
        count += (shortfall > 0) & (state.well_placed_with[priority - 1] > 0)
    if count > WIDTH:
        for index in range(count):
            if state.short_by[index] > state.short_by[worst]:
                worst = index
        scarcest, scarcity = state.short_levels[worst], state.short_by[worst]
        for element in range(WIDTH - 1):
            evenly_spaced = element * count // (WIDTH - 1)
            state.short_levels[element] = state.short_levels[evenly_spaced]
            state.short_by[element] = state.short_by[evenly_spaced]
        state.short_levels[WIDTH - 1], state.short_by[WIDTH - 1] = scarcest, scarcity
    store(state.levels, 0, load(state.short_levels, 0))
    store(state.shortfall, 0, where(counting_from(0) < count, load(state.short_by, 0), 0))


@inlined
def cheapness(state: Supplied, stack: int, base: int) -> Vector:
    """For each level that a base cannot bear: whether it can with 1, 2 or 3 containers lifted.

    The three answers lie `COUNT_BITS` apart, so one addition counts the stacks for all three.
    """
    levels = load(state.levels, 0)
    after_one = (levels <= state.slot[stack, max(base - 1, 0)]) & 1
    after_two = (levels <= state.slot[stack, max(base - 2, 0)]) & (1 << COUNT_BITS)
    after_three = (levels <= state.slot[stack, max(base - 3, 0)]) & (1 << (2 * COUNT_BITS))
    return (after_one | after_two | after_three) & (levels > state.slot[stack, base])


@inlined
def digging_needed(state: Supplied, shortfall: Vector, cheap_stacks: Vector) -> int:
    """Bortfeldt and Forster's count of well-placed containers that must go, at the worst level.

    A stack gains at most `height` slots, so ⌈shortfall / height⌉ stacks must be dug. Each costs
    one container, and one more for each of the three counts of cheap stacks that it is not in.
    """
    clamped = lesser(greater(shortfall, 0), MOST_SHORTFALL)
    to_dig = ((clamped + (state.height - 1)) * state.height_reciprocal) >> RECIPROCAL_BITS
    within_one = cheap_stacks & COUNT_MASK
    within_two = (cheap_stacks >> COUNT_BITS) & COUNT_MASK
    within_three = cheap_stacks >> (2 * COUNT_BITS)
    return largest(
        to_dig
        + greater(to_dig - within_one, 0)
        + greater(to_dig - within_two, 0)
        + greater(to_dig - within_three, 0)
    )


@kernel
def supply_after(state: Supplied, depth: int, stack: int, base: int) -> int:
    """Work out the next depth's supply with a stack dug to `base`; return the digging left."""
    levels, before = load(state.levels, 0), state.base[stack]
    shortfall = load(state.shortfall, depth * WIDTH)
    for tier in range(before, base, -1):
        # A level up to the lifted priority gains one slot and one container, so nothing.
        # A higher one that the container below can bear gains this slot and all above it.
        gains = (levels > state.slot[stack, tier]) & (levels <= state.slot[stack, tier - 1])
        shortfall = shortfall - (gains & (state.height - tier + 1))
    cheap_stacks = load(state.cheap_stacks, depth * WIDTH)
    cheap_stacks = cheap_stacks - cheapness(state, stack, before) + cheapness(state, stack, base)
    store(state.shortfall, (depth + 1) * WIDTH, shortfall)
    store(state.cheap_stacks, (depth + 1) * WIDTH, cheap_stacks)
    return digging_needed(state, shortfall, cheap_stacks)
