"""The opening bound's count of stranded containers: those that no open stack takes in one move.

An open stack takes a falling chain of what leaves another. By Greene's theorem, the most that k
chains take is the first k rows of Schensted's insertion. Vectors here have one stack in each
element, and a set of one stack's containers is a set of bits.
"""

from cpmp_heuristics.compiler import inlined
from cpmp_heuristics.compiler.vectors import (
    WIDTH,
    counting_from,
    greater,
    largest,
    load,
    spread,
    store,
    total,
    where,
)
from cpmp_heuristics.engine.slot_supply import Supplied
from cpmp_heuristics.layout import MAX_STACKS
from cpmp_heuristics.structs import Int32Array, external, inline

CHAINS = 3  # open stacks modelled as one chain each; further ones take whatever fits
ABOVE_ALL = 2**30


class Chained(Supplied):
    """A position with scratch space for the chains. External arrays have rows of `row` stacks."""

    tallest: int
    floor: Int32Array = inline(MAX_STACKS)  # the priority on top of the base
    barred: Int32Array = inline(MAX_STACKS)  # misplaced containers that cannot be direct
    # Of each open stack with room, floor * MAX_STACKS + stack; of the others, 0.
    receivers: Int32Array = inline(MAX_STACKS)
    # By tier: each container's bit. Of two in one stack, the smaller priority has the higher bit.
    rank_bit: Int32Array = external()
    # By tier: the bit of the container, if any, that is stranded when this tier leaves.
    stranded: Int32Array = external()
    # By depth: the containers in each stack. An open stack has just its base.
    left: Int32Array = external()


@inlined
def rank_containers(state: Chained) -> None:
    """Give each container bit number n, where n containers of its stack are larger."""
    row = state.row
    for start in range(0, row, WIDTH):
        for tier in range(1, state.tallest + 1):
            priority, bit = load(state.by_tier, tier * row + start), spread(1)
            for other in range(1, state.tallest + 1):
                # Of two equal containers the upper leaves first, so it counts as the larger.
                to_exceed = priority - int(other > tier)
                is_larger = load(state.by_tier, other * row + start) > to_exceed
                bit = bit + (bit & is_larger)  # doubles it
            store(state.rank_bit, tier * row + start, bit)


@inlined
def count_barred(state: Chained) -> None:
    """These are stranded whenever their stack opens."""
    for start in range(0, state.row, WIDTH):
        base, barred = load(state.base, start), spread(0)
        for tier in range(1, state.tallest + 1):
            is_barred = load(state.by_tier, tier * state.row + start) > state.largest_direct[tier]
            barred = barred + (is_barred & (base < tier) & 1)
        store(state.barred, start, barred)


@inlined
def _take_chain(state: Chained, receiver: int, takes_all: bool) -> None:
    """Offer every stack's stranded containers to one more open stack: one row of the insertion.

    An arriving container that fits joins the chain. If the chain has smaller ones, the largest
    of them is stranded in its place. With `takes_all` the receiver stands for all the remaining
    open stacks, whose floors are no higher, and it strands nothing that fits.
    """
    row, floor = state.row, state.floor[receiver]
    may_bump = 0 if takes_all else -1  # a mask
    for start in range(0, row, WIDTH):
        fitting, chain = spread(0), spread(0)
        for tier in range(1, state.tallest + 1):
            index = tier * row + start
            fits = load(state.by_tier, index) <= min(floor, state.largest_direct[tier])
            fitting = fitting | (load(state.rank_bit, index) & fits)
        if not takes_all:  # a stack that is dug deeper cannot receive its own containers
            fitting = where(counting_from(start) == receiver, 0, fitting)
        for tier in range(state.tallest, 0, -1):
            index = tier * row + start
            arriving = load(state.stranded, index)
            taken = arriving & fitting
            # In two's complement, -bit has that bit and all higher ones, and x & -x is the
            # lowest bit of x.
            smaller = chain & (spread(0) - taken) & may_bump
            bumped = smaller & (spread(0) - smaller)
            chain = (chain | taken) ^ bumped
            store(state.stranded, index, (arriving ^ taken) | bumped)


@inlined
def strand(state: Chained, depth: int) -> int:
    """Work out `stranded` for the stacks that are open at a depth, and return their free slots."""
    row, room = state.row, spread(0)
    for start in range(0, row, WIDTH):
        left, base = load(state.left, depth * row + start), load(state.base, start)
        floor = load(state.floor, start)
        receives = (left == base) & (base < state.height) & (floor > 0)  # a dummy's floor is 0
        room = room + (receives & (spread(state.height) - base))
        store(state.receivers, start, receives & (floor * MAX_STACKS + counting_from(start)))
        for tier in range(1, state.tallest + 1):
            index = tier * row + start
            store(state.stranded, index, load(state.rank_bit, index) & (left >= tier))
    # The highest floor comes first, so what one receiver cannot bear, no later one can.
    previous = ABOVE_ALL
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
