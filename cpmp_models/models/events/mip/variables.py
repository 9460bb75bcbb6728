"""The event MIP's variables. Refinement adds to them and never changes what one means."""

from dataclasses import dataclass, field
from typing import Any

import pulp

from cpmp_models.bay import well_placed_count
from cpmp_models.models.events.layouts import final_slots, has_tiers
from cpmp_models.problem import Problem
from cpmp_models.rules.tables import Tables

Term = Any  # a PuLP variable or expression, or a number

# The order in which CBC branches. The first few settle the bound; the rest only fill in a plan.
FIRST_STACK, LEAVES, STACK_ORDER, MORE_MOVES, DIRECT, STACK, NESTING = range(1, 8)


@dataclass(eq=False)
class Container:
    """A container, known by the slot where it starts. Stacks and tiers count from 0."""

    stack: int
    tier: int
    priority: int
    misplaced: bool
    kind: int = field(repr=False)  # in the rules' tables
    # makes[j]: it makes more than j moves. Each but the last has a time; the last is the gap.
    makes: list[Term] = field(default_factory=list, repr=False)
    times: list[Term] = field(default_factory=list, repr=False)
    lands_at: Term = field(default=0, repr=False)  # the time of its last move
    direct: list[Term] = field(default_factory=list, repr=False)  # its only move is to this stack
    indirect: list[Term] = field(default_factory=list, repr=False)  # the last of several is
    stays: list["Stay"] = field(default_factory=list, repr=False)
    # Only where the final tiers matter: under a target layout or a stacking rule.
    ends_in: dict[tuple[int, int], Term] = field(default_factory=dict, repr=False)  # by slot

    def __str__(self) -> str:
        return f"s{self.stack}_h{self.tier}"

    @property
    def leaves(self) -> Term:
        return self.makes[0]

    @property
    def gap(self) -> Term:
        """It makes more moves than have a time of their own."""
        return self.makes[-1]

    @property
    def moves_once(self) -> Term:
        return self.makes[0] - self.makes[1]

    @property
    def ends_on(self) -> list[Term]:
        """By stack."""
        ends = [self.lands_on(stack) for stack in range(len(self.direct))]
        ends[self.stack] = ends[self.stack] + 1 - self.leaves
        return ends

    def lands_on(self, stack: int) -> Term:
        """It moves, and its last move is to this stack."""
        return self.direct[stack] + self.indirect[stack]


@dataclass(eq=False)
class Stay:
    """An intermediate stay, between a container's moves `number` and `number + 1`."""

    container: Container
    number: int
    on: list[Term] = field(repr=False)  # by stack
    # What lies under it: a container that has not yet left, one that has landed for good, or
    # another stay. The last two are true at least where that is so.
    over_start: dict[Container, Term] = field(default_factory=dict, repr=False)
    over_end: dict[Container, Term] = field(default_factory=dict, repr=False)
    over_stay: dict["Stay", Term] = field(default_factory=dict, repr=False)
    # No fewer than the stays under it, of each other container, that are not followed yet.
    over_gap: dict[Container, Term] = field(default_factory=dict, repr=False)

    def __str__(self) -> str:
        return f"{self.container}_m{self.number}"

    @property
    def made(self) -> Term:
        return self.container.makes[self.number + 1]

    @property
    def start(self) -> Term:
        return self.container.times[self.number]

    @property
    def end(self) -> Term:
        return self.container.times[self.number + 1]


class MipVariables:
    """The containers, with their moves, times and stays.

    Times lie between 0 and 1, and two that must differ are a `tick` apart. The tick is a fixed
    variable, which shrinks as more moves get a time.
    """

    def __init__(self, native: Any, problem: Problem) -> None:
        bay, tables = problem.bay, problem.tables
        self._native = native
        self.branch_order: dict[str, int] = {}
        self.time_variables: set[Term] = set()
        self.one = native.add_variable("one", 1, 1, pulp.LpInteger)
        self.longest_tick = 1 / (2 * bay.container_count + 1)
        self.tick = native.add_variable("tick", self.longest_tick, self.longest_tick)
        self.stacks = [
            [
                Container(number, tier, priority, tier >= well_placed_count(stack), kinds[tier])
                for tier, priority in enumerate(stack)
            ]
            for number, (stack, kinds) in enumerate(zip(bay.all_stacks, tables.start, strict=True))
        ]
        self.containers = [container for stack in self.stacks for container in stack]
        self.stays: list[Stay] = []
        # After this time nothing that started in a stack leaves it.
        self.opens_at = [self._time(f"opens_at_s{s}") for s in range(len(self.stacks))]
        self.has_tiers = has_tiers(problem)
        for container in self.containers:
            self._add_first_move(container, container.misplaced and problem.must_sort)
            if self.has_tiers:
                self._add_final_slots(container, tables)

    @property
    def moves(self) -> list[Term]:
        """A variable for each move that the model counts: those with a time, and one a gap."""
        return [made for container in self.containers for made in container.makes]

    @property
    def tick_length(self) -> float:
        """Short enough to give every followed move, and every last one, a time of its own."""
        return 1 / (2 * len(self.containers) + len(self.stays) + 1)

    def add_stay(self, container: Container) -> Stay:
        """Follow one more move of a container. Its gap becomes that move, and it gets a new gap."""
        number = len(container.stays)
        name = f"{container}_m{number}"
        on = [self.binary(f"on_{name}_s{stack}", STACK) for stack in range(len(self.stacks))]
        container.stays.append(Stay(container, number, on))
        self.stays.append(container.stays[-1])
        self._add_time(container)
        self.tick.bounds(self.tick_length, self.tick_length)
        return container.stays[-1]

    def binary(self, name: str, rank: int) -> Term:
        self.branch_order[name] = rank
        return self._native.add_variable(name, 0, 1, pulp.LpInteger)

    def fraction(self, name: str) -> Term:
        return self._native.add_variable(name, 0, 1)

    def _time(self, name: str) -> Term:
        time = self.fraction(name)
        self.time_variables.add(time)
        return time

    def _add_first_move(self, container: Container, certain: bool) -> None:
        container.makes.append(
            self.one if certain else self.binary(f"makes_{container}_m0", LEAVES)
        )
        self._add_time(container)
        container.lands_at = self._time(f"lands_at_{container}")
        for stack in range(len(self.stacks)):
            is_away = stack != container.stack
            direct = self.binary(f"direct_{container}_s{stack}", DIRECT) if is_away else 0
            container.direct.append(direct)
            container.indirect.append(self.binary(f"indirect_{container}_s{stack}", STACK))

    def _add_time(self, container: Container) -> None:
        number = len(container.times)
        container.times.append(self._time(f"time_{container}_m{number}"))
        container.makes.append(self.binary(f"makes_{container}_m{number + 1}", MORE_MOVES))

    def _add_final_slots(self, container: Container, tables: Tables) -> None:
        for stack, tier in final_slots(tables, container.priority):
            name = f"ends_in_{container}_s{stack}_h{tier}"
            container.ends_in[stack, tier] = self.binary(name, STACK)
