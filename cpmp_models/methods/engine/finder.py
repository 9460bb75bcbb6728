"""Runs the beam search in ever wider passes, sized to the work that is left."""

import math
from typing import Any

from cpmp_heuristics.control import WORK_PER_SECOND
from cpmp_heuristics.engine.passes import Passes
from cpmp_models.running.run import Run

GROWTH = 4
FIRST_PASS_WORK = 30_000_000


def work_left(run: Run) -> float:
    """The counted work that the time limit, and this phase's share of it, still allow."""
    clock, control = run.clock, run.clock.control
    if run.workers == 1 or clock.seconds < 0.1 * clock.time_limit:
        left = clock.time_limit * WORK_PER_SECOND - control.work
    else:  # several workers never repeat exactly, so they may look at the clock
        left = clock.remaining * control.work / clock.seconds
    return min(left, control.work_limit - control.work)


class Finder:
    anneals = False  # it can still find plans once it is exhausted

    def __init__(self, run: Run, search: Passes[Any], first_work: int = FIRST_PASS_WORK) -> None:
        self.run, self.search, self._first_work = run, search, first_work
        self.exhausted = False  # a wider pass would see nothing new
        # Effort is a pass's width. Below 1, it is the share of levels at which the pass branches.
        self._effort = 0.0
        self._work_per_effort = 1.0

    def find_first_plan(self) -> None:
        """Not held to the phase's share of the work: without a plan there is nothing to share."""
        with self.run.clock.phase("beam"), self.run.clock.control.without_work_limit():
            self.search.follow_policy()
        self._work_per_effort = self.search.estimated_work()

    def next_pass(self, work_left: float, lower_bound: int) -> int:
        """Run one pass and return its work. The last pass is sized to use what is left."""
        first = min(self._first_work / self._work_per_effort, 1)
        effort = max(self._effort * GROWTH, first)
        affordable = 0.9 * work_left / self._work_per_effort
        if self._effort < affordable < effort * (1 + GROWTH / 2):
            effort = affordable
        elif 0 < affordable <= self._effort:
            effort = max(affordable, self._effort / GROWTH)  # a rerun breaks ties another way
        effort = min(effort, self.search.widest)
        width, stride = int(effort), 0
        if effort < 1:
            width = self.search.team.size
            stride = math.ceil(width / effort) - 1
        before = self.run.clock.control.work
        with self.run.clock.phase("beam"):
            self.exhausted = not self.search.search(width, lower_bound, stride)
        work = self.run.clock.control.work - before
        self._effort = width / (stride + 1)
        self._work_per_effort = max(work, 1) / self._effort
        return work
