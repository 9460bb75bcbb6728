"""Runs a CP-SAT model inside a `Run`: its clock, stop signal, seed and workers."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ortools.sat.python import cp_model

from cpmp_models.errors import InputError, unknown_name
from cpmp_models.formats.files import StrPath, atomic_path, output_suffix
from cpmp_models.running.run import Run
from cpmp_models.solvers.outcome import Outcome
from cpmp_models.solvers.parameters import Parameters, parameter_dict, show_log

Solution = cp_model.CpSolverSolutionCallback  # read it with `value` and `boolean_value`

_STARTED_FROM_HINT = re.compile(r"#1\s.*\bcomplete_hint\b")
# With these CP-SAT solves only a part of the model, so its "infeasible" would be no proof.
_UNSOUND = ("fix_variables_to_their_hinted_value",)


def solve_cpsat(
    run: Run,
    model: cp_model.CpModel,
    *,
    on_solution: Callable[[Solution], None] | None = None,
    on_bound: Callable[[float], None] | None = None,
    tuning: Mapping[str, Any] | None = None,
    parameters: Parameters = None,
    log: bool = False,
) -> Outcome:
    """Solve until the model is settled or the run stops.

    `tuning` is the formulation's choice of CP-SAT parameters; the user's `parameters` override it.
    `Outcome.accepted` says whether the log names the model's hint as the first solution.
    """
    solver = _solver(run, tuning or {})
    set_parameters(solver, checked_parameters(parameters))
    if run.clock.stopped:
        return Outcome()
    hinted = len(model.proto.solution_hint.vars) > 0
    started_from_hint = False

    def read_log(line: str) -> None:
        nonlocal started_from_hint
        started_from_hint |= _STARTED_FROM_HINT.match(line) is not None
        if log:
            show_log(line)

    if hinted or log:
        solver.parameters.log_search_progress = True
        solver.log_callback = read_log
    solver.parameters.log_to_stdout = False
    listener = _Listener(solver, on_solution, on_bound)
    solver.best_bound_callback = listener.on_bound
    with run.clock.on_stop(solver.stop_search):
        status = solver.solve(model, listener)
    if listener.failure:
        raise listener.failure
    if status == cp_model.MODEL_INVALID:
        raise InputError(f"CP-SAT refuses the model or its parameters: {solver.solution_info()}")
    accepted = started_from_hint if hinted else None
    if status == cp_model.INFEASIBLE:
        return Outcome(math.inf, accepted=accepted)
    if status == cp_model.UNKNOWN:
        return Outcome(listener.bound, accepted=accepted)
    if not model.has_objective():
        return Outcome(solved=True, optimal=True, accepted=accepted)
    # With a gap limit, CP-SAT says OPTIMAL of a solution that is only close.
    bound, value = solver.best_objective_bound, solver.objective_value
    return Outcome(bound, True, bound == value, accepted, value)


def complete_hint(run: Run, model: cp_model.CpModel) -> bool | None:
    """Extend the model's hint to every variable, those of rules and users included.

    Returns False, and drops the hint, if no solution agrees with it; None if the run stopped first.
    """
    solver = _solver(
        run,
        {
            "fix_variables_to_their_hinted_value": True,
            "stop_after_first_solution": True,
            "cp_model_presolve": False,
            "cp_model_probing_level": 0,
            "linearization_level": 0,
            "symmetry_level": 0,
            "num_workers": 1,
        },
    )
    with run.clock.on_stop(solver.stop_search):
        status = cp_model.UNKNOWN if run.clock.stopped else solver.solve(model)
    model.proto.clear_solution_hint()
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return False if status == cp_model.INFEASIBLE else None
    values: Sequence[int] = list(solver.response_proto.solution)
    model.proto.solution_hint.vars.extend(range(len(values)))
    model.proto.solution_hint.values.extend(values)
    return True


def write_cpsat(model: cp_model.CpModel, path: StrPath) -> None:
    """CP-SAT writes text if the name ends in "txt", and binary otherwise."""
    output_suffix(path, (".pbtxt", ".txt", ".pb"))
    with atomic_path(path) as draft:
        if not model.export_to_file(str(draft)):
            raise InputError(f"cannot write {path}")


def checked_parameters(parameters: Parameters) -> dict[str, Any]:
    """The user's parameters, refused by name if CP-SAT does not know them."""
    given = parameter_dict(parameters)
    if unsound := [name for name in given if name in _UNSOUND]:
        raise InputError(f"the CP-SAT parameter {unsound[0]} would make its bounds untrue")
    set_parameters(cp_model.CpSolver(), given)
    return given


def set_parameters(solver: cp_model.CpSolver, parameters: Mapping[str, Any]) -> None:
    """Numbers, truth values, lists, and an enumeration's members or their names."""
    target = solver.parameters
    for name, value in parameters.items():
        if not hasattr(target, f"clear_{name}") and not hasattr(target, name):
            known = [field for field in dir(target) if hasattr(target, f"clear_{field}")]
            hint = str(unknown_name("CP-SAT parameter", name, known)).partition(";")[0]
            raise InputError(f"{hint}; see sat_parameters.proto in OR-Tools")
        try:
            current = getattr(target, name)
            if hasattr(current, "extend"):
                current.extend([value] if isinstance(value, str) else value)
            elif hasattr(current, "__members__"):
                kind = type(current)
                setattr(target, name, kind.__members__.get(value) or kind(value))
            else:
                setattr(target, name, value)
        except (AttributeError, TypeError, ValueError):
            raise InputError(f"the CP-SAT parameter {name} cannot be {value!r}") from None


def _solver(run: Run, tuning: Mapping[str, Any]) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = run.clock.remaining
    solver.parameters.num_workers = run.workers
    solver.parameters.random_seed = run.seed
    solver.parameters.catch_sigint_signal = False  # the supervisor answers Ctrl-C
    set_parameters(solver, tuning)
    return solver


class _Listener(cp_model.CpSolverSolutionCallback):
    """Passes on what the solver finds. An exception must not cross the solver's own threads."""

    def __init__(
        self,
        solver: cp_model.CpSolver,
        on_solution: Callable[[Solution], None] | None,
        on_bound: Callable[[float], None] | None,
    ) -> None:
        super().__init__()
        self._solver, self._on_solution, self._on_bound = solver, on_solution, on_bound
        self.bound = -math.inf
        self.failure: Exception | None = None

    def on_solution_callback(self) -> None:
        self._guarded(self._on_solution, self)

    def on_bound(self, bound: float) -> None:
        self.bound = bound
        self._guarded(self._on_bound, bound)

    def _guarded(self, callback: Callable[[Any], None] | None, argument: object) -> None:
        try:
            if callback and not self.failure:
                callback(argument)
        except Exception as error:
            self.failure = error
            self._solver.stop_search()
