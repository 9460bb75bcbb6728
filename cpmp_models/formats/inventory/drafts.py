"""The bays of a block on their way, and the rows and height that each has."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from cpmp_models.bay import MAX_STACKS, MAX_TIERS
from cpmp_models.formats.inventory.labels import (
    LabelKey,
    counted_rows,
    is_lane,
    label_key,
    listed_labels,
)
from cpmp_models.formats.inventory.layout import Area
from cpmp_models.formats.inventory.records import Record
from cpmp_models.formats.inventory.tiers import Tiers
from cpmp_models.formats.inventory.yard import Fault
from cpmp_models.formats.settings import Settings

MOST_NOTICED = 5  # different assumptions in one notice


@dataclass(eq=False)
class Draft:
    """A bay on its way. `stood` and `sent` are where orders under review take containers."""

    records: list[Record]
    area: Area
    stood: list[Record] = field(default_factory=list)
    sent: list[Record] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    floating: list[Record] = field(default_factory=list)
    rowless: list[Record] = field(default_factory=list)  # whose row seems mistyped
    mistyped: bool = False  # its own label seems so
    priorities: dict[Record, int] = field(default_factory=dict)
    rows: Sequence[str] = ()
    height: int = 1
    stacks: dict[LabelKey, list[Record]] = field(init=False)  # by row, from the ground up

    def __post_init__(self) -> None:
        self.stacks = {}
        for record in sorted(self.records, key=lambda record: record.level):
            if record.row and record.level:
                self.stacks.setdefault(label_key(record.row), []).append(record)

    @property
    def block(self) -> str:
        return self.records[0].block

    @property
    def label(self) -> str:
        return self.records[0].bay


def group(records: Iterable[Record], settings: Settings) -> list[list[Draft]]:
    """By block, and then by bay."""
    blocks: dict[LabelKey, dict[LabelKey, list[Record]]] = defaultdict(lambda: defaultdict(list))
    for record in records:
        blocks[label_key(record.block)][label_key(record.bay)].append(record)

    def draft(own: list[Record]) -> Draft:
        return Draft(own, settings.layout.area(own[0].block, own[0].bay))

    return [[draft(bays[key]) for key in sorted(bays)] for _, bays in sorted(blocks.items())]


def assign_rows(block: Sequence[Draft], settings: Settings) -> None:
    """An inventory shows no empty rows, so a bay takes its rows from the layout or its block."""
    sound = [draft for draft in block if not draft.faults]
    own = [_spellings([draft]) for draft in sound]
    shared = _spellings(sound)
    most = MAX_STACKS - settings.dummy_stacks
    # Some yards number their rows through the whole block. Then a neighbour's tell nothing.
    apart = len(shared) > most or len(shared) == sum(map(len, own))
    usual = settings.layout.area(block[0].block).rows
    labels = () if apart else _row_labels(shared, usual)
    for draft, seen in zip(sound, own, strict=True):
        wanted = draft.area.rows
        if apart:
            draft.rows = _row_labels(seen, wanted)
        elif wanted == usual:
            draft.rows = labels
        elif usual and isinstance(wanted, int) and wanted <= len(labels):
            draft.rows = labels[:wanted]
        else:
            draft.rows = _row_labels(shared, wanted)
        known = set(map(label_key, draft.rows))
        if len(draft.rows) > most:
            cause = f"the bay has {len(draft.rows)} rows; at most {most} are supported"
            draft.faults.append(Fault(draft.records[0].line, cause))
        source = "--rows" if "rows" in settings.given and wanted == usual else "the profile"
        draft.faults += (
            r.fault(f"is in row {r.row[:20]}, but {source} gives {listed_labels(draft.rows)}")
            for r in draft.records
            if label_key(r.row) not in known and not is_lane(r.row)
        )


def _spellings(drafts: Iterable[Draft]) -> dict[LabelKey, str]:
    """The rows in use, each as it is most often written."""
    counts = Counter(
        record.row
        for draft in drafts
        for record in (*draft.records, *draft.stood, *(() if draft.area.rows else draft.sent))
    )
    ranked = reversed(counts.most_common())
    return {label_key(row): row for row, _ in ranked if row and not is_lane(row)}


def _row_labels(seen: dict[LabelKey, str], rows: int | tuple[str, ...] | None) -> list[str]:
    if rows is None:
        return [seen[key] for key in sorted(seen)]
    labels = counted_rows(rows, seen.values()) if isinstance(rows, int) else rows
    return [seen.get(label_key(label), label) for label in labels]


def assign_heights(block: Sequence[Draft], tiers: Tiers, settings: Settings) -> None:
    """Where none is stated, the block's tallest stack shows a height that is safe."""
    sound = [draft for draft in block if not draft.faults]
    levels = (r.level for d in sound for r in (*d.records, *d.stood, *d.sent))
    assumed = max(levels, default=1) + (settings.extra_tiers or 0)
    for draft in sound:
        draft.height = min(draft.area.height or assumed, len(tiers.labels), MAX_TIERS)


def report_assumptions(drafts: Iterable[Draft], settings: Settings) -> None:
    rows: dict[str, dict[str, None]] = defaultdict(dict)
    heights: dict[str, dict[str, None]] = defaultdict(dict)
    unclear = None
    for draft in drafts:
        stated = draft.area.rows
        if not isinstance(stated, tuple) and len(draft.rows) != stated:
            rows[listed_labels(draft.rows)][draft.block] = None
            unclear = unclear or stated
        if draft.area.height is None:
            heights[str(draft.height)][draft.block] = None
    if rows:
        advice = "An inventory does not show empty rows: give them all with --rows."
        if unclear:
            advice = f"The labels of the other rows are not clear from --rows {unclear}: list them."
        settings.notice(f"Assumed the rows that are in use: {_by_block(rows)}. {advice}")
    if heights:
        plus = "" if settings.extra_tiers is None else f", plus {settings.extra_tiers}"
        settings.notice(
            f"Assumed height {_by_block(heights)}: that of the block's tallest stack{plus}. "
            "Use --height for another."
        )


def _by_block(assumed: dict[str, dict[str, None]]) -> str:
    parts = [
        what
        + (f" in block {listed_labels(list(names))}" if len(assumed) > 1 and any(names) else "")
        for what, names in list(assumed.items())[:MOST_NOTICED]
    ]
    return "; ".join(parts) + ("; and so on" if len(assumed) > MOST_NOTICED else "")
