"""The A* of Tierney, Pacino and Voß. A node holds only its last move ("trailing")."""

from collections.abc import Callable

import numpy as np

from cpmp_heuristics.compiler import entry, inlined, kernel
from cpmp_heuristics.control import scramble, stopped
from cpmp_heuristics.layout import (
    MAX_CONTAINERS,
    MAX_STACKS,
    MAX_TIERS,
    NONE,
    SOURCE,
    TARGET,
    Moves,
    shift,
    top,
    undo_to,
)
from cpmp_heuristics.papers.branching_rules import Pruned, cutoff, estimate, is_allowed, move_rank
from cpmp_heuristics.structs import Int32Array, Int64Array, external

PARENT, MOVE, LENGTH, NEXT_IN_BUCKET = range(4)  # the columns of a node
SUPERSEDED = 2**30  # as a node's length: a better path reaches the same layout
NODE_BYTES = 4 * 4 + 2 * 8 + 8 + 4  # a row of `nodes`, `fingerprints`, `fringe` and `buckets`
GROWTH = 4
# An entry of the fringe is packed as its cost, a tie-breaker and its node, the newest first.
COST, TIE = 1 << 46, 1 << 31


class MemoryLimitError(Exception):
    """The search needs more nodes than its memory allows."""


class Frontier(Pruned):
    memoisation: bool
    tie_breaking: bool
    node_count: int
    fringe_size: int
    nodes: Int32Array = external(columns=4)
    # 128 bits for each node's layout, which puts a false match beyond any practical chance.
    fingerprints: Int64Array = external(columns=2)
    fringe: Int64Array = external()  # a binary heap
    buckets: Int32Array = external()  # the newest node of each


@kernel
def _push(search: Frontier, node: int, cost: int) -> None:
    largest_top = 0
    if search.tie_breaking:
        for stack in range(search.stacks):
            if search.size[stack] > 0:
                largest_top = max(largest_top, top(search, stack))
    item = cost * COST + (MAX_CONTAINERS - largest_top) * TIE + (TIE - 1 - node)
    position = search.fringe_size
    search.fringe_size += 1
    while position > 0 and search.fringe[(position - 1) // 2] > item:
        search.fringe[position] = search.fringe[(position - 1) // 2]
        position = (position - 1) // 2
    search.fringe[position] = item


@kernel
def _pop(search: Frontier) -> int:
    node = TIE - 1 - search.fringe[0] % TIE
    search.fringe_size -= 1
    item, position, child = search.fringe[search.fringe_size], 0, 1
    while child < search.fringe_size:
        child += search.fringe[child + 1] < search.fringe[child]
        if item <= search.fringe[child]:
            break
        search.fringe[position] = search.fringe[child]
        position, child = child, 2 * child + 1
    search.fringe[position] = item
    return node


@kernel
def _go_to(search: Frontier, node: int) -> None:
    undo_to(search, 0)
    search.length = search.nodes[node, LENGTH]
    for step in range(search.length - 1, -1, -1):
        search.moves[step, SOURCE] = search.nodes[node, MOVE] // MAX_STACKS
        search.moves[step, TARGET] = search.nodes[node, MOVE] % MAX_STACKS
        node = search.nodes[node, PARENT]
    for stack in range(search.stacks):
        search.touched[stack] = 0
    for step in range(search.length):
        source, target = search.moves[step, SOURCE], search.moves[step, TARGET]
        shift(search, source, target)
        search.touched[source] = search.touched[target] = step + 1


@inlined
def _slot_code(stack: int, tier: int, priority: int, half: int) -> int:
    return scramble(((priority * MAX_STACKS + stack) * (MAX_TIERS + 1) + tier) * 2 + half)


@kernel
def _draft(search: Frontier, parent: int, source: int, target: int) -> int:
    """Write a child into the first free row, where it stays if the row is then claimed."""
    node, priority = search.node_count, top(search, source)
    search.nodes[node, PARENT] = parent
    search.nodes[node, MOVE] = source * MAX_STACKS + target
    search.nodes[node, LENGTH] = search.length + 1
    for half in range(2):
        search.fingerprints[node, half] = (
            search.fingerprints[parent, half]
            ^ _slot_code(source, search.size[source], priority, half)
            ^ _slot_code(target, search.size[target] + 1, priority, half)
        )
    return node


@inlined
def _bucket(search: Frontier, node: int) -> int:
    return ((search.fingerprints[node, 0] & 0xFFFFFFFF) * len(search.buckets)) >> 32


@kernel
def _comes_first(search: Frontier, node: int, other: int) -> bool:
    """Whether a node's path is shorter than another's, or else earlier in the rules' order."""
    if search.nodes[node, LENGTH] != search.nodes[other, LENGTH]:
        return search.nodes[node, LENGTH] < search.nodes[other, LENGTH]
    while search.nodes[node, PARENT] != search.nodes[other, PARENT]:
        node, other = search.nodes[node, PARENT], search.nodes[other, PARENT]
    ours, theirs = search.nodes[node, MOVE], search.nodes[other, MOVE]
    our_rank = move_rank(search, ours // MAX_STACKS, ours % MAX_STACKS)
    return our_rank < move_rank(search, theirs // MAX_STACKS, theirs % MAX_STACKS)


@kernel
def _memoise(search: Frontier, node: int) -> bool:
    """Record a drafted node, unless a path that comes first reaches its layout.

    The rules look at the path, and may forbid after one path the very move that they left for the
    other to make. So the path that was merely met first is not known to be safe to keep.
    """
    bucket = _bucket(search, node)
    other = search.buckets[bucket]
    while other != NONE:
        if (
            search.fingerprints[other, 0] == search.fingerprints[node, 0]
            and search.fingerprints[other, 1] == search.fingerprints[node, 1]
        ):
            if not _comes_first(search, node, other):
                return False
            search.nodes[other, LENGTH] = SUPERSEDED
            break
        other = search.nodes[other, NEXT_IN_BUCKET]
    search.nodes[node, NEXT_IN_BUCKET] = search.buckets[bucket]
    search.buckets[bucket] = node
    return True


@kernel
def _expand(search: Frontier, parent: int, cost: int) -> None:
    for source in range(search.stacks):
        if search.size[source] == 0 or stopped(search.control):
            continue
        earliest = cutoff(search, source)
        for target in range(search.stacks):
            if is_allowed(search, source, target, earliest):
                search.control.work += 100
                node = _draft(search, parent, source, target)
                if not search.memoisation or _memoise(search, node):
                    search.node_count += 1
                    shift(search, source, target)
                    # The EMO bound is not consistent, so a child inherits its parent's cost.
                    _push(search, node, max(cost, search.length + 1 + estimate(search)))
                    shift(search, target, source)


@entry
def _expand_up_to(search: Frontier, cost: int) -> bool:
    """Expand the nodes of this cost while there is room. True once a finished layout is reached."""
    while search.fringe[0] // COST <= cost and not stopped(search.control):
        if search.node_count + search.stacks * search.stacks > len(search.nodes):
            break
        node = _pop(search)
        if search.nodes[node, LENGTH] != SUPERSEDED:
            _go_to(search, node)
            if search.misplaced == 0:
                return True
            _expand(search, node, cost)
    return False


@entry
def _fill_buckets(search: Frontier) -> None:
    for node in range(search.node_count):
        bucket = _bucket(search, node)
        search.nodes[node, NEXT_IN_BUCKET] = search.buckets[bucket]
        search.buckets[bucket] = node


def _reserve(search: Frontier, capacity: int) -> None:
    for name in ("nodes", "fingerprints", "fringe"):
        old = getattr(search, name)
        new = np.empty((capacity, *old.shape[1:]), old.dtype)
        new[: search.node_count] = old[: search.node_count]
        setattr(search, name, new)
    if search.memoisation:
        search.buckets = np.full(capacity, NONE, np.int32)
        _fill_buckets(search)


def astar_plan(search: Frontier, memory_bytes: int, prove: Callable[[int], None]) -> Moves | None:
    """A shortest plan for a solvable layout; None if stopped. `prove` hears of each new bound."""
    cost = estimate(search)
    search.assign(
        node_count=1,
        fringe_size=1,
        nodes=np.array([[NONE, 0, 0, NONE]], np.int32),
        fingerprints=np.zeros((1, 2), np.int64),
        fringe=np.array([cost * COST + TIE - 1], np.int64),
    )
    most_nodes = min(memory_bytes // NODE_BYTES, TIE - 1)
    # Each size is a fraction of the next, so that copying stays within the limit too.
    capacities = [most_nodes // GROWTH**power for power in range(16)]
    while not _expand_up_to(search, cost):
        if search.control.stopped:
            return None
        needed = search.node_count + search.stacks**2
        if (cheapest := search.fringe[0] // COST) > cost:
            cost = int(cheapest)
            prove(cost)
        elif needed > most_nodes:
            raise MemoryLimitError
        else:
            _reserve(search, min(size for size in capacities if size >= needed))
    return search.plan()
