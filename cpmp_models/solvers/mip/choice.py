"""From `solver=` to the code that runs it."""

import reprlib
from typing import Any, Protocol

import pulp

from cpmp_models.errors import InputError, unknown_name
from cpmp_models.running.run import Run
from cpmp_models.solvers.mip.cbc import Cbc
from cpmp_models.solvers.mip.other import OtherSolver
from cpmp_models.solvers.mip.request import Request
from cpmp_models.solvers.mip.versions import bundled_cbc
from cpmp_models.solvers.outcome import Outcome
from cpmp_models.solvers.parameters import Parameters, parameter_dict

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


class MipSolver(Protocol):
    def solve(self, run: Run, request: Request) -> Outcome:
        """Bounds and values are those of the problem as a minimisation."""


def mip_solver(solver: Any = "cbc", parameters: Parameters = None, log: bool = False) -> MipSolver:
    """`solver` is "cbc", "highs", or any PuLP solver or its name. A missing one is refused."""
    settings = parameter_dict(parameters)
    if isinstance(solver, str):
        solver = _named(solver)
    if not isinstance(solver, pulp.LpSolver):
        raise InputError(f"the solver must be a PuLP solver or a name, not {reprlib.repr(solver)}")
    if not solver.available():
        how = _INSTALL.get(solver.name, "its vendor's installer, and put it on the PATH")
        raise InputError(f"the solver {solver.name} is not available; install it with {how}")
    if not solver.mip:
        raise InputError("the solver was made with mip=False; for the LP bound, see lp_bound")
    # A subclass, or a callback, is the user's own way of running it.
    if type(solver) in (pulp.COIN_CMD, getattr(pulp, "PULP_CBC_CMD", None)):
        return Cbc(solver, settings, log)
    if type(solver) is pulp.HiGHS and not solver.callbackTuple:
        from cpmp_models.solvers.mip.highs import Highs

        return Highs(solver, settings, log)
    return OtherSolver(solver, settings, log)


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
