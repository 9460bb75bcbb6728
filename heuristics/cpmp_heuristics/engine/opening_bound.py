"""The opening bound: the least waste with which the stacks can be opened one after another.

A plan's waste is its length less the misplaced containers. A stack opens when it is down to its
base, the containers that never move. What leaves it before then can reach its final slot in one
move only on a stack that opened earlier, and in falling order there. docs/engine.md has the proof.
"""

from typing import Self

import numpy as np

from cpmp_heuristics.compiler import inlined, kernel
from cpmp_heuristics.compiler.intrinsics import lowest_bit, wrapping_add
from cpmp_heuristics.compiler.vectors import (
    WIDTH,
    Vector,
    as_bits,
    counting_from,
    greater,
    largest,
    lesser,
    load,
    spread,
    store,
    total,
    where,
)
from cpmp_heuristics.control import scramble
from cpmp_heuristics.engine.position import Position
from cpmp_heuristics.layout import MAX_CONTAINERS, MAX_STACKS, MAX_TIERS, Layout
from cpmp_heuristics.structs import Int16Array, Int32Array, Int64Array, external, inline

MAX_DEPTH = 32  # openings that cost something; beyond this the bound gives up
CHAINS = 3  # open stacks modelled as one chain each; further ones take whatever fits
MEMO = 1024
COUNT_BITS = 10  # three counts of stacks share an element
COUNT_MASK = 2**COUNT_BITS - 1
ESTIMATE, STACK, BASE, COST = range(4)  # the columns of an opening


class Bounded(Position):
    """A position with scratch space for the bound."""

    tallest: int
    steps_left: int
    call: int
    height_reciprocal: int
    base: Int32Array = inline(MAX_STACKS)
    floor: Int32Array = inline(MAX_STACKS)  # the priority on top of the base
    receivers: Int32Array = inline(MAX_STACKS)
    # One bit for each container, a higher one for each smaller container of its stack.
    rank_bit: Int32Array = external()
    stream: Int32Array = external()  # by tier: the containers that no chain has taken
    # By depth.
    left: Int32Array = external()  # containers in each stack; an open stack has just its base
    shortfall: Int32Array = inline((MAX_DEPTH + 2) * WIDTH)  # missing slots at each level
    cheap_stacks: Int32Array = inline((MAX_DEPTH + 2) * WIDTH)
    levels: Int32Array = inline(WIDTH)  # the priorities at which slots are short
    short_levels: Int16Array = inline(MAX_CONTAINERS + 2)
    short_by: Int16Array = inline(MAX_CONTAINERS + 2)
    openings: Int32Array = external(columns=4)
    memo: Int64Array = inline(MEMO)

    @classmethod
    def like(cls, layout: Layout) -> Self:
        state = super().like(layout)
        state.assign(
            height_reciprocal=2**16 // layout.height + 1,
            rank_bit=np.zeros((layout.height + 1) * state.row, np.int32),
            stream=np.zeros((layout.height + 1) * state.row, np.int32),
            left=np.zeros((MAX_DEPTH + 2) * state.row, np.int32),
            openings=np.empty(((MAX_DEPTH + 1) * layout.stacks * (MAX_TIERS + 1), 4), np.int32),
        )
        return state


@kernel
def _choose_levels(state: Bounded) -> None:
    """Pick up to `WIDTH` priorities with too few slots, the scarcest among them."""
    count = shortfall = worst = 0
    for priority in range(state.priorities + 1, 1, -1):
        shortfall += state.excess[priority]
        state.short_levels[count], state.short_by[count] = priority, shortfall
        # Digging changes the supply only at a well-placed container's priority.
        count += (shortfall > 0) & (state.well_placed_with[priority - 1] > 0)
    if count > WIDTH:
        for index in range(count):
            if state.short_by[index] > state.short_by[worst]:
                worst = index
        scarcest, scarcity = state.short_levels[worst], state.short_by[worst]
        for element in range(WIDTH - 1):
            state.short_levels[element] = state.short_levels[element * count // (WIDTH - 1)]
            state.short_by[element] = state.short_by[element * count // (WIDTH - 1)]
        state.short_levels[WIDTH - 1], state.short_by[WIDTH - 1] = scarcest, scarcity
    store(state.levels, 0, load(state.short_levels, 0))
    store(state.shortfall, 0, (counting_from(0) < count) & load(state.short_by, 0))


@inlined
def _cheapness(state: Bounded, stack: int, base: int) -> Vector:
    """At each level: whether digging 1, 2 or 3 containers out of a base supplies that level."""
    levels = load(state.levels, 0)
    supplied = (
        ((levels <= state.slot[stack, max(base - 1, 0)]) & 1)
        | ((levels <= state.slot[stack, max(base - 2, 0)]) & 1 << COUNT_BITS)
        | ((levels <= state.slot[stack, max(base - 3, 0)]) & 1 << 2 * COUNT_BITS)
    )
    return supplied & (levels > state.slot[stack, base])


@inlined
def _digging_needed(state: Bounded, shortfall: Vector, cheap_stacks: Vector) -> int:
    """Bortfeldt and Forster's count of well-placed containers that must go, at every level."""
    clamped = lesser(greater(shortfall, 0), 1000)  # keeps the division by multiplying exact
    stacks = ((clamped + (state.height - 1)) * state.height_reciprocal) >> 16
    return largest(
        stacks
        + greater(stacks - (cheap_stacks & COUNT_MASK), 0)
        + greater(stacks - (cheap_stacks >> COUNT_BITS & COUNT_MASK), 0)
        + greater(stacks - (cheap_stacks >> 2 * COUNT_BITS), 0)
    )


@kernel
def _supply_after(state: Bounded, depth: int, stack: int, base: int) -> int:
    """Work out the next depth's supply with a stack dug to `base`; return the digging left."""
    levels, before = load(state.levels, 0), state.base[stack]
    shortfall = load(state.shortfall, depth * WIDTH)
    for tier in range(before, base, -1):
        gained = (levels > state.slot[stack, tier]) & (levels <= state.slot[stack, tier - 1])
        shortfall = shortfall - (gained & state.height - tier + 1)
    cheap_stacks = load(state.cheap_stacks, depth * WIDTH)
    cheap_stacks = cheap_stacks - _cheapness(state, stack, before) + _cheapness(state, stack, base)
    store(state.shortfall, (depth + 1) * WIDTH, shortfall)
    store(state.cheap_stacks, (depth + 1) * WIDTH, cheap_stacks)
    return _digging_needed(state, shortfall, cheap_stacks)


@inlined
def _rank_containers(state: Bounded) -> None:
    row = state.row
    for start in range(0, row, WIDTH):
        for tier in range(1, state.tallest + 1):
            priority, bit = load(state.by_tier, tier * row + start), spread(1)
            for other in range(1, state.tallest + 1):
                # Of two equal containers the upper leaves first, so it counts as the larger.
                larger = load(state.by_tier, other * row + start) > priority - (other > tier)
                bit = bit + (bit & larger)
            store(state.rank_bit, tier * row + start, bit)


@inlined
def _take_chain(state: Bounded, receiver: int, takes_all: bool) -> None:
    """Pass every stack's stream through one more open stack, by Schensted's row insertion.

    By Greene's theorem, what is left after k rows is the least that k falling chains leave.
    """
    row, floor = state.row, state.floor[receiver]
    for start in range(0, row, WIDTH):
        fitting, chain = spread(0), spread(0)
        for index in range(row + start, (state.tallest + 1) * row, row):
            fitting = fitting | (
                load(state.rank_bit, index) & (load(state.by_tier, index) <= floor)
            )
        if not takes_all:
            fitting = where(counting_from(start) == receiver, 0, fitting)
        for index in range(state.tallest * row + start, row - 1, -row):
            arriving = load(state.stream, index)
            taken = arriving & fitting
            smaller = chain & (spread(0) - taken) & (takes_all - 1)
            bumped = smaller & (spread(0) - smaller)
            chain = (chain | taken) ^ bumped
            store(state.stream, index, (arriving ^ taken) | bumped)


@inlined
def _strand(state: Bounded, depth: int) -> int:
    """Leave in `stream` what the open stacks cannot take in one move; return their free slots."""
    row, room = state.row, spread(0)
    for start in range(0, row, WIDTH):
        left, base = load(state.left, depth * row + start), load(state.base, start)
        floor = load(state.floor, start)
        receives = (left == base) & (base < state.height) & (floor > 0)
        room = room + (receives & (spread(state.height) - base))
        store(state.receivers, start, receives & (floor * MAX_STACKS + counting_from(start)))
        for tier in range(1, state.tallest + 1):
            index = tier * row + start
            store(state.stream, index, load(state.rank_bit, index) & (left >= tier))
    previous = 2**30
    for chain in range(CHAINS + 1):
        best = spread(0)
        for start in range(0, row, WIDTH):
            receivers = load(state.receivers, start)
            best = greater(best, receivers & (receivers < previous))
        previous = largest(best)
        if previous == 0:
            break
        _take_chain(state, previous % MAX_STACKS, chain == CHAINS)
    state.work += (chain + 2) * state.tallest * row // 4 + 20
    return total(room)


@kernel
def _list_openings(state: Bounded, depth: int, waste: int, first: int) -> int:
    """Open every stack that opens for free, then list the affordable openings from row `first`.

    Returns the row after the last, or -1 if every stack is open and no slots are short.
    """
    row, changed, end = state.row, True, first
    is_short = largest(load(state.shortfall, depth * WIDTH)) > 0
    while changed:
        room = _strand(state, depth)
        changed, closed, end = False, 0, first
        for start in range(0, row, WIDTH):
            left, base = load(state.left, depth * row + start), load(state.base, start)
            stranded, free = spread(0), spread(0)
            for below in range(state.tallest - 1, -1, -1):
                stranded = stranded + where(
                    load(state.stream, (below + 1) * row + start) == 0, 0, 1
                )
                costs = greater(stranded, left - (below + room)) + (base - below)
                possible = (left > below) & (base >= below) & (load(state.frozen, start) <= below)
                free = free | (possible & (costs == 0))
                store(state.stream, (below + 1) * row + start, where(possible, costs, waste + 1))
            store(state.left, depth * row + start, where(free, base, left))
            changed |= as_bits(free) != 0
            closed |= as_bits(where(free, 0, left > base))
        if not closed and not is_short:
            return -1
    for below in range(state.tallest):
        for start in range(0, row, WIDTH):
            affordable = as_bits(load(state.stream, (below + 1) * row + start) <= waste)
            while affordable:
                stack = start + lowest_bit(affordable)
                affordable &= affordable - 1
                cost = state.stream[(below + 1) * row + stack]
                estimate = cost + _supply_after(state, depth, stack, below)
                state.openings[end, ESTIMATE] = estimate * 2**14 - state.slot[stack, below]
                state.openings[end, STACK], state.openings[end, BASE] = stack, below
                state.openings[end, COST] = cost
                end += estimate <= waste
                state.work += 16
    return end


@kernel
def _can_open_all(state: Bounded, depth: int, waste: int, first: int, opened: int) -> bool:
    """A depth-first search over openings. `opened` hashes those paid for so far."""
    state.steps_left -= 1
    if state.steps_left < 0 or depth == MAX_DEPTH:
        return True
    end = _list_openings(state, depth, waste, first)
    row, openings = state.row, state.openings
    while end > first:
        best = first
        for index in range(first + 1, end):
            if openings[index, ESTIMATE] < openings[best, ESTIMATE]:
                best = index
        stack, base, cost = openings[best, STACK], openings[best, BASE], openings[best, COST]
        end -= 1
        for column in range(4):
            openings[best, column] = openings[end, column]
        key = wrapping_add(opened, scramble(state.call + stack * 64 + base))
        known = state.memo[key & MEMO - 1]
        if known >> 10 == key >> 10 and known & MEMO - 1 >= waste - cost:
            continue
        state.memo[key & MEMO - 1] = key >> 10 << 10 | min(waste - cost, MEMO - 1)
        _supply_after(state, depth, stack, base)
        for start in range(0, row, WIDTH):
            left = load(state.left, depth * row + start)
            store(
                state.left,
                (depth + 1) * row + start,
                where(counting_from(start) == stack, base, left),
            )
        before = state.base[stack]
        state.base[stack], state.floor[stack] = base, state.slot[stack, base]
        if _can_open_all(state, depth + 1, waste - cost, end, key):
            return True
        state.base[stack], state.floor[stack] = before, state.slot[stack, before]
    return end < 0


@kernel
def may_finish(state: Bounded, waste: int, steps: int) -> bool:
    """False only if every plan from here wastes more than `waste`. It gives up after `steps`."""
    _choose_levels(state)
    cheap_stacks, fewest_misplaced, tallest = spread(0), state.height, 0
    for stack in range(state.stacks):
        size, base = state.size[stack], state.well_placed[stack]
        state.left[stack], state.base[stack] = size, base
        state.floor[stack] = state.slot[stack, base]
        tallest = max(tallest, size)
        if stack < state.ordinary:
            fewest_misplaced = min(fewest_misplaced, size - base)
            cheap_stacks = cheap_stacks + (
                _cheapness(state, stack, base) & (state.frozen[stack] >= base) - 1
            )
    state.work += 40 + state.priorities + 6 * state.stacks
    if fewest_misplaced + _digging_needed(state, load(state.shortfall, 0), cheap_stacks) > waste:
        return False
    store(state.cheap_stacks, 0, cheap_stacks)
    state.tallest, state.steps_left = tallest, steps
    state.call += 64 * MAX_STACKS
    _rank_containers(state)
    return _can_open_all(state, 0, waste, 0, 0)
