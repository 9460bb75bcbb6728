"""The methods of the event model, which has no time steps. A solver is loaded only on use."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from cpmp_models.methods.method import MODEL_OPTIONS, Method, Option
from cpmp_models.models.events.refinement import Refinement
from cpmp_models.models.limits import BuildStoppedError
from cpmp_models.models.switches import EVENT_SWITCHES, chosen_switches
from cpmp_models.moves import Plan
from cpmp_models.problem import Problem
from cpmp_models.running.run import Run
from cpmp_models.solvers.parameters import Parameters

if TYPE_CHECKING:
    from cpmp_models.models.events.relaxation import EventRelaxation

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
    from cpmp_models.solvers.cpsat import checked_parameters

    parameters = checked_parameters(solver_parameters)

    def build(most: int | None, budget: int | None, plan: Plan | None) -> Refinement:
        model = _relaxation(run, most, budget, plain, switches)
        model.set_warm_start(plan)
        rounds = CpSatRounds(run, model, parameters, solver_log)
        if model.variables.has_tiers:  # the plain model's hint is complete already
            rounds.complete_warm_start()
        return rounds

    _finish_or_spend_budget(run, horizon, build)


def run_sat_events(
    run: Run,
    *,
    horizon: int | None = None,
    model_proof: bool = False,
    plain: bool = False,
    **switches: bool | None,
) -> None:
    from cpmp_models.models.events.clauses import SatRounds

    def build(most: int | None, budget: int | None, plan: Plan | None) -> Refinement:
        return SatRounds(run, _relaxation(run, most, budget, plain, switches))

    _finish_or_spend_budget(run, horizon, build)


def _relaxation(
    run: Run, most: int | None, budget: int | None, plain: bool, switches: Mapping[str, bool | None]
) -> "EventRelaxation":
    from cpmp_models.models.events.relaxation import EventRelaxation

    return EventRelaxation(
        run.problem.bay,
        most,
        rules=run.problem.rules,
        max_moves=budget,
        plain=plain,
        stopped=lambda: run.clock.stopped,
        **switches,
    )


def run_mip_events(
    run: Run,
    *,
    solver: Any = "cbc",
    horizon: int | None = None,
    model_proof: bool = False,
    solver_parameters: Parameters = None,
    solver_log: bool = False,
    plain: bool = False,
    **switches: bool | None,
) -> None:
    from cpmp_models.models.events.mip.relaxation import MipRelaxation
    from cpmp_models.models.events.mip.rounds import MipRounds
    from cpmp_models.solvers.mip.choice import mip_solver

    chosen = mip_solver(solver, solver_parameters, solver_log)

    def build(most: int | None, budget: int | None, plan: Plan | None) -> Refinement:
        model = MipRelaxation(
            run.problem.bay,
            most,
            rules=run.problem.rules,
            plain=plain,
            stopped=lambda: run.clock.stopped,
            **switches,
        )
        model.set_warm_start(plan)
        return MipRounds(run, model, chosen)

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
        else:  # only a finished plan reaches a target layout
            ledger.note_if_refuted(horizon)


def _check_switches(settings: Mapping[str, Any], problem: Problem) -> None:
    given = {switch.name: settings[switch.name] for switch in EVENT_SWITCHES}
    chosen_switches(EVENT_SWITCHES, given, problem, plain=settings["plain"], dominance=False)


def _check_sat(settings: Mapping[str, Any], problem: Problem) -> None:
    from cpmp_models.solvers.sat import SatSolver

    _check_switches(settings, problem)
    SatSolver()


def _check_mip(settings: Mapping[str, Any], problem: Problem) -> None:
    _check_switches(settings, problem)
    if settings["solver"] != "cbc" or settings["solver_parameters"] is not None:
        from cpmp_models.solvers.mip.choice import mip_solver

        mip_solver(settings["solver"], settings["solver_parameters"])


_OPTIONS = (
    *MODEL_OPTIONS,
    Option("plain", bool, False, "Leave out every cut that is not switched on by name."),
    *(Option(switch.name, bool, None, switch.help) for switch in EVENT_SWITCHES),
)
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
    options=_OPTIONS,
    check=_check_switches,
)
SAT_EVENTS_METHOD = replace(
    EVENTS_METHOD,
    name="sat-events",
    summary="The event model's clauses on the SAT solver Glucose. Needs the sat extra.",
    runner="cpmp_models.methods.exact_models.events:run_sat_events",
    options=tuple(option for option in _OPTIONS if not option.name.startswith("solver_")),
    check=_check_sat,
)
MIP_EVENTS_METHOD = Method(
    name="mip-events",
    summary="The event model as a MIP, through PuLP: no time steps, refined until it is exact.",
    source="cpmp-models",
    runner="cpmp_models.methods.exact_models.events:run_mip_events",
    proves=True,
    takes_warm_start=True,
    loads_solver=True,
    honours_rules=True,
    built_in_rules_only=True,
    options=(
        Option("solver", object, "cbc", "cbc, highs, or any PuLP solver or its name."),
        *_OPTIONS,
    ),
    check=_check_mip,
)
METHODS = (EVENTS_METHOD, SAT_EVENTS_METHOD, MIP_EVENTS_METHOD)
