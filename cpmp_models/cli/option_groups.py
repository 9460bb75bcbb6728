"""Options that several commands share, declared once."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

Command = Callable[..., Any]


def option_group(keyword: str, combine: Callable[..., object]) -> Callable[[Command], Command]:
    """Give a command the options of `combine`, whose result reaches it as `keyword`."""
    added = inspect.signature(combine).parameters

    def decorate(command: Command) -> Command:
        own = [p for p in inspect.signature(command).parameters.values() if p.name != keyword]

        @functools.wraps(command)
        def extended(**arguments: Any) -> Any:
            combined = combine(**{name: arguments.pop(name) for name in added})
            return command(**arguments, **{keyword: combined})

        signature = inspect.Signature([*own, *added.values()])
        extended.__annotations__ = {p.name: p.annotation for p in signature.parameters.values()}
        vars(extended)["__signature__"] = signature  # what typer reads the options from
        return extended

    return decorate
