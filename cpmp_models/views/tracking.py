"""Follows each container through a plan, under the names that a person knows."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from cpmp_models.bay import Bay, container_names, stack_names, well_placed_count
from cpmp_models.moves import Replay, Step
from cpmp_models.plurals import counted
from cpmp_models.views.badges import Badges, attribute_text


class Container(NamedTuple):
    origin: tuple[int, int]  # its stack and tier at the start
    priority: int
    number: str  # its name; empty if it has none
    departure: str
    details: str  # its attributes in words
    badge: str  # the same in a few letters


class TrackedMove(NamedTuple):
    number: int
    container: Container
    step: Step


def tooltip(container: Container, *, named: bool = True) -> str:
    departure = container.departure and f"leaves {container.departure}"
    return ", ".join(
        filter(None, (container.number if named else "", departure, container.details))
    )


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
        self.badges = Badges(bay)
        numbers = container_names(bay)
        self.stacks = [
            [
                Container(
                    (stack, tier),
                    container.priority,
                    numbers[stack][tier],
                    bay.labels.departures[stack][tier] if bay.labels else "",
                    attribute_text(container.attributes),
                    self.badges.of(container.attributes),
                )
                for tier, container in enumerate(containers)
            ]
            for stack, containers in enumerate(bay.containers + ((),) * bay.dummy_stacks)
        ]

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
