"""The opening bound beyond one vector of stacks and of priorities, against a plain statement of it.

Exhaustive search cannot reach such bays. The kernel's shortcuts may only weaken the bound.
"""

import functools
import itertools
import random

from cpmp_heuristics.control import Control
from cpmp_heuristics.engine.root_bound import opening_bound
from cpmp_heuristics.layout import Layout
from cpmp_models.bay import well_placed_count
from support import filled_bay

MOST_WASTE = 3


@functools.cache
def most_direct(leaving, floors):
    """How many containers, in the order that they leave, can land in falling chains on floors."""

    def all_land(chosen):
        tops = sorted(floors)
        for priority in chosen:
            fitting = [index for index, top in enumerate(tops) if top >= priority]
            if not fitting:
                return False
            tops[fitting[0]] = priority
        return True

    counts = range(len(leaving), -1, -1)
    return next(n for n in counts if any(map(all_land, itertools.combinations(leaving, n))))


def can_open_all(bay, waste, is_barred=lambda priority, tier: False):
    """Whether the stacks open one after another, with slots for every priority, within `waste`."""
    ground = max(bay.priorities) + 1

    def floor(stack, base):
        return bay.stacks[stack][base - 1] if base else ground

    def cost(opened, stack, left, base, to):
        others = [(s, b) for s, (n, b) in enumerate(opened) if n == b < bay.height and s != stack]
        floors = tuple(sorted(floor(s, b) for s, b in others)[-bay.height :])
        leaving = [(bay.stacks[stack][tier - 1], tier) for tier in range(left, to, -1)]
        direct = most_direct(tuple(p for p, tier in leaving if not is_barred(p, tier)), floors)
        return base - to + left - to - min(direct, sum(bay.height - b for _, b in others))

    def has_slots(opened):
        moving = sorted(
            (p for s, (_, b) in enumerate(opened) for p in bay.stacks[s][b:]), reverse=True
        )
        slots = [floor(s, b) for s, (_, b) in enumerate(opened) for _ in range(bay.height - b)]
        return all(map(int.__le__, moving, sorted(slots, reverse=True)))

    @functools.cache
    def search(opened, waste):
        """`opened` has each stack's containers left, and its base."""
        for stack, (left, base) in enumerate(opened):
            if left > base and cost(opened, stack, left, base, base) == 0:
                return search((*opened[:stack], (base, base), *opened[stack + 1 :]), waste)
        if all(left == base for left, base in opened) and has_slots(opened):
            return True
        return any(
            search((*opened[:stack], (to, to), *opened[stack + 1 :]), waste - paid)
            for stack, (left, base) in enumerate(opened)
            for to in range(max(base - waste, 0), min(base + 1, left))
            if (paid := cost(opened, stack, left, base, to)) <= waste
        )

    return search(tuple((len(stack), well_placed_count(stack)) for stack in bay.stacks), waste)


def test_the_kernel_never_exceeds_the_plain_opening_bound():
    rng, refuted, met = random.Random(0), 0, 0
    while refuted < 40:
        stacks, height = rng.choice([17, 19, 24, 34]), rng.choice([3, 4])
        containers = int(stacks * height * rng.uniform(0.55, 0.8))
        bay = filled_bay(rng, stacks, height, containers, rng.choice([30, 999]))
        waste = opening_bound(Layout.of(bay.stacks, height), Control()) - bay.misplaced_count
        if 0 < waste <= MOST_WASTE:
            assert len(bay.priorities) > 16
            assert not can_open_all(bay, waste - 1), bay
            refuted += 1
            met += waste < MOST_WASTE and can_open_all(bay, waste)
    assert met > 10  # or the plain bound would be too strong to catch anything
