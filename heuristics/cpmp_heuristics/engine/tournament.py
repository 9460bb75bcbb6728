"""Anneals many different plans, and drops the longer ones round by round.

Annealing hardly changes the order in which a plan takes the stacks apart, and on a tall bay that
order decides how short it can get. A short spell of annealing tells the good orders from the bad.
"""

import math

import numpy as np

from cpmp_heuristics.engine.beam import BeamSearch
from cpmp_heuristics.engine.team import Team
from cpmp_heuristics.engine.weights import LARGEST_WEIGHT, policy_for
from cpmp_heuristics.layout import Moves
from cpmp_heuristics.rerouting.annealing import Annealing

ENTRY_SHARE = 0.15  # of the work, for making the entrants
FEWEST_ENTRANTS, MOST_ENTRANTS = 4, 128
NOISE = 1.0  # the standard deviation of an entrant's weights around the policy's
SURVIVORS = 0.5  # of each round


class Tournament:
    def __init__(self, beam: BeamSearch, work: float, seed: int) -> None:
        self._beam, self._random = beam, np.random.default_rng(seed % 2**62)
        self._field = Annealing(beam.layout, beam.control, beam.team, seed)
        self._entrant_work = work * ENTRY_SHARE / FEWEST_ENTRANTS  # at most
        # The work that is left: in all, for making entrants, and in this round.
        self._work, self._entry_work, self._round_work = work, work * ENTRY_SHARE, 0.0
        self._shortest = len(beam.layout.moves)

    @property
    def is_over(self) -> bool:
        return self._work <= 0

    def play(self, work: int, lower_bound: int, longer_odds: float) -> Moves:
        """Go on for about `work`, and return the best plan so far."""
        beam, field, before = self._beam, self._field, self._beam.control.work
        if beam.best_length < self._shortest:  # the beam's best may join at any time
            field.add(beam.best_plan)
        if len(field) >= MOST_ENTRANTS:
            self._entry_work = 0  # entry stays closed when the rounds thin the field
        if self._entry_work > 0 or len(field) < beam.team.size:
            field.add(self._entrant(lower_bound))
            plan = field.run(0, lower_bound, longer_odds)
            self._entry_work -= beam.control.work - before
        else:
            if self._round_work <= 0:
                self._start_round()
            plan = field.run(
                int(min(work, self._round_work)) + len(field), lower_bound, longer_odds
            )
            self._round_work -= beam.control.work - before
            if self._round_work <= 0:
                self._end_round()
        self._work -= beam.control.work - before
        self._shortest = len(plan)
        return plan

    def _entrant(self, lower_bound: int) -> Moves:
        """The plan of the narrowest beam, with weights of its own."""
        layout, random = self._beam.layout, self._random
        seed = int(random.integers(2**62))
        search = BeamSearch(layout, self._beam.control, Team(1), found=len, seed=seed)
        policy = policy_for(layout)
        weights = random.normal(list(policy.values()), NOISE).clip(-LARGEST_WEIGHT, LARGEST_WEIGHT)
        search.set_policy(dict(zip(policy, weights.tolist(), strict=True)))
        search.follow_policy()
        search.search(1, lower_bound, stride=int(search.estimated_work() / self._entrant_work))
        return search.best_plan or self._beam.best_plan  # it has none if it was stopped

    def _start_round(self) -> None:
        """Every round gets as much work, so the fewer plans are left, the more each gets."""
        per_worker = len(self._field) / self._beam.team.size
        self._round_work = self._work / (1 + math.ceil(math.log(per_worker, 1 / SURVIVORS)))

    def _end_round(self) -> None:
        workers = self._beam.team.size
        self._field.keep_best(workers * math.ceil(len(self._field) / workers * SURVIVORS))
