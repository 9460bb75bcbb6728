"""Runs the event model on a bay, from whatever plan and bound the run has."""

from cpmp_models.models.events.refinement import Refinement
from cpmp_models.models.events.relaxation import EventRelaxation
from cpmp_models.models.limits import BuildStoppedError
from cpmp_models.running.run import Run
from cpmp_models.solvers.cpsat import checked_parameters
from cpmp_models.solvers.parameters import Parameters


def run_events(
    run: Run,
    *,
    horizon: int | None = None,
    model_proof: bool = False,
    solver_parameters: Parameters = None,
    solver_log: bool = False,
    plain: bool = False,
    **switches: bool | None,
) -> None:
    parameters = checked_parameters(solver_parameters)
    if run.ledger.settled:
        return
    plan = run.ledger.plan
    if horizon is None and plan is not None:
        horizon = len(plan)
    try:
        with run.clock.phase("build"):
            model = EventRelaxation(
                run.problem.bay, horizon, plain=plain, stopped=lambda: run.clock.stopped, **switches
            )
            if plan is not None and horizon is not None and len(plan) <= horizon:
                model.set_warm_start(plan)
    except BuildStoppedError:
        return
    Refinement(run, model, parameters, solver_log).solve()
