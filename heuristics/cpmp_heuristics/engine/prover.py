"""The state that one worker's two depth-first searches share, and their list of children."""

from cpmp_heuristics.compiler import inlined, kernel
from cpmp_heuristics.compiler.intrinsics import load_shared
from cpmp_heuristics.control import Control, stopped
from cpmp_heuristics.engine.opening_bound import Bounded
from cpmp_heuristics.engine.table import BUSY, NO, UNKNOWN, Table
from cpmp_heuristics.layout import MAX_CONTAINERS, MAX_STACKS, MAX_TIERS, Layout
from cpmp_heuristics.structs import Int16Array, Int32Array, Int64Array, external, inline

SORTED_CHILDREN = 48  # how far a new child is moved up its list
MAX_DEPTH = 1000  # of recursion, which must fit in a thread's stack
VOID = MAX_STACKS  # as a move's target
UNHINTED = 2**20  # more than any other part of a move's order
BUSY_ELSEWHERE = 3  # a search's answer, besides the table's three

# A child is one word, which sorts by its order: | order | extra | source | target |
STACK_BITS, EXTRA_BITS = 9, 6  # a stack's field also has room for the void
STACK_MASK, EXTRA_MASK = 2**STACK_BITS - 1, 2**EXTRA_BITS - 1
SOURCE_SHIFT, EXTRA_SHIFT = STACK_BITS, 2 * STACK_BITS
ORDER_SHIFT = EXTRA_SHIFT + EXTRA_BITS


class Prover(Bounded):
    start: Layout
    control: Control
    round_over: Control  # stopped by the first worker that ends
    table: Table
    shares_table: bool
    work_limit: int
    relaxes: bool  # whether to ask the void relaxation
    tolerated: int  # containers that may stay misplaced, under a move budget
    bound_steps: int
    answer: int
    depth: int
    children: Int64Array = external()  # of every position on the path from the root
    child_count: int
    last_touched: Int32Array = inline(MAX_STACKS)  # the latest move from or to a stack, from 1
    arrived: Int32Array = inline(MAX_STACKS, MAX_TIERS + 1)  # the move that filled a slot, or 0
    void: Int16Array = inline(MAX_CONTAINERS + 2)  # by priority: how many
    unplaced: Int16Array = inline(MAX_CONTAINERS + 2)  # by priority: not in a frozen stack
    void_hash: int
    # Scratch space, by source and target: a bit for each `extra` with which that move is refuted.
    inherited: Int64Array = external()
    # By slot: 1 + where its container went in the latest relaxed plan. It only orders the moves.
    hint: Int16Array = inline(MAX_STACKS, MAX_TIERS + 1)


@inlined
def must_stop(prover: Prover) -> bool:
    return prover.work > prover.work_limit or stopped(prover.round_over) or stopped(prover.control)


@inlined
def against_hint(prover: Prover, source: int, target: int) -> int:
    """An addition to a move's order, which puts the moves of the latest relaxed plan first."""
    return UNHINTED * (prover.hint[source, prover.size[source]] != 1 + target)


@kernel
def add_child(prover: Prover, first: int, order: int, source: int, target: int, extra: int) -> None:
    """Insert a move into the list that starts at `first`; a smaller `order` is tried sooner."""
    child = (order << ORDER_SHIFT) | (extra << EXTRA_SHIFT) | (source << SOURCE_SHIFT) | target
    index = prover.child_count
    prover.child_count = index + 1
    if index >= len(prover.children):
        return  # it is counted but never tried, so `leave_position` answers UNKNOWN
    earliest = max(first, prover.child_count - SORTED_CHILDREN)
    while index > earliest and prover.children[index - 1] > child:
        prover.children[index] = prover.children[index - 1]
        index -= 1
    prover.children[index] = child


@inlined
def has_child_at(prover: Prover, index: int) -> bool:
    """False at the end of the list, and once the list has overflowed."""
    return index < prover.child_count <= len(prover.children)


@inlined
def child_at(prover: Prover, index: int) -> tuple[int, int, int]:
    """A child's source, target and extra."""
    child = prover.children[index]
    source, extra = (child >> SOURCE_SHIFT) & STACK_MASK, (child >> EXTRA_SHIFT) & EXTRA_MASK
    return source, child & STACK_MASK, extra


@inlined
def is_busy(prover: Prover, key: int) -> bool:
    return prover.shares_table and load_shared(prover.table.busy, key & (BUSY - 1)) == key


@inlined
def set_busy(prover: Prover, key: int, busy: bool) -> None:
    """Another worker puts a busy position off, and so the workers spread over the tree.

    A lost or stale mark changes only the order of the search.
    """
    if prover.shares_table:
        prover.table.busy[key & (BUSY - 1)] = key if busy else 0


@inlined
def put_off_if_busy(prover: Prover, index: int, answer: int) -> int:
    """A child that another worker is searching goes to the end of the list, and the rest go on.

    The NO that this returns refutes nothing: the child is still to be tried.
    """
    if answer != BUSY_ELSEWHERE:
        return answer
    if prover.child_count < len(prover.children):
        prover.children[prover.child_count] = prover.children[index]
    prover.child_count += 1
    return NO


@inlined
def leave_position(prover: Prover, key: int, first: int, untried: int, answer: int) -> int:
    """Drop its children, and give its answer: NO holds only if every child was tried."""
    if answer == NO and untried < prover.child_count:
        answer = UNKNOWN
    prover.depth -= 1
    prover.child_count = first
    set_busy(prover, key, False)
    return answer
