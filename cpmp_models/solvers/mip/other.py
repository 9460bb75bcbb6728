"""Any other PuLP solver. PuLP passes on only a status word, which is believed with care."""

import copy
import math
import re
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pulp

from cpmp_models.errors import InputError
from cpmp_models.running.run import Run
from cpmp_models.solvers.mip.request import Request, scratch_folder
from cpmp_models.solvers.mip.versions import solve_in_pulp
from cpmp_models.solvers.outcome import Outcome

USUAL_GAP = 1e-4  # relative; most solvers call a solution optimal within it
DYING_SECONDS = 1.0
_MAY_STOP_EARLY = re.compile(r"gap|lim|node|cutoff|ratio|allow|stop|max|sec", re.IGNORECASE)


class OtherSolver:
    def __init__(self, solver: Any, parameters: Mapping[str, Any], log: bool) -> None:
        self.solver = copy.copy(solver)  # the user's own object is left as it is
        self.solver.optionsDict = solver.optionsDict | dict(parameters)
        self.solver.msg = log or solver.msg

    def solve(self, run: Run, request: Request) -> Outcome:
        solver = copy.copy(self.solver)
        solver.optionsDict = self.solver.optionsDict | ({"warmStart": True} if request.warm else {})
        solver.mip = not request.relaxed
        solver.timeLimit = math.ceil(min(run.clock.remaining, self.solver.timeLimit or math.inf))
        started = time.perf_counter()
        with scratch_folder(run) as folder, run.clock.on_abandon(lambda: _kill_users_of(folder)):
            solver.tmpDir = str(folder)
            try:
                word = "unknown" if run.clock.stopped else solve_in_pulp(request.problem, solver)
            except pulp.PulpSolverError as error:
                if run.clock.stopped:
                    return Outcome()
                raise InputError(f"the solver {solver.name} failed: {error}") from None
        # PuLP says "optimal" after a time limit too, and some solvers say "infeasible".
        in_time = time.perf_counter() - started < 0.9 * solver.timeLimit and not run.clock.stopped
        believed = in_time and not self._may_stop_early(run)
        if word in ("unknown", "infeasible"):
            return Outcome(math.inf if word == "infeasible" and believed else -math.inf)
        value = request.problem.sense * request.problem.objective.value()
        if word == "optimal" and believed:
            return Outcome(value - abs(value) * USUAL_GAP, True, True, value=value)
        return Outcome(solved=True, value=value)

    def _may_stop_early(self, run: Run) -> bool:
        settings = vars(self.solver) | self.solver.optionsDict
        settings |= getattr(self.solver, "solver_params", {})
        names = [name for name, value in settings.items() if value and name != "timeLimit"]
        words = [*names, *map(str, self.solver.options or ())]
        if limits := [word for word in words if _MAY_STOP_EARLY.search(word)]:
            run.ledger.note(
                f"{self.solver.name} proves nothing here: {limits[0]} may stop it early"
            )
        return bool(limits)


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
