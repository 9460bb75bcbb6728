"""Plans every bay of a yard, one bay to a core."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import NamedTuple

from cpmp_models.bay import MAX_STACKS, Bay
from cpmp_models.crane import Crane
from cpmp_models.errors import CpmpError, InputError, whole_number
from cpmp_models.formats.inventory.departures import Departure
from cpmp_models.formats.inventory.yard import Yard, YardBay
from cpmp_models.parallel import Outcome, Task, run_tasks, usable_cores
from cpmp_models.result import Progress, Result, Status
from cpmp_models.rules import Locked, Rule
from cpmp_models.solvability import is_solvable, why_unsolvable
from cpmp_models.solve import solve
from cpmp_models.views.tracking import in_row_labels
from cpmp_models.yard.curves import Stage, gain_curve
from cpmp_models.yard.partial_plans import Attempt, Solve, attempt
from cpmp_models.yard.plans import FAILED, PARTIAL, SKIPPED, UNFINISHED, BayPlan, YardPlan, any_plan
from cpmp_models.yard.selection import Selector, last_due, selected

DEFAULT_TIME_LIMIT = 1.0
REHEARSAL_LIMIT = 0.5
HUNG_AFTER = 60.0  # seconds beyond a bay's time limit
# Its root bound is below its optimum, so a method needs all its phases, and yet only a moment.
_REHEARSAL = Bay([[1, 4, 6], [2, 5, 7], [3, 8]], height=4)
_REHEARSAL_RULE = Locked([(2, 0)])
_REHEARSAL_SECONDS = 400


class YardProgress(NamedTuple):
    """How far the planning of a yard has come, as its `progress` function is told.

    Attributes:
        phase: "compiling" while the search is compiled on first use, and otherwise "planning".
        finished: The bays that are done.
        total: The bays to plan, which are those without faults.

    Example:
        >>> from cpmp_models.yard import YardProgress
        >>> def show(state):  # for plan_yard(yard, progress=show)
        ...     print(f"{state.phase}: {state.finished} of {state.total}")
        >>> show(YardProgress("planning", 2, 6))
        planning: 2 of 6
    """

    phase: str
    finished: int
    total: int


def plan_yard(
    yard: Yard,
    method: str = "auto",
    *,
    blocks: Selector = None,
    bays: Selector = None,
    crane: Crane | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    max_moves: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    seed: int = 0,
    progress: Callable[[YardProgress], None] | None = None,
) -> YardPlan:
    """Plan each bay that has no faults, under its rules. On Ctrl-C, the finished bays come back.

    Args:
        yard: From `read_yard`.
        method: A name from `cpmp methods`.
        blocks: Plan only these blocks: labels, or text such as "A,C-F".
        bays: Likewise, only these bays of each block.
        crane: What the orders are timed for. By default, the profile's.
        time_limit: Seconds for each bay. A bay that is proved optimal sooner takes less; one that
            cannot be sorted gets as long again for a partial plan.
        max_moves: A budget for each bay: leave the fewest containers misplaced within it.
        workers: How many bays are planned at once. By default, one for each core.
        scheduler: The address of a Dask scheduler, whose workers then plan the bays.
        seed: As for `solve`.
        progress: Called in the caller's thread, whenever a bay is finished.

    Returns:
        A `BayPlan` for each bay, with its orders or the reason that it has none.

    Raises:
        InputError: An option is wrong. What goes wrong in one bay costs only that bay.

    Example:
        >>> from cpmp_models.yard import plan_yard, read_yard
        >>> yard = read_yard("examples/yard.csv", height=5, rows=6)
        >>> plan = plan_yard(yard, blocks="North", time_limit=0.1)
        >>> len(plan.bays), plan.complete
        (3, True)
    """
    return plan_bays(
        selected(yard, blocks, bays),
        method,
        crane=crane,
        time_limit=time_limit,
        max_moves=max_moves,
        workers=workers,
        scheduler=scheduler,
        seed=seed,
        progress=progress,
    )


def plan_bays(
    yard: Yard,
    method: str,
    *,
    crane: Crane | None,
    time_limit: float,
    max_moves: int | None,
    workers: int | None,
    scheduler: str | None,
    seed: int,
    progress: Callable[[YardProgress], None] | None,
    curves: bool = False,
    horizon: Departure | None = None,
) -> YardPlan:
    """As `plan_yard`. With `curves`, each bay also gets its curve of gain up to the horizon."""
    crane = yard.crane if crane is None else crane
    if workers is not None:
        if scheduler is not None:
            raise InputError("a cluster has its own workers: give --workers or --scheduler")
        workers = usable_cores(whole_number(workers, "workers", minimum=1))
    start = time.perf_counter()
    plans = [_unplanned(source) for source in yard.bays]
    bays = {index: source.bay for index, source in enumerate(yard.bays) if source.bay is not None}
    solve_bay = partial(
        solve, method=method, max_moves=max_moves, crane=crane, workers=1, seed=seed
    )
    due = {index: last_due(yard.bays[index], horizon) if curves else None for index in bays}

    def report(phase: str, finished: int) -> None:
        if progress:
            progress(YardProgress(phase, finished, len(bays)))

    compiled = False

    def report_compilation(state: Progress) -> None:
        nonlocal compiled
        if state.phase == "compiling":
            compiled = True
            report("compiling", 0)

    interrupted = False
    try:
        # This checks the options, and compiles the kernels once rather than in every worker.
        brief = min(time_limit, REHEARSAL_LIMIT) if isinstance(time_limit, Real) else time_limit
        rehearse = partial(solve_bay, _REHEARSAL, time_limit=brief, progress=report_compilation)
        if rehearse().interrupted:
            raise KeyboardInterrupt
        if curves or any(source.rules for source in yard.bays):  # these have their own kernels
            with suppress(InputError):  # a method that obeys no rules still plans the other bays
                if rehearse(rules=[_REHEARSAL_RULE]).interrupted:
                    raise KeyboardInterrupt
                if curves and rehearse(max_seconds=_REHEARSAL_SECONDS).interrupted:
                    raise KeyboardInterrupt
        if compiled:  # which happens once, and says nothing of how long this yard takes
            start = time.perf_counter()
        report("planning", 0)
        timeout = 2.5 * time_limit + HUNG_AFTER
        tasks = (
            Task(
                index,
                _call(solve_bay, bay, yard.bays[index].rules, time_limit, due[index]),
                timeout=timeout,
            )
            for index, bay in bays.items()
        )
        with run_tasks(tasks, cores=workers, scheduler=scheduler) as outcomes:
            for finished, outcome in enumerate(outcomes, 1):
                planned = _planned(yard.bays[outcome.key], bays[outcome.key], outcome)
                plans[outcome.key] = replace(planned, last_due=due[outcome.key])
                report("planning", finished)
    except KeyboardInterrupt:
        interrupted = True
    except CpmpError as error:
        if not any(plan.result for plan in plans):
            raise
        # The cluster was lost on the way, which must not cost the bays that it finished.
        lost = partial(BayPlan, status=FAILED, problems=(str(error),))
        plans = [lost(plan.source) if plan.status == UNFINISHED else plan for plan in plans]
    return YardPlan(tuple(plans), time.perf_counter() - start, interrupted, crane)


_Planned = tuple[Attempt, tuple[Stage, ...]]


def _call(
    solve_bay: Solve, bay: Bay, rules: tuple[Rule, ...], time_limit: float, due: float | None
) -> Callable[[], _Planned]:
    """A worker gets names and attributes only if a rule may ask for them."""
    sent = bay if rules else Bay(bay.stacks, bay.height, bay.dummy_stacks)
    return partial(_plan_bay, solve_bay, sent, rules, time_limit, due)


def _plan_bay(
    solve_bay: Solve, bay: Bay, rules: tuple[Rule, ...], time_limit: float, due: float | None
) -> _Planned:
    """It has a curve if `due` gives the last priority that counts for one."""
    tried = attempt(solve_bay, bay, rules, time_limit)
    if due is None:
        return tried, ()
    asked, best = tried.result, tried.best_part or tried.result
    problem = any_plan(bay, rules, asked.crane, asked.max_moves)
    return tried, gain_curve(solve_bay, problem, due, best.plan, time_limit)


def _planned(source: YardBay, bay: Bay, outcome: Outcome[int, _Planned]) -> BayPlan:
    if outcome.value is None:
        return BayPlan(source, FAILED, problems=(f"line {source.line}: {outcome.message}",))
    (result, best_part), curve = outcome.value
    problem = _why_unsorted(source, bay, result)
    if best_part is not None:
        left = f"{best_part.objective_value:g} misplaced"
        proved = ", the fewest possible" if best_part.status == Status.OPTIMAL else ""
        problem = f"{problem}. The partial plan leaves {left}{proved}"
    status = PARTIAL if best_part else result.status.value
    # Beside limits that name containers, the bay's first line would be taken for one of theirs.
    place = "" if source.rules else f"line {source.line}: "
    problems = (place + problem,) if problem else ()
    return BayPlan(source, status, replace(best_part or result, bay=bay), problems, curve=curve)


def _why_unsorted(source: YardBay, bay: Bay, result: Result) -> str | None:
    notes = [in_row_labels(bay, note).rstrip(".") for note in result.notes]
    limits = f" (its limits: {'; '.join(source.limits)})" if source.limits else ""
    if source.rules and result.status == Status.INFEASIBLE:
        return f"the bay cannot be sorted: {'; '.join(notes)}{limits}"
    if not source.rules and (reason := why_unsolvable(bay)):
        return f"the bay is unsolvable: {in_row_labels(bay, reason)}. {_advice_on_the_lane(bay)}"
    if result.plan is None:
        return (
            "; ".join(("no plan to sort it was found; try a longer --time-limit", *notes)) + limits
        )
    return None


def _advice_on_the_lane(bay: Bay) -> str:
    lane = "another dummy stack" if bay.dummy_stacks else "the truck lane"
    more = bay.dummy_stacks + 1
    if len(bay.all_stacks) < MAX_STACKS and is_solvable(replace(bay, dummy_stacks=more)):
        return f"With {lane} it can be sorted: --dummy-stacks {more}"
    return f"{lane.capitalize()} would not help"


def _unplanned(source: YardBay) -> BayPlan:
    status = SKIPPED if source.bay is None else UNFINISHED
    return BayPlan(source, status, problems=tuple(map(str, source.faults)))
