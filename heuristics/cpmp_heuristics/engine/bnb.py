"""The branch and bound: one iteration at a time, in slices of counted work."""

import numpy as np

from cpmp_heuristics.control import Control
from cpmp_heuristics.engine.bnb_kernels import search_within
from cpmp_heuristics.engine.prover import MAX_DEPTH, Prover
from cpmp_heuristics.engine.table import NO, UNKNOWN, YES, Table
from cpmp_heuristics.engine.team import Team
from cpmp_heuristics.layout import Layout, Moves

BOUND_STEPS = 300
# On the path from the root. From 4 MB on numpy asks for huge pages, which cost more than a proof.
MOST_CHILDREN = 2**18
WORK_PER_ENTRY = 1500


class BranchAndBound:
    def __init__(self, layout: Layout, control: Control, team: Team) -> None:
        self.layout, self.control, self.team = layout, control, team
        self.table = Table()
        self.work = 0
        self.provers = [self._new_prover(layout) for _ in range(team.size)]
        for prover in self.provers:
            prover.assign(
                start=layout,
                control=control,
                table=self.table,
                shares_table=team.size > 1,
                relaxes=True,
                bound_steps=BOUND_STEPS,
                children=np.empty(MOST_CHILDREN, np.int64),
                inherited=np.zeros(layout.stacks * (layout.stacks + 1), np.int64),
            )

    def decide(self, length: int, work: int, tolerated: int = 0) -> Moves | bool | None:
        """A plan of `length` moves that leaves at most `tolerated` containers misplaced.

        False if there is none, and None if the work ran out; asking again goes on from the table.
        Every shorter length must have been ruled out, since the dominance rules rely on that.
        """
        if length > min(MAX_DEPTH, len(self.layout.moves)):
            return None
        entries = (self.work + work) * self.team.size // WORK_PER_ENTRY
        self.table.reserve(entries, self.team.memory // 3)
        round_over = Control()
        for prover in self.provers:
            prover.assign(round_over=round_over, work=0, work_limit=work, tolerated=tolerated)
            prover.answer = UNKNOWN
        self.team.run(lambda prover: self._search(prover, length), self.provers)
        spent = max(prover.work for prover in self.provers)
        self.work += spent
        self.control.work += spent
        for prover in self.provers:
            if prover.answer == YES:
                return prover.plan()
        return False if any(prover.answer == NO for prover in self.provers) else None

    def _new_prover(self, layout: Layout) -> Prover:
        return Prover.like(layout)

    def _search(self, prover: Prover, length: int) -> None:
        search_within(prover, length - (self.layout.misplaced - prover.tolerated))
