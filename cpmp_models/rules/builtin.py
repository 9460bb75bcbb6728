"""The rules that come with the toolkit. Stacks and tiers count from 0, and in messages from 1."""

import math
import reprlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import TYPE_CHECKING, Any

from cpmp_models.bay import MAX_TIERS, Bay, Stacks, well_placed_count
from cpmp_models.errors import InputError, whole_number
from cpmp_models.rules.rule import Rule

if TYPE_CHECKING:
    from cpmp_models.models.view import View
    from cpmp_models.plan import Step


@dataclass(frozen=True, init=False)
class Locked(Rule):
    """The containers in these (stack, tier) slots never move, and so nor do those under them."""

    slots: tuple[tuple[int, int], ...]
    allows_dominance = True

    def __init__(self, slots: Iterable[Sequence[int]]) -> None:
        what = "a locked slot (stack, tier)"
        pairs = [_numbers(slot, what) for slot in _listed(slots, "the locked slots")]
        if wrong := [pair for pair in pairs if len(pair) != 2]:
            raise InputError(f"{what} must be two numbers, not {wrong[0]}")
        object.__setattr__(self, "slots", tuple(pairs))

    def validate(self, bay: Bay) -> None:
        for stack, tier in self.slots:
            if stack >= len(bay.stacks) or tier >= len(bay.stacks[stack]):
                raise InputError(f"there is no container to lock in {_slot_name(stack, tier)}")

    def why_unsolvable(self, bay: Bay) -> str | None:
        for stack, tier in self.slots:
            if tier >= well_placed_count(bay.stacks[stack]):
                return f"the locked container in {_slot_name(stack, tier)} is misplaced"
        return None

    def constrain(self, view: "View") -> None:
        for step, slot in product(view.steps, self.slots):
            view.add(view.lifts(step, *slot) == 0)

    def check(self, bay: Bay, steps: "Sequence[Step]", final: Bay) -> str | None:
        for number, step in enumerate(steps, 1):
            if (slot := (step.source, step.source_tier)) in self.slots:
                return f"move {number} takes the locked container in {_slot_name(*slot)}"
        return None


@dataclass(frozen=True, init=False)
class StackHeights(Rule):
    """A height limit for each stack, at all times. Limits for the dummy stacks may follow."""

    limits: tuple[int, ...]
    allows_dominance = True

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

    def constrain(self, view: "View") -> None:
        for step, (stack, limit) in product(view.steps, enumerate(self.limits)):
            for tier in view.tiers[limit:]:
                view.add(view.drops(step, stack, tier) == 0)

    def check(self, bay: Bay, steps: "Sequence[Step]", final: Bay) -> str | None:
        for number, step in enumerate(steps, 1):
            if step.target < len(self.limits) and step.target_tier >= self.limits[step.target]:
                limit = self.limits[step.target]
                return f"move {number} takes stack {step.target + 1} above its limit of {limit}"
        return None


@dataclass(frozen=True)
class OnePriorityPerStack(Rule):
    """At the end, no stack holds two different priorities."""

    allows_dominance = True

    def why_unsolvable(self, bay: Bay) -> str | None:
        needed = sum(math.ceil(count / bay.height) for count in _counts(bay.stacks).values())
        if needed > len(bay.stacks):
            return f"one priority to a stack takes {needed} stacks, and there are {len(bay.stacks)}"
        return None

    def constrain(self, view: "View") -> None:
        for stack, tier, priority in product(view.ordinary_stacks, view.tiers[1:], view.priorities):
            above = view.holds(view.horizon, stack, tier, priority)
            view.add(above <= view.holds(view.horizon, stack, tier - 1, priority))

    def check(self, bay: Bay, steps: "Sequence[Step]", final: Bay) -> str | None:
        for number, stack in enumerate(final.stacks, 1):
            if len(set(stack)) > 1:
                return f"stack {number} ends with the priorities {sorted(set(stack))}"
        return None


@dataclass(frozen=True, init=False)
class TargetLayout(Rule):
    """The ordinary stacks end with exactly these priorities, bottom to top."""

    stacks: Stacks
    allows_dominance = True

    def __init__(self, stacks: Bay | Iterable[Iterable[int]]) -> None:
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

    def why_unsolvable(self, bay: Bay) -> str | None:
        for number, stack in enumerate(self.stacks, 1):
            if well_placed_count(stack) < len(stack):
                return f"stack {number} of the target layout has a misplaced container"
        return None

    def constrain(self, view: "View") -> None:
        for stack, priorities in enumerate(self.stacks):
            for tier, priority in enumerate(priorities):
                view.add(view.holds(view.horizon, stack, tier, priority) == 1)

    def check(self, bay: Bay, steps: "Sequence[Step]", final: Bay) -> str | None:
        for number, (stack, target) in enumerate(zip(final.stacks, self.stacks, strict=True), 1):
            if stack != target:
                return f"stack {number} ends as {list(stack)}, not {list(target)}"
        return None


@dataclass(frozen=True)
class MaxHeightDifference(Rule):
    """At the end, neighbouring ordinary stacks differ in height by at most `limit`."""

    limit: int
    allows_dominance = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "limit", whole_number(self.limit, "the height difference", 0))

    def why_unsolvable(self, bay: Bay) -> str | None:
        if self.limit == 0 and bay.container_count % len(bay.stacks):
            return f"{bay.container_count} containers cannot make {len(bay.stacks)} equal stacks"
        return None

    def constrain(self, view: "View") -> None:
        limit = min(self.limit, view.bay.height)
        for left, right in pairwise(view.height(view.horizon, s) for s in view.ordinary_stacks):
            view.add(left - right <= limit)
            view.add(right - left <= limit)

    def check(self, bay: Bay, steps: "Sequence[Step]", final: Bay) -> str | None:
        for number, (left, right) in enumerate(pairwise(map(len, final.stacks)), 1):
            if abs(left - right) > self.limit:
                return f"stacks {number} and {number + 1} end {left} and {right} high"
        return None


def _listed(items: Any, what: str) -> list[Any]:
    if isinstance(items, str | bytes | Mapping) or not isinstance(items, Iterable):
        raise InputError(f"{what} must be a list, not {reprlib.repr(items)}")
    return list(items)


def _numbers(items: Any, what: str) -> tuple[int, ...]:
    return tuple(whole_number(item, f"each number in {what}", 0) for item in _listed(items, what))


def _counts(stacks: Stacks) -> Counter[int]:
    return Counter(priority for stack in stacks for priority in stack)


def _slot_name(stack: int, tier: int) -> str:
    return f"stack {stack + 1}, tier {tier + 1}"
