"""Bays to test on, and the plain exhaustive search that everything is compared with."""

import itertools
import json
import os
import random
import subprocess
import sys
from pathlib import Path

import pytest

from cpmp_models import Bay
from rule_cases import bay_of, exhaustive_answer, read_cases, rules_of, small_cases

ROOT = Path(__file__).parent.parent


def small_bays():
    """(bay, optimum) pairs; the optimum is None for an unsolvable bay."""
    lines = (ROOT / "tests/data/small-bays.jsonl").read_text().splitlines()
    rows = map(json.loads, lines)
    return [
        (Bay(row["stacks"], row["height"], row["dummy_stacks"]), row["optimum"]) for row in rows
    ]


def small_rule_bays():
    """(bay, rules, optimum) triples; the optimum is None where no plan obeys the rules."""
    cases = read_cases(ROOT / "tests/data/small-rule-bays.jsonl")
    return [(bay_of(case), rules_of(case), case["optimum"]) for case in cases]


def exhaustive_under_rules(seed, count, max_moves=None, most_containers=5):
    """(bay, rules, answer) for random bays: the fewest moves, or misplaced under a budget."""
    for case in itertools.islice(small_cases(seed, most_containers), count):
        yield bay_of(case), rules_of(case), exhaustive_answer(case, max_moves)


def benchmark(relative):
    """A path in the public benchmark folder, or a skipped test."""
    folder = os.environ.get("CPMP_BENCHMARKS")
    if not folder:
        pytest.skip("set CPMP_BENCHMARKS to the folder of public benchmark bays")
    path = Path(folder) / relative
    if not path.exists():
        pytest.skip(f"CPMP_BENCHMARKS has no {relative}")
    return path


def filled_bay(rng, stacks, height, containers, priorities, dummy_stacks=0):
    columns = [[] for _ in range(stacks)]
    for _ in range(containers):
        rng.choice([c for c in columns if len(c) < height]).append(rng.randint(1, priorities))
    return Bay(columns, height, dummy_stacks)


def random_bays(seed, count, most_containers=8):
    """Small bays with ties, dummy stacks, two stacks and few free slots among them."""
    rng = random.Random(seed)
    for _ in range(count):
        stacks, height = rng.choice([1, 2, 2, 3, 3, 3, 3, 4, 4, 5]), rng.randint(2, 5)
        room = min(stacks * height, most_containers)
        containers = rng.randint(max(room - 3, 1), room)
        priorities = rng.choice([2, 3, containers, 50])
        yield filled_bay(
            rng, stacks, height, containers, priorities, rng.choice([0, 0, 0, 1, 1, 2])
        )


def layouts_by_distance(bay):
    """Breadth-first search over layouts, with no bound and no dominance rule."""
    ordinary = len(bay.stacks)

    def canonical(stacks):
        return (*sorted(stacks[:ordinary]), *sorted(stacks[ordinary:]))

    frontier = {canonical(bay.all_stacks)}
    seen = set(frontier)
    while frontier:
        yield [stacks for stacks in frontier if not any(stacks[ordinary:])]
        reached = set()
        for stacks in frontier:
            for source, origin in enumerate(stacks):
                for target, destination in enumerate(stacks):
                    if origin and source != target and len(destination) < bay.height:
                        after = list(stacks)
                        after[source], after[target] = origin[:-1], (*destination, origin[-1])
                        reached.add(canonical(after))
        frontier = reached - seen
        seen |= frontier


def count_misplaced(stacks):
    return sum(
        list(stack[:tier]) != sorted(stack[:tier], reverse=True)
        for stack in stacks
        for tier in range(2, len(stack) + 1)
    )


def exhaustive_optimum(bay):
    for length, layouts in enumerate(layouts_by_distance(bay)):
        if any(count_misplaced(stacks) == 0 for stacks in layouts):
            return length
    return None


def fewest_misplaced(bay, budget):
    within = itertools.islice(layouts_by_distance(bay), budget + 1)
    return min(map(count_misplaced, itertools.chain.from_iterable(within)))


def cpmp(*arguments, stdin=None, cwd=None):
    """Run the command as a user does."""
    command = [sys.executable, "-m", "cpmp_models", *map(str, arguments)]
    return subprocess.run(command, input=stdin, cwd=cwd, capture_output=True, text=True)
