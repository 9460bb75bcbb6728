"""Fits the weights of the beam's rollout policy on generated bays, by CMA-ES (`pip install cma`).

    python experiments/tune_rollout.py KIND [GENERATIONS] [--seed N]

It starts from a rule of thumb, not from an earlier fit, and prints
one column of cpmp_heuristics/engine/weights.py.
"""

import argparse
import math
from collections.abc import Mapping, Sequence

import numpy as np

from cpmp_heuristics.compiler import entry
from cpmp_heuristics.control import Control
from cpmp_heuristics.engine.beam import BeamSearch
from cpmp_heuristics.engine.beam_scores import finish
from cpmp_heuristics.engine.beam_state import Scout
from cpmp_heuristics.engine.rollout import copy_board, summarise_all
from cpmp_heuristics.engine.team import Team
from cpmp_heuristics.engine.weights import (
    KINDS,
    LARGEST_WEIGHT,
    kind_of,
    policy_for,
    scaled_weights,
)
from cpmp_heuristics.layout import Layout, copy_stacks
from cpmp_heuristics.structs import Struct
from tuning_bays import random_layout, random_shape

SHAPES, SHAPES_FOR_A_GENERATION = 200, 8
CONTAINERS_FOR_A_SHAPE = 1500  # in all its bays
SHRINKAGE = (
    1e-5  # for each squared weight: scaling all weights changes no choice, so they would drift
)
# Fill with the closest fit, park on what is misplaced anyway, and dig the lowest stack that has not
# been dug, for as long as its top is small. The other weights start at 0.
RULE_OF_THUMB = {
    "gap_room": 10,
    "fit": -5,
    "spoil": 3,
    "park_blocks": 3,
    "dig_misplaced": 3,
    "dig_well_placed": 3,
    "dig_again": 10,
    "stop_top": 5,
    "stop_unfilled": -1,
}


class Batch(Struct):
    """Bays of one shape."""

    starts: Sequence[Layout]
    count: int
    scout: Scout


@entry
def total_length(batch: Batch) -> int:
    scout, total = batch.scout, 0
    for index in range(batch.count):
        copy_stacks(batch.starts[index], scout.parent)
        summarise_all(scout.parent)
        copy_board(scout.parent, scout.child)
        total += finish(scout)
    return total


def new_batch(rng: np.random.Generator, kind: str) -> Batch:
    while True:
        shape = random_shape(rng)
        if kind_of(random_layout(rng, shape)) == kind:
            break
    count = math.ceil(CONTAINERS_FOR_A_SHAPE / shape.containers)
    starts = [random_layout(rng, shape) for _ in range(count)]
    search = BeamSearch(starts[0], Control(), Team(1), found=len)
    search.follow_policy()
    search.beam.patience = 8 * shape.containers  # not the first bay's, which may be an easy one
    return Batch(starts=starts, count=count, scout=search.scouts[0])


def cost(policy: Mapping[str, float], batches: Sequence[Batch]) -> float:
    """The mean logarithm of the rollouts' moves, so that every shape counts alike."""
    for batch in batches:
        weights = scaled_weights(batch.starts[0], policy)
        batch.scout.parent.weights = batch.scout.child.weights = weights
    return float(np.log([total_length(batch) / batch.count for batch in batches]).mean())


def fit(kind: str, generations: int, seed: int) -> dict[str, float]:
    import cma

    rng = np.random.default_rng(seed)
    batches = [new_batch(rng, kind) for _ in range(SHAPES)]
    names = list(policy_for(batches[0].starts[0]))

    def as_policy(values: Sequence[float]) -> dict[str, float]:
        return dict(
            zip(names, np.clip(values, -LARGEST_WEIGHT, LARGEST_WEIGHT).tolist(), strict=True)
        )

    settings = {"verbose": -9, "popsize": 32, "seed": seed}
    strategy = cma.CMAEvolutionStrategy(
        [RULE_OF_THUMB.get(name, 0) for name in names], 0.7, settings
    )
    for _ in range(generations):
        sample = [batches[i] for i in rng.choice(SHAPES, SHAPES_FOR_A_GENERATION, replace=False)]
        candidates = strategy.ask()
        costs = [cost(as_policy(w), sample) + SHRINKAGE * float(w @ w) for w in candidates]
        strategy.tell(candidates, costs)
    return as_policy(strategy.result.xfavorite)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("generations", type=int, nargs="?", default=500)
    parser.add_argument("--seed", type=int, default=2)
    arguments = parser.parse_args()
    for name, value in fit(arguments.kind, arguments.generations, arguments.seed).items():
        print(f"{name}: {value:.2f}")


if __name__ == "__main__":
    main()
