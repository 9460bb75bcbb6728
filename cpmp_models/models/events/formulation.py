"""The plain event model's constraint families, as docs/event-model.md states them."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

from cpmp_models.models.events.growing import GrowingModel
from cpmp_models.models.events.variables import (
    Container,
    Event,
    EventVariables,
    Literal,
    Stay,
    count,
    stack_literals,
)
from cpmp_models.problem import Problem
from cpmp_models.solvers.cpsat import cp_model


class EventFormulation(GrowingModel):
    """Some families are stated for each event or stay as it is added, so the model can grow."""

    METHOD = "cpsat-events"
    EVENT_FAMILIES = (
        "moves_in_sequence",
        "order_is_transitive",
        "unmade_moves_have_a_fixed_place",
        "final_stays_follow_departures",
        "final_stays_are_sorted",
        "final_stays_avoid_intermediate_ones",
    )
    STAY_FAMILIES = (
        "one_stack_for_a_stay",
        "moves_change_stack",
        "stays_nest_in_initial_ones",
        "stays_nest_in_each_other",
        "stays_fit",
    )
    BAY_FAMILIES = (
        "one_final_stack",
        "upper_containers_leave_too",
        "smaller_priorities_make_way",
        "final_stacks_fit",
    )

    def __init__(
        self, problem: Problem, horizon: int | None, plain: bool, given: Mapping[str, bool | None]
    ) -> None:
        super().__init__(problem, horizon, plain, given)
        self._require_fit(0)
        self.native = cp_model.CpModel()
        self.native.name = "cpmp_events"
        self.variables = EventVariables(self.native, self.problem, self._dummies_may_hold)

    def moves_in_sequence(self, event: Event) -> None:
        """A container makes a further move only if it makes this one."""
        self._clause(event.made, ~event.again)

    def order_is_transitive(self, event: Event) -> None:
        """No three events form a cycle, so all lie in one sequence: there is one crane."""
        order, add = self.variables.order, self.native.add_bool_or
        true, false = self.variables.true, self.variables.false
        after_new = order[event.index]
        for first, row in enumerate(order[: event.index]):
            if (first_leads := row[event.index]) is true:
                continue
            for second, ahead in enumerate(order[: event.index]):
                # Nearly all clauses come from here, so it does without `_clause`.
                if ahead[first] is true or after_new[second] is true or second == first:
                    continue
                if first_leads is false or ahead[first] is false or after_new[second] is false:
                    self._clause(first_leads, ahead[first], after_new[second])
                else:
                    add(first_leads, ahead[first], after_new[second])

    def unmade_moves_have_a_fixed_place(self, event: Event) -> None:
        """A container that stays has its events last; any other unmade one follows its previous."""
        before = self.variables.before
        for one, other in self._pairs(event):
            if one.number > 0:
                previous = one.container.events[one.number - 1]
                self._clause(one.made, before(other, previous), before(one, other))
            elif _slot(other.container) > _slot(one.container):
                self._clause(one.made, before(other, one))
            else:
                self._clause(one.made, ~other.container.leaves, before(other, one))

    def final_stays_follow_departures(self, event: Event) -> None:
        """A last move lands on a stack only after all that leave it have left."""
        for landing, other in self._pairs(event):
            below = other.container
            if other.number == 0 and not self._rests_on_leaver(below):
                self._clause(
                    ~landing.container.ends_on[below.stack],
                    landing.again,
                    ~below.leaves,
                    self.variables.before(other, landing),
                )

    def final_stays_are_sorted(self, event: Event) -> None:
        """A last move comes after every move of what ends below it: the larger priorities."""
        for landing, other in self._pairs(event):
            upper, lower = landing.container, other.container
            in_order = self.variables.before(other, landing)
            below = self.variables.ends_below(lower, upper)
            if below is not self.variables.false and in_order is not self.variables.true:
                apart = ~self._same_final_stack(upper, lower)
                self._clause(apart, ~below, landing.again, ~lower.leaves, in_order)

    def final_stays_avoid_intermediate_ones(self, event: Event) -> None:
        """A last move comes before an intermediate stay on its stack, and under it, or after."""
        before, container = self.variables.before, event.container
        pairs = [(event, stay) for stay in self.variables.stays]
        if container.stays:
            pairs += [(other, container.stays[-1]) for other in self.variables.events]
        for landing, stay in pairs:
            if landing.container is not stay.container:
                elsewhere = (~self._same_stack(stay, landing.container), landing.again)
                self._clause(*elsewhere, before(landing, stay.start), before(stay.end, landing))
                self._clause(*elsewhere, before(stay.start, landing), stay.under[landing.container])

    def one_stack_for_a_stay(self, stay: Stay) -> None:
        """A stay that takes place is on exactly one stack."""
        self.native.add_exactly_one(*stay.on, ~stay.end.made)

    def moves_change_stack(self, stay: Stay) -> None:
        """Each move takes its container to another stack."""
        container = stay.container
        for here, finally_here in zip(stay.on, container.ends_on, strict=True):
            self._clause(~here, ~finally_here, stay.end.again)
        if len(container.stays) == 1:
            self._clause(~stay.on[container.stack])
        else:
            for here, previously_here in zip(stay.on, container.stays[-2].on, strict=True):
                self._clause(~here, ~previously_here)

    def stays_nest_in_initial_ones(self, stay: Stay) -> None:
        """What lands on a container that has not yet left, leaves before it."""
        before = self.variables.before
        for below, under in stay.under.items():
            apart = (~stay.on[below.stack], before(below.departure, stay.start))
            self._clause(*apart, before(stay.end, below.departure))
            self._clause(*apart, under)

    def stays_nest_in_each_other(self, stay: Stay) -> None:
        """What lands during another's stay on the same stack, leaves before that stay ends."""
        before = self.variables.before
        for other in self.variables.stays:
            if other.container is not stay.container:
                elsewhere = ~self._same_stack(stay, other)
                for upper, lower in ((stay, other), (other, stay)):
                    outside = (before(upper.start, lower.start), before(lower.end, upper.start))
                    self._clause(elsewhere, *outside, before(upper.end, lower.end))
                    self._clause(elsewhere, *outside, upper.under[lower.container])

    def stays_fit(self, stay: Stay) -> None:
        """A stay begins on a stack that has room for it."""
        height = self.bay.height
        lower = zip(self._tables.heights, stay.on, strict=True)
        lacking = sum((height - limit) * here for limit, here in lower if limit < height)
        self.native.add(count(stay.under.values()) + lacking <= height - 1)

    def one_final_stack(self) -> None:
        """A container that never leaves ends on its own stack; coming back takes two moves."""
        for container in self.variables.containers:
            self.native.add_exactly_one(container.ends_on)
            at_home = container.ends_on[container.stack]
            self._clause(container.leaves, at_home)
            self._clause(~container.leaves, ~at_home, container.departure.again)

    def upper_containers_leave_too(self) -> None:
        """A container leaves its first slot only if the one above it does."""
        for stack in self.variables.stacks:
            for lower, upper in pairwise(stack):
                self._clause(~lower.leaves, upper.leaves)

    def smaller_priorities_make_way(self) -> None:
        """A container ends on a stack only if the smaller priorities there leave."""
        for container in self.variables.containers if self.problem.must_sort else ():
            for stack, ends_here in enumerate(container.ends_on):
                blocker = self._lowest_smaller(stack, container.priority)
                if blocker and (stack != container.stack or container.misplaced):
                    self._clause(~ends_here, blocker.leaves)

    def final_stacks_fit(self) -> None:
        """No stack ends above its height limit."""
        for stack, height in enumerate(self._tables.heights):
            self.native.add(self._final_height(stack) <= height)

    def dummy_stacks_end_empty(self) -> None:
        """The last family. Without it, containers may stay in a dummy stack, in any order."""
        for container in self.variables.containers:
            for ends_here in container.ends_on[len(self.bay.stacks) :]:
                self._clause(~ends_here)

    def _pairs(self, event: Event) -> Iterator[tuple[Event, Event]]:
        """The event with each one of another container, both ways round."""
        for other in self.variables.events:
            if other.container is not event.container:
                yield event, other
                yield other, event

    def _same_stack(self, one: Stay | Container, other: Stay | Container) -> Literal:
        known = self.variables.same_stack
        if (one, other) not in known:
            same = known[one, other] = self.native.new_bool_var(f"same_stack_{one}_{other}")
            both = list(zip(stack_literals(one), stack_literals(other), strict=True))
            # If the model has no final tiers, two final stays are compared only to put them in
            # order, which matters only on the ordinary stacks.
            is_for_sorting = isinstance(one, Container) and not self.variables.has_tiers
            for here, also_here in both[: len(self.bay.stacks) if is_for_sorting else None]:
                self.native.add_bool_or(~here, ~also_here, same)
        return known[one, other]

    def _same_final_stack(self, one: Container, other: Container) -> Literal:
        is_known = (other, one) in self.variables.same_stack
        return self._same_stack(other, one) if is_known else self._same_stack(one, other)

    def _final_height(self, stack: int) -> cp_model.LinearExpr:
        return count(container.ends_on[stack] for container in self.variables.containers)

    def _lowest_smaller(self, stack: int, priority: int) -> Container | None:
        """The lowest well-placed container of a stack that leaves the bay before `priority`."""
        well_placed = (other for other in self.variables.stacks[stack] if not other.misplaced)
        return next((other for other in well_placed if other.priority < priority), None)

    def _rests_on_leaver(self, container: Container) -> bool:
        """Whether the container below it is certain to leave, and so leaves later."""
        stack = self.variables.stacks[container.stack]
        return container.tier > 0 and stack[container.tier - 1].leaves is self.variables.true

    def _clause(self, *literals: Literal) -> None:
        """At least one of the literals holds. Constants are folded, as there is no presolve."""
        true, false = self.variables.true.index, self.variables.false.index
        kept = []
        for literal in literals:
            if (index := literal.index) == true:
                return
            if index != false:
                kept.append(literal)
        self.native.add_bool_or(kept)


def _slot(container: Container) -> tuple[int, int]:
    return container.stack, container.tier
