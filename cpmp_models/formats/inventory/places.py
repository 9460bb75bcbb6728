"""Where each container stands: its block, bay, row and tier, however the export gives them."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from cpmp_models.errors import InputError
from cpmp_models.formats.inventory.columns import Columns, Located, missing_column
from cpmp_models.formats.inventory.headers import PLACES, is_current, roles_of
from cpmp_models.formats.inventory.labels import LabelKey, label_key
from cpmp_models.formats.inventory.positions import (
    LONGEST,
    PositionPattern,
    plain_pattern,
    suggested_pattern,
)
from cpmp_models.formats.inventory.records import Record, lines_named
from cpmp_models.formats.inventory.tiers import Tiers, lettered_tiers, numbered_tiers
from cpmp_models.formats.inventory.wording import words
from cpmp_models.formats.settings import Settings

_ON_A_CARRIER = re.compile(r"[VTR]-")  # Navis N4: a vessel, a truck or a train, where Y is the yard
_PLACE_WORDS = frozenset(
    "bay block blk slot stack row lane section sector zone area column col pile yard module".split()  # noqa: SIM905
)
_SHORT_LABEL = re.compile(r"[A-Za-z]{0,2}\d{1,3}[A-Za-z]?|[A-Za-z]")
_NOT_PLACES = re.compile(r"weight|class|seq|status|categ|type|kind|days|dwell|grade|group|height")
_GROUND = frozenset(["0", "00", "1", "01", "02", "A", "a"])
_TWO_IN_ONE = re.compile(r"\w+[-./ ]\d+|\d+[-./ ]\w+|[A-Za-z]*\d{4,}|\d+[A-Za-z]\d*")


class UnclearPositionError(InputError):
    """No pattern fits the positions. There is a `guess` at that of one `example`."""

    def __init__(self, message: str, example: str = "") -> None:
        super().__init__(message)
        self.example, self.guess = example, suggested_pattern(example)


def split_positions(
    records: list[Record], header: Sequence[str], located: Located, settings: Settings
) -> PositionPattern | None:
    """Fill in the places from the position column, if that is where they are.

    Containers that are not in the yard leave `records`, and `located` loses what is not used.
    """
    pattern = settings.position
    if pattern and "position" not in located and "row" in located:
        located["position"] = located.pop("row")
        for record in records:
            record.position, record.row = record.row, ""
    named = Columns(settings.columns).chosen.get("position")
    if not (pattern or named) and located.keys() >= {"row", "tier"}:
        if "position" in located:
            _beside_own_columns(records, header[located.pop("position")[0]])
        return None
    if "position" not in located:
        role = "position" if pattern else "tier" if "row" in located else "row"
        raise missing_column(role, header)
    _drop_those_elsewhere(records, settings)
    positions = [record.position for record in records if record.position]
    pattern = pattern or plain_pattern(positions, located.keys() & set(PLACES))
    if pattern is None or not any(map(pattern.parts, positions)):
        example = next(iter(positions), "")
        trouble = f"does not fit {pattern.text!r}" if pattern else "does not show its parts plainly"
        raise UnclearPositionError(
            f"the position {example[:40]!r} in column {header[located['position'][0]]!r} {trouble}:"
            f' give its pattern, which may be --position "{suggested_pattern(example)}"',
            example,
        )
    if not named:
        _refuse_rival_positions(records, header, located, pattern)
    for role in pattern.regex.groupindex:
        located.pop(role, None)
    if "tier" not in (*located, *pattern.regex.groupindex):
        raise missing_column("tier", header)
    blank = dict.fromkeys(pattern.regex.groupindex, "")
    for record in records:
        for role, label in (pattern.parts(record.position) or blank).items():
            setattr(record, role, label)
    return pattern


def _beside_own_columns(records: Sequence[Record], title: str) -> None:
    """Beside row and tier columns, a position must agree with them, and fills their blanks."""
    pattern = plain_pattern([record.position for record in records if record.position], ())
    parts = {r: found for r in records if pattern and (found := pattern.parts(r.position))}
    both = [record for record in parts if record.row and record.tier]

    def differs(record: Record) -> bool:
        """In more than the order of its bay and row."""
        theirs = {label_key(parts[record].get(role, "")) for role in ("bay", "row")}
        return any(label and label_key(label) not in theirs for label in (record.bay, record.row))

    if 2 * len(odd := list(filter(differs, both))) > len(both):
        raise InputError(
            f"the position {odd[0].position[:40]!r} on line {odd[0].line} does not agree with its "
            f'bay and row: give --column position= to go by those, or --column position="{title}" '
            "--column bay= --column row= --column tier= to go by the position"
        )
    for record in records:
        if not (record.row or record.tier):
            for role, label in parts.get(record, {}).items():
                setattr(record, role, label)
        record.position = ""


def _refuse_rival_positions(
    records: Sequence[Record], header: Sequence[str], located: Located, pattern: PositionPattern
) -> None:
    """Of two columns with different slots, one may be a plan."""
    used = {column for columns in located.values() for column in columns}
    ours = header[located["position"][0]]
    for column, title in enumerate(header):
        if column not in used and "position" in roles_of(title) and not is_current(ours):
            texts = ((record.position, record.text([column])) for record in records)
            if any(text != own and pattern.parts(text) for own, text in texts):
                raise InputError(
                    f"columns {ours!r} and {title!r} give different positions: name the one where "
                    "containers stand now with --column position=HEADER"
                )


def _drop_those_elsewhere(records: list[Record], settings: Settings) -> None:
    elsewhere = settings.elsewhere
    leads = {record.position[:2] for record in records if record.position}
    if elsewhere is None and "Y-" in leads and leads <= {"Y-", "V-", "T-", "R-"}:
        elsewhere = _ON_A_CARRIER
    if elsewhere and (gone := {r for r in records if elsewhere.match(r.position[:LONGEST])}):
        lines = lines_named(sorted(record.line for record in gone))
        settings.notice(f"Passed over {lines}: the position is not in the yard.")
        records[:] = [record for record in records if record not in gone]


def refuse_merged_bays(
    records: Sequence[Record], header: Sequence[str], located: Located, settings: Settings
) -> None:
    """Without its bay or block column, an export looks like one wide bay. Stop if it may be so."""
    chosen = Columns(settings.columns).chosen
    used = {column for columns in located.values() for column in columns}
    for role in ("bay", "block"):
        if role in chosen or any(getattr(record, role) for record in records):
            continue
        none = f"or --column {role}= if there is only one {role}"
        if role == "bay" and "row" in located and (example := _compound_row(records)):
            mark = "".join(re.findall(r"[-./ ]", example)[:1])
            pattern = f"{{bay}}{mark}{{row}}" if mark else "{bay}{row:2}"
            raise InputError(
                f"there is no bay column, and {example[:40]!r} in column "
                f"{header[located['row'][0]]!r} may be a bay and a row: give its pattern, as in "
                f'--position "{pattern}", {none}'
            )
        for column, title in enumerate(header):
            if title and column not in used and _may_be_a_place(records, column, title):
                raise InputError(
                    f"there is no {role} column, but {title!r} may be one: "
                    f'give --column {role}="{title}", {none}'
                )


def _compound_row(records: Iterable[Record]) -> str | None:
    rows = sorted({record.row for record in records if record.row})
    compound = [row for row in rows if _TWO_IN_ONE.fullmatch(row)]
    grid = [row for row in rows if re.fullmatch(r"[A-Za-z]\d+", row)]
    if len({row[0] for row in grid}) > 1:
        compound += grid
    # "Row 1" and "Row 2" differ only in their last part.
    leads = {re.sub(r"\d{1,2}$|(?<=\d)[A-Za-z]$", "", row) for row in compound}
    return compound[0] if len(leads) > 1 and 2 * len(compound) > len(rows) else None


def _may_be_a_place(records: Sequence[Record], column: int, title: str) -> bool:
    """Whether an unused column tells apart containers that now seem to share a bay."""
    by_bay: dict[object, set[str]] = defaultdict(set)
    by_stack: dict[object, set[str]] = defaultdict(set)
    slots: Counter[tuple[object, ...]] = Counter()
    for record in records:
        if record.row and (value := record.text([column])):
            bay = label_key(record.block), label_key(record.bay)
            by_bay[bay].add(value)
            by_stack[bay, label_key(record.row)].add(value)
            slots[bay, label_key(record.row), record.tier, value] += 1
    if all(len(values) == 1 for values in by_bay.values()):
        return False
    values = set().union(*by_bay.values())
    if roles_of(title).keys() & {*PLACES, "position"} or _PLACE_WORDS.intersection(words(title)):
        # A position that only repeats the row and the tier has a value for each container.
        repeats = len(values) == slots.total() and not _shared_slots(slots) and len(values) > 2
        return not (repeats and _one_bay_in(values))
    if (
        _NOT_PLACES.search(title.casefold())
        or roles_of(title)
        or 2 * len(values) > len(records) + 1
    ):
        return False
    if _shared_slots(slots) and max(slots.values()) == 1:
        grounded = {(slot[0], slot[1], slot[3]) for slot in slots if slot[2] in _GROUND}
        return all((slot[0], slot[1], slot[3]) in grounded for slot in slots)
    if {value.upper() for value in values} <= set("YNTFE") or values == {"0", "1"}:
        return False  # yes and no, or full and empty
    whole_stacks = all(len(values) == 1 for values in by_stack.values())
    return whole_stacks and all(map(_SHORT_LABEL.fullmatch, values))


def _shared_slots(slots: Iterable[tuple[object, ...]]) -> bool:
    return max(Counter(slot[:3] for slot in slots).values()) > 1


def _one_bay_in(positions: Iterable[str]) -> bool:
    """Whether positions agree in all but their last two parts."""
    parts = [re.findall(r"\d+|[^\W\d_]+", position) for position in positions]
    return all(len(p) > 1 for p in parts) and len({tuple(p[:-2]) for p in parts}) == 1


def read_tiers(records: Sequence[Record], settings: Settings) -> dict[LabelKey, Tiers]:
    """Give each record its level, and return each block's names for its tiers."""
    blocks: dict[LabelKey, list[Record]] = defaultdict(list)
    for record in records:
        blocks[label_key(record.block)].append(record)
    known = {
        key: settings.layout.area(block[0].block).tiers or lettered_tiers([r.tier for r in block])
        for key, block in blocks.items()
    }
    # One block may hold too few containers to show a numbering, so the others count too.
    stacks: dict[object, list[str]] = defaultdict(list)
    for record in records:
        if known[label_key(record.block)] is None:
            stacks[record.block, record.bay, record.row].append(record.tier)
    numbered = numbered_tiers(stacks.values())
    tiers = {key: found or numbered for key, found in known.items()}
    for key, block in blocks.items():
        for record in block:
            record.level = tiers[key].level(record.tier)
    return tiers
