"""Adds the columns of a second file, such as a load list or a vessel schedule, to an inventory."""

from collections.abc import Sequence
from typing import NamedTuple

from cpmp_models.errors import InputError
from cpmp_models.formats.files import errors_in, read_bytes
from cpmp_models.formats.inventory.columns import RESTRICTIONS, Columns, listed
from cpmp_models.formats.inventory.headers import PLACES, roles_of
from cpmp_models.formats.inventory.keys import Join
from cpmp_models.formats.inventory.records import number_key
from cpmp_models.formats.inventory.table import Table, content_of, read_table, value_of
from cpmp_models.formats.inventory.wording import (
    hint_in,
    hint_in_header,
    is_flagged,
    is_yes_or_no,
    restrictions_in,
    speaks_of_release,
    spelling,
)
from cpmp_models.formats.settings import Settings

# In a load list, these are a place on the ship.
_NEVER_JOINED = frozenset(["container", "position", *PLACES])


class Joined(NamedTuple):
    key: int  # the inventory's column
    description: str


def join(table: Table, wanted: Join, settings: Settings) -> Joined:
    """Extend `table`, and say what was done."""
    data = read_bytes(wanted.file)
    with errors_in(wanted.file):
        ours = _keys(table.header, wanted, settings)

        def score(cells: Sequence[str]) -> int:
            shared = len(_pairs(ours, cells, wanted))
            return shared + min(sum(map(bool, cells)), 2) if shared else 0

        other = read_table(content_of(data, settings), score, wanted.sheet)
        if other is None:
            raise InputError(
                "it shares no column with the inventory: give --join FILE:OURS=THEIRS, "
                f"where OURS is one of {listed(table.header)}"
            )
        own_key, their_key = _key_columns(table, other, ours, wanted)
        added = _added_columns(table, other, their_key, Columns(settings.columns))
        found = _by_key(other, their_key, list(added))
    matched = 0
    for row in table.rows:
        row.cells.extend([""] * (len(table.header) - len(row.cells)))
        if (values := found.get(_key(row.cells[own_key]))) is not None:
            matched += 1
            for column, value in zip(added.values(), values, strict=True):
                if value and not _may_restrict(value_of(row.cells[column])):
                    row.cells[column] = value
    if not matched:
        raise InputError(f"no {table.header[own_key]!r} of the inventory is in {wanted.file}")
    return Joined(
        own_key,
        f"{wanted.file}, on {table.header[own_key]!r}: {matched:,} of {len(table.rows):,} rows "
        f"take {listed(other.header[column] for column in added)} from it",
    )


def _key(cell: str) -> str:
    return number_key(value_of(cell))


def _may_restrict(text: str) -> bool:
    """Whether a value of the inventory's must outlast the second file's."""
    ticked = is_flagged(text) and is_yes_or_no(text) and not text.isdigit()
    return bool(text) and bool(ticked or restrictions_in(text) or hint_in(text))


def _keys(header: Sequence[str], wanted: Join, settings: Settings) -> dict[str, int]:
    """The inventory's columns that the join could be on, by spelling."""
    keys = {spelling(cell): index for index, cell in enumerate(header) if cell}
    if numbers := Columns(settings.columns).candidates(header).get("container"):
        keys["container"] = numbers[0]
    if wanted.on is None:
        others = {key: i for key, i in keys.items() if not roles_of(header[i])}
        return others | {key: i for key, i in keys.items() if numbers and i == numbers[0]}
    if spelling(wanted.on) not in keys:
        raise InputError(f"the inventory has no column {wanted.on!r}, only {listed(header)}")
    column = keys[spelling(wanted.on)]
    return {key: index for key, index in keys.items() if index == column}


def _pairs(ours: dict[str, int], theirs: Sequence[str], wanted: Join) -> dict[int, int]:
    """For each of our possible keys, their column that matches it."""
    if wanted.their_column is not None:
        named = [i for i, c in enumerate(theirs) if spelling(c) == spelling(wanted.their_column)]
        return dict(zip(ours.values(), named[:1], strict=False))
    pairs = {}
    if "container" in ours and (numbers := Columns({}).candidates(theirs).get("container")):
        pairs[ours["container"]] = numbers[0]
    return pairs | {ours[spelling(c)]: i for i, c in enumerate(theirs) if spelling(c) in ours}


def _key_columns(table: Table, other: Table, ours: dict[str, int], wanted: Join) -> tuple[int, int]:
    pairs = _pairs(ours, other.header, wanted)
    if ours.get("container") in pairs:
        return ours["container"], pairs[ours["container"]]
    if len(pairs) > 1:
        raise InputError(
            f"it shares the columns {listed(table.header[column] for column in pairs)} with the "
            "inventory: choose one with --join FILE:COLUMN"
        )
    return next(iter(pairs.items()))


def _added_columns(table: Table, other: Table, key: int, columns: Columns) -> dict[int, int]:
    """Where each of their columns goes. Of the inventory's own, only the order may change.

    A hold or the like gets a column of its own, so that it counts whichever file has it.
    """
    found = columns.candidates(other.header)
    restricting = {index for role in RESTRICTIONS for index in found.get(role, ())}
    ours = {spelling(cell): index for index, cell in enumerate(table.header)}
    added = {}
    for index, cell in enumerate(other.header):
        roles = roles_of(cell).keys()
        if index == key or not cell or roles & _NEVER_JOINED:
            continue
        restricts = index in restricting or hint_in_header(cell) or speaks_of_release(cell)
        if spelling(cell) not in ours or restricts:
            added[index] = len(table.header)
            table.header.append(cell)
        elif roles <= {"departure", "priority"}:
            added[index] = ours[spelling(cell)]
    if not added:
        raise InputError("it has no column to add to the inventory")
    return added


def _by_key(other: Table, key: int, columns: list[int]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    lines: dict[str, int] = {}
    for row in other.rows:
        if name := _key(row.cells[key]):
            if row.overlong:
                raise InputError(f"line {row.line} has more cells than the header")
            values = [row.cells[column] for column in columns]
            if found.setdefault(name, values) != values:
                raise InputError(
                    f"lines {lines[name]} and {row.line} both have {row.cells[key][:40]!r}, "
                    "and disagree"
                )
            lines.setdefault(name, row.line)
    return found
