"""The records of the beam search."""

from cpmp_heuristics.control import Control
from cpmp_heuristics.engine.opening_bound import Bounded
from cpmp_heuristics.engine.rollout import Board
from cpmp_heuristics.feasible.feasibility import Feasible
from cpmp_heuristics.layout import Layout
from cpmp_heuristics.structs import Int16Array, Int32Array, Int64Array, Struct, external, inline

UNUSED = 2**62  # the score of a row that holds no child
TARGETS = 2  # tried for each top container; more bought nothing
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


class Scout(Struct):
    """One worker's scratch space, and the best plan that it has come across."""

    beam: Beam
    parent: Board
    child: Board
    bounded: Bounded  # the parent again, as the opening bound takes it
    parent_bound: int
    feasible: Feasible  # the child again, as FBH takes it
    targets: Int32Array = inline(TARGETS)
    park_costs: Int32Array = inline(TARGETS)
    work: int
    best_misplaced: int  # 0, unless under a budget
    best_length: int
    best_moves: Int16Array = external(columns=2)
