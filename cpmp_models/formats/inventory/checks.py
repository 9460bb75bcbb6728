"""Bad data in an inventory, which costs the bay that has it."""

import reprlib
from collections.abc import Iterable, Iterator

from cpmp_models.bay import MAX_TIERS
from cpmp_models.formats.inventory.drafts import Draft
from cpmp_models.formats.inventory.ground import Ground, is_long
from cpmp_models.formats.inventory.labels import LabelKey, is_lane, label_key, lane_names
from cpmp_models.formats.inventory.layout import EVEN
from cpmp_models.formats.inventory.records import Record, number_key
from cpmp_models.formats.inventory.tiers import Tiers
from cpmp_models.formats.inventory.yard import Fault, bay_name

MOST_LANES = 9


def repeated_numbers(records: Iterable[Record]) -> dict[Record, Fault]:
    """Nothing shows which of two places is the true one, so both are at fault."""
    first_with: dict[str, Record] = {}
    faults = {}
    for record in records:
        first = first_with.setdefault(number_key(record.container), record)
        if record.container and first is not record:
            for this, other in ((first, record), (record, first)):
                name = bay_name(other.block, other.bay)
                where = f" ({name})" if name and name != bay_name(this.block, this.bay) else ""
                faults[this] = this.fault(f"is repeated on line {other.line}{where}")
    return faults


def check_slots(draft: Draft, ground: Ground, tiers: Tiers) -> None:
    """Each container has a slot of its own, on the ground or on what can carry it."""
    placed = True
    slots: dict[tuple[LabelKey, int], Record] = {}
    for record in draft.records:
        if record.source.overlong:
            cause = "it has more cells than the header; is a quote missing?"
            draft.faults.append(Fault(record.line, cause))
        elif not record.container:
            draft.faults.append(Fault(record.line, "the container number is missing"))
        if wrong := _wrong_position(record, draft, tiers):
            draft.faults.append(record.fault(wrong))
            placed = False
        elif (
            other := slots.setdefault((label_key(record.row), record.level), record)
        ) is not record:
            slot = f"row {record.row}, tier {record.tier}"
            draft.faults.append(record.fault(f"is in the same slot ({slot}) as {other.named}"))
    advice = "" if ground.is_stated else ". If bays share no ground, give --forty-foot separate"
    draft.faults += (
        record.fault(f"shares its ground and tier with {other.named} (bay {other.bay}){advice}")
        for record, other in ground.collisions(draft)
    )
    if ground.is_stated and ground.numberings == (EVEN,):
        draft.faults += (
            record.fault(
                f"is {record.cargo.length} ft long, but with --forty-foot even, odd bays hold "
                "20 ft and even bays 40 ft"
            )
            for record in draft.records
            if ground.is_out_of_step(draft, record.cargo.length)
        )
    # A container without a place may be the one that fills a gap.
    if all(record.row and record.level for record in draft.records):
        unsupported = list(_unsupported(draft, ground, tiers))
        draft.faults += unsupported if placed else ()


def _wrong_position(record: Record, draft: Draft, tiers: Tiers) -> str | None:
    if record.position and not record.row:
        return (
            f"has the position {reprlib.repr(record.position)}, which cannot be read (--position)"
        )
    if not record.row or not record.tier:
        return f"has no {'tier' if record.row else 'row'}"
    if is_lane(record.row) and record.row.casefold() not in lane_names(MOST_LANES):
        return f"is in row {record.row[:20]}, which is no truck lane"
    if not record.level:
        known = f"whole numbers from 1 to {MAX_TIERS}" if tiers.from_one else f"{tiers} (--tiers)"
        return f"has tier {reprlib.repr(record.tier)}, but tiers are {known}"
    limit = max(
        draft.area.height or MAX_TIERS, draft.area.row_heights.get(label_key(record.row), 0)
    )
    if record.level > limit:
        return f"is in tier {record.tier}, above the height limit of {limit}"
    return None


def _unsupported(draft: Draft, ground: Ground, tiers: Tiers) -> Iterator[Fault]:
    """A long container may stand across two short ones, which other bays may list."""
    for row, stack in draft.stacks.items():
        own = {record.level: record for record in stack}
        for record in stack:
            if record.level == 1:
                continue
            length, below = record.cargo.length, own.get(record.level - 1)
            if below and not _differ(length, below.cargo.length):
                continue
            under = [r for r in ground.others(draft, row, length) if r.level == record.level - 1]
            if below is None:
                if not (record is stack[0] and is_long(length) and len(under) > 1):
                    draft.floating.append(record)
                    gap = tiers.in_orders(record.level - 1)
                    yield record.fault(f"is floating: row {record.row} has nothing in tier {gap}")
            elif not (under and is_long(length) and not is_long(below.cargo.length)):
                yield record.fault(
                    f"is {length} ft long, and stands on the {below.cargo.length} ft "
                    f"{below.named}: a stack of mixed lengths cannot be planned"
                )


def _differ(length: int | None, other: int | None) -> bool:
    """Containers of 40 ft and more all have their corner castings 40 ft apart."""
    return length is not None and other is not None and min(length, 40) != min(other, 40)
