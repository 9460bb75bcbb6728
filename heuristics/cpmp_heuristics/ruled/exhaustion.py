"""Breadth-first search of every layout that legal moves reach. It proves that there is no plan."""

import numpy as np

from cpmp_heuristics.compiler import entry, inlined, kernel
from cpmp_heuristics.control import Control, stopped
from cpmp_heuristics.layout import Moves, copy_stacks
from cpmp_heuristics.ruled.board import (
    Board,
    board_key,
    can_lift,
    carry,
    count_faults,
    is_legal,
)
from cpmp_heuristics.structs import Int32Array, Int64Array, Struct, external

PARENT, FROM, TO = range(3)  # the columns of a node
BYTES_A_NODE = 32
FIRST_NODES = 2**12
MOST_NODES = 2**22


class Frontier(Struct):
    start: Board
    board: Board
    control: Control
    tolerated: int  # containers that may stay misplaced
    nodes: Int32Array = external(columns=3)
    keys: Int64Array = external()  # an open hash table, twice as long as `nodes`
    path: Int32Array = external()
    count: int
    expanded: int
    found: int  # the first node at which a plan may end, or -1


class Exhaustion:
    """Goes on where it left off, until it has an answer or has filled its memory."""

    def __init__(self, start: Board, control: Control, memory: int, tolerated: int = 0) -> None:
        self._most_nodes = min(MOST_NODES, max(memory // BYTES_A_NODE, FIRST_NODES))
        self._frontier = Frontier(
            start=start, board=Board.like(start), control=control, tolerated=tolerated
        )
        self._restart(FIRST_NODES)
        self.is_too_large = False

    @property
    def layouts(self) -> int:
        return self._frontier.count

    def search(self, work: int) -> Moves | bool | None:
        """A shortest plan; False if there is none; None if the work or the memory ran out."""
        frontier = self._frontier
        until = frontier.control.work + work
        while not (self.is_too_large or frontier.control.stopped or frontier.control.work > until):
            expand_until(frontier, until)
            if frontier.found >= 0:
                return self._plan(frontier.found)
            if frontier.expanded == frontier.count:
                return False
            if frontier.count == len(frontier.nodes):
                self.is_too_large = 4 * frontier.count > self._most_nodes
                if not self.is_too_large:
                    self._restart(4 * frontier.count)
        return None

    def _restart(self, nodes: int) -> None:
        self._frontier.assign(
            nodes=np.empty((nodes, 3), np.int32),
            keys=np.zeros(2 * nodes, np.int64),
            path=np.empty(nodes, np.int32),
            count=0,
            expanded=0,
            found=-1,
        )

    def _plan(self, node: int) -> Moves:
        moves = []
        while node:
            node, source, target = self._frontier.nodes[:][node].tolist()
            moves.append((source, target))
        return moves[::-1]


@kernel
def _add_if_new(frontier: Frontier, parent: int, source: int, target: int) -> None:
    board, mask = frontier.board, len(frontier.keys) - 1
    key = board_key(board) | 1  # 0 marks a free entry
    index = key >> 1 & mask
    while frontier.keys[index]:
        if frontier.keys[index] == key:
            return
        index = index + 1 & mask
    node, nodes = frontier.count, frontier.nodes
    frontier.keys[index], frontier.count = key, node + 1
    nodes[node, PARENT], nodes[node, FROM], nodes[node, TO] = parent, source, target
    if board.misplaced <= frontier.tolerated and not count_faults(board):
        frontier.found = node


@inlined
def _load(frontier: Frontier, node: int) -> None:
    depth, nodes = 0, frontier.nodes
    while node:
        frontier.path[depth], node = node, nodes[node, PARENT]
        depth += 1
    copy_stacks(frontier.start, frontier.board)
    for step in range(depth - 1, -1, -1):
        carry(frontier.board, nodes[frontier.path[step], FROM], nodes[frontier.path[step], TO])
    frontier.control.work += 20 * depth


@entry
def expand_until(frontier: Frontier, work: int) -> None:
    """A node is expanded only once all its children are in, so a full table proves nothing."""
    board, control = frontier.board, frontier.control
    if frontier.count == 0:
        _load(frontier, 0)
        _add_if_new(frontier, 0, 0, 0)
    while frontier.expanded < frontier.count and control.work <= work and not stopped(control):
        _load(frontier, frontier.expanded)
        for source in range(board.stacks):
            for target in range(board.stacks):
                if frontier.found >= 0 or frontier.count == len(frontier.nodes):
                    return
                if can_lift(board, source) and is_legal(board, source, target):
                    carry(board, source, target)
                    _add_if_new(frontier, frontier.expanded, source, target)
                    carry(board, target, source)
                    control.work += 60 + 3 * board.containers
        frontier.expanded += 1
