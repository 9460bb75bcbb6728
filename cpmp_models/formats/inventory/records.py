"""From a table's rows to a record for each container."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cpmp_models.errors import InputError
from cpmp_models.formats.files import Notice
from cpmp_models.formats.inventory.columns import Located
from cpmp_models.formats.inventory.headers import FLAGS, PLACES
from cpmp_models.formats.inventory.table import Table, TableRow, value_of
from cpmp_models.formats.inventory.yard import Fault

ISO_NUMBER = re.compile(r"[a-z]{4}\d{6,7}")  # as `number_key` spells it

_TOTAL = re.compile(
    r"((sub|sous|grand)[- ]?)?(tota(ls?|al|le|les|ux)|sum|count|end of|page"
    r"|(zwischen|gesamt|end)?summe|(ins)?gesamt|anzahl|aantal|seite|suma|soma|somme|p[aá]gina"
    r"|toplam|итого|всего)\b:?"
    r"|([合总總小共総] ?[计計]|[합총소] ?계|총합계?|总数)[:\N{FULLWIDTH COLON}]?",
    re.IGNORECASE,
)
_POSITION = re.compile(r"\d.*[^\d,. ]|[^\d,. ].*\d|\d{6}|\d[. ]\d+[. ]\d")  # and no count
_UNKNOWN_NUMBERS = frozenset(["?", "tba", "tbd", "#n/a"])
_NOTHING_THERE = frozenset(["", "free", "vacant", "available", "n", "no", "false", "0"])


class Cargo(NamedTuple):
    """What limits the handling of a container."""

    length: int | None = None  # in feet
    reefer: bool = False  # it needs power
    hazardous: bool = False
    out_of_gauge: bool = False
    held: bool = False


@dataclass(slots=True, eq=False)
class Record:
    """A container, in the file's own words."""

    source: TableRow
    container: str
    block: str
    bay: str
    row: str
    tier: str
    position: str
    level: int = 0  # its tier counted from 1, or 0 if that cannot be read
    cargo: Cargo = Cargo()  # noqa: RUF009 (it is immutable)

    @property
    def line(self) -> int:
        return self.source.line

    @property
    def name(self) -> str:
        return self.container[:40] or "without a number"

    @property
    def named(self) -> str:
        """For a message about another container."""
        return f"{self.name} on line {self.line}"

    def text(self, columns: Iterable[int]) -> str:
        return _text(self.source, columns)

    def fault(self, cause: str) -> Fault:
        sheet = f" (sheet {self.source.sheet})" if self.source.sheet else ""
        return Fault(self.line, f"container {self.name}{sheet} {cause}")


def number_key(number: str) -> str:
    """Equal for the spellings of one container's number."""
    plain = number.casefold().replace(" ", "")
    if plain.isascii() and plain.isalnum():
        return plain
    # Only in a standard number do marks mean nothing: C1-12 is not C11-2.
    bare = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", plain))
    return bare if ISO_NUMBER.fullmatch(bare) else plain


def lines_named(lines: Sequence[int]) -> str:
    shown = ", ".join(map(str, lines[:5])) + ", ..." * (len(lines) > 5)
    return f"line{'s' * (len(lines) > 1)} {shown}"


def read_records(table: Table, located: Located, notice: Notice) -> list[Record]:
    fields = [located.get(role, ()) for role in ("container", *PLACES, "position")]
    departures = [*located.get("departure", ()), *located.get("priority", ())]
    telling = _telling_columns(table, located)
    number = located["container"][0]
    records, remarks, empty = [], [], []
    standard = sum(bool(ISO_NUMBER.fullmatch(number_key(row.cells[number]))) for row in table.rows)
    for row in table.rows:
        if row.cells[number] == table.header[number]:
            continue  # a long report repeats its header
        container, block, bay, stack, tier, position = (_text(row, columns) for columns in fields)
        record = Record(row, container, block, bay, stack, tier, position)
        leaves = bool(record.text(departures))
        # Among standard numbers, a word with no slot and no departure is a total in any language.
        worded = 2 * standard > len(table.rows) and container.rstrip(":").isalpha()
        slotless = not (stack or tier or leaves or _POSITION.search(position))
        if _is_remark(record, leaves) or (worded and slotless and not (block and bay)):
            remarks.append(row.line)
        elif container or record.text(departures) or _is_occupied(record, number, telling):
            records.append(record)
        elif stack or position:
            empty.append(row.line)
    if remarks:
        notice(f"Passed over {lines_named(remarks)}: not a container.")
    if empty:
        notice(f"Took {lines_named(empty)} for empty slots: nothing but a place is given.")
    if not records:
        raise InputError(f"there are no containers below the header on line {table.line}")
    return records


def _text(row: TableRow, columns: Iterable[int]) -> str:
    return " ".join([value_of(row.cells[column]) for column in columns]).strip()


def _telling_columns(table: Table, located: Located) -> list[int]:
    """The columns in which a value shows that a slot holds something."""
    places = {column for role in (*PLACES, "position") for column in located.get(role, ())}
    cargo = {c for role in ("length", "type", "weight", *FLAGS) for c in located.get(role, ())}
    return [
        column
        for column, header in enumerate(table.header)
        if header
        and column not in places
        and (
            column in cargo
            or any(r.cells[column] != table.rows[0].cells[column] for r in table.rows)
        )
    ]


def _is_occupied(record: Record, number: int, telling: Sequence[int]) -> bool:
    """Whether a row with no container number stands for a container all the same."""
    cells = record.source.cells
    if not (record.row or record.tier or record.position):
        return False
    return cells[number].casefold() in _UNKNOWN_NUMBERS or any(
        value_of(cells[column]).casefold() not in _NOTHING_THERE for column in telling
    )


def _is_remark(record: Record, leaves: bool) -> bool:
    """A total, a comment, a heading or a row of units. In doubt, it is a container with a fault."""
    cells = record.source.cells[: -1 if record.source.sheet else None]
    first = next(filter(None, cells), "")
    has_slot = record.row and (record.tier.isdigit() or len(record.tier) == 1)
    if has_slot or (record.container and _POSITION.search(record.position)):
        return bool(_TOTAL.fullmatch(first)) and not (
            (leaves or bool(record.position)) and record.container != first
        )
    if _TOTAL.match(first) or first.startswith(("# ", "```")):
        return True
    text = " ".join(cells)
    if text.strip() == first and len(first.split()) > 3:
        return True  # a sentence
    return bool(first) and not re.search(r"\d", text) and not (record.container and record.row)
