"""From the columns that say what leaves first to the priorities of a bay."""

import reprlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from cpmp_models.errors import InputError
from cpmp_models.formats.files import parse_whole_number
from cpmp_models.formats.inventory.attributes import numbers_in
from cpmp_models.formats.inventory.columns import Located, listed
from cpmp_models.formats.inventory.departure_texts import parse_departures
from cpmp_models.formats.inventory.departures import (
    A_NUMBER,
    PLACEHOLDER,
    Departure,
)
from cpmp_models.formats.inventory.headers import roles_of
from cpmp_models.formats.inventory.keys import OrderKey
from cpmp_models.formats.inventory.labels import label_key, listed_labels
from cpmp_models.formats.inventory.records import Record
from cpmp_models.formats.inventory.split_dates import with_its_time
from cpmp_models.formats.inventory.wording import spelling, words
from cpmp_models.formats.inventory.yard import Fault
from cpmp_models.formats.settings import Settings

_LISTED, _UNORDERED = "a listed value", "text"
_SEQUENCE_WORDS = frozenset(["seq", "sequence", "order", "secuencia", "reihenfolge", "顺序"])


@dataclass
class _Key:
    """A column by which containers are put in order."""

    name: str
    columns: Sequence[int]
    values: Mapping[str, Departure | None]
    expected: str  # what a value that cannot be read is not
    descending: bool = False
    stated: Sequence[str] = ()

    def of(self, record: Record) -> Departure | None:
        """None for a missing value."""
        value = self.values.get(record.text(self.columns))
        return None if value is None or value.kind == PLACEHOLDER else value

    def is_unreadable(self, record: Record) -> bool:
        return bool(text := record.text(self.columns)) and self.values[text] is None

    def __str__(self) -> str:
        if self.stated:
            return f"{self.name} ({listed_labels(self.stated[:: -1 if self.descending else 1])})"
        values = [v for v in self.values.values() if v and v.kind != PLACEHOLDER]
        if not values:
            return f"{self.name} (no values)"
        ((kind, _),) = Counter(value.kind for value in values).most_common(1)
        if kind in (_LISTED, _UNORDERED):
            way = (
                "in no stated order"
                if kind == _UNORDERED
                else "Z to A"
                if self.descending
                else "A to Z"
            )
            return f"{self.name} ({way})"
        values = sorted((v for v in values if v.kind == kind), reverse=self.descending)
        ends = ("first", "last") if kind == A_NUMBER or self.descending else ("earliest", "latest")
        return f"{self.name} ({ends[0]} {values[0]}, {ends[1]} {values[-1]})"


class Priorities:
    """Ranks the containers of a bay by one key after another."""

    def __init__(
        self, records: Sequence[Record], header: Sequence[str], located: Located, settings: Settings
    ) -> None:
        self._missing_is_last = settings.missing_departure == "last"
        wanted = settings.order_by or (_default_key(records, header, located, settings),)
        self._keys = [_key(key, records, header, located, settings) for key in wanted]
        self._keeps_values = not settings.order_by and wanted[0].column == "priority"
        dated = (key.columns for key in self._keys if key.columns == located.get("departure"))
        self._departure = next(dated, ())
        if not settings.order_by:
            self._point_out_a_sequence(records, header, settings)
        if settings.round_departure and self._keeps_values:
            settings.notice("Priorities were not rounded: --round-departure is for departures.")

    @property
    def columns(self) -> list[int]:
        return [column for key in self._keys for column in key.columns]

    def __str__(self) -> str:
        return ", then ".join(map(str, self._keys))

    def departure(self, record: Record) -> str:
        """The departure that the container's priority stands for, if there is one."""
        return record.text(self._departure)

    def due(self, record: Record) -> Departure | None:
        """When a container leaves, if the first key is a time or a rising number."""
        value = self._keys[0].of(record)
        untimed = self._keys[0].descending or value is None or value.kind in (_LISTED, _UNORDERED)
        return None if untimed else value

    def of(self, records: Sequence[Record]) -> tuple[dict[Record, int], list[Fault]]:
        """A bay's priorities, ranked from 1 unless the file gives them; or else its faults."""
        faults: list[Fault] = []
        groups = list(self._groups(records, 0, faults))
        if faults:
            return {}, faults
        priorities: dict[Record, int] = {}
        priority = 0
        for group in groups:
            value = self._keys[0].of(group[0]) if self._keeps_values else None
            priority = priority + 1 if value is None else int(value.value)
            priorities |= dict.fromkeys(group, priority)
        return priorities, []

    def _groups(
        self, records: Sequence[Record], depth: int, faults: list[Fault]
    ) -> Iterator[Sequence[Record]]:
        """The sets of containers that leave together, in order. Later keys only break ties."""
        if depth == len(self._keys) or (depth and len(records) == 1):
            yield records
            return
        key = self._keys[depth]
        groups: dict[Departure | None, list[Record]] = defaultdict(list)
        for record in records:
            groups[key.of(record)].append(record)
        missing = groups.pop(None, [])
        for record in missing:
            if key.is_unreadable(record):
                text = reprlib.repr(record.text(key.columns))
                faults.append(record.fault(f"has {key.name} {text}: not {key.expected}"))
            elif not self._missing_is_last and (groups or not depth):
                advice = "--missing-departure last treats it as leaving last"
                faults.append(record.fault(f"has a missing {key.name} ({advice})"))
        values = sorted(filter(None, groups), reverse=key.descending)
        faults += _incomparable(key, [groups[value][0] for value in filter(None, groups)])
        for group in filter(None, [*(groups[value] for value in values), missing]):
            yield from self._groups(group, depth + 1, faults)

    def _point_out_a_sequence(
        self, records: Sequence[Record], header: Sequence[str], settings: Settings
    ) -> None:
        (key,) = self._keys
        for column, title in enumerate(header):
            if column in key.columns or not _SEQUENCE_WORDS.intersection(words(title)):
                continue
            tied: dict[object, set[str]] = defaultdict(set)
            for record in records:
                tied[record.block, record.bay, key.of(record)].add(record.text([column]))
            if any(len(values - {""}) > 1 for values in tied.values()):
                settings.notice(
                    f"Column {title!r} was not used, though it tells apart containers of one "
                    f'{key.name}. To use it: --order-by {key.name} --order-by "{title}"'
                )
                return


def _incomparable(key: _Key, records: Sequence[Record]) -> Iterator[Fault]:
    """`records` has one container for each value."""
    kinds: dict[str, Record] = {}
    for record in records:
        if (value := key.of(record)) and not value.is_far_off:
            kinds.setdefault(value.kind, record)
    if _UNORDERED in kinds and len(records) > 1:
        first, second = (record.text(key.columns)[:40] for record in records[:2])
        yield records[1].fault(
            f"has {key.name} {second!r}, and nothing says whether that leaves before {first!r}: "
            f'give --order-by "{key.name}={first},{second}"'
        )
    elif len(kinds) > 1:
        (kind, first_record), (other_kind, other), *_ = kinds.items()
        yield other.fault(
            f"has {other_kind} as its {key.name}, which cannot be compared with "
            f"{kind} on line {first_record.line}"
        )


def _default_key(
    records: Sequence[Record], header: Sequence[str], located: Located, settings: Settings
) -> OrderKey:
    """The fuller of the priority and departure columns."""
    roles = [role for role in ("priority", "departure") if role in located]
    if not roles:
        raise InputError(
            f"no departure or priority column among {listed(header)}: name it with --column "
            'departure=HEADER, or order by other columns, as in --order-by "POD=SGSIN,NLRTM"'
        )
    filled = {role: sum(bool(record.text(located[role])) for record in records) for role in roles}
    chosen, *others = sorted(roles, key=lambda role: -filled[role])
    if others and filled[others[0]]:
        settings.notice(
            f"Planned by {chosen}, not by {others[0]}. Use --column {others[0]}=HEADER for that."
        )
    return OrderKey(chosen)


def _key(
    wanted: OrderKey,
    records: Sequence[Record],
    header: Sequence[str],
    located: Located,
    settings: Settings,
) -> _Key:
    name, columns = wanted.column, _columns(wanted.column, header, located)
    if len(columns) == 1 and columns != located.get("departure") and not wanted.values:
        columns = with_its_time(columns[0], records, header, settings)
    lines: dict[str, int] = {}
    for record in records:
        lines.setdefault(record.text(columns), record.line)
    lines.pop("", None)
    descending = wanted.direction == "descending"
    values: Mapping[str, Departure | None]
    if wanted.values:
        ranks = {label_key(text): Departure(_LISTED, i) for i, text in enumerate(wanted.values)}
        values = {text: ranks.get(label_key(text)) for text in lines}
        expected = f"one of {listed_labels(wanted.values)}"
        return _Key(name, columns, values, expected, descending, wanted.values)
    if columns == located.get("priority"):
        numbers = {text: parse_whole_number(text) for text in lines}
        values = {
            text: None if n is None else Departure(A_NUMBER, n) for text, n in numbers.items()
        }
        return _Key(name, columns, values, "a whole number", descending)
    is_departure = columns == located.get("departure") or "departure" in roles_of(name)
    found = {} if is_departure else numbers_in(lines, header[columns[0]])
    if 2 * len(found) > len(lines):
        values = {t: Departure(A_NUMBER, found[t]) if t in found else None for t in lines}
        return _Key(name, columns, values, "a number", descending)
    if is_departure or 2 * sum(map(_may_be_a_date, lines)) > len(lines):
        values = parse_departures(lines, settings)
        if is_departure or 2 * sum(map(bool, values.values())) > len(lines):
            expected = "a full date or a time (--date-format states its form)"
            expected = "in the --date-format" if settings.date_formats else expected
            return _Key(name, columns, values, expected, descending)
    kind = _LISTED if wanted.direction else _UNORDERED
    rank = {key: index for index, key in enumerate(sorted({label_key(t)[1:] for t in lines}))}
    values = {text: Departure(kind, rank[label_key(text)[1:]]) for text in lines}
    return _Key(name, columns, values, "", descending)


def _may_be_a_date(text: str) -> bool:
    return sum(map(str.isdigit, text)) >= 2 and len(words(text)) > 1


def _columns(name: str, header: Sequence[str], located: Located) -> list[int]:
    named = [column for column, title in enumerate(header) if spelling(title) == spelling(name)]
    if named and named[0] in located.get("departure", ()):
        return located["departure"]
    if named:
        return named[:1]
    if name.lower() in ("departure", "priority", "weight") and name.lower() in located:
        return located[name.lower()]
    raise InputError(f"--order-by {name}: no such header among {listed(header)}")
