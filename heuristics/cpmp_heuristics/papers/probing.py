"""The beam searches with giant and baby moves of Wang, Jin and Lim (section 5)."""

from collections.abc import Iterator, Sequence

import numpy as np

from cpmp_heuristics.bortfeldt_forster import Tally, bortfeldt_forster_bound
from cpmp_heuristics.compiler import entry, kernel
from cpmp_heuristics.control import Control, scramble, stopped
from cpmp_heuristics.layout import SOURCE, TARGET, Layout, Moves, undo_to
from cpmp_heuristics.papers.beam import (
    Branching,
    add_child,
    beam_plans,
    move_step,
    score_rollout,
    take_move_step,
)
from cpmp_heuristics.papers.fixing import WORST, release
from cpmp_heuristics.papers.giant_moves import next_group
from cpmp_heuristics.papers.tgh import Targeting, fix_pair, rank_pairs, run_tgh, targeting_state
from cpmp_heuristics.papers.two_stacks import two_stack_plan
from cpmp_heuristics.structs import Int64Array, Struct, external

KEY, MOVES_LEFT = range(2)  # the columns of the memo
LARGEST_MEMO = 2**20
MIXER = 0x100000001B3


class Level(Struct):
    pairs: Int64Array = external()


class Probing(Branching):
    state: Targeting
    tally: Tally
    baby_moves: bool
    levels: Sequence[Level]  # of the probing tree, from its leaves' parents up to its root
    memo: Int64Array = external(columns=2)  # the beam's probing trees overlap a great deal


@kernel
def _fingerprint(layout: Layout) -> int:
    fingerprint = 0
    for stack in range(layout.stacks):
        column = 0
        for tier in range(1, layout.size[stack] + 1):
            column = column * MIXER + layout.slot[stack, tier]
        fingerprint = scramble(fingerprint ^ column) + 1
    return fingerprint


@kernel
def _take_pair(search: Probing, pair: int) -> None:
    release(search.state)  # `undo_to` knows nothing of fixed containers
    next_group(search.state)
    fix_pair(search.state, pair, search.control)


@kernel
def _probe(search: Probing, depth: int) -> int:
    """The shortest plan among the rollouts from `depth` giant moves below the present layout."""
    state, start = search.state, search.state.length
    if state.misplaced == 0 or stopped(search.control):
        return score_rollout(search, state)
    key = scramble(_fingerprint(state) + depth)
    row = (key & (WORST - 1)) % len(search.memo)
    score = start + search.memo[row, MOVES_LEFT]
    if search.memo[row, KEY] == key and score >= search.best.length:
        return score
    if depth == 0:
        run_tgh(state, search.control)
        score = score_rollout(search, state)
        undo_to(state, start)
    else:
        score, pairs = WORST, search.levels[depth - 1].pairs
        rank_pairs(state, pairs)
        for position in range(len(pairs)):
            if pairs[position] != WORST:
                _take_pair(search, pairs[position])
                score = min(score, _probe(search, depth - 1))
                undo_to(state, start)
    search.memo[row, KEY], search.memo[row, MOVES_LEFT] = key, score - start
    return score


@entry
def _branch(search: Probing) -> None:
    state, depth = search.state, len(search.levels)
    undo_to(state, 0)
    for position in range(len(search.steps)):
        if search.baby_moves:
            take_move_step(state, search.steps[position])
        else:
            _take_pair(search, search.steps[position])
    start, pairs = state.length, search.levels[depth - 1].pairs
    release(state)
    rank_pairs(state, pairs)
    for position in range(len(pairs)):
        step = pairs[position]
        if step == WORST:
            break
        _take_pair(search, step)
        score = _probe(search, depth - 1)
        if search.baby_moves:
            step = move_step(state.moves[start, SOURCE], state.moves[start, TARGET])
            undo_to(state, start + 1)
        add_child(search, step, score, state.length + bortfeldt_forster_bound(state, search.tally))
        undo_to(state, start)


def probing_beam_plans(
    layout: Layout,
    control: Control,
    *,
    baby_moves: bool,
    beam_width: int,
    tree_width: int,
    tree_depth: int,
    scheme: str,
    seed: int,
) -> Iterator[Moves]:
    """Ever shorter plans for a solvable layout on which no move has been made."""
    if layout.stacks < 3:
        yield two_stack_plan(layout)
        return
    best, state = targeting_state(layout, scheme, seed), targeting_state(layout, scheme, seed)
    run_tgh(best, control)
    if best.misplaced:
        return
    # A layout of the beam is fewer moves deep than the best plan is long; a rollout follows.
    state.moves = np.empty((best.length + 2 * len(layout.moves), 2), np.int16)
    search = Probing(
        control=control,
        best=best,
        children=np.empty((tree_width, 3), np.int64),
        state=state,
        tally=Tally(),
        baby_moves=baby_moves,
        levels=[Level(pairs=np.empty(tree_width, np.int64)) for _ in range(tree_depth)],
        memo=np.zeros((min(1 + layout.containers**3, LARGEST_MEMO), 2), np.int64),
    )
    bound = bortfeldt_forster_bound(layout, search.tally)
    yield from beam_plans(search, lambda: _branch(search), beam_width, bound)
