"""Any other PuLP solver. PuLP passes on only a status word, which is believed with care."""

import copy
import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import pulp

from cpmp_models.errors import InputError
from cpmp_models.solvers.mip.matrix import Matrix, require_file_names
from cpmp_models.solvers.mip.request import Request, scratch_folder
from cpmp_models.solvers.mip.versions import columns, solve_in_pulp, temporary_log
from cpmp_models.solvers.outcome import Outcome, Resources
from cpmp_models.solvers.parameters import DIVERSION, SAFE_FOR_PULP

USUAL_GAP = 1e-4  # relative; most solvers call a solution optimal within it
DYING_SECONDS = 1.0


class OtherSolver:
    def __init__(self, solver: Any, parameters: Mapping[str, Any], log: bool) -> None:
        self.name: str = solver.name
        self.solver = copy.copy(solver)  # the user's own object is left as it is
        self.solver.optionsDict = solver.optionsDict | dict(parameters)
        self.solver.msg = log or solver.msg
        self.unsafe = next(_unsafe_settings(self.solver), None)

    def solve(self, resources: Resources, request: Request, matrix: Matrix) -> Outcome:
        require_file_names(request.problem)
        solver = copy.copy(self.solver)
        solver.optionsDict = self.solver.optionsDict | ({"warmStart": True} if request.warm else {})
        solver.timeLimit = math.ceil(
            min(resources.clock.remaining, self.solver.timeLimit or math.inf)
        )
        started = time.perf_counter()
        with ExitStack() as during:
            folder = during.enter_context(scratch_folder(resources))
            during.enter_context(resources.clock.on_abandon(lambda: _kill_users_of(folder)))
            during.enter_context(_undone_after(resources, _restate(matrix, request.relaxed)))
            if solver.msg or self.unsafe:  # an unknown setting may switch its log on
                DIVERSION.begin(folder)
                during.enter_context(_undone_after(resources, lambda: DIVERSION.end(folder)))
            solver.tmpDir = str(folder)
            if log := during.enter_context(temporary_log(solver)):
                during.enter_context(resources.clock.on_abandon(lambda: _remove(log)))
            try:
                word = (
                    "unknown" if resources.clock.stopped else solve_in_pulp(request.problem, solver)
                )
            except pulp.PulpSolverError as error:
                if resources.clock.stopped:
                    return Outcome()
                raise InputError(f"the solver {solver.name} failed: {error}") from None
            except KeyError as error:  # PuLP looks the solver's status up, and lacks some
                return Outcome(notes=(f"{solver.name} ended in a way unknown to PuLP: {error}",))
        # PuLP says "optimal" after a time limit too, and some solvers say "infeasible".
        in_time = (
            time.perf_counter() - started < 0.9 * solver.timeLimit and not resources.clock.stopped
        )
        if word == "infeasible" and in_time:
            return Outcome(math.inf, completed=True)
        if word in ("unknown", "infeasible"):
            return Outcome()
        cost = matrix.cost()
        if word == "optimal" and in_time:
            return Outcome(cost - abs(cost) * USUAL_GAP, True, True, value=cost, completed=True)
        return Outcome(solved=True, value=cost)


def _unsafe_settings(solver: Any) -> Iterator[str]:
    """Whatever differs from a new solver of PuLP's own class, and is not known to be harmless."""
    usual: dict[str, Any] = {}
    with suppress(TypeError, pulp.PulpSolverError):
        own = next(kind for kind in type(solver).__mro__ if kind.__module__.startswith("pulp."))
        usual = _settings(own(msg=False))
    for name, value in _settings(solver).items():
        if name.lower() in SAFE_FOR_PULP or (name in usual and value == usual[name]):
            continue
        is_unset = value is None or (isinstance(value, list | tuple | dict) and not value)
        if not is_unset and not (name in ("gapRel", "gapAbs") and value == 0):
            yield str(value[0]) if name == "options" else name


def _settings(solver: Any) -> dict[str, Any]:
    settings = dict(vars(solver))
    for group in ("optionsDict", "solver_params"):
        settings |= settings.pop(group, None) or {}
    return settings


def _restate(matrix: Matrix, relaxed: bool) -> Callable[[], None]:
    """Give the problem the matrix's costs, and return what puts its own objective back.

    Some solvers ignore `mip=False`, so a relaxation's variables are made continuous here.
    """
    problem = matrix.problem
    sense, objective = problem.sense, problem.objective
    objective = pulp.lpSum([]) if objective is None else objective.copy()
    whole = [v for v in matrix.columns if relaxed and v.cat == pulp.LpInteger]
    for variable in whole:
        variable.cat = pulp.LpContinuous
    for variable in matrix.columns:
        if variable.isFixed():  # it may be in no row, and so get no value from the solver
            variable.varValue = variable.lowBound
    problem.sense = pulp.LpMinimize
    problem.setObjective(pulp.lpSum([c * matrix.columns[n] for n, c in matrix.costs.items()]))
    columns(problem)  # PuLP 3 then forgets the variables that only the old objective had

    def restore() -> None:
        problem.sense = sense
        problem.setObjective(objective)
        for variable in whole:
            variable.cat = pulp.LpInteger

    return restore


@contextmanager
def _undone_after(resources: Resources, undo: Callable[[], None]) -> Iterator[None]:
    """Call `undo` once: at the end, or sooner if the result does not wait for the solver."""
    pending = [undo]

    def once() -> None:
        with suppress(IndexError):
            pending.pop()()

    try:
        with resources.clock.on_abandon(once):
            yield
    finally:
        once()


def _remove(file: Path) -> None:
    with suppress(OSError):  # it is gone already, or Windows will not remove an open file
        file.unlink()


def _kill_users_of(folder: Path) -> None:
    """PuLP does not hand out the process that it starts, but its command names our folder."""
    import psutil

    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            if any(str(folder) in word for word in child.cmdline()):
                child.kill()
                # A kill takes a moment. PuLP's own wait must be the one that reaps the process.
                give_up = time.perf_counter() + DYING_SECONDS
                while child.status() != psutil.STATUS_ZOMBIE and time.perf_counter() < give_up:
                    time.sleep(0.002)
