"""One iteration of the branch and bound: is there a plan with this much waste?"""

from cpmp_heuristics.bortfeldt_forster import fewest_misplaced_in_a_stack
from cpmp_heuristics.compiler import entry, inlined, kernel
from cpmp_heuristics.compiler.intrinsics import wrapping_add, wrapping_sub
from cpmp_heuristics.control import scramble
from cpmp_heuristics.engine.opening_bound import may_finish
from cpmp_heuristics.engine.position import drop, lift, pair_hash, set_up, stack_hash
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
from cpmp_heuristics.engine.void_relaxation import change_void, count_unplaced, relaxed_search
from cpmp_heuristics.layout import SOURCE, TARGET, fits_well, in_dummy_stacks, is_sorted, top


@inlined
def _could_have_waited(prover: Prover, arrived: int) -> bool:
    """A to B, then B to C with A untouched between, is beaten by a late A to C.

    `arrived` numbers the move from A to B, from 1. It is 0 for a container that has not moved.
    """
    return arrived > 0 and prover.last_touched[prover.moves[arrived - 1, SOURCE]] == arrived


@inlined
def _could_have_gone_at_once(prover: Prover, arrived: int, target: int) -> bool:
    """A to B, then B to C with C untouched between, is beaten by an early A to C."""
    return prover.last_touched[target] < arrived


@kernel
def _list_moves(prover: Prover, waste: int) -> None:
    """The moves within `waste` that no rule beats: the cheapest first, then the closest fit."""
    first, spread = prover.child_count, prover.priorities + 2
    for source in range(prover.stacks):
        arrived = prover.arrived[source, prover.size[source]]
        if not prover.size[source] or _could_have_waited(prover, arrived):
            continue
        priority = top(prover, source)
        for target in range(prover.stacks):
            if target == source or prover.size[target] == prover.height:
                continue
            lands_badly = not fits_well(prover, priority, target)
            cost = is_sorted(prover, source) + lands_badly
            if cost <= waste and not _could_have_gone_at_once(prover, arrived, target):
                gap = top(prover, target) - priority
                # A container is best parked on a smaller one, which is to land after it.
                misfit = spread + gap if lands_badly and gap > 0 else abs(gap)
                order = (cost + lands_badly) * 2 * spread + misfit
                order += against_hint(prover, source, VOID if lands_badly else target)
                add_child(prover, first, order, source, target, 0)


@inlined
def _is_refuted(prover: Prover, waste: int) -> bool:
    """Whether a bound shows that this position, which is not yet an end, needs more waste."""
    if prover.tolerated:
        to_gain = prover.misplaced - prover.tolerated
        moves_left = waste + to_gain
        if moves_left < max(in_dummy_stacks(prover), 1):
            return True
        # Nothing lands well until some stack is cleared of its misplaced containers.
        return to_gain > 0 and fewest_misplaced_in_a_stack(prover) > waste
    if prover.relaxes:
        return relaxed_search(prover, waste) == NO
    return not may_finish(prover, waste, prover.bound_steps)


@inlined
def _cannot_be_parked(prover: Prover, source: int, target: int, waste: int) -> bool:
    """Whether a move lands misplaced, and would fail even if its container went to the void.

    The table keeps the answer, so one search refutes every place to park that container.
    """
    if prover.tolerated or not prover.relaxes or fits_well(prover, top(prover, source), target):
        return False
    waste -= 1 + is_sorted(prover, source)
    priority = lift(prover, source)
    change_void(prover, priority, 1)
    answer = relaxed_search(prover, waste)
    change_void(prover, priority, -1)
    drop(prover, priority, source)
    return answer == NO


@kernel
def _search(prover: Prover, waste: int, key: int, may_put_off: bool) -> int:
    """On YES the plan is in `moves`. `key` sums the stacks' hashes, so their order is ignored."""
    if prover.misplaced <= prover.tolerated and not in_dummy_stacks(prover):
        return YES
    prover.work += 200
    if look_up(prover.table, key, waste) == NO:
        return NO
    if may_put_off and is_busy(prover, key):
        return BUSY_ELSEWHERE
    if prover.depth > MAX_DEPTH or must_stop(prover):
        return UNKNOWN
    set_busy(prover, key, True)
    first = index = prover.child_count
    if not _is_refuted(prover, waste):
        _list_moves(prover, waste)
        prover.work += 10 * prover.stacks**2
    listed, answer, step = prover.child_count, NO, prover.length
    prover.depth += 1
    while answer == NO and has_child_at(prover, index):
        source, target, _ = child_at(prover, index)
        if index > first and _cannot_be_parked(prover, source, target, waste):
            index += 1
            continue
        source_touched, target_touched = prover.last_touched[source], prover.last_touched[target]
        arrived, misplaced = prover.arrived[source, prover.size[source]], prover.misplaced
        others = wrapping_sub(key, pair_hash(prover, source, target))
        drop(prover, lift(prover, source), target)
        prover.hint[target, prover.size[target]] = 0
        prover.moves[step, SOURCE], prover.moves[step, TARGET] = source, target
        prover.length = prover.arrived[target, prover.size[target]] = step + 1
        prover.last_touched[source] = prover.last_touched[target] = step + 1
        wasted = 1 - (misplaced - prover.misplaced)  # the move, less what it gained
        after = wrapping_add(others, pair_hash(prover, source, target))
        answer = _search(prover, waste - wasted, after, index < listed)
        if answer == YES:
            break
        drop(prover, lift(prover, target), source)
        prover.length, prover.arrived[source, prover.size[source]] = step, arrived
        prover.last_touched[source], prover.last_touched[target] = source_touched, target_touched
        answer = put_off_if_busy(prover, index, answer)
        index += 1
    answer = leave_position(prover, key, first, index, answer)
    if answer == NO:
        remember(prover.table, key, waste, NO)
    return answer


@entry
def search_within(prover: Prover, waste: int) -> None:
    """Set `answer`. The dominance rules need every smaller waste to be ruled out already."""
    set_up(prover, prover.start)
    count_unplaced(prover)
    key = scramble(prover.tolerated)  # a fact holds only for what was tolerated
    for stack in range(prover.stacks):
        key = wrapping_add(key, stack_hash(prover, stack))
        prover.last_touched[stack] = 0
        for tier in range(1, prover.size[stack] + 1):
            prover.arrived[stack, tier] = 0
    prover.answer = _search(prover, waste, key, False)
    prover.round_over.flag[0] = 1
