"""Follows each container through a plan, under the names that a person knows."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from cpmp_models.bay import Bay, well_placed_count
from cpmp_models.moves import Replay, Step
from cpmp_models.plurals import counted


class Container(NamedTuple):
    origin: tuple[int, int]  # its stack and tier at the start
    priority: int
    number: str  # the yard's; empty without labels
    departure: str


class TrackedMove(NamedTuple):
    number: int
    container: Container
    step: Step


def stack_names(bay: Bay) -> list[str]:
    """The yard's row labels and "lane", or else numbers from 1."""
    if bay.labels is None:
        return [str(number) for number in range(1, len(bay.all_stacks) + 1)]
    lanes = [f"lane{number}" if number > 1 else "lane" for number in range(1, bay.dummy_stacks + 1)]
    return [*bay.labels.rows, *lanes]


def stack_word(bay: Bay) -> str:
    return "stack" if bay.labels is None else "row"


def in_row_labels(bay: Bay, message: str) -> str:
    """A message that counts stacks from 1, in the yard's own words if the bay has any."""
    if bay.labels is None:
        return message
    rows = {f"stack {number}": f"row {row}" for number, row in enumerate(bay.labels.rows, 1)}
    return re.sub(r"\bstack \d+", lambda match: rows.get(match[0], match[0]), message)


def bay_title(bay: Bay) -> str:
    size = f"{counted(len(bay.stacks), stack_word(bay))}, {counted(bay.height, 'tier')}"
    name = bay.labels.name if bay.labels else ""
    return f"{name[0].upper()}{name[1:]}: {size}" if name else f"A bay of {size}"


class Tracker:
    """Carries out a plan as it is iterated; `stacks` is the state after the latest move."""

    def __init__(self, bay: Bay, plan: Iterable[Sequence[int]] = ()) -> None:
        self._steps = enumerate(Replay(bay, plan), 1)
        self.bay = bay
        self.names = stack_names(bay)
        self.stacks = [
            [self._container(index, tier) for tier in range(len(stack))]
            for index, stack in enumerate(bay.all_stacks)
        ]

    def _container(self, stack: int, tier: int) -> Container:
        labels = self.bay.labels
        number = labels.containers[stack][tier] if labels else ""
        departure = labels.departures[stack][tier] if labels else ""
        return Container((stack, tier), self.bay.stacks[stack][tier], number, departure)

    def __iter__(self) -> Iterator[TrackedMove]:
        for number, step in self._steps:
            container = self.stacks[step.source].pop()
            self.stacks[step.target].append(container)
            yield TrackedMove(number, container, step)

    def well_placed(self, stack: int) -> int:
        """Nothing in a dummy stack is well placed."""
        if stack >= len(self.bay.stacks):
            return 0
        return well_placed_count([container.priority for container in self.stacks[stack]])

    @property
    def misplaced_count(self) -> int:
        return sum(len(stack) - self.well_placed(index) for index, stack in enumerate(self.stacks))

    def place(self, stack: int) -> str:
        """Such as "stack 3", "row B" or "lane"."""
        name = self.names[stack]
        if stack < len(self.bay.stacks):
            return f"{stack_word(self.bay)} {name}"
        return name if self.bay.labels else f"lane ({name})"

    def describe(self, move: TrackedMove) -> str:
        what = move.container.number or f"priority {move.container.priority}"
        return f"{what}: {self.place(move.step.source)} → {self.place(move.step.target)}"
