"""The event model's entry in the table of methods."""

from cpmp_models.methods.exact_models.options import MODEL_OPTIONS
from cpmp_models.methods.method import Method, Option
from cpmp_models.models.events.switches import EVENT_SWITCHES

EVENTS_METHOD = Method(
    name="cpsat-events",
    summary="The CP-SAT event model: a relaxation with no time steps, refined until it is exact.",
    source="cpmp-models",
    runner="cpmp_models.methods.exact_models.events_runner:run_events",
    proves=True,
    takes_warm_start=True,
    loads_solver=True,
    options=(
        *MODEL_OPTIONS,
        Option("plain", bool, False, "Leave out every cut that is not switched on by name."),
        *(Option(switch.name, bool, None, switch.help) for switch in EVENT_SWITCHES),
    ),
)
