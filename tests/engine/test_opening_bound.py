"""The opening bound's worked example, and what it and the void relaxation assume of full bays."""

import itertools
import random
import re

import pytest
from test_engine_exact import deepen, layout_of
from test_wide_bays import can_open_all, most_direct

from cpmp_heuristics.control import Control
from cpmp_heuristics.engine import position
from cpmp_heuristics.engine.root_bound import opening_bound
from cpmp_heuristics.layout import Layout
from cpmp_models import Bay
from cpmp_models.bay import well_placed_count
from exhaustive import solved_layouts
from support import ROOT, exhaustive_optimum, filled_bay

PAGE = (ROOT / "docs/engine.md").read_text(encoding="utf-8")
GROUND = 99


def numbers(cell):
    return tuple(GROUND if n == "ground" else int(n) for n in re.findall(r"\d+|ground", cell))


def test_the_worked_example():
    example = PAGE.partition("#### A worked example")[2].partition("####")[0]
    bay = eval(re.search(r"bay = (Bay\(.*\))", example)[1])
    rows = [line.split("|")[1:-1] for line in re.findall(r"^\| \d.*", example, re.MULTILINE)]
    totals = []
    for _, way in itertools.groupby(rows, key=lambda row: row[0]):
        floors, waste = [], 0
        for _, name, *cells in way:
            stack = bay.stacks["ABC".index(name.strip())]
            base, leaves, open_floors, (stranded,), (lifted,), (so_far,) = map(numbers, cells)
            assert base + leaves[::-1] == stack
            assert open_floors == tuple(floors)
            assert stranded == len(leaves) - most_direct(leaves, open_floors)
            assert lifted == well_placed_count(stack) - len(base)
            waste += stranded + lifted
            assert so_far == waste
            floors.append(base[-1] if base else GROUND)
        totals.append(waste)
    assert totals == [4, 4, 5]
    assert not can_open_all(bay, 3)
    assert opening_bound(layout_of(bay), Control()) == exhaustive_optimum(bay) == 8


def test_the_example_of_crowding():
    stacks = [range(first, first + 10) for first in range(1, 61, 10)]
    limits = position.Position.like(Layout.of(stacks, 12)).largest_direct
    assert (60 - limits[2], 60 - limits[10]) == (10, 2)


def without_crowding(monkeypatch):
    def bar_nothing(self, priorities):
        self.largest_direct[:] = self.priorities + 1

    monkeypatch.setattr(position.Position, "limit_direct_moves", bar_nothing)


@pytest.mark.parametrize(
    ("priorities", "stacks", "height", "dummies"),
    [
        ([1, 2, 3, 4, 5, 6], 3, 3, 0),
        ([1, 2, 3, 4, 5, 6], 2, 3, 1),
        ([1, 2, 3, 4, 5, 6, 7], 3, 3, 0),
        ([1, 1, 2, 2, 3, 3, 4, 5], 3, 4, 0),
        ([1, 1, 1, 2, 2, 2, 3, 4], 2, 4, 1),
        ([1, 1, 1, 1, 2, 2, 2, 3, 3, 4], 4, 3, 0),
        ([1, 1, 1, 1, 1, 2, 2, 2, 2, 3], 3, 5, 0),
    ],
)
def test_crowded_bays_against_exhaustive_search(priorities, stacks, height, dummies, monkeypatch):
    solved = sorted(solved_layouts(priorities, stacks, height, dummies))
    drawn = random.Random(0).sample(solved, min(len(solved), 200))
    bays = [(Bay(layout, height, dummies), optimum) for layout, optimum in drawn]
    bounds = [opening_bound(layout_of(bay), Control()) for bay, _ in bays]
    for (bay, optimum), bound in zip(bays, bounds, strict=True):
        assert bound <= optimum == deepen(bay), bay
    if not dummies:  # on these few containers, a dummy stack leaves crowding nothing to add
        without_crowding(monkeypatch)
        assert sum(bounds) > sum(opening_bound(layout_of(bay), Control()) for bay, _ in bays)


def test_crowding_and_the_relaxation_cut_off_no_optimum_of_larger_bays(monkeypatch):
    rng = random.Random(1)
    bays = []
    for _ in range(100):
        stacks, height, dummies = rng.randint(4, 6), rng.randint(4, 5), rng.choice([0, 0, 1])
        containers = min((stacks - 1) * height - rng.randint(1, 3), 15)
        bays.append(filled_bay(rng, stacks, height, containers, rng.choice([5, 99]), dummies))
    optima = [deepen(bay) for bay in bays]
    without_crowding(monkeypatch)
    assert optima == [deepen(bay, relaxes=False) for bay in bays]


def barring(bay):
    """Whether a priority in a tier is barred from being direct, as the manual states it."""
    priorities = [priority for stack in bay.stacks for priority in stack]

    def is_barred(priority, tier):
        under = len(priorities) - tier - (len(bay.all_stacks) - 2) * bay.height
        return under >= bay.height or sum(other >= priority for other in priorities) - 1 < under

    return is_barred


def test_counting_barred_containers_ahead_never_exceeds_the_plain_bound():
    rng, met = random.Random(2), 0
    for _ in range(60):
        stacks, height = rng.randint(3, 5), rng.randint(5, 7)
        containers = (stacks - 1) * height - rng.randint(0, 2)
        bay = filled_bay(rng, stacks, height, containers, rng.choice([8, 99]))
        waste = opening_bound(layout_of(bay), Control()) - bay.misplaced_count
        assert not can_open_all(bay, waste - 1, barring(bay)), bay
        met += can_open_all(bay, waste, barring(bay))
    assert met > 50
