"""Rules on slots, heights and the final layout."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from cpmp_models.bay import MAX_TIERS, Bay, Stacks, container_names, slot_name
from cpmp_models.container import Container
from cpmp_models.errors import InputError, whole_number
from cpmp_models.rules.builtin.arguments import (
    listed,
    require_stacks,
    whole_numbers,
)
from cpmp_models.rules.conditions import Condition
from cpmp_models.rules.rule import TableRule
from cpmp_models.rules.spelling import (
    Count,
    Priority,
    Spelling,
    Stack,
    Texts,
    Tier,
    Where,
    counted_from_1,
    stack_indices,
)
from cpmp_models.rules.tables import Draft


@dataclass(frozen=True, init=False)
class Locked(TableRule):
    """Some containers never move, and so nor do those under them.

    Args:
        slots: Where they stand, as `(stack, tier)` pairs counted from 0.

    Raises:
        InputError: A slot is not two numbers or, once the rule is used, holds no container.

    Example:
        >>> from cpmp_models import Bay, solve
        >>> from cpmp_models.rules import Locked
        >>> print(solve(Bay([[1, 2], []], height=2), rules=[Locked([(0, 1)])]).status)
        infeasible
    """

    slots: tuple[tuple[int, int], ...]

    def __init__(self, slots: Iterable[Sequence[int]]) -> None:
        what = "a locked slot (stack, tier)"
        pairs = [whole_numbers(slot, what) for slot in listed(slots, "the locked slots")]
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

    @dataclass(frozen=True)
    class InFile(Spelling):
        key = "locked"
        slots: tuple[tuple[Stack, Tier], ...] = ()
        names: Texts = ()
        where: Where | None = None

        def rule(self, bay: Bay) -> "Locked | None":
            named = _slots_by_name(bay)
            slots = [
                (s, tier - 1) for stack, tier in self.slots for s in stack_indices([stack], bay)
            ]
            for name in self.names:
                if _plain_name(name) not in named:
                    raise InputError(f"the bay has no container named {name!r}")
                slots += named[_plain_name(name)]
            if self.where is not None:
                slots += _slots_where(bay, self.where)
            return Locked(sorted(set(slots))) if slots else None

        @classmethod
        def of(cls, rule: "Locked") -> Self:
            return cls(tuple((stack + 1, tier + 1) for stack, tier in rule.slots))

        @classmethod
        def table_for(cls, short: Any) -> dict[str, Any]:
            items = short if isinstance(short, list | tuple) else [short]
            names = [item for item in items if isinstance(item, str)]
            return {"slots": [item for item in items if item not in names], "names": names}

        def among_other_bays(self, bay: Bay) -> Self:
            named = _slots_by_name(bay)
            return replace(self, names=tuple(n for n in self.names if _plain_name(n) in named))


def _plain_name(name: str) -> str:
    """People write a container's number with and without spaces and a hyphen."""
    return re.sub(r"[\s-]", "", name).casefold()


def _slots_where(bay: Bay, where: Condition) -> Iterator[tuple[int, int]]:
    for stack, containers in enumerate(bay.containers):
        for tier, container in enumerate(containers):
            try:
                if where(container):
                    yield stack, tier
            except InputError as error:
                cause = error if isinstance(error, KeyError) else f"{container}: {error}"
                raise InputError(f"in {slot_name(stack, tier)}, {cause}") from None


def _slots_by_name(bay: Bay) -> dict[str, list[tuple[int, int]]]:
    slots: dict[str, list[tuple[int, int]]] = {}
    for stack, names in enumerate(container_names(bay)):
        for tier, name in enumerate(names):
            if name:
                slots.setdefault(_plain_name(name), []).append((stack, tier))
    return slots


@dataclass(frozen=True, init=False)
class StackHeights(TableRule):
    """A height limit for each stack, at all times.

    Args:
        limits: One for each ordinary stack. Those of all the dummy stacks may follow.

    Raises:
        InputError: Once the rule is used, there are too few or too many limits, or one is above
            the bay's height or below what its stack holds.

    Example:
        >>> from cpmp_models import Bay, solve
        >>> from cpmp_models.rules import StackHeights
        >>> solve(Bay([[1, 2], [3], [3]], height=2), rules=[StackHeights([2, 1, 2])]).plan
        Plan([(0, 2)])
    """

    limits: tuple[int, ...]

    def __init__(self, limits: Iterable[int]) -> None:
        object.__setattr__(self, "limits", whole_numbers(limits, "the stack heights"))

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
    class InFile(Spelling):
        key = "stack_heights"
        limits: tuple[Count, ...]

        def rule(self, bay: Bay) -> "StackHeights":
            return StackHeights(self.limits)

        @classmethod
        def of(cls, rule: "StackHeights") -> Self:
            return cls(rule.limits)


@dataclass(frozen=True)
class OnePriorityPerStack(TableRule):
    """At the end, no stack holds two different priorities.

    Example:
        >>> from cpmp_models import Bay, solve
        >>> from cpmp_models.rules import OnePriorityPerStack
        >>> solve(Bay([[2, 1], [1]], height=2), rules=[OnePriorityPerStack()]).plan
        Plan([(0, 1)])
    """

    def fill(self, draft: Draft) -> None:
        draft.allow_stacking(
            lambda upper, lower: upper.priority == lower.priority,
            "end",
            lambda upper, lower: f"the priorities {sorted([upper.priority, lower.priority])}",
        )

    @dataclass(frozen=True)
    class InFile(Spelling):
        key = "one_priority_per_stack"

        def rule(self, bay: Bay) -> "OnePriorityPerStack":
            return OnePriorityPerStack()

        @classmethod
        def of(cls, rule: "OnePriorityPerStack") -> Self:
            return cls()


@dataclass(frozen=True, init=False)
class TargetLayout(TableRule):
    """The ordinary stacks end with exactly these priorities, bottom to top.

    The layout need not be sorted: a plan is then finished when it reaches the layout. Containers
    of one priority may take each other's places.

    Args:
        stacks: The layout, as `Bay` takes it, or a bay that has it.

    Raises:
        InputError: Once the rule is used, the layout has other priorities or another number of
            stacks than the bay, or is too tall for it.

    Example:
        >>> from cpmp_models import Bay, solve
        >>> from cpmp_models.rules import TargetLayout
        >>> solve(Bay([[1], [2]], height=2), rules=[TargetLayout([[1, 2], []])]).plan
        Plan([(1, 0)])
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
    class InFile(Spelling):
        key = "target"
        stacks: tuple[tuple[Priority, ...], ...]

        def rule(self, bay: Bay) -> "TargetLayout":
            return TargetLayout(self.stacks)

        @classmethod
        def of(cls, rule: "TargetLayout") -> Self:
            return cls(rule.stacks)


@dataclass(frozen=True)
class MaxHeightDifference(TableRule):
    """At the end, neighbouring ordinary stacks are about equally tall.

    Args:
        limit: The most containers by which they may differ.
        stacks: Bind only neighbours that are both among these. By default, all.

    Raises:
        InputError: The limit is negative or, once the rule is used, the bay has no such stack.

    Example:
        >>> from cpmp_models import Bay, solve
        >>> from cpmp_models.rules import MaxHeightDifference
        >>> solve(Bay([[3, 2, 1], []], height=3), rules=[MaxHeightDifference(1)]).plan
        Plan([(0, 1)])
    """

    limit: int
    stacks: Sequence[int] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "limit", whole_number(self.limit, "the height difference", 0))
        if self.stacks is not None:
            object.__setattr__(self, "stacks", whole_numbers(self.stacks, "the stacks"))

    def validate(self, bay: Bay) -> None:
        require_stacks(self.name, self.stacks or (), len(bay.stacks))

    def fill(self, draft: Draft) -> None:
        stacks = range(len(draft.bay.stacks)) if self.stacks is None else self.stacks
        for stack in stacks:
            if stack + 1 in stacks:
                draft.limit_height_step(stack, self.limit)

    @dataclass(frozen=True)
    class InFile(Spelling):
        key = "max_height_difference"
        limit: Count
        stacks: tuple[Stack, ...] | None = None

        def rule(self, bay: Bay) -> "MaxHeightDifference":
            stacks = None if self.stacks is None else stack_indices(self.stacks, bay)
            return MaxHeightDifference(self.limit, stacks)

        @classmethod
        def of(cls, rule: "MaxHeightDifference") -> Self:
            return cls(rule.limit, None if rule.stacks is None else counted_from_1(rule.stacks))


def _counts(stacks: Stacks) -> Counter[int]:
    return Counter(priority for stack in stacks for priority in stack)
