"""Bays in the style of Bortfeldt and Forster, with an exact number of misplaced containers."""

import math
import random

from cpmp_models.bay import MAX_STACKS, MAX_TIERS, Bay
from cpmp_models.errors import InputError
from cpmp_models.generators.parameters import number_within, seeded


def bf_bay(
    stacks: int,
    height: int,
    containers: int,
    priorities: int,
    misplaced: int,
    *,
    dummy_stacks: int = 0,
    seed: int = 0,
) -> Bay:
    """A bay in the style of Bortfeldt and Forster, with exactly these counts.

    Args:
        stacks: The number of stacks.
        height: The height limit.
        containers: The number of containers.
        priorities: The number of different priorities. They are as equally frequent as can be.
        misplaced: How many containers are misplaced.
        dummy_stacks: The number of dummy stacks.
        seed: The same seed gives the same bay.

    Returns:
        The bay. A very full one may be unsolvable, which `is_solvable` tells.

    Raises:
        InputError: No bay has these counts. The message gives the range that is possible.

    Example:
        >>> from cpmp_models.generators import bf_bay
        >>> bf_bay(stacks=16, height=5, containers=48, priorities=10, misplaced=29).misplaced_count
        29
    """
    stacks = number_within(stacks, "stacks", 1, MAX_STACKS)
    height = number_within(height, "height", 1, MAX_TIERS)
    containers = number_within(containers, "containers", 1, stacks * height, " (stacks x height)")
    priorities = number_within(priorities, "priorities", 1, containers, " (the containers)")
    most = containers - math.ceil(containers / height)
    misplaced = number_within(misplaced, "misplaced", 0, most, " (a bottom container never is)")
    if misplaced and priorities == 1:
        raise InputError("no container can be misplaced when there is only one priority")
    rng = seeded(seed, "bf")
    shape = _shape(stacks, height, containers - misplaced, misplaced, rng)
    deck = _deck(containers, priorities, rng)
    # Two different priorities are set aside for each place where a stack goes out of order.
    breaks = [sorted((deck.pop(), deck.pop())) if above else [] for _, above in shape]
    rng.shuffle(deck)
    columns = []
    for (below, above), pair in zip(shape, breaks, strict=True):
        base, rest = pair[:1], pair[1:]
        base += [deck.pop() for _ in range(below - len(base))]
        rest += [deck.pop() for _ in range(above - len(rest))]
        columns.append(sorted(base, reverse=True) + rest)
    return Bay(columns, height, dummy_stacks)


def _shape(
    stacks: int, height: int, well_placed: int, misplaced: int, rng: random.Random
) -> list[tuple[int, int]]:
    """How many well-placed and misplaced containers each stack gets."""
    below, above = [0] * stacks, [0] * stacks
    room = 0  # for misplaced containers: the free slots of stacks that are not empty
    for _ in range(well_placed):
        limit = height if room > misplaced or all(below) else 1  # else open an empty stack
        stack = rng.choice([stack for stack in range(stacks) if below[stack] < limit])
        room += -1 if below[stack] else height - 1
        below[stack] += 1
    for _ in range(misplaced):
        above[rng.choice([s for s in range(stacks) if 0 < below[s] < height - above[s]])] += 1
    return list(zip(below, above, strict=True))


def _deck(containers: int, priorities: int, rng: random.Random) -> list[int]:
    """Rounds of all priorities in random order, with no two neighbours alike if there are two."""
    deck: list[int] = []
    while len(deck) < containers:
        cards = rng.sample(range(1, priorities + 1), priorities)
        deck += reversed(cards) if deck and cards[0] == deck[-1] else cards
    return deck[:containers]
