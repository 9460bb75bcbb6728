"""What both event models read off the tables and off a plan. It loads no solver."""

from collections.abc import Iterator, Sequence
from typing import Generic, NamedTuple, TypeVar

from cpmp_models.moves import Plan
from cpmp_models.problem import Problem
from cpmp_models.rules.tables import Tables

Held = TypeVar("Held")  # a model's container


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
