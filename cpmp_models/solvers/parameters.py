"""The user's own solver parameters, and the solver's log."""

import reprlib
import sys
from collections.abc import Mapping
from typing import Any

from cpmp_models.errors import InputError

Parameters = Mapping[str, Any] | str | None


def parameter_dict(parameters: Parameters) -> dict[str, Any]:
    """A dictionary, from one or from the command line's "name=value,name=value"."""
    if parameters is None:
        return {}
    if isinstance(parameters, Mapping) and all(isinstance(name, str) for name in parameters):
        return dict(parameters)
    if isinstance(parameters, str):
        pairs = [item.partition("=") for item in parameters.split(",") if item.strip()]
        if all(equals for _, equals, _ in pairs):
            return {name.strip(): _typed(value.strip()) for name, _, value in pairs}
    raise InputError(
        'solver_parameters must be a dictionary or "name=value,name=value", '
        f"not {reprlib.repr(parameters)}"
    )


def _typed(text: str) -> bool | int | float | str:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def show_log(text: str) -> None:
    """Standard output is for results."""
    print(text.rstrip("\n"), file=sys.stderr, flush=True)
