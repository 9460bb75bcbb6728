"""HiGHS through highspy, which can be interrupted and states its own bound."""

import math
import re
from collections.abc import Mapping
from typing import Any

import highspy

from cpmp_models.errors import InputError
from cpmp_models.running.run import Run
from cpmp_models.solvers.mip.request import Request, scratch_folder
from cpmp_models.solvers.mip.versions import columns, set_values, write_minimising_mps
from cpmp_models.solvers.outcome import TOLERANCE, Outcome
from cpmp_models.solvers.parameters import show_log

_PULP_NAMES = {
    "gapRel": "mip_rel_gap",
    "gapAbs": "mip_abs_gap",
    "threads": "threads",
    "timeLimit": "time_limit",
    "logPath": "log_file",
}
_START_VERDICT = re.compile(r"(?:feasibility of MIP solution.*:|MIP start solution is) (\w+)")
_UNSOUND = ("objective_bound", "solve_relaxation")


class Highs:
    def __init__(self, solver: Any, parameters: Mapping[str, Any], log: bool) -> None:
        """`solver` is PuLP's object for HiGHS, whose options are taken over."""
        self.log = log or bool(solver.msg)
        given = {name: getattr(solver, name, None) for name in _PULP_NAMES}
        given |= solver.optionsDict | dict(parameters)
        self.parameters = {
            _PULP_NAMES.get(name, name): value
            for name, value in given.items()
            if value is not None and name != "warmStart"
        }
        if unsound := [name for name in self.parameters if name in _UNSOUND]:
            raise InputError(f"the HiGHS parameter {unsound[0]} would make its bounds untrue")
        self._configured({})

    def _configured(self, defaults: Mapping[str, Any]) -> Any:
        highs = highspy.Highs()
        highs.setOptionValue("log_to_console", False)
        for name, value in {**defaults, **self.parameters}.items():
            if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise InputError(f"HiGHS has no parameter {name} that can be {value!r}")
        return highs

    def solve(self, run: Run, request: Request) -> Outcome:
        highs = self._configured({"random_seed": run.seed, "mip_rel_gap": 0.0})
        with scratch_folder(run) as folder:
            write_minimising_mps(request.problem, folder / "model.mps")
            highs.readModel(str(folder / "model.mps"))
        names = list(highs.getLp().col_names_)
        start = {variable.name: variable.varValue or 0 for variable in columns(request.problem)}
        log: list[str] = []

        def read_log(event: Any) -> None:
            log.append(event.message)
            if self.log:
                show_log(event.message)

        def poll(event: Any) -> None:
            if run.clock.stopped:
                event.interrupt()

        highs.cbLogging += read_log
        highs.cbSimplexInterrupt += poll
        highs.cbMipInterrupt += poll
        status = self._run(run, highs, relaxed=True)
        relaxation = None
        if status == highspy.HighsModelStatus.kOptimal:
            relaxation = highs.getInfo().objective_function_value
            if request.relaxed:
                _keep_solution(highs, request)
                return Outcome(relaxation, True, True, value=relaxation, relaxation=relaxation)
            request.on_bound(relaxation)
            highs.clearSolver()
            if request.warm:
                highs.setSolution(len(names), list(range(len(names))), [start[n] for n in names])
            status = self._run(run, highs, relaxed=False)
        if status == highspy.HighsModelStatus.kInfeasible:
            return Outcome(math.inf, relaxation=relaxation)
        if relaxation is None:
            return Outcome()
        said = _START_VERDICT.search("".join(log)) if request.warm else None
        accepted = None if said is None else said[1] == "feasible"
        info = highs.getInfo()
        bound = max(info.mip_dual_bound, relaxation) if info.valid else relaxation
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return Outcome(bound, accepted=accepted, relaxation=relaxation)
        _keep_solution(highs, request)
        value = info.objective_function_value
        return Outcome(bound, True, value - bound < TOLERANCE, accepted, value, relaxation)

    def _run(self, run: Run, highs: Any, relaxed: bool) -> Any:
        limit = min(
            run.clock.remaining + highs.getRunTime(), self.parameters.get("time_limit", math.inf)
        )
        highs.setOptionValue("time_limit", float(limit))
        highs.setOptionValue("solve_relaxation", relaxed)
        highs.run()
        return highs.getModelStatus()


def _keep_solution(highs: Any, request: Request) -> None:
    names, values = highs.getLp().col_names_, highs.getSolution().col_value
    set_values(request.problem, dict(zip(names, values, strict=True)))
