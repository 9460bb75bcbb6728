"""Fits the weights of the beam's rollout policy on generated bays, by CMA-ES (`pip install cma`).

    python experiments/tune_rollout.py roomy|crowded [GENERATIONS]

It starts from the weights in cpmp_heuristics/engine/weights.py and prints new ones. Shorter
rollouts need not make a better beam: keep them only if the benchmark `fresh` agrees.
"""

import argparse
from collections.abc import Sequence

import numpy as np

from cpmp_heuristics.compiler import entry
from cpmp_heuristics.control import Control
from cpmp_heuristics.engine.beam import BeamSearch
from cpmp_heuristics.engine.beam_scores import finish
from cpmp_heuristics.engine.beam_state import Scout
from cpmp_heuristics.engine.rollout import copy_board, summarise_all
from cpmp_heuristics.engine.team import Team
from cpmp_heuristics.engine.weights import policy_for, scaled_weights
from cpmp_heuristics.layout import Layout, copy_stacks
from cpmp_heuristics.structs import Struct

SHAPES = {  # stacks, height, containers, priorities
    "roomy": [
        (16, 8, 103, 21),
        (20, 8, 128, 52),
        (16, 5, 64, 26),
        (16, 8, 77, 31),
        (10, 7, 50, 50),
    ],
    "crowded": [(6, 12, 60, 60), (8, 8, 56, 56), (6, 6, 30, 30), (10, 6, 54, 20)],
}
BAYS, BAYS_FOR_A_GENERATION = 600, 100


class Batch(Struct):
    starts: Sequence[Layout]
    scout: Scout


@entry
def total_length(batch: Batch, first: int) -> int:
    scout, total = batch.scout, 0
    for index in range(first, first + BAYS_FOR_A_GENERATION):
        copy_stacks(batch.starts[index % BAYS], scout.parent)
        summarise_all(scout.parent)
        copy_board(scout.parent, scout.child)
        total += finish(scout)
    return total


def new_batch(rng: np.random.Generator, stacks: int, height: int, count: int, kinds: int) -> Batch:
    starts = []
    for _ in range(BAYS):
        homes = rng.permutation(stacks * height)[:count] % stacks
        priorities = rng.permutation(count) % kinds
        starts.append(Layout.of([priorities[homes == s].tolist() for s in range(stacks)], height))
    search = BeamSearch(starts[0], Control(), Team(1), found=len)
    search.follow_policy()
    return Batch(starts=starts, scout=search.scouts[0])


def main() -> None:
    import cma

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=SHAPES)
    parser.add_argument("generations", type=int, nargs="?", default=150)
    arguments = parser.parse_args()
    rng = np.random.default_rng(1)
    batches = [new_batch(rng, *shape) for shape in SHAPES[arguments.kind]]
    start = policy_for(batches[0].starts[0])

    def cost(values: Sequence[float], generation: int) -> float:
        policy = dict(zip(start, np.clip(values, -20, 20), strict=True))
        for batch in batches:
            weights = scaled_weights(batch.starts[0], policy)
            batch.scout.parent.weights = batch.scout.child.weights = weights
        first = generation * BAYS_FOR_A_GENERATION
        return float(np.log([total_length(batch, first) for batch in batches]).mean())

    settings = {"verbose": -9, "popsize": 32, "seed": 1, "CMA_diagonal": True}
    strategy = cma.CMAEvolutionStrategy(list(start.values()), 0.3, settings)
    for generation in range(arguments.generations):
        candidates = strategy.ask()
        strategy.tell(candidates, [cost(values, generation) for values in candidates])
    for name, value in zip(start, np.clip(strategy.result.xfavorite, -20, 20), strict=True):
        print(f"{name}: {value:.2f}")


if __name__ == "__main__":
    main()
