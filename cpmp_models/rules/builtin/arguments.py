"""Checks that the rules' constructors share."""

import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

from cpmp_models.errors import InputError, whole_number


def require_function(function: object, what: str) -> None:
    if not callable(function):
        raise InputError(f"{what} must be a function, not {reprlib.repr(function)}")


def require_stacks(rule: str, stacks: Iterable[int], count: int) -> None:
    for stack in stacks:
        if stack >= count:
            raise InputError(f"{rule} names stack {stack + 1}, and there are {count}")


def listed(items: Any, what: str) -> list[Any]:
    if isinstance(items, str | bytes | Mapping) or not isinstance(items, Iterable):
        raise InputError(f"{what} must be a list, not {reprlib.repr(items)}")
    return list(items)


def whole_numbers(items: Any, what: str) -> tuple[int, ...]:
    return tuple(whole_number(item, f"each number in {what}", 0) for item in listed(items, what))
