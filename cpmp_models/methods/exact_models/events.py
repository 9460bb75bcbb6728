"""The methods of the event model, which has no time steps. A solver is loaded only on use."""

from collections.abc import Callable
from contextlib import suppress

from cpmp_models.methods.method import MODEL_OPTIONS, Method, Option
from cpmp_models.models.events.refinement import Refinement, refute_budget
from cpmp_models.models.limits import BuildStoppedError
from cpmp_models.models.switches import EVENT_SWITCHES
from cpmp_models.moves import Plan
from cpmp_models.running.run import Run
from cpmp_models.solvers.parameters import Parameters

# From a horizon, a budget and a warm start to the model, ready to be refined.
Builder = Callable[[int | None, int | None, Plan | None], Refinement]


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
    from cpmp_models.models.events.cpsat_rounds import CpSatRounds
    from cpmp_models.models.events.relaxation import EventRelaxation
    from cpmp_models.solvers.cpsat import checked_parameters, complete_hint

    parameters = checked_parameters(solver_parameters)

    def build(most: int | None, budget: int | None, plan: Plan | None) -> Refinement:
        model = EventRelaxation(
            run.problem.bay,
            most,
            rules=run.problem.rules,
            max_moves=budget,
            plain=plain,
            stopped=lambda: run.clock.stopped,
            **switches,
        )
        model.set_warm_start(plan)
        if plan is not None and model.variables.has_tiers:
            complete_hint(run, model.native)
        return CpSatRounds(run, model, parameters, solver_log)

    _finish_or_spend_budget(run, horizon, build)


def _finish_or_spend_budget(run: Run, horizon: int | None, build: Builder) -> None:
    """Look for a finished plan first, even under a budget: its model is much the stronger."""
    ledger, budget = run.ledger, run.problem.max_moves
    plan = ledger.plan if ledger.finished else None
    if horizon is None and plan is not None:
        horizon = len(plan)
    horizon = min((limit for limit in (horizon, budget) if limit is not None), default=None)
    if plan is not None and horizon is not None and len(plan) > horizon:
        plan = None
    out_of_reach = budget is not None and ledger.lower_bound > budget
    with suppress(BuildStoppedError):
        if not (ledger.settled or ledger.unsolvable or out_of_reach):
            with run.clock.phase("build"):
                rounds = build(horizon, None, plan)
            rounds.solve()
        if budget is None or ledger.finished or ledger.settled or run.clock.stopped:
            return
        if run.problem.tables.target is None:
            with run.clock.phase("build"):
                rounds = build(horizon, budget, None)
            rounds.solve()
        elif ledger.lower_bound > budget:
            refute_budget(run, run.method)


EVENTS_METHOD = Method(
    name="cpsat-events",
    summary="The CP-SAT event model: a relaxation with no time steps, refined until it is exact.",
    source="cpmp-models",
    runner="cpmp_models.methods.exact_models.events:run_events",
    proves=True,
    takes_warm_start=True,
    loads_solver=True,
    honours_rules=True,
    built_in_rules_only=True,
    honours_budget=True,
    options=(
        *MODEL_OPTIONS,
        Option("plain", bool, False, "Leave out every cut that is not switched on by name."),
        *(Option(switch.name, bool, None, switch.help) for switch in EVENT_SWITCHES),
    ),
)
METHODS = (EVENTS_METHOD,)
