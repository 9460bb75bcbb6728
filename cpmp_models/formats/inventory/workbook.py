"""The cells of an xlsx workbook, as text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime, timedelta
from typing import Any

from cpmp_models.errors import InputError, unknown_name
from cpmp_models.formats.files import require_extra

MAX_ROWS = 500_000
MAX_UNPACKED_BYTES = 400 * 2**20

_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})["']""")

Row = tuple[int, list[str]]  # its number in the file, and its cells


def too_many_rows() -> InputError:
    return InputError(f"it is over the limit of {MAX_ROWS:,} rows: split it by block")


@contextmanager
def sheets(data: bytes, wanted: str | None) -> Iterator[dict[str, Iterator[Row]]]:
    """The rows that are not blank, of the wanted sheet or of every visible one."""
    require_extra("openpyxl", extra="xlsx", purpose="reading a workbook")
    import openpyxl

    with _complaints():
        _check_size(data)
        workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    with closing(workbook):
        named = {sheet.title: sheet for sheet in workbook.worksheets}
        if wanted is None:
            yield {name: _rows(s) for name, s in named.items() if s.sheet_state == "visible"}
        elif wanted in named:
            yield {wanted: _rows(named[wanted])}
        else:
            raise unknown_name("sheet", wanted, named)


@contextmanager
def _complaints() -> Iterator[None]:
    """openpyxl warns of styles that do not matter here, and has no one error for a bad file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"it is damaged, or not an xlsx workbook ({error})") from None


def _check_size(data: bytes) -> None:
    """Count the rows with a value in the raw XML, which is far quicker than reading them."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"unpacked, it is over the limit of {MAX_UNPACKED_BYTES // 2**20} MB")
        for name in archive.namelist():
            with archive.open(name) as member:
                rows = 0
                while chunk := member.read(2**20):
                    ended = chunk.split(b"</row>")[:-1]
                    rows += sum(b"</v>" in row or b"</is>" in row for row in ended)
                    if rows > MAX_ROWS + 1:
                        raise too_many_rows()


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state them wrongly, which would cut the table short
    numbered = enumerate(sheet.iter_rows(values_only=True), 1)
    filled = (row for row in numbered if row[1].count(None) < len(row[1]))
    with _complaints():
        merged = _merged_downwards(sheet)
    running: dict[int, tuple[int, str]] = {}  # by column: the last row of a merged cell, its text
    while True:
        with _complaints():
            row = next(filled, None)
        if row is None:
            return
        number, cells = row[0], [cell_text(value) for value in row[1]]
        for column, (last, text) in running.items():
            if number <= last:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = text
        for column, last in merged.get(number, ()):
            if column < len(cells):
                running[column] = last, cells[column]
        yield number, cells


def _merged_downwards(sheet: Any) -> dict[int, list[tuple[int, int]]]:
    """By first row, the column and the last row of each merged cell.

    openpyxl gives these only for a sheet that it holds in memory whole, so the XML is searched.
    """
    from openpyxl.utils import column_index_from_string

    found: set[tuple[bytes, bytes, bytes]] = set()
    with sheet._get_source() as source:
        tail = b""
        while chunk := source.read(2**20):
            found.update(_MERGED.findall(tail + chunk))
            tail = chunk[-100:]
    merged: dict[int, list[tuple[int, int]]] = {}
    for letters, first, last in found:
        column = column_index_from_string(letters.decode()) - 1
        merged.setdefault(int(first), []).append((column, int(last)))
    return merged


def cell_text(value: object) -> str:
    if isinstance(value, datetime):
        # A sheet keeps a time as a fraction of a day, which is a little off the second.
        rounded = (value + timedelta(seconds=0.5)).replace(microsecond=0)
        return rounded.isoformat(" ", "seconds" if rounded.second else "minutes")
    return "" if value is None else str(value)
