"""Names and attributes in the few letters that a slot has room for."""

import string
from collections.abc import Mapping
from typing import Any

from cpmp_models.bay import Bay, container_names
from cpmp_models.formats.bay_json import plain_data

MOST_VALUES = 2
MOST_FLAGS = 4
LONGEST_VALUE = 5
SHORTEST_ENDING = 4


class Badges:
    """The attributes that tell a bay's containers apart: short values, and a letter for a flag.

    A reefer of 24 tonnes gets "24 R", and `legend` says what that means.
    """

    def __init__(self, bay: Bay) -> None:
        described = [plain_data(c.attributes) for stack in bay.containers for c in stack]
        self._values: list[str] = []
        self._flags: dict[str, str] = {}
        # An export's "Gross weight" is also `weight`. Attributes that agree are shown once.
        self._twins: dict[str, list[str]] = {}
        first_with: dict[tuple[str, ...], str] = {}
        names = dict.fromkeys(name for attributes in described for name in attributes)
        for name in sorted(names, key=lambda name: name != "weight"):
            values = [attributes.get(name) for attributes in described]
            first = first_with.setdefault(tuple(map(_value_text, values)), name)
            self._twins.setdefault(first, []).append(name)
            if first != name:
                continue
            if all(isinstance(value, bool) or _is_blank(value) for value in values):
                if any(values) and not all(values) and len(self._flags) < MOST_FLAGS:
                    self._flags[name] = self._free_letter(name)
            elif len(self._values) < MOST_VALUES:
                texts = set(map(_value_text, values))
                if len(texts) > 1 and max(map(len, texts)) <= LONGEST_VALUE:
                    self._values.append(name)
        self.letters = max(map(len, map(self.of, described)), default=0)

    def _free_letter(self, name: str) -> str:
        candidates = name.upper() + string.ascii_uppercase
        return next(c for c in candidates if c.isalpha() and c not in self._flags.values())

    def of(self, attributes: Mapping[str, Any]) -> str:
        values = [_value_text(plain_data(attributes.get(name))) for name in self._values]
        flags = "".join(letter for name, letter in self._flags.items() if attributes.get(name))
        return " ".join(filter(None, [*values, flags]))

    @property
    def legend(self) -> str:
        flags = (f"{c} = {' and '.join(self._twins[name])}" for name, c in self._flags.items())
        return ", ".join([*self._values, *flags])


def attribute_text(attributes: Mapping[str, Any]) -> str:
    """Such as "weight 24, reefer". Flags that are off, and blanks, are left out."""
    return ", ".join(
        name if value is True else f"{name} {_value_text(value)}"
        for name, value in plain_data(attributes).items()
        if value is not False and not _is_blank(value)
    )


def ending_length(bay: Bay) -> int:
    """How many of their last letters tell the containers' names apart."""
    names = {name for stack in container_names(bay) for name in stack}
    length = SHORTEST_ENDING
    while len({name[-length:] for name in names}) < len(names):
        length += 1
    return length


def _is_blank(value: Any) -> bool:
    return value is None or value == ""


def _value_text(value: Any) -> str:
    if _is_blank(value):
        return "-"
    return f"{value:.10g}" if isinstance(value, float) else str(value)
