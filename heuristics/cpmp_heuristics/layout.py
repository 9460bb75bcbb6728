"""The layout record that every search extends, and its plain move."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from cpmp_heuristics.compiler import inlined, kernel
from cpmp_heuristics.structs import Int16Array, Struct, external, inline

MAX_STACKS = 256
MAX_TIERS = 32
MAX_CONTAINERS = MAX_STACKS * MAX_TIERS
NONE = -1  # no stack, no container
SOURCE, TARGET = 0, 1  # the columns of a list of moves

Moves = list[tuple[int, int]]


class Layout(Struct):
    """A bay, and the moves that led to it.

    Priorities are ranks from 1, and tiers count from 1. Tier 0 is the ground: `priorities + 1`
    under an ordinary stack, so that anything fits, and 0 under a dummy stack, so that nothing does.
    """

    stacks: int  # dummy stacks included
    ordinary: int  # the stacks from this index on are dummy stacks
    height: int
    containers: int
    priorities: int
    misplaced: int
    length: int  # moves made; those beyond `len(moves)` are counted but not kept
    moves: Int16Array = external(columns=2)
    size: Int16Array = inline(MAX_STACKS)
    well_placed: Int16Array = inline(MAX_STACKS)  # how many, from the bottom
    slot: Int16Array = inline(MAX_STACKS, MAX_TIERS + 1)

    @classmethod
    def of(cls, stacks: Sequence[Sequence[int]], height: int, dummy_stacks: int = 0) -> Self:
        """A layout from any integer priorities, bottom to top."""
        values = sorted({value for stack in stacks for value in stack})
        rank = {value: position + 1 for position, value in enumerate(values)}
        containers = sum(map(len, stacks))
        layout = cls(
            stacks=len(stacks) + dummy_stacks,
            ordinary=len(stacks),
            height=height,
            containers=containers,
            priorities=len(values),
            # No heuristic spends more than a few stacks' worth of moves on one container.
            moves=np.empty((8 * (height + 2) * containers + 64, 2), np.int16),
        )
        slot, size, well_placed = layout.slot[:], layout.size, layout.well_placed
        for index, stack in enumerate(stacks):
            column = [len(values) + 1, *(rank[value] for value in stack)]
            slot[index, : len(column)] = column
            tier = 0
            while tier < len(stack) and column[tier + 1] <= column[tier]:
                tier += 1
            size[index], well_placed[index] = len(stack), tier
        layout.misplaced = containers - int(well_placed[:].sum())
        return layout

    @classmethod
    def copy_of(cls, other: "Layout") -> Self:
        """An independent copy; the fields that a subclass adds start at zero."""
        layout = cls()
        shared = Layout._size
        layout.memory[:shared] = other.memory[:shared]
        layout.moves = np.empty_like(other.moves[:])
        layout.moves[:][: other.length] = other.moves[: other.length]
        return layout

    def plan(self) -> Moves:
        """The moves made so far."""
        if self.length > len(self.moves):
            raise OverflowError(f"a plan of {self.length} moves outgrew its buffer")
        return as_moves(self.moves, self.length)


def as_moves(rows: Int16Array, count: int) -> Moves:
    return [(source, target) for source, target in rows[:count].tolist()]


@inlined
def top(layout: Layout, stack: int) -> int:
    """The top priority of a stack, or its ground."""
    return layout.slot[stack, layout.size[stack]]


@inlined
def is_sorted(layout: Layout, stack: int) -> bool:
    """Whether a stack holds no misplaced container. An empty dummy stack counts as sorted."""
    return layout.well_placed[stack] == layout.size[stack]


@inlined
def fits_well(layout: Layout, priority: int, stack: int) -> bool:
    """Whether a container would be well placed on a stack, room aside."""
    return is_sorted(layout, stack) and priority <= top(layout, stack)


@inlined
def in_dummy_stacks(layout: Layout) -> int:
    count = 0
    for stack in range(layout.ordinary, layout.stacks):
        count += layout.size[stack]
    return count


@inlined
def shift(layout: Layout, source: int, target: int) -> None:
    """Carry one container, without recording the move."""
    tier = layout.size[source]
    priority = layout.slot[source, tier]
    well_placed = layout.well_placed[source]
    layout.size[source] = tier - 1
    layout.well_placed[source] = min(well_placed, tier - 1)
    left_well = well_placed == tier
    tier = layout.size[target]
    lands_well = (layout.well_placed[target] == tier) & (priority <= layout.slot[target, tier])
    layout.slot[target, tier + 1] = priority
    layout.size[target] = tier + 1
    layout.well_placed[target] += lands_well
    layout.misplaced += left_well - lands_well


@inlined
def move(layout: Layout, source: int, target: int) -> None:
    shift(layout, source, target)
    length = layout.length
    if length < len(layout.moves):
        layout.moves[length, SOURCE] = source
        layout.moves[length, TARGET] = target
    layout.length = length + 1


@kernel
def undo_to(layout: Layout, length: int) -> None:
    """Take back the latest moves until `length` remain."""
    for step in range(layout.length - 1, length - 1, -1):
        shift(layout, layout.moves[step, TARGET], layout.moves[step, SOURCE])
    layout.length = length


@kernel
def copy_stacks(original: Layout, copy: Layout) -> None:
    """Copy the containers and the move count, not the moves, between layouts of one bay."""
    for stack in range(original.stacks):
        copy.size[stack] = original.size[stack]
        copy.well_placed[stack] = original.well_placed[stack]
        for tier in range(1, original.size[stack] + 1):
            copy.slot[stack, tier] = original.slot[stack, tier]
    copy.misplaced = original.misplaced
    copy.length = original.length


@kernel
def copy_layout(original: Layout, copy: Layout) -> None:
    """Copy the containers and the moves between layouts of one bay."""
    copy_stacks(original, copy)
    for step in range(min(original.length, len(original.moves))):
        copy.moves[step, SOURCE] = original.moves[step, SOURCE]
        copy.moves[step, TARGET] = original.moves[step, TARGET]
