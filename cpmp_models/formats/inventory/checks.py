"""Bad data in an inventory. Each fault costs only the bay that has it."""

import re
import reprlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from cpmp_models.bay import MAX_TIERS
from cpmp_models.formats.files import parse_whole_number
from cpmp_models.formats.inventory.labels import LabelKey, is_lane, label_key
from cpmp_models.formats.inventory.table import Record
from cpmp_models.formats.inventory.yard import Fault, bay_name

# The first character of an ISO 6346 size code. A 45 ft container stands in a 40 ft slot.
_ISO_LENGTHS = {"2": "20", "4": "40", "L": "40"}


def fault(record: Record, cause: str) -> Fault:
    name = record.container[:40] if record.container else "without a number"
    return Fault(record.line, f"container {name} {cause}")


def repeated_numbers(records: Iterable[Record]) -> dict[int, Fault]:
    """By line. Nothing shows which of two places is the true one, so both are at fault."""
    first_with: dict[str, Record] = {}
    faults = {}
    for record in records:
        number = record.container.casefold().replace(" ", "")
        first = first_with.setdefault(number, record)
        if number and first is not record:
            for this, other in ((first, record), (record, first)):
                name = bay_name(other.block, other.bay)
                where = f" ({name})" if name and name != bay_name(this.block, this.bay) else ""
                faults[this.line] = fault(this, f"is repeated on line {other.line}{where}")
    return faults


def slot_faults(records: Sequence[Record], height: int | None) -> Iterator[Fault]:
    """Each container has a slot of its own, on the ground or on another."""
    stacks: dict[LabelKey, dict[int, Record]] = defaultdict(dict)
    placed = 0
    for record in records:
        if record.overlong:
            yield Fault(record.line, "it has more cells than the header; is a quote missing?")
        elif not record.container:
            yield Fault(record.line, "the container number is missing")
        if cause := _position_fault(record, height):
            yield fault(record, cause)
            continue
        placed += 1
        tier = tier_of(record)
        other = stacks[label_key(record.row)].setdefault(tier, record)
        if other is not record:
            slot = f"row {record.row}, tier {tier}"
            yield fault(record, f"is in the same slot ({slot}) as {_named(other)}")
    if placed < len(records):
        return  # the container without a place may be the one that fills a gap
    for stack in stacks.values():
        for tier, record in stack.items():
            if tier > 1 and tier - 1 not in stack:
                yield fault(record, f"is floating: row {record.row} has nothing in tier {tier - 1}")


def tier_of(record: Record) -> int:
    return parse_whole_number(record.tier) or 0


def _named(record: Record) -> str:
    return f"{record.container[:40]} on line {record.line}"


def _position_fault(record: Record, height: int | None) -> str | None:
    if not record.row or not record.tier:
        return f"has no {'tier' if record.row else 'row'}"
    if is_lane(record.row):
        return f"is in row {record.row}, which is the name of the truck lane"
    if (tier := tier_of(record)) < 1:
        return f"has tier {reprlib.repr(record.tier)}, but tiers are whole numbers from 1"
    if tier > (height or MAX_TIERS):
        return f"is in tier {tier}, above the height limit of {height or MAX_TIERS}"
    return None


def length_faults(records: Sequence[Record]) -> Iterator[Fault]:
    lengths = {record: _slot_length(record.length) for record in records if record.length}
    if len(set(lengths.values())) > 1:
        ((usual, _),) = Counter(lengths.values()).most_common(1)
        example = next(record for record in lengths if lengths[record] == usual)
        odd = next(record for record in lengths if lengths[record] != usual)
        yield fault(
            odd,
            f"has length {odd.length[:20]}, but {_named(example)} has {example.length[:20]}: "
            "a bay of mixed lengths cannot be planned",
        )


def _slot_length(text: str) -> str:
    """The same for 40, "40 ft", "40HC" and the size code "45G1"."""
    if re.fullmatch(r"[24L]\d[A-Z]\d", text.upper()):
        return _ISO_LENGTHS[text[0].upper()]
    feet = re.search(r"\d+", text)
    return text.casefold() if feet is None else {"45": "40"}.get(feet[0], feet[0])
