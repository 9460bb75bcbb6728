"""A bay: a row of stacks under one height limit."""

import reprlib
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

from cpmp_models.container import Container
from cpmp_models.errors import InputError, whole_number

MAX_STACKS = 256
MAX_TIERS = 32

Stacks = tuple[tuple[int, ...], ...]
Containers = tuple[tuple[Container, ...], ...]


class Labels(NamedTuple):
    """What a yard calls a bay, its rows and its containers. The last two are shaped as `stacks`."""

    name: str
    rows: tuple[str, ...]
    containers: tuple[tuple[str, ...], ...]
    departures: tuple[tuple[str, ...], ...]  # as the file spells them; empty under priorities


@dataclass(frozen=True, init=False)
class Bay:
    """A row of stacks under one height limit.

    Args:
        stacks: Each stack, bottom to top, as priorities or `Container`s. A smaller priority leaves
            earlier. Afterwards `stacks` holds the priorities, and `containers` the containers.
        height: The most containers in a stack.
        dummy_stacks: Stacks (the truck lane) that start and end empty, numbered after the others.
        labels: A yard's own names, which views show and comparisons ignore.

    Raises:
        InputError: A stack is too tall, a priority is no whole number, or the bay is too large.

    >>> Bay([[1, Container(3, weight=24)], [2], []], height=3).stacks
    ((1, 3), (2,), ())
    """

    stacks: Stacks
    height: int
    dummy_stacks: int
    labels: Labels | None = field(default=None, compare=False, repr=False)
    # None if no container is more than its priority.
    _described: Containers | None = field(default=None, repr=False)

    def __init__(
        self,
        stacks: Iterable[Iterable[int | Container]],
        height: int,
        dummy_stacks: int = 0,
        *,
        labels: Labels | None = None,
        _described: Containers | None = None,
    ) -> None:
        height = whole_number(height, "the height", minimum=1)
        dummy_stacks = whole_number(dummy_stacks, "the number of dummy stacks", minimum=0)
        if height > MAX_TIERS:
            raise InputError(f"the height is {height}; at most {MAX_TIERS} tiers are supported")
        given = _at_most(stacks, MAX_STACKS + 1, "the stacks")
        if not given:
            raise InputError("a bay needs at least one stack")
        if len(given) + dummy_stacks > MAX_STACKS:
            raise InputError(f"at most {MAX_STACKS} stacks are supported, dummy stacks included")
        entries = tuple(_stack(stack, number, height) for number, stack in enumerate(given, 1))
        checked = _priorities(entries)
        if checked != entries:
            _described = _with_descriptions(entries)
        # `dataclasses.replace` passes the old bay's containers, which may not be these any more.
        if _described is not None and _priorities(_described) == checked:
            object.__setattr__(self, "_described", _described)
        object.__setattr__(self, "stacks", checked)
        object.__setattr__(self, "height", height)
        object.__setattr__(self, "dummy_stacks", dummy_stacks)
        if labels is not None:
            shapes = {tuple(map(len, part)) for part in (checked, *labels[2:])}
            if len(shapes) > 1 or len(labels.rows) != len(checked):
                raise InputError("the labels do not match the stacks")
            object.__setattr__(self, "labels", labels)

    @property
    def containers(self) -> Containers:
        """The containers, shaped as `stacks`."""
        return self._described or tuple(tuple(map(Container, stack)) for stack in self.stacks)

    @property
    def has_attributes(self) -> bool:
        """Whether any container has a name or an attribute."""
        return self._described is not None

    @property
    def all_stacks(self) -> Stacks:
        """The ordinary stacks, then the empty dummy stacks."""
        return self.stacks + ((),) * self.dummy_stacks

    @property
    def container_count(self) -> int:
        return sum(map(len, self.stacks))

    @property
    def priorities(self) -> tuple[int, ...]:
        """The distinct priorities, ascending."""
        return tuple(sorted({priority for stack in self.stacks for priority in stack}))

    @property
    def misplaced_count(self) -> int:
        """How many containers lie above one that leaves earlier, or above such a container."""
        return sum(len(stack) - well_placed_count(stack) for stack in self.stacks)

    def _repr_svg_(self) -> str:
        from cpmp_models.views.drawing import to_svg
        from cpmp_models.views.pictures import bay_drawing

        return to_svg(bay_drawing(self))


def well_placed_count(stack: Sequence[int]) -> int:
    """How many containers of an ordinary stack, from the bottom, are not misplaced."""
    for tier in range(1, len(stack)):
        if stack[tier] > stack[tier - 1]:
            return tier
    return len(stack)


def _at_most(items: Any, count: int, what: str) -> list[Any]:
    if isinstance(items, str | bytes | Mapping | Set) or not isinstance(items, Iterable):
        raise InputError(f"{what} must be a list, not {reprlib.repr(items)}")
    return list(islice(items, count))


def _stack(stack: Iterable[Any], number: int, height: int) -> tuple[int | Container, ...]:
    entries = _at_most(stack, height + 1, f"stack {number}")
    if len(entries) > height:
        raise InputError(f"stack {number} is taller than the height limit of {height}")
    return tuple(
        entry
        if type(entry) is int or isinstance(entry, Container)
        else whole_number(entry, f"the priority in stack {number}, tier {tier}")
        for tier, entry in enumerate(entries, 1)
    )


def _priorities(stacks: Iterable[Iterable[int | Container]]) -> Stacks:
    return tuple(
        tuple(entry if isinstance(entry, int) else entry.priority for entry in stack)
        for stack in stacks
    )


def _with_descriptions(stacks: Iterable[Iterable[int | Container]]) -> Containers | None:
    containers = tuple(
        tuple(Container(entry) if isinstance(entry, int) else entry for entry in stack)
        for stack in stacks
    )
    described = any(c.name is not None or c.attributes for stack in containers for c in stack)
    return containers if described else None


def slot_name(stack: int, tier: int) -> str:
    """A slot as a person reads it, from indices that count from 0."""
    return f"stack {stack + 1}, tier {tier + 1}"
