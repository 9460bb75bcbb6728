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
from cpmp_heuristics.engine.table import NO, UNKNOWN, YES, look_up, remember
from cpmp_heuristics.layout import fits_well, is_sorted, top

VOID_SALT, FROZEN_SALT = 2**40, 2**41
SIZES = 64  # more than a stack can have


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
def _change_void(prover: Prover, priority: int, change: int) -> None:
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
        _change_void(prover, larger, -1)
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
        _change_void(prover, larger, 1)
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
def relaxed_search(prover: Prover, waste: int, may_put_off: bool) -> int:
    """Whether the relaxed problem can be finished within `waste`: NO holds for real plans too."""
    key = _key(prover)
    prover.work += 200 + 3 * prover.stacks
    answer = look_up(prover.table, key, waste)
    if answer != UNKNOWN:
        return answer
    if may_put_off and is_busy(prover, key):
        return BUSY_ELSEWHERE
    if not may_finish(prover, waste, prover.bound_steps):
        remember(prover.table, key, waste, NO)
        return NO
    if only_void_is_left(prover):
        return YES
    if prover.depth > MAX_DEPTH or must_stop(prover):
        return UNKNOWN
    first = index = prover.child_count
    _list_moves(prover, waste)
    listed, answer = prover.child_count, NO
    prover.work += 4 * prover.stacks**2
    set_busy(prover, key, True)
    prover.depth += 1
    while answer == NO and has_child_at(prover, index):
        source, target, extra = child_at(prover, index)
        left = waste - is_sorted(prover, source) - (target == VOID)
        priority, frozen = lift(prover, source), 0
        if target == VOID:
            _change_void(prover, priority, 1)
        else:
            frozen = prover.frozen[target]
            _land(prover, priority, target, extra)
        answer = relaxed_search(prover, left, index < listed)
        if target == VOID:
            _change_void(prover, priority, -1)
        else:
            _take_back(prover, target, extra, frozen)
        drop(prover, priority, source)
        if answer == YES:
            prover.hint[source, prover.size[source]] = 1 + target
        answer = put_off_if_busy(prover, index, answer)
        index += 1
    answer = leave_position(prover, key, first, index, answer)
    if answer != UNKNOWN:
        remember(prover.table, key, waste, answer)
    return answer
