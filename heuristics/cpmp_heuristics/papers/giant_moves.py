"""The giant moves of Wang, Jin and Lim (sections 4.3 and 4.4): fix one container to one stack."""

from cpmp_heuristics.compiler import inlined, kernel
from cpmp_heuristics.feasible.fixing import (
    WORST,
    Fixing,
    carry,
    free_slots,
    lender,
    mess,
    room,
    stack_with_room,
)
from cpmp_heuristics.layout import MAX_CONTAINERS, NONE, fits_well, top

PREFERENCE = 2 * MAX_CONTAINERS  # a score is a preference class times this, plus a tie-breaker


class Guided(Fixing):
    group: int  # the priority that is being fixed


@inlined
def _is_clean(state: Fixing, stack: int) -> bool:
    return mess(state, stack) == 0 and stack < state.ordinary


@inlined
def _relocation_score(state: Guided, priority: int, stack: int) -> int:
    if _is_clean(state, stack):
        support = top(state, stack)
        return support if priority <= support else 4 * PREFERENCE - support
    largest_dirty = mess(state, stack)
    if largest_dirty <= priority:
        return 2 * PREFERENCE - largest_dirty
    if largest_dirty < state.group:
        return 2 * PREFERENCE + largest_dirty
    return 4 * PREFERENCE


@kernel
def dirty_top_to_fill(state: Fixing, target: int, above: int, barred: int, also_barred: int) -> int:
    """The stack with the largest dirty top, over `above`, that `target` can accommodate."""
    best, support = NONE, top(state, target)
    for stack in range(state.stacks):
        priority = top(state, stack)
        usable = stack != barred and stack != also_barred and mess(state, stack) > 0
        if usable and above < priority <= support:
            best, above = stack, priority
    return best


@kernel
def _relocate(state: Guided, source: int, count: int, barred: int) -> None:
    """Move blocking containers to their preferred stacks, each after any fulfilment."""
    while count > 0:
        priority = top(state, source)
        target, best_score = NONE, WORST
        for stack in range(state.stacks):
            if stack != source and stack != barred and room(state, stack) > 0:
                score = _relocation_score(state, priority, stack)
                if score < best_score:
                    target, best_score = stack, score
        filler = NONE
        if fits_well(state, priority, target):
            filler = dirty_top_to_fill(state, target, priority, source, barred)
        if filler == NONE:
            carry(state, source, target, 1)
            count -= 1
        else:
            carry(state, filler, target, 1)


@kernel
def _highest_with_room(state: Guided, barred: int) -> int:
    best, best_score = NONE, WORST
    for stack in range(state.stacks):
        if stack != barred and room(state, stack) > 0:
            score = 2 * room(state, stack) + _is_clean(state, stack)
            if score < best_score:
                best, best_score = stack, score
    return best


@kernel
def _lender_onto(state: Guided, aim: int, receiver: int) -> int:
    """The full stack whose top suits `receiver` best: one that it can accommodate, if any."""
    best, best_score = lender(state, aim, receiver), WORST
    for stack in range(state.stacks):
        if stack != aim and stack != receiver and fits_well(state, top(state, stack), receiver):
            score = _is_clean(state, stack) * PREFERENCE - top(state, stack)
            if score < best_score:
                best, best_score = stack, score
    return best


@kernel
def _within_stack(state: Guided, aim: int, tier: int) -> None:
    """Case 1."""
    _relocate(state, aim, state.size[aim] - tier, aim)
    below = tier - state.fixed[aim] - 1
    temporary = _highest_with_room(state, aim)
    slots = free_slots(state) - room(state, aim) - room(state, temporary)
    if slots >= below:  # scenario 1
        carry(state, aim, temporary, 1)
        _relocate(state, aim, below, temporary)
        carry(state, temporary, aim, 1)
    elif slots > 0:  # scenario 2
        carry(state, aim, temporary, 1)
        _relocate(state, aim, slots - 1, temporary)
        last_slot = stack_with_room(state, aim, temporary)
        carry(state, temporary, last_slot, 1)
        carry(state, aim, temporary, below - slots + 1)
        carry(state, last_slot, aim, 1)
    else:  # scenario 3
        lending = _lender_onto(state, aim, temporary)
        carry(state, lending, temporary, 1)
        carry(state, aim, lending, 1)
        carry(state, aim, temporary, below)
        carry(state, lending, aim, 1)
        if state.fixed[lending] == state.height:
            carry(state, temporary, aim, below)
            carry(state, temporary, lending, 1)


@kernel
def _relocate_larger_first(state: Guided, source: int, above: int, aim: int, unfixed: int) -> None:
    for _ in range(above + unfixed):
        if unfixed == 0 or (above > 0 and top(state, source) >= top(state, aim)):
            _relocate(state, source, 1, aim)
            above -= 1
        else:
            _relocate(state, aim, 1, source)
            unfixed -= 1


@kernel
def _between_stacks(state: Guided, source: int, tier: int, aim: int) -> None:
    """Case 2."""
    above, unfixed = state.size[source] - tier, state.size[aim] - state.fixed[aim]
    slots = free_slots(state) - room(state, source) - room(state, aim)
    if slots >= above + unfixed:  # scenario 1
        _relocate_larger_first(state, source, above, aim, unfixed)
        carry(state, source, aim, 1)
        return
    if slots > 0:  # scenario 2, or 3 if some above the target have to go to the aim stack
        spread = min(above, slots - 1)
        _relocate_larger_first(state, source, spread, aim, slots - 1 - spread)
        temporary = stack_with_room(state, source, aim)
    else:  # scenario 4
        temporary = lender(state, source, aim)
        carry(state, temporary, aim, 1)
    carry(state, source, aim, state.size[source] - tier)
    carry(state, source, temporary, 1)
    carry(state, aim, source, state.size[aim] - state.fixed[aim])
    carry(state, temporary, aim, 1)
    if state.fixed[temporary] == state.height:
        carry(state, source, aim, unfixed)
        carry(state, source, temporary, 1)


@inlined
def giant_move(state: Guided, source: int, tier: int, aim: int) -> None:
    """Bring a dirty container to the lowest unfixed slot of `aim`."""
    if source == aim:
        _within_stack(state, aim, tier)
    else:
        _between_stacks(state, source, tier, aim)


@kernel
def next_group(state: Guided) -> None:
    """Turn to the largest dirty priority, and fix every clean container that is no smaller."""
    group = 0
    for stack in range(state.stacks):
        group = max(group, mess(state, stack))
    state.group = group
    for stack in range(state.ordinary):
        fixed = state.fixed[stack]
        while fixed < state.well_placed[stack] and state.slot[stack, fixed + 1] >= group:
            fixed += 1
        state.fixed[stack] = fixed


@inlined
def can_aim_at(state: Guided, stack: int) -> bool:
    """Whether the current group fits on the fixed containers of an ordinary stack."""
    fixed = state.fixed[stack]
    return fixed < state.height and state.slot[stack, fixed] >= state.group
