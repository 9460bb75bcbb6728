"""One level of the beam search: score the children of every node, then keep the best."""

from cpmp_heuristics.compiler import entry, kernel
from cpmp_heuristics.control import Control, scramble, stopped
from cpmp_heuristics.engine.memory import copy_rows
from cpmp_heuristics.engine.rollout import (
    NEVER,
    Board,
    best_fill,
    best_target,
    copy_board,
    dig,
    play,
    roll_out,
    stack_to_dig,
    summarise_all,
)
from cpmp_heuristics.intrinsics import add_shared
from cpmp_heuristics.layout import NONE, SOURCE, TARGET, Layout, copy_stacks, move
from cpmp_heuristics.structs import Int16Array, Int32Array, Int64Array, Struct, external, inline

DIG = -2  # as an action's target: take the source apart
SCORE_UNIT = 1024  # one move


class Level(Struct):
    """The nodes of one level. A node is just its moves: replaying them costs less than a child."""

    count: int
    lengths: Int32Array = external()
    moves: Int16Array = external(columns=2)  # `Beam.longest` rows for each node


class Beam(Struct):
    start: Layout
    control: Control
    parents: Level
    children: Level
    depth: int
    longest: int  # only plans of at most this many moves are of use
    row_moves: int
    patience: int  # a rollout is given up beyond this many moves
    stride: int  # policy moves that a kept child makes before it branches again
    waste_weight: int
    fan: int  # the most children of a node
    # `fan` entries for each parent.
    scores: Int32Array = external()
    actions: Int16Array = external(columns=2)
    ranking: Int64Array = external()
    seen: Int64Array = external()
    salt: int
    next_parent: Int64Array = inline(1)


class Scout(Struct):
    """One worker's scratch space, and the best plan that it has come across."""

    beam: Beam
    parent: Board
    child: Board
    work: int
    best_length: int
    best_moves: Int16Array = external(columns=2)


@kernel
def _load_parent(scout: Scout, node: int) -> None:
    beam, parent = scout.beam, scout.parent
    copy_stacks(beam.start, parent)
    first = node * beam.row_moves
    for row in range(first, first + beam.parents.lengths[node]):
        move(parent, beam.parents.moves[row, SOURCE], beam.parents.moves[row, TARGET])
    summarise_all(parent)
    copy_rows(parent.moves, scout.child.moves, parent.length)


@kernel
def _act(scout: Scout, source: int, target: int) -> None:
    copy_board(scout.parent, scout.child)
    if target == DIG:
        dig(scout.child, source)
    else:
        play(scout.child, source, target)


@kernel
def _is_new(beam: Beam, board: Board) -> bool:
    """Whether no child had this layout, in any order of stacks, sooner or in this level."""
    key = beam.salt
    for stack in range(board.stacks):
        content = 0
        for tier in range(board.size[stack] + 1):
            content = (content + board.slot[stack, tier]) * 0x2545F4914F6CDD1D
        key += scramble(content)
    index = key & (len(beam.seen) - 1)
    known = beam.seen[index]
    length, depth = board.length & 0xFFFF, beam.depth & 0xFF
    if known >> 24 == key >> 24:
        known_length = (known >> 8) & 0xFFFF
        if known_length < length or (known_length == length and known & 0xFF == depth):
            return False
    beam.seen[index] = key >> 24 << 24 | length << 8 | depth
    return True


@kernel
def _finish(scout: Scout) -> int:
    """Roll the child out, keep its plan if it is the best, and estimate its length."""
    child = scout.child
    before = child.length
    roll_out(child, scout.beam.patience, NEVER)
    scout.work += (child.length - before + 4) * (20 + child.stacks)
    if child.misplaced == 0 and child.length < scout.best_length:
        scout.best_length = child.length
        copy_rows(child.moves, scout.best_moves, child.length)
    if child.misplaced:
        return max(child.length + child.misplaced, scout.beam.patience) + child.misplaced
    return child.length


@kernel
def _score(scout: Scout, row: int, source: int, target: int) -> int:
    """Score one child into a row, unless it is useless. Return the next free row."""
    beam, child = scout.beam, scout.child
    if target == NONE:
        return row
    _act(scout, source, target)
    at_least = child.length + child.misplaced
    scout.work += 40 + child.containers
    if at_least > min(beam.longest, scout.best_length - 1) or child.length == scout.parent.length:
        return row
    if not _is_new(beam, child):
        return row
    sorted_already = child.misplaced == 0
    length = _finish(scout)
    if sorted_already:
        return row
    beam.scores[row] = length * SCORE_UNIT + at_least * beam.waste_weight + (scramble(row + beam.salt + beam.depth) & 63)
    beam.actions[row, SOURCE], beam.actions[row, TARGET] = source, target
    return row + 1


@kernel
def _branch(scout: Scout, node: int) -> None:
    beam, parent = scout.beam, scout.parent
    _load_parent(scout, node)
    row, end = node * beam.fan, (node + 1) * beam.fan
    source, target = best_fill(parent)
    if target == NONE:
        source, target = stack_to_dig(parent), DIG
    row = _score(scout, row, source, target)
    for source in range(parent.stacks):
        if parent.size[source] and not stopped(beam.control):
            target = best_target(parent, source, source)
            row = _score(scout, row, source, target)
            if target != NONE:
                row = _score(scout, row, source, best_target(parent, source, target))
            if source < parent.ordinary:
                row = _score(scout, row, source, DIG)
    for unused in range(row, end):
        beam.scores[unused] = NEVER


@entry
def expand(scout: Scout) -> None:
    """Score the children of the parents that no other scout has claimed."""
    beam = scout.beam
    node = add_shared(beam.next_parent, 0, 1)
    while node < beam.parents.count and not stopped(beam.control):
        _branch(scout, node)
        node = add_shared(beam.next_parent, 0, 1)


@entry
def keep_ranked(scout: Scout) -> None:
    """Make the children that `ranking` lists."""
    beam, child = scout.beam, scout.child
    beam.children.count = 0
    loaded = NONE
    for position in range(len(beam.ranking)):
        row = beam.ranking[position]
        if row // beam.fan != loaded:
            loaded = row // beam.fan
            _load_parent(scout, loaded)
        _act(scout, beam.actions[row, SOURCE], beam.actions[row, TARGET])
        roll_out(child, beam.longest, child.length + beam.stride)
        scout.work += 6 * child.length + 2 * child.containers
        if child.misplaced and child.length < beam.row_moves:
            node = beam.children.count
            beam.children.lengths[node] = child.length
            for step in range(child.length):
                beam.children.moves[node * beam.row_moves + step, SOURCE] = child.moves[step, SOURCE]
                beam.children.moves[node * beam.row_moves + step, TARGET] = child.moves[step, TARGET]
            beam.children.count = node + 1


@entry
def roll_out_start(scout: Scout) -> None:
    copy_stacks(scout.beam.start, scout.parent)
    summarise_all(scout.parent)
    copy_board(scout.parent, scout.child)
    _finish(scout)
