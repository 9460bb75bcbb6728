"""The generator of Expósito-Izquierdo et al. (section 6): priority groups, spread over levels."""

import json
import math
import numbers
import random
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any

from cpmp_models.bay import MAX_STACKS, MAX_TIERS, Bay
from cpmp_models.errors import InputError, unknown_name, whole_number
from cpmp_models.generators.parameters import number_within, seeded

# Table 14: the percentage of each of three groups in each of four levels, from the bottom.
CONFIGURATIONS = {
    "C0": ((100, 0, 0, 0), (0, 100, 0, 0), (0, 0, 100, 0)),
    "C1": ((25, 25, 25, 25), (25, 25, 25, 25), (25, 25, 25, 25)),
    "C2": ((0, 0, 50, 50), (25, 25, 25, 25), (50, 50, 0, 0)),
}
CONTAINERS_PER_PRIORITY = 4


def exposito_bay(
    stacks: int,
    tiers: int = 4,
    occupancy: float = 1.0,
    configuration: str | None = None,
    *,
    priority_shares: Sequence[float] | str | None = None,
    groups: Sequence[Sequence[int]] | str | None = None,
    levels: Sequence[int] | str | None = None,
    distribution: Sequence[Sequence[float]] | str | None = None,
    extra_tiers: int = 2,
    dummy_stacks: int = 0,
    seed: int = 0,
) -> Bay:
    """A bay of Expósito-Izquierdo et al., which is the harder the lower its early containers lie.

    Priorities form groups, tiers form levels, and a distribution says what share of each group
    goes to each level. Each list may also be given as JSON text. Shares may be fractions,
    percentages or counts.

    Args:
        stacks: The number of stacks.
        tiers: The tiers that containers are placed in.
        occupancy: The share of those slots that is filled, above 0 and up to 1.
        configuration: "C0" (hardest), "C1" (the default) or "C2", in place of `distribution`.
        priority_shares: The share of containers with priority 1, 2... By default four of each.
        groups: The priorities of each group. By default equal runs; the last takes the rest.
        levels: The top tier of each level, counted from 1. By default, equal runs of tiers.
        distribution: For each group, its share in each level from the bottom.
        extra_tiers: Empty tiers on top, as the literature adds.
        dummy_stacks: The number of dummy stacks.
        seed: The same seed gives the same bay.

    Returns:
        The bay, with a height of `tiers + extra_tiers`.

    Raises:
        InputError: A number is out of range, or the lists do not fit each other.

    Example:
        >>> from cpmp_models.generators import exposito_bay
        >>> exposito_bay(stacks=7, occupancy=0.75, configuration="C0").container_count
        21
    """
    stacks = number_within(stacks, "stacks", 1, MAX_STACKS)
    tiers = number_within(tiers, "tiers", 1, MAX_TIERS)
    extra_tiers = number_within(extra_tiers, "extra_tiers", 0, MAX_TIERS)
    if not (_is_share(occupancy) and 0 < occupancy <= 1):
        raise InputError(f"occupancy must be above 0 and at most 1, not {reprlib.repr(occupancy)}")
    containers = math.ceil(round(occupancy * stacks * tiers, 9))
    counts = _priority_counts(containers, priority_shares)
    rows = _distribution(configuration, distribution)
    level_tops = _level_tops(levels, len(rows[0]), tiers)
    rng = seeded(seed, "exposito")
    contents: list[list[int]] = [[] for _ in level_tops]
    for group, row in zip(_groups(groups, len(rows), len(counts)), rows, strict=True):
        members = [priority for priority in group for _ in range(counts[priority - 1])]
        rng.shuffle(members)
        for content, count in zip(contents, _apportion(len(members), row), strict=True):
            content += [members.pop() for _ in range(count)]
    return Bay(_place(contents, level_tops, stacks, rng), tiers + extra_tiers, dummy_stacks)


def _place(
    contents: list[list[int]], level_tops: list[int], stacks: int, rng: random.Random
) -> list[list[int]]:
    """Step 4: what overflows its level completes the tiers above it, lowest first."""
    columns: list[list[int]] = [[] for _ in range(stacks)]
    for content, top in zip(contents, level_tops, strict=True):
        rng.shuffle(content)
        for priority in content:
            limit = max(top, min(map(len, columns)) + 1)
            rng.choice([column for column in columns if len(column) < limit]).append(priority)
    return columns


def _apportion(total: int, shares: Sequence[float]) -> list[int]:
    """Whole numbers in proportion to the shares, by largest remainder."""
    whole = sum(map(Fraction, shares))
    exact = [total * Fraction(share) / whole for share in shares]
    counts = [math.floor(amount) for amount in exact]
    by_remainder = sorted(range(len(counts)), key=lambda index: counts[index] - exact[index])
    for index in by_remainder[: total - sum(counts)]:
        counts[index] += 1
    return counts


def _priority_counts(containers: int, shares: Any) -> list[int]:
    if shares is None:
        return _apportion(containers, [1] * math.ceil(containers / CONTAINERS_PER_PRIORITY))
    counts = _apportion(containers, _shares(shares, "priority_shares"))
    if 0 in counts:
        raise InputError(
            f"priority_shares gives priority {counts.index(0) + 1} none of the "
            f"{containers} containers; each priority needs one"
        )
    return counts


def _distribution(configuration: Any, distribution: Any) -> Sequence[Sequence[float]]:
    if distribution is None:
        name = "C1" if configuration is None else str(configuration).upper()
        if (rows := CONFIGURATIONS.get(name) or CONFIGURATIONS.get(f"C{name}")) is None:
            raise unknown_name("configuration", configuration, CONFIGURATIONS)
        return rows
    if configuration is not None:
        raise InputError("give either a configuration or a distribution, not both")
    given = [_shares(row, "a row of distribution") for row in _list(distribution, "distribution")]
    if len(set(map(len, given))) != 1:
        raise InputError("distribution needs a row for each group, with a share for each level")
    return given


def _level_tops(levels: Any, count: int, tiers: int) -> list[int]:
    if levels is None:
        if tiers < count:
            raise InputError(f"{count} levels need at least {count} tiers, not {tiers}")
        return list(accumulate(_apportion(tiers, [1] * count)))
    tops = [whole_number(top, "a level's top tier", 1) for top in _list(levels, "levels")]
    if len(tops) != count:
        raise InputError(f"the distribution has {count} levels, but levels lists {len(tops)}")
    if tops[-1] != tiers or any(lower >= upper for lower, upper in pairwise(tops)):
        raise InputError(f"levels must list rising top tiers that end at {tiers}, not {tops}")
    return tops


def _groups(groups: Any, count: int, priorities: int) -> Sequence[Sequence[int]]:
    if groups is None:
        edges = [*(1 + group * (priorities // count) for group in range(count)), priorities + 1]
        return [range(first, following) for first, following in pairwise(edges)]
    given = [
        [whole_number(priority, "a priority in groups") for priority in _list(group, "a group")]
        for group in _list(groups, "groups")
    ]
    if len(given) != count:
        raise InputError(f"the distribution has {count} groups, but groups lists {len(given)}")
    if sorted(p for group in given for p in group) != list(range(1, priorities + 1)):
        raise InputError(f"groups must hold each priority from 1 to {priorities} exactly once")
    return given


def _is_share(value: Any) -> bool:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return is_number and 0 <= value < 1e300


def _shares(given: Any, name: str) -> list[float]:
    shares = _list(given, name)
    if not all(map(_is_share, shares)) or not any(shares):
        raise InputError(f"{name} must be numbers from 0, not all 0, not {reprlib.repr(shares)}")
    return [float(share) for share in shares]


def _list(given: Any, name: str) -> list[Any]:
    try:
        items = json.loads(given) if isinstance(given, str) else given
    except (ValueError, RecursionError):
        items = None
    if isinstance(items, str | Mapping) or not isinstance(items, Iterable):
        raise InputError(f"{name} must be a list like [1, 2], not {reprlib.repr(given)}")
    return list(items)
