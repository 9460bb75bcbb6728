"""One bay's plan or, if it cannot be sorted, the best that can be done for it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from cpmp_models.bay import Bay, well_placed_count
from cpmp_models.errors import InputError
from cpmp_models.plan import check_plan
from cpmp_models.problem import Problem
from cpmp_models.result import Result, Status
from cpmp_models.rules import Rule

Solve = Callable[..., Result]  # `solve`, with the yard's options

MOVES_PER_CONTAINER = 4  # the budget of a partial plan, which is meant not to bind


class Attempt(NamedTuple):
    result: Result  # of what was asked for
    best_part: Result | None = None  # if that has no plan, and some moves would help


def attempt(solve: Solve, bay: Bay, rules: Sequence[Rule], time_limit: float) -> Attempt:
    result = solve(bay, rules=rules, time_limit=time_limit)
    if result.plan is not None or result.max_moves is not None:
        return Attempt(result)
    with suppress(InputError):  # a method that takes no budget makes no partial plans
        part = _all_but_the_locked(solve, bay, rules, time_limit / 2)
        if part is None:
            budget = MOVES_PER_CONTAINER * bay.container_count
            part = solve(bay, rules=rules, max_moves=budget, time_limit=time_limit / 2)
            if part.plan and part.objective_value == 0:
                return Attempt(_as_whole(part))
        if part.plan:
            return Attempt(result, part)
    return Attempt(result)


def _as_whole(part: Result) -> Result:
    """The search under a budget sorted the bay after all."""
    moves = part.move_count
    return replace(
        part,
        status=Status.OPTIMAL if moves == part.lower_bound else Status.FEASIBLE,
        objective="moves",
        objective_value=moves,
        objective_bound=part.lower_bound,
        max_moves=None,
    )


def _all_but_the_locked(
    solve: Solve, bay: Bay, rules: Sequence[Rule], time_limit: float
) -> Result | None:
    """A plan that leaves misplaced only locked containers, which no plan can better.

    Whatever ends on those is misplaced too. So they are made to leave before all others, and the
    bay is sorted as usual: that is far quicker than a search under a budget, and gives fewer moves.
    """
    locked = Problem.of(bay, rules).tables.locked
    stuck = [max(n - well_placed_count(s), 0) for n, s in zip(locked, bay.stacks, strict=False)]
    if not any(stuck):
        return None
    first = min(bay.priorities) - 1
    stacks = [
        [
            replace(container, priority=first)
            if stuck[index] and tier < locked[index]
            else container
            for tier, container in enumerate(stack)
        ]
        for index, stack in enumerate(bay.containers)
    ]
    stand_in = Bay(stacks, bay.height, bay.dummy_stacks, labels=bay.labels)
    with suppress(InputError):  # a rule that reads priorities may hold for the stand-in alone
        result = solve(stand_in, rules=rules, time_limit=time_limit)
        if result.plan is not None:
            final = check_plan(bay, result.plan, rules=rules, max_moves=len(result.plan))
            return replace(
                result,
                bay=bay,
                status=Status.OPTIMAL,
                lower_bound=0,
                objective="misplaced",
                objective_value=final.misplaced_count,
                objective_bound=sum(stuck),
                max_moves=len(result.plan),
                bound_method="counting the locked containers",
                trace=(),
            )
    return None
