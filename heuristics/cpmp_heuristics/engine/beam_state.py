"""The records of the beam search."""

from cpmp_heuristics.compiler import inlined
from cpmp_heuristics.compiler.intrinsics import wrapping_add
from cpmp_heuristics.control import Control, scramble
from cpmp_heuristics.engine.opening_bound import Bounded
from cpmp_heuristics.engine.rollout import Board
from cpmp_heuristics.feasible.feasibility import Feasible
from cpmp_heuristics.layout import SOURCE, TARGET, Layout
from cpmp_heuristics.structs import Int16Array, Int32Array, Int64Array, Struct, external, inline

UNUSED = 2**62  # the score of a row that holds no child
TARGETS = 2  # tried for each top container; more bought nothing
TIE_BREAKS = 16
DIG = -2  # as an action's target: take the source apart


class Level(Struct):
    """The nodes of one level. A node is just its moves: replaying them costs less than a child."""

    count: int
    lengths: Int32Array = external()
    bounds: Int32Array = external()  # on the length of any plan through the node
    moves: Int16Array = external(columns=2)  # `Beam.longest` rows for each node


class Beam(Struct):
    start: Layout
    control: Control
    parents: Level
    children: Level
    depth: int
    salt: int
    has_budget: bool  # the aim is the fewest misplaced containers after `longest` moves
    longest: int  # the most moves of a node
    spare_moves: int  # 0, unless a plan of as many moves as the best, or more, may be cheaper
    ceiling: int  # a child whose bound is above this is unlikely to be kept
    patience: int  # a rollout is given up beyond this many moves
    stride: int  # policy moves that a kept child makes before it branches again
    bound_steps: int
    move_work: int  # the counted work of one move of the policy
    fan: int  # rows for each parent in the next three arrays
    scores: Int64Array = external()
    bounds: Int32Array = external()
    actions: Int16Array = external(columns=2)
    kept: Int64Array = external()  # the rows that become the next level
    seen: Int64Array = external()
    next_parent: Int64Array = inline(1)


class Finds(Struct):
    """The best plan that one worker has come across, with or without rules."""

    beam: Beam
    parent_bound: int
    work: int
    best_misplaced: int  # 0, unless under a budget
    best_cost: int  # 0, unless moves have prices
    best_length: int
    best_moves: Int16Array = external(columns=2)


class Scout(Finds):
    """One worker's scratch space."""

    parent: Board
    child: Board
    bounded: Bounded  # the parent again, as the opening bound takes it
    feasible: Feasible  # the child again, as FBH takes it
    targets: Int32Array = inline(TARGETS)
    park_costs: Int32Array = inline(TARGETS)


@inlined
def is_new(beam: Beam, layout_key: int, moves: int) -> bool:
    """Whether no child had this layout after fewer moves, or after as many in this level."""
    key = wrapping_add(layout_key, beam.salt)
    index = key & (len(beam.seen) - 1)
    known = beam.seen[index]
    length, depth = moves & 0xFFFF, beam.depth & 0xFF
    if known >> 24 == key >> 24:
        known_length = (known >> 8) & 0xFFFF
        if known_length < length or (known_length == length and known & 0xFF == depth):
            return False
    beam.seen[index] = key >> 24 << 24 | length << 8 | depth
    return True


@inlined
def add_row(beam: Beam, row: int, score: int, bound: int, source: int, target: int) -> int:
    """Record a child, unless its score is UNUSED. Return the next free row."""
    if score == UNUSED:
        return row
    tie_break = scramble(wrapping_add(beam.salt, beam.depth * 2**32 + row)) & TIE_BREAKS - 1
    beam.scores[row] = score + tie_break
    beam.bounds[row] = bound
    beam.actions[row, SOURCE], beam.actions[row, TARGET] = source, target
    return row + 1


@inlined
def add_node(beam: Beam, layout: Layout, bound: int) -> None:
    """Make a layout's moves a node of the next level."""
    children = beam.children
    node = children.count
    children.lengths[node], children.bounds[node] = layout.length, bound
    for step in range(layout.length):
        children.moves[node * beam.longest + step, SOURCE] = layout.moves[step, SOURCE]
        children.moves[node * beam.longest + step, TARGET] = layout.moves[step, TARGET]
    children.count = node + 1
