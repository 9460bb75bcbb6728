"""Checks the exact search against exhaustive search, on many more bays than the tests do.

    python experiments/exhaustive.py [BAYS] [--seed N]

Moves can be undone, so one breadth-first search from every finished layout of some containers
gives the optimum of all their solvable layouts. The check draws its bays from those.
"""

import argparse
import random
from collections import Counter
from collections.abc import Iterator
from contextlib import closing

from cpmp_heuristics.control import Control
from cpmp_heuristics.engine.bnb import BranchAndBound
from cpmp_heuristics.engine.team import Team
from cpmp_heuristics.layout import Layout
from cpmp_models import Bay, check_plan, solve

Stacks = tuple[tuple[int, ...], ...]
MOST_LAYOUTS = 60_000  # every layer of the search that is begun is finished, so all are exact
BAYS_FOR_A_SHAPE = 150


def finished_layouts(priorities: list[int], stacks: int, height: int) -> set[Stacks]:
    layouts: set[Stacks] = {((),) * stacks}
    for priority in sorted(priorities, reverse=True):
        layouts = {
            tuple(sorted((*layout[:at], (*stack, priority), *layout[at + 1 :])))
            for layout in layouts
            for at, stack in enumerate(layout)
            if len(stack) < height
        }
    return layouts


def solved_layouts(
    priorities: list[int], stacks: int, height: int, dummies: int
) -> Iterator[tuple[Stacks, int]]:
    frontier = {layout + ((),) * dummies for layout in finished_layouts(priorities, stacks, height)}
    seen, distance = set(frontier), 0
    while frontier and len(seen) < MOST_LAYOUTS:
        reached = set()
        for layout in frontier:
            for source, origin in enumerate(layout):
                for target, destination in enumerate(layout):
                    if origin and source != target and len(destination) < height:
                        after = list(layout)
                        after[source], after[target] = origin[:-1], (*destination, origin[-1])
                        reached.add((*sorted(after[:stacks]), *sorted(after[stacks:])))
        frontier, distance = reached - seen, distance + 1
        seen |= frontier
        yield from ((layout[:stacks], distance) for layout in frontier if not any(layout[stacks:]))


def solved_bays(rng: random.Random) -> Iterator[tuple[Bay, int]]:
    while True:
        stacks, height = rng.choice([2, 3, 3, 4, 4, 5, 6]), rng.randint(2, 6)
        dummies, kinds = rng.choice([0, 0, 1, 1, 2]), rng.choice([2, 3, 4, 999, 999])
        most = min(stacks * height - (dummies == 0), {2: 15, 3: 12, 4: 10, 999: 8}[kinds])
        if most < (stacks + dummies - 1) * height and rng.random() < 0.75:
            continue  # most shapes are roomy, and dense ones matter as much
        priorities = [rng.randint(1, kinds) for _ in range(rng.randint(max(most - 2, 2), most))]
        layouts = sorted(solved_layouts(priorities, stacks, height, dummies))
        weights = [optimum**3 for _, optimum in layouts]  # the long plans test the most
        drawn = set(rng.choices(layouts, weights, k=BAYS_FOR_A_SHAPE)) if layouts else set()
        for layout, optimum in sorted(drawn):
            yield Bay(rng.sample(layout, stacks), height, dummies), optimum


def deepened_length(bay: Bay, workers: int) -> int:
    """The branch and bound alone, where no plan from the beam can hide a wrong refutation."""
    with closing(Team(workers)) as team:
        search = BranchAndBound(
            Layout.of(bay.stacks, bay.height, bay.dummy_stacks), Control(), team
        )
        length = bay.misplaced_count
        while not isinstance(outcome := search.decide(length, 10**7), list):
            length += outcome is False
    check_plan(bay, outcome)
    return len(outcome)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bays", type=int, nargs="?", default=20_000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    counts: Counter[str] = Counter(wrong=0)
    longest = 0
    bays = solved_bays(random.Random(arguments.seed))
    for number, (bay, optimum) in zip(range(arguments.bays), bays, strict=False):
        workers = 1 + number % 2
        result = solve(bay, ("auto", "bnb")[number // 2 % 2], workers=workers, time_limit=60)
        answers = (result.move_count, result.lower_bound, deepened_length(bay, workers))
        if answers != (optimum,) * 3:
            print(f"{bay}: optimum {optimum}, but got {answers}")
            counts["wrong"] += 1
        counts["bays"] += 1
        counts["with dummy stacks"] += bay.dummy_stacks > 0
        counts["with ties"] += len(bay.priorities) < bay.container_count
        counts["dense"] += (len(bay.all_stacks) - 1) * bay.height <= bay.container_count
        longest = max(longest, optimum)
    print(dict(counts), f"longest optimum {longest}")
    return 1 if counts["wrong"] else 0


if __name__ == "__main__":
    raise SystemExit(main())
