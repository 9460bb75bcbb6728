"""What it will cost to empty a bay: the rehandles of a simulated retrieval, and a bound on them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from cpmp_models.bay import stack_names
from cpmp_models.crane import TICKS_A_SECOND
from cpmp_models.formats.inventory.labels import is_lane
from cpmp_models.moves import Plan
from cpmp_models.problem import Problem

Layout = Sequence[Sequence[int]]  # the kind in each slot, as in `Tables.start`


class Retrieval(NamedTuple):
    """What it takes for a bay's containers to leave, beyond lifting each one out."""

    rehandles: int  # in the simulation
    blockers: int  # containers above an earlier one: no retrieval has fewer rehandles
    seconds: float  # of crane time for the rehandles


class Simulation:
    """Lets the containers of a bay leave in order, up to the priority `last_due`.

    Nothing arrives. Of those that leave together, the one with the fewest above it goes first.
    Each container above it goes to the row where it blocks nothing and fits most closely, or else
    to the row that it will block latest (the min-max rule). If no row may take it, it is carried
    out of the bay, and blocks nothing more.
    """

    def __init__(self, problem: Problem, last_due: float = math.inf) -> None:
        self._tables = tables = problem.tables
        self._tariff = problem.tariff
        # Those beyond the horizon stay, so their order among themselves costs nothing.
        self._leaves = [k.priority if k.priority <= last_due else math.inf for k in tables.kinds]
        bay = problem.bay
        rows = [
            row
            for row, name in enumerate(stack_names(bay)[: len(bay.stacks)])
            if tables.heights[row] > tables.locked[row] and not is_lane(name)
        ]
        self._rows_for = [
            [row for row in rows if (kind, row) not in tables.barred_drop_stacks]
            for kind in range(len(tables.kinds))
        ]

    def after(self, plan: Plan | None) -> Retrieval:
        """For the layout that a legal plan leaves."""
        stacks = [list(stack) for stack in self._tables.start]
        for source, target in plan or ():
            stacks[target].append(stacks[source].pop())
        return self.of(stacks)

    def targets(self, stacks: Layout, source: int) -> list[int]:
        """The rows that may take the container on top of a row. The lane is not among them."""
        tables, kind = self._tables, stacks[source][-1]
        heights, stacking, moves = tables.heights, tables.barred_drop_stacking, tables.barred_moves
        return [
            row
            for row in self._rows_for[kind]
            if row != source
            and len(stacks[row]) < heights[row]
            and not (stacking and stacks[row] and (kind, stacks[row][-1]) in stacking)
            and not (moves and (source, row) in moves)
        ]

    def of(self, layout: Layout) -> Retrieval:
        leaves, tariff = self._leaves, self._tariff
        stacks = [list(stack) for stack in layout]
        # For each row, the earliest departure among its lowest 0, 1, 2... containers.
        earliest = [[math.inf] for _ in stacks]
        blockers = 0
        for stack, below in zip(stacks, earliest, strict=True):
            for kind in stack:
                blockers += leaves[kind] > below[-1]
                below.append(min(below[-1], leaves[kind]))
        rehandles = ticks = 0
        blocking = blockers
        while blocking:
            firsts = [below[-1] for below in earliest]
            now = min(firsts)
            source = firsts.index(now)
            if firsts.count(now) > 1:
                due = (row for row, first in enumerate(firsts) if first == now)
                source = min(due, key=lambda row: self._depth(stacks[row], now))
            stack = stacks[source]
            while (time := leaves[stack[-1]]) != now:
                target = _min_max(self.targets(stacks, source), source, time, earliest)
                kind = stack.pop()
                earliest[source].pop()
                rehandles += 1
                blocking -= 1
                distance, tier = len(tariff.loaded) - 1, 0  # out of the bay: across it, and down
                if target is not None:
                    distance, tier = abs(target - source), len(stacks[target])
                    blocking += time > earliest[target][-1]
                    stacks[target].append(kind)
                    earliest[target].append(min(earliest[target][-1], time))
                ticks += tariff.pick[len(stack)] + tariff.loaded[distance]
                ticks += tariff.drop[tier] + tariff.empty[distance]
            stack.pop()
            earliest[source].pop()
        return Retrieval(rehandles, blockers, ticks / TICKS_A_SECOND)

    def _depth(self, stack: Sequence[int], time: float) -> int:
        """How many containers stand on the highest one that leaves at this time."""
        return [self._leaves[kind] for kind in reversed(stack)].index(time)


def _min_max(
    rows: Sequence[int], source: int, time: float, earliest: Sequence[Sequence[float]]
) -> int | None:
    """The best of `rows` for a container that leaves at `time`; of equals, the nearest."""
    best, best_rank = None, None
    for row in rows:
        first = earliest[row][-1]
        rank = (first < time, -first if first < time else first, abs(row - source))
        if best_rank is None or rank < best_rank:
            best, best_rank = row, rank
    return best
