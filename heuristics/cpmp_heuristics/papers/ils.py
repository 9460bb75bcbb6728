"""The iterated local search of Farrelly and Grimes."""

import numpy as np

from cpmp_heuristics.bortfeldt_forster import (
    Tally,
    bortfeldt_forster_bound,
    fewest_misplaced_in_a_stack,
)
from cpmp_heuristics.compiler import entry, inlined, kernel
from cpmp_heuristics.control import Control, Random, random_below, stopped
from cpmp_heuristics.feasible.fixing import WORST, room
from cpmp_heuristics.feasible.two_stacks import two_stack_plan
from cpmp_heuristics.layout import (
    NONE,
    Layout,
    Moves,
    fits_well,
    is_sorted,
    move,
    shift,
    top,
    undo_to,
)
from cpmp_heuristics.papers.bad_landings import bad_landing_floor

STRATEGIES = ("random", "smallest-difference", "highest-value", "lowest", "lowest-misplaced")
RANDOM, SMALLEST_DIFFERENCE, HIGHEST_VALUE, LOWEST, LOWEST_MISPLACED = range(5)
TIES = 1 << 24  # a score ends in a random number below this
COST = 1 << 40  # the unit of the bound in a neighbour's score
STALLED = 10  # rounds without progress, after which the stack to clear is drawn at random
SPARE_MOVES = 100_000  # accepted rounds may wander


class Climber(Layout):
    tie_breaking: int
    stack_selection: int
    clearing: int
    patience: int
    random: Random
    tally: Tally
    control: Control
    best_score: int  # of the neighbours seen so far


@inlined
def _cost(state: Climber) -> int:
    state.control.work += 20 + state.priorities + state.containers
    return bortfeldt_forster_bound(state, state.tally)


@inlined
def _tie(state: Climber, priority: int, difference: int) -> int:
    rank = 0
    if state.tie_breaking == SMALLEST_DIFFERENCE:
        rank = difference
    elif state.tie_breaking == HIGHEST_VALUE:
        rank = state.priorities - priority
    return rank * TIES + random_below(state.random, TIES)


@kernel
def _best_move(state: Climber, earlier_difference: int) -> tuple[int, int]:
    """The move that lowers `best_score` most, if any does.

    A neighbour's difference in priority is summed over its moves.
    """
    best = NONE, NONE
    bound, fewest = _cost(state), fewest_misplaced_in_a_stack(state)
    state.control.work += state.stacks * state.stacks
    for source in range(state.stacks):
        if state.size[source] == 0 or stopped(state.control):
            continue
        priority, was_well_placed = top(state, source), is_sorted(state, source)
        floor = bad_landing_floor(state, source, bound, fewest)
        for target in range(state.stacks):
            lands_well = fits_well(state, priority, target)
            hopeless = not lands_well and floor * COST >= state.best_score
            if hopeless or target == source or room(state, target) == 0:
                continue
            difference = earlier_difference + abs(top(state, target) - priority)
            shift(state, source, target)
            cost = _cost(state)
            shift(state, target, source)
            if was_well_placed and not lands_well:
                floor = cost
            score = cost * COST + _tie(state, priority, difference)
            if score < state.best_score:
                best, state.best_score = (source, target), score
    return best


@kernel
def _best_two_moves(state: Climber) -> tuple[int, int, int, int]:
    best = NONE, NONE, NONE, NONE
    for source in range(state.stacks):
        for target in range(state.stacks):
            legal = source != target and state.size[source] > 0 and room(state, target) > 0
            if legal and not stopped(state.control):
                difference = abs(top(state, target) - top(state, source))
                shift(state, source, target)
                second_source, second_target = _best_move(state, difference)
                shift(state, target, source)
                if second_source != NONE:
                    best = source, target, second_source, second_target
    return best


@kernel
def _local_search(state: Climber) -> int:
    """Climb until no layout within two moves has a lower bound. Returns the bound."""
    cost = _cost(state)
    while cost > 0:
        state.best_score = cost * COST
        source, target = _best_move(state, 0)
        if source == NONE:
            first_source, first_target, source, target = _best_two_moves(state)
            if source == NONE:
                break
            move(state, first_source, first_target)
        move(state, source, target)
        cost = state.best_score // COST
    return cost


@kernel
def _stack_to_clear(state: Climber, strategy: int) -> int:
    best, best_score = NONE, WORST
    for stack in range(state.stacks):
        if strategy == LOWEST_MISPLACED:
            eligible = not is_sorted(state, stack)
        else:
            eligible = state.size[stack] > 0 or (strategy == LOWEST and stack < state.ordinary)
        size = 0 if strategy == RANDOM else state.size[stack]
        score = size * TIES + random_below(state.random, TIES)
        if eligible and score < best_score:
            best, best_score = stack, score
    return best


@kernel
def _clear(state: Climber, source: int) -> None:
    """Empty a stack, as far as the others have room."""
    while state.size[source] > 0:
        priority = top(state, source)
        best, best_score = NONE, WORST
        for stack in range(state.stacks):
            if stack != source and room(state, stack) > 0:
                gap = state.priorities + 1
                if state.clearing == SMALLEST_DIFFERENCE and fits_well(state, priority, stack):
                    gap = top(state, stack) - priority
                score = gap * TIES + random_below(state.random, TIES)
                if score < best_score:
                    best, best_score = stack, score
        if best == NONE:
            return
        move(state, source, best)


@entry
def _run_ils(state: Climber) -> None:
    cost = lowest_cost = _local_search(state)
    rounds = 0  # since the lowest cost
    while cost > 0 and rounds < state.patience and not stopped(state.control):
        start = state.length
        if start + state.height + 2 * (cost + 2 * state.containers) > len(state.moves):
            return
        strategy = state.stack_selection if rounds < STALLED else RANDOM
        _clear(state, _stack_to_clear(state, strategy))
        new_cost = _local_search(state)
        if new_cost <= cost + 1:
            cost = new_cost
        else:
            undo_to(state, start)
        rounds = 0 if cost < lowest_cost else rounds + 1
        lowest_cost = min(lowest_cost, cost)


def ils_plan(
    layout: Layout,
    control: Control,
    *,
    tie_breaking: str,
    stack_selection: str,
    clearing: str,
    patience: int,
    seed: int,
) -> Moves | None:
    """A plan for a solvable layout on which no move has been made; None if it found none."""
    if layout.stacks < 3:
        return two_stack_plan(layout)
    state = Climber.copy_of(layout)
    state.assign(
        moves=np.empty((len(layout.moves) + SPARE_MOVES, 2), np.int16),
        tie_breaking=STRATEGIES.index(tie_breaking),
        stack_selection=STRATEGIES.index(stack_selection),
        clearing=STRATEGIES.index(clearing),
        patience=patience,
        random=Random(state=seed),
        tally=Tally(),
        control=control,
    )
    _run_ils(state)
    return None if state.misplaced else state.plan()
