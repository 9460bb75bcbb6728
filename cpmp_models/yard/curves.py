"""A bay's curve of gain against crane time: the plans at which work on it could end."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from cpmp_models.bay import Stacks
from cpmp_models.crane import TICKS_A_SECOND
from cpmp_models.errors import InputError, PlanError
from cpmp_models.moves import Plan, Replay
from cpmp_models.problem import Problem
from cpmp_models.yard.partial_plans import Solve
from cpmp_models.yard.retrieval import Retrieval, Simulation

BUDGETS = (0.35, 0.7)  # for the search, as shares of the whole plan's time
BUDGET_LIMIT = 0.1  # for each of those searches, as a share of the bay's time limit
BEAM_WIDTH = 3
BEAM_WORK = 12_000  # containers in all the layouts that the beam simulates for one bay


class Stage(NamedTuple):
    """A plan that obeys the bay's rules, and ends with the lane empty."""

    plan: Plan
    ticks: int
    left: Retrieval


def gain_curve(
    solve: Solve, problem: Problem, last_due: float, whole: Plan | None, time_limit: float
) -> tuple[Stage, ...]:
    """The stages by rising time, each of which leaves fewer rehandles than the one before.

    `problem` has a budget, so that its check takes a plan that leaves the bay unsorted. The first
    stage is the empty plan, unless the bay may not stay as it is.
    """
    simulation = Simulation(problem, last_due)
    start = simulation.after(None)
    plans = [whole or Plan()]
    if start.rehandles:
        plans += _budgeted(solve, problem, last_due, plans[0], time_limit)
    candidates = {Plan(plan[:length]) for plan in plans for length in range(len(plan) + 1)}
    if start.rehandles:
        candidates.update(_beam(problem, simulation))
    stages = [
        Stage(plan, sum(problem.tariff.costs(Replay(problem.bay, plan))), simulation.after(plan))
        for plan in candidates
    ]
    curve: list[Stage] = []
    for stage in sorted(stages, key=lambda stage: (stage.ticks, stage.left, stage.plan)):
        if curve and stage.left.rehandles >= curve[-1].left.rehandles:
            continue
        # A gain that comes with more blockers would rest on the simulation's habits alone.
        if stage.left.blockers <= start.blockers or stage.plan == whole:
            with suppress(PlanError):
                problem.check(stage.plan)
                curve.append(stage)
    return tuple(curve)


def _budgeted(
    solve: Solve, problem: Problem, last_due: float, whole: Plan, time_limit: float
) -> Iterator[Plan]:
    """The search's plans for parts of the time that the whole plan takes."""
    bay = problem.bay
    seconds = sum(problem.tariff.costs(Replay(bay, whole))) / TICKS_A_SECOND
    objective = "inaccessible" if last_due < max(bay.priorities) else "misplaced"
    for share in BUDGETS if len(whole) > 3 else ():
        with suppress(InputError):  # the method takes no budget
            result = solve(
                bay,
                rules=problem.rules,
                objective=objective,
                max_seconds=share * seconds,
                time_limit=BUDGET_LIMIT * time_limit,
            )
            yield result.plan or Plan()


def _beam(problem: Problem, simulation: Simulation) -> Iterator[Plan]:
    """Short plans that aim at the rehandles themselves, which no objective of the search does.

    They heed the rules on moves, but not those on the final layout: the caller checks them.
    """
    tables, tariff = problem.tables, problem.tariff
    level: list[tuple[Stacks, Plan, int]] = [(tables.start, Plan(), 0)]
    seen = {tables.start}
    layouts_left = BEAM_WORK // problem.bay.container_count
    while level and layouts_left > 0:
        children: list[tuple[int, int, Stacks, tuple[tuple[int, int], ...]]] = []
        for stacks, plan, ticks in level:
            for source, stack in enumerate(stacks):
                if len(stack) <= tables.locked[source] or len(children) > 2 * layouts_left:
                    continue
                fetch = tariff.empty[abs(source - plan[-1][1])] if plan else tariff.approach[source]
                lifted = ticks + fetch + tariff.pick[len(stack) - 1]
                for target in simulation.targets(stacks, source):
                    moved = list(stacks)
                    moved[source], moved[target] = stack[:-1], stacks[target] + stack[-1:]
                    if (layout := tuple(moved)) not in seen:
                        seen.add(layout)
                        left = simulation.of(layout)
                        cost = lifted + tariff.loaded[abs(target - source)]
                        cost += tariff.drop[len(stacks[target])]
                        rank = left.rehandles + left.blockers
                        children.append((rank, cost, layout, (*plan, (source, target))))
        layouts_left -= len(children)
        children.sort()
        level = [(layout, Plan(moves), cost) for _, cost, layout, moves in children[:BEAM_WIDTH]]
        yield from (Plan(moves) for *_, moves in children[: 2 * BEAM_WIDTH])
        if children and children[0][0] == 0:
            return
