"""Work orders and summaries as files. Text from an inventory never becomes a formula."""

import csv
import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from cpmp_models.errors import InputError
from cpmp_models.formats.cells import inert
from cpmp_models.formats.files import (
    StrPath,
    atomic_path,
    check_writable,
    output_suffix,
    require_extra,
    write_text,
)
from cpmp_models.yard.plans import BaySummary, YardPlan

FORMAT = 1
SUFFIXES = (".csv", ".tsv", ".xlsx", ".json")
SHEET_ROWS = 2**20


class _Table(NamedTuple):
    header: Sequence[str]
    rows: Iterable[Collection[Any]]


def check_table(path: StrPath, *inputs: StrPath) -> str:
    """The suffix of a table that can be written."""
    suffix = output_suffix(path, SUFFIXES)
    check_writable(path, *inputs)
    if suffix == ".xlsx":
        require_extra("openpyxl", extra="xlsx", purpose="writing a workbook")
    return suffix


def write_orders(path: StrPath, plan: YardPlan) -> None:
    """Write a row for each move, as .csv, .tsv, .xlsx or .json. The last two add the summary."""
    _write(path, plan, _tables(plan))


def write_summary(path: StrPath, plan: YardPlan) -> None:
    """Write a row for each bay, as .csv, .tsv, .xlsx or .json."""
    _write(path, plan, {"summary": _Table(BaySummary._fields, plan.summary())})


def orders_json(plan: YardPlan) -> str:
    return _json(plan, _tables(plan))


def _tables(plan: YardPlan) -> dict[str, _Table]:
    return {
        "orders": _Table(plan.order_columns, [row.values() for row in plan.order_table()]),
        "summary": _Table(BaySummary._fields, plan.summary()),
    }


def _write(path: StrPath, plan: YardPlan, tables: Mapping[str, _Table]) -> None:
    suffix = check_table(path)
    if suffix == ".json":
        write_text(path, _json(plan, tables) + "\n")
        return
    with atomic_path(path) as draft:
        if suffix == ".xlsx":
            _write_workbook(draft, tables)
        else:
            _write_delimited(draft, next(iter(tables.values())), "," if suffix == ".csv" else "\t")


def _json(plan: YardPlan, tables: Mapping[str, _Table]) -> str:
    listed = {
        name: [dict(zip(table.header, row, strict=True)) for row in table.rows]
        for name, table in tables.items()
    }
    return json.dumps({"format": FORMAT, "interrupted": plan.interrupted, **listed})


def _write_delimited(path: Path, table: _Table, delimiter: str) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter=delimiter)
        writer.writerow(table.header)
        writer.writerows(map(inert, row) for row in table.rows)


def _write_workbook(path: Path, tables: Mapping[str, _Table]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def literal(value: Any, font: Font | None = None) -> Any:
        if not isinstance(value, str) or (value[:1].isalnum() and font is None):
            return value
        cell = WriteOnlyCell(sheet, value)
        cell.data_type = "s"  # not a formula, nor an error value such as #REF!
        if font:
            cell.font = font
        return cell

    listed = {name: list(table.rows) for name, table in tables.items()}
    if any(len(rows) >= SHEET_ROWS for rows in listed.values()):
        raise InputError(f"a sheet holds only {SHEET_ROWS:,} rows: write a CSV file instead")
    workbook = Workbook(write_only=True)
    for name, rows in listed.items():
        header = tables[name].header
        sheet = workbook.create_sheet(name.capitalize())
        sheet.freeze_panes = "A2"
        for number, column in enumerate(zip(header, *rows[:1000], strict=True), 1):
            width = min(max(len(str(value)) for value in column) + 4, 100)
            sheet.column_dimensions[get_column_letter(number)].width = width
        sheet.append([literal(title, Font(bold=True)) for title in header])
        for row in rows:
            sheet.append([literal(value) for value in row])
    workbook.save(path)
