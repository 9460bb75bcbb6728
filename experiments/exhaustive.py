"""Checks the exact search against exhaustive search, on many more bays than the tests do.

    python experiments/exhaustive.py [BAYS] [--seed N] [--rules]

Moves can be undone, so one breadth-first search from every finished layout of some containers
gives the optimum of all their solvable layouts. The check draws its bays from those. Under rules
moves cannot be undone, so each bay is searched on its own, with and without a move budget.
"""

import argparse
import random
from collections import Counter
from collections.abc import Iterator
from contextlib import closing

from cpmp_heuristics.engine.team import Team
from cpmp_models import Bay, solve
from cpmp_models.methods.engine.searches import searches_for
from cpmp_models.problem import Problem
from cpmp_models.running.run import Run
from rule_cases import Case, bay_of, exhaustive_answer, rules_of, small_cases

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


def deepened_length(problem: Problem, workers: int, at_most: int) -> int:
    """The branch and bound alone, where no plan from the beam can hide a wrong refutation."""
    run = Run.start(problem, "bnb", time_limit=1e6, workers=workers, seed=0)
    with closing(Team(workers)) as team:
        searches = searches_for(run, team)
        search, length = searches.prover(), searches.layout.misplaced
        while length <= at_most and not isinstance(outcome := search.decide(length, 10**7), list):
            length += outcome is False
    if length <= at_most:
        problem.check(outcome)
    return length


def faults_under_rules(case: Case, number: int) -> list[str]:
    """Where the search differs from exhaustive search. The number varies the request."""
    bay, rules, optimum = bay_of(case), rules_of(case), exhaustive_answer(case)
    workers, method = 1 + number % 2, ("auto", "bnb")[number // 2 % 2]
    request = {"rules": rules, "workers": workers, "time_limit": 60}
    result, faults = solve(bay, method, **request), []
    if (result.status, result.move_count) not in (("optimal", optimum), ("infeasible", optimum)):
        faults.append(f"optimum {optimum}, but {result}")
    if optimum and (alone := deepened_length(Problem.of(bay, rules), workers, optimum)) != optimum:
        faults.append(f"optimum {optimum}, but the branch and bound alone gives {alone}")
    budget = number % 5
    result, fewest = (
        solve(bay, method, max_moves=budget, **request),
        exhaustive_answer(case, budget),
    )
    if result.objective_value != fewest or (result.status == "optimal") != (fewest is not None):
        faults.append(f"{fewest} misplaced after {budget} moves, but {result}")
    if optimum is not None and (result.lower_bound > optimum or result.status == "infeasible"):
        faults.append(f"optimum {optimum}, but under a budget {result}")
    return faults


def check_under_rules(bays: int, seed: int, most_containers: int) -> Counter[str]:
    counts: Counter[str] = Counter(wrong=0)
    for number, case in zip(range(bays), small_cases(seed, most_containers), strict=False):
        faults = faults_under_rules(case, number)
        for fault in faults:
            print(f"{case}: {fault}")
        counts.update(["bays", *case["rules"], *["wrong"] * bool(faults)])
        counts["with dummy stacks"] += case["dummy_stacks"] > 0
    return counts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bays", type=int, nargs="?", default=20_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--rules", action="store_true")
    parser.add_argument("--containers", type=int, default=6, help="the most, under rules")
    arguments = parser.parse_args()
    if arguments.rules:
        print(
            dict(found := check_under_rules(arguments.bays, arguments.seed, arguments.containers))
        )
        return 1 if found["wrong"] else 0
    counts: Counter[str] = Counter(wrong=0)
    longest = 0
    bays = solved_bays(random.Random(arguments.seed))
    for number, (bay, optimum) in zip(range(arguments.bays), bays, strict=False):
        workers = 1 + number % 2
        result = solve(bay, ("auto", "bnb")[number // 2 % 2], workers=workers, time_limit=60)
        alone = deepened_length(Problem.of(bay), workers, optimum)
        answers = (result.move_count, result.lower_bound, alone)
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
