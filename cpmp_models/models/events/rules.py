"""The event model's families for the rules' tables and a move budget. A plain bay has none."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise, permutations

from cpmp_models.models.events.formulation import EventFormulation
from cpmp_models.models.events.growing import RuleFamilies
from cpmp_models.models.events.layouts import has_tiers, moves_between
from cpmp_models.models.events.variables import Container, Event, Literal, Stay


@dataclass
class _Bearings:
    """The ways in which a stay could rest on a container that may bear it."""

    barred: list[Container]  # the containers that may not bear it
    barred_moves: list[Event] = field(default_factory=list)
    # By container and move: it bears the stay, in the slot to which that move took it.
    # A move of None stands for the slot in which it started.
    since: dict[tuple[Container, Event | None], Literal] = field(default_factory=dict)
    later: dict[Container, Literal] = field(default_factory=dict)  # after a move in its gap


class RuledEvents(EventFormulation):
    """Each rule is exact for the moves that have events, and asks of a gap only what is certain."""

    def _rule_families(self) -> RuleFamilies:
        tables, tiers = self._tables, has_tiers(self.problem)
        return RuleFamilies(
            of_events={
                "moves_are_allowed": tables.barred_moves,
                "stays_have_allowed_bearers": tables.barred_drop_stacking,
            },
            of_stays={"stays_are_on_allowed_stacks": tables.barred_drop_stacks},
            of_bay={
                "locked_containers_stay": tables.locks,
                "final_stacks_are_allowed": tables.stack_bans,
                "final_heights_are_level": tables.height_steps,
                "one_final_slot": tiers,
                "final_slots_have_bearers": tiers,
                "final_tiers_give_the_order": tiers,
                "misplaced_are_counted": not self.problem.must_finish,
            },
        )

    def locked_containers_stay(self) -> None:
        """A locked container never moves."""
        for stack, locked in zip(self.variables.stacks, self._tables.locked, strict=True):
            for container in stack[:locked]:
                self._clause(~container.leaves)

    def final_stacks_are_allowed(self) -> None:
        """A container ends where it may not be dropped only if it never leaves."""
        for container in self.variables.containers:
            for stack, ends_here in enumerate(container.ends_on):
                if (container.kind, stack) in self._tables.barred_end_stacks:
                    self._clause(~ends_here)
                elif (container.kind, stack) in self._tables.barred_drop_stacks:
                    self._clause(~ends_here, ~container.leaves)

    def stays_are_on_allowed_stacks(self, stay: Stay) -> None:
        """No stay is on a stack where its container may not be dropped."""
        for stack, here in enumerate(stay.on):
            if (stay.container.kind, stack) in self._tables.barred_drop_stacks:
                self._clause(~here)

    def final_heights_are_level(self) -> None:
        """Neighbouring stacks end within the difference in height that a rule allows."""
        for _, stack, most in self._tables.height_steps:
            step = self._final_height(stack) - self._final_height(stack + 1)
            self.native.add_linear_constraint(step, -most, most)

    def moves_are_allowed(self, event: Event) -> None:
        """A stay is one allowed move from the last, and the end takes as many as it is away."""
        container, barred = event.container, self._tables.barred_moves
        stacks = range(len(container.ends_on))
        if event.number > 0:
            for source, there in self._sources(container, event.number - 1):
                for target in stacks:
                    if (source, target) in barred:
                        self._clause(~there, ~container.stays[-1].on[target])
        for number in range(event.number + 1):
            for source, there in self._sources(container, number):
                for target in stacks:
                    if (distance := self._distances[source].get(target)) is None:
                        self._clause(~there, ~container.ends_on[target])
                    elif number + distance > event.number + 1:
                        self._clause(~there, ~container.ends_on[target], event.again)

    def one_final_slot(self) -> None:
        """Each container ends in one slot, its own if it never leaves, and no two in the same."""
        for container in self.variables.containers:
            for stack, ends_here in enumerate(container.ends_on):
                slots = (there for (s, _), there in container.ends_in.items() if s == stack)
                self.native.add_exactly_one(*slots, ~ends_here)
            at_home = container.ends_in.get((container.stack, container.tier), self.variables.false)
            self._clause(container.leaves, at_home)
        for candidates in self._candidates.values():
            if self._tables.target is None:
                self.native.add_at_most_one(candidates.values())
            else:
                self.native.add_exactly_one(candidates.values())
        if any(other.stacks != self._tables.target for other in self._tables.targets):
            self._clause()

    def final_slots_have_bearers(self) -> None:
        """Right under a final slot is a container that may bear it, then and when it lands."""
        for (stack, tier), candidates in self._candidates.items():
            for upper, here in candidates.items() if tier else ():
                bearers = {
                    lower: there
                    for lower, there in self._candidates.get((stack, tier - 1), {}).items()
                    if lower is not upper and self._may_end_on(upper.kind, lower.kind, stack)
                }
                self._clause(~here, *bearers.values())
                on_landing = [there for c, there in bearers.items() if self._may_drop(upper, c)]
                if len(on_landing) < len(bearers):
                    self._clause(~here, ~upper.leaves, *on_landing)

    def final_tiers_give_the_order(self) -> None:
        """`ends_below` follows the tiers, where the priorities do not settle it."""
        variables = self.variables
        for container in variables.containers:
            for lower_tier, higher_tier in pairwise(container.ends_from):
                self._clause(lower_tier, ~higher_tier)
            for (_, tier), there in container.ends_in.items():
                self._clause(~there, container.ends_from[tier])
                self._clause(~there, ~container.ends_from[tier + 1])
        for lower, upper in permutations(variables.containers, 2):
            below = variables.ends_below(lower, upper)
            if below is not variables.false:
                for tier in range(1, self.bay.height):
                    self._clause(lower.ends_from[tier], ~upper.ends_from[tier], below)

    def misplaced_are_counted(self) -> None:
        """A container ends misplaced above a smaller priority, or above a misplaced one."""
        variables = self.variables
        misplaced = variables.ends_misplaced
        for lower, upper in permutations(variables.containers, 2):
            apart = (~self._same_final_stack(upper, lower), ~variables.ends_below(lower, upper))
            cause = variables.true if lower.priority < upper.priority else misplaced[lower]
            self._clause(*apart, ~cause, misplaced[upper])
        for container in variables.containers:
            for in_dummy_stack in container.ends_on[len(self.bay.stacks) :]:
                self._clause(~in_dummy_stack, misplaced[container])
            if container.misplaced:
                self._clause(container.leaves, misplaced[container])
                self._clause(~container.leaves, ~misplaced[container], variables.in_vain[container])

    def stays_have_allowed_bearers(self, event: Event) -> None:
        """If a container that may not bear a stay is under it, one that may has landed since."""
        for stay in self.variables.stays:
            if stay.end is event:
                self._bearings[stay] = self._first_bearings(stay)
            for move in self.variables.events if stay.end is event else [event]:
                if move.container is not stay.container and self._bearings[stay].barred:
                    self._follow_under(stay, move)

    def _first_bearings(self, stay: Stay) -> _Bearings:
        """Each possible bearer is still where it started, or has made a move."""
        before = self.variables.before
        known = _Bearings(
            [other for other in stay.under if not self._may_drop(stay.container, other)]
        )
        for bearer in (other for other in stay.under if known.barred and other not in known.barred):
            bears = known.since[bearer, None] = self.native.new_bool_var(f"bears_{bearer}_{stay}")
            self._clause(~bears, stay.on[bearer.stack])
            self._clause(~bears, before(stay.start, bearer.departure))
            for above in self.variables.stacks[bearer.stack][bearer.tier + 1 :]:
                if above is not stay.container:
                    self._clause(~bears, before(above.departure, stay.start))
            known.later[bearer] = self.native.new_bool_var(f"bears_later_{bearer}_{stay}")
        for other in known.barred:
            self._clause(~stay.under[other], *known.since.values(), *known.later.values())
        return known

    def _follow_under(self, stay: Stay, move: Event) -> None:
        """Take in one more move of a container that could be under the stay."""
        known, mover, before = self._bearings[stay], move.container, self.variables.before
        if mover in known.barred:
            known.barred_moves.append(move)
            for (_, arrival), bears in known.since.items():
                self._lands_before_bearer(stay, move, arrival, bears)
            return
        bears = known.since[mover, move] = self.native.new_bool_var(f"bears_{move}_{stay}")
        by_now, later = known.later[mover], self.native.new_bool_var(f"bears_later_{move}_{stay}")
        known.later[mover] = later
        self._clause(~by_now, bears, later)
        self._clause(~by_now, move.made)
        self._clause(~by_now, before(move, stay.start))
        self._clause(~later, move.again)
        for here, finally_here in zip(stay.on, mover.ends_on, strict=True):
            self._clause(~bears, move.again, ~here, finally_here)
        for barred_move in known.barred_moves:
            self._lands_before_bearer(stay, barred_move, move, bears)
        if move.number > 0:  # the bearer's previous move now leads to a stay
            own = mover.stays[move.number - 1]
            unless = (~known.since[mover, own.start], ~move.made)
            self._clause(*unless, before(stay.start, move))
            for here, also_here in zip(stay.on, own.on, strict=True):
                self._clause(*unless, ~here, also_here)

    def _lands_before_bearer(
        self, stay: Stay, move: Event, arrival: Event | None, bears: Literal
    ) -> None:
        """What is under a stay, and not its bearer, has not moved since the bearer arrived."""
        before = self.variables.before
        earlier = self.variables.false if arrival is None else before(move, arrival)
        under = stay.under[move.container]
        self._clause(~bears, ~under, ~move.made, before(stay.start, move), earlier)

    def _may_drop(self, upper: Container, lower: Container) -> bool:
        return (upper.kind, lower.kind) not in self._tables.barred_drop_stacking

    def _sources(self, container: Container, number: int) -> Iterator[tuple[int, Literal]]:
        """The stacks from which a container may make this move, each with "it is there"."""
        if number == 0:
            return iter([(container.stack, self.variables.true)])
        return enumerate(container.stays[number - 1].on)

    @cached_property
    def _bearings(self) -> dict[Stay, _Bearings]:
        return {}

    @cached_property
    def _distances(self) -> list[dict[int, int]]:
        return moves_between(self._tables)

    @cached_property
    def _candidates(self) -> dict[tuple[int, int], dict[Container, Literal]]:
        """For each slot, the containers that could end in it."""
        candidates: dict[tuple[int, int], dict[Container, Literal]] = defaultdict(dict)
        for container in self.variables.containers:
            for slot, there in container.ends_in.items():
                candidates[slot][container] = there
        return dict(candidates)
