"""The thesis's beam search over single moves, scored by FBH (Algorithm 2.8)."""

from collections.abc import Iterator

import numpy as np

from cpmp_heuristics.compiler import entry, kernel
from cpmp_heuristics.control import Control, stopped
from cpmp_heuristics.feasible.fbh import feasible_state, run_fbh
from cpmp_heuristics.feasible.feasibility import Feasible, initialise, stable_height
from cpmp_heuristics.feasible.fixing import WORST, room
from cpmp_heuristics.feasible.tasks import move_score
from cpmp_heuristics.feasible.two_stacks import two_stack_plan
from cpmp_heuristics.layout import NONE, Layout, Moves, move, top, undo_to
from cpmp_heuristics.papers.beam import (
    Branching,
    add_child,
    beam_plans,
    move_step,
    score_rollout,
    take_move_step,
)


class FeasibleBranching(Branching):
    state: Feasible


@entry
def _unstable_bound(state: Feasible) -> int:
    """Every unstable container moves, and those of the first stack to be cleared move twice."""
    initialise(state)
    total, fewest = 0, state.height
    for stack in range(state.stacks):
        unstable = state.size[stack] - stable_height(state, stack)
        total += unstable
        if stack < state.ordinary:
            fewest = min(fewest, unstable)
    return total + fewest


@kernel
def _two_best_targets(state: Feasible, source: int) -> tuple[int, int]:
    best, best_score, second, second_score = NONE, WORST, NONE, WORST
    seen_empty = False
    for stack in range(state.stacks):
        is_empty = state.size[stack] == 0 and stack < state.ordinary
        if stack == source or room(state, stack) == 0 or (is_empty and seen_empty):
            continue
        seen_empty |= is_empty
        score = move_score(state, top(state, source), stack)
        if score < best_score:
            best, best_score, second, second_score = stack, score, best, best_score
        elif score < second_score:
            second, second_score = stack, score
    return best, second


@entry
def _branch(search: FeasibleBranching) -> None:
    state = search.state
    undo_to(state, 0)
    for position in range(len(search.steps)):
        take_move_step(state, search.steps[position])
    start = state.length
    for source in range(state.stacks):
        if state.size[source] == 0 or stopped(search.control):
            continue
        initialise(state)
        for target in _two_best_targets(state, source):
            if target != NONE:
                move(state, source, target)
                bound = state.length + _unstable_bound(state)
                if bound < search.best.length:  # otherwise it can neither win nor join the beam
                    run_fbh(state, search.control)
                    score = score_rollout(search, state)
                    add_child(search, move_step(source, target), score, bound)
                undo_to(state, start)


def fbh_beam_plans(
    layout: Layout,
    control: Control,
    *,
    beam_width: int,
    protected_tiers: int,
    protection_threshold: int | None,
) -> Iterator[Moves]:
    """Ever shorter plans for a solvable layout on which no move has been made."""
    if layout.stacks < 3:
        yield two_stack_plan(layout)
        return
    best, state = (feasible_state(layout, protected_tiers, protection_threshold) for _ in range(2))
    run_fbh(best, control)
    if best.misplaced:
        return
    # A layout of the beam is fewer moves deep than the best plan is long; a rollout follows.
    state.moves = np.empty((best.length + len(layout.moves), 2), np.int16)
    children = np.empty((2 * layout.stacks, 3), np.int64)
    search = FeasibleBranching(control=control, best=best, children=children, state=state)
    yield from beam_plans(search, lambda: _branch(search), beam_width, _unstable_bound(state))
