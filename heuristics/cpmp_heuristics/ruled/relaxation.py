"""The void relaxation under rules: a last move obeys the tables, and the void has no rules.

Which containers come out of the void matters here, so each one is a move of its own. It goes in
just before a direct container lands on the same stack, or at the very end.
"""

from cpmp_heuristics.compiler import inlined, kernel
from cpmp_heuristics.compiler.intrinsics import wrapping_add, wrapping_mul
from cpmp_heuristics.control import scramble
from cpmp_heuristics.engine.position import stack_hash
from cpmp_heuristics.engine.prover import (
    BUSY_ELSEWHERE,
    MAX_DEPTH,
    VOID,
    add_child,
    child_at,
    is_busy,
    leave_position,
    must_stop,
    put_off_if_busy,
    set_busy,
)
from cpmp_heuristics.engine.table import NO, UNKNOWN, YES, look_up, remember
from cpmp_heuristics.engine.void_relaxation import FROZEN_SALT, VOID_SALT, only_void_is_left
from cpmp_heuristics.layout import NONE, is_sorted, top
from cpmp_heuristics.ruled.bounds import may_finish_under_rules
from cpmp_heuristics.ruled.position import (
    MOST_WAITING,
    RuledPosition,
    landing,
    put,
    take,
    top_kind,
)
from cpmp_heuristics.ruled.rulebook import FINAL, may_move, unevenness

# The search for places for the void's containers gives up after so many steps. It then answers
# that they fit, which can only weaken the bound.
PACKING_STEPS = 300


@inlined
def _key(position: RuledPosition, pending: int) -> int:
    """Of a frozen stack, only its class, its size and what still fits on it matter."""
    book = position.book
    key = wrapping_add(position.void_hash, scramble(VOID_SALT))
    for stack in range(position.stacks):
        size, mark = position.size[stack], stack_hash(position, stack)
        if position.frozen[stack] == size:
            fits = top_kind(position, stack) if size < position.height else -1
            if book.priority_decides and size < position.height:
                fits = top(position, stack)
                while fits and not position.unplaced[fits]:
                    fits -= 1
            mark = scramble(FROZEN_SALT + ((fits + 1) * 64 + size) * 256 + book.stack_class[stack])
        key = wrapping_add(key, scramble(mark) if stack == pending else mark)
    return key


@inlined
def _set_waiting(position: RuledPosition, index: int, kind: int) -> None:
    """Put a kind in a place of the void, or clear that place with 0."""
    changed = position.waiting[index] + kind
    term = wrapping_mul(1 if kind else -1, scramble(VOID_SALT + changed))
    position.void_hash = wrapping_add(position.void_hash, term)
    position.waiting[index] = kind


@inlined
def _is_first_of_its_kind(position: RuledPosition, index: int) -> bool:
    for earlier in range(index):
        if position.waiting[earlier] == position.waiting[index]:
            return False
    return position.waiting[index] != 0


@kernel
def _void_fits(position: RuledPosition) -> bool:
    """Whether the void's containers can all end on the sorted stacks, the latest ones first."""
    book, latest = position.book, 0
    for index in range(position.waiting_count):
        if position.waiting[index]:
            latest = max(latest, book.rank[position.waiting[index]])
    if latest == 0:
        return unevenness(book, position.size) == 0
    position.packing_steps -= 1
    position.work += 20 * position.stacks
    if position.packing_steps < 0:
        return True
    for index in range(position.waiting_count):
        kind = position.waiting[index]
        if book.rank[kind] == latest and _is_first_of_its_kind(position, index):
            for stack in range(position.ordinary):
                if landing(position, kind, stack) & FINAL == FINAL:
                    position.waiting[index] = 0
                    put(position, kind, stack)
                    fits = _void_fits(position)
                    position.waiting[index] = take(position, stack)
                    if fits:
                        return True
    return False


@kernel
def _list_moves_to(position: RuledPosition, waste: int, first: int, target: int) -> None:
    """Direct moves, and moves out of the void that one could follow. Those have `VOID + index`."""
    book, spread = position.book, position.priorities + 2
    floor, earliest = top(position, target), spread
    for source in range(position.stacks):
        cost = int(is_sorted(position, source))
        is_free = position.size[source] > position.frozen[source]
        if is_free and cost <= waste and may_move(book, source, target):
            earliest = min(earliest, top(position, source))
            if landing(position, top_kind(position, source), target) & FINAL == FINAL:
                order = cost * spread + floor - top(position, source)
                add_child(position, first, order, source, target, 0)
    best, best_rank = NONE, earliest
    for index in range(position.waiting_count if position.size[target] + 1 < book.height else 0):
        kind = position.waiting[index]
        rank = book.rank[kind]
        if kind and rank >= earliest and landing(position, kind, target) & FINAL == FINAL:
            if not book.priority_decides:
                if _is_first_of_its_kind(position, index):
                    add_child(position, first, floor - rank, VOID + index, target, 0)
            elif rank > best_rank:
                # As without rules, only the latest container that fits here need be tried: a plan
                # that puts an earlier one here still works with the two exchanged.
                best, best_rank = index, rank
    if best != NONE:
        add_child(position, first, floor - best_rank, VOID + best, target, 0)


@kernel
def _list_moves(position: RuledPosition, waste: int, pending: int) -> None:
    first, spread = position.child_count, position.priorities + 2
    if pending != NONE:
        _list_moves_to(position, waste, first, pending)
        return
    for stack in range(position.stacks):
        cost, size = int(is_sorted(position, stack)), position.size[stack]
        if cost and size < position.book.highest[stack]:
            _list_moves_to(position, waste, first, stack)
        if size > position.frozen[stack] and cost < waste:
            add_child(position, first, (cost + 2) * spread + size, stack, VOID, 0)


@kernel
def relaxed_search(position: RuledPosition, waste: int, pending: int, may_put_off: bool) -> int:
    """Whether the relaxed problem can be finished within `waste`: NO holds for real plans too.

    `pending` is a stack that has just had a container from the void, and so gets the next one.
    """
    book, key = position.book, _key(position, pending)
    position.work += 250 + 5 * position.stacks
    answer = look_up(position.table, key, waste)
    if answer != UNKNOWN:
        return answer
    if may_put_off and is_busy(position, key):
        return BUSY_ELSEWHERE
    if not may_finish_under_rules(position, waste, position.bound_steps):
        remember(position.table, key, waste, NO)
        return NO
    if position.waiting_count == MOST_WAITING:
        return YES
    if only_void_is_left(position):
        position.packing_steps = PACKING_STEPS
        if (book.priority_decides and not book.has_steps) or _void_fits(position):
            return YES
    if position.depth > MAX_DEPTH or must_stop(position):
        return UNKNOWN
    first = index = position.child_count
    _list_moves(position, waste, pending)
    listed, answer = position.child_count, NO
    position.work += 4 * position.stacks**2
    set_busy(position, key, True)
    position.depth += 1
    while answer == NO and index < position.child_count <= len(position.children):
        source, target, _ = child_at(position, index)
        left, frozen = waste, 0
        if source >= VOID:
            kind = position.waiting[source - VOID]
            _set_waiting(position, source - VOID, 0)
        else:
            left -= is_sorted(position, source) + (target == VOID)
            kind = take(position, source)
        if target == VOID:
            _set_waiting(position, position.waiting_count, kind)
            position.waiting_count += 1
        else:
            put(position, kind, target)
            frozen, position.frozen[target] = position.frozen[target], position.size[target]
            position.unplaced[book.rank[kind]] -= 1
        answer = relaxed_search(position, left, target if source >= VOID else NONE, index < listed)
        if target == VOID:
            position.waiting_count -= 1
            _set_waiting(position, position.waiting_count, 0)
        else:
            take(position, target)
            position.frozen[target] = frozen
            position.unplaced[book.rank[kind]] += 1
        if source >= VOID:
            _set_waiting(position, source - VOID, kind)
        else:
            put(position, kind, source)
        answer = put_off_if_busy(position, index, answer)
        index += 1
    answer = leave_position(position, key, first, index, answer)
    if answer != UNKNOWN:
        remember(position.table, key, waste, answer)
    return answer
