"""The void relaxation: every container goes straight to its final slot, or waits nowhere.

A real plan parks a container on some stack. Here it waits in a void, at the same cost of one
move, so the search need not try each parking place. docs/engine.md has the proof.
"""

from cpmp_heuristics.compiler import inlined, kernel
from cpmp_heuristics.compiler.intrinsics import wrapping_add, wrapping_mul
from cpmp_heuristics.control import scramble
from cpmp_heuristics.engine.opening_bound import may_finish
from cpmp_heuristics.engine.position import drop, lift, stack_hash
from cpmp_heuristics.engine.prover import (
    BUSY_ELSEWHERE,
    MAX_DEPTH,
    VOID,
    Prover,
    add_child,
    against_hint,
    child_at,
    has_child_at,
    is_busy,
    leave_position,
    must_stop,
    put_off_if_busy,
    set_busy,
)
from cpmp_heuristics.engine.refutations import inherit_refutations, is_refuted, refute
from cpmp_heuristics.engine.table import NO, UNKNOWN, YES, look_up, remember
from cpmp_heuristics.layout import NONE, fits_well, is_sorted, top

VOID_SALT, FROZEN_SALT = 2**40, 2**41
SIZES = 64  # more than a stack can have


@inlined
def count_unplaced(prover: Prover) -> None:
    """Once, before any search: no real move changes these counts."""
    for priority in range(prover.priorities + 1):
        prover.unplaced[priority] = 0
    for stack in range(prover.stacks):
        for tier in range(1, prover.size[stack] + 1):
            prover.unplaced[prover.slot[stack, tier]] += 1


@inlined
def _key(prover: Prover) -> int:
    """Of a frozen stack, only its room and the largest container that still fits matter."""
    # The salt keeps this key apart from those of real positions.
    key = wrapping_add(prover.void_hash, scramble(VOID_SALT))
    for stack in range(prover.stacks):
        size = prover.size[stack]
        if not prover.frozen[stack]:
            key = wrapping_add(key, stack_hash(prover, stack))
        elif size < prover.height:
            fits = top(prover, stack)
            while fits and not prover.unplaced[fits]:
                fits -= 1
            if fits:
                key = wrapping_add(key, scramble(FROZEN_SALT + fits * SIZES + size))
    return key


@inlined
def change_void(prover: Prover, priority: int, change: int) -> None:
    prover.void[priority] += change
    term = wrapping_mul(change, scramble(VOID_SALT + priority))
    prover.void_hash = wrapping_add(prover.void_hash, term)


@inlined
def _list_landings(prover: Prover, first: int, order: int, source: int, target: int) -> None:
    """The top of `source` lands on `target`, over each number (`extra`) of fillers from the void.

    A closer fit is tried sooner. A filler of equal priority can as well go in after the landing.
    """
    priority, floor = top(prover, source), top(prover, target)
    order += against_hint(prover, source, target)
    extra, most_extra = 0, prover.height - prover.size[target] - 1
    add_child(prover, first, order + floor - priority, source, target, 0)
    for filler in range(floor, priority, -1):
        for _ in range(min(prover.void[filler], most_extra - extra)):
            extra += 1
            add_child(prover, first, order + filler - priority, source, target, extra)


@kernel
def _list_moves(prover: Prover, waste: int) -> None:
    """The moves within `waste`: landings first, then moves to the void from the lowest stack."""
    first, spread = prover.child_count, prover.priorities + 2
    for source in range(prover.stacks):
        is_barred = top(prover, source) > prover.largest_direct[prover.size[source]]
        if is_barred and not is_sorted(prover, source) and waste > 0:
            # It must go to the void, and to go at once hinders no other move.
            add_child(prover, first, 0, source, VOID, 0)
            return
    for source in range(prover.stacks):
        cost, size = int(is_sorted(prover, source)), prover.size[source]
        if size == prover.frozen[source] or cost > waste:
            continue
        priority = top(prover, source)
        if priority <= prover.largest_direct[size]:
            for target in range(prover.ordinary):
                has_room = prover.size[target] < prover.height
                if target != source and has_room and fits_well(prover, priority, target):
                    _list_landings(prover, first, cost * spread, source, target)
        if cost < waste:
            order = against_hint(prover, source, VOID) + (cost + 2) * spread + size
            add_child(prover, first, order, source, VOID, 0)


@kernel
def _land(prover: Prover, priority: int, target: int, extra: int) -> None:
    """Put in the `extra` largest void containers that fit, then this one; freeze the stack."""
    larger = top(prover, target)
    for _ in range(extra):
        while not prover.void[larger]:
            larger -= 1
        change_void(prover, larger, -1)
        prover.unplaced[larger] -= 1
        drop(prover, larger, target)
    if not prover.frozen[target]:  # its base is now known to stay
        for tier in range(1, prover.size[target] - extra + 1):
            prover.unplaced[prover.slot[target, tier]] -= 1
    prover.unplaced[priority] -= 1
    drop(prover, priority, target)
    prover.frozen[target] = prover.size[target]


@kernel
def _take_back(prover: Prover, target: int, extra: int, frozen: int) -> None:
    """The inverse of `_land`, on a stack that had `frozen` tiers before it."""
    prover.unplaced[lift(prover, target)] += 1
    for _ in range(extra):
        larger = lift(prover, target)
        prover.unplaced[larger] += 1
        change_void(prover, larger, 1)
    prover.frozen[target] = frozen
    if not frozen:
        for tier in range(1, prover.size[target] + 1):
            prover.unplaced[prover.slot[target, tier]] += 1


@inlined
def only_void_is_left(prover: Prover) -> bool:
    """Every stack is sorted, and has slots for the void's containers."""
    for stack in range(prover.stacks):
        if not is_sorted(prover, stack):
            return False
    shortfall = 0
    for priority in range(prover.priorities + 1, 0, -1):
        shortfall += prover.excess[priority]
        if shortfall > 0:
            return False
    return True


@kernel
def _make(prover: Prover, index: int, waste: int) -> tuple[int, int, int]:
    """Make a listed move. Returns the waste left, and the priority and frozen tiers for `_undo`."""
    source, target, extra = child_at(prover, index)
    waste -= is_sorted(prover, source)
    priority = lift(prover, source)
    if target == VOID:
        change_void(prover, priority, 1)
        return waste - 1, priority, 0
    frozen = prover.frozen[target]
    _land(prover, priority, target, extra)
    return waste, priority, frozen


@kernel
def _undo(prover: Prover, index: int, priority: int, frozen: int) -> None:
    source, target, extra = child_at(prover, index)
    if target == VOID:
        change_void(prover, priority, -1)
    else:
        _take_back(prover, target, extra, frozen)
    drop(prover, priority, source)


@kernel
def _glance(prover: Prover, key: int, waste: int) -> int:
    """What the table and the opening bound say of a position, without trying a move."""
    prover.work += 200 + 3 * prover.stacks
    answer = look_up(prover.table, key, waste)
    if answer != UNKNOWN:
        return answer
    if not may_finish(prover, waste, prover.bound_steps):
        remember(prover.table, key, waste, NO)
        return NO
    return UNKNOWN


@inlined
def _glance_at_children(prover: Prover, start: int, waste: int) -> None:
    """Refute what is quick to refute first, so that the other children inherit it."""
    for index in range(start, prover.child_count):
        if not is_refuted(prover, index):
            left, priority, frozen = _make(prover, index, waste)
            if _glance(prover, _key(prover), left) == NO:
                refute(prover, index)
            _undo(prover, index, priority, frozen)


@kernel
def _branch(prover: Prover, key: int, waste: int, siblings: int, made: int) -> int:
    """Try the moves of a position that a glance leaves open.

    Child `made` led here, from the list that starts at `siblings`. At the root, `made` is NONE.
    """
    if only_void_is_left(prover):
        return YES
    if prover.depth > MAX_DEPTH or must_stop(prover):
        return UNKNOWN
    first = index = prover.child_count
    _list_moves(prover, waste)
    if made != NONE and has_child_at(prover, first):
        inherit_refutations(prover, siblings, made, first)
    listed, answer, glanced = prover.child_count, NO, False
    prover.work += 4 * prover.stacks**2
    set_busy(prover, key, True)
    prover.depth += 1
    while answer == NO and has_child_at(prover, index):
        if not is_refuted(prover, index):
            left, priority, frozen = _make(prover, index, waste)
            after = _key(prover)
            answer = look_up(prover.table, after, left) if glanced else _glance(prover, after, left)
            is_open = answer == UNKNOWN
            if is_open and index < listed and is_busy(prover, after):
                answer = BUSY_ELSEWHERE
            elif is_open:
                answer = _branch(prover, after, left, first, index)
            _undo(prover, index, priority, frozen)
            if answer == YES:
                source, target, _ = child_at(prover, index)
                prover.hint[source, prover.size[source]] = 1 + target
            elif answer == NO:
                refute(prover, index)
                if is_open and not glanced:  # the most promising move has failed, so all may
                    _glance_at_children(prover, index + 1, waste)
                    glanced = True
            answer = put_off_if_busy(prover, index, answer)
        index += 1
    answer = leave_position(prover, key, first, index, answer)
    if answer != UNKNOWN:
        remember(prover.table, key, waste, answer)
    return answer


@kernel
def relaxed_search(prover: Prover, waste: int) -> int:
    """Whether the relaxed problem can be finished within `waste`: NO holds for real plans too."""
    key = _key(prover)
    answer = _glance(prover, key, waste)
    return _branch(prover, key, waste, 0, NONE) if answer == UNKNOWN else answer
