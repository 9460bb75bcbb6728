"""An inventory's one table, which a workbook may spread over several sheets."""

import re
from collections.abc import Sequence

from cpmp_models.errors import InputError
from cpmp_models.formats.inventory.columns import RESTRICTIONS, Columns, listed
from cpmp_models.formats.inventory.headers import PLACES
from cpmp_models.formats.inventory.records import ISO_NUMBER, number_key
from cpmp_models.formats.inventory.table import (
    HEADER_ROWS,
    Content,
    Table,
    TableRow,
    read_table,
    sheet_tables,
)
from cpmp_models.formats.inventory.wording import restrictions_in, spelling, words
from cpmp_models.formats.inventory.workbook import MAX_ROWS, too_many_rows
from cpmp_models.formats.settings import Settings

SHEET = "sheet"  # the column that holds the name of a row's sheet, where several are read

_KIND_OF_CARGO = re.compile(
    r"import|export|trans[hs]|full|laden|empt|reefer|dry|haz|(20|40|45) ?(ft|'|$)", re.IGNORECASE
)
_LOCATING = frozenset([*PLACES, "position"])


def read_inventory_table(content: Content, settings: Settings) -> Table:
    columns = Columns(settings.columns)
    if isinstance(content, bytes):
        table = _from_workbook(content, columns, settings)
    else:
        table = read_table(content, columns.score)
    if table is None:
        raise InputError(
            f"no header in the first {HEADER_ROWS} rows: an inventory has the columns container, "
            "row, tier, and departure or priority. Name other headers with --column NAME=HEADER"
        )
    return table


def _from_workbook(data: bytes, columns: Columns, settings: Settings) -> Table | None:
    """Sheets that list different containers are parts of one yard. Others are copies of it."""

    def score(cells: Sequence[str]) -> int:
        """Any sheet with something in it gets a table, so that none is dropped unseen."""
        return 2 + 3 * columns.score(cells) + min(sum(map(bool, cells)), 2)

    tables = sheet_tables(data, score, settings.sheet)
    parts: dict[str, Table] = {}
    seen: set[str] = set()
    for name, table in tables.items():
        numbers = set(_numbers(table, columns)) - {""} if columns.has_places(table.header) else None
        if numbers and 2 * len(numbers & seen) < min(len(numbers), len(seen) or 1):
            parts[name] = table
            seen |= numbers
    if not parts:
        return next((table for table in tables.values() if columns.score(table.header) > 1), None)
    whole = _as_one_yard(parts, columns, settings) if len(parts) > 1 else next(iter(parts.values()))
    for name, table in tables.items():
        if name not in parts and table.rows:
            _refuse_lost_containers(name, table, seen, columns)
            if taken := _take_restrictions(whole, name, table, columns):
                settings.notice(f"Of sheet {name!r}, read only {listed(taken)}.")
            else:
                first = next(iter(parts))
                settings.notice(f"Read sheet {first!r}, not {name!r}. Use --sheet for another.")
    return whole


def _numbers(table: Table, columns: Columns) -> list[str]:
    """For each row, its container's, or none at all if the table has no such column."""
    return [
        number_key(row.cells[column]) if row.cells[column] != table.header[column] else ""
        for column in columns.in_sheet(table.header).get("container", [])[:1]
        for row in table.rows
    ]


def _refuse_lost_containers(name: str, table: Table, seen: set[str], columns: Columns) -> None:
    """The slots of a sheet that cannot be read would count as free."""
    found = columns.in_sheet(table.header)
    if columns.has_places(table.header) or not found.keys() & _LOCATING:
        return
    slots = "position" in found or found.keys() >= {"row", "tier"}
    known = {column for indices in found.values() for column in indices}
    for column in found.get("container") or set(range(len(table.header))) - known:
        numbers = [number_key(row.cells[column]) for row in table.rows if row.cells[column]]
        new = [number for number in numbers if number not in seen]
        distinct = len(set(numbers)) == len(numbers) and 2 * len(new) > len(numbers)
        if any(map(ISO_NUMBER.fullmatch, new)) or (distinct and (slots or "container" in found)):
            role = next(role for role in ("container", "row", "tier") if role not in found)
            raise InputError(
                f"sheet {name!r} seems to list containers in the yard, but has no {role} column "
                f"among {listed(table.header)}: name it with --column {role}=HEADER, or read one "
                "sheet alone with --sheet"
            )


def _take_restrictions(whole: Table, name: str, table: Table, columns: Columns) -> list[str]:
    """Add what another sheet says of holds and the like, and return those headers."""
    numbers = _numbers(table, columns)
    if not numbers:
        return []
    found = columns.in_sheet(table.header)
    taken = [
        (table.header[column], [row.cells[column] for row in table.rows])
        for column in sorted({column for role in RESTRICTIONS for column in found.get(role, ())})
    ]
    if not taken and restrictions_in(name):  # a plain list, on a sheet called "Holds"
        taken = [(name, ["yes"] * len(numbers))]
    ours = _numbers(whole, columns)
    place = len(whole.header) - bool(whole.rows[0].sheet)  # the sheet's name stays last
    for title, cells in taken:
        values = {number: cell for number, cell in zip(numbers, cells, strict=True) if cell}
        whole.header.insert(place, title)
        for number, row in zip(ours, whole.rows, strict=True):
            row.cells.insert(place, values.get(number, "") if number else "")
    return [title for title, _ in taken]


def _as_one_yard(parts: dict[str, Table], columns: Columns, settings: Settings) -> Table:
    settings.notice(f"Read {len(parts)} sheets as one yard. Use --sheet for one alone.")
    combined = _combined(parts, columns)
    if "block" not in columns.chosen and "block" not in columns.candidates(combined.header):
        kinds = (name for name in parts if _KIND_OF_CARGO.match(name) or restrictions_in(name))
        if doubtful := next(kinds, None):
            raise InputError(
                f"there is no block column, and sheet {doubtful!r} may not be a block: give "
                f"--column block={SHEET} if each sheet is one, or --column block= if none is"
            )
        combined.header[-1] = "block (sheet)"
    return combined


def _combined(parts: dict[str, Table], columns: Columns) -> Table:
    """One table, with the columns matched by role or by header, and the sheet's name last."""
    header: dict[tuple[str, int], str] = {}
    keys = {}
    for name, table in parts.items():
        spelled = [spelling(cell) for cell in table.header]
        keys[name] = [(word, spelled[:index].count(word)) for index, word in enumerate(spelled)]
        for role, (column, *rivals) in columns.in_sheet(table.header).items():
            if role in ("container", *_LOCATING) and not rivals:
                keys[name][column] = role, -1
                if spelled[column] in map(spelling, columns.chosen.get(role, ())):
                    header[role, -1] = table.header[column]
        for key, cell in zip(keys[name], table.header, strict=True):
            header.setdefault(key, cell)
    rows = []
    for name, table in parts.items():
        label = " ".join(name.split())
        if words(label)[:1] == ["block"]:
            label = label[5:].strip(" -_") or label
        for row in table.rows:
            cells = dict(zip(keys[name], row.cells, strict=True))
            aligned = [*(cells.get(key, "") for key in header), label]
            rows.append(TableRow(row.line, aligned, name, row.overlong))
    if len(rows) > MAX_ROWS:
        raise too_many_rows()
    return Table([*header.values(), SHEET], next(iter(parts.values())).line, rows)
