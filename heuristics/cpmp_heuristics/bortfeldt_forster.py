"""The lower bound of Bortfeldt and Forster (2012), extended to dummy stacks."""

from cpmp_heuristics.compiler import entry, kernel
from cpmp_heuristics.layout import MAX_CONTAINERS, MAX_TIERS, Layout
from cpmp_heuristics.structs import Int32Array, Struct, inline


class Tally(Struct):
    """Scratch space for the bound."""

    excess: Int32Array = inline(MAX_CONTAINERS + 2)  # by priority: demand less supply
    stacks_costing: Int32Array = inline(MAX_TIERS + 1)


@kernel
def fewest_misplaced_in_a_stack(layout: Layout) -> int:
    """Until one ordinary stack is sorted, every move lands misplaced."""
    fewest = layout.height
    for stack in range(layout.ordinary):
        fewest = min(fewest, layout.size[stack] - layout.well_placed[stack])
    return fewest


@kernel
def _scarcest_priority(layout: Layout, tally: Tally) -> tuple[int, int]:
    """The priority whose cumulative demand most exceeds its supply, and by how much."""
    for priority in range(layout.priorities + 2):
        tally.excess[priority] = 0
    for stack in range(layout.stacks):
        well_placed = layout.well_placed[stack]
        tally.excess[layout.slot[stack, well_placed]] -= layout.height - well_placed
        for tier in range(well_placed + 1, layout.size[stack] + 1):
            tally.excess[layout.slot[stack, tier]] += 1
    scarcest = largest = excess = 0
    for priority in range(layout.priorities + 1, 0, -1):
        excess += tally.excess[priority]
        if excess > largest:
            scarcest, largest = priority, excess
    return scarcest, largest


@kernel
def _well_placed_that_must_go(layout: Layout, tally: Tally) -> int:
    scarcest, excess = _scarcest_priority(layout, tally)
    if excess == 0:
        return 0
    for cost in range(layout.height + 1):
        tally.stacks_costing[cost] = 0
    for stack in range(layout.ordinary):
        tier = layout.well_placed[stack]
        while layout.slot[stack, tier] < scarcest:
            tier -= 1
        tally.stacks_costing[layout.well_placed[stack] - tier] += 1
    to_open = (excess + layout.height - 1) // layout.height
    moves = 0
    for cost in range(1, layout.height + 1):
        opened = min(to_open, tally.stacks_costing[cost])
        moves += opened * cost
        to_open -= opened
    return moves


@entry
def bortfeldt_forster_bound(layout: Layout, tally: Tally) -> int:
    return (
        layout.misplaced
        + fewest_misplaced_in_a_stack(layout)
        + _well_placed_that_must_go(layout, tally)
    )
