"""The beam search for a bay without rules."""

from collections.abc import Callable, Mapping

import numpy as np

from cpmp_heuristics.control import Control
from cpmp_heuristics.engine.beam_kernels import (
    expand,
    make_kept_children,
    roll_out_parent,
    roll_out_start,
)
from cpmp_heuristics.engine.beam_state import Level, Scout
from cpmp_heuristics.engine.opening_bound import Bounded
from cpmp_heuristics.engine.passes import Passes
from cpmp_heuristics.engine.rollout import new_board
from cpmp_heuristics.engine.team import Team
from cpmp_heuristics.engine.weights import policy_for, scaled_weights
from cpmp_heuristics.feasible.fbh import feasible_state
from cpmp_heuristics.feasible.two_stacks import two_stack_plan
from cpmp_heuristics.layout import Layout, Moves
from cpmp_heuristics.rerouting.annealing import shortened


class BeamSearch(Passes[Scout]):
    def __init__(
        self,
        layout: Layout,
        control: Control,
        team: Team,
        found: Callable[[Moves], object],
        seed: int = 0,
        max_moves: int | None = None,
    ) -> None:
        super().__init__(layout, control, team, found, seed, max_moves)
        self.best_plan: Moves = []
        weights = scaled_weights(layout, policy_for(layout))
        self._enlist(
            Scout(
                parent=new_board(layout, weights),
                child=new_board(layout, weights),
                feasible=feasible_state(layout),
                bounded=Bounded.like(layout),
            )
            for _ in range(team.size)
        )

    def follow_policy(self) -> None:
        """This gives every solvable bay a plan."""
        if self.layout.stacks < 3 and not self.beam.has_budget:
            self.improve_on(two_stack_plan(self.layout))
        else:
            self._roll_out(roll_out_start)

    def search(self, width: int, lower_bound: int, stride: int = 0) -> bool:
        return self._search(width, lower_bound, stride, expand, make_kept_children)

    def set_policy(self, policy: Mapping[str, float]) -> None:
        weights = scaled_weights(self.layout, policy)
        for scout in self.scouts:
            scout.parent.weights = scout.child.weights = weights

    def branch_from(self, moves: Moves) -> None:
        """Make these the first moves of the plans that `try_policy` finishes."""
        lengths, rows = np.array([len(moves)], np.int32), np.array(moves, np.int16).reshape(-1, 2)
        parents = Level(lengths=lengths, moves=rows)
        self.beam.assign(parents=parents, longest=self.longest, patience=self._patience)

    def try_policy(self, policy: Mapping[str, float], to_beat: int) -> tuple[int, Moves | None]:
        """The estimated length of the policy's plan, and the plan if it is under `to_beat`."""
        self.set_policy(policy)
        length, child = roll_out_parent(self.scouts[0]), self.scouts[0].child
        plan = child.plan() if length < to_beat and not child.misplaced else None
        self._collect()
        return length, plan

    def improve_on(self, plan: Moves) -> None:
        super().improve_on(plan)
        shorter = shortened(self.layout, plan, self.control)
        if len(shorter) < len(plan):
            super().improve_on(shorter)
        if len(shorter) == self.best_length:
            self.best_plan = shorter

    def _take_work(self, scout: Scout) -> int:
        work, scout.work, scout.bounded.work = scout.work + scout.bounded.work, 0, 0
        return work
