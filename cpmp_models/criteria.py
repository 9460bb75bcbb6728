"""What makes one plan better than another. A criterion knows its value, bound and model term."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar, NamedTuple

from cpmp_models.bay import Bay, inaccessible_in, misplaced_in
from cpmp_models.crane import TICKS_A_SECOND, Tariff
from cpmp_models.errors import InputError
from cpmp_models.moves import Plan, Replay, crane_travel
from cpmp_models.rules.tables import Tables
from cpmp_models.rules.view import Linear, View


class Term(NamedTuple):
    """A criterion in a model."""

    linear: Linear
    most: int  # the largest value that it can take there


@dataclass(frozen=True)
class Criterion(ABC):
    name: ClassVar[str]

    @abstractmethod
    def value(self, bay: Bay, plan: Plan, final: Bay) -> int:
        """For a replayed plan."""

    @abstractmethod
    def trivial_bound(self, tables: Tables, fewest_moves: float) -> int:
        """On its best value, given a bound on the moves of a finished plan: infinite for none."""

    @abstractmethod
    def term(self, view: View) -> Term:
        """Add what it needs to a model."""

    def shown(self, value: int) -> float:
        """A value in the unit that a result gives."""
        return value


@dataclass(frozen=True)
class Moves(Criterion):
    name = "moves"

    def value(self, bay: Bay, plan: Plan, final: Bay) -> int:
        return len(plan)

    def trivial_bound(self, tables: Tables, fewest_moves: float) -> int:
        return int(fewest_moves) if fewest_moves < float("inf") else 0

    def term(self, view: View) -> Term:
        return Term(view.total(map(view.active, view.steps)), view.horizon)


@dataclass(frozen=True)
class Travel(Criterion):
    """The trolley's distance in stacks, loaded and empty."""

    name = "travel"

    def value(self, bay: Bay, plan: Plan, final: Bay) -> int:
        return crane_travel(plan)

    def trivial_bound(self, tables: Tables, fewest_moves: float) -> int:
        return MOVES.trivial_bound(tables, fewest_moves)  # every move travels at least one stack

    def term(self, view: View) -> Term:
        """The trolley crosses each gap between stacks that parts one stop from the next."""
        stops = [
            [visits(step, stack) for stack in view.stacks]
            for step in view.steps
            for visits in (view.lifts_from, view.drops_on)
        ]
        legs = [_crossings(view, leg, *ends) for leg, ends in enumerate(pairwise(stops))]
        for step, loaded in enumerate(legs[::2]):
            view.add(loaded >= view.active(step))
        return Term(view.total(legs), 2 * view.horizon * (len(view.stacks) - 1))


def _crossings(view: View, leg: int, here: Sequence[Linear], there: Sequence[Linear]) -> Linear:
    crossings = []
    for gap in view.stacks[1:]:
        crossed = view.new_variable(f"crossed_leg{leg}_gap{gap}")
        for side in (slice(gap), slice(gap, None)):
            view.add(crossed >= view.total(there[side]) - view.total(here[side]))
        crossings.append(crossed)
    return view.total(crossings)


@dataclass(frozen=True)
class Seconds(Criterion):
    """The crane's time, counted in ticks."""

    name = "time"
    tariff: Tariff

    def value(self, bay: Bay, plan: Plan, final: Bay) -> int:
        return sum(self.tariff.costs(Replay(bay, plan)))

    def trivial_bound(self, tables: Tables, fewest_moves: float) -> int:
        return MOVES.trivial_bound(tables, fewest_moves) * self.tariff.cheapest_move

    def term(self, view: View) -> Term:
        raise InputError("this model cannot state crane time")

    def shown(self, value: int) -> float:
        return value / TICKS_A_SECOND


@dataclass(frozen=True)
class Leftover(Criterion):
    """What a budget leaves undone. It is 0 exactly when the bay is sorted."""

    most_moves: int  # that the budget could pay for

    @abstractmethod
    def count(self, stacks: Sequence[Sequence[int]]) -> int: ...

    def value(self, bay: Bay, plan: Plan, final: Bay) -> int:
        return self.count(final.stacks)

    def trivial_bound(self, tables: Tables, fewest_moves: float) -> int:
        if tables.target is not None:
            return self.count(tables.target)
        # A move mends at most one misplaced container, and each leaves after a blocked one.
        return max(
            tables.bay.misplaced_count - self.most_moves, int(fewest_moves > self.most_moves)
        )


@dataclass(frozen=True)
class Misplaced(Leftover):
    name = "misplaced"

    def count(self, stacks: Sequence[Sequence[int]]) -> int:
        return misplaced_in(stacks)

    def term(self, view: View) -> Term:
        return Term(view.misplaced_at_end(), view.bay.container_count)


@dataclass(frozen=True)
class Inaccessible(Leftover):
    name = "inaccessible"

    def count(self, stacks: Sequence[Sequence[int]]) -> int:
        return inaccessible_in(stacks)

    def term(self, view: View) -> Term:
        raise InputError("this model cannot state accessibility")


MOVES, TRAVEL = Moves(), Travel()
