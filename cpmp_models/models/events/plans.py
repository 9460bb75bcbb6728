"""From a plan to a solution of the event model, and back."""

from collections.abc import Callable, Iterator
from functools import cmp_to_key
from itertools import combinations

from cpmp_models.bay import slot_name, well_placed_count
from cpmp_models.errors import InputError
from cpmp_models.models.events.layouts import Landing, replayed
from cpmp_models.models.events.variables import (
    Container,
    Event,
    EventVariables,
    Literal,
    Stay,
    stack_literals,
)
from cpmp_models.moves import Plan


def solution_of(variables: EventVariables, plan: Plan) -> Iterator[tuple[Literal, bool]]:
    """A value for every variable but the rules' own helpers. Unfollowed moves fall into gaps."""
    landings, final = replayed(variables.stacks, plan)
    # The stack of each stay that exists; a container stands for its final stay.
    places: dict[Stay | Container, int] = {}
    for container, moves in landings.items():
        places[container] = moves[-1].stack if moves else container.stack
        slot = places[container], len(moves[-1].below) if moves else container.tier
        yield from ((there, slot == other) for other, there in container.ends_in.items())
        for number, made in enumerate(container.makes):
            if made is not variables.true:
                yield made, len(moves) > number
        for number, stay in enumerate(container.stays):
            below: frozenset[Container] = frozenset()
            if len(moves) > number + 1:
                _, places[stay], below = moves[number]
            yield from ((under, other in below) for other, under in stay.under.items())
    stays: list[Stay | Container] = [*variables.containers, *variables.stays]
    for owner in stays:
        yield from ((on, s == places.get(owner)) for s, on in enumerate(stack_literals(owner)))
    for (one, other), same in variables.same_stack.items():
        yield same, one in places and places[one] == places.get(other)

    ordinary = variables.ordinary_count
    for container, misplaced in variables.ends_misplaced.items():
        stack = final[places[container]]
        in_order = well_placed_count([other.priority for other in stack])
        yield misplaced, stack.index(container) >= in_order or places[container] >= ordinary

    def rank(event: Event) -> tuple[int, ...]:
        container, moves = event.container, landings[event.container]
        if moves:
            return moves[min(event.number, len(moves) - 1)].step, event.number
        return len(plan), -container.stack, -container.tier, event.number

    ranks = {event: rank(event) for event in variables.events}
    for first, second in combinations(variables.events, 2):
        before = variables.before(first, second)
        if before is not variables.true and before is not variables.false:
            yield before, ranks[first] < ranks[second]
    yield from _openings(variables, landings)
    yield variables.true, True


def _openings(
    variables: EventVariables, landings: dict[Container, list[Landing[Container]]]
) -> Iterator[tuple[Literal, bool]]:
    """The values of the cuts' variables."""
    for (container, stack), direct in variables.direct.items():
        yield direct, [landing.stack for landing in landings[container]] == [stack]
    opens = [
        (max((landings[c][0].step for c in stack if landings[c]), default=-1), number)
        for number, stack in enumerate(variables.stacks)
    ]
    for (one, other), earlier in variables.opens_earlier.items():
        if one < other:
            yield earlier, opens[one] < opens[other]
    for (priority, stack), first in variables.opens_first.items():
        deep_enough = (
            opens[number]
            for number, containers in enumerate(variables.stacks[: variables.ordinary_count])
            if all(landings[c] or c.priority >= priority for c in containers)
        )
        yield first, opens[stack] == min(deep_enough)


def plan_of(variables: EventVariables, holds: Callable[[Literal], bool]) -> Plan:
    """The moves of a solution in which no container uses its gap."""

    def compare(first: Event, second: Event) -> int:
        return -1 if holds(variables.before(first, second)) else 1

    made = [event for event in variables.events if holds(event.made)]
    place = {container: container.stack for container in variables.containers}
    moves = []
    for event in sorted(made, key=cmp_to_key(compare)):
        container = event.container
        on = container.stays[event.number].on if holds(event.again) else container.ends_on
        target = next((stack for stack, here in enumerate(on) if holds(here)), None)
        if target is None:
            origin = slot_name(container.stack, container.tier)
            raise InputError(f"the model allows the container from {origin} to move to no stack")
        moves.append((place[container], target))
        place[container] = target
    return Plan(moves)
