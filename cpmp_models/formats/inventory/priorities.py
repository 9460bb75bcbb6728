"""From the priority or departure column to the priorities of a bay."""

import reprlib
from collections.abc import Iterator, Mapping, Sequence

from cpmp_models.formats.files import parse_whole_number
from cpmp_models.formats.inventory.checks import fault
from cpmp_models.formats.inventory.departures import Departure, parse_departures
from cpmp_models.formats.inventory.table import Record
from cpmp_models.formats.inventory.yard import Fault
from cpmp_models.formats.settings import Settings


class Priorities:
    """Reads the whole column at once, since one date can show how to read the others."""

    def __init__(self, records: Sequence[Record], settings: Settings) -> None:
        given = sum(bool(record.priority) for record in records)
        departures = sum(bool(record.departure) for record in records)
        self._by_departure = given < departures or not given
        self._column = "departure" if self._by_departure else "priority"
        if given and departures:
            other = "priority" if self._by_departure else "departure"
            settings.notice(
                f"Planned by {self._column}, not by {other}. Use --column {other}=HEADER for that."
            )
        self._missing_is_last = settings.missing_departure == "last"
        lines = {self._text(record): record.line for record in reversed(records)}
        lines = dict(sorted(lines.items(), key=lambda item: item[1]))
        lines.pop("", None)
        self._values: Mapping[str, Departure | None]
        if self._by_departure:
            self._values = parse_departures(lines, settings)
        else:
            self._values = {text: _priority(text) for text in lines}
            if settings.round_departure:
                settings.notice("Priorities were not rounded: --round-departure is for departures.")

    def _text(self, record: Record) -> str:
        return record.departure if self._by_departure else record.priority

    def departure(self, record: Record) -> str:
        """The departure that the container's priority stands for, if there is one."""
        return record.departure if self._by_departure else ""

    def faults(self, records: Sequence[Record]) -> Iterator[Fault]:
        kinds: dict[str, Record] = {}
        for record in records:
            if not (text := self._text(record)):
                if not self._missing_is_last:
                    advice = "--missing-departure last treats it as leaving last"
                    yield fault(record, f"has a missing {self._column} ({advice})")
            elif value := self._values[text]:
                kinds.setdefault(value.kind, record)
            else:
                expected = "full date or a time" if self._by_departure else "whole number"
                yield fault(record, f"has {self._column} {reprlib.repr(text)}: not a {expected}")
        if len(kinds) > 1:
            (kind, first), (other_kind, other), *_ = kinds.items()
            yield fault(
                other,
                f"has {other_kind} as its departure, which cannot be compared with "
                f"{kind} on line {first.line}",
            )

    def of(self, records: Sequence[Record]) -> dict[int, int]:
        """By line, for a bay without faults. Departures are ranked from 1."""
        values = {
            r.line: value.value for r in records if (value := self._values.get(self._text(r)))
        }
        distinct = sorted(set(values.values()))
        priority = {
            value: rank if self._by_departure else int(value)
            for rank, value in enumerate(distinct, 1)
        }
        last = max(priority.values(), default=0) + 1
        return {r.line: priority[values[r.line]] if r.line in values else last for r in records}


def _priority(text: str) -> Departure | None:
    number = parse_whole_number(text)
    return None if number is None else Departure("a number", number)
