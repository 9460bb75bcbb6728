"""What both event models read off the tables and off a plan. It loads no solver."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Generic, NamedTuple, Protocol, TypeVar

from cpmp_models.bay import Bay, well_placed_count
from cpmp_models.moves import Plan
from cpmp_models.problem import Problem
from cpmp_models.rules.tables import Tables

MOST_CHAINS = 24  # of one stack; only a stack of more than eight containers can have more


class _Container(Protocol):
    priority: int


Held = TypeVar("Held", bound=_Container)  # a model's container


def has_tiers(problem: Problem) -> bool:
    """Whether it matters in which tier each container ends."""
    return bool(problem.tables.stacking_bans or problem.tables.targets) or not problem.must_finish


def final_slots(tables: Tables, priority: int) -> Iterator[tuple[int, int]]:
    """Where a container of this priority could end, by the heights and any target layout."""
    for stack, height in enumerate(tables.heights):
        wanted = None if tables.target is None else (*tables.target, *[()] * (stack + 1))[stack]
        for tier in range(height):
            if wanted is None or wanted[tier : tier + 1] == (priority,):
                yield stack, tier


def levels(bay: Bay) -> list[int]:
    """The smallest priority, and each at which another well-placed container is in the way."""
    in_the_way = {p for stack in bay.stacks for p in stack[: well_placed_count(stack)]}
    priorities = bay.priorities
    return [p for n, p in enumerate(priorities) if n == 0 or priorities[n - 1] in in_the_way]


def chains(stack: Sequence[Held]) -> list[list[Held]]:
    """The maximal sets of a stack's containers that leave it by strictly rising priority."""

    def extended(chain: list[Held], above: Sequence[Held]) -> Iterator[list[Held]]:
        # A chain that skips a container for a smaller one could hold both, so it is not maximal.
        largest = None
        for place, container in enumerate(above):
            if largest is None or container.priority >= largest:
                largest = container.priority
                smaller = [c for c in above[place + 1 :] if c.priority < largest]
                yield from extended([*chain, container], smaller)
        if chain and not above:
            yield chain

    return list(islice(extended([], stack), MOST_CHAINS))


def moves_between(tables: Tables) -> list[dict[int, int]]:
    """From each stack, the fewest allowed moves to each one that can be reached."""
    stacks = range(len(tables.start))
    distances = [{source: 0} for source in stacks]
    for source, known in enumerate(distances):
        queue = [source]
        for here in queue:
            for there in stacks:
                if there not in known and (here, there) not in tables.barred_moves:
                    known[there] = known[here] + 1
                    queue.append(there)
    return distances


class Landing(NamedTuple, Generic[Held]):
    step: int
    stack: int
    below: frozenset[Held]


def replayed(
    start: Sequence[Sequence[Held]], plan: Plan
) -> tuple[dict[Held, list[Landing[Held]]], list[list[Held]]]:
    """Each container's landings, and the final layout."""
    stacks = [list(stack) for stack in start]
    landings: dict[Held, list[Landing[Held]]] = {c: [] for stack in start for c in stack}
    for step, (source, target) in enumerate(plan):
        container = stacks[source].pop()
        landings[container].append(Landing(step, target, frozenset(stacks[target])))
        stacks[target].append(container)
    return landings, stacks
