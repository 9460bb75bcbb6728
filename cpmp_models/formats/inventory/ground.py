"""Which bays of a block share ground, as a 40 ft bay does with the 20 ft bays beside it.

Where no profile says how the bays are numbered, every usual numbering counts that the export does
not plainly contradict. Two containers overlap if they would under any of those.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

from cpmp_models.formats.inventory.drafts import Draft
from cpmp_models.formats.inventory.labels import LabelKey, label_key
from cpmp_models.formats.inventory.layout import EVEN, NEXT, PREVIOUS, SEPARATE
from cpmp_models.formats.inventory.records import Record

FARTHEST = 4  # bay numbers between two containers that may touch

_TWO_BAYS = re.compile(r"(\D*)(\d{1,4}) ?[-/+&,._~\\ ] ?(?:\1)?(\d{1,4})\D*")


class Footprint(NamedTuple):
    """A bay's number, and whether a container there is longer than 20 ft, or may be."""

    number: int
    long: bool
    span: tuple[int, int] | None = None  # the first and last bay that it covers in any numbering


def is_long(length: int | None) -> bool:
    return length is None or length > 20


@lru_cache(maxsize=2**12)
def bay_number(label: str) -> tuple[str, int] | None:
    """What stands before the number, and the number. Letters count through the alphabet."""
    if match := re.fullmatch(r"(.*?)(\d{1,9})\D*", label[:40]):
        return match[1], int(match[2])
    return ("", ord(label.upper()) - ord("A") + 1) if re.fullmatch("[A-Za-z]", label) else None


def _pairs(block: Sequence[Draft]) -> dict[Draft, tuple[str, int, int]]:
    """Bays labelled with both that they cover, as 01/03 is: any prefix, the first and the last."""
    pairs = {}
    for draft in block:
        if match := _TWO_BAYS.fullmatch(draft.label[:40]):
            first, last = sorted(map(int, match.group(2, 3)))
            if last - first in (1, 2):
                pairs[draft] = match[1], first, last
            elif "-" in draft.label or "." in draft.label:
                return {}  # as in 01-07, the first number is that of a part of the block
    return pairs


def _covered(numbering: str, footprint: Footprint, overhang: bool = False) -> range:
    """The bay numbers whose ground a container covers, or reaches into with its ends."""
    number, long, span = footprint
    before = after = 0
    if span:
        reach = overhang * (2 if numbering == EVEN else 1)
        return range(span[0] - reach, span[1] + reach + 1)
    if numbering == EVEN:
        before = after = (number % 2 == 0) + 2 * overhang
    elif long:
        before, after = (numbering == PREVIOUS) + overhang, (numbering == NEXT) + overhang
    return range(number - before, number + after + 1)


@lru_cache(maxsize=2**14)
def _overlap(numberings: tuple[str, ...], a: Footprint, b: Footprint, overhang: bool) -> bool:
    spans = ((_covered(name, a), _covered(name, b, overhang)) for name in numberings)
    return any(max(x.start, y.start) < min(x.stop, y.stop) for x, y in spans)


class Ground:
    """The ground of one block."""

    def __init__(self, block: Sequence[Draft], stated: str | None, has_lengths: bool) -> None:
        self.is_stated = stated is not None
        self._has_lengths = has_lengths
        self._numbers = {d: found for d in block if (found := bay_number(d.label))}
        self._spans = {}
        for draft, (prefix, first, last) in _pairs(block).items():
            self._numbers[draft] = prefix, (first + last) // 2
            self._spans[draft] = first, last
        by_number = defaultdict(list)
        for draft, (prefix, number) in self._numbers.items():
            by_number[prefix.casefold(), number].append(draft)
        self._near = {
            draft: [
                other
                for step in range(-FARTHEST, FARTHEST + 1)
                for other in by_number.get((prefix.casefold(), number + step), ())
                if other is not draft
            ]
            for draft, (prefix, number) in self._numbers.items()
        }
        self._long = {d: any(is_long(r.cargo.length) for r in d.records) for d in self._numbers}
        self.has_long = any(self._long.values())
        self.numberings: tuple[str, ...] = ()
        if stated is None and self.has_long:
            self.numberings = self._possible_numberings()
        elif stated and stated != SEPARATE:
            self.numberings = (stated,)
        if self._spans and not self.numberings:
            self.numberings = (SEPARATE,)  # only the labels say what is shared

    @property
    def is_shared(self) -> bool:
        """Whether any two bays may share ground."""
        pairs = ((bay, other) for bay in self._numbers for other in self._near[bay])
        return any(self._may_overlap(self.numberings, *pair) for pair in pairs)

    def along(self, bay: Draft) -> tuple[str, float] | None:
        """What stands before a bay's number, and how many 20 ft bays along the block it lies.

        Where the numbering is in doubt, bays are taken to be as close together as they may be.
        """
        if bay not in self._numbers:
            return None
        prefix, number = self._numbers[bay]
        return prefix.casefold(), number * self._pitch

    @cached_property
    def _pitch(self) -> float:
        """The 20 ft bays from one bay number to the next."""
        all_odd = all(number % 2 for _, number in self._numbers.values())
        if EVEN in self.numberings or (all_odd and not self.is_stated):
            return 0.5
        lengths = (record.cargo.length or 0 for bay in self._numbers for record in bay.records)
        return 2 if not self.numberings and all(length > 20 for length in lengths) else 1

    def overlap(
        self, bay: Draft, length: int | None, other: Draft, other_length: int | None
    ) -> bool:
        """Whether containers of these lengths, in one row of two bays, would share ground."""
        if bay is other:
            return True
        return other in self._near.get(bay, ()) and _overlap(
            self.numberings,
            self._widest(bay, length),
            self._widest(other, other_length),
            False,
        )

    def is_out_of_step(self, bay: Draft, length: int | None) -> bool:
        """Whether this is a 40 ft in an odd bay, or a 20 ft in an even one."""
        if length is None or bay not in self._numbers or bay in self._spans:
            return False
        return is_long(length) == bool(self._numbers[bay][1] % 2)

    def may_meet(self, bay: Draft, label: str, length: int | None) -> bool:
        """Whether a container in this block's bay `label` would share ground with `bay`."""
        found = bay_number(label)
        if (
            not found
            or bay not in self._numbers
            or abs(found[1] - self._numbers[bay][1]) > FARTHEST
        ):
            return False
        unshown = not (self.is_stated or self.has_long) and is_long(length)
        numberings = (EVEN, NEXT, PREVIOUS) if unshown else self.numberings
        return _overlap(numberings, self._whole(bay), Footprint(found[1], is_long(length)), False)

    def neighbours(self, bay: Draft) -> Sequence[Draft]:
        """The bays that could share ground with this one."""
        return self._near.get(bay, ()) if self.numberings else ()

    def others(self, bay: Draft, row: LabelKey, length: int | None) -> Iterator[Record]:
        """Other bays' containers on the ground that one of this length would cover in `row`."""
        for other in self.neighbours(bay):
            for record in other.stacks.get(row, ()):
                if self.overlap(bay, length, other, record.cargo.length):
                    yield record

    def is_overhung(self, bay: Draft, row: LabelKey, length: int | None) -> bool:
        """Whether a 45 ft container may reach into this ground, in a row not laid out for it."""
        return any(
            _overlap(
                self.numberings, self._footprint(bay, length), self._footprint(other, 45), True
            )
            for other in self.neighbours(bay)
            if row not in (other.area.rows_45ft or ())
            and any((record.cargo.length or 0) > 40 for record in other.stacks.get(row, ()))
        )

    def labels_sharing(self, bay: Draft) -> Iterator[tuple[str, bool]]:
        """The labels of other bays on this one's ground, and whether it covers each one whole."""
        if bay not in self._numbers:
            return
        prefix, number = self._numbers[bay]
        own = self._whole(bay)
        for other in (number - 1, number + 1):
            if _overlap(self.numberings, own, Footprint(other, False), False):
                label = chr(ord("A") + other - 1) if bay.label.isalpha() else f"{prefix}{other}"
                yield label, own.long

    def collisions(self, bay: Draft) -> Iterator[tuple[Record, Record]]:
        """This bay's containers that another bay's stands in."""
        for other in self.neighbours(bay):
            yield from self._collisions(self.numberings, bay, other)

    def _footprint(self, bay: Draft, length: int | None) -> Footprint:
        return Footprint(self._numbers[bay][1], is_long(length), self._spans.get(bay))

    def _whole(self, bay: Draft) -> Footprint:
        return Footprint(self._numbers[bay][1], self._long[bay], self._spans.get(bay))

    def _widest(self, bay: Draft, length: int | None) -> Footprint:
        """Where even bays hold the 40 ft, one listed in an odd bay may reach to either side."""
        footprint = self._footprint(bay, length)
        only_even = EVEN in self.numberings and NEXT not in self.numberings
        if only_even and footprint.long and self.is_out_of_step(bay, length):
            return footprint._replace(span=(footprint.number - 2, footprint.number + 2))
        return footprint

    def _may_overlap(self, numberings: tuple[str, ...], bay: Draft, other: Draft) -> bool:
        return _overlap(numberings, self._whole(bay), self._whole(other), False)

    def _collisions(
        self, numberings: tuple[str, ...], bay: Draft, other: Draft
    ) -> Iterator[tuple[Record, Record]]:
        if not self._may_overlap(numberings, bay, other):
            return
        for row in filter(other.stacks.__contains__, bay.stacks):
            theirs = {record.level: record for record in other.stacks[row]}
            for record in bay.stacks[row]:
                rival = theirs.get(record.level)
                if rival and self._collide(numberings, bay, record, other, rival):
                    yield record, rival

    def _possible_numberings(self) -> tuple[str, ...]:
        names = (EVEN, NEXT, PREVIOUS) if self._has_lengths else (EVEN, NEXT)
        collisions = {name: self._collisions_by_pair(name) for name in names}
        possible = [name for name in names if self._is_possible(collisions[name])]
        if EVEN in possible and self._has_lengths and self._has_wrong_parity():
            possible.remove(EVEN)
        # The rarest is not assumed against the evidence, where another fits without a collision.
        clean = [name for name in possible if not any(collisions[name])]
        if PREVIOUS in clean and any(map(self._stood_in_anothers_place, self._numbers)):
            clean.remove(PREVIOUS)
        return tuple(name for name in possible if name != PREVIOUS or name in clean or not clean)

    def _stood_in_anothers_place(self, bay: Draft) -> bool:
        """Whether orders that are done took away a collision under `PREVIOUS`."""
        return any(
            (label_key(ours.row), ours.level) == (label_key(theirs.row), theirs.level)
            and self._collide((PREVIOUS,), bay, ours, other, theirs)
            for ours in bay.stood
            for other in self._near[bay]
            for theirs in (*other.records, *other.stood)
        )

    def _collide(
        self, numberings: tuple[str, ...], bay: Draft, ours: Record, other: Draft, theirs: Record
    ) -> bool:
        """For two containers in one row and tier. A blank length may be a short one."""
        lengths = ours.cargo.length, theirs.cargo.length
        footprints = self._footprint(bay, lengths[0]), self._footprint(other, lengths[1])
        known = None not in lengths or not self._has_lengths
        return known and _overlap(numberings, *footprints, False)

    def _collisions_by_pair(self, numbering: str) -> list[list[tuple[Record, Record]]]:
        """For each two bays that would share ground."""
        return [
            list(self._collisions((numbering,), bay, other))
            for bay in self._numbers
            for other in self._near[bay]
            if id(bay) < id(other) and self._may_overlap((numbering,), bay, other)
        ]

    def _is_possible(self, pairs: Sequence[Sequence[tuple[Record, Record]]]) -> bool:
        """A stale record or two must not hide the numbering, so it takes more to rule one out."""
        colliding = [pair for pair in pairs if pair]
        if not self._has_lengths:
            return not colliding or 3 * len(colliding) < len(pairs)
        slots = [slot for pair in colliding for slot in pair]
        telling = len(slots) > 1 or any(map(_are_long_and_adjacent, slots))
        widespread = len({label_key(record.row) for record, _ in slots}) > 1 and len(slots) > 2
        return not (telling and 2 * len(colliding) + widespread > len(pairs))

    def _has_wrong_parity(self) -> bool:
        """Whether many stacks are 40 ft in odd bays, or 20 ft in even ones."""
        wrong = [
            is_long(stack[0].cargo.length) == bool(number % 2)
            for draft, (_, number) in self._numbers.items()
            for stack in draft.stacks.values()
            if stack[0].cargo.length
        ]
        return 4 * sum(wrong) > len(wrong) and (sum(wrong) > 1 or len(wrong) < 3)


def _are_long_and_adjacent(records: tuple[Record, Record]) -> bool:
    first, second = (bay_number(record.bay) for record in records)
    adjacent = first is not None and second is not None and abs(first[1] - second[1]) == 1
    return adjacent and all(is_long(record.cargo.length) for record in records)
