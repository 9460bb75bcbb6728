"""Rules files: the built-in rules in TOML. Each rule's own class says how it is spelled."""

import dataclasses
import functools
import reprlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

from cpmp_models import rules
from cpmp_models.bay import Bay
from cpmp_models.errors import InputError, unknown_name
from cpmp_models.formats.files import StrPath, display_name, errors_in, parse_toml, read_text
from cpmp_models.problem import require_bay
from cpmp_models.rules.conditions import Condition
from cpmp_models.rules.spelling import Spelling

if TYPE_CHECKING:
    from pydantic import TypeAdapter
    from pydantic_core import ErrorDetails

_CLASSES = (vars(getattr(rules, name)) for name in rules.__all__)
SPELLINGS: dict[str, type[Spelling]] = {
    members["InFile"].key: members["InFile"] for members in _CLASSES if "InFile" in members
}


@dataclass(frozen=True)
class RuleSet:
    """Rules as a file states them, checked but not yet tied to a bay. False if there are none."""

    entries: tuple[Spelling, ...] = ()
    source: str = field(default="", compare=False)  # put before each error

    @classmethod
    def read(cls, path: StrPath) -> Self:
        """From a TOML file. Its keys may also stand under `[rules]`, as in a study."""
        text = read_text(path)
        with errors_in(path):
            if not text.strip():
                raise InputError("it is empty")
            tables = parse_toml(text)
        return cls.of(tables["rules"] if tables.keys() == {"rules"} else tables, display_name(path))

    @classmethod
    def of(cls, tables: Any, source: str = "") -> Self:
        """From parsed TOML or JSON. An `InputError` names the key, after `source`."""
        with _placed(source):
            if not isinstance(tables, Mapping):
                raise InputError(f"expected a table of rules, not {reprlib.repr(tables)}")
            entries = [entry for key, value in tables.items() for entry in _entries(key, value)]
        order = list(SPELLINGS)  # the order of a file's keys means nothing
        return cls(tuple(sorted(entries, key=lambda entry: order.index(entry.key))), source)

    def __bool__(self) -> bool:
        return bool(self.entries)

    def tables(self) -> dict[str, list[dict[str, Any]]]:
        """Plain data that JSON can hold, and that `of` turns into an equal set."""
        tables: dict[str, list[dict[str, Any]]] = {}
        for entry in self.entries:
            tables.setdefault(entry.key, []).append(entry.table())
        return tables

    def for_bay(self, bay: Bay, *, among_others: bool = False) -> list[rules.Rule]:
        """The rules for one bay, or an `InputError` that names the key which does not fit it.

        With `among_others`, as in a yard, a container that is locked by name may stand elsewhere.
        """
        require_bay(bay)
        chosen = []
        for entry in self.entries:
            with _placed(self.source), _placed(entry.key):
                rule = (entry.among_other_bays(bay) if among_others else entry).rule(bay)
                if rule is not None:
                    rule.validate(bay)
                    chosen.append(rule)
        return chosen

    def idle_conditions(self, bay: Bay) -> Iterator[str]:
        """A notice for each condition that no container meets, as a misspelled value causes."""
        containers = [container for stack in bay.containers for container in stack]
        for entry in self.entries:
            for key, value in vars(entry).items():
                with suppress(InputError):  # the rule itself reports that, with the place
                    if (
                        isinstance(value, Condition)
                        and value.tests
                        and not any(map(value, containers))
                    ):
                        yield f"{self.source}: {entry.key}: no container meets the condition {key}."


def read_rules(path: StrPath, bay: Bay) -> list[rules.Rule]:
    """Read a rules file.

    Args:
        path: A TOML file that states built-in rules, counting stacks and tiers from 1.
        bay: The bay that they are for. It gives meaning to containers' names and rows' labels.

    Returns:
        What `solve` and `check_plan` take as `rules`.

    Raises:
        InputError: A key is unknown, or its value is wrong or does not fit the bay.

    Example:
        >>> from cpmp_models import read_bay, read_rules
        >>> bay = read_bay("examples/reefers.json")
        >>> sorted(rule.name for rule in read_rules("examples/reefers.toml", bay))
        ['AllowedStacks', 'Locked', 'MaxHeightDifference', 'NoHeavyOnLight']
    """
    return RuleSet.read(path).for_bay(bay)


@contextmanager
def _placed(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None


def _entries(key: str, value: Any) -> Iterator[Spelling]:
    """A key holds a table, a list of tables, a switch, or a value that is short for a table."""
    if key not in SPELLINGS:
        raise unknown_name("rule", key, SPELLINGS)
    spelling = SPELLINGS[key]
    are_tables = isinstance(value, list | tuple) and value and isinstance(value[0], Mapping)
    items = value if are_tables else [value]
    for number, item in enumerate(items, 1):
        with _placed(f"{key}, table {number}" if len(items) > 1 else key):
            if item is not False:
                yield _validated(spelling, item)


def _validated(spelling: type[Spelling], item: Any) -> Spelling:
    from pydantic import ValidationError

    is_short = not isinstance(item, Mapping)
    is_switch = item is True and _has_defaults(spelling)
    table = {} if is_switch else spelling.table_for(item) if is_short else dict(item)
    try:
        return _adapter(spelling).validate_python(table)
    except ValidationError as error:
        # A misspelled key also leaves the right one missing, and is the better thing to report.
        fault = min(error.errors(), key=lambda fault: fault["type"] == "missing")
        raise _worded(fault, spelling, is_short) from None


def _has_defaults(spelling: type[Spelling]) -> bool:
    """Whether the empty table is a rule. Where the first key is a list, it would say nothing."""
    defaults = [field.default for field in dataclasses.fields(spelling)]
    return all(isinstance(default, int | float | str) for default in defaults)


@functools.cache
def _adapter(spelling: type[Spelling]) -> "TypeAdapter[Spelling]":
    from pydantic import TypeAdapter

    return TypeAdapter(spelling)


def _worded(fault: "ErrorDetails", spelling: type[Spelling], is_short: bool) -> InputError:
    kind, path, given = fault["type"], fault["loc"], reprlib.repr(fault["input"])
    if kind == "unexpected_keyword_argument":
        if path[0] in SPELLINGS:
            return InputError(
                f"{path[0]} is a rule of its own: move it above the first [table], "
                "as TOML counts every later key to that table"
            )
        return unknown_name("key", path[0], [key.name for key in dataclasses.fields(spelling)])
    if kind == "missing" and len(path) == 1:
        return InputError(f"the key {path[0]} is missing")
    if kind == "missing":
        path, cause = path[:-1], f"expected a pair, not {given}"
    elif kind == "too_long":
        cause = f"expected a pair, not {given}"
    elif kind == "tuple_type":
        cause = f"expected a list in [brackets], not {given}"
    else:
        cause = fault["msg"].removeprefix("Value error, ")
    keys = [part for part in path[int(is_short) : 1] if isinstance(part, str)]
    items = [f"item {part + 1}" for part in path[1:2] if isinstance(part, int)]
    return InputError(": ".join([*keys, *items, cause]))
