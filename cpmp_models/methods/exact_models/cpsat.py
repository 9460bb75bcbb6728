"""The `cpsat` method: the step model, solved by CP-SAT."""

from cpmp_models.methods.exact_models.horizons import HorizonSearch
from cpmp_models.models.steps.model import StepModel
from cpmp_models.running.run import Run
from cpmp_models.solvers.cpsat import checked_parameters
from cpmp_models.solvers.outcome import Outcome
from cpmp_models.solvers.parameters import Parameters


def run_cpsat(
    run: Run,
    *,
    horizon: int | None,
    model_proof: bool,
    solver_parameters: Parameters,
    solver_log: bool,
    search: str,
    plain: bool,
    **switches: bool | None,
) -> None:
    parameters = checked_parameters(solver_parameters)

    def solve(model: StepModel) -> Outcome:
        return model.solve_in(run, parameters, solver_log)[0]

    HorizonSearch(run, StepModel, solve, horizon, search, plain, switches).execute()
