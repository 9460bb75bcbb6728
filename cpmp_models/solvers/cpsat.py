"""Runs a CP-SAT model, and reads what it proved."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from cpmp_models.errors import InputError, unknown_name
from cpmp_models.formats.files import StrPath, atomic_path, output_suffix
from cpmp_models.solvers.clash import clash_explained
from cpmp_models.solvers.outcome import Outcome, Resources
from cpmp_models.solvers.parameters import (
    SAFE_FOR_CPSAT,
    Parameters,
    doubt,
    parameter_dict,
    show_log,
)
from cpmp_models.solvers.units import common_unit

with clash_explained():
    from ortools.sat.python import cp_model as cp_model
    from ortools.sat.python.cp_model_helper import IntAffine as IntAffine

Solution = cp_model.CpSolverSolutionCallback  # read it with `value` and `boolean_value`

_STARTED_FROM_HINT = re.compile(r"#1\s.*\bcomplete_hint\b")
# With this CP-SAT solves only a part of the model.
_UNSOUND = ("fix_variables_to_their_hinted_value",)
# A false "infeasible" is reported of OR-Tools with presolve off and ten workers or more.
MOST_WORKERS_WITHOUT_PRESOLVE = 8
FINEST_STEPS = 2**46  # into which the range of an objective with no common unit is cut


def solve_cpsat(
    resources: Resources,
    model: cp_model.CpModel,
    *,
    on_solution: Callable[[Solution], None] | None = None,
    on_bound: Callable[[float], None] | None = None,
    tuning: Mapping[str, Any] | None = None,
    parameters: Parameters = None,
    log: bool = False,
) -> Outcome:
    """Solve until the model is settled or the clock stops.

    `tuning` is the formulation's choice of CP-SAT parameters; the user's `parameters` replace it.
    Under one that is not known to be safe, no bound comes back and `on_bound` is never called.
    `Outcome.accepted` says whether the log names the model's hint as the first solution.
    """
    given = checked_parameters(parameters)
    settings = _combined({"num_workers": resources.workers, **(tuning or {})}, given)
    unsafe = _unsafe(settings, given)
    log = log or bool(given.get("log_search_progress") or given.get("log_to_stdout"))
    outcome = _solve(resources, model, settings, log, on_solution, None if unsafe else on_bound)
    return outcome.without_proof(doubt("CP-SAT", unsafe)) if unsafe else outcome


def _combined(tuning: dict[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    if given.keys() & {"subsolvers", "num_workers"}:
        tuning.pop("num_full_subsolvers", None)  # it was counted for our searches and workers
    if "num_workers" not in given and not (tuning | dict(given)).get("cp_model_presolve", True):
        tuning["num_workers"] = min(tuning["num_workers"], MOST_WORKERS_WITHOUT_PRESOLVE)
    if _needs_presolve(tuning | dict(given)):
        tuning["cp_model_presolve"] = True
    return tuning | dict(given)


def _needs_presolve(settings: Mapping[str, Any]) -> bool:
    workers = settings.get("num_workers", 1)  # 0 is one for each core
    return bool(settings.get("interleave_search")) or not 0 < workers < 10


def _unsafe(settings: Mapping[str, Any], given: Mapping[str, Any]) -> str | None:
    if _needs_presolve(settings) and not settings.get("cp_model_presolve", True):
        return "cp_model_presolve=false with ten workers or more"
    return next((name for name in given if name not in SAFE_FOR_CPSAT), None)


def _solve(
    resources: Resources,
    model: cp_model.CpModel,
    settings: Mapping[str, Any],
    log: bool,
    on_solution: Callable[[Solution], None] | None,
    on_bound: Callable[[float], None] | None,
) -> Outcome:
    solver = _solver(resources, settings)
    if resources.clock.stopped:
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
    model, scale = _in_whole_units(model)
    listener = _Listener(solver, scale, on_solution, on_bound)
    solver.best_bound_callback = listener.on_bound
    with resources.clock.on_stop(solver.stop_search):
        status = solver.solve(model, listener)
    if listener.failure:
        raise listener.failure
    if status == cp_model.MODEL_INVALID:
        raise InputError(f"CP-SAT refuses the model or its parameters: {solver.solution_info()}")
    outcome = Outcome(
        accepted=started_from_hint if hinted else None,
        completed=status in (cp_model.OPTIMAL, cp_model.INFEASIBLE),
    )
    if status == cp_model.INFEASIBLE:
        return replace(outcome, bound=math.inf)
    if status == cp_model.UNKNOWN:
        return replace(outcome, bound=listener.bound)
    if not model.has_objective():
        return replace(outcome, solved=True, optimal=True)
    # With a gap limit, CP-SAT says OPTIMAL of a solution that is only close.
    optimal = solver.best_objective_bound == solver.objective_value and scale.faithful
    value = scale.value(solver.objective_value)
    bound = value if optimal else scale.bound(solver.best_objective_bound)
    return replace(outcome, bound=bound, solved=True, optimal=optimal, value=value)


@dataclass(frozen=True)
class _Scale:
    """From the objective that CP-SAT is given to the model's, as a minimisation."""

    unit: float = 1
    offset: float = 0
    error: float = 0  # the most by which rounding the coefficients changes a value
    faithful: bool = True  # that is far less than any one coefficient

    def value(self, solvers: float) -> float:
        return self.unit * solvers + self.offset

    def bound(self, solvers: float) -> float:
        return self.value(solvers) - self.error


def _in_whole_units(model: cp_model.CpModel) -> tuple[cp_model.CpModel, _Scale]:
    """CP-SAT would round a float objective itself, to a precision that ignores its size."""
    if not model.proto.has_floating_point_objective():
        maximises = model.proto.has_objective() and model.proto.objective.scaling_factor < 0
        return model, _Scale(-1 if maximises else 1)
    given = model.proto.floating_point_objective
    sign = -1 if given.maximize else 1
    terms = [(index, sign * c) for index, c in zip(given.vars, given.coeffs, strict=True) if c]
    if not all(math.isfinite(c) for _, c in terms):
        raise InputError("the objective has a coefficient that is not a finite number")
    reach = [max(map(abs, model.proto.variables[index].domain)) for index, _ in terms]
    unit, error = common_unit(c for _, c in terms), 0.0
    if unit is None:
        unit = sum(abs(c) * (far or 1) for (_, c), far in zip(terms, reach, strict=True))
        unit /= FINEST_STEPS
        error = unit * sum(reach)
    whole = model.clone()
    whole.minimize(
        cp_model.LinearExpr.weighted_sum(
            [whole.get_int_var_from_proto_index(index) for index, _ in terms],
            [round(c / unit) for _, c in terms],
        )
    )
    faithful = all(error < 1e-6 * abs(c) for _, c in terms)
    return whole, _Scale(unit, sign * given.offset, error, faithful)


def complete_hint(resources: Resources, model: cp_model.CpModel) -> bool | None:
    """Extend the model's hint to every variable, those of rules and users included.

    Returns False, and drops the hint, if no solution agrees with it; None if time ended first.
    """
    solver = _solver(
        resources,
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
    with resources.clock.on_stop(solver.stop_search):
        status = cp_model.UNKNOWN if resources.clock.stopped else solver.solve(model)
    model.proto.clear_solution_hint()
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return False if status == cp_model.INFEASIBLE else None
    values: Sequence[int] = list(solver.response_proto.solution)
    model.proto.solution_hint.vars.extend(range(len(values)))
    model.proto.solution_hint.values.extend(values)
    return True


def objective_cost(model: cp_model.CpModel, values: Mapping[int, float]) -> float:
    """The objective of a solution, by variable index, negated if it is maximised."""
    if model.proto.has_floating_point_objective():
        real = model.proto.floating_point_objective
        terms = (c * values[index] for index, c in zip(real.vars, real.coeffs, strict=True))
        return float((-1 if real.maximize else 1) * (math.fsum(terms) + real.offset))
    if not model.proto.has_objective():
        return 0
    whole = model.proto.objective  # CP-SAT keeps it as a minimisation
    terms = (c * values[index] for index, c in zip(whole.vars, whole.coeffs, strict=True))
    return float((abs(whole.scaling_factor) or 1) * (sum(terms) + whole.offset))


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
    if "num_search_workers" in given:  # its older name, which CP-SAT refuses beside the newer
        given.setdefault("num_workers", given.pop("num_search_workers"))
    set_parameters(cp_model.CpSolver(), given)
    if crashes := [name for name in given if name.startswith("debug_") and given[name]]:
        raise InputError(f"the CP-SAT parameter {crashes[0]} is made to abort the process")
    if given.get("interleave_search") and not given.get("cp_model_presolve", True):
        raise InputError("interleave_search needs cp_model_presolve, or CP-SAT aborts the process")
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
                current.clear()
                current.extend([value] if isinstance(value, str) else value)
            elif hasattr(current, "__members__"):
                kind = type(current)
                setattr(target, name, kind.__members__.get(value) or kind(value))
            else:
                setattr(target, name, value)
        except (AttributeError, TypeError, ValueError):
            raise InputError(f"the CP-SAT parameter {name} cannot be {value!r}") from None


def _solver(resources: Resources, tuning: Mapping[str, Any]) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = resources.clock.remaining
    solver.parameters.num_workers = resources.workers
    solver.parameters.random_seed = resources.seed
    solver.parameters.absolute_gap_limit = 0
    set_parameters(solver, tuning)
    solver.parameters.catch_sigint_signal = False  # the supervisor answers Ctrl-C
    return solver


class _Listener(cp_model.CpSolverSolutionCallback):
    """Passes on what the solver finds. An exception must not cross the solver's own threads."""

    def __init__(
        self,
        solver: cp_model.CpSolver,
        scale: _Scale,
        on_solution: Callable[[Solution], None] | None,
        on_bound: Callable[[float], None] | None,
    ) -> None:
        super().__init__()
        self._solver, self._on_solution, self._on_bound = solver, on_solution, on_bound
        self._scale = scale
        self.bound = -math.inf
        self.failure: Exception | None = None

    def on_solution_callback(self) -> None:
        self._guarded(self._on_solution, self)

    def on_bound(self, bound: float) -> None:
        self.bound = self._scale.bound(bound)
        self._guarded(self._on_bound, self.bound)

    def _guarded(self, callback: Callable[[Any], None] | None, argument: object) -> None:
        try:
            if callback and not self.failure:
                callback(argument)
        except Exception as error:
            self.failure = error
            self._solver.stop_search()
