"""What a plan of so many moves must take. It says when a horizon holds every quicker plan."""

import math
from dataclasses import dataclass
from itertools import accumulate
from typing import Self

from cpmp_models.bay import well_placed_count
from cpmp_models.problem import Problem
from cpmp_models.rules.constraints import may_stay


def counts_time(problem: Problem) -> bool:
    """Whether the crane's time is the objective, or has a budget."""
    return problem.objective == "time" or problem.max_seconds is not None


@dataclass(frozen=True)
class TimeFloor:
    """A lower bound on a plan's ticks that is linear in its moves."""

    a_move: int
    offset: int  # the approach, and what the containers that must move cost beyond `a_move`

    @classmethod
    def of(cls, problem: Problem, *, finished: bool, never_repeats: bool) -> Self:
        """For plans that finish the bay, or for any.

        If none lifts the container that it has just dropped, an empty trip parts any two moves.
        """
        tariff, bay = problem.tariff, problem.bay
        top = max(min(bay.height, bay.container_count) - 1, 0)
        between = tariff.empty[1] * never_repeats
        offset = tariff.approach[0] - between
        if finished:
            offset += _low_tier_ticks(problem, top)
        return cls(tariff.pick[top] + tariff.loaded[1] + tariff.drop[top] + between, offset)

    def least_ticks(self, moves: int) -> int:
        """Of a plan with at least so many moves."""
        return self.offset + moves * self.a_move if moves else 0

    def most_moves(self, ticks: int) -> int:
        """Of a plan that takes at most so long."""
        return max((ticks - self.offset) // max(self.a_move, 1), 0)


def longest_within_budget(problem: Problem, floor: TimeFloor) -> int:
    """The most moves of a plan within the problem's budgets, of which it has at least one."""
    assert problem.most_moves is not None
    if problem.max_ticks is None:
        return problem.most_moves
    return min(problem.most_moves, floor.most_moves(problem.max_ticks))


def _low_tier_ticks(problem: Problem, top: int) -> int:
    """What the first picks and last drops of those that must move cost, beyond the top tier's.

    Last drops fill a stack from what stays in it, so they are no higher than if all that may
    stay did. The cheapest way to share them among the stacks is a knapsack.
    """
    tariff, tables = problem.tariff, problem.tables
    picks, bases = [], []
    for stack, containers in enumerate(problem.bay.stacks):
        in_order = well_placed_count(containers) if tables.ends_sorted else len(containers)
        bases.append(min(in_order, may_stay(tables, stack)))
        picks += [ticks - tariff.pick[top] for ticks in tariff.pick[bases[-1] : len(containers)]]
    least: list[float] = [0] + [math.inf] * len(picks)  # by the number of drops
    for base, height in zip(bases, tables.heights, strict=False):
        extras = (max(ticks - tariff.drop[top], 0) for ticks in tariff.drop[base:height])
        fills = list(accumulate(extras, initial=0))
        least = [
            min(least[count - here] + ticks for here, ticks in enumerate(fills[: count + 1]))
            for count in range(len(least))
        ]
    return sum(picks) + (int(least[-1]) if least[-1] < math.inf else 0)
