"""The IDA* of Tierney, Pacino and Voß."""

from collections.abc import Callable

from cpmp_heuristics.bortfeldt_forster import fewest_misplaced_in_a_stack
from cpmp_heuristics.compiler import entry, kernel
from cpmp_heuristics.control import stopped
from cpmp_heuristics.layout import Moves, fits_well, is_sorted, move, shift, top
from cpmp_heuristics.papers.bad_landings import bad_landing_floor
from cpmp_heuristics.papers.branching_rules import Pruned, cutoff, estimate, is_allowed


@kernel
def _descend(state: Pruned, bound: int, limit: int) -> bool:
    """Search below a layout with this bound. On success the plan is left in `state`."""
    if state.misplaced == 0:
        return True
    left = limit - state.length - 1  # after the next move
    fewest = fewest_misplaced_in_a_stack(state) if state.emo_bound else 0
    state.control.work += 2 * state.stacks * state.stacks
    for source in range(state.stacks):
        if state.size[source] == 0:
            continue
        priority, was_well_placed = top(state, source), is_sorted(state, source)
        floor = bad_landing_floor(state, source, bound, fewest)
        if floor > left and fewest > 0:  # no stack is sorted, so every landing is bad
            continue
        earliest = cutoff(state, source)
        for target in range(state.stacks):
            lands_well = fits_well(state, priority, target)
            if (floor > left and not lands_well) or not is_allowed(state, source, target, earliest):
                continue
            move(state, source, target)
            child_bound = estimate(state)
            if was_well_placed and not lands_well:
                floor = child_bound
            if child_bound <= left:
                before = state.touched[source], state.touched[target]
                state.touched[source] = state.touched[target] = state.length
                if _descend(state, child_bound, limit):
                    return True
                state.touched[source], state.touched[target] = before
            shift(state, target, source)
            state.length -= 1
            if stopped(state.control):
                return False
    return False


@entry
def _has_plan_within(state: Pruned, limit: int) -> bool:
    return _descend(state, estimate(state), limit)


def idastar_plan(state: Pruned, prove: Callable[[int], None]) -> Moves | None:
    """A shortest plan for a solvable layout; None if stopped. `prove` hears of each new bound."""
    limit = estimate(state)
    while not _has_plan_within(state, limit):
        if state.control.stopped:
            return None
        limit += 1
        prove(limit)
    return state.plan()
