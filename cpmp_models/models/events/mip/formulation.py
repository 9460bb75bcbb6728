"""The plain event MIP's constraint families, as docs/event-mip.md states them."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import count, pairwise
from typing import Any

import pulp

from cpmp_models.errors import InputError
from cpmp_models.models.events.growing import GrowingModel, Stopped, poll
from cpmp_models.models.events.mip.variables import NESTING, Container, MipVariables, Stay, Term
from cpmp_models.problem import Problem
from cpmp_models.solvers.mip.terms import GuardedProblem, rows_of, total


class MipFormulation(GrowingModel):
    """Some families are stated for each stay as it is added, so the model can grow."""

    METHOD = "mip-events"
    STAY_FAMILIES = (
        "moves_in_sequence",
        "one_stack_for_a_stay",
        "moves_change_stack",
        "stays_nest_in_initial_ones",
        "final_stays_avoid_intermediate_ones",
        "stays_nest_in_each_other",
        "stays_fit",
    )
    BAY_FAMILIES = (
        "one_final_stack",
        "upper_containers_leave_first",
        "landings_follow_departures",
        "final_stays_are_sorted",
        "smaller_priorities_make_way",
        "final_stacks_fit",
    )

    def __init__(
        self, problem: Problem, horizon: int | None, plain: bool, given: Mapping[str, bool | None]
    ) -> None:
        super().__init__(problem, horizon, plain, given)
        self._require_fit(0)
        self.native: Any = GuardedProblem("cpmp_events", pulp.LpMinimize)
        self.variables = MipVariables(self.native, self.problem)
        self._numbers = count(1)
        self._stopped: Stopped = None  # polled at each row, while the first model is built

    def add(self, constraint: Any) -> None:
        """Add a linear constraint. It holds through refinement.

        Args:
            constraint: A comparison of linear terms: `<=`, `>=` or `==`, and between whole
                numbers also `<`, `>` or `!=`.

        Raises:
            InputError: It is no such comparison, or has a time in it. Times take `add_order`.
        """

        def new_binary() -> Term:
            return self.variables.binary(f"above_{next(self._numbers)}", NESTING)

        for row in rows_of(constraint, new_binary):
            if row is not False and self._family == "added":
                self._refuse_times(row)
            self._row(self.variables.one <= 0 if row is False else row)

    def _refuse_times(self, row: Any) -> None:
        """A plan fixes only the order of the times, so such a row could cut off any plan."""
        for variable, _ in row.items():
            if variable in self.variables.time_variables:
                raise InputError(
                    f"{variable.name} is a time, whose value means nothing but its order among "
                    "the others: compare times with add_order(earlier, later)"
                )

    def add_order(self, earlier: Term, later: Term, when: Term = 1) -> None:
        """Make one time come strictly before another.

        Args:
            earlier: A time, such as `container.times[0]` or `container.lands_at`.
            later: Another.
            when: A term that is 1 where the order must hold, and otherwise 0 or less.
        """
        variables = self.variables
        self._row(later - earlier - variables.tick >= (1 + variables.longest_tick) * (when - 1))

    def one_final_stack(self) -> None:
        """A container that leaves goes there directly, or in several moves."""
        for container in self.variables.containers:
            self._row(total(container.direct) == container.moves_once)
            self._row(total(container.indirect) == container.makes[1])
            self._lands_after(container, 0)

    def upper_containers_leave_first(self) -> None:
        """Those that never leave have times too, which can always come last."""
        for stack in self.variables.stacks:
            for lower, upper in pairwise(stack):
                self.add_order(upper.times[0], lower.times[0])
                if upper.leaves is not self.variables.one:
                    self._row(lower.leaves <= upper.leaves)

    def landings_follow_departures(self) -> None:
        """A stack opens for last moves once all that leave it have left."""
        for container in self.variables.containers:
            opens_at = self.variables.opens_at[container.stack]
            self._no_later(container.times[0], opens_at, container.leaves)

    def final_stays_are_sorted(self) -> None:
        """On a stack that has opened, the last moves go by falling priority."""
        groups: dict[int, list[Container]] = {p: [] for p in reversed(self.bay.priorities)}
        for container in self.variables.containers:
            groups[container.priority].append(container)
        for stack in range(len(self.bay.stacks)) if self.problem.must_sort else ():
            waves = [[(c, c.lands_on(stack)) for c in group] for group in groups.values()]
            self._land_in_turn(stack, "priority", waves)

    def smaller_priorities_make_way(self) -> None:
        """A container lands on a stack for good only if the smaller priorities there leave."""
        for container in self.variables.containers if self.problem.must_sort else ():
            for stack in range(len(self.variables.stacks)):
                if blocker := self._lowest_smaller(stack, container.priority):
                    self._row(container.lands_on(stack) <= blocker.leaves)

    def final_stacks_fit(self) -> None:
        """No stack ends above its height limit."""
        for stack, height in enumerate(self._tables.heights):
            self._row(self._final_height(stack) <= height)

    def dummy_stacks_end_empty(self) -> None:
        """The last family. Without it, containers may stay in a dummy stack, in any order."""
        for stack in range(len(self.bay.stacks), len(self.variables.stacks)):
            self._row(self._final_height(stack) <= 0)

    def moves_in_sequence(self, stay: Stay) -> None:
        """A move that is not made has the time of the one before it."""
        self._row(stay.container.gap <= stay.made)
        self.add_order(stay.start, stay.end, stay.made)
        self._row(stay.start <= stay.end)
        self._row(stay.end - stay.start <= stay.made)
        self._lands_after(stay.container, stay.number + 1)

    def one_stack_for_a_stay(self, stay: Stay) -> None:
        """A stay that takes place is on exactly one stack."""
        self._row(total(stay.on) == stay.made)

    def moves_change_stack(self, stay: Stay) -> None:
        """Each move takes its container to another stack."""
        container = stay.container
        for here, finally_here in zip(stay.on, container.indirect, strict=True):
            self._row(here + finally_here <= container.makes[1] + container.gap)
        if stay.number == 0:
            self._row(stay.on[container.stack] <= 0)
        else:
            for here, previously_here in zip(stay.on, container.stays[-2].on, strict=True):
                self._row(here + previously_here <= container.makes[stay.number])

    def stays_nest_in_initial_ones(self, stay: Stay) -> None:
        """A stay begins after a container of its stack has left, or ends before that."""
        for here, stack in zip(stay.on, self.variables.stacks, strict=True):
            over_lower = here
            for below in stack:
                if below is stay.container:
                    break
                over = stay.over_start[below] = self._nesting("over_start", stay, below)
                self._row(over <= over_lower)
                if below.leaves is not self.variables.one:
                    self._row(here - over <= below.leaves)
                self.add_order(stay.end, below.times[0], over)
                self.add_order(below.times[0], stay.start, here - over)
                over_lower = over

    def final_stays_avoid_intermediate_ones(self, stay: Stay) -> None:
        """A last move to the stack of a stay comes before it, and is then under it, or after."""
        for other in self._others(stay):
            over = stay.over_end[other] = self._nesting("over_end", stay, other)
            ahead = self.variables.fraction(f"ahead_of_end_{stay}_{other}")
            for stack, here in enumerate(stay.on):
                self._row(here + other.lands_on(stack) - 1 <= over + ahead)
            self.add_order(other.lands_at, stay.start, over)
            self.add_order(stay.end, other.lands_at, ahead)

    def stays_nest_in_each_other(self, stay: Stay) -> None:
        """Of two stays on one stack, one ends before the other starts, or lies within it."""
        for other in self.variables.stays:
            if other.container is stay.container:
                continue
            cases = []
            for one, another in ((stay, other), (other, stay)):
                over = one.over_stay[another] = self._nesting("over_stay", one, another)
                ahead = self._nesting("ahead_of_stay", one, another)
                self.add_order(another.start, one.start, over)
                self.add_order(one.end, another.end, over)
                self.add_order(one.end, another.start, ahead)
                cases += [over, ahead]
            for here, also_here in zip(stay.on, other.on, strict=True):
                self._row(here + also_here - 1 <= total(cases))

    def stays_fit(self, stay: Stay) -> None:
        """`over_gap` keeps a place in each row for the stays that are added later."""
        for other in self._others(stay):
            stay.over_gap[other] = self.variables.fraction(f"over_gap_{stay}_{other}")
        under: list[dict[Any, Term]] = [
            stay.over_start,
            stay.over_end,
            stay.over_stay,
            stay.over_gap,
        ]
        heights = zip(self._tables.heights, stay.on, strict=True)
        room = total((height - 1) * here for height, here in heights)
        self._row(total(term for terms in under for term in terms.values()) <= room)
        for older in self.variables.stays:
            if stay in older.over_stay:
                self._row(older.over_stay[stay] <= older.over_gap[stay.container])

    def _lands_after(self, container: Container, number: int) -> None:
        """The last move is this one, unless another follows."""
        again, wait = container.makes[number + 1], container.lands_at - container.times[number]
        self._row(wait >= self.variables.tick - self.variables.longest_tick * (1 - again))
        self._row(wait >= 0)
        self._row(wait <= again)

    def _land_in_turn(
        self, stack: int, name: str, waves: Iterable[Sequence[tuple[Container, Term]]]
    ) -> None:
        """Each wave's containers, where their term is 1, land after those of the waves before."""
        ready = self.variables.opens_at[stack]
        for number, wave in enumerate(waves):
            done = self.variables.fraction(f"landed_by_{name}_s{stack}_{number}")
            self._row(ready <= done)
            for container, lands_here in wave:
                self.add_order(ready, container.lands_at, lands_here)
                self._no_later(container.lands_at, done, lands_here)
            ready = done

    def _no_later(self, earlier: Term, later: Term, when: Term) -> None:
        self._row(later - earlier >= when - 1)

    def _final_height(self, stack: int) -> Term:
        kept = (1 - container.leaves for container in self.variables.stacks[stack])
        return total([*kept, *(c.lands_on(stack) for c in self.variables.containers)])

    def _lowest_smaller(self, stack: int, priority: int) -> Container | None:
        """The lowest well-placed container of a stack that leaves the bay before `priority`."""
        well_placed = (other for other in self.variables.stacks[stack] if not other.misplaced)
        return next((other for other in well_placed if other.priority < priority), None)

    def _others(self, stay: Stay) -> list[Container]:
        return [other for other in self.variables.containers if other is not stay.container]

    def _nesting(self, name: str, stay: Stay, other: Stay | Container) -> Term:
        return self.variables.binary(f"{name}_{stay}_{other}", NESTING)

    def _row(self, row: Any) -> None:
        poll(self._stopped)
        self.native.addConstraint(row, f"{self._family}.{next(self._numbers)}")
