"""The beam search that `bs-g`, `bs-b` and `fbh-beam` share; each branches in its own way."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.compiler import inlined, kernel
from cpmp_heuristics.control import Control
from cpmp_heuristics.feasible.fixing import WORST
from cpmp_heuristics.layout import MAX_STACKS, Layout, Moves, copy_layout, move
from cpmp_heuristics.structs import Int64Array, Struct, external

SCORE, BOUND, STEP = range(3)  # the columns of a list of children


class _Child(NamedTuple):
    score: int
    bound: int
    steps: list[int]


class Branching(Struct):
    """One layout of the beam, given by the steps that lead to it, and then its children."""

    control: Control
    best: Layout  # the shortest finished plan so far
    steps: Int64Array = external()
    cutoff: int  # a child with this score or more cannot join the next beam
    child_count: int
    children: Int64Array = external(columns=3)


@inlined
def move_step(source: int, target: int) -> int:
    return source * MAX_STACKS + target


@kernel
def take_move_step(layout: Layout, step: int) -> None:
    move(layout, step // MAX_STACKS, step % MAX_STACKS)


@kernel
def score_rollout(branching: Branching, layout: Layout) -> int:
    """The length of a finished rollout, which is kept if it is the best."""
    if layout.misplaced:
        return WORST
    if layout.length < branching.best.length:
        copy_layout(layout, branching.best)
    return layout.length


@kernel
def add_child(branching: Branching, step: int, score: int, bound: int) -> None:
    """A step that is already listed keeps its best score."""
    for child in range(branching.child_count):
        if branching.children[child, STEP] == step:
            branching.children[child, SCORE] = min(branching.children[child, SCORE], score)
            return
    child = branching.child_count
    branching.children[child, SCORE] = score
    branching.children[child, BOUND] = bound
    branching.children[child, STEP] = step
    branching.child_count = child + 1


def beam_plans(
    branching: Branching, branch: Callable[[], None], beam_width: int, lower_bound: int
) -> Iterator[Moves]:
    """Ever shorter plans, starting with `branching.best`."""
    best = branching.best
    shortest = best.length
    yield best.plan()
    beam: list[list[int]] = [[]]
    while beam:
        chosen: list[_Child] = []
        for steps in beam:
            if shortest <= lower_bound or branching.control.stopped:
                return
            cutoff = chosen[-1].score if len(chosen) == beam_width else WORST
            branching.assign(steps=np.array(steps, np.int64), cutoff=cutoff, child_count=0)
            branch()
            if best.length < shortest:
                shortest = best.length
                yield best.plan()
            rows = branching.children[: branching.child_count].tolist()
            chosen += [
                _Child(score, bound, [*steps, step])
                for score, bound, step in rows
                if score < cutoff
            ]
            promising = (child for child in chosen if child.bound < shortest)
            chosen = sorted(promising, key=lambda child: child.score)[:beam_width]
        beam = [child.steps for child in chosen]
