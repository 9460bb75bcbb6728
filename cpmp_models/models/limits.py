"""What keeps a builder within the memory and the time that it may use."""

from cpmp_models.errors import InputError
from cpmp_models.machine import spare_memory

MEMORY_LIMIT = min(4 * 2**30, spare_memory())  # bytes, for a model and its solver together


class ModelTooLargeError(InputError):
    """A model that would not fit in memory with its solver. It is an `InputError`.

    The size is estimated beforehand. The limit is 4 GB, or less on a machine with little memory.

    Example:
        >>> from cpmp_models.generators import cv_bay
        >>> from cpmp_models.models import FlowModel, ModelTooLargeError
        >>> try:
        ...     FlowModel(cv_bay(stacks=20, tiers=8), horizon=200)
        ... except ModelTooLargeError:
        ...     print("use the method auto")
        use the method auto
    """


class BuildStoppedError(Exception):
    """The run ended while its model was being built."""


def require_fit(model: str, horizon: int, estimated_bytes: int) -> None:
    if estimated_bytes > MEMORY_LIMIT:
        raise ModelTooLargeError(
            f"the {model} model of this bay at horizon {horizon} would need about "
            f"{estimated_bytes / 2**30:,.1f} GB, and the limit is {MEMORY_LIMIT / 2**30:.2g} GB; "
            "use the method auto or beam"
        )
