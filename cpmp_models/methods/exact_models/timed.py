"""`cpsat` and `mip`: the models with a step for each move. A solver is loaded only on use."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from cpmp_models.methods.exact_models.horizons import horizon_search
from cpmp_models.methods.method import MODEL_OPTIONS, Method, Option
from cpmp_models.models.switches import FLOW_SWITCHES, STEP_SWITCHES, Switch, chosen_switches
from cpmp_models.problem import OBJECTIVES, Problem
from cpmp_models.running.run import Run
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
    from cpmp_models.models.steps.model import StepModel, StepSearch
    from cpmp_models.solvers.cpsat import checked_parameters

    parameters = checked_parameters(solver_parameters)
    with_solver = partial(StepSearch, parameters=parameters, log=solver_log)
    horizon_search(run)(run, StepModel, with_solver, horizon, search, plain, switches).execute()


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
    from cpmp_models.models.flow.model import FlowModel, FlowSearch
    from cpmp_models.solvers.mip.choice import mip_solver

    chosen = mip_solver(solver, solver_parameters, solver_log)
    with_solver = partial(FlowSearch, solver=chosen)
    horizon_search(run)(run, FlowModel, with_solver, horizon, search, plain, switches).execute()


def _check_cpsat(settings: Mapping[str, Any], problem: Problem) -> None:
    _check_switches(STEP_SWITCHES, settings, problem)
    if settings["solver_parameters"] is not None:
        from cpmp_models.solvers.cpsat import checked_parameters

        checked_parameters(settings["solver_parameters"])


def _check_mip(settings: Mapping[str, Any], problem: Problem) -> None:
    _check_switches(FLOW_SWITCHES, settings, problem)
    if settings["solver"] != "cbc" or settings["solver_parameters"] is not None:
        from cpmp_models.solvers.mip.choice import mip_solver

        mip_solver(settings["solver"], settings["solver_parameters"])


def _check_switches(
    switches: tuple[Switch, ...], settings: Mapping[str, Any], problem: Problem
) -> None:
    given = {switch.name: settings[switch.name] for switch in switches}
    chosen_switches(switches, given, problem, plain=settings["plain"], dominance=True)


def _timed_options(switches: tuple[Switch, ...]) -> tuple[Option, ...]:
    return (
        *MODEL_OPTIONS,
        Option(
            "search",
            str,
            "optimise",
            "One warm-started solve, or horizons that descend from the plan, or rise.",
            choices=("optimise", "descend", "rise"),
        ),
        Option("plain", bool, False, "Leave out every strengthening not switched on by name."),
        *(Option(switch.name, bool, None, switch.help) for switch in switches),
    )


CPSAT_METHOD = Method(
    name="cpsat",
    summary="The CP-SAT planning model, one step a move.",
    source="cpmp-models",
    runner="cpmp_models.methods.exact_models.timed:run_cpsat",
    proves=True,
    takes_warm_start=True,
    loads_solver=True,
    honours_rules=True,
    objectives=OBJECTIVES,
    honours_budget=True,
    options=_timed_options(STEP_SWITCHES),
    check=_check_cpsat,
)
MIP_METHOD = Method(
    name="mip",
    summary="The multi-commodity flow MIP, through PuLP.",
    source="Lee and Hsu (2007), in our own statement",
    runner="cpmp_models.methods.exact_models.timed:run_mip",
    proves=True,
    takes_warm_start=True,
    loads_solver=True,
    honours_rules=True,
    objectives=OBJECTIVES,
    honours_budget=True,
    options=(
        Option("solver", object, "cbc", "cbc, highs, or any PuLP solver or its name."),
        *_timed_options(FLOW_SWITCHES),
    ),
    check=_check_mip,
)
