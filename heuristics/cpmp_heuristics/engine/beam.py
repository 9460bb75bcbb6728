"""Beam search over rollouts: one pass at a given width."""

from collections.abc import Callable

import numpy as np

from cpmp_heuristics.control import Control
from cpmp_heuristics.engine.beam_kernels import (
    SCORE_UNIT,
    Beam,
    Level,
    Scout,
    expand,
    keep_ranked,
    roll_out_start,
)
from cpmp_heuristics.engine.rollout import NEVER, new_board
from cpmp_heuristics.engine.shorten import shortened
from cpmp_heuristics.engine.team import Team
from cpmp_heuristics.engine.weights import POLICIES, scaled_weights
from cpmp_heuristics.layout import Layout, Moves

MEMORY = 200 * 2**20
WASTE = 0.3


class BeamSearch:
    def __init__(
        self, layout: Layout, control: Control, team: Team, seed: int, found: Callable[[Moves], None]
    ) -> None:
        self.layout, self.control, self.team, self.found = layout, control, team, found
        self.best_length = len(layout.moves) - 2 * layout.height
        self.beam = Beam(start=layout, control=control, fan=3 * layout.stacks + 1, salt=seed)
        weights = scaled_weights(POLICIES[0], layout)
        self.scouts = [
            Scout(
                beam=self.beam,
                parent=new_board(layout, weights),
                child=new_board(layout, weights),
                best_length=self.best_length,
                best_moves=np.empty_like(layout.moves[:]),
            )
            for _ in range(team.size)
        ]

    def greedy(self) -> None:
        self.beam.patience = min(self.best_length, 12 * self.layout.containers)
        roll_out_start(self.scouts[0])
        self._collect()

    def improve_on(self, plan: Moves) -> None:
        plan = shortened(self.layout, plan, self.control)
        self.best_length = min(self.best_length, len(plan))
        self.found(plan)

    def _collect(self) -> None:
        self.control.work += max(scout.work for scout in self.scouts)
        for scout in self.scouts:
            if scout.best_length < self.best_length:
                self.improve_on([(s, t) for s, t in scout.best_moves[: scout.best_length].tolist()])
        for scout in self.scouts:
            scout.best_length, scout.work = self.best_length, 0

    @property
    def widest(self) -> int:
        return max(MEMORY // (8 * self.best_length + 48 * self.beam.fan), 1)

    def search(self, width: int, lower_bound: int, stride: int = 0) -> None:
        beam, fan = self.beam, self.beam.fan
        beam.assign(
            row_moves=self.best_length,
            stride=stride,
            waste_weight=round(WASTE * SCORE_UNIT),
            salt=(beam.salt * 31 + 0x9E3779B9) % 2**62,
            scores=np.empty(width * fan, np.int32),
            actions=np.empty((width * fan, 2), np.int16),
            seen=np.zeros(1 << min((8 * width * fan).bit_length(), 23), np.int64),
            depth=0,
        )
        parents, children = (
            Level(lengths=np.zeros(width, np.int32), moves=np.empty((width * self.best_length, 2), np.int16))
            for _ in range(2)
        )
        parents.count = 1
        while parents.count and self.best_length > lower_bound and not self.control.stopped:
            beam.assign(
                parents=parents,
                children=children,
                longest=self.best_length - 1,
                patience=min(self.best_length * 3 // 2 + 8, len(self.layout.moves) - 2 * self.layout.height),
                depth=beam.depth + 1,
            )
            beam.next_parent[0] = 0
            self.team.run(expand, self.scouts[: 1 + parents.count * fan // 200])
            self._collect()
            if self.control.stopped:
                return
            scores = beam.scores[: parents.count * fan]
            rows = np.flatnonzero(scores < NEVER)
            if len(rows) > width:
                rows = np.sort(rows[np.argpartition(scores[rows], width)[:width]])
            beam.ranking = rows
            keep_ranked(self.scouts[0])
            parents, children = children, parents
