"""Moves and plans, and carrying them out on a bay."""

import reprlib
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from itertools import chain, pairwise
from typing import Any, NamedTuple, Self

from cpmp_models.bay import Bay
from cpmp_models.container import Container
from cpmp_models.errors import InputError, PlanError, whole_number


class Move(NamedTuple):
    """One crane move: the top container of one stack goes to the top of another.

    Attributes:
        source: The stack that it leaves, counted from 0. Dummy stacks follow the others.
        target: The stack that it goes to.

    Example:
        >>> from cpmp_models import Move
        >>> Move(0, 2).target
        2
    """

    source: int
    target: int


class Plan(tuple[Move, ...]):
    """A tuple of `Move` objects. `check_plan` says whether they are legal in a bay.

    Args:
        moves: `(source, target)` pairs, counted from 0.

    Raises:
        PlanError: A move is not two whole numbers.

    Example:
        >>> from cpmp_models import Plan
        >>> plan = Plan([(0, 2), (1, 0)])
        >>> len(plan), plan[0]
        (2, Move(source=0, target=2))
    """

    __slots__ = ()

    def __new__(cls, moves: Iterable[Sequence[int]] = ()) -> Self:
        if isinstance(moves, str | Mapping | Set) or not isinstance(moves, Iterable):
            raise PlanError(f"a plan is a list of (source, target), not {reprlib.repr(moves)}")
        return super().__new__(cls, (_move(pair, number) for number, pair in enumerate(moves, 1)))

    def __repr__(self) -> str:
        return f"Plan({[tuple(move) for move in self]})"


def _move(pair: Any, number: int) -> Move:
    try:
        source, target = pair
        if type(source) is int and type(target) is int:
            return Move(source, target)
        return Move(whole_number(source, "a stack"), whole_number(target, "a stack"))
    except (TypeError, ValueError):
        raise PlanError(
            f"move {number} must be two stack indices, not {reprlib.repr(pair)}"
        ) from None


class _StepFields(NamedTuple):
    source: int
    source_tier: int
    target: int
    target_tier: int
    priority: int


class Step(_StepFields):
    """A replayed move. Stacks and tiers count from 0. It unpacks without its `container`."""

    _container: Container | None = None

    @property
    def container(self) -> Container:
        return self._container or Container(self.priority)


class Replay:
    """Carries out a plan as it is iterated; `stacks` is the state after the latest step."""

    def __init__(self, bay: Bay, plan: Iterable[Sequence[int]]) -> None:
        if not isinstance(bay, Bay):
            raise InputError(f"expected a Bay, not {reprlib.repr(bay)}")
        self.bay = bay
        self.stacks = [list(stack) for stack in bay.all_stacks]
        self._containers: list[list[Container]] = []
        if bay.has_attributes:
            self._containers = [list(stack) for stack in bay.containers + ((),) * bay.dummy_stacks]
        self._moves = enumerate(plan if isinstance(plan, Plan) else Plan(plan), 1)

    def __iter__(self) -> Iterator[Step]:
        for number, (source, target) in self._moves:
            if fault := self._fault(source, target):
                raise PlanError(f"move {number} (stack {source + 1} to {target + 1}): {fault}")
            priority = self.stacks[source].pop()
            self.stacks[target].append(priority)
            step = Step(
                source, len(self.stacks[source]), target, len(self.stacks[target]) - 1, priority
            )
            if self._containers:
                step._container = self._containers[source].pop()
                self._containers[target].append(step._container)
            yield step

    @property
    def containers(self) -> list[list[Container]]:
        """`stacks`, as containers."""
        return self._containers or [list(map(Container, stack)) for stack in self.stacks]

    def _fault(self, source: int, target: int) -> str | None:
        for stack in (source, target):
            if not 0 <= stack < len(self.stacks):
                return f"there is no stack {stack + 1}; the bay has {len(self.stacks)}"
        if source == target:
            return "a move needs two different stacks"
        if not self.stacks[source]:
            return f"stack {source + 1} is empty"
        if len(self.stacks[target]) >= self.bay.height:
            return f"stack {target + 1} is full"
        return None

    def final_bay(self) -> Bay:
        """The bay after the last move, which must leave the dummy stacks empty."""
        for _ in self:
            pass
        ordinary = len(self.bay.stacks)
        for number, stack in enumerate(self.stacks[ordinary:], ordinary + 1):
            if stack:
                raise PlanError(f"the plan is unfinished: dummy stack {number} is not empty")
        stacks = self._containers or self.stacks
        return Bay(stacks[:ordinary], self.bay.height, self.bay.dummy_stacks)


def layouts(
    bay: Bay, plan: Iterable[Sequence[int]], *, containers: bool = False
) -> list[tuple[tuple[Any, ...], ...]]:
    """The layout at the start and after each move.

    Args:
        bay: Where the plan starts.
        plan: `(source, target)` pairs. They must be legal, but need not finish the bay.
        containers: Give `Container` objects in place of priorities.

    Returns:
        One layout more than there are moves. Each is shaped as `Bay.all_stacks`: dummy stacks last.

    Raises:
        PlanError: It names the first illegal move.

    Example:
        >>> from cpmp_models import Bay, layouts
        >>> layouts(Bay([[1, 2]], height=2, dummy_stacks=1), [(0, 1)])
        [((1, 2), ()), ((1,), (2,))]
    """
    replay = Replay(bay, plan)
    return [
        tuple(map(tuple, replay.containers if containers else replay.stacks))
        for _ in chain([None], replay)
    ]


def crane_travel(plan: Iterable[Sequence[int]]) -> int:
    """How far the crane's trolley travels during a plan.

    Args:
        plan: `(source, target)` pairs. They are not replayed.

    Returns:
        The distance in stacks, loaded and empty, from the first pick to the last drop.

    Raises:
        PlanError: A move is not two whole numbers.

    Example:
        >>> from cpmp_models import crane_travel
        >>> crane_travel([(0, 2), (1, 0)])  # 2 loaded, 1 empty, 1 loaded
        4
    """
    stops = [stack for move in Plan(plan) for stack in move]
    return sum(abs(there - here) for here, there in pairwise(stops))
