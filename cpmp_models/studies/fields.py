"""Checks on the tables of a study file, and their expansion into every combination."""

import itertools
import math
import numbers
import re
import reprlib
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from cpmp_models.errors import InputError, unknown_name

MAX_RUNS = 1_000_000
# Control characters, halves of a surrogate pair, and breaks of lines and paragraphs.
_NOT_IN_A_LINE = {"Cc", "Cs", "Zl", "Zp"}
_FIELD = re.compile(r"{(\w+)}")


def table(value: Any, what: str, keys: Collection[str] | None = None) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{what} must be a table, not {reprlib.repr(value)}")
    for key in value:
        if keys is not None and key not in keys:
            raise unknown_name("key", key, keys)
    return dict(value)


def text(value: Any, what: str) -> str:
    is_line = isinstance(value, str) and _NOT_IN_A_LINE.isdisjoint(map(unicodedata.category, value))
    if not is_line or not value.strip():
        raise InputError(f"{what} must be one line of text, not {reprlib.repr(value)}")
    return str(value)


def positive(value: Any, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{what} must be a number, not {reprlib.repr(value)}")
    if not 0 < float(value) < math.inf:
        raise InputError(f"{what} must be finite and above 0, not {value}")
    return float(value)


def axis(value: Any, what: str) -> list[Any]:
    """A list's values, or the one value."""
    values = list(value) if isinstance(value, list | tuple | range) else [value]
    if not values:
        raise InputError(f"{what} is an empty list")
    return values


def combinations(values: Mapping[str, Any]) -> Iterator[tuple[dict[str, Any], list[str]]]:
    """Each choice of one value from every list, with the names of those that vary."""
    axes = {name: axis(value, name) for name, value in values.items()}
    require_few_enough(math.prod(map(len, axes.values())))
    varying = [name for name, choices in axes.items() if len(choices) > 1]
    for chosen in itertools.product(*axes.values()):
        yield dict(zip(axes, chosen, strict=True)), varying


def require_few_enough(runs: int) -> None:
    if runs > MAX_RUNS:
        raise InputError(f"this makes {runs:,} runs or more; a study has at most {MAX_RUNS:,}")


def spelled(value: Any) -> str:
    """A value as it stands in a label."""
    if isinstance(value, bool) or value is None:
        return str(value).lower()
    return f"{value:g}" if isinstance(value, float) else str(value)


def named(template: str, values: Mapping[str, Any], varying: Collection[str]) -> str:
    """A label with `{name}` filled in, and then each varying value that it does not yet show."""
    shown = _FIELD.findall(template)
    for name in shown:
        if name not in values:
            raise unknown_name("placeholder", name, values)
    label = _FIELD.sub(lambda field: spelled(values[field[1]]), template)
    rest = (f"{name}={spelled(values[name])}" for name in varying if name not in shown)
    return " ".join([label, *rest])
