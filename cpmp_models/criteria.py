"""What makes one plan better than another. A criterion knows its value, bound and model term."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, combinations, pairwise, permutations, product
from typing import ClassVar, NamedTuple

from cpmp_models.bay import Bay, inaccessible_in, misplaced_in
from cpmp_models.crane import TICKS_A_SECOND, Tariff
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
        """Each move costs the least that one can, and then whatever its slots and trips add."""
        tariff, parts = self.tariff, []
        pick, drop, loaded = tariff.pick, tariff.drop, tariff.loaded
        for step in view.steps:
            parts.append((pick[-1] + loaded[1] + drop[-1]) * view.active(step))
            for stack, tier in product(view.stacks, view.tiers[:-1]):
                parts.append((pick[tier] - pick[-1]) * view.lifts(step, stack, tier))
                parts.append((drop[tier] - drop[-1]) * view.drops(step, stack, tier))
            for source, target in permutations(view.stacks, 2):
                if longer := loaded[abs(source - target)] - loaded[1]:
                    parts.append(longer * view.moves(step, source, target))
            parts += self._empty_trip(view, step)
        return Term(view.total(parts), view.horizon * tariff.dearest_move)

    def _empty_trip(self, view: View, step: int) -> list[Linear]:
        """To the step's source. For each distance, a variable says that it is at least so long."""
        approach, empty = self.tariff.approach, self.tariff.empty
        if step == 0:
            further = ((approach[s] - approach[0]) * view.lifts_from(0, s) for s in view.stacks)
            return [approach[0] * view.active(0), *further]
        parts = []
        for distance in view.stacks[1:]:
            if distance == 1 and view.never_repeats:
                so_long = view.active(step)
            else:
                so_long = view.new_variable(f"empty_trip_t{step}_d{distance}")
                for last in view.stacks:
                    far = [s for s in view.stacks if abs(s - last) >= distance]
                    if far:
                        lifted_far = view.total(view.lifts_from(step, stack) for stack in far)
                        view.add(so_long >= view.drops_on(step - 1, last) + lifted_far - 1)
            parts.append((empty[distance] - empty[distance - 1]) * so_long)
        return parts

    def shown(self, value: int) -> float:
        return value / TICKS_A_SECOND


@dataclass(frozen=True)
class Leftover(Criterion):
    """What a budget leaves undone. It is 0 exactly when the bay is sorted."""

    most_moves: int  # that the budget could pay for

    @abstractmethod
    def count(self, stacks: Sequence[Sequence[int]]) -> int: ...

    def counted_until_moved(self, stacks: Sequence[Sequence[int]]) -> int:
        """How many containers count for as long as they stay where they are."""
        return self.count(stacks)

    def value(self, bay: Bay, plan: Plan, final: Bay) -> int:
        return self.count(final.stacks)

    def trivial_bound(self, tables: Tables, fewest_moves: float) -> int:
        if tables.target is not None:
            return self.count(tables.target)
        stuck = self.counted_until_moved(tables.bay.stacks) - self.most_moves
        return max(stuck, int(fewest_moves > self.most_moves))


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

    def counted_until_moved(self, stacks: Sequence[Sequence[int]]) -> int:
        """Those above an earlier one. Other misplaced ones may leave first, and be accessible."""
        return sum(
            priority > earliest
            for stack in stacks
            for priority, earliest in zip(stack, accumulate(stack, min), strict=True)
        )

    def term(self, view: View) -> Term:
        """No fewer than are inaccessible in the last layer; exact if minimised."""
        counts = Counter(priority for stack in view.bay.stacks for priority in stack)
        parts: list[Linear] = []
        earlier_blocked: Linear = 0
        for priority in view.priorities[:-1]:
            blocked = _blocked_up_to(view, priority)
            view.add(blocked >= earlier_blocked)
            if counts[priority] == 1:
                parts.append(blocked)
            else:
                parts.append(counts[priority] * earlier_blocked)
                parts += _first_blocked(view, priority, earlier_blocked)
            earlier_blocked = blocked
        parts += [counts[last] * earlier_blocked for last in view.priorities[-1:]]
        return Term(view.total(parts), view.bay.container_count)


def _ends_later(view: View, stack: int, tier: int, priority: int) -> Linear:
    later = (other for other in view.priorities if other > priority)
    return view.total(view.holds(view.horizon, stack, tier, other) for other in later)


def _blocked_up_to(view: View, priority: int) -> Linear:
    """1 if a container of this priority, or an earlier one, ends under one later than that."""
    blocked = view.new_variable(f"blocked_up_to_p{priority}")
    for stack in view.ordinary_stacks:
        for lower, upper in pairwise(_ends_later(view, stack, h, priority) for h in view.tiers):
            view.add(blocked >= upper - lower)
    return blocked


def _first_blocked(view: View, priority: int, earlier_blocked: Linear) -> list[Linear]:
    """For each slot: it ends with a blocked container of this priority, and no earlier one is."""
    slots = product(view.ordinary_stacks, view.tiers[:-1])
    blocked = {(s, h): view.new_variable(f"blocked_s{s}_h{h}_p{priority}") for s, h in slots}
    for stack, (tier, above) in product(view.ordinary_stacks, combinations(view.tiers, 2)):
        held = view.holds(view.horizon, stack, tier, priority)
        later = _ends_later(view, stack, above, priority)
        view.add(blocked[stack, tier] >= held + later - 1 - earlier_blocked)
    return list(blocked.values())


MOVES, TRAVEL = Moves(), Travel()
