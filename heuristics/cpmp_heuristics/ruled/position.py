"""A board as the bounds take it: by priority for the opening bound, and by kind for the rest."""

from typing import Self

import numpy as np

from cpmp_heuristics.compiler import inlined, kernel
from cpmp_heuristics.compiler.vectors import WIDTH, load, store
from cpmp_heuristics.control import scramble
from cpmp_heuristics.engine.position import contents, lift, stack_up
from cpmp_heuristics.engine.prover import Prover
from cpmp_heuristics.layout import MAX_STACKS, MAX_TIERS, Layout
from cpmp_heuristics.ruled.board import Board
from cpmp_heuristics.ruled.rulebook import GROUND, WELL, Rulebook, permitted
from cpmp_heuristics.structs import Int16Array, Int32Array, external, inline

MOST_WAITING = 255
MOST_DIGGING = 24  # the supply bound gives up where more than this may be dug


class RuledPosition(Prover):
    book: Rulebook
    board: Board  # where a search starts
    kind: Int16Array = inline(MAX_STACKS, MAX_TIERS + 1)
    demand: Int32Array = external()  # by kind: misplaced containers that can end only where it can
    # Scratch space for the bounds.
    gain: Int32Array = inline(MOST_DIGGING + 1)
    low: Int32Array = inline(MAX_STACKS)
    high: Int32Array = inline(MAX_STACKS)
    # The void relaxation's containers, by kind. One that has been placed leaves a 0.
    waiting: Int32Array = inline(MOST_WAITING)
    waiting_count: int
    packing_steps: int

    @classmethod
    def for_board(cls, board: Board) -> Self:
        book = board.book
        shape = Layout.copy_of(board)
        shape.assign(
            priorities=book.rank[GROUND],
            containers=book.containers + int(book.filler[:].sum()),
        )
        position = cls.like(shape)
        position.assign(book=book, board=board, demand=np.zeros(book.probes + 1, np.int32))
        position.limit_direct_moves(book.rank[kind] for kind in contents(board))  # not by kind
        return position


@inlined
def _change_demand(position: RuledPosition, kind: int, change: int) -> None:
    book = position.book
    for start in range(0, book.probes, WIDTH):
        crowded = load(book.crowds, kind * book.probes + start)
        store(position.demand, start, load(position.demand, start) + crowded * change)


@inlined
def top_kind(position: RuledPosition, stack: int) -> int:
    return position.kind[stack, position.size[stack]]


@inlined
def landing(position: RuledPosition, kind: int, stack: int) -> int:
    """What a kind may do on top of a stack, as bits. Nothing is well placed on the misplaced."""
    size = position.size[stack]
    bits = permitted(position.book, kind, stack, size, position.kind[stack, size])
    return bits if position.well_placed[stack] == size else bits & ~WELL


@kernel
def take(position: RuledPosition, stack: int) -> int:
    """Lift a stack's top container, and return its kind."""
    kind = top_kind(position, stack)
    if position.well_placed[stack] == position.size[stack]:
        _change_demand(position, kind, 1)
    lift(position, stack)
    return kind


@kernel
def put(position: RuledPosition, kind: int, stack: int) -> None:
    """The inverse of `take`."""
    lands_well = kind == GROUND or landing(position, kind, stack) >= WELL
    stack_up(position, position.book.rank[kind], stack, kind, lands_well)
    position.kind[stack, position.size[stack]] = kind
    if lands_well:
        _change_demand(position, kind, -1)


@kernel
def set_up(position: RuledPosition, board: Board) -> None:
    book = position.book
    for priority in range(position.priorities + 2):
        position.excess[priority] = position.well_placed_with[priority] = 0
        position.unplaced[priority] = 0
    for index in range(len(position.by_tier)):
        position.by_tier[index] = 0
    for kind in range(book.probes):
        position.demand[kind] = 0
    position.misplaced, position.length = position.containers, board.length
    for stack in range(position.stacks):
        ground = position.priorities + 1 if book.highest[stack] else 0
        position.slot[stack, 0] = position.by_tier[stack] = ground
        position.size[stack] = position.well_placed[stack] = 0
        position.frozen[stack] = book.fixed[stack]
        position.excess[ground] -= position.height
        position.prefix_hash[stack, 0] = scramble(~book.stack_class[stack])
        for tier in range(1, board.size[stack] + 1):
            kind = board.slot[stack, tier]
            position.excess[book.rank[kind]] += 1
            position.unplaced[book.rank[kind]] += tier > book.fixed[stack]
            _change_demand(position, kind, 1)
            put(position, kind, stack)
