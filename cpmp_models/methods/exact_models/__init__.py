"""The methods that build a model and hand it to a solver."""

from cpmp_models.bay import Bay
from cpmp_models.methods.exact_models.checks import check_cpsat, check_mip
from cpmp_models.methods.exact_models.events import EVENTS_METHOD
from cpmp_models.methods.exact_models.options import MODEL_OPTIONS
from cpmp_models.methods.method import Method, Option
from cpmp_models.models.limits import MEMORY_LIMIT
from cpmp_models.models.sizes import step_model_bytes
from cpmp_models.models.switches import FLOW_SWITCHES, STEP_SWITCHES, Switch
from cpmp_models.problem import OBJECTIVES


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
    runner="cpmp_models.methods.exact_models.cpsat:run_cpsat",
    proves=True,
    takes_warm_start=True,
    loads_solver=True,
    honours_rules=True,
    objectives=tuple(OBJECTIVES),
    honours_budget=True,
    options=_timed_options(STEP_SWITCHES),
    check=check_cpsat,
)
MIP_METHOD = Method(
    name="mip",
    summary="The multi-commodity flow MIP, through PuLP.",
    source="Lee and Hsu (2007), in our own statement",
    runner="cpmp_models.methods.exact_models.mip:run_mip",
    proves=True,
    takes_warm_start=True,
    loads_solver=True,
    honours_rules=True,
    objectives=tuple(OBJECTIVES),
    honours_budget=True,
    options=(
        Option("solver", object, "cbc", "cbc, highs, or any PuLP solver or its name."),
        *_timed_options(FLOW_SWITCHES),
    ),
    check=check_mip,
)
METHODS = (CPSAT_METHOD, EVENTS_METHOD, MIP_METHOD)


def fits(bay: Bay, horizon: int) -> bool:
    """Whether `cpsat` would build its model at this horizon. It loads no solver."""
    return step_model_bytes(bay, horizon) <= MEMORY_LIMIT
