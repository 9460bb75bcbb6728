"""What the beam searches with and without rules share: their passes, and the best plan."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

import numpy as np

from cpmp_heuristics.control import Control
from cpmp_heuristics.engine.beam_state import TARGETS, UNUSED, Beam, Finds, Level
from cpmp_heuristics.engine.rollout import NEVER
from cpmp_heuristics.engine.team import Team
from cpmp_heuristics.layout import Layout, Moves, as_moves

MEMORY = 200 * 2**20  # bytes, for the nodes and their children's scores
MOST_SEEN = 2**23
BOUND_STEPS = 20
WIDEST_BOUNDED_BAY = 32  # stacks; beyond it a few steps of the bound's search settle nothing
LEVEL_WORK = 60_000
WORK_FOR_A_THREAD = 700_000  # less is not worth waking one for

Worker = TypeVar("Worker", bound=Finds)


class Passes(ABC, Generic[Worker]):
    """Looks for a shorter plan or, within `max_moves`, for fewer misplaced containers."""

    scouts: list[Worker]
    best_cost = 0

    def __init__(
        self,
        layout: Layout,
        control: Control,
        team: Team,
        found: Callable[[Moves], object],
        seed: int = 0,
        max_moves: int | None = None,
    ) -> None:
        self.layout, self.control, self.team, self.found = layout, control, team, found
        self._room = max(len(layout.moves) - 2 * layout.height, 1)  # a dig may overrun a limit
        self._max_moves = None if max_moves is None else min(max_moves, self._room)
        self.best_misplaced = 0 if max_moves is None else layout.misplaced
        self.best_length = self._room if max_moves is None else 0
        self.beam = Beam(
            start=layout,
            control=control,
            salt=seed,
            has_budget=max_moves is not None,
            bound_steps=BOUND_STEPS if layout.stacks <= WIDEST_BOUNDED_BAY else 0,
            move_work=36 + layout.stacks + layout.stacks**2 // 128,
            fan=(TARGETS + 1) * layout.stacks + 1,
        )

    @property
    def longest(self) -> int:
        if self._max_moves is not None:
            return self._max_moves
        return min(self.best_length + self.beam.spare_moves, self._room)

    @property
    def has_plan(self) -> bool:
        if self._max_moves is None:
            return self.best_length < self._room
        return self.best_misplaced <= self.layout.containers

    @property
    def widest(self) -> int:
        return max(min(MEMORY, self.team.memory // 3) // (8 * self.longest + 40 * self.beam.fan), 1)

    @property
    def _patience(self) -> int:
        return min(self.best_length * 3 // 2 + 8, self._room)

    def estimated_work(self) -> float:
        """Of a pass of width 1: a level for each move, and half a plan for each rollout."""
        length = self.longest + 1
        return length * (LEVEL_WORK + self.beam.fan * length * self.beam.move_work / 4)

    @abstractmethod
    def follow_policy(self) -> None:
        """One rollout from the start."""

    @abstractmethod
    def search(self, width: int, lower_bound: int, stride: int = 0) -> bool:
        """One pass. Returns whether it left out any child that a later pass might keep."""

    @abstractmethod
    def _take_work(self, scout: Worker) -> int:
        """The work that a scout has counted since it was last asked."""

    def improve_on(self, plan: Moves) -> None:
        """Report a finished plan, and look only for better ones from now on."""
        self.found(plan)
        self.beat(len(plan))

    def _enlist(self, scouts: Iterable[Worker]) -> None:
        self.scouts = list(scouts)
        for scout in self.scouts:
            scout.assign(beam=self.beam, best_moves=np.empty_like(self.layout.moves[:]))
        self._tell_scouts()

    def _tell_scouts(self) -> None:
        for scout in self.scouts:
            scout.best_misplaced, scout.best_cost, scout.best_length = _standing(self)

    def _roll_out(self, roll_out_start: Callable[[Worker], None]) -> None:
        self.beam.assign(longest=self.longest, patience=self._room)
        roll_out_start(self.scouts[0])
        self._collect()

    def beat(self, length: int) -> None:
        self.best_length = min(self.best_length, length)
        self._tell_scouts()

    def _collect(self) -> int:
        """Report the scouts' best plan, and return the work that they did together."""
        work = list(map(self._take_work, self.scouts))
        self.control.work += max(work)
        best = min(self.scouts, key=_standing)
        if _standing(best) < _standing(self):
            plan = as_moves(best.best_moves, best.best_length)
            self.best_misplaced, self.best_cost, self.best_length = _standing(best)
            if self._max_moves is None:
                self.improve_on(plan)
            else:
                self.found(plan)
        self._tell_scouts()
        return sum(work)

    def _search(
        self,
        width: int,
        lower_bound: int,
        stride: int,
        expand: Callable[[Worker], None],
        make_kept_children: Callable[[Worker], None],
    ) -> bool:
        beam, rows = self.beam, width * self.beam.fan
        most_seen = min(MOST_SEEN, 1 << (self.team.memory // 96).bit_length())
        beam.assign(
            longest=self.longest,
            ceiling=NEVER,
            stride=stride,
            salt=(beam.salt * 31 + 0x9E3779B9) % 2**62,
            scores=np.empty(rows, np.int64),
            bounds=np.empty(rows, np.int32),
            actions=np.empty((rows, 2), np.int16),
            seen=np.zeros(min(1 << (4 * rows).bit_length(), most_seen), np.int64),
            depth=0,
        )
        parents, children = self._level(width), self._level(width)
        parents.count, parents.bounds[0] = 1, lower_bound
        left_out, work_a_parent = stride > 0, 0
        useless = lower_bound - beam.spare_moves  # no pass improves on a plan this short
        while parents.count and (self.best_misplaced or self.best_length > useless):
            patience = self._patience
            beam.assign(parents=parents, children=children, patience=patience, depth=beam.depth + 1)
            beam.next_parent[0] = 0
            threads = min(1 + parents.count * work_a_parent // WORK_FOR_A_THREAD, parents.count)
            self.team.run(expand, self.scouts[:threads])
            work_a_parent = self._collect() // parents.count
            if self.control.stopped:
                return True
            left_out |= self._keep_best(width)
            make_kept_children(self.scouts[0])
            parents, children = children, parents
        return left_out

    def _level(self, width: int) -> Level:
        return Level(
            lengths=np.zeros(width, np.int32),
            bounds=np.zeros(width, np.int32),
            moves=np.empty((width * self.longest, 2), np.int16),
        )

    def _keep_best(self, width: int) -> bool:
        beam = self.beam
        scores = beam.scores[: beam.parents.count * beam.fan]
        rows = np.flatnonzero(scores < UNUSED)
        is_full = len(rows) > width
        if is_full:
            rows = np.sort(rows[np.argsort(scores[rows], kind="stable")[:width]])
        beam.kept = rows
        beam.ceiling = int(beam.bounds[:][rows].max()) if is_full else NEVER
        self.control.work += LEVEL_WORK + 8 * len(scores)
        return is_full


def _standing(holder: "Finds | Passes[Worker]") -> tuple[int, int, int]:
    return holder.best_misplaced, holder.best_cost, holder.best_length
