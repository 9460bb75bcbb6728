"""The beam searches with giant and baby moves of Wang, Jin and Lim (section 5)."""

from collections.abc import Iterator, Sequence

import numpy as np

from cpmp_heuristics.bortfeldt_forster import Tally, bortfeldt_forster_bound
from cpmp_heuristics.compiler import entry, kernel
from cpmp_heuristics.compiler.intrinsics import wrapping_add, wrapping_mul
from cpmp_heuristics.control import Control, scramble, stopped
from cpmp_heuristics.feasible.fixing import WORST, release
from cpmp_heuristics.feasible.two_stacks import two_stack_plan
from cpmp_heuristics.layout import SOURCE, TARGET, Layout, Moves, undo_to
from cpmp_heuristics.papers.beam import (
    Branching,
    add_child,
    beam_plans,
    move_step,
    score_rollout,
    take_move_step,
)
from cpmp_heuristics.papers.giant_moves import next_group
from cpmp_heuristics.papers.tgh import Targeting, fix_pair, rank_pairs, run_tgh, targeting_state
from cpmp_heuristics.structs import Int64Array, Struct, external

KEY, MOVES_LEFT, IS_EXACT = range(3)  # the columns of the memo; if not exact, a floor
LARGEST_MEMO = 2**20
MIXER = 0x100000001B3


class Level(Struct):
    pairs: Int64Array = external()


class Probing(Branching):
    state: Targeting
    tally: Tally
    baby_moves: bool
    levels: Sequence[Level]  # of the probing tree, from its leaves' parents up to its root
    memo: Int64Array = external(columns=3)  # the beam's probing trees overlap a great deal


@kernel
def _fingerprint(layout: Layout) -> int:
    fingerprint = 0
    for stack in range(layout.stacks):
        column = 0
        for tier in range(1, layout.size[stack] + 1):
            column = wrapping_add(wrapping_mul(column, MIXER), layout.slot[stack, tier])
        fingerprint = wrapping_add(scramble(fingerprint ^ column), 1)
    return fingerprint


@kernel
def _take_pair(search: Probing, pair: int) -> None:
    release(search.state)  # `undo_to` knows nothing of fixed containers
    next_group(search.state)
    fix_pair(search.state, pair, search.control)


@kernel
def _roll_out(search: Probing, cutoff: int) -> int:
    """TGH, given up once it cannot end below `cutoff`."""
    state, start = search.state, search.state.length
    while state.misplaced and state.length + state.misplaced < cutoff:
        if stopped(search.control):
            break
        rank_pairs(state, state.best_pair)
        fix_pair(state, state.best_pair[0], search.control)
    score = min(score_rollout(search, state), cutoff)
    undo_to(state, start)
    return score


@kernel
def _probe(search: Probing, depth: int, cutoff: int) -> int:
    """The shortest rollout from `depth` giant moves below this layout, or `cutoff` if less."""
    state, start = search.state, search.state.length
    if state.misplaced == 0 or stopped(search.control):
        return min(score_rollout(search, state), cutoff)
    if start + bortfeldt_forster_bound(state, search.tally) >= cutoff:
        return cutoff
    key = scramble(wrapping_add(_fingerprint(state), depth))
    row = (key & (WORST - 1)) % len(search.memo)
    known = start + search.memo[row, MOVES_LEFT]
    # A score that beats the best plan is worked out again, for the sake of its moves.
    is_final = known >= cutoff or (search.memo[row, IS_EXACT] != 0 and known >= search.best.length)
    if search.memo[row, KEY] == key and is_final:
        return min(known, cutoff)
    if depth == 0:
        score = _roll_out(search, cutoff)
    else:
        score, pairs = cutoff, search.levels[depth - 1].pairs
        rank_pairs(state, pairs)
        for position in range(len(pairs)):
            if pairs[position] != WORST:
                _take_pair(search, pairs[position])
                score = _probe(search, depth - 1, score)
                undo_to(state, start)
    search.memo[row, KEY] = key
    search.memo[row, MOVES_LEFT] = score - start
    search.memo[row, IS_EXACT] = score < cutoff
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
        score = _probe(search, depth - 1, search.cutoff)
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
        memo=np.zeros((min(1 + layout.containers**3, LARGEST_MEMO), 3), np.int64),
    )
    bound = bortfeldt_forster_bound(layout, search.tally)
    yield from beam_plans(search, lambda: _branch(search), beam_width, bound)
