"""Simulated annealing of a finished plan, on every worker."""

import numpy as np

from cpmp_heuristics.control import Control, Random
from cpmp_heuristics.engine.team import Team
from cpmp_heuristics.layout import MAX_STACKS, Layout, Moves
from cpmp_heuristics.rerouting.draft import STACK_BITS, Draft
from cpmp_heuristics.rerouting.kernels import CERTAIN, Annealer, anneal, read_given, reroute_each

SPARE_MOVES = 32  # that a plan may grow by


def shortened(layout: Layout, plan: Moves, control: Control) -> Moves:
    """The plan, once no single container has a shorter route."""
    annealer = _annealer(layout, plan, control, seed=0)
    reroute_each(annealer)
    control.work += annealer.work
    return _as_moves(annealer.best) if annealer.best.length < len(plan) else plan


class Annealing:
    """Each worker wanders from the same plan by itself."""

    def __init__(self, layout: Layout, control: Control, team: Team, seed: int = 0) -> None:
        self._layout, self._control, self._team, self._seed = layout, control, team, seed
        self._annealers: list[Annealer] = []

    def start_from(self, plan: Moves) -> None:
        seeds = range(self._seed, self._seed + self._team.size)
        self._annealers = [_annealer(self._layout, plan, self._control, seed) for seed in seeds]
        self._seed = seeds.stop

    def run(self, work: int, lower_bound: int, longer_odds: float) -> Moves:
        """Wander on, and return the best plan seen. A change may add a move at `longer_odds`."""
        for annealer in self._annealers:
            annealer.assign(work=0, work_limit=work, lower_bound=lower_bound)
            annealer.longer_odds = int(longer_odds * CERTAIN)
        self._team.run(anneal, self._annealers)
        self._control.work += max(annealer.work for annealer in self._annealers)
        drafts = [annealer.best for annealer in self._annealers]
        return _as_moves(min(drafts, key=lambda draft: draft.length))


def _annealer(layout: Layout, plan: Moves, control: Control, seed: int) -> Annealer:
    room = len(plan) + SPARE_MOVES
    annealer = Annealer(
        start=layout,
        control=control,
        random=Random(state=seed % 2**62),
        stacks=layout.stacks,
        ordinary=layout.ordinary,
        height=layout.height,
        given=np.array(plan, np.int16).reshape(-1, 2),
        fewest_before=np.empty(room + 1, np.int8),
        current=_draft(layout, room),
        trial=_draft(layout, room),
        best=_draft(layout, room),
    )
    read_given(annealer)
    return annealer


def _draft(layout: Layout, room: int) -> Draft:
    return Draft(
        stacks=layout.stacks,
        height=layout.height,
        moves=np.empty(room, np.int32),
        ends=np.zeros(layout.stacks * layout.height, np.int16),
    )


def _as_moves(draft: Draft) -> Moves:
    moves = draft.moves[: draft.length].tolist()
    return [(move % MAX_STACKS, (move >> STACK_BITS) % MAX_STACKS) for move in moves]
