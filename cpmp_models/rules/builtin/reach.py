"""Rules on which stacks a move may join."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import product
from typing import Self

from cpmp_models.bay import Bay
from cpmp_models.errors import whole_number
from cpmp_models.rules.builtin.arguments import (
    require_function,
)
from cpmp_models.rules.rule import TableRule
from cpmp_models.rules.spelling import (
    Count,
    Spelling,
    Stack,
    stack_indices,
)
from cpmp_models.rules.tables import Draft, Pairs


@dataclass(frozen=True)
class AllowedMoves(TableRule):
    """Which stacks a move may join.

    Args:
        may_move: Takes the source and the target, and says whether that move is allowed. Stacks
            count from 0, and dummy stacks come last.

    Raises:
        InputError: It is no function.

    Example:
        >>> from cpmp_models import Bay, solve
        >>> from cpmp_models.rules import AllowedMoves
        >>> leftwards = AllowedMoves(lambda source, target: target < source)
        >>> solve(Bay([[], [1, 2], []], height=2), rules=[leftwards]).plan
        Plan([(1, 0)])
    """

    may_move: Callable[[int, int], object]
    allows_dominance = False  # two allowed moves, merged, may be one that is not

    def __post_init__(self) -> None:
        require_function(self.may_move, "may_move")

    def fill(self, draft: Draft) -> None:
        draft.allow_moves(self.may_move)

    @dataclass(frozen=True)
    class InFile(Spelling):
        """A move must suit every key that is given."""

        key = "allowed_moves"
        only: tuple[tuple[Stack, Stack], ...] | None = None
        within: tuple[tuple[Stack, ...], ...] | None = None
        never: tuple[tuple[Stack, Stack], ...] = ()
        never_from: tuple[Stack, ...] = ()
        never_to: tuple[Stack, ...] = ()

        def rule(self, bay: Bay) -> "AllowedMoves":
            def between(sources: Iterable[int | str], targets: Iterable[int | str]) -> Pairs:
                return frozenset(product(stack_indices(sources, bay), stack_indices(targets, bay)))

            stacks = range(1, len(bay.all_stacks) + 1)
            allowed = every = between(stacks, stacks)
            if self.only is not None:
                allowed &= {move for a, b in self.only for move in between([a], [b])}
            if self.within is not None:
                allowed &= {move for group in self.within for move in between(group, group)}
            allowed -= {move for a, b in self.never for move in between([a], [b])}
            allowed -= between(self.never_from, stacks) | between(stacks, self.never_to)
            return AllowedMoves(_AnyMoveBut(every - allowed))

        @classmethod
        def of(cls, rule: "AllowedMoves") -> Self | None:
            if not isinstance(rule.may_move, _AnyMoveBut):
                return None
            barred = sorted(rule.may_move.barred)
            return cls(never=tuple((a + 1, b + 1) for a, b in barred if a != b))


@dataclass(frozen=True)
class _AnyMoveBut:
    barred: Pairs

    def __call__(self, source: int, target: int) -> bool:
        return (source, target) not in self.barred


@dataclass(frozen=True)
class MaxReach(TableRule):
    """A move carries its container only so far.

    Args:
        stacks: How far apart its source and target may be: 1 for neighbours. Dummy stacks follow
            the last ordinary one.

    Raises:
        InputError: It is no whole number from 0.

    Example:
        >>> from cpmp_models import Bay, solve
        >>> from cpmp_models.rules import MaxReach
        >>> solve(Bay([[1, 2], [1], []], height=2), rules=[MaxReach(1)]).move_count
        2
    """

    stacks: int
    allows_dominance = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "stacks", whole_number(self.stacks, "the reach", 0))

    def fill(self, draft: Draft) -> None:
        draft.allow_moves(lambda source, target: abs(source - target) <= self.stacks)

    @dataclass(frozen=True)
    class InFile(Spelling):
        key = "max_reach"
        stacks: Count

        def rule(self, bay: Bay) -> "MaxReach":
            return MaxReach(self.stacks)

        @classmethod
        def of(cls, rule: "MaxReach") -> Self:
            return cls(rule.stacks)
