"""Work orders and summaries as files. Text from an inventory never becomes a formula."""

import csv
import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from cpmp_models.formats.cells import inert
from cpmp_models.formats.files import (
    StrPath,
    atomic_path,
    check_writable,
    output_suffix,
    require_extra,
    write_text,
)
from cpmp_models.yard.page import yard_page
from cpmp_models.yard.plans import YardPlan
from cpmp_models.yard.shift_report import shift_totals
from cpmp_models.yard.workbook import write_workbook

FORMAT = 1
SUFFIXES = (".csv", ".tsv", ".xlsx", ".json")
PAGE = ".html"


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


def check_orders_file(path: StrPath, *inputs: StrPath) -> str:
    """As `check_table`, for a table or the yard's page."""
    if output_suffix(path, (*SUFFIXES, PAGE)) != PAGE:
        return check_table(path, *inputs)
    check_writable(path, *inputs)
    return PAGE


def write_orders(path: StrPath, plan: YardPlan) -> None:
    """Write the work orders, with a row for each move.

    Args:
        path: A .csv, .tsv, .xlsx or .json file; or .html, for a page that replays each bay. The
            xlsx and JSON files add the summary, and the xlsx file has crane sheets to print.
        plan: From `plan_yard` or `plan_shift`.

    Raises:
        InputError: The suffix is none of these, or the file cannot be written.

    Example:
        >>> from cpmp_models.yard import plan_yard, read_orders, read_yard, write_orders
        >>> plan = plan_yard(read_yard("examples/one-bay.csv", height=5), "fbh")
        >>> write_orders("orders.csv", plan)
        >>> len(read_orders("orders.csv")) == plan.summary()[0].moves
        True
    """
    if check_orders_file(path) == PAGE:
        write_text(path, yard_page(plan))
    else:
        _write(path, plan, _tables(plan))


def write_summary(path: StrPath, plan: YardPlan) -> None:
    """Write a row for each bay, with its status, its moves and what it leaves misplaced.

    Args:
        path: A .csv, .tsv, .xlsx or .json file.
        plan: From `plan_yard` or `plan_shift`.

    Raises:
        InputError: The suffix is none of these, or the file cannot be written.

    Example:
        >>> from cpmp_models.yard import plan_yard, read_yard, write_summary
        >>> plan = plan_yard(read_yard("examples/one-bay.csv", height=5), "fbh")
        >>> write_summary("summary.csv", plan)
    """
    _write(path, plan, {"summary": _summary(plan)})


def orders_json(plan: YardPlan) -> str:
    return _json(plan, _tables(plan))


def _tables(plan: YardPlan) -> dict[str, _Table]:
    return {
        "orders": _Table(plan.order_columns, [row.values() for row in plan.order_table()]),
        "summary": _summary(plan),
    }


def _summary(plan: YardPlan) -> _Table:
    return _Table(plan.summary_columns, [row.values() for row in plan.summary_table()])


def _write(path: StrPath, plan: YardPlan, tables: Mapping[str, _Table]) -> None:
    suffix = check_table(path)
    if suffix == ".json":
        write_text(path, _json(plan, tables) + "\n")
        return
    with atomic_path(path) as draft:
        if suffix == ".xlsx":
            write_workbook(draft, tables, plan if "orders" in tables else None)
        else:
            _write_delimited(draft, next(iter(tables.values())), "," if suffix == ".csv" else "\t")


def _json(plan: YardPlan, tables: Mapping[str, _Table]) -> str:
    listed = {
        name: [dict(zip(table.header, row, strict=True)) for row in table.rows]
        for name, table in tables.items()
    }
    shift = {"shift": shift_totals(plan)} if plan.shift else {}
    return json.dumps({"format": FORMAT, "interrupted": plan.interrupted, **listed, **shift})


def _write_delimited(path: Path, table: _Table, delimiter: str) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter=delimiter)
        writer.writerow(table.header)
        writer.writerows(map(inert, row) for row in table.rows)
