"""How a built-in rule is spelled in a rules file, where stacks and tiers count from 1.

A rule's class holds a nested `Spelling` named `InFile`. `formats.rule_files` finds it there, and
has pydantic check a file against its fields. Nothing here loads pydantic until then.
"""

import dataclasses
import json
import math
import reprlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from cpmp_models.bay import Bay
from cpmp_models.errors import InputError, unknown_name, whole_number
from cpmp_models.rules.conditions import Condition, is_number
from cpmp_models.rules.rule import Rule
from cpmp_models.rules.tables import WHEN

LANE = "lane"  # in a list of stacks: every dummy stack


@dataclass(frozen=True)
class Spelling(ABC):
    """The table under `key`. Its fields are the table's keys, with the types of this module.

    A value that is no table is short for the first field, and `true` for the defaults.
    """

    key: ClassVar[str]
    __pydantic_config__: ClassVar[dict[str, str]] = {"extra": "forbid"}

    @abstractmethod
    def rule(self, bay: Bay) -> Rule | None:
        """The rule for this bay, or None if nothing in the bay is concerned."""

    @classmethod
    @abstractmethod
    def of(cls, rule: Any) -> "Spelling | None":
        """The way back, so that a result can record its rules. None for a function in Python."""

    @classmethod
    def table_for(cls, short: Any) -> dict[str, Any]:
        """The table that a value is short for."""
        fields = dataclasses.fields(cls)
        if not fields:
            raise InputError(f"expected true or false, not {reprlib.repr(short)}")
        return {fields[0].name: short}

    def among_other_bays(self, bay: Bay) -> "Spelling":
        """Without what it says of containers that stand in other bays."""
        return self

    def table(self) -> dict[str, Any]:
        """As plain data, without the keys that have their default."""
        values = ((field, getattr(self, field.name)) for field in dataclasses.fields(self))
        return {field.name: _plain(value) for field, value in values if value != field.default}


def _plain(value: Any) -> Any:
    if isinstance(value, Condition):
        return value.table()
    return list(map(_plain, value)) if isinstance(value, tuple) else value


def spelled(rule: Rule) -> str | None:
    """A rule's table of a rules file, as JSON. None if any of it is its user's code."""
    spelling: type[Spelling] | None = vars(type(rule)).get("InFile")  # a subclass inherits none
    entry = spelling.of(rule) if spelling else None
    return None if entry is None else json.dumps({entry.key: entry.table()})


@dataclass(frozen=True)
class CheckedBy:
    """Annotates a field's type with the function that checks and converts its value."""

    function: Callable[[Any], Any]

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        from pydantic_core import core_schema

        return core_schema.no_info_plain_validator_function(self.function)


def _expecting(what: str, accepts: Callable[[Any], object]) -> CheckedBy:
    def check(value: Any) -> Any:
        if not accepts(value):
            raise InputError(f"expected {what}, not {reprlib.repr(value)}")
        return value

    return CheckedBy(check)


def _is_whole(value: Any, minimum: int) -> bool:
    return type(value) is int and value >= minimum


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and bool(value.strip())


def _texts(value: Any) -> tuple[str, ...]:
    texts = tuple(value) if isinstance(value, list | tuple) else (value,)
    if not all(map(_is_text, texts)):
        raise InputError(f"expected text in quotes, or a list of it, not {reprlib.repr(value)}")
    return texts


def checked_when(when: Any) -> str:
    if not isinstance(when, str) or when not in WHEN:
        raise unknown_name("value of when", when, WHEN)
    return when


Count = Annotated[int, _expecting("a whole number from 0", lambda value: _is_whole(value, 0))]
Amount = Annotated[
    float, _expecting("a number from 0", lambda v: is_number(v) and 0 <= v < math.inf)
]
Priority = Annotated[int, CheckedBy(lambda value: whole_number(value, "a priority"))]
Flag = Annotated[bool, _expecting("true or false", lambda value: isinstance(value, bool))]
Text = Annotated[str, _expecting("text in quotes", _is_text)]
Texts = Annotated[tuple[str, ...], CheckedBy(_texts)]
When = Annotated[str, CheckedBy(checked_when)]
Where = Annotated[Condition, CheckedBy(Condition.of)]
Tier = Annotated[int, _expecting("a tier, counted from 1", lambda value: _is_whole(value, 1))]
Stack = Annotated[
    int | str,
    _expecting(
        "a stack, counted from 1, or a row's label in quotes",
        lambda value: _is_whole(value, 1) or _is_text(value),
    ),
]


def stack_indices(stacks: Iterable[int | str], bay: Bay) -> tuple[int, ...]:
    """Counted from 0, for numbers from 1, the labels of an inventory's rows, and "lane"."""
    count, rows = len(bay.all_stacks), bay.labels.rows if bay.labels else ()
    indices: list[int] = []
    for stack in stacks:
        if isinstance(stack, int):
            if stack > count:
                raise InputError(f"there is no stack {stack}; the bay has {count}")
            indices.append(stack - 1)
        elif stack in rows:
            indices.append(rows.index(stack))
        elif stack == LANE:
            indices += range(len(bay.stacks), count)
        elif rows:
            raise unknown_name("row", stack, (*rows, LANE))
        else:
            raise InputError(
                f"the bay has no row labels, so a stack is a number or {LANE!r}, not {stack!r}"
            )
    return tuple(indices)


def counted_from_1(indices: Iterable[int]) -> tuple[int, ...]:
    return tuple(index + 1 for index in indices)
