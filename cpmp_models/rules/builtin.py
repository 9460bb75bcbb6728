"""The rules that come with the toolkit. Stacks and tiers count from 0, and in messages from 1."""

import math
import numbers
import reprlib
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from cpmp_models.bay import MAX_TIERS, Bay, Stacks, slot_name
from cpmp_models.container import Container
from cpmp_models.errors import InputError, unknown_name, whole_number
from cpmp_models.rules.rule import TableRule
from cpmp_models.rules.tables import WHEN, Draft


@dataclass(frozen=True, init=False)
class Locked(TableRule):
    """The containers in these (stack, tier) slots never move, and so nor do those under them."""

    slots: tuple[tuple[int, int], ...]

    def __init__(self, slots: Iterable[Sequence[int]]) -> None:
        what = "a locked slot (stack, tier)"
        pairs = [_numbers(slot, what) for slot in _listed(slots, "the locked slots")]
        if wrong := [pair for pair in pairs if len(pair) != 2]:
            raise InputError(f"{what} must be two numbers, not {wrong[0]}")
        object.__setattr__(self, "slots", tuple(pairs))

    def validate(self, bay: Bay) -> None:
        for stack, tier in self.slots:
            if stack >= len(bay.stacks) or tier >= len(bay.stacks[stack]):
                raise InputError(f"there is no container to lock in {slot_name(stack, tier)}")

    def fill(self, draft: Draft) -> None:
        for stack, tier in self.slots:
            draft.lock(stack, tier)


@dataclass(frozen=True, init=False)
class StackHeights(TableRule):
    """A height limit for each stack, at all times. Limits for the dummy stacks may follow."""

    limits: tuple[int, ...]

    def __init__(self, limits: Iterable[int]) -> None:
        object.__setattr__(self, "limits", _numbers(limits, "the stack heights"))

    def validate(self, bay: Bay) -> None:
        if len(self.limits) not in (len(bay.stacks), len(bay.all_stacks)):
            raise InputError(f"{len(self.limits)} heights were given for {len(bay.stacks)} stacks")
        for number, (limit, stack) in enumerate(zip(self.limits, bay.all_stacks, strict=False), 1):
            if limit > bay.height:
                raise InputError(f"the limit of stack {number} is above the bay's, {bay.height}")
            if limit < len(stack):
                raise InputError(f"stack {number} is already taller than its limit of {limit}")

    def fill(self, draft: Draft) -> None:
        for stack, limit in enumerate(self.limits):
            draft.limit_height(stack, limit)


@dataclass(frozen=True)
class OnePriorityPerStack(TableRule):
    """At the end, no stack holds two different priorities."""

    def fill(self, draft: Draft) -> None:
        draft.allow_stacking(
            lambda upper, lower: upper.priority == lower.priority,
            "end",
            lambda upper, lower: f"the priorities {sorted([upper.priority, lower.priority])}",
        )


@dataclass(frozen=True, init=False)
class TargetLayout(TableRule):
    """The ordinary stacks end with exactly these priorities, bottom to top.

    The layout need not be sorted: a plan is then finished when it reaches the layout. Containers
    of one priority may take each other's places.
    """

    stacks: Stacks

    def __init__(self, stacks: Bay | Iterable[Iterable[int | Container]]) -> None:
        target = stacks if isinstance(stacks, Bay) else Bay(stacks, MAX_TIERS)
        object.__setattr__(self, "stacks", target.stacks)

    def validate(self, bay: Bay) -> None:
        if len(self.stacks) != len(bay.stacks):
            raise InputError(f"the target has {len(self.stacks)} stacks, the bay {len(bay.stacks)}")
        if max(map(len, self.stacks)) > bay.height:
            raise InputError(f"the target is taller than the height limit of {bay.height}")
        wanted, held = _counts(self.stacks), _counts(bay.stacks)
        for priority in sorted({*wanted, *held}):
            if wanted[priority] != held[priority]:
                raise InputError(
                    f"the target has {wanted[priority]} of priority {priority}, "
                    f"the bay {held[priority]}"
                )

    def fill(self, draft: Draft) -> None:
        draft.end_in(self.stacks)


@dataclass(frozen=True)
class MaxHeightDifference(TableRule):
    """At the end, neighbouring ordinary stacks differ in height by at most `limit`.

    With `stacks`, it binds only neighbours that are both among those.
    """

    limit: int
    stacks: Sequence[int] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "limit", whole_number(self.limit, "the height difference", 0))
        if self.stacks is not None:
            object.__setattr__(self, "stacks", _numbers(self.stacks, "the stacks"))

    def validate(self, bay: Bay) -> None:
        _require_stacks(self.name, self.stacks or (), len(bay.stacks))

    def fill(self, draft: Draft) -> None:
        stacks = range(len(draft.bay.stacks)) if self.stacks is None else self.stacks
        for stack in stacks:
            if stack + 1 in stacks:
                draft.limit_height_step(stack, self.limit)


@dataclass(frozen=True)
class AllowedStacks(TableRule):
    """Some containers belong on certain stacks only, as reefers do on those with power.

    Args:
        stacks: Where they belong. A dummy stack counts as a stack.
        where: Takes a `Container`, and says whether the rule is about it.
        when: "moves" binds each drop, so what stood elsewhere at the start may stay. "end" binds
            the final layout. "always" is both.

    >>> powered = AllowedStacks([0, 1], lambda container: container["reefer"])
    """

    stacks: Sequence[int]
    where: Callable[[Container], object]
    when: str = "always"

    def __post_init__(self) -> None:
        object.__setattr__(self, "stacks", _numbers(self.stacks, "the allowed stacks"))
        _require_function(self.where, "where")
        _require_when(self.when)

    def validate(self, bay: Bay) -> None:
        _require_stacks(self.name, self.stacks, len(bay.all_stacks))

    def fill(self, draft: Draft) -> None:
        draft.allow_stacks(self.stacks, self.where, self.when)


@dataclass(frozen=True)
class Stacking(TableRule):
    """Which container may stand directly on which.

    Args:
        may_stand_on: Takes the upper and the lower `Container`, and says whether that is allowed.
        when: As for `AllowedStacks`.

    >>> one_length = Stacking(lambda upper, lower: upper["length"] == lower["length"])
    """

    may_stand_on: Callable[[Container, Container], object]
    when: str = "always"

    def __post_init__(self) -> None:
        _require_function(self.may_stand_on, "may_stand_on")
        _require_when(self.when)

    def fill(self, draft: Draft) -> None:
        draft.allow_stacking(self.may_stand_on, self.when, self._describe)

    def _describe(self, upper: Container, lower: Container) -> str:
        return f"{upper} on {lower}"


@dataclass(frozen=True, init=False)
class NoHeavyOnLight(Stacking):
    """A container weighs at most `tolerance` more than the one directly under it.

    Args:
        tolerance: In the unit of the weights.
        attribute: The attribute that holds the weight. Every container needs a number there.
        when: As for `AllowedStacks`.
    """

    tolerance: float = 0
    attribute: str = "weight"

    def __init__(
        self, tolerance: float = 0, attribute: str = "weight", when: str = "always"
    ) -> None:
        if not _is_number(tolerance) or tolerance < 0:
            raise InputError(f"the tolerance must be a number from 0, not {tolerance!r}")
        if not isinstance(attribute, str):
            raise InputError(f"the weight's attribute must be a name, not {attribute!r}")
        object.__setattr__(self, "tolerance", tolerance)
        object.__setattr__(self, "attribute", attribute)
        super().__init__(_AtMostHeavier(tolerance, attribute), when)

    def __repr__(self) -> str:
        return f"{self.name}({self.tolerance!r}, {self.attribute!r}, {self.when!r})"

    def _describe(self, upper: Container, lower: Container) -> str:
        return " on ".join(f"{c} ({self.attribute} {c[self.attribute]})" for c in (upper, lower))


@dataclass(frozen=True)
class _AtMostHeavier:
    tolerance: float
    attribute: str

    def __call__(self, upper: Container, lower: Container) -> bool:
        heavier = self._weight(upper) - self._weight(lower)
        # 20.3 - 18.3 is a hair above 2 in floating point.
        return heavier <= self.tolerance or math.isclose(heavier, self.tolerance, rel_tol=1e-9)

    def _weight(self, container: Container) -> float:
        weight = container[self.attribute]
        if not _is_number(weight):
            raise InputError(f"the {self.attribute} must be a number, not {reprlib.repr(weight)}")
        return float(weight)


@dataclass(frozen=True)
class AllowedMoves(TableRule):
    """`may_move(source, target)` holds for every move. Stacks count from 0, dummy stacks last.

    >>> same_side = AllowedMoves(lambda source, target: (source < 3) == (target < 3))
    """

    may_move: Callable[[int, int], object]
    allows_dominance = False  # two allowed moves, merged, may be one that is not

    def __post_init__(self) -> None:
        _require_function(self.may_move, "may_move")

    def fill(self, draft: Draft) -> None:
        draft.allow_moves(self.may_move)


@dataclass(frozen=True)
class MaxReach(TableRule):
    """A move's source and target are at most so many stacks apart. Dummy stacks follow the last."""

    stacks: int
    allows_dominance = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "stacks", whole_number(self.stacks, "the reach", 0))

    def fill(self, draft: Draft) -> None:
        draft.allow_moves(lambda source, target: abs(source - target) <= self.stacks)


def _require_function(function: object, what: str) -> None:
    if not callable(function):
        raise InputError(f"{what} must be a function, not {reprlib.repr(function)}")


def _require_when(when: object) -> None:
    if not isinstance(when, str) or when not in WHEN:
        raise unknown_name("value of when", when, WHEN)


def _require_stacks(rule: str, stacks: Iterable[int], count: int) -> None:
    for stack in stacks:
        if stack >= count:
            raise InputError(f"{rule} names stack {stack + 1}, and there are {count}")


def _is_number(value: Any) -> bool:
    is_real = isinstance(value, float | int | numbers.Real) or hasattr(value, "as_integer_ratio")
    return is_real and not isinstance(value, bool) and not math.isnan(value)


def _listed(items: Any, what: str) -> list[Any]:
    if isinstance(items, str | bytes | Mapping) or not isinstance(items, Iterable):
        raise InputError(f"{what} must be a list, not {reprlib.repr(items)}")
    return list(items)


def _numbers(items: Any, what: str) -> tuple[int, ...]:
    return tuple(whole_number(item, f"each number in {what}", 0) for item in _listed(items, what))


def _counts(stacks: Stacks) -> Counter[int]:
    return Counter(priority for stack in stacks for priority in stack)
