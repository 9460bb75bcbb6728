"""Replays a plan against the tables, and words the first fault."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from cpmp_models.bay import slot_name
from cpmp_models.container import Container
from cpmp_models.moves import Step
from cpmp_models.rules.tables import Tables

Held = tuple[int, Container]  # a container, after its kind


class Fault(NamedTuple):
    rule: str
    how: str


def first_fault(tables: Tables, steps: Sequence[Step]) -> Fault | None:
    """How a replayed plan breaks a built-in rule, or None if it obeys them all."""
    if tables.is_plain:
        return None
    stacks = held_at_start(tables)
    for number, step in enumerate(steps, 1):
        held = stacks[step.source].pop()
        for rule, how in _move_faults(tables, step, held, stacks[step.target]):
            return Fault(rule, f"move {number} {how}")
        stacks[step.target].append(held)
    return next(end_faults(tables, stacks), None)


def held_at_start(tables: Tables) -> list[list[Held]]:
    bay = tables.bay
    containers = bay.containers + ((),) * bay.dummy_stacks
    return [list(zip(*both, strict=True)) for both in zip(tables.start, containers, strict=True)]


def _move_faults(tables: Tables, step: Step, held: Held, under: list[Held]) -> Iterator[Fault]:
    kind, container = held
    for rule, stack, count in tables.locks:
        if stack == step.source and step.source_tier < count:
            yield Fault(rule, f"takes the locked container in {slot_name(stack, step.source_tier)}")
    for rule, stack, height in tables.height_limits:
        if stack == step.target and step.target_tier >= height:
            yield Fault(rule, f"takes stack {stack + 1} above its limit of {height}")
    for ban in tables.move_bans:
        if (step.source, step.target) in ban.pairs:
            yield Fault(ban.rule, f"goes from stack {step.source + 1} to stack {step.target + 1}")
    for ban in tables.stack_bans:
        if ban.binds_moves and (kind, step.target) in ban.pairs:
            yield Fault(ban.rule, f"puts {container} on stack {step.target + 1}")
    for ban in tables.stacking_bans:
        if ban.binds_moves and under and (kind, under[-1][0]) in ban.pairs:
            pair = ban.describe(container, under[-1][1])
            yield Fault(ban.rule, f"puts {pair}, in stack {step.target + 1}")


def end_faults(tables: Tables, stacks: Sequence[Sequence[Held]]) -> Iterator[Fault]:
    """What the rules have against ending in this layout."""
    for number, stack in enumerate(stacks):
        yield from stack_faults(tables, number, stack)
    for rule, target in tables.targets:
        for number, wanted in enumerate(target):
            found = [container.priority for _, container in stacks[number]]
            if found != list(wanted):
                yield Fault(rule, f"stack {number + 1} ends as {found}, not {list(wanted)}")
    for rule, number, most in tables.height_steps:
        left, right = len(stacks[number]), len(stacks[number + 1])
        if abs(left - right) > most:
            yield Fault(rule, f"stacks {number + 1} and {number + 2} end {left} and {right} high")


def stack_faults(tables: Tables, number: int, stack: Sequence[Held]) -> Iterator[Fault]:
    """What the rules have against a stack that ends with these containers at its bottom."""
    for ban in tables.stack_bans:
        for kind, container in stack if ban.binds_end else ():
            if (kind, number) in ban.pairs:
                yield Fault(ban.rule, f"stack {number + 1} ends with {container}")
    for ban in tables.stacking_bans:
        for lower, upper in pairwise(stack) if ban.binds_end else ():
            if (upper[0], lower[0]) in ban.pairs:
                pair = ban.describe(upper[1], lower[1])
                yield Fault(ban.rule, f"stack {number + 1} ends with {pair}")
