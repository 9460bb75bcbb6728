"""A bay: a row of stacks under one height limit."""

import reprlib
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from cpmp_models import arrays
from cpmp_models.container import Container
from cpmp_models.errors import InputError, whole_number

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import NDArray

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
    """A row of stacks under one height limit. It is immutable.

    A container is misplaced if it lies above one that leaves earlier, or above a misplaced one. A
    bay is sorted when none is.

    Args:
        stacks: Each stack, bottom to top, as priorities or `Container` objects. A smaller priority
            leaves earlier. The bay's own `stacks` are the priorities alone; see `containers`.
        height: The most containers in a stack.
        dummy_stacks: Stacks (the truck lane) that start and end empty, numbered after the others.
        labels: A yard's own names, which views show. Comparisons ignore them, and with them the
            containers' names and attributes.

    Raises:
        InputError: A stack is too tall, a priority is no whole number, or the bay is too large.

    Example:
        >>> from cpmp_models import Bay, Container
        >>> bay = Bay([[1, Container(3, weight=24)], [2], []], height=3)
        >>> bay.stacks, bay.misplaced_count
        (((1, 3), (2,), ()), 1)
    """

    stacks: Stacks
    height: int
    dummy_stacks: int
    labels: Labels | None = field(default=None, compare=False, repr=False)
    # None if no container is more than its priority.
    _described: Containers | None = field(default=None, compare=False, repr=False)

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
        arrays.check_for_padding(stacks)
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

    def __eq__(self, other: object) -> bool:
        return self._identity == other._identity if isinstance(other, Bay) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.stacks, self.height, self.dummy_stacks))

    @property
    def _identity(self) -> tuple[object, ...]:
        """An inventory's bay equals the plain one: its names and columns go with its labels."""
        return self.stacks, self.height, self.dummy_stacks, None if self.labels else self._described

    @classmethod
    def from_array(
        cls, array: Any, height: int | None = None, dummy_stacks: int = 0, *, empty: Any = 0
    ) -> Self:
        """A bay from a padded array, with a row for each stack, bottom tier first.

        Args:
            array: A 2-D array, a DataFrame, or equally long lists.
            height: By default, the length of the rows.
            dummy_stacks: As for `Bay`. The array has no rows for them.
            empty: What marks an empty slot, besides None and NaN. Give None if 0 is a priority.

        Returns:
            The bay.

        Raises:
            InputError: A container lies above an empty slot, or a priority is no whole number.

        Example:
            >>> from cpmp_models import Bay
            >>> Bay.from_array([[1, 3, 0], [2, 0, 0]]).stacks
            ((1, 3), (2,))
        """
        rows = arrays.rows_of(array)
        height = max(map(len, rows), default=1) if height is None else height
        return cls(arrays.unpadded(rows, empty), height, dummy_stacks)

    @classmethod
    def from_grid(
        cls, grid: Any, height: int | None = None, dummy_stacks: int = 0, *, empty: Any = 0
    ) -> Self:
        """A bay from a grid as it is drawn: a column for each stack, top tier first.

        Args:
            grid: A 2-D array, a DataFrame, or equally long lists.
            height: By default, the number of rows.
            dummy_stacks: As for `Bay`. The grid has no columns for them.
            empty: What marks an empty slot, besides None and NaN. Give None if 0 is a priority.

        Returns:
            The bay.

        Raises:
            InputError: A container lies above an empty slot, or a priority is no whole number.

        Example:
            >>> from cpmp_models import Bay
            >>> Bay.from_grid([[3, 0], [1, 2]]).stacks
            ((1, 3), (2,))
        """
        rows = arrays.as_stack_rows(arrays.rows_of(grid))
        return cls.from_array(rows, height, dummy_stacks, empty=empty)

    @classmethod
    def from_frame(
        cls,
        frame: "pd.DataFrame",
        height: int | None = None,
        dummy_stacks: int | None = None,
        *,
        stacks: Iterable[Any] | None = None,
    ) -> Self:
        """A bay from a DataFrame with a row for each container.

        Args:
            frame: It has the columns `stack` (or `row`), `tier` and `priority`, and perhaps `name`
                (or `container`). Further columns become attributes. Tiers count from 0 or from 1.
            height: As for `Bay`. A frame from `to_frame` knows this and the next two.
            dummy_stacks: As for `Bay`.
            stacks: Every value of the stack column, in order, such as `range(6)`. By default,
                those that occur: so give it if any stack is empty.

        Returns:
            The bay.

        Raises:
            InputError: A column or the height is missing, or a slot is taken twice or skipped.

        Example:
            >>> import pandas as pd
            >>> from cpmp_models import Bay
            >>> frame = pd.DataFrame({"stack": [0, 0, 2], "tier": [0, 1, 0], "priority": [1, 3, 2]})
            >>> Bay.from_frame(frame, height=3, stacks=range(3)).stacks
            ((1, 3), (), (2,))
        """
        known = getattr(frame, "attrs", {})
        held = arrays.stacks_in_frame(frame, known.get("stacks") if stacks is None else stacks)
        height = known.get("height") if height is None else height
        if height is None:
            raise InputError(
                "a table of containers does not say how high a stack may be: give height"
            )
        return cls(
            held, height, known.get("dummy_stacks", 0) if dummy_stacks is None else dummy_stacks
        )

    def to_array(self, *, empty: Any = 0) -> "NDArray[Any]":
        """The priorities as `from_array` takes them.

        Args:
            empty: What marks an empty slot.

        Returns:
            A row of `height` slots for each ordinary stack, bottom tier first.

        Raises:
            InputError: `empty` is one of the priorities.
        """
        import numpy as np

        return np.array(arrays.padded(self.stacks, self.height, empty))

    def to_grid(self, *, empty: Any = 0) -> "NDArray[Any]":
        """The priorities as `from_grid` takes them.

        Args:
            empty: What marks an empty slot.

        Returns:
            A column of `height` slots for each ordinary stack, top tier first.

        Raises:
            InputError: `empty` is one of the priorities.
        """
        return self.to_array(empty=empty).T[::-1]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each container: `stack` and `tier` from 0, `priority`, names and attributes."""
        frame = arrays.frame_of(self.containers)
        frame.attrs = {
            "stacks": list(range(len(self.stacks))),
            "height": self.height,
            "dummy_stacks": self.dummy_stacks,
        }
        return frame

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
        """How many containers the bay holds."""
        return sum(map(len, self.stacks))

    @property
    def priorities(self) -> tuple[int, ...]:
        """The distinct priorities, ascending."""
        return tuple(sorted({priority for stack in self.stacks for priority in stack}))

    @property
    def misplaced_count(self) -> int:
        """How many containers lie above one that leaves earlier, or above such a container."""
        return misplaced_in(self.stacks)

    def _repr_svg_(self) -> str:
        from cpmp_models.views.drawing import to_svg
        from cpmp_models.views.pictures import bay_drawing

        return to_svg(bay_drawing(self))


def misplaced_in(stacks: Iterable[Sequence[int]]) -> int:
    return sum(len(stack) - well_placed_count(stack) for stack in stacks)


def inaccessible_in(stacks: Sequence[Sequence[int]]) -> int:
    """How many containers lie under a later one, or leave later than such a container."""
    blocked = []
    for stack in stacks:
        latest_above = stack[-1] if stack else 0
        for priority in reversed(stack):
            if priority < latest_above:
                blocked.append(priority)
            else:
                latest_above = priority
    if not blocked:
        return 0
    first = min(blocked)
    return blocked.count(first) + sum(priority > first for stack in stacks for priority in stack)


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


def container_names(bay: Bay) -> list[list[str]]:
    """Shaped as `all_stacks`: each container's name, or else its label, or else ""."""
    labels = bay.labels.containers if bay.labels else [[""] * len(stack) for stack in bay.stacks]
    names = [
        [container.name or label for container, label in zip(*both, strict=True)]
        for both in zip(bay.containers, labels, strict=True)
    ]
    return names + [[] for _ in range(bay.dummy_stacks)]


def stack_names(bay: Bay) -> list[str]:
    """The yard's row labels and "lane", or else numbers from 1."""
    if bay.labels is None:
        return [str(number) for number in range(1, len(bay.all_stacks) + 1)]
    lanes = [f"lane{number}" if number > 1 else "lane" for number in range(1, bay.dummy_stacks + 1)]
    return [*bay.labels.rows, *lanes]


def slot_name(stack: int, tier: int) -> str:
    """A slot as a person reads it, from indices that count from 0."""
    return f"stack {stack + 1}, tier {tier + 1}"
