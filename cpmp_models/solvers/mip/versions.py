"""Everything that differs between PuLP 3.3 and PuLP 4."""

from collections.abc import Mapping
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
    return list(problem.exported_variables() if PULP_4 else problem.variables())


def write_minimising_mps(problem: Any, path: Path) -> None:
    """The two lines write a maximisation differently, so it is turned round here."""
    sense, objective = problem.sense, problem.objective
    if sense == pulp.LpMinimize:
        problem.writeMPS(str(path))
        return
    objective = objective.copy()
    problem.sense, problem.objective = pulp.LpMinimize, -objective
    try:
        problem.writeMPS(str(path))
    finally:
        problem.sense, problem.objective = sense, objective


def set_values(problem: Any, values: Mapping[str, float]) -> None:
    for variable in columns(problem):
        variable.varValue = values.get(variable.name, 0.0)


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


def all_constraints_hold(problem: Any) -> bool:
    """Whether the variables' values satisfy every constraint."""
    constraints = problem.constraints()
    return all(constraint.valid(1e-4) for constraint in constraints)
