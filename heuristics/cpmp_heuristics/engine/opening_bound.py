"""The opening bound: the least waste with which the stacks can be opened one after another.

A plan's waste is its length less the misplaced containers. A stack opens when it is down to its
base, the containers that never move. What leaves it before then can reach its final slot in one
move only on a stack that opened earlier, and in falling order there. docs/engine.md has the proof
and a worked example. `chains` prices one opening, and `slot_supply` says whether more are needed.
"""

from typing import Self

import numpy as np

from cpmp_heuristics.compiler import inlined, kernel
from cpmp_heuristics.compiler.intrinsics import lowest_bit, wrapping_add
from cpmp_heuristics.compiler.vectors import (
    WIDTH,
    as_bits,
    counting_from,
    greater,
    largest,
    load,
    spread,
    store,
    total,
    where,
)
from cpmp_heuristics.control import scramble
from cpmp_heuristics.engine.chains import Chained, count_barred, rank_containers, strand
from cpmp_heuristics.engine.slot_supply import (
    MOST_OPENINGS,
    cheapness,
    choose_levels,
    digging_needed,
    reciprocal_of,
    supply_after,
)
from cpmp_heuristics.layout import MAX_STACKS, MAX_TIERS, Layout
from cpmp_heuristics.structs import Int32Array, Int64Array, external, inline

ORDER, STACK, BASE, COST = range(4)  # the columns of an opening
ABOVE_PRIORITIES = 2**14
BASES = 64  # more than a stack can have, so that stack * BASES + base names an opening
MEMO_BITS = 10
MEMO_MASK = 2**MEMO_BITS - 1


class Bounded(Chained):
    """A position with scratch space for the bound."""

    steps_left: int
    call: int  # salts the memo's keys, so that it need not be cleared between calls
    cost: Int32Array = external()  # by base, `row` stacks to each: what that opening wastes
    openings: Int32Array = external(columns=4)  # those yet to try, of all depths
    # A key's low bits choose its entry. There they give way to the waste that it was tried with.
    memo: Int64Array = inline(2**MEMO_BITS)

    @classmethod
    def like(cls, layout: Layout) -> Self:
        state = super().like(layout)
        slots = (layout.height + 1) * state.row
        most_listed = (MOST_OPENINGS + 1) * layout.stacks * (MAX_TIERS + 1)
        state.assign(
            height_reciprocal=reciprocal_of(layout.height),
            rank_bit=np.zeros(slots, np.int32),
            stranded=np.zeros(slots, np.int32),
            cost=np.zeros(slots, np.int32),
            left=np.zeros((MOST_OPENINGS + 2) * state.row, np.int32),
            openings=np.empty((most_listed, 4), np.int32),
        )
        return state


@inlined
def _price_openings(state: Bounded, depth: int, waste: int) -> bool:
    """Work out `cost`, and open each stack that opens for free.

    Nothing is lost by a free opening: the stack can still be dug deeper later. It may make other
    openings cheaper, so they are priced again. Returns whether the search is over: every stack is
    open, and no level is short.
    """
    row, any_opened, any_closed = state.row, True, False
    while any_opened:
        room = strand(state, depth)
        any_opened = any_closed = False
        for start in range(0, row, WIDTH):
            left, base = load(state.left, depth * row + start), load(state.base, start)
            frozen, stranded, is_free = load(state.frozen, start), spread(0), spread(0)
            for new_base in range(state.tallest - 1, -1, -1):
                lowest_to_leave = load(state.stranded, (new_base + 1) * row + start)
                stranded = stranded + where(lowest_to_leave == 0, 0, 1)
                without_room = (left - new_base) - room
                well_placed_lifted = base - new_base
                cost = greater(stranded, without_room) + well_placed_lifted
                possible = (left > new_base) & (base >= new_base) & (frozen <= new_base)
                is_free = is_free | (possible & (cost == 0))
                store(state.cost, new_base * row + start, where(possible, cost, waste + 1))
            store(state.left, depth * row + start, where(is_free, base, left))
            any_opened |= as_bits(is_free) != 0
            any_closed |= as_bits(where(is_free, 0, left > base)) != 0
        if not any_closed and largest(load(state.shortfall, depth * WIDTH)) <= 0:
            return True
    return False


@inlined
def _list_openings(state: Bounded, depth: int, waste: int, first: int) -> int:
    """List from row `first` the openings that leave enough waste for what is still to pay.

    That is the digging, which pays for well-placed containers, and the barred misplaced containers
    of the other closed stacks. Returns the row after the last. The cheapest come first in ORDER,
    then the highest floors.
    """
    row, end, barred = state.row, first, spread(0)
    for start in range(0, row, WIDTH):
        is_closed = load(state.left, depth * row + start) > load(state.base, start)
        barred = barred + (load(state.barred, start) & is_closed)
    barred_in_closed = total(barred)
    for base in range(state.tallest):
        for start in range(0, row, WIDTH):
            affordable = as_bits(load(state.cost, base * row + start) <= waste)
            while affordable:
                stack = start + lowest_bit(affordable)
                affordable &= affordable - 1  # clears that bit
                cost = state.cost[base * row + stack]
                at_least = cost + supply_after(state, depth, stack, base) + barred_in_closed
                if state.left[depth * row + stack] > state.base[stack]:
                    at_least -= state.barred[stack]  # `cost` has them
                state.openings[end, ORDER] = at_least * ABOVE_PRIORITIES - state.slot[stack, base]
                state.openings[end, STACK], state.openings[end, BASE] = stack, base
                state.openings[end, COST] = cost
                end += at_least <= waste  # otherwise the row is written over
                state.work += 16
    return end


@inlined
def _take_best(state: Bounded, first: int, end: int) -> tuple[int, int, int]:
    """The stack, base and cost of the opening that is first in ORDER. The last row replaces it."""
    openings, best = state.openings, first
    for index in range(first + 1, end):
        if openings[index, ORDER] < openings[best, ORDER]:
            best = index
    taken = openings[best, STACK], openings[best, BASE], openings[best, COST]
    for column in range(4):
        openings[best, column] = openings[end - 1, column]
    return taken


@inlined
def _was_tried(state: Bounded, key: int, waste: int) -> bool:
    """Whether these openings were made in another order, with as much waste left; if not, note it.

    That try failed, or the search would have ended.
    """
    entry = state.memo[key & MEMO_MASK]
    if (entry >> MEMO_BITS) == (key >> MEMO_BITS) and (entry & MEMO_MASK) >= waste:
        return True
    state.memo[key & MEMO_MASK] = (key & ~MEMO_MASK) | min(waste, MEMO_MASK)
    return False


@kernel
def _can_open_all(state: Bounded, depth: int, waste: int, first: int, opened: int) -> bool:
    """A depth-first search over openings. `opened` hashes those paid for so far, in any order."""
    state.steps_left -= 1
    if state.steps_left < 0 or depth == MOST_OPENINGS:
        return True  # giving up refutes nothing
    if _price_openings(state, depth, waste):
        return True
    row = state.row
    for end in range(_list_openings(state, depth, waste, first), first, -1):
        stack, base, cost = _take_best(state, first, end)
        key = wrapping_add(opened, scramble(state.call + stack * BASES + base))
        if _was_tried(state, key, waste - cost):
            continue
        supply_after(state, depth, stack, base)
        for start in range(0, row, WIDTH):
            left = load(state.left, depth * row + start)
            left = where(counting_from(start) == stack, base, left)
            store(state.left, (depth + 1) * row + start, left)
        before = state.base[stack]
        state.base[stack], state.floor[stack] = base, state.slot[stack, base]
        if _can_open_all(state, depth + 1, waste - cost, end - 1, key):
            return True
        state.base[stack], state.floor[stack] = before, state.slot[stack, before]
    return False


@kernel
def may_finish(state: Bounded, waste: int, steps: int) -> bool:
    """False only if every plan from here wastes more than `waste`. It gives up after `steps`."""
    choose_levels(state)
    cheap_stacks, fewest_misplaced, tallest = spread(0), state.height, 0
    for stack in range(state.stacks):
        size, base = state.size[stack], state.well_placed[stack]
        state.left[stack], state.base[stack] = size, base
        state.floor[stack] = state.slot[stack, base]
        tallest = max(tallest, size)
        if stack < state.ordinary:
            fewest_misplaced = min(fewest_misplaced, size - base)
            can_be_dug = -int(state.frozen[stack] < base)  # a mask
            cheap_stacks = cheap_stacks + (cheapness(state, stack, base) & can_be_dug)
    state.work += 40 + state.priorities + 6 * state.stacks
    # The Bortfeldt-Forster bound is much quicker, and often enough.
    if fewest_misplaced + digging_needed(state, load(state.shortfall, 0), cheap_stacks) > waste:
        return False
    store(state.cheap_stacks, 0, cheap_stacks)
    state.tallest, state.steps_left = tallest, steps
    state.call += BASES * MAX_STACKS
    rank_containers(state)
    count_barred(state)
    return _can_open_all(state, 0, waste, 0, 0)
