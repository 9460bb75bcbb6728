"""A layout under rules. Its slots hold kinds, and whatever the rules would move is misplaced."""

from typing import Self

import numpy as np

from cpmp_heuristics.compiler import inlined, kernel
from cpmp_heuristics.compiler.intrinsics import wrapping_add, wrapping_mul
from cpmp_heuristics.control import scramble
from cpmp_heuristics.layout import SOURCE, TARGET, Layout, top
from cpmp_heuristics.ruled.prices import START
from cpmp_heuristics.ruled.rulebook import (
    DROP,
    END,
    WELL,
    Rulebook,
    RuledBay,
    may_move,
    permitted,
    price,
    unevenness,
)


class Board(Layout):
    """`well_placed` ends at the first container that is out of order or breaks an end table."""

    book: Rulebook
    cost: int  # of the moves made
    crane: int  # the stack of the last drop

    @classmethod
    def at_start(cls, bay: RuledBay) -> Self:
        book = Rulebook.of(bay)
        board = cls(
            book=book,
            crane=START,
            stacks=book.stacks,
            ordinary=book.ordinary,
            height=book.height,
            containers=book.containers,
            moves=np.empty((8 * (book.height + 2) * book.containers + 64, 2), np.int16),
        )
        on_slot = book.on_slot[:].reshape(book.stacks, -1, book.kinds)
        on_kind = book.on_kind[:].reshape(book.kinds, -1)
        for stack, kinds in enumerate(bay.start):
            tier = int(book.filler[stack])
            column = [0] * (tier + 1) + [kind + 1 for kind in kinds]
            board.slot[:][stack, : len(column)] = column
            for lower, kind in zip(column[tier:], column[tier + 1 :], strict=False):
                if not on_slot[stack, tier + 1, kind] & on_kind[lower, kind] & WELL:
                    break
                tier += 1
            board.size[stack], board.well_placed[stack] = len(column) - 1, tier
        board.misplaced = int(board.size[:].sum() - board.well_placed[:].sum())
        return board

    @classmethod
    def like(cls, other: "Board") -> Self:
        board = cls.copy_of(other)
        board.assign(book=other.book, crane=START)
        return board


@inlined
def landing(board: Board, kind: int, stack: int) -> int:
    """What a kind may do on top of a stack, as bits. Nothing is well placed on the misplaced."""
    size = board.size[stack]
    bits = permitted(board.book, kind, stack, size, board.slot[stack, size])
    return bits if board.well_placed[stack] == size else bits & ~WELL


@inlined
def can_lift(board: Board, stack: int) -> bool:
    return board.size[stack] > board.book.fixed[stack]


@inlined
def is_legal(board: Board, source: int, target: int) -> bool:
    """For a source that `can_lift`."""
    bits = landing(board, top(board, source), target)
    return may_move(board.book, source, target) and bits & DROP != 0


@kernel
def carry(board: Board, source: int, target: int) -> None:
    """Make a move without recording it."""
    tier, kind = board.size[source], top(board, source)
    left_well, lands_well = board.well_placed[source] == tier, landing(board, kind, target) >= WELL
    board.size[source] = tier - 1
    board.well_placed[source] -= left_well
    board.size[target] += 1
    board.slot[target, board.size[target]] = kind
    board.well_placed[target] += lands_well
    board.misplaced += left_well - lands_well


@inlined
def play(board: Board, source: int, target: int) -> None:
    if board.book.prices.apply:
        board.cost += price(board.book, board.size, board.crane, source, target)
        board.crane = target
    carry(board, source, target)
    if board.length < len(board.moves):
        board.moves[board.length, SOURCE], board.moves[board.length, TARGET] = source, target
    board.length += 1


@inlined
def dearness(board: Board, source: int, target: int) -> float:
    """How much more than usual a move costs, weighed in moves."""
    prices = board.book.prices
    if not prices.apply:
        return 0.0
    cost = price(board.book, board.size, board.crane, source, target)
    return (cost - prices.usual_move) * prices.per_unit


@inlined
def surcharge(board: Board) -> float:
    """The `dearness` of all the moves made."""
    prices = board.book.prices
    return (board.cost - prices.usual_move * board.length) * prices.per_unit


@inlined
def faults_in(board: Board, stack: int) -> int:
    """How many containers lie at or above the first that the rules do not let end there."""
    tier, size = board.well_placed[stack], board.size[stack]
    while tier < size and END & permitted(
        board.book, board.slot[stack, tier + 1], stack, tier, board.slot[stack, tier]
    ):
        tier += 1
    return size - tier


@kernel
def count_faults(board: Board) -> int:
    """0 if a plan may end here, sorted or not."""
    faults = 0
    for stack in range(board.stacks):
        faults += faults_in(board, stack)
    return max(faults, (unevenness(board.book, board.size) + 1) // 2)


@inlined
def is_finished(board: Board) -> bool:
    return board.misplaced == 0 and unevenness(board.book, board.size) == 0


@kernel
def board_key(board: Board) -> int:
    """A hash that ignores the order of interchangeable stacks, and of no others."""
    # Where moves have prices, the crane's place matters, and no two stacks are interchangeable.
    is_priced = board.book.prices.apply
    key = scramble(board.crane) if is_priced else 0
    for stack in range(board.stacks):
        content = scramble(~(stack if is_priced else board.book.stack_class[stack]))
        for tier in range(1, board.size[stack] + 1):
            content = wrapping_add(content, board.slot[stack, tier])
            content = wrapping_mul(content, 0x2545F4914F6CDD1D)
            content ^= content >> 29 & 0x7FFFFFFFF
        key = wrapping_add(key, scramble(content))
    return key
