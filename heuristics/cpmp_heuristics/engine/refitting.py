"""Fits the rollout policy to one bay, by an evolution strategy.

On a wide bay one other move hardly changes a rollout, so the beam has little to choose between.
Other weights change every move.
"""

import numpy as np

from cpmp_heuristics.engine.beam import BeamSearch
from cpmp_heuristics.engine.weights import LARGEST_WEIGHT, policy_for
from cpmp_heuristics.layout import Moves

POPULATION, PARENTS = 32, 8
MUTATION = 0.35  # the standard deviation of each weight around the parents' mean
STAGES = 12  # after each, a further part of the best plan is fixed
FIRST_STAGE_SHARE = 0.45  # of the work: it fits the whole plan, from weights made for any bay
CANDIDATE_WORK = 70_000  # beside its rollout


class Refitting:
    def __init__(self, beam: BeamSearch, seed: int = 0) -> None:
        self._beam, self._random = beam, np.random.default_rng(seed % 2**62)
        self._general = policy_for(beam.layout)
        self._mean = np.array(list(self._general.values()))
        self._plan: Moves = []

    def sweep(self, work: float, lower_bound: int) -> None:
        """Make one plan from front to back. The beam hears of it, and keeps the fitted weights."""
        beam, control = self._beam, self._beam.control
        self._plan = []
        self._evolve([], control.work + work * FIRST_STAGE_SHARE, lower_bound)
        for_whole_bay, stage_work = self._mean, work * (1 - FIRST_STAGE_SHARE) / (STAGES - 1)
        for stage in range(1, STAGES):
            fixed = self._plan[: len(self._plan) * stage // STAGES]
            self._evolve(fixed, control.work + stage_work, lower_bound)
        self._mean = for_whole_bay
        beam.set_policy(self._as_policy(for_whole_bay))

    def _evolve(self, fixed: Moves, until: float, lower_bound: int) -> None:
        beam, control = self._beam, self._beam.control
        beam.branch_from(fixed)
        while control.work < until and beam.best_length > lower_bound and not control.stopped:
            steps = MUTATION * self._random.standard_normal((POPULATION, len(self._mean)))
            candidates = (self._mean + steps).clip(-LARGEST_WEIGHT, LARGEST_WEIGHT)
            lengths = [self._length_by(weights) for weights in candidates]
            self._mean = candidates[np.argsort(lengths, kind="stable")[:PARENTS]].mean(axis=0)
            control.work += POPULATION * CANDIDATE_WORK

    def _length_by(self, weights: np.ndarray) -> int:
        to_beat = len(self._plan) or len(self._beam.layout.moves)
        length, plan = self._beam.try_policy(self._as_policy(weights), to_beat)
        self._plan = plan or self._plan
        return length

    def _as_policy(self, weights: np.ndarray) -> dict[str, float]:
        return dict(zip(self._general, weights.tolist(), strict=True))
