"""The event model's variables. Refinement adds to them and never changes what one means."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ortools.sat.python import cp_model, cp_model_helper

from cpmp_models.bay import well_placed_count
from cpmp_models.models.events.layouts import final_slots, has_tiers
from cpmp_models.problem import Problem
from cpmp_models.rules.tables import Tables

Literal = cp_model_helper.Literal


@dataclass(eq=False)
class Container:
    """A container, known by the slot where it starts. Stacks and tiers count from 0."""

    stack: int
    tier: int
    priority: int
    misplaced: bool
    kind: int = field(default=0, repr=False)  # in the rules' tables
    # makes[j]: it makes more than j moves. Each but the last has an event; the last is the gap.
    makes: list[Literal] = field(default_factory=list, repr=False)
    ends_on: list[Literal] = field(default_factory=list, repr=False)  # by stack
    events: list["Event"] = field(default_factory=list, repr=False)
    stays: list["Stay"] = field(default_factory=list, repr=False)
    # Only where the final tiers matter: under a budget, a target layout or a stacking rule.
    ends_in: dict[tuple[int, int], Literal] = field(default_factory=dict, repr=False)  # by slot
    ends_from: list[Literal] = field(default_factory=list, repr=False)  # in this tier or higher

    def __str__(self) -> str:
        return f"s{self.stack}_h{self.tier}"

    @property
    def leaves(self) -> Literal:
        return self.makes[0]

    @property
    def gap(self) -> Literal:
        """It moves on after its last event, in moves that the model does not follow."""
        return self.makes[-1]

    @property
    def departure(self) -> "Event":
        return self.events[0]


@dataclass(eq=False)
class Event:
    """A container's move number `number`, counted from 0, which it may or may not make."""

    container: Container
    number: int
    index: int = field(repr=False)  # among all events
    made: Literal = field(repr=False)
    again: Literal = field(repr=False)  # another move of the container follows

    def __str__(self) -> str:
        return f"{self.container}_m{self.number}"


@dataclass(eq=False)
class Stay:
    """An intermediate stay, between two events of a container. It exists if `end` is made."""

    start: Event
    end: Event
    on: list[Literal] = field(repr=False)  # by stack
    under: dict[Container, Literal] = field(repr=False)  # true at least for those below it

    def __str__(self) -> str:
        return str(self.start)

    @property
    def container(self) -> Container:
        return self.start.container


def stack_literals(stay: Stay | Container) -> list[Literal]:
    """Where a stay is. A container stands for its final stay."""
    return stay.on if isinstance(stay, Stay) else stay.ends_on


def count(literals: Iterable[Literal]) -> cp_model.LinearExpr:
    return cp_model.LinearExpr.sum(list(literals))


class EventVariables:
    """The containers, their events and stays, and the order of every two events."""

    def __init__(self, native: cp_model.CpModel, problem: Problem, dummies_may_hold: bool) -> None:
        bay, tables = problem.bay, problem.tables
        self._native, self.ordinary_count = native, len(bay.stacks)
        # What stays in a dummy stack may lie in any order, which its tiers must then give.
        self._sorts = problem.must_sort and not (dummies_may_hold and has_tiers(problem))
        self._stack_count = len(bay.all_stacks)
        self.true: Literal = native.new_constant(1)
        self.false: Literal = ~self.true
        self.stacks = [
            [
                Container(number, tier, priority, tier >= well_placed_count(stack), kinds[tier])
                for tier, priority in enumerate(stack)
            ]
            for number, (stack, kinds) in enumerate(zip(bay.all_stacks, tables.start, strict=True))
        ]
        self.containers = [container for stack in self.stacks for container in stack]
        self.events: list[Event] = []
        self.stays: list[Stay] = []
        self.order: list[list[Literal]] = []  # `before`, by the events' indices
        # True at least where two stays, intermediate or final, are on one stack.
        self.same_stack: dict[tuple[Stay | Container, Stay | Container], Literal] = {}
        # Under a budget: true at least for the containers that end misplaced.
        self.ends_misplaced: dict[Container, Literal] = {}
        # The container starts misplaced, moves, and still ends misplaced.
        self.in_vain: dict[Container, Literal] = {}
        self._ends_below: dict[tuple[Container, Container], Literal] = {}
        # For the cuts. A stack opens with the last departure of a container that started in it.
        self.direct: dict[tuple[Container, int], Literal] = {}  # its only move is to this stack
        self.opens_earlier: dict[tuple[int, int], Literal] = {}
        self.opens_first: dict[tuple[int, int], Literal] = {}  # (priority, stack)
        self.has_tiers = has_tiers(problem)
        for container in self.containers:
            must_leave = container.misplaced and problem.must_sort
            container.makes.append(self.true if must_leave else self._new(f"makes_{container}_m0"))
            container.ends_on.extend(self._by_stack("ends_on", container))
            if self.has_tiers:
                self._add_final_slots(container, tables)
            if not problem.must_finish:
                self.ends_misplaced[container] = self._new(f"ends_misplaced_{container}")
                if container.misplaced:
                    self.in_vain[container] = self._new(f"in_vain_{container}")

    @property
    def moves(self) -> list[Literal]:
        """A literal for each move that the model counts: the events, and one for each gap."""
        return [made for container in self.containers for made in container.makes]

    @property
    def outline(self) -> list[int]:
        """The indices of the variables that say how often and where containers go, but not when."""
        ends = (here for container in self.containers for here in container.ends_on)
        of_cuts = [*self.direct.values(), *self.opens_earlier.values(), *self.opens_first.values()]
        return sorted({one.index for one in (*self.moves, *ends, *of_cuts) if one.index >= 0})

    @property
    def waste(self) -> list[Literal]:
        """Under a budget: the moves, plus those misplaced at the end, less those at the start."""
        waste: list[Literal] = []
        for container in self.containers:
            if container.misplaced:
                waste += [self.in_vain[container], *container.makes[1:]]
            else:
                waste += [self.ends_misplaced[container], *container.makes]
        return waste

    def before(self, first: Event, second: Event) -> Literal:
        return self.order[first.index][second.index]

    def ends_below(self, lower: Container, upper: Container) -> Literal:
        """Whether the one must land before the other, if they end on one stack."""
        if self._sorts and (lower.priority != upper.priority or not self.has_tiers):
            return self.true if lower.priority > upper.priority else self.false
        if (lower, upper) not in self._ends_below:
            below = self._ends_below[lower, upper] = self._new(f"ends_below_{lower}_{upper}")
            self._ends_below[upper, lower] = ~below
        return self._ends_below[lower, upper]

    def _add_final_slots(self, container: Container, tables: Tables) -> None:
        for stack, tier in final_slots(tables, container.priority):
            container.ends_in[stack, tier] = self._new(f"ends_in_{container}_s{stack}_h{tier}")
        higher = (self._new(f"ends_from_{container}_h{h}") for h in range(1, tables.bay.height))
        container.ends_from.extend([self.true, *higher, self.false])

    def add_event(self, container: Container) -> Event:
        """Follow one more move of a container. Its gap becomes that move, and it gets a new gap."""
        number = len(container.events)
        made, again = container.gap, self._new(f"makes_{container}_m{number + 1}")
        event = Event(container, number, len(self.events), made, again)
        earlier = [self._new_order(other, event) for other in self.events]
        for row, literal in zip(self.order, earlier, strict=True):
            row.append(literal)
        self.order.append([*map(self._negated, earlier), self.false])
        if container.events:
            self._add_stay(container.events[-1], event)
        container.makes.append(again)
        container.events.append(event)
        self.events.append(event)
        return event

    def _add_stay(self, start: Event, end: Event) -> None:
        others = (other for other in self.containers if other is not start.container)
        under = {other: self._new(f"under_{start}_{other}") for other in others}
        stay = Stay(start, end, self._by_stack("on", start), under)
        start.container.stays.append(stay)
        self.stays.append(stay)

    def _new_order(self, old: Event, new: Event) -> Literal:
        """A container's moves come in order, and all after those above it have left."""
        first, second = old.container, new.container
        if first is second:
            return self.true
        if first.stack == second.stack:
            upper = old if first.tier > second.tier else new
            if upper.number == 0:
                return self.true if upper is old else self.false
        return self._new(f"before_{old}_{new}")

    def _negated(self, literal: Literal) -> Literal:
        """`~` makes a new object; `order` keeps to one for each constant."""
        if literal is self.true:
            return self.false
        return self.true if literal is self.false else ~literal

    def _by_stack(self, name: str, owner: Container | Event) -> list[Literal]:
        return [self._new(f"{name}_{owner}_s{stack}") for stack in range(self._stack_count)]

    def _new(self, name: str) -> Literal:
        return self._native.new_bool_var(name)
