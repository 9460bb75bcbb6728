"""Rules that read the containers' attributes."""

import math
import reprlib
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

from cpmp_models.bay import Bay
from cpmp_models.container import Container
from cpmp_models.errors import InputError
from cpmp_models.rules.builtin.arguments import (
    require_function,
    require_stacks,
    whole_numbers,
)
from cpmp_models.rules.conditions import Condition, is_number, same_value
from cpmp_models.rules.rule import TableRule
from cpmp_models.rules.spelling import (
    Amount,
    Flag,
    Spelling,
    Stack,
    Text,
    Texts,
    When,
    Where,
    checked_when,
    counted_from_1,
    stack_indices,
)
from cpmp_models.rules.tables import Draft

_ANY_CONTAINER = Condition()


@dataclass(frozen=True)
class AllowedStacks(TableRule):
    """Some containers belong on certain stacks only, as reefers do on those with power.

    Args:
        stacks: Where they belong. A dummy stack counts as a stack.
        where: Takes a `Container`, and says whether the rule is about it.
        when: "moves" binds each drop, so what stood elsewhere at the start may stay. "end" binds
            the final layout. "always" is both.

    Raises:
        InputError: An argument is wrong or, once the rule is used, the bay has no such stack.

    Example:
        >>> from cpmp_models import Bay, Container, solve
        >>> from cpmp_models.rules import AllowedStacks
        >>> bay = Bay([[1, Container(2, reefer=True)], [], []], height=2)
        >>> powered = AllowedStacks([2], lambda container: container.get("reefer"))
        >>> solve(bay, rules=[powered]).plan
        Plan([(0, 2)])
    """

    stacks: Sequence[int]
    where: Callable[[Container], object]
    when: str = "always"

    def __post_init__(self) -> None:
        object.__setattr__(self, "stacks", whole_numbers(self.stacks, "the allowed stacks"))
        require_function(self.where, "where")
        checked_when(self.when)

    def validate(self, bay: Bay) -> None:
        require_stacks(self.name, self.stacks, len(bay.all_stacks))

    def fill(self, draft: Draft) -> None:
        draft.allow_stacks(self.stacks, self.where, self.when)

    @dataclass(frozen=True)
    class InFile(Spelling):
        key = "allowed_stacks"
        stacks: tuple[Stack, ...]
        where: Where
        when: When = "always"

        def rule(self, bay: Bay) -> "AllowedStacks":
            return AllowedStacks(stack_indices(self.stacks, bay), self.where, self.when)

        @classmethod
        def of(cls, rule: "AllowedStacks") -> Self | None:
            if not isinstance(rule.where, Condition):
                return None
            return cls(counted_from_1(rule.stacks), rule.where, rule.when)


@dataclass(frozen=True)
class Stacking(TableRule):
    """Which container may stand directly on which.

    Args:
        may_stand_on: Takes the upper and the lower `Container`, and says whether that is allowed.
        when: As for `AllowedStacks`.

    Raises:
        InputError: An argument is wrong or, once the rule is used, a container lacks an attribute.

    Example:
        >>> from cpmp_models import Bay, Container, solve
        >>> from cpmp_models.rules import Stacking
        >>> short, long = Container(3, length=20), Container(3, length=40)
        >>> bay = Bay([[Container(1, length=40), long], [short], [long]], height=2)
        >>> one_length = Stacking(lambda upper, lower: upper["length"] == lower["length"])
        >>> solve(bay, rules=[one_length]).plan
        Plan([(0, 2)])
    """

    may_stand_on: Callable[[Container, Container], object]
    when: str = "always"

    def __post_init__(self) -> None:
        require_function(self.may_stand_on, "may_stand_on")
        checked_when(self.when)

    def fill(self, draft: Draft) -> None:
        draft.allow_stacking(self.may_stand_on, self.when, self._describe)

    def _describe(self, upper: Container, lower: Container) -> str:
        return f"{upper} on {lower}"

    @dataclass(frozen=True)
    class InFile(Spelling):
        """What the containers that meet `where` may stand on. It serves as `may_stand_on`."""

        key = "stacking"
        where: Where = _ANY_CONTAINER
        only_on: Where | None = None
        not_on: Where | None = None
        same: Texts = ()
        ground_only: Flag = False
        when: When = "always"

        def __post_init__(self) -> None:
            if not (self.only_on or self.not_on or self.same or self.ground_only):
                raise InputError("it needs one of only_on, not_on, same and ground_only")

        def __call__(self, upper: Container, lower: Container) -> bool:
            return not self.where(upper) or (
                not self.ground_only
                and (self.only_on is None or self.only_on(lower))
                and (self.not_on is None or not self.not_on(lower))
                and all(same_value(upper[name], lower[name]) for name in self.same)
            )

        def rule(self, bay: Bay) -> "Stacking":
            return Stacking(self, self.when)

        @classmethod
        def of(cls, rule: "Stacking") -> Self | None:
            spelling = rule.may_stand_on
            return replace(spelling, when=rule.when) if isinstance(spelling, cls) else None


@dataclass(frozen=True, init=False)
class NoHeavyOnLight(Stacking):
    """A container weighs at most `tolerance` more than the one directly under it.

    Args:
        tolerance: In the unit of the weights.
        attribute: The attribute that holds the weight. Every container needs a number there.
        when: As for `AllowedStacks`.

    Raises:
        InputError: An argument is wrong or, once the rule is used, a container has no weight.

    Example:
        >>> from cpmp_models import Bay, Container, solve
        >>> from cpmp_models.rules import NoHeavyOnLight
        >>> light, heavy = Container(3, weight=8), Container(3, weight=24)
        >>> bay = Bay([[Container(1, weight=22), heavy], [light], [heavy]], height=2)
        >>> solve(bay, rules=[NoHeavyOnLight(tolerance=5)]).plan
        Plan([(0, 2)])
    """

    tolerance: float = 0
    attribute: str = "weight"

    def __init__(
        self, tolerance: float = 0, attribute: str = "weight", when: str = "always"
    ) -> None:
        if not is_number(tolerance) or tolerance < 0:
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
    class InFile(Spelling):
        key = "no_heavy_on_light"
        tolerance: Amount = 0
        attribute: Text = "weight"
        when: When = "always"

        def rule(self, bay: Bay) -> "NoHeavyOnLight":
            return NoHeavyOnLight(self.tolerance, self.attribute, self.when)

        @classmethod
        def of(cls, rule: "NoHeavyOnLight") -> Self:
            finite = min(float(rule.tolerance), sys.float_info.max)  # JSON has no infinity
            tolerance = rule.tolerance if type(rule.tolerance) is int else finite
            return cls(tolerance, rule.attribute, rule.when)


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
        if not is_number(weight):
            raise InputError(f"the {self.attribute} must be a number, not {reprlib.repr(weight)}")
        return float(weight)
