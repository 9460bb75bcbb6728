"""From an inventory's records to the bays of a yard."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Unpack

from cpmp_models.bay import MAX_STACKS, Bay, Labels
from cpmp_models.formats.files import Notice, StrPath, errors_in, read_bytes
from cpmp_models.formats.inventory import checks
from cpmp_models.formats.inventory.labels import LabelKey, counted_rows, is_lane, label_key
from cpmp_models.formats.inventory.priorities import Priorities
from cpmp_models.formats.inventory.table import Record, content_of, read_records
from cpmp_models.formats.inventory.yard import Fault, Yard, YardBay, bay_name
from cpmp_models.formats.settings import InventoryOptions, Settings

MOST_ROW_NOTICES = 5


def read_yard(
    path: StrPath,
    height: int | None = None,
    dummy_stacks: int = 0,
    *,
    extra_tiers: int | None = None,
    notice: Notice | None = None,
    **options: Unpack[InventoryOptions],
) -> Yard:
    """Read a CSV, TSV or xlsx inventory. A bay with bad data has `faults`; the rest can be planned.

    Args:
        path: The file, or "-" for standard input.
        height: The height limit. By default, that of the tallest stack in the file.
        dummy_stacks: 1 lets each bay use its truck lane.
        extra_tiers: Set the height this far above the tallest stack.
        notice: Is told of anything that had to be assumed.
        rows: The rows of a bay: their number, their labels, or a range such as "A-F".
            By default, those that hold a container somewhere in the bay's block.
        columns: Headers that are not recognised, such as `{"departure": "Vessel cut-off"}`.
        round_departure: "hour" or "day": containers that leave within one may stand in any order.
        missing_departure: "last" treats a container without a departure as leaving last.
        day_first: Whether 01/02/2030 is in February, where the file does not show it.
        sheet: The sheet of a workbook.
        encoding: The code page of a text file that is neither Unicode nor Western Windows.
    """
    notices: list[str] = []
    settings = Settings.checked(height, extra_tiers, dummy_stacks, notices.append, options)
    data = read_bytes(path)
    with errors_in(path):
        yard = parse_yard(content_of(data, settings), settings)
    if notice:  # only now, so that a bad file gets one message
        for message in notices:
            notice(message)
    return yard


@dataclass
class _Draft:
    """A bay on its way."""

    records: list[Record]
    faults: list[Fault] = field(default_factory=list)
    rows: Sequence[str] = ()


def parse_yard(content: str | bytes, settings: Settings) -> Yard:
    records = read_records(content, settings)
    priorities = Priorities(records, settings)
    repeated = checks.repeated_numbers(records)
    places = [name for name in ("block", "bay") if any(getattr(r, name) for r in records)]
    blocks = _group(records)
    drafts = [draft for block in blocks for draft in block]
    for draft in drafts:
        draft.faults += _homeless(draft.records, places)
        draft.faults += (repeated[r.line] for r in draft.records if r.line in repeated)
        if not any(_homeless(draft.records[:1], places)):
            draft.faults += checks.slot_faults(draft.records, settings.height)
            draft.faults += priorities.faults(draft.records)
            draft.faults += checks.length_faults(draft.records)
    for block in blocks:
        _assign_rows(block, settings)
    sound = [draft for draft in drafts if not draft.faults]
    _report_rows(sound, settings)
    height = settings.height or 1
    if sound and not settings.height:
        height = settings.height_above(max(checks.tier_of(r) for d in sound for r in d.records))
    return Yard(tuple(_finish(d, priorities, height, settings.dummy_stacks) for d in drafts))


def _group(records: Iterable[Record]) -> list[list[_Draft]]:
    blocks: dict[LabelKey, dict[LabelKey, list[Record]]] = defaultdict(lambda: defaultdict(list))
    for record in records:
        blocks[label_key(record.block)][label_key(record.bay)].append(record)
    return [[_Draft(bays[key]) for key in sorted(bays)] for _, bays in sorted(blocks.items())]


def _homeless(records: Sequence[Record], places: Sequence[str]) -> Iterator[Fault]:
    """Containers without a block or bay, where others have one."""
    if missing := [name for name in places if not getattr(records[0], name)]:
        yield from (checks.fault(record, f"has no {missing[0]}") for record in records)


def _spellings(drafts: Iterable[_Draft]) -> dict[LabelKey, str]:
    """The rows in use, each as it is most often written."""
    counts = Counter(record.row for draft in drafts for record in draft.records)
    ranked = reversed(counts.most_common())
    return {label_key(row): row for row, _ in ranked if row and not is_lane(row)}


def _assign_rows(block: list[_Draft], settings: Settings) -> None:
    """An inventory shows no empty rows, so a bay takes its rows from --rows or from its block."""
    sound = [draft for draft in block if not draft.faults]
    own = [_spellings([draft]) for draft in sound]
    shared = _spellings(sound)
    most = MAX_STACKS - settings.dummy_stacks
    # Some yards number their rows through the whole block. Then a neighbour's tell nothing.
    apart = len(shared) > most or len(shared) == sum(map(len, own))
    labels = () if apart else _row_labels(shared, settings)
    for draft, seen in zip(sound, own, strict=True):
        draft.rows = _row_labels(seen, settings) if apart else labels
        known = set(map(label_key, draft.rows))
        if len(draft.rows) > most:
            cause = f"the bay has {len(draft.rows)} rows; at most {most} are supported"
            draft.faults.append(Fault(draft.records[0].line, cause))
        draft.faults += (
            checks.fault(r, f"is in row {r.row[:20]}, but --rows gives {_listed(draft.rows)}")
            for r in draft.records
            if label_key(r.row) not in known
        )


def _row_labels(seen: dict[LabelKey, str], settings: Settings) -> list[str]:
    if settings.rows is None:
        return [seen[key] for key in sorted(seen)]
    rows = settings.rows
    labels = counted_rows(rows, seen.values()) if isinstance(rows, int) else rows
    return [seen.get(label_key(label), label) for label in labels]


def _listed(rows: Sequence[str]) -> str:
    shown = rows if len(rows) <= 12 else [*rows[:3], "...", rows[-1]]
    return ", ".join(label[:20] for label in shown)


def _report_rows(drafts: Iterable[_Draft], settings: Settings) -> None:
    if isinstance(settings.rows, tuple):
        return
    blocks: dict[tuple[str, ...], dict[str, None]] = defaultdict(dict)
    for draft in drafts:
        if len(draft.rows) != settings.rows:
            blocks[tuple(draft.rows)][draft.records[0].block] = None
    if not blocks:
        return
    assumed = [
        _listed(rows)
        + (f" in block {_listed(list(names))}" if len(blocks) > 1 and any(names) else "")
        for rows, names in list(blocks.items())[:MOST_ROW_NOTICES]
    ]
    more = "; and so on" if len(blocks) > MOST_ROW_NOTICES else ""
    advice = (
        "An inventory does not show empty rows: give them all with --rows."
        if settings.rows is None
        else f"The labels of the other rows are not clear from --rows {settings.rows}: list them."
    )
    settings.notice(f"Assumed the rows that are in use: {'; '.join(assumed)}{more}. {advice}")


def _finish(draft: _Draft, priorities: Priorities, height: int, dummy_stacks: int) -> YardBay:
    first = draft.records[0]
    return YardBay(
        block=first.block,
        label=first.bay,
        line=first.line,
        container_count=len(draft.records),
        bay=None if draft.faults else _bay(draft, priorities, height, dummy_stacks),
        faults=tuple(sorted(draft.faults, key=lambda fault: fault.line)),
    )


def _bay(draft: _Draft, priorities: Priorities, height: int, dummy_stacks: int) -> Bay:
    by_row: dict[LabelKey, list[Record]] = {label_key(row): [] for row in draft.rows}
    for record in sorted(draft.records, key=checks.tier_of):
        by_row[label_key(record.row)].append(record)
    stacks = by_row.values()
    priority = priorities.of(draft.records)
    labels = Labels(
        name=bay_name(draft.records[0].block, draft.records[0].bay),
        rows=tuple(draft.rows),
        containers=tuple(tuple(record.container for record in stack) for stack in stacks),
        departures=tuple(tuple(map(priorities.departure, stack)) for stack in stacks),
    )
    values = [[priority[record.line] for record in stack] for stack in stacks]
    return Bay(values, height, dummy_stacks, labels=labels)
