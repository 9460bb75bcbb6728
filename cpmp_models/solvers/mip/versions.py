"""Everything that differs between PuLP 3.3 and PuLP 4."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pulp

PULP_4 = not hasattr(pulp, "PULP_CBC_CMD")


def bundled_cbc() -> Any:
    """The CBC that came with PuLP 3, or with `pulp[cbc]`; else one on the PATH."""
    if not PULP_4 and Path(pulp.PULP_CBC_CMD.pulp_cbc_path).is_file():
        return pulp.COIN_CMD(msg=False, path=pulp.PULP_CBC_CMD.pulp_cbc_path)
    return pulp.COIN_CMD(msg=False)


def columns(problem: Any) -> list[Any]:
    """The variables that a file of the problem has."""
    if PULP_4:
        return list(problem.exported_variables())
    # PuLP 3 remembers those of a replaced objective, and would write bounds for absent columns.
    problem._variables, problem._variable_ids = [], {}
    return list(problem.variables())


def limits(variable: Any) -> tuple[float, float]:
    """Its bounds, infinite where it has none."""
    low, high = variable.lowBound, variable.upBound
    return -math.inf if low is None else low, math.inf if high is None else high


@contextmanager
def temporary_log(solver: Any) -> Iterator[Path | None]:
    """The log that later releases of PuLP 4 keep for a solve, outside the solver's `tmpDir`.

    A solve inside this block uses that file. A log that the user asked for is not temporary.
    """
    if not hasattr(solver, "capture_log") or solver.optionsDict.get("logPath"):
        yield None
        return
    with solver.capture_log() as path:
        yield None if path is None else Path(path)


def solve_in_pulp(problem: Any, solver: Any) -> str:
    """PuLP's word for how it ended: "optimal", "feasible", "infeasible" or "unknown"."""
    answer = problem.solve(solver)
    if PULP_4:
        status, solved = answer.status, answer.has_solution
        optimal = status == pulp.LpSolveStatus.Optimal
        infeasible = status == pulp.LpSolveStatus.Infeasible
    else:
        optimal = problem.sol_status == pulp.LpSolutionOptimal
        solved = optimal or problem.sol_status == pulp.LpSolutionIntegerFeasible
        infeasible = answer == pulp.LpStatusInfeasible
    if solved:
        return "optimal" if optimal else "feasible"
    return "infeasible" if infeasible else "unknown"
