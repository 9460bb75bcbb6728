"""The public model builders. Each loads its solver library when it is first named."""

import importlib
from typing import TYPE_CHECKING, Any

from cpmp_models.models.limits import ModelTooLargeError
from cpmp_models.rules.view import View

if TYPE_CHECKING:
    from cpmp_models.models.events.mip.model import EventMipModel
    from cpmp_models.models.events.model import EventModel
    from cpmp_models.models.flow.model import FlowModel
    from cpmp_models.models.steps.model import StepModel

__all__ = ["EventMipModel", "EventModel", "FlowModel", "ModelTooLargeError", "StepModel", "View"]

_BUILDERS = {
    "EventMipModel": "events.mip.model",
    "EventModel": "events.model",
    "FlowModel": "flow.model",
    "StepModel": "steps.model",
}


def __getattr__(name: str) -> Any:
    if name not in _BUILDERS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_BUILDERS[name]}"), name)
