"""Iterative-deepening branch and bound, in slices of counted work."""

import numpy as np

from cpmp_heuristics.control import Control
from cpmp_heuristics.engine.bnb_kernels import search_within
from cpmp_heuristics.engine.prover import Prover
from cpmp_heuristics.engine.table import MOST_WASTE, NO, UNKNOWN, YES, Table
from cpmp_heuristics.engine.team import Team
from cpmp_heuristics.layout import Layout, Moves

RELAX=10**12
STEPS=300
WORK_PER_ENTRY = 200

class BranchAndBound:
    def __init__(self, layout: Layout, control: Control, team: Team) -> None:
        self.layout, self.control, self.team = layout, control, team
        self.table = Table()
        self.work = 0
        self.provers = [Prover.like(layout) for _ in range(team.size)]
        for prover in self.provers:
            prover.assign(
                start=layout,
                control=control,
                table=self.table,
                shares_table=team.size > 1,
                relaxation_work=RELAX,
                bound_steps=STEPS,
                children=np.empty(2**20, np.int64),
            )

    def decide(self, length: int, work: int) -> tuple[int, Moves | None]:
        waste = length - self.layout.misplaced
        self.table.reserve((self.work + work) * self.team.size // WORK_PER_ENTRY)
        round_over = Control()
        for prover in self.provers:
            prover.assign(round_over=round_over, work=0, work_limit=work)
        self.team.run(lambda prover: search_within(prover, waste), self.provers)
        spent = max(prover.work for prover in self.provers)
        self.work += spent
        self.control.work += spent
        for prover in self.provers:
            if prover.answer != UNKNOWN:
                return prover.answer, prover.plan() if prover.answer == YES else None
        return UNKNOWN, None
