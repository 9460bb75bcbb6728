"""Bays whose containers lie in a uniformly random order."""

import itertools
import random

from cpmp_models.bay import MAX_STACKS, MAX_TIERS, Bay
from cpmp_models.generators.parameters import number_within, seeded

# Stacks (the dummy stack included), height, and the ranges in percent of the share of slots in use
# and of the number of priorities to containers.
DUMMY_STACK_GROUPS = tuple(
    itertools.product((6, 8, 10), (5, 8), ((60, 80), (80, 100)), ((100, 100), (60, 80), (30, 50)))
)


def cv_bay(
    stacks: int, tiers: int, *, extra_tiers: int = 2, dummy_stacks: int = 0, seed: int = 0
) -> Bay:
    """A bay in the style of Caserta and Voß: equally tall stacks, and no two priorities alike.

    Args:
        stacks: The number of stacks.
        tiers: The containers in each stack.
        extra_tiers: The empty tiers above them.
        dummy_stacks: The number of dummy stacks.
        seed: The same seed gives the same bay.

    Returns:
        The bay, with the priorities from 1 in a uniformly random order.

    Raises:
        InputError: A number is out of range.

    Example:
        >>> from cpmp_models.generators import cv_bay
        >>> bay = cv_bay(stacks=5, tiers=3, seed=1)
        >>> bay.container_count, bay.height
        (15, 5)
    """
    stacks = number_within(stacks, "stacks", 1, MAX_STACKS)
    tiers = number_within(tiers, "tiers", 1, MAX_TIERS)
    extra_tiers = number_within(extra_tiers, "extra_tiers", 0, MAX_TIERS)
    priorities = seeded(seed, "cv").sample(range(1, stacks * tiers + 1), stacks * tiers)
    columns = [priorities[stack::stacks] for stack in range(stacks)]
    return Bay(columns, tiers + extra_tiers, dummy_stacks)


def dummy_stack_bay(group: int, *, seed: int = 0) -> Bay:
    """A bay with one dummy stack, in the style of Wang, Jin and Lim's section 6.3.

    Args:
        group: One of their groups, from 1 to 36. It sets the size, how full the bay is, and how
            many priorities it has.
        seed: The same seed gives the same bay.

    Returns:
        The bay. A very full one may be unsolvable, which `is_solvable` tells.

    Raises:
        InputError: There is no such group.

    Example:
        >>> from cpmp_models.generators import dummy_stack_bay
        >>> bay = dummy_stack_bay(group=1)
        >>> len(bay.stacks), bay.dummy_stacks, bay.height
        (5, 1, 5)
    """
    group = number_within(group, "group", 1, len(DUMMY_STACK_GROUPS))
    stacks, height, usage, priority_ratio = DUMMY_STACK_GROUPS[group - 1]
    rng = seeded(seed, "dummy", group)
    containers = _share_of(stacks * height, usage, (stacks - 1) * height, rng)
    count = _share_of(containers, priority_ratio, containers, rng)
    priorities = [*range(1, count + 1), *(rng.randint(1, count) for _ in range(containers - count))]
    rng.shuffle(priorities)
    columns: list[list[int]] = [[] for _ in range(stacks - 1)]
    for priority in priorities:
        rng.choice([column for column in columns if len(column) < height]).append(priority)
    return Bay(columns, height, dummy_stacks=1)


def _share_of(total: int, percent: tuple[int, int], most: int, rng: random.Random) -> int:
    lowest, highest = percent
    return rng.randint((total * lowest + 99) // 100, min(total * highest // 100, most))
