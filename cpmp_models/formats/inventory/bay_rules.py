"""The uses of a bay's rows, as built-in rules. A rule that would not bind the bay is left out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

from cpmp_models.bay import Bay
from cpmp_models.container import Container
from cpmp_models.formats.inventory.labels import listed_labels
from cpmp_models.formats.inventory.row_uses import Length, RowUse, movable_lengths
from cpmp_models.formats.rule_files import RuleSet
from cpmp_models.formats.settings import Settings
from cpmp_models.problem import Problem
from cpmp_models.rules import (
    AllowedStacks,
    Locked,
    MaxHeightDifference,
    NoHeavyOnLight,
    StackHeights,
    Stacking,
)
from cpmp_models.rules.rule import Rule

Limit = tuple[Rule, str]  # and in words, unless the rows or the whole yard say it


def bay_rules(bay: Bay, uses: Sequence[RowUse], settings: Settings) -> Iterator[Limit]:
    """`uses` has an entry for each of the bay's stacks, dummy stacks included."""
    movable = movable_lengths(uses)
    if locked := [(stack, use.fixed - 1) for stack, use in enumerate(uses) if use.fixed]:
        yield Locked(locked), ""
    receiving = [stack for stack, use in enumerate(uses) if use.lengths & movable]
    limits = [
        max(len(use.stack), use.limit if stack in receiving else 0)
        for stack, use in enumerate(uses)
    ]
    if movable and min(limits) < bay.height:
        yield StackHeights(limits), ""
    # Where a container leaves a row that takes none, the height limit no longer closes it.
    with_room = [stack for stack, use in enumerate(uses) if limits[stack] > use.fixed]

    def rows(stacks: Sequence[int]) -> str:
        return _rows_named([uses[stack].label for stack in stacks])

    for length in sorted(movable, key=lambda length: length or 0):
        allowed = [stack for stack in with_room if length in uses[stack].lengths]
        if allowed != with_room:
            words = f"{length} ft containers go in {rows(allowed)}" if length else ""
            yield AllowedStacks(allowed, partial(_has_length, length), "moves"), words
    if any(_may_mix(uses[stack], limits[stack], movable) for stack in with_room):
        yield Stacking(_have_one_length, "moves"), "a container goes only on one of its length"
    powered = [stack for stack in with_room if uses[stack].powered]
    if powered != with_room and any(r.cargo.reefer for use in uses for r in use.stack[use.fixed :]):
        yield AllowedStacks(powered, _is_reefer, "moves"), f"reefers go in {rows(powered)}"
    if any(use.is_lane for use in uses[: len(bay.stacks)]):
        ordinary = [stack for stack, use in enumerate(uses) if not use.is_lane]
        yield AllowedStacks(ordinary, _is_any, "end"), "what is parked in the lane must leave it"
    yield from ((rule, "") for rule in _stated_limits(bay, uses, settings))


def row_notes(uses: Sequence[RowUse]) -> Iterator[str]:
    """Why containers stay, and why rows take none."""
    closed = defaultdict(list)
    for use in uses:
        yield from use.notes
        if use.closed_because:
            closed[use.closed_because].append(use.label)
    for why, labels in closed.items():
        yield f"nothing goes in {_rows_named(labels)}: {why}"


def _rows_named(labels: Sequence[str]) -> str:
    return f"row{'s' * (len(labels) > 1)} {listed_labels(labels)}" if labels else "no row"


def own_rows(uses: Sequence[RowUse]) -> tuple[int, ...]:
    """The stacks whose height is this bay's affair: not the lane, nor closed or shared rows."""
    return tuple(
        stack
        for stack, use in enumerate(uses)
        if (use.stack or use.lengths) and not (use.shared or use.is_lane)
    )


def stated_rules(bay: Bay, uses: Sequence[RowUse], settings: Settings) -> list[Rule]:
    """Those of rules files. Raises `InputError` if they do not fit the bay."""
    rules = [
        MaxHeightDifference(rule.limit, own_rows(uses))
        if isinstance(rule, MaxHeightDifference) and rule.stacks is None
        else rule
        for given in settings.rules
        for rule in (
            given.for_bay(bay, among_others=True) if isinstance(given, RuleSet) else given(bay)
        )
    ]
    if rules:
        Problem.of(bay, rules)
    return rules


def _stated_limits(bay: Bay, uses: Sequence[RowUse], settings: Settings) -> Iterator[Rule]:
    if (tolerance := settings.weight_tolerance) is not None:
        weights = [container["weight"] for stack in bay.containers for container in stack]
        if max(weights) - min(weights) > tolerance:
            yield NoHeavyOnLight(tolerance, when="moves")
    step = settings.max_height_difference
    if step is not None and step < bay.height:
        own = own_rows(uses)
        if any(stack + 1 in own for stack in own):
            yield MaxHeightDifference(step, own)


def _may_mix(use: RowUse, limit: int, movable: set[Length]) -> bool:
    """Whether two lengths could come to stand one on the other in this row."""
    arriving = use.lengths & movable
    exposed = {record.cargo.length for record in use.stack[max(use.fixed - 1, 0) :]}
    return limit > 1 and bool(arriving) and len(arriving | exposed) > 1


def _has_length(length: Length, container: Container) -> bool:
    return length is None or container.get("length") == length


def _have_one_length(upper: Container, lower: Container) -> bool:
    return bool(upper.get("length") == lower.get("length"))


def _is_reefer(container: Container) -> bool:
    return container.get("reefer") is True


def _is_any(container: Container) -> bool:
    return True
