"""The `mip` method: the flow model, solved through PuLP."""

from typing import Any

from cpmp_models.methods.exact_models.horizons import HorizonSearch
from cpmp_models.models.flow.model import FlowModel
from cpmp_models.running.run import Run
from cpmp_models.solvers.mip.choice import mip_solver
from cpmp_models.solvers.outcome import Outcome
from cpmp_models.solvers.parameters import Parameters


def run_mip(
    run: Run,
    *,
    solver: Any,
    horizon: int | None,
    model_proof: bool,
    solver_parameters: Parameters,
    solver_log: bool,
    search: str,
    plain: bool,
    **switches: bool | None,
) -> None:
    chosen = mip_solver(solver, solver_parameters, solver_log)

    def solve(model: FlowModel) -> Outcome:
        return model.solve_in(run, chosen)[0]

    HorizonSearch(run, FlowModel, solve, horizon, search, plain, switches).execute()
