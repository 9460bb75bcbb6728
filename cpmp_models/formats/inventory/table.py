"""From a CSV, TSV or xlsx file to a record for each container."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain, islice
from typing import NamedTuple

from cpmp_models.errors import InputError
from cpmp_models.formats.files import decode
from cpmp_models.formats.inventory.columns import SYNONYMS, Columns
from cpmp_models.formats.inventory.labels import tidy_label
from cpmp_models.formats.inventory.workbook import MAX_ROWS, Row, sheets, too_many_rows
from cpmp_models.formats.settings import Settings

HEADER_ROWS = 50  # the header must be among this many
MAX_COLUMNS = 500
DELIMITERS = ",;\t|"

# What exports write for "no value". Not "NA", which can be the name of a block.
_BLANKS = frozenset(["-", "--", "?", "n/a", "#n/a", "nan", "nat", "null", "none", "tba", "tbd"])
_TOTAL = re.compile(r"((sub|grand )?totals?|sum|count|end of|page)\b:?", re.IGNORECASE)


class Record(NamedTuple):
    """A row of the file, as text. `line` counts as an editor or a spreadsheet does."""

    line: int
    container: str
    block: str
    bay: str
    row: str
    tier: str
    priority: str
    departure: str
    length: str
    overlong: bool  # it has more cells than the header, so some may have shifted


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
    return _delimiter(text, Columns(settings.columns)) is not None


def read_records(content: str | bytes, settings: Settings) -> list[Record]:
    columns = Columns(settings.columns)
    if isinstance(content, bytes):
        rows = _sheet_rows(content, columns, settings)
    else:
        rows = _text_rows(content, columns)
    head = list(islice(rows, HEADER_ROWS))
    position = max(range(len(head)), key=lambda index: _score([head[index]], columns))
    line, header = head[position][0], _cleaned(head[position][1])
    try:
        located = columns.locate(header, settings.notice)
    except InputError as error:
        raise InputError(f"line {line}: {error}") from None
    # In a sheet, cells cannot shift; a remark may stand beside the table.
    width = len(head[position][1]) if isinstance(content, str) else None
    body = chain(head[position + 1 :], rows)
    records, passed_over = [], []
    heading = _record(head[position], located, width)
    for count, row in enumerate(body, 1):
        if count > MAX_ROWS:
            raise too_many_rows()
        record = _record(row, located, width)
        if record[1:] == heading[1:]:
            continue  # a long report repeats its header
        if _is_remark(row[1], record):
            passed_over.append(record.line)
        elif record.container or record.priority or record.departure:  # else an empty slot
            records.append(record)
    if passed_over:
        lines = ", ".join(map(str, passed_over[:5])) + ", ..." * (len(passed_over) > 5)
        settings.notice(f"Passed over line{'s' * (len(passed_over) > 1)} {lines}: not a container.")
    if not records:
        raise InputError(f"there are no containers below the header on line {line}")
    return records


def _record(row: Row, located: dict[str, list[int]], width: int | None) -> Record:
    line, cells = row
    values = dict.fromkeys(SYNONYMS, "")
    for name, indices in located.items():
        values[name] = " ".join([_value(cells[i]) for i in indices if i < len(cells)]).strip()
    overlong = width is not None and any(map(str.strip, cells[width:]))
    return Record(line, **values, overlong=overlong)


def _is_remark(cells: Sequence[str], record: Record) -> bool:
    """A total, a comment, a heading or a row of units. In doubt, it is a container with a fault."""
    first = next(filter(None, map(str.strip, cells)), "")
    if record.row and record.tier.isdigit():
        return bool(_TOTAL.fullmatch(first)) and not (
            record.departure and record.container != first
        )
    if _TOTAL.match(first) or first.startswith(("# ", "```")):
        return True
    text = " ".join(cells)
    if text.strip() == first and len(first.split()) > 3:
        return True  # a sentence
    return bool(first) and not re.search(r"\d", text) and not (record.container and record.row)


def _clean(cell: str) -> str:
    if not (cell.isascii() and cell.isprintable()):
        cell = re.sub(r"\x1b\[[\d;]*m|[\u200b\u2060\u200e\u200f\u00ad]", "", cell)
        cell = re.sub(r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]", " ", unicodedata.normalize("NFC", cell))
    return " ".join(cell.split())


def _cleaned(cells: Sequence[str]) -> list[str]:
    return [_clean(cell) for cell in cells[:MAX_COLUMNS]]


@lru_cache(maxsize=2**12)
def _value(cell: str) -> str:
    text = _clean(cell)
    if match := re.fullmatch(r'="(\w+)"', text):  # how exports keep Excel from dropping a zero
        text = match[1]
    return "" if text.casefold() in _BLANKS else tidy_label(text)


def _score(rows: Iterable[Row], columns: Columns) -> int:
    """The most columns that any of these rows names."""
    return max((len(columns.candidates(_cleaned(cells))) for _, cells in rows), default=0)


def _delimiter(text: str, columns: Columns) -> str | None:
    """The delimiter under which some early row looks most like a header."""

    def score(delimiter: str) -> int:
        if delimiter not in head:
            return 0
        return _score(islice(_csv_rows(head, delimiter), HEADER_ROWS), columns)

    head = text[: csv.field_size_limit() // 2]
    best, delimiter = max((score(delimiter), delimiter) for delimiter in DELIMITERS)
    return delimiter if best >= 2 else None


def _no_header() -> InputError:
    return InputError(
        f"no header in the first {HEADER_ROWS} rows: an inventory has the columns container, "
        "row, tier, and departure or priority. Name other headers with --column NAME=HEADER"
    )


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


def _text_rows(text: str, columns: Columns) -> Iterator[Row]:
    if not text.strip():
        raise InputError("it is empty")
    if next(islice(re.finditer(r"\w.*", text), MAX_ROWS + HEADER_ROWS, None), None):
        raise too_many_rows()
    if (delimiter := _delimiter(text, columns)) is None:
        raise _no_header()
    width = 0
    for line, cells in _csv_rows(text, delimiter):
        # An open quote swallows the rows below it, whose containers would be lost unseen.
        width = max(width, len(cells))
        swallowed = (part for cell in cells if "\n" in cell for part in cell.split("\n")[1:])
        if any(part.count(delimiter) >= max(width - 1, 3) for part in swallowed):
            raise InputError(f'line {line}: a quote (") is opened but not closed')
        yield line, cells


def _sheet_rows(data: bytes, columns: Columns, settings: Settings) -> Iterator[Row]:
    """The rows of the chosen sheet, or else of the first that has the fullest header."""
    with sheets(data, settings.sheet) as found:
        heads = {name: list(islice(rows, HEADER_ROWS)) for name, rows in found.items()}
        scores = {name: _score(head, columns) for name, head in heads.items()}
        if max(scores.values(), default=0) < 2:
            raise _no_header()
        chosen, *others = (name for name in scores if scores[name] == max(scores.values()))
        if others:
            settings.notice(f"Read sheet {chosen!r}, not {others[0]!r}. Use --sheet for another.")
        yield from chain(heads[chosen], found[chosen])
