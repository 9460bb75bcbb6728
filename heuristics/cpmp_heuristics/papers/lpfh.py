"""The lowest priority first heuristic of Expósito-Izquierdo et al. (section 4)."""

from collections.abc import Iterator

from cpmp_heuristics.compiler import entry, inlined, kernel
from cpmp_heuristics.control import Control, Random, random_below, stopped
from cpmp_heuristics.feasible.fixing import WORST, carry, free_slots, mess, release, room
from cpmp_heuristics.feasible.two_stacks import two_stack_plan
from cpmp_heuristics.layout import (
    MAX_CONTAINERS,
    MAX_STACKS,
    NONE,
    Layout,
    Moves,
    top,
    undo_to,
)
from cpmp_heuristics.papers.giant_moves import (
    Guided,
    can_aim_at,
    dirty_top_to_fill,
    giant_move,
    next_group,
)
from cpmp_heuristics.structs import Int8Array, Int64Array, inline

CHOICES = 1 << 16  # a candidate is packed as its cost, a random tie-breaker and the choice itself
TIES = 1 << 24


class Randomised(Guided):
    container_choices: int  # λ1
    destination_choices: int  # λ2
    relocation_choices: int  # λ3
    stack_filling: bool
    random: Random
    was_destination: Int8Array = inline(MAX_STACKS)  # for the current priority
    candidate_count: int
    candidates: Int64Array = inline(MAX_CONTAINERS)


@inlined
def _propose(state: Randomised, choice: int, cost: int) -> None:
    tie = random_below(state.random, TIES)
    state.candidates[state.candidate_count] = (cost * TIES + tie) * CHOICES + choice
    state.candidate_count += 1


@kernel
def _draw(state: Randomised, among: int) -> int:
    """One of the `among` cheapest proposals, at random. All proposals are then forgotten."""
    drawn = -1
    for _ in range(1 + random_below(state.random, min(among, state.candidate_count))):
        following = WORST
        for position in range(state.candidate_count):
            if state.candidates[position] > drawn:
                following = min(following, state.candidates[position])
        drawn = following
    state.candidate_count = 0
    return drawn % CHOICES


@kernel
def _draw_target(state: Randomised) -> tuple[int, int]:
    for stack in range(state.stacks):
        if mess(state, stack) == state.group:
            for tier in range(state.well_placed[stack] + 1, state.size[stack] + 1):
                if state.slot[stack, tier] == state.group:
                    _propose(state, tier * MAX_STACKS + stack, state.size[stack] - tier)
    slot = _draw(state, state.container_choices)
    return slot % MAX_STACKS, slot // MAX_STACKS


@kernel
def _draw_destination(state: Randomised, source: int, tier: int) -> int:
    for stack in range(state.ordinary):
        if can_aim_at(state, stack):
            above = 0 if stack == source else state.size[source] - tier
            _propose(state, stack, state.size[stack] - state.fixed[stack] + above)
    return _draw(state, state.destination_choices)


@kernel
def _relocate(state: Randomised, source: int, count: int, barred: int) -> None:
    for _ in range(count):
        for stack in range(state.stacks):
            if stack != source and stack != barred and room(state, stack) > 0:
                _propose(state, stack, mess(state, stack))
        carry(state, source, _draw(state, state.relocation_choices), 1)


@kernel
def _move_within(state: Randomised, aim: int, tier: int) -> bool:
    """Section 4.3, last paragraph. False if room ran out, with the target on top of its stack."""
    _relocate(state, aim, state.size[aim] - tier, aim)
    for stack in range(state.stacks):
        if stack != aim and room(state, stack) > 0:
            _propose(state, stack, room(state, stack))
    temporary = _draw(state, 1)
    below = tier - state.fixed[aim] - 1
    if free_slots(state) - room(state, aim) - room(state, temporary) < below:
        return False
    carry(state, aim, temporary, 1)
    _relocate(state, aim, below, temporary)
    carry(state, temporary, aim, 1)
    return True


@kernel
def _move_between(state: Randomised, source: int, tier: int, aim: int) -> bool:
    """Section 4.3. False, with nothing moved, if the other stacks lack room."""
    above, unfixed = state.size[source] - tier, state.size[aim] - state.fixed[aim]
    if free_slots(state) - room(state, source) - room(state, aim) < above + unfixed:
        return False
    for _ in range(above + unfixed):
        if state.size[source] > tier:
            _propose(state, source, top(state, source))
        if state.size[aim] > state.fixed[aim]:
            _propose(state, aim, top(state, aim))
        sender = _draw(state, 1)
        _relocate(state, sender, 1, aim if sender == source else source)
    carry(state, source, aim, 1)
    return True


@kernel
def _fill_destinations(state: Randomised) -> None:
    for aim in range(state.ordinary):
        wanted = state.stack_filling and state.was_destination[aim] != 0
        while wanted and mess(state, aim) == 0 and room(state, aim) > 0:
            filler = dirty_top_to_fill(state, aim, 0, aim, aim)
            if filler == NONE:
                break
            carry(state, filler, aim, 1)
        state.was_destination[aim] = False


@entry
def _construct(state: Randomised, control: Control) -> None:
    """One start of the multistart procedure."""
    undo_to(state, 0)
    release(state)
    next_group(state)
    while state.misplaced and not stopped(control):
        source, tier = _draw_target(state)
        aim = _draw_destination(state, source, tier)
        start = state.length
        if source == aim:
            moved = _move_within(state, aim, tier)
        else:
            moved = _move_between(state, source, tier, aim)
        if not moved:  # the paper assumes that there is always room
            giant_move(state, source, tier, aim)
        state.was_destination[aim] = True
        group = state.group
        next_group(state)
        if state.group != group:
            _fill_destinations(state)
            next_group(state)
        control.work += (state.length - start + 2) * state.stacks * 10


def lpfh_plans(
    layout: Layout,
    control: Control,
    *,
    lambda1: int,
    lambda2: int | None,
    lambda3: int | None,
    stack_filling: bool,
    iterations: int,
    patience: int,
    seed: int,
) -> Iterator[Moves]:
    """Ever shorter plans for a solvable layout on which no move has been made."""
    if layout.stacks < 3:
        yield two_stack_plan(layout)
        return
    state = Randomised.copy_of(layout)
    stacks = layout.stacks
    state.assign(
        container_choices=lambda1,
        destination_choices=lambda2 or (3 if stacks == 3 else max((stacks + 3) // 4, 2)),
        relocation_choices=lambda3 or (stacks + 1) // 2,
        stack_filling=stack_filling,
        random=Random(state=seed),
    )
    shortest, last_improved = WORST, 0
    for iteration in range(iterations):
        _construct(state, control)
        if state.misplaced:
            return
        if state.length < shortest:
            shortest, last_improved = state.length, iteration
            yield state.plan()
        if iteration - last_improved >= patience or control.stopped:
            return
