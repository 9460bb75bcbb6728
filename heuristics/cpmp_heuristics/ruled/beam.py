"""The beam search under rules."""

import random
from collections.abc import Callable

from cpmp_heuristics.control import Control
from cpmp_heuristics.engine.passes import Passes
from cpmp_heuristics.engine.team import Team
from cpmp_heuristics.layout import Moves
from cpmp_heuristics.ruled.beam_kernels import expand, make_kept_children, roll_out_start
from cpmp_heuristics.ruled.beam_scores import Scout
from cpmp_heuristics.ruled.board import Board
from cpmp_heuristics.ruled.policy import Player
from cpmp_heuristics.ruled.position import RuledPosition
from cpmp_heuristics.ruled.prices import UNLIMITED
from cpmp_heuristics.ruled.style import WEIGHTS, Style, restyle

FIRST_TARGETS = 2


class RuledBeamSearch(Passes[Scout]):
    def __init__(
        self,
        board: Board,
        control: Control,
        team: Team,
        found: Callable[[Moves], object],
        seed: int = 0,
        max_moves: int | None = None,
    ) -> None:
        super().__init__(board, control, team, found, seed, max_moves)
        self.board, self.style, self._random = board, Style(), random.Random(seed)
        self.weights = dict(WEIGHTS)
        self._passes, self._targets = 0, FIRST_TARGETS
        self.beam.move_work *= 3
        prices = board.book.prices
        if prices.apply:
            self.beam.spare_moves, self.best_cost = prices.spare_moves + 1, UNLIMITED
        if max_moves is not None:
            self.best_misplaced = board.containers + 1  # doing nothing may break a rule
        self._enlist(
            Scout(
                parent=Player.with_style(board, self.style),
                child=Player.with_style(board, self.style),
                bounded=RuledPosition.for_board(board),
            )
            for _ in range(team.size)
        )
        self._restyle()

    @property
    def longest(self) -> int:
        """Without a plan to beat, a pass that has lost its way must still end."""
        if self.beam.has_budget:
            return super().longest
        return min(super().longest, (3 + self._passes) * self.board.containers + 8)

    def adopt(self, cost: int, length: int) -> None:
        """Look only for plans that are cheaper than one from elsewhere."""
        if cost < self.best_cost:
            self.best_cost, self.best_length = cost, min(length, self._room - 1)
            self._tell_scouts()

    def follow_policy(self) -> None:
        self._roll_out(roll_out_start)

    def search(self, width: int, lower_bound: int, stride: int = 0) -> bool:
        self._restyle()
        left_out = self._search(width, lower_bound, stride, expand, make_kept_children)
        self._passes += 1
        if left_out or self._targets >= self.board.stacks - 1:
            return left_out
        self._targets *= 2
        return True

    def _restyle(self) -> None:
        restyle(self.style, self.board.book, self.weights, self._random)
        # Where the policy alone has found no plan, every other pass follows a packing.
        self.style.packs_first = self._passes % 2 == 1 and not self.has_plan
        self.beam.fan = (min(self._targets, self.board.stacks) + 1) * self.board.stacks + 1

    def _take_work(self, scout: Scout) -> int:
        parts = (scout, scout.bounded, scout.parent, scout.child)
        work = sum(part.work for part in parts)
        for part in parts:
            part.work = 0
        return work
