"""A yard as its inventory describes it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

from cpmp_models.bay import Bay, Labels
from cpmp_models.crane import DEFAULT_CRANE, Crane
from cpmp_models.errors import InputError
from cpmp_models.formats.inventory.positions import PositionPattern
from cpmp_models.formats.inventory.tiers import FROM_ONE, Tiers
from cpmp_models.rules.rule import Rule

if TYPE_CHECKING:
    from cpmp_models.formats.inventory.departures import Departure


class Fault(NamedTuple):
    """Bad data that keeps a bay from being planned.

    Attributes:
        line: The line of the file, or the row of the sheet, that has it.
        cause: What is wrong, in words.

    Example:
        >>> from cpmp_models.yard import Fault
        >>> print(Fault(12, "the container has no departure"))
        line 12: the container has no departure
    """

    line: int
    cause: str

    def __str__(self) -> str:
        return f"line {self.line}: {self.cause}"


@dataclass(frozen=True, kw_only=True)
class Notation:
    """How the export writes the slots of one bay."""

    tiers: Tiers = FROM_ONE
    floors: tuple[int, ...] = ()  # for each stack, the tiers of other bays that it stands on
    pattern: PositionPattern | None = None
    positions: tuple[tuple[str, ...], ...] = ()  # shaped as the bay's stacks
    lane_label: str | None = None

    def floor(self, stack: int) -> int:
        return self.floors[stack] if stack < len(self.floors) else 0

    def position(self, origin: tuple[int, int], row: str, level: int) -> str:
        """That of the container which starts in the slot `origin`, once it is in another."""
        if self.pattern is None:
            return ""
        start = self.positions[origin[0]][origin[1]]
        return self.pattern.moved(start, row, self.tiers.labels[level - 1])


@dataclass(frozen=True, kw_only=True)
class YardBay:
    """A bay of an inventory: either a `bay` with the yard's labels, or `faults`.

    Attributes:
        block: The block's label, as the export writes it.
        label: The bay's.
        line: The line of its first container.
        container_count: How many containers the export lists in it.
        bay: What is to be sorted. Its containers have their numbers and attributes.
        faults: Why there is no `bay`.
        rules: What a plan for `bay` must obey for a crane to carry it out safely.
        limits: Those of the rules that come from the yard and its cargo, in words.
        own_rows: The stacks of `bay` that are open rows, with no other bay on their ground.
        notation: How orders name its slots.
        along: What stands before its number, and how many 20 ft bays along its block it lies.
            None if its label has no number.
        due: By priority, when its containers leave, where the export says.

    Example:
        >>> from cpmp_models.yard import read_yard
        >>> first = read_yard("examples/yard.csv", height=5, rows=6).bays[0]
        >>> first.block, first.label, first.faults, first.bay.height
        ('North', '01', (), 5)
    """

    block: str
    label: str
    line: int
    container_count: int
    bay: Bay | None
    faults: tuple[Fault, ...] = ()
    rules: tuple[Rule, ...] = field(default=(), repr=False)
    limits: tuple[str, ...] = ()
    own_rows: tuple[int, ...] = field(default=(), repr=False)
    notation: Notation = field(default=Notation(), repr=False)
    along: tuple[str, float] | None = field(default=None, repr=False)
    due: Mapping[int, "Departure"] = field(default_factory=dict, repr=False, compare=False)

    @property
    def name(self) -> str:
        """The bay as messages call it, such as "block North, bay 01"."""
        return bay_name(self.block, self.label) or "the bay"


@dataclass(frozen=True)
class Yard:
    """An inventory, as `read_yard` has read it.

    Attributes:
        bays: A `YardBay` for each bay, also for those with faults.
        understood: How the file was read, in sentences for a person to check.
        crane: The crane of the terminal's profile, or else the default one.

    Example:
        >>> from cpmp_models.yard import read_yard
        >>> yard = read_yard("examples/yard.csv", height=5, rows=6)
        >>> [bay.name for bay in yard.bays if bay.faults]
        []
    """

    bays: tuple[YardBay, ...]
    understood: tuple[str, ...] = field(default=(), compare=False)
    crane: Crane = field(default=DEFAULT_CRANE, repr=False)

    def only_bay(self) -> Bay:
        """The one bay of the inventory. Raises `InputError` if it has others, or a fault."""
        first, *others = self.bays
        if others:
            raise InputError(
                f"the inventory has {len(self.bays)} bays ({first.name} on line {first.line}; "
                f"{others[0].name} on line {others[0].line}): plan them with `cpmp yard`, "
                "or draw one with `cpmp show --block B --bay N`"
            )
        if first.bay is None:
            raise InputError(str(first.faults[0]))
        if not (first.rules and first.bay.labels):
            return first.bay
        labels = _RuledLabels(*first.bay.labels)
        labels.rules = first.rules
        return replace(first.bay, labels=labels)


class _RuledLabels(Labels):
    """Those of a bay that is taken out of its yard, so that its rules are not lost."""

    rules: tuple[Rule, ...] = ()


def inventory_rules(bay: Bay) -> tuple[Rule, ...]:
    """What the cargo and the layout demand of a bay that `read_bay` took from an inventory."""
    return bay.labels.rules if isinstance(bay.labels, _RuledLabels) else ()


def bay_name(block: str, label: str) -> str:
    return ", ".join(f"{word} {text}" for word, text in (("block", block), ("bay", label)) if text)
