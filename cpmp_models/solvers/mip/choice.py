"""From `solver=` to the code that runs it, and from what that says to what is believed."""

import math
import reprlib
from dataclasses import dataclass, replace
from typing import Any, Protocol

import pulp

from cpmp_models.errors import InputError, unknown_name
from cpmp_models.solvers.clash import explain_missing_highspy
from cpmp_models.solvers.mip.cbc import Cbc
from cpmp_models.solvers.mip.matrix import Matrix
from cpmp_models.solvers.mip.other import OtherSolver
from cpmp_models.solvers.mip.request import Request
from cpmp_models.solvers.mip.versions import bundled_cbc
from cpmp_models.solvers.outcome import Outcome, Resources
from cpmp_models.solvers.parameters import Parameters, doubt, parameter_dict

_INSTALL = {
    "COIN_CMD": 'pip install "pulp[cbc]"',
    "HiGHS": "pip install highspy",
    "GUROBI": "pip install gurobipy",
    "CPLEX_PY": "pip install cplex",
    "SCIP_PY": "pip install pyscipopt",
    "XPRESS_PY": "pip install xpress",
    "MOSEK": "pip install mosek",
    "COPT": "pip install coptpy",
    "CYLP": "pip install cylp",
    "GLPK_CMD": "apt install glpk-utils, or brew install glpk",
    "SCIP_CMD": "conda install -c conda-forge scip",
    "HiGHS_CMD": "conda install -c conda-forge highs",
}
_SHORT_NAMES = {"glpk": "GLPK_CMD", "cplex": "CPLEX_PY", "scip": "SCIP_PY", "xpress": "XPRESS_PY"}


class _Backend(Protocol):
    name: str
    unsafe: str | None  # a setting that is not known to be safe

    def solve(self, resources: Resources, request: Request, matrix: Matrix) -> Outcome:
        """What the solver says, unchecked, and in the matrix's costs."""


@dataclass(frozen=True)
class MipSolver:
    backend: _Backend

    def solve(self, resources: Resources, request: Request) -> Outcome:
        """A solution that comes back has been checked against every row.

        Under a setting that is not known to be safe, no bound comes back, nor goes to `on_bound`.
        """
        backend = self.backend
        matrix = Matrix(request.problem, whole_optimum=request.whole_optimum)

        def on_bound(bound: float) -> None:
            if not backend.unsafe:
                request.on_bound(matrix.unscaled(matrix.sure_bound(bound)))

        said = backend.solve(resources, replace(request, on_bound=on_bound), matrix)
        outcome = (
            _relaxed(said, matrix) if request.relaxed else self._checked(resources, said, matrix)
        )
        if backend.unsafe:
            return outcome.without_proof(doubt(backend.name, backend.unsafe))
        return outcome

    def _checked(self, resources: Resources, said: Outcome, matrix: Matrix) -> Outcome:
        if said.solved and not matrix.round_to_solution():
            # A solver that is stopped may hand in a fractional point, which needs no remark.
            note = f"{self.backend.name}'s solution breaks the model, and was dropped"
            remarks = () if resources.clock.stopped else (note,)
            return Outcome(accepted=said.accepted, notes=remarks)
        relaxation = None if said.relaxation is None else matrix.unscaled(said.relaxation)
        bound = matrix.sure_bound(said.bound)
        if not said.solved:
            return replace(said, bound=matrix.unscaled(bound), relaxation=relaxation)
        # A solver's own figure has more digits than the values of its continuous variables.
        cost = matrix.cost() if matrix.whole or said.value is None else said.value
        optimal, notes = matrix.proves(said.bound, cost), said.notes
        if said.optimal and not optimal and not self.backend.unsafe:
            notes += (f"{self.backend.name} calls its plan optimal only within a gap or tolerance",)
        return replace(
            said,
            bound=matrix.unscaled(cost if optimal else bound),
            optimal=optimal,
            value=matrix.unscaled(cost),
            relaxation=relaxation,
            notes=notes,
        )


def _relaxed(said: Outcome, matrix: Matrix) -> Outcome:
    if not said.optimal or said.value is None:
        return Outcome(math.inf if said.infeasible else -math.inf, notes=said.notes)
    value = matrix.unscaled(said.value)
    return replace(said, bound=value, value=value, relaxation=value)


def mip_solver(solver: Any = "cbc", parameters: Parameters = None, log: bool = False) -> MipSolver:
    """`solver` is "cbc", "highs", or any PuLP solver or its name. A missing one is refused."""
    settings = parameter_dict(parameters)
    if isinstance(solver, str):
        solver = _named(solver)
    if not isinstance(solver, pulp.LpSolver):
        raise InputError(f"the solver must be a PuLP solver or a name, not {reprlib.repr(solver)}")
    if not solver.available():
        if isinstance(solver, pulp.HiGHS):
            explain_missing_highspy()
        how = _INSTALL.get(solver.name, "its vendor's installer, and put it on the PATH")
        raise InputError(f"the solver {solver.name} is not available; install it with {how}")
    if not solver.mip:
        raise InputError("the solver was made with mip=False; for the LP bound, see lp_bound")
    # A subclass, or a callback, is the user's own way of running it.
    if type(solver) in (pulp.COIN_CMD, getattr(pulp, "PULP_CBC_CMD", None)):
        return MipSolver(Cbc(solver, settings, log))
    if type(solver) is pulp.HiGHS and not solver.callbackTuple:
        from cpmp_models.solvers.mip.highs import Highs

        return MipSolver(Highs(solver, settings, log))
    return MipSolver(OtherSolver(solver, settings, log))


def _named(name: str) -> Any:
    if name.lower() in ("cbc", "pulp_cbc_cmd"):
        return bundled_cbc()
    known = {known.lower(): known for known in pulp.listSolvers()} | _SHORT_NAMES
    if name.lower() not in known:
        raise unknown_name("solver", name, ["cbc", *known])
    try:
        return pulp.getSolver(known[name.lower()], msg=False)
    except (TypeError, pulp.PulpSolverError) as error:
        raise InputError(f"the solver {name} is not available: {error}") from None
