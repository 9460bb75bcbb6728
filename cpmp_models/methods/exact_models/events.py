"""The methods of the event model, which has no time steps. A solver is loaded only on use."""

from cpmp_models.methods.method import MODEL_OPTIONS, Method, Option
from cpmp_models.models.limits import BuildStoppedError
from cpmp_models.models.switches import EVENT_SWITCHES
from cpmp_models.running.run import Run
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
    from cpmp_models.models.events.refinement import Refinement
    from cpmp_models.models.events.relaxation import EventRelaxation
    from cpmp_models.solvers.cpsat import checked_parameters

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


EVENTS_METHOD = Method(
    name="cpsat-events",
    summary="The CP-SAT event model: a relaxation with no time steps, refined until it is exact.",
    source="cpmp-models",
    runner="cpmp_models.methods.exact_models.events:run_events",
    proves=True,
    takes_warm_start=True,
    loads_solver=True,
    options=(
        *MODEL_OPTIONS,
        Option("plain", bool, False, "Leave out every cut that is not switched on by name."),
        *(Option(switch.name, bool, None, switch.help) for switch in EVENT_SWITCHES),
    ),
)
METHODS = (EVENTS_METHOD,)
