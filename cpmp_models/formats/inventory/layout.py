"""What is known of a yard's layout: for the whole yard, for a block, and for some of its bays."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from cpmp_models.formats.inventory.labels import LabelKey, label_key
from cpmp_models.formats.inventory.tiers import Tiers

Rows = frozenset[LabelKey]

# Which ground a 40 ft container in bay n covers.
EVEN, NEXT, PREVIOUS, SEPARATE = "even", "next", "previous", "separate"
FORTY_FOOT = {
    EVEN: "an even bay covers its odd neighbours",
    NEXT: "a 40 ft covers the next bay too",
    PREVIOUS: "a 40 ft covers the previous bay too",
    SEPARATE: "each bay has its own ground",
}


@dataclass(frozen=True, kw_only=True)
class Area:
    """A part of the yard. None leaves a matter to the wider area, or else to be assumed."""

    rows: int | tuple[str, ...] | None = None
    height: int | None = None
    row_heights: Mapping[LabelKey, int] = field(default_factory=dict)  # 0 for a closed row
    powered_rows: Rows | None = None
    rows_45ft: Rows | None = None
    lane_height: int | None = None
    tiers: Tiers | None = None
    forty_foot: str | None = None

    def under(self, narrower: "Area") -> "Area":
        """This area, with what a narrower one says in place of its own."""
        stated = {name: value for name, value in vars(narrower).items() if value is not None}
        stated["row_heights"] = {**self.row_heights, **narrower.row_heights}
        return replace(self, **stated)


class BayArea(NamedTuple):
    labels: frozenset[LabelKey]
    area: Area


class BlockArea(NamedTuple):
    name: str
    area: Area
    bays: tuple[BayArea, ...]


@dataclass(frozen=True)
class Layout:
    yard: Area = field(default_factory=Area)
    blocks: Mapping[LabelKey, BlockArea] = field(default_factory=dict)

    def area(self, block: str, bay: str | None = None) -> Area:
        """All that holds for a block, or for one of its bays."""
        area = self.yard
        if found := self.blocks.get(label_key(block)):
            area = area.under(found.area)
        for narrower in () if bay is None else self.bay_areas(block, bay):
            area = area.under(narrower)
        return area

    def bay_areas(self, block: str, bay: str) -> Iterator[Area]:
        """What is said of this bay in particular, the narrowest last."""
        if found := self.blocks.get(label_key(block)):
            for entry in sorted(found.bays, key=lambda entry: -len(entry.labels)):
                if label_key(bay) in entry.labels:
                    yield entry.area
