"""The methods that build a model and hand it to a solver."""

from cpmp_models.bay import Bay
from cpmp_models.methods.exact_models import events
from cpmp_models.methods.exact_models.timed import CPSAT_METHOD, MIP_METHOD
from cpmp_models.models.limits import MEMORY_LIMIT
from cpmp_models.models.sizes import step_model_bytes

__all__ = ["CPSAT_METHOD", "METHODS", "fits"]

METHODS = (CPSAT_METHOD, *events.METHODS, MIP_METHOD)


def fits(bay: Bay, horizon: int) -> bool:
    """Whether `cpsat` would build its model at this horizon. It loads no solver."""
    return step_model_bytes(bay, horizon) <= MEMORY_LIMIT
