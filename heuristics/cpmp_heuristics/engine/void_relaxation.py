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
    Prover,
    add_child,
    child_at,
    is_busy,
    leave_position,
    must_stop,
    put_off_if_busy,
    set_busy,
)
from cpmp_heuristics.engine.table import NO, UNKNOWN, YES, look_up, remember
from cpmp_heuristics.layout import MAX_STACKS, is_sorted, top

VOID = MAX_STACKS  # as a move's target
VOID_SALT, FROZEN_SALT = 2**40, 2**41


@inlined
def _key(prover: Prover) -> int:
    """Of a frozen stack, only its room and the largest container that still fits matter."""
    key = wrapping_add(prover.void_hash, scramble(VOID_SALT))
    for stack in range(prover.stacks):
        size = prover.size[stack]
        if not prover.frozen[stack]:
            key = wrapping_add(key, stack_hash(prover, stack))
        elif size < prover.height:
            fits = top(prover, stack)
            while fits and not prover.unplaced[fits]:
                fits -= 1
            key = wrapping_add(key, scramble(FROZEN_SALT + fits * 64 + size) if fits else 0)
    return key


@inlined
def _change_void(prover: Prover, priority: int, change: int) -> None:
    prover.void[priority] += change
    term = wrapping_mul(change, scramble(VOID_SALT + priority))
    prover.void_hash = wrapping_add(prover.void_hash, term)


@kernel
def _list_moves(prover: Prover, waste: int) -> None:
    """A direct move's `extra` is how many of the largest void containers go in under it."""
    first, spread = prover.child_count, prover.priorities + 2
    for source in range(prover.stacks):
        cost = int(is_sorted(prover, source))
        if prover.size[source] == prover.frozen[source] or cost > waste:
            continue
        priority = top(prover, source)
        for target in range(prover.ordinary):
            room = prover.height - prover.size[target]
            if target == source or not room or not is_sorted(prover, target):
                continue
            gap, extra = top(prover, target) - priority, 0
            for larger in range(priority + gap, priority, -1):
                for _ in range(min(prover.void[larger], room - 1 - extra)):
                    add_child(prover, first, cost * spread + gap, source, target, extra)
                    gap, extra = larger - priority, extra + 1
            if gap >= 0:
                add_child(prover, first, cost * spread + gap, source, target, extra)
        if cost < waste:
            order = (cost + 2) * spread + prover.size[source]
            add_child(prover, first, order, source, VOID, 0)


@kernel
def _place(prover: Prover, priority: int, target: int, extra: int) -> None:
    larger = top(prover, target)
    for _ in range(extra):
        while not prover.void[larger]:
            larger -= 1
        _change_void(prover, larger, -1)
        prover.unplaced[larger] -= 1
        drop(prover, larger, target)
    if not prover.frozen[target]:
        for tier in range(1, prover.size[target] - extra + 1):
            prover.unplaced[prover.slot[target, tier]] -= 1
    prover.unplaced[priority] -= 1
    drop(prover, priority, target)
    prover.frozen[target] = prover.size[target]


@kernel
def _take_back(prover: Prover, target: int, extra: int, frozen: int) -> None:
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
    while answer == NO and index < prover.child_count <= len(prover.children):
        source, target, extra = child_at(prover, index)
        left = waste - is_sorted(prover, source) - (target == VOID)
        priority, frozen = lift(prover, source), 0
        if target == VOID:
            _change_void(prover, priority, 1)
        else:
            frozen = prover.frozen[target]
            _place(prover, priority, target, extra)
        answer = relaxed_search(prover, left, index < listed)
        if target == VOID:
            _change_void(prover, priority, -1)
        else:
            _take_back(prover, target, extra, frozen)
        drop(prover, priority, source)
        answer = put_off_if_busy(prover, index, answer)
        index += 1
    answer = leave_position(prover, key, first, index, answer)
    if answer != UNKNOWN:
        remember(prover.table, key, waste, answer)
    return answer
