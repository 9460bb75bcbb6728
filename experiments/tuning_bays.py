"""The random bays on which the engine is fitted, and the shapes that are kept from it."""

from typing import NamedTuple

import numpy as np

from cpmp_heuristics.layout import Layout
from cpmp_models import Bay
from cpmp_models.solvability import is_solvable

# No fitting sees these stacks and heights, however full. The benchmark `unseen` has them.
UNSEEN = {(7, 10), (5, 11), (9, 9), (12, 7)}
CV = [(stacks, tiers + 2, stacks * tiers) for tiers in (3, 4, 5, 6, 10) for stacks in range(3, 11)]
BF = [(s, h, -(-s * h * fill // 10)) for s in (16, 20) for h in (5, 8) for fill in (6, 8)]
BENCHMARK_SHAPES = {*CV, *BF, (100, 10, 800), (9, 7, 45), (14, 7, 78)}  # Hottung's are CV's


class Shape(NamedTuple):
    stacks: int
    height: int
    containers: int
    priorities: int
    dummies: int

    @property
    def is_kept_back(self) -> bool:
        return self[:3] in BENCHMARK_SHAPES or self[:2] in UNSEEN


def random_shape(rng: np.random.Generator) -> Shape:
    """4 to 160 stacks of 4 to 13 tiers, 55% to 92% full. One in four has a dummy stack."""
    while True:
        stacks, height = round(4 * 40 ** rng.random()), int(rng.integers(4, 14))
        containers = round(stacks * height * rng.uniform(0.55, 0.92))
        priorities = max(round(containers * rng.choice([0.2, 0.4, 1])), 4)
        shape = Shape(stacks, height, containers, priorities, dummies=int(rng.random() < 0.25))
        free = (stacks + shape.dummies) * height - containers
        if free >= height - 1 and not shape.is_kept_back:
            return shape


def random_layout(rng: np.random.Generator, shape: Shape) -> Layout:
    """A bay that can be sorted, with level stacks or ragged ones in random order."""
    stacks, height, containers, priorities, dummies = shape
    while True:
        slots = np.arange(containers) if rng.random() < 0.5 else rng.permutation(stacks * height)
        homes, values = slots[:containers] % stacks, rng.permutation(containers) % priorities + 1
        columns = [values[homes == stack].tolist() for stack in range(stacks)]
        if is_solvable(Bay(columns, height=height, dummy_stacks=dummies)):
            return Layout.of(columns, height, dummies)
