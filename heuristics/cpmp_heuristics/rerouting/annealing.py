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
    """Plans that each wander by themselves. The workers share them out."""

    def __init__(self, layout: Layout, control: Control, team: Team, seed: int = 0) -> None:
        self._layout, self._control, self._team, self._seed = layout, control, team, seed
        self._annealers: list[Annealer] = []

    def __len__(self) -> int:
        return len(self._annealers)

    def start_from(self, plan: Moves) -> None:
        """Forget all plans, and give each worker a copy of this one."""
        self._annealers = []
        for _ in range(self._team.size):
            self.add(plan)

    def add(self, plan: Moves) -> None:
        self._annealers.append(_annealer(self._layout, plan, self._control, self._seed))
        self._seed += 1

    def keep_best(self, count: int) -> None:
        """Keep those that have been shortest, and of equal ones those that are shortest now."""
        self._annealers.sort(key=lambda annealer: (annealer.best.length, annealer.current.length))
        del self._annealers[count:]

    def run(self, work: int, lower_bound: int, longer_odds: float) -> Moves:
        """Wander on for `work` on each worker, and return the best plan seen.

        A change may add a move at `longer_odds`.
        """
        turns = range(0, len(self), self._team.size)
        for first in turns:
            at_once = self._annealers[first : first + self._team.size]
            for annealer in at_once:
                annealer.assign(work=0, work_limit=work // len(turns), lower_bound=lower_bound)
                annealer.longer_odds = int(longer_odds * CERTAIN)
            self._team.run(anneal, at_once)
            self._control.work += max(annealer.work for annealer in at_once)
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
