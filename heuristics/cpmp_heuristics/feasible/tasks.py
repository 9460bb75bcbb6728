"""The thesis's task procedures (Algorithms 2.3 to 2.7): bring a container to an aim slot."""

from cpmp_heuristics.compiler import inlined, kernel
from cpmp_heuristics.feasible.feasibility import Feasible, affected_demand
from cpmp_heuristics.feasible.fixing import (
    WORST,
    carry,
    free_slots,
    lender,
    mess,
    room,
    stabilizes,
    stack_with_room,
)
from cpmp_heuristics.layout import MAX_CONTAINERS, NONE, top

PREFERENCE = 2 * MAX_CONTAINERS  # a score is a preference class times this, plus a tie-breaker


@inlined
def move_score(state: Feasible, priority: int, target: int) -> int:
    """EvalMove; lower is better."""
    messiness = mess(state, target)
    if messiness > priority:
        return 3 * PREFERENCE + messiness - priority
    if messiness > 0:
        return 2 * PREFERENCE + priority - messiness
    if stabilizes(state, target, state.size[target], priority):
        return PREFERENCE + affected_demand(state, priority, top(state, target))
    return 4 * PREFERENCE + top(state, target)


@kernel
def _receiver(state: Feasible, source: int, barred: int) -> tuple[int, int]:
    """The best stack for the top of `source`, and its score."""
    priority = top(state, source)
    best, best_score = NONE, WORST
    for stack in range(state.stacks):
        if room(state, stack) > 0 and stack != source and stack != barred:
            score = move_score(state, priority, stack)
            if score < best_score:
                best, best_score = stack, score
    return best, best_score


@kernel
def _send(state: Feasible, first: int, first_count: int, second: int, second_count: int) -> None:
    """BiSend to all other stacks; with a count of 0, Relocate."""
    for _ in range(first_count + second_count):
        target, score = _receiver(state, first, second) if first_count else (NONE, WORST)
        other, other_score = _receiver(state, second, first) if second_count else (NONE, WORST)
        source = first
        if score <= other_score:
            first_count -= 1
        else:
            source, target = second, other
            second_count -= 1
        carry(state, source, target, 1)


@kernel
def _tightest_room(state: Feasible, barred: int) -> int:
    """The free slots of the highest stack that is not full."""
    tightest = state.height
    for stack in range(state.stacks):
        if stack != barred and room(state, stack) > 0:
            tightest = min(tightest, room(state, stack))
    return tightest


@kernel
def _receiver_leaving(state: Feasible, source: int, slots: int) -> int:
    """The best stack for the top of `source` that leaves `slots` beside some interim stack."""
    priority = top(state, source)
    spare = free_slots(state) - room(state, source) - 1 - slots
    best, best_score = NONE, WORST
    for stack in range(state.stacks):
        if stack != source and room(state, stack) > 0:
            score = move_score(state, priority, stack)
            if score < best_score:
                state.size[stack] += 1
                if _tightest_room(state, source) <= spare:
                    best, best_score = stack, score
                state.size[stack] -= 1
    return best


@kernel
def moves_needed(state: Feasible, source: int, tier: int, aim: int) -> int:
    """MoveNeed."""
    above = state.size[source] - tier
    available = free_slots(state) - room(state, source)
    if source == aim:
        below = tier - state.fixed[aim] - 1
        if below == 0:
            return 0
        return above + below + (2 if available - _tightest_room(state, aim) >= below else 3)
    available -= room(state, aim)
    unfixed = state.size[aim] - state.fixed[aim]
    if available >= above + unfixed:
        return above + unfixed + 1
    if available > above:
        return above + unfixed + 2
    return 2 * above + unfixed + (3 - available if available else 4)


@kernel
def _interim(state: Feasible, barred: int, most_room: int) -> int:
    """The stack that is least attractive to blocking containers."""
    best, best_score = NONE, WORST
    for stack in range(state.stacks):
        if stack != barred and 0 < room(state, stack) <= most_room:
            score = -mess(state, stack) if mess(state, stack) else top(state, stack)
            if score < best_score:
                best, best_score = stack, score
    return best


@kernel
def _borrow_slot(state: Feasible, source: int, above: int, receiver: int) -> tuple[int, int]:
    """Put the target on a full stack, whose top goes to `receiver` with the blocking containers.

    Returns that stack, and the tier at which its top now lies.
    """
    interim = lender(state, source, receiver)
    lent = top(state, interim)
    # A fixed container goes first: only from there can it always be brought back.
    while above and state.fixed[interim] < state.height:
        if move_score(state, lent, receiver) <= move_score(state, top(state, source), receiver):
            break
        carry(state, source, receiver, 1)
        above -= 1
    carry(state, interim, receiver, 1)
    lent_tier = state.size[receiver]
    carry(state, source, receiver, above)
    carry(state, source, interim, 1)
    return interim, lent_tier


@kernel
def _internal_task(state: Feasible, aim: int, tier: int) -> None:
    above, below = state.size[aim] - tier, tier - state.fixed[aim] - 1
    elsewhere = free_slots(state) - room(state, aim)
    available = elsewhere - _tightest_room(state, aim)
    if available == 0:  # I3
        receiver = stack_with_room(state, aim, aim)
        interim, lent_tier = _borrow_slot(state, aim, above, receiver)
        carry(state, aim, receiver, below)
        carry(state, interim, aim, 1)
        if state.fixed[interim] == state.height:  # a tricky state: bring the fixed one back
            carry(state, receiver, aim, state.size[receiver] - lent_tier)
            carry(state, receiver, interim, 1)
        return
    for _ in range(above):
        carry(state, aim, _receiver_leaving(state, aim, below if available >= below else 0), 1)
    elsewhere -= above
    interim = _interim(state, aim, elsewhere - below if available >= below else state.height)
    spread = below if available >= below else elsewhere - room(state, interim) - 1
    carry(state, aim, interim, 1)
    _send(state, aim, spread, interim, 0)
    if spread < below:  # I2: the target steps aside, to the one slot that is left
        first, interim = interim, stack_with_room(state, aim, interim)
        carry(state, first, interim, 1)
        carry(state, aim, first, below - spread)
    carry(state, interim, aim, 1)


@kernel
def _spread_or_bury(state: Feasible, source: int, spread: int, aim: int, buried: int) -> None:
    """BiRecv: `spread` containers go to the other stacks, and `buried` to the aim stack."""
    for _ in range(spread + buried):
        target, score = _receiver(state, source, aim) if spread else (NONE, WORST)
        if buried and move_score(state, top(state, source), aim) < score:
            target = aim
            buried -= 1
        else:
            spread -= 1
        carry(state, source, target, 1)


@kernel
def _external_task(state: Feasible, source: int, tier: int, aim: int) -> None:
    above, unfixed = state.size[source] - tier, state.size[aim] - state.fixed[aim]
    available = free_slots(state) - room(state, source) - room(state, aim)
    if available >= above + unfixed:  # E1
        _send(state, source, above, aim, unfixed)
        carry(state, source, aim, 1)
        return
    if available == 0:  # E4
        interim = _borrow_slot(state, source, above, aim)[0]
    else:
        if available > above:  # E2
            _send(state, source, above, aim, available - 1 - above)
        else:  # E3
            _spread_or_bury(state, source, available - 1, aim, above - available + 1)
        interim = stack_with_room(state, source, aim)
        carry(state, source, interim, 1)
    carry(state, aim, source, state.size[aim] - state.fixed[aim])
    carry(state, interim, aim, 1)
    if state.fixed[interim] == state.height:  # a tricky state: bring the fixed one back
        carry(state, source, aim, unfixed)
        carry(state, source, interim, 1)


@inlined
def accomplish(state: Feasible, source: int, tier: int, aim: int) -> None:
    """Bring the container in a slot to the lowest unfixed slot of `aim`."""
    if source != aim:
        _external_task(state, source, tier, aim)
    elif tier > state.fixed[aim] + 1:
        _internal_task(state, aim, tier)
