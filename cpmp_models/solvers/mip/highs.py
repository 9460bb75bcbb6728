"""HiGHS through highspy, which can be interrupted and states its own bound."""

import math
import re
from collections.abc import Mapping
from typing import Any

import highspy

from cpmp_models.errors import InputError
from cpmp_models.solvers.mip.matrix import Matrix
from cpmp_models.solvers.mip.request import Request, scratch_folder
from cpmp_models.solvers.outcome import Outcome, Resources
from cpmp_models.solvers.parameters import SAFE_FOR_HIGHS, show_log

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
    name = "HiGHS"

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
        self.unsafe = next((name for name in self.parameters if name not in SAFE_FOR_HIGHS), None)
        self.log |= self.parameters.get("log_to_console") is True

    def _configured(self, defaults: Mapping[str, Any]) -> Any:
        highs = highspy.Highs()
        highs.setOptionValue("log_to_console", False)
        for name, value in {**defaults, **self.parameters}.items():
            if name == "log_to_console":
                continue  # the console is standard output
            if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise InputError(f"HiGHS has no parameter {name} that can be {value!r}")
        return highs

    def solve(self, resources: Resources, request: Request, matrix: Matrix) -> Outcome:
        exact = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
        highs = self._configured({"random_seed": resources.seed, **exact, **request.highs_tuning})
        highs.setOptionValue("time_limit", math.inf)  # or a short one would cut off the reading
        with scratch_folder(resources) as folder:
            matrix.write_mps(folder / "model.mps")
            if highs.readModel(str(folder / "model.mps")) == highspy.HighsStatus.kError:
                raise InputError("HiGHS refuses the model; look for huge numbers or crossed bounds")
        start = [variable.varValue or 0 for variable in matrix.columns]
        log: list[str] = []

        def read_log(event: Any) -> None:
            log.append(event.message)
            if self.log:
                show_log(event.message)

        def poll(event: Any) -> None:
            if resources.clock.stopped:
                event.interrupt()

        highs.cbLogging += read_log
        highs.cbSimplexInterrupt += poll
        highs.cbMipInterrupt += poll
        status = self._run(resources, highs, relaxed=True)
        relaxation = None
        if status == highspy.HighsModelStatus.kOptimal:
            relaxation = highs.getInfo().objective_function_value
            if request.relaxed:
                matrix.set_values(highs.getSolution().col_value)
                return Outcome(relaxation, True, True, value=relaxation, completed=True)
            request.on_bound(relaxation)
            highs.clearSolver()
            if request.warm:
                highs.setSolution(len(start), list(range(len(start))), start)
            status = self._run(resources, highs, relaxed=False)
        if status == highspy.HighsModelStatus.kInfeasible:
            return Outcome(math.inf, relaxation=relaxation, completed=True)
        if relaxation is None:
            unbounded = status == highspy.HighsModelStatus.kUnbounded
            return Outcome(notes=("HiGHS finds the objective unbounded",) if unbounded else ())
        said = _START_VERDICT.search("".join(log)) if request.warm else None
        accepted = None if said is None else said[1] == "feasible"
        info = highs.getInfo()
        bound = max(info.mip_dual_bound, relaxation) if info.valid else relaxation
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return Outcome(bound, accepted=accepted, relaxation=relaxation)
        matrix.set_values(highs.getSolution().col_value)
        value = info.objective_function_value
        done = status == highspy.HighsModelStatus.kOptimal
        return Outcome(bound, True, done, accepted, value, relaxation, done)

    def _run(self, resources: Resources, highs: Any, relaxed: bool) -> Any:
        limit = min(
            resources.clock.remaining + highs.getRunTime(),
            self.parameters.get("time_limit", math.inf),
        )
        highs.setOptionValue("time_limit", float(limit))
        highs.setOptionValue("solve_relaxation", relaxed)
        highs.run()
        return highs.getModelStatus()
