"""One run of a study, inside a worker process."""

import functools
import gc
import pkgutil
import platform
import sys
import threading
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from cpmp_heuristics.compile_clock import COMPILE_CLOCK
from cpmp_models.bay import Bay
from cpmp_models.crane import TICKS_A_SECOND, crane_time
from cpmp_models.criteria import MOVES, TRAVEL
from cpmp_models.errors import CpmpError
from cpmp_models.formats.rule_files import RuleSet
from cpmp_models.machine import core_count
from cpmp_models.methods.table import find_method
from cpmp_models.methods.warm_start import BEST, NAMED_SHARE, run_warm_start
from cpmp_models.moves import Plan
from cpmp_models.problem import Problem
from cpmp_models.result import Result, Status
from cpmp_models.rules import StackHeights
from cpmp_models.running.root import examine_root
from cpmp_models.running.run import Run
from cpmp_models.running.supervisor import THREAD_NAME, supervise
from cpmp_models.solvability import is_solvable
from cpmp_models.solve import solve
from cpmp_models.studies import software
from cpmp_models.studies.fingerprints import fingerprint
from cpmp_models.studies.goals import PLAIN, Goal
from cpmp_models.studies.setups import PlanLength, Planner, Setup
from cpmp_models.studies.user_functions import Answer, UserFunction

LIBRARIES = ("cpmp-models", "numba", "numpy", "ortools", "pulp", "highspy")
# Its optimum is above its bound, so no method can return before it has done its work.
REHEARSAL_BAY = Bay([[4, 6], [5], [3, 1, 2]], height=3)
REHEARSAL_RULES = (StackHeights([3, 2, 3]),)  # the search under rules has modules of its own
REHEARSAL_SECONDS = 0.2
MOST_REHEARSALS = 3
LEAST_SECONDS = 0.001  # for a method whose warm start has used up the time

Record = dict[str, Any]

_rehearsed: set[str] = set()


def perform(bay: Bay, setup: Setup, seed: int, rules: RuleSet, goal: Goal) -> Record:
    software.require_same_here(setup.solver_versions)
    problem = goal.problem(bay, rules.for_bay(bay))
    if isinstance(setup.method, UserFunction):
        record = _by_function(problem, setup, setup.method, seed)
    else:
        _warm_up(setup, setup.method, bool(rules), goal)
        record = _by_method(problem, setup, setup.method, seed)
    return record | environment()


def _is_hopeless(problem: Problem) -> bool:
    return problem.must_sort and not is_solvable(problem.bay)


def _by_function(problem: Problem, setup: Setup, function: UserFunction, seed: int) -> Record:
    if _is_hopeless(problem):
        return {"status": Status.INFEASIBLE, "bound": 0, "seconds": 0.0}
    run = {"time_limit": setup.time_limit, "workers": setup.workers, "seed": seed}
    answer = function.answer(problem, run, setup.options)
    if answer.infeasible:
        return {
            "status": Status.INFEASIBLE,
            "bound": 0,
            "seconds": answer.seconds,
            "message": answer.note,
        }
    plan = None if answer.plan is None else Plan(answer.plan)
    reported = problem.reported
    value: float | None = answer.move_count
    bound = answer.lower_bound if reported == MOVES else answer.objective_bound
    if plan is not None:
        value = reported.shown(reported.value(problem.bay, plan, problem.check(plan)))
    meets_bound = value is not None and abs(value - bound) < 0.5 / TICKS_A_SECOND
    if reported == TRAVEL:  # it counts only among the shortest plans
        meets_bound &= answer.move_count == answer.lower_bound
    status = Status.OPTIMAL if meets_bound else Status.FEASIBLE
    return {
        "status": Status.UNKNOWN if answer.move_count is None else status,
        "moves": answer.move_count,
        "bound": answer.lower_bound,
        "objective_value": value,
        "objective_bound": bound,
        "crane_seconds": None if plan is None else crane_time(problem.bay, plan, problem.crane),
        "seconds": answer.seconds,
        "plan": answer.plan,
        "trace": [(answer.seconds, answer.move_count, answer.lower_bound)],
        "message": answer.note,
    }


def _by_method(problem: Problem, setup: Setup, method: str, seed: int) -> Record:
    before: dict[str, float] = {}  # seconds of the phases that `solve` does not know of
    notes = []
    horizon, warm_start = setup.horizon, setup.warm_start
    if isinstance(horizon, PlanLength):
        answer = _heuristic_answer(problem, setup, horizon.heuristic, seed)
        before["horizon"] = answer.seconds or 0.0
        if answer.move_count is None:
            notes.append(f"no horizon: {horizon.heuristic} found no plan")
        horizon = None if answer.move_count is None else max(answer.move_count + horizon.extra, 0)
    start: Any = warm_start
    if isinstance(warm_start, UserFunction):
        answer = _heuristic_answer(problem, setup, warm_start, seed)
        before["warm start"], start = answer.seconds or 0.0, answer.plan
        if start is None:
            notes.append(f"no warm start: {warm_start} found no plan")
    spent = sum(before.values())
    result = solve(
        problem.bay,
        method,
        rules=problem.rules,
        **vars(Goal.of(problem)),
        warm_start=start,
        horizon=horizon,
        time_limit=max(setup.time_limit - spent, LEAST_SECONDS),
        workers=setup.workers,
        seed=seed,
        **setup.options,
    )
    return {
        "status": result.status,
        "moves": result.move_count,
        "bound": result.lower_bound,
        "objective_value": result.objective_value,
        "objective_bound": result.objective_bound,
        "crane_seconds": result.crane_seconds,
        "seconds": spent + result.seconds,
        "plan": result.plan,
        "trace": [(round(spent + seconds, 6), *rest) for seconds, *rest in result.trace],
        "phases": {name: round(seconds, 6) for name, seconds in (*before.items(), *result.phases)},
        "plan_method": result.plan_method,
        "bound_method": result.bound_method,
        **_warm_start_record(setup, result),
        "model": result.model and asdict(result.model),
        "message": "; ".join([*notes, *result.notes]),
    }


def _warm_start_record(setup: Setup, result: Result) -> Record:
    """`given` is None where no warm start was asked for, or the method makes its own."""
    method = find_method(result.method)
    given: bool | None = result.warm_start_given
    accepted = result.warm_start_accepted
    if setup.warm_start is None or (setup.warm_start == "best" and method.searches_itself):
        given = None
    elif result.warm_start_moves is None:
        given, accepted = False, None  # a solver may have been handed a plan of the method's own
    elif not method.loads_solver:
        given = accepted = True  # a search always starts from the best plan so far
    return {
        "warm_start_moves": result.warm_start_moves,
        "warm_start_given": given,
        "warm_start_accepted": accepted,
    }


def _heuristic_answer(problem: Problem, setup: Setup, heuristic: Planner, seed: int) -> Answer:
    """What a heuristic gives with the share of the time that it has as a warm start."""
    if _is_hopeless(problem):
        return Answer()
    if isinstance(heuristic, UserFunction):
        limit = NAMED_SHARE * setup.time_limit
        arguments = {"time_limit": limit, "workers": setup.workers, "seed": seed}
        return heuristic.answer(problem, arguments, {})
    run = Run.start(
        problem, heuristic, time_limit=setup.time_limit, workers=setup.workers, seed=seed
    )

    def work() -> None:
        if examine_root(run):
            run_warm_start(run, heuristic)

    result = supervise(run, work)
    return Answer(move_count=result.move_count, seconds=result.seconds)


def _warm_up(setup: Setup, method: str, under_rules: bool, goal: Goal) -> None:
    horizon = setup.horizon.heuristic if isinstance(setup.horizon, PlanLength) else None
    _rehearse(method, setup.workers, setup.options, under_rules, goal)
    for heuristic in (horizon, setup.warm_start):
        if isinstance(heuristic, str):
            name = BEST if heuristic == "best" else heuristic
            ruled = under_rules and find_method(name).honours_rules
            _rehearse(name, setup.workers, {}, ruled, goal if name == BEST else PLAIN)


def _rehearse(
    method: str, workers: int, options: dict[str, Any], under_rules: bool, goal: Goal
) -> None:
    """Solve a small bay until that imports nothing new, since a run's clock counts imports."""
    if (piece := fingerprint([method, workers, options, under_rules, goal.table()])) in _rehearsed:
        return
    _rehearsed.add(piece)
    with COMPILE_CLOCK.running():
        pkgutil.resolve_name(find_method(method).runner)
    for _ in range(MOST_REHEARSALS):
        modules = len(sys.modules)
        with suppress(CpmpError):  # the options may not suit this bay
            solve(
                REHEARSAL_BAY,
                method,
                warm_start=None,
                rules=REHEARSAL_RULES if under_rules else (),
                time_limit=REHEARSAL_SECONDS,
                workers=workers,
                **vars(goal),
                **options,
            )
        for thread in threading.enumerate():
            if thread.name == THREAD_NAME:  # still importing when the time ran out
                thread.join()
        if len(sys.modules) == modules:
            break
    # A collection that walks the libraries' objects would add tens of milliseconds to some run.
    gc.collect()
    gc.freeze()


@functools.cache
def environment() -> Record:
    versions = {"python": platform.python_version()} | software.versions(LIBRARIES)
    system = f"{platform.system()} {platform.machine()}"
    machine = {"host": platform.node(), "system": system, "cpu": _cpu(), "cores": core_count()}
    return {"versions": versions, "machine": machine}


def _cpu() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor()
