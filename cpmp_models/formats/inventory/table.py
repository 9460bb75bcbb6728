"""From a CSV, TSV or xlsx file, or a DataFrame, to a header and the rows below it."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, islice
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from cpmp_models.errors import InputError
from cpmp_models.formats.files import decode
from cpmp_models.formats.inventory.columns import Columns
from cpmp_models.formats.inventory.labels import tidy_label
from cpmp_models.formats.inventory.workbook import MAX_ROWS, Row, cell_text, sheets, too_many_rows
from cpmp_models.formats.settings import Settings

if TYPE_CHECKING:
    from pandas import DataFrame

Content: TypeAlias = "str | bytes | DataFrame"  # text, a workbook or a frame
Score = Callable[[Sequence[str]], int]  # how much a row looks like the header

HEADER_ROWS = 50  # the header must be among this many
MAX_COLUMNS = 500
DELIMITERS = ",;\t|"

# What exports write for "no value". Not "NA", which can be the name of a block.
_BLANKS = frozenset(["-", "--", "?", "n/a", "#n/a", "nan", "nat", "null", "none", "tba", "tbd"])


class TableRow(NamedTuple):
    """`line` counts as an editor or a spreadsheet does."""

    line: int
    cells: list[str]  # as many as the header has
    sheet: str  # empty unless several are read
    overlong: bool  # it had more cells than the header, so some may have shifted


@dataclass
class Table:
    header: list[str]
    line: int  # of the header
    rows: list[TableRow]


def content_of(data: bytes, settings: Settings) -> str | bytes:
    """The text of a file, or the bytes of a workbook."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            "it is an old .xls or a password-protected workbook: save it as xlsx or CSV"
        )
    if data.startswith(b"PK\x03\x04"):
        return data
    return decode(data, settings.encoding, settings.notice)


def is_inventory(text: str, settings: Settings) -> bool:
    if text[:1000].lstrip().startswith("{"):
        return False
    return _delimiter(text, Columns(settings.columns).score)[0] >= 2


def read_table(content: Content, score: Score, sheet: str | None = None) -> Table | None:
    """The table under the early row that scores highest, or None if none scores 2."""
    if isinstance(content, bytes):
        return next(iter(sheet_tables(content, score, sheet).values()), None)
    if not isinstance(content, str):
        return _table(_frame_rows(content), lambda _: 2, can_shift=False)
    return _table(_text_rows(content, score), score, can_shift=True)


def _table(rows: Iterator[Row], score: Score, can_shift: bool) -> Table | None:
    """In a sheet, cells cannot shift; a remark may stand beside the table."""
    head = list(islice(rows, HEADER_ROWS))
    scores = [score(_cleaned(cells)) for _, cells in head]
    if max(scores, default=0) < 2:
        return None
    position = scores.index(max(scores))
    line, header = head[position]
    table = Table(_cleaned(header), line, [])
    width = len(table.header)
    for line, cells in chain(head[position + 1 :], rows):
        if len(table.rows) == MAX_ROWS:
            raise too_many_rows()
        overlong = can_shift and any(map(str.strip, cells[len(header) :]))
        cleaned = _cleaned(cells[:width]) + [""] * (width - len(cells))
        table.rows.append(TableRow(line, cleaned, "", overlong))
    return table


@lru_cache(maxsize=2**14)  # which also keeps one copy of a text that many rows have
def _clean(cell: str) -> str:
    if not (cell.isascii() and cell.isprintable()):
        cell = re.sub(r"\x1b\[[\d;]*m|[\u200b\u2060\u200e\u200f\u00ad]", "", cell)
        cell = re.sub(r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]", " ", unicodedata.normalize("NFC", cell))
    return " ".join(cell.split())


def _cleaned(cells: Sequence[str]) -> list[str]:
    return [_clean(cell) for cell in cells[:MAX_COLUMNS]]


@lru_cache(maxsize=2**14)
def value_of(cell: str) -> str:
    """A cell without a spreadsheet's habits. Empty if it says that there is no value."""
    if match := re.fullmatch(r'="(\w+)"', cell):  # how exports keep Excel from dropping a zero
        cell = match[1]
    return "" if cell.casefold() in _BLANKS else tidy_label(cell)


def _best(rows: Iterable[Row], score: Score) -> int:
    return max((score(_cleaned(cells)) for _, cells in rows), default=0)


def _delimiter(text: str, score: Score) -> tuple[int, str]:
    """The delimiter under which some early row looks most like a header, after that row's score."""
    head = text[: csv.field_size_limit() // 2]
    scored = (
        (_best(islice(_csv_rows(head, delimiter), HEADER_ROWS), score), delimiter)
        for delimiter in DELIMITERS
        if delimiter in head
    )
    return max(scored, default=(0, ","))


def _csv_rows(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"line {line}: a cell is too long, or its quote is never closed") from None


def _text_rows(text: str, score: Score) -> Iterator[Row]:
    if not text.strip():
        raise InputError("it is empty")
    if next(islice(re.finditer(r"\w.*", text), MAX_ROWS + HEADER_ROWS, None), None):
        raise too_many_rows()
    _, delimiter = _delimiter(text, score)
    width = 0
    for line, cells in _csv_rows(text, delimiter):
        # An open quote swallows the rows below it, whose containers would be lost unseen.
        width = max(width, len(cells))
        swallowed = (part for cell in cells if "\n" in cell for part in cell.split("\n")[1:])
        if any(part.count(delimiter) >= max(width - 1, 3) for part in swallowed):
            raise InputError(f'line {line}: a quote (") is opened but not closed')
        yield line, cells


def _frame_rows(frame: "DataFrame") -> Iterator[Row]:
    """Numbered as the lines of a CSV file would be. A named index counts as a column."""
    if named := [name for name in frame.index.names if name and name not in frame.columns]:
        frame = frame.reset_index(named)
    yield 1, [str(name) for name in frame.columns]
    values = frame.astype(object).where(frame.notna(), None)
    for line, row in enumerate(values.itertuples(index=False, name=None), 2):
        yield line, [cell_text(value) for value in row]


def sheet_tables(data: bytes, score: Score, wanted: str | None) -> dict[str, Table]:
    """The table of each sheet that has one, the fullest header first."""
    with sheets(data, wanted) as found:
        read = {name: _table(rows, score, can_shift=False) for name, rows in found.items()}
    tables = [(name, table) for name, table in read.items() if table]
    return dict(sorted(tables, key=lambda item: -score(item[1].header)))
