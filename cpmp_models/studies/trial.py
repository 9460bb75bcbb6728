"""One run of a study, inside a worker process."""

import functools
import gc
import pkgutil
import platform
import sys
import threading
from contextlib import suppress
from dataclasses import asdict
from importlib import metadata
from pathlib import Path
from typing import Any

from cpmp_heuristics.compile_clock import COMPILE_CLOCK
from cpmp_models.bay import Bay
from cpmp_models.errors import CpmpError
from cpmp_models.machine import core_count
from cpmp_models.methods.table import find_method
from cpmp_models.methods.warm_start import BEST, NAMED_SHARE, run_warm_start
from cpmp_models.problem import Problem
from cpmp_models.result import Status
from cpmp_models.running.root import examine_root
from cpmp_models.running.run import Run
from cpmp_models.running.supervisor import THREAD_NAME, supervise
from cpmp_models.solvability import is_solvable
from cpmp_models.solve import solve
from cpmp_models.studies.fingerprints import fingerprint
from cpmp_models.studies.setups import PlanLength, Planner, Setup
from cpmp_models.studies.user_functions import Answer, UserFunction

LIBRARIES = ("cpmp-models", "numba", "numpy", "ortools", "pulp", "highspy")
# Its optimum is above its bound, so no method can return before it has done its work.
REHEARSAL_BAY = Bay([[4, 6], [5], [3, 1, 2]], height=3)
REHEARSAL_SECONDS = 0.2
MOST_REHEARSALS = 3
LEAST_SECONDS = 0.001  # for a method whose warm start has used up the time

Record = dict[str, Any]

_rehearsed: set[str] = set()


def perform(bay: Bay, setup: Setup, seed: int) -> Record:
    if isinstance(setup.method, UserFunction):
        record = _by_function(bay, setup, setup.method, seed)
    else:
        _warm_up(setup, setup.method)
        record = _by_method(bay, setup, setup.method, seed)
    return record | environment()


def _by_function(bay: Bay, setup: Setup, function: UserFunction, seed: int) -> Record:
    if not is_solvable(bay):
        return {"status": Status.INFEASIBLE, "bound": 0, "seconds": 0.0}
    run = {"time_limit": setup.time_limit, "workers": setup.workers, "seed": seed}
    answer = function.answer(bay, run, setup.options)
    status = Status.OPTIMAL if answer.move_count == answer.lower_bound else Status.FEASIBLE
    return {
        "status": Status.UNKNOWN if answer.move_count is None else status,
        "moves": answer.move_count,
        "bound": answer.lower_bound,
        "seconds": answer.seconds,
        "plan": answer.plan,
        "trace": [(answer.seconds, answer.move_count, answer.lower_bound)],
    }


def _by_method(bay: Bay, setup: Setup, method: str, seed: int) -> Record:
    before: dict[str, float] = {}  # seconds of the phases that `solve` does not know of
    notes = []
    horizon, warm_start = setup.horizon, setup.warm_start
    if isinstance(horizon, PlanLength):
        answer = _heuristic_answer(bay, setup, horizon.heuristic, seed)
        before["horizon"] = answer.seconds or 0.0
        if answer.move_count is None:
            notes.append(f"no horizon: {horizon.heuristic} found no plan")
        horizon = None if answer.move_count is None else max(answer.move_count + horizon.extra, 0)
    start: Any = warm_start
    if isinstance(warm_start, UserFunction):
        answer = _heuristic_answer(bay, setup, warm_start, seed)
        before["warm start"], start = answer.seconds or 0.0, answer.plan
        if start is None:
            notes.append(f"no warm start: {warm_start} found no plan")
    spent = sum(before.values())
    result = solve(
        bay,
        method,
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
        "seconds": spent + result.seconds,
        "plan": result.plan,
        "trace": [(round(spent + seconds, 6), *rest) for seconds, *rest in result.trace],
        "phases": {name: round(seconds, 6) for name, seconds in (*before.items(), *result.phases)},
        "plan_method": result.plan_method,
        "bound_method": result.bound_method,
        "warm_start_accepted": result.warm_start_accepted,
        "model": result.model and asdict(result.model),
        "message": "; ".join([*notes, *result.notes]),
    }


def _heuristic_answer(bay: Bay, setup: Setup, heuristic: Planner, seed: int) -> Answer:
    """What a heuristic gives with the share of the time that it has as a warm start."""
    if not is_solvable(bay):
        return Answer()
    if isinstance(heuristic, UserFunction):
        limit = NAMED_SHARE * setup.time_limit
        arguments = {"time_limit": limit, "workers": setup.workers, "seed": seed}
        return heuristic.answer(bay, arguments, {})
    run = Run.start(
        Problem.of(bay), heuristic, time_limit=setup.time_limit, workers=setup.workers, seed=seed
    )

    def work() -> None:
        examine_root(run)
        run_warm_start(run, heuristic)

    result = supervise(run, work)
    return Answer(move_count=result.move_count, seconds=result.seconds)


def _warm_up(setup: Setup, method: str) -> None:
    horizon = setup.horizon.heuristic if isinstance(setup.horizon, PlanLength) else None
    _rehearse(method, setup.workers, setup.options)
    for heuristic in (horizon, setup.warm_start):
        if isinstance(heuristic, str):
            _rehearse(BEST if heuristic == "best" else heuristic, setup.workers, {})


def _rehearse(method: str, workers: int, options: dict[str, Any]) -> None:
    """Solve a small bay until that imports nothing new, since a run's clock counts imports."""
    if (piece := fingerprint([method, workers, options])) in _rehearsed:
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
                time_limit=REHEARSAL_SECONDS,
                workers=workers,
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
    versions = {"python": platform.python_version()}
    for library in LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    system = f"{platform.system()} {platform.machine()}"
    machine = {"host": platform.node(), "system": system, "cpu": _cpu(), "cores": core_count()}
    return {"versions": versions, "machine": machine}


def _cpu() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor()
