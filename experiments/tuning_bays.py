"""The random bays on which the engine is fitted, and the shapes that are kept from it."""

import numpy as np

from cpmp_heuristics.layout import Layout
from cpmp_models import Bay
from cpmp_models.solvability import is_solvable

Shape = tuple[int, int, int]  # stacks, height, containers

# No fitting sees these stacks and heights, however full. The benchmark `unseen` has them.
UNSEEN = {(7, 10), (5, 11), (9, 9), (12, 7)}
CV = [(stacks, tiers + 2, stacks * tiers) for tiers in (3, 4, 5, 6, 10) for stacks in range(3, 11)]
BF = [(s, h, -(-s * h * fill // 10)) for s in (16, 20) for h in (5, 8) for fill in (6, 8)]
BENCHMARK_SHAPES = {*CV, *BF}  # Hottung's are among those of CV


def random_shape(rng: np.random.Generator, stacks: int, height: int, room: float) -> Shape | None:
    """With `room` stacks' worth of free slots. None if fitting must not see that shape."""
    shape = stacks, height, round((stacks - room) * height)
    is_kept_back = shape in BENCHMARK_SHAPES or (stacks, height) in UNSEEN
    return None if is_kept_back or shape[2] < 2 * stacks else shape


def random_layout(
    rng: np.random.Generator, shape: Shape, kinds: int, dummies: int
) -> Layout | None:
    """Level stacks or ragged ones, in random order. None if the bay cannot be sorted."""
    stacks, height, containers = shape
    slots = np.arange(containers) if rng.random() < 0.5 else rng.permutation(stacks * height)
    homes, priorities = slots[:containers] % stacks, rng.permutation(containers) % kinds + 1
    columns = [priorities[homes == stack].tolist() for stack in range(stacks)]
    if not is_solvable(Bay(columns, height=height, dummy_stacks=dummies)):
        return None
    return Layout.of(columns, height, dummies)
