"""A layout with what the bounds and the transposition table need, kept up to date move by move."""

from collections.abc import Iterable
from typing import Self

import numpy as np

from cpmp_heuristics.compiler import inlined, kernel
from cpmp_heuristics.compiler.intrinsics import wrapping_add
from cpmp_heuristics.compiler.vectors import WIDTH
from cpmp_heuristics.control import scramble
from cpmp_heuristics.layout import (
    MAX_CONTAINERS,
    MAX_STACKS,
    MAX_TIERS,
    Layout,
    copy_stacks,
    fits_well,
)
from cpmp_heuristics.structs import Int16Array, Int64Array, external, inline


class Position(Layout):
    row: int  # the stack count, rounded up to whole vectors
    work: int
    # The priorities, `row` stacks to a tier, and 0 above a stack's top.
    by_tier: Int16Array = external()
    prefix_hash: Int64Array = inline(MAX_STACKS, MAX_TIERS + 1)  # of a stack up to a tier
    # By priority: misplaced containers, less the slots above well-placed tops of that priority.
    # So the sum from p upward is the number of slots that the containers of p or more lack.
    excess: Int16Array = inline(MAX_CONTAINERS + 2)
    well_placed_with: Int16Array = inline(MAX_CONTAINERS + 2)  # by priority: how many
    frozen: Int16Array = inline(MAX_STACKS)  # tiers that may not be dug
    # By tier: the largest priority that can go from there to its final slot in one move.
    largest_direct: Int16Array = inline(MAX_TIERS + 1)

    @classmethod
    def like(cls, layout: Layout) -> Self:
        position = cls.copy_of(layout)
        position.row = layout.stacks + (-layout.stacks % WIDTH)
        position.by_tier = np.zeros((layout.height + 1) * position.row, np.int16)
        position.limit_direct_moves(contents(layout))
        return position

    def limit_direct_moves(self, priorities: Iterable[int]) -> None:
        """Work out `largest_direct` from the priorities of all the containers.

        During a move, what the other stacks cannot hold lies under the container, in its source
        or its target. Under its final slot lie only priorities that are no smaller.
        """
        height, limits = self.height, self.largest_direct[:]
        limits[:] = self.priorities + 1
        in_source_or_target = self.containers - 1 - (self.stacks - 2) * height
        falling = sorted(priorities, reverse=True) if in_source_or_target > 0 else []
        for tier in range(1, min(in_source_or_target, height) + 1):
            in_target = in_source_or_target - (tier - 1)
            limits[tier] = falling[in_target] if in_target < min(height, len(falling)) else 0


def contents(layout: Layout) -> Iterable[int]:
    """What each filled slot holds."""
    for column, size in zip(layout.slot[: layout.stacks].tolist(), layout.size[:], strict=False):
        yield from column[1 : size + 1]


@kernel
def lift(position: Position, stack: int) -> int:
    """Take the top container out of a stack and return its priority. It now needs a slot."""
    tier = position.size[stack]
    priority = position.slot[stack, tier]
    position.size[stack] = tier - 1
    position.by_tier[tier * position.row + stack] = 0
    if position.well_placed[stack] == tier:
        position.well_placed[stack] = tier - 1
        position.well_placed_with[priority] -= 1
        # Its priority loses the slots above it and gains a container that needs one. The priority
        # below gains those slots and the one just emptied. Both come to the same number.
        slots = position.height - tier + 1
        position.excess[priority] += slots
        position.excess[position.slot[stack, tier - 1]] -= slots
        position.misplaced += 1
    return priority


@inlined
def stack_up(position: Position, priority: int, stack: int, mark: int, lands_well: bool) -> None:
    """As `drop`, where the caller says what to hash and whether the container is well placed."""
    below = position.size[stack]
    floor = position.slot[stack, below]
    position.size[stack] = below + 1
    position.slot[stack, below + 1] = priority
    position.by_tier[(below + 1) * position.row + stack] = priority
    hash_below = position.prefix_hash[stack, below]
    position.prefix_hash[stack, below + 1] = scramble(wrapping_add(hash_below, mark))
    if lands_well:
        position.well_placed[stack] = below + 1
        position.well_placed_with[priority] += 1
        slots = position.height - below
        position.excess[floor] += slots
        position.excess[priority] -= slots
        position.misplaced -= 1


@kernel
def drop(position: Position, priority: int, stack: int) -> None:
    """The inverse of `lift`. A lifted container counts as misplaced until it lands well."""
    stack_up(position, priority, stack, priority, fits_well(position, priority, stack))


@kernel
def set_up(position: Position, layout: Layout) -> None:
    """Make the position that of another layout of the same bay, with the same containers."""
    copy_stacks(layout, position)
    for priority in range(position.priorities + 2):
        position.excess[priority] = position.well_placed_with[priority] = 0
    for index in range(len(position.by_tier)):
        position.by_tier[index] = 0
    position.misplaced = position.containers  # all are lifted, and are now dropped one by one
    for stack in range(position.stacks):
        ground = position.slot[stack, 0]
        position.size[stack] = position.well_placed[stack] = position.frozen[stack] = 0
        position.by_tier[stack] = ground
        position.excess[ground] -= position.height
        position.prefix_hash[stack, 0] = scramble(~ground)
        for tier in range(1, layout.size[stack] + 1):
            position.excess[layout.slot[stack, tier]] += 1
            drop(position, layout.slot[stack, tier], stack)


@inlined
def stack_hash(position: Position, stack: int) -> int:
    """Stacks with the same containers hash alike, unless just one is a dummy stack."""
    return position.prefix_hash[stack, position.size[stack]]


@inlined
def pair_hash(position: Position, source: int, target: int) -> int:
    """The part of a position's key that a move between two stacks changes."""
    return wrapping_add(stack_hash(position, source), stack_hash(position, target))
