"""A yard as its inventory describes it."""

from dataclasses import dataclass
from typing import NamedTuple

from cpmp_models.bay import Bay
from cpmp_models.errors import InputError


class Fault(NamedTuple):
    """Bad data, and the line of the file (the row of the sheet) that has it."""

    line: int
    cause: str

    def __str__(self) -> str:
        return f"line {self.line}: {self.cause}"


@dataclass(frozen=True, kw_only=True)
class YardBay:
    """A bay of an inventory: either a `bay` with the yard's labels, or `faults`."""

    block: str
    label: str
    line: int  # of its first container
    container_count: int
    bay: Bay | None
    faults: tuple[Fault, ...] = ()

    @property
    def name(self) -> str:
        return bay_name(self.block, self.label) or "the bay"


@dataclass(frozen=True)
class Yard:
    """The bays of an inventory, by block and bay."""

    bays: tuple[YardBay, ...]

    def only_bay(self) -> Bay:
        first, *others = self.bays
        if others:
            raise InputError(
                f"the inventory has {len(self.bays)} bays ({first.name} on line {first.line}; "
                f"{others[0].name} on line {others[0].line}): plan them with `cpmp yard`"
            )
        if first.bay is None:
            raise InputError(str(first.faults[0]))
        return first.bay


def bay_name(block: str, label: str) -> str:
    return ", ".join(f"{word} {text}" for word, text in (("block", block), ("bay", label)) if text)
