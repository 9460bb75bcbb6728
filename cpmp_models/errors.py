"""The errors that the library raises on purpose, and the checks that many inputs share."""

import difflib
import operator
import reprlib
from collections.abc import Iterable
from typing import Any


class CpmpError(Exception):
    """The base of every error that the library raises on purpose.

    Example:
        >>> from cpmp_models import Bay, CpmpError
        >>> try:
        ...     Bay([], height=3)
        ... except CpmpError as error:
        ...     print(error)
        a bay needs at least one stack
    """


class InputError(CpmpError, ValueError):
    """A bay, file or option that cannot be used. The message names the cause and the place.

    It is also a `ValueError`.

    Example:
        >>> from cpmp_models import Bay
        >>> Bay([[1], [2, 3, 4]], height=2)
        Traceback (most recent call last):
        cpmp_models.errors.InputError: stack 2 is taller than the height limit of 2
    """


class PlanError(InputError):
    """A plan that has an illegal move, breaks a rule or a budget, or does not finish its bay.

    It is an `InputError`. Its message counts moves and stacks from 1.

    Example:
        >>> from cpmp_models import Bay, check_plan
        >>> check_plan(Bay([[1, 2], []], height=2), [(1, 0)])
        Traceback (most recent call last):
        cpmp_models.errors.PlanError: move 1 (stack 2 to 1): stack 2 is empty
    """


def whole_number(value: Any, what: str, minimum: int | None = None) -> int:
    """`value` as an `int`. numpy integers pass; floats and booleans do not."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or hasattr(value, "__len__"):
        raise InputError(f"{what} must be a whole number, not {reprlib.repr(value)}")
    number = operator.index(value)
    if minimum is not None and number < minimum:
        raise InputError(f"{what} must be at least {minimum}, not {number}")
    return number


def unknown_name(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not in `known`, with the nearest one."""
    names = list(known)
    close = difflib.get_close_matches(str(name).lower(), names, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    choices = f"choose from {', '.join(names)}" if names else "there are none"
    return InputError(f"unknown {what} {reprlib.repr(name)}{hint}; {choices}")
