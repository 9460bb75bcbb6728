"""The greedy policy that finishes a layout, and so tells the beam search how good it is.

While a misplaced top fits well somewhere, make the best such move (a fill). Otherwise take a
stack apart (a dig) until it is worth filling. Each choice minimises a weighted sum.
"""

from cpmp_heuristics.compiler import inlined, kernel
from cpmp_heuristics.compiler.intrinsics import copy_rows, lowest_bit
from cpmp_heuristics.compiler.vectors import (
    WIDTH,
    as_bits,
    counting_from,
    greater,
    largest,
    lesser,
    load,
    smallest,
    spread,
    total,
    where,
)
from cpmp_heuristics.engine.weights import Weights
from cpmp_heuristics.layout import MAX_STACKS, NONE, Layout, move
from cpmp_heuristics.structs import Int32Array, inline

# A cost carries its stack in the low bits, so one minimum finds both.
STACK_BITS = 8
STACK_MASK = MAX_STACKS - 1
NEVER = 2**30  # the cost of an impossible choice
NOTHING = 2**20  # larger than every priority


class Board(Layout):
    """A layout with a summary of each stack, laid out for vectors."""

    weights: Weights
    offers: Int32Array = inline(MAX_STACKS)  # the top priority if misplaced, else NOTHING
    accepts: Int32Array = inline(MAX_STACKS)  # the largest priority that fits well, else 0
    tops: Int32Array = inline(MAX_STACKS)
    source_cost: Int32Array = inline(MAX_STACKS)  # of a fill from here
    park_cost: Int32Array = inline(MAX_STACKS)  # of landing here misplaced; NEVER if full
    dug: Int32Array = inline(MAX_STACKS)  # whether this rollout has dug the stack


def new_board(layout: Layout, weights: Weights) -> Board:
    board = Board.copy_of(layout)
    board.weights = weights
    board.offers[:].fill(NOTHING)
    board.park_cost[:].fill(NEVER)
    return board


@inlined
def summarise(board: Board, stack: int) -> None:
    weights = board.weights
    size, well_placed = board.size[stack], board.well_placed[stack]
    misplaced = size - well_placed
    top, floor = board.slot[stack, size], board.slot[stack, well_placed]
    under = board.slot[stack, max(size - 1, 0)]
    is_sorted, has_room = misplaced == 0, size < board.height
    board.tops[stack] = top
    board.offers[stack] = NOTHING if is_sorted else top
    board.accepts[stack] = top if is_sorted & has_room else 0
    source_cost = (
        weights.source_by_misplaced[misplaced]
        + weights.source_well_placed * well_placed
        + weights.source_top * top
        + weights.source_floor * floor
        + (misplaced > 1) * (weights.source_chain * (under <= top) + weights.source_under * under)
        + weights.source_dummy * (floor == 0)
    )
    board.source_cost[stack] = (source_cost << STACK_BITS) + stack
    room = board.height - size
    spoiling = weights.spoil + weights.spoil_top * top + weights.spoil_room * room
    piling = weights.park_misplaced * misplaced + weights.park_room * room
    park_cost = weights.park_floor * floor + weights.park_dummy * (floor == 0)
    park_cost += spoiling if is_sorted else piling
    board.park_cost[stack] = (park_cost << STACK_BITS) + stack if has_room else NEVER


@kernel
def play(board: Board, source: int, target: int) -> None:
    move(board, source, target)
    summarise(board, source)
    summarise(board, target)


@kernel
def summarise_all(board: Board) -> None:
    for stack in range(board.stacks):
        summarise(board, stack)


@kernel
def copy_board(original: Board, copy: Board) -> None:
    """Copy all but the moves."""
    stacks = original.stacks
    copy_rows(original.slot, copy.slot, stacks)
    copy_rows(original.size, copy.size, stacks)
    copy_rows(original.well_placed, copy.well_placed, stacks)
    copy_rows(original.offers, copy.offers, stacks)
    copy_rows(original.accepts, copy.accepts, stacks)
    copy_rows(original.tops, copy.tops, stacks)
    copy_rows(original.source_cost, copy.source_cost, stacks)
    copy_rows(original.park_cost, copy.park_cost, stacks)
    copy_rows(original.dug, copy.dug, stacks)
    copy.misplaced, copy.length = original.misplaced, original.length


@inlined
def best_fill(board: Board) -> tuple[int, int]:
    """The best move of a misplaced top to where it fits well, or NONE twice."""
    weights = board.weights
    lowest = spread(NOTHING)
    for start in range(0, board.stacks, WIDTH):
        lowest = lesser(lowest, load(board.offers, start))
    lowest_offer = smallest(lowest)
    best_cost, best_target = NEVER, NONE
    for first_target in range(0, board.stacks, WIDTH):
        targets = as_bits(load(board.accepts, first_target) >= lowest_offer)
        while targets:
            target = first_target + lowest_bit(targets)
            targets &= targets - 1
            accepts, room = board.accepts[target], board.height - board.size[target]
            slope = weights.gap_by_room[room] << STACK_BITS
            costs = spread(NEVER)
            for start in range(0, board.stacks, WIDTH):
                gaps = spread(accepts) - load(board.offers, start)
                fill = gaps * slope + load(board.source_cost, start)
                costs = lesser(costs, where(gaps >= 0, fill, NEVER))
            cost = smallest(costs) + (weights.target_room * room << STACK_BITS)
            if cost < best_cost:
                best_cost, best_target = cost, target
    return (NONE if best_target == NONE else best_cost & STACK_MASK), best_target


@kernel
def best_target(board: Board, source: int) -> int:
    """Where the top of a stack had best go, if it must go; NONE if there is no room."""
    weights = board.weights
    priority = board.tops[source]
    costs = spread(NEVER)
    for start in range(0, board.stacks, WIDTH):
        gaps = load(board.tops, start) - priority
        park = load(board.park_cost, start)
        blocking = gaps * (weights.park_above << STACK_BITS) + (weights.park_blocks << STACK_BITS)
        chained = gaps * -(weights.park_below << STACK_BITS)
        fitting = gaps * (weights.fit_gap << STACK_BITS) + (weights.fit << STACK_BITS)
        cost = where(
            load(board.accepts, start) >= priority,
            fitting + counting_from(start),
            park + where(gaps > 0, blocking, chained),
        )
        costs = lesser(
            costs, where(counting_from(start) == source, NEVER, where(park < NEVER, cost, NEVER))
        )
    best = smallest(costs)
    return NONE if best == NEVER else best & STACK_MASK


@kernel
def stack_to_dig(board: Board) -> int:
    weights = board.weights
    best_cost = NEVER << STACK_BITS
    for stack in range(board.ordinary):
        size, well_placed = board.size[stack], board.well_placed[stack]
        cost = (
            weights.dig_misplaced * (size - well_placed)
            + weights.dig_well_placed * well_placed
            + weights.dig_floor * board.slot[stack, well_placed]
            + weights.dig_bottom * board.slot[stack, 1]
            + weights.dig_under_floor * board.slot[stack, max(well_placed - 1, 0)]
            + weights.dig_top * board.tops[stack]
            + weights.dig_sorted * (size == well_placed)
            + weights.dig_again * board.dug[stack]
        )
        best_cost = min(best_cost, ((cost if size else NEVER - 1) << STACK_BITS) + stack)
    return best_cost & STACK_MASK


@inlined
def _worth_filling(board: Board, stack: int) -> bool:
    weights = board.weights
    size, top = board.size[stack], board.tops[stack]
    fitting, offered, highest = spread(0), spread(0), spread(0)
    for start in range(0, board.stacks, WIDTH):
        offers = load(board.offers, start)
        fitting = fitting - (offers <= top)
        offered = offered - (offers < NOTHING)
        highest = greater(highest, offers & (offers < NOTHING))
    fits = total(fitting)
    too_large = total(offered) - fits
    room = board.height - size
    worth = (
        weights.stop
        + weights.stop_unfilled * max(room - fits, 0)
        + weights.stop_too_large * min(too_large, room)
        + weights.stop_shortfall * (largest(highest) - top)
        + weights.stop_size * size
        + weights.stop_top * top
        + weights.stop_under * (board.slot[stack, size - 1] - top)
    )
    return fits > 0 and (too_large == 0 or worth > 0)


@kernel
def dig(board: Board, stack: int) -> None:
    """Take a stack apart until it is worth filling, or no other stack has room."""
    board.dug[stack] = 1
    while board.size[stack]:
        target = best_target(board, stack)
        if target == NONE:
            return
        play(board, stack, target)
        if board.misplaced == 0 or (
            board.offers[stack] == NOTHING and board.size[stack] and _worth_filling(board, stack)
        ):
            return


@kernel
def roll_out(board: Board, limit: int, pause: int) -> None:
    """Follow the policy until the bay is sorted, or cannot be within `limit` moves in all.

    It also ends once `pause` moves have been made in all, or where it would dig a stack again:
    on a crowded bay it then tends to go in circles.
    """
    while board.misplaced and board.length + board.misplaced <= limit and board.length < pause:
        source, target = best_fill(board)
        if target != NONE:
            play(board, source, target)
        else:
            stack = stack_to_dig(board)
            if board.dug[stack]:
                return
            dig(board, stack)
