"""Bays under rules as plain data: reading them, drawing random ones, and exhaustive search.

A case is a dictionary with `stacks`, `height`, `dummy_stacks` and `rules`, counted from 0. The
exhaustive search reads that dictionary, and shares no code with the toolkit's rules.
"""

import json
import random
from collections.abc import Iterator
from itertools import pairwise, permutations
from pathlib import Path
from typing import Any

from cpmp_models import Bay, Container, rules

Case = dict[str, Any]
Box = tuple[int, int, bool]  # priority, weight, reefer
Layout = tuple[tuple[Box, ...], ...]
RULES = (
    "locked",
    "stack_heights",
    "max_height_difference",
    "one_priority_per_stack",
    "max_reach",
    "reefer_stacks",
    "no_heavy_on_light",
    "target",
)


def read_cases(path: Path) -> list[Case]:
    return [json.loads(line) for line in path.read_text().splitlines()]


def bay_of(case: Case) -> Bay:
    stacks = [[Container(**c) if isinstance(c, dict) else c for c in s] for s in case["stacks"]]
    return Bay(stacks, case["height"], case["dummy_stacks"])


def rules_of(case: Case) -> list[rules.Rule]:
    makers = {
        "locked": rules.Locked,
        "stack_heights": rules.StackHeights,
        "max_height_difference": rules.MaxHeightDifference,
        "one_priority_per_stack": lambda _: rules.OnePriorityPerStack(),
        "max_reach": rules.MaxReach,
        "reefer_stacks": lambda given: rules.AllowedStacks(where=_is_reefer, **given),
        "no_heavy_on_light": lambda given: rules.NoHeavyOnLight(**given),
        "target": rules.TargetLayout,
    }
    return [makers[name](value) for name, value in case["rules"].items()]


def _is_reefer(container: Container) -> bool:
    return bool(container["reefer"])


def random_case(
    rng: random.Random,
    names: list[str],
    stacks: int,
    height: int,
    containers: int,
    priorities: int,
    dummy_stacks: int = 0,
) -> Case:
    """A random bay under the named rules, which it may or may not be able to meet."""

    def dealt(items: list[Any]) -> list[list[Any]]:
        columns: list[list[Any]] = [[] for _ in range(stacks)]
        for item in items:
            rng.choice([column for column in columns if len(column) < height]).append(item)
        return columns

    def when() -> str:
        return rng.choice(["always", "moves", "end"])

    boxes = [
        {"priority": rng.randint(1, priorities), "weight": rng.randint(4, 30), "reefer": reefer}
        for reefer in (rng.random() < 0.2 for _ in range(containers))
    ]
    columns = dealt(boxes)
    target = dealt([box["priority"] for box in rng.sample(boxes, containers)])
    limits = [rng.choice([height, height, height - 1, height - 2]) for _ in range(stacks)]
    lane_limits = [rng.randint(1, height) for _ in range(dummy_stacks)]
    occupied = [stack for stack, column in enumerate(columns) if column]
    third, every = max(stacks // 3, 1), range(stacks + dummy_stacks)
    drawn = {
        "locked": [
            [stack, min(rng.choice([0, 0, 0, 0, 1]), len(columns[stack]) - 1)]
            for stack in rng.sample(occupied, min(third, len(occupied)))
        ],
        "stack_heights": [*map(max, limits, map(len, columns)), *lane_limits],
        "max_height_difference": rng.choice([0, 1, 1, 1, 2, 2, 2]),
        "one_priority_per_stack": True,
        "max_reach": rng.randint(max(stacks // 2 - 1, 1), max(stacks // 2, 2)),
        "reefer_stacks": {"stacks": rng.sample(every, min(third + 1, stacks)), "when": when()},
        "no_heavy_on_light": {"tolerance": rng.choice([8, 14, 14]), "when": when()},
        "target": target if rng.random() < 0.5 else [sorted(s, reverse=True) for s in target],
    }
    chosen = {name: drawn[name] for name in names}
    return {"stacks": columns, "height": height, "dummy_stacks": dummy_stacks, "rules": chosen}


def small_cases(seed: int, most_containers: int = 6) -> Iterator[Case]:
    """Endless bays that are small enough for exhaustive search, under one to three rules."""
    rng = random.Random(seed)
    while True:
        stacks, height = rng.choice([2, 3, 3, 3, 4, 4]), rng.randint(2, 4)
        dummy_stacks = rng.choice([0, 0, 1]) if stacks < 4 else 0
        room = min(stacks * height - (dummy_stacks == 0), most_containers)
        names = rng.sample(RULES, rng.choice([1, 1, 2, 2, 3]))
        priorities = rng.choice([2, 3] if "one_priority_per_stack" in names else [2, 3, 4, 9])
        containers = rng.randint(max(room - 1, 1), room)
        yield random_case(rng, names, stacks, height, containers, priorities, dummy_stacks)


def exhaustive_answer(case: Case, max_moves: int | None = None) -> int | None:
    """The fewest moves or, under a budget, the fewest misplaced. None if no plan is legal."""
    fewest = None
    for length, layouts in enumerate(_layouts_by_distance(case)):
        left = [misplaced(layout) for layout in layouts if is_legal_end(case, layout)]
        if max_moves is None and left and (min(left) == 0 or "target" in case["rules"]):
            return length
        if max_moves is not None:
            fewest = min(left if fewest is None else [*left, fewest], default=None)
            if length == max_moves:
                break
    return fewest


def start_of(case: Case) -> Layout:
    weighs, cools = (name in case["rules"] for name in ("no_heavy_on_light", "reefer_stacks"))
    described = [[c if isinstance(c, dict) else {"priority": c} for c in s] for s in case["stacks"]]
    return tuple(
        tuple((c["priority"], weighs and c["weight"], cools and c["reefer"]) for c in stack)
        for stack in [*described, *[[]] * case["dummy_stacks"]]
    )


def successors(case: Case, layout: Layout) -> Iterator[tuple[int, int, Layout]]:
    """Each legal move, with the layout after it."""
    for source, target in permutations(range(len(layout)), 2):
        if layout[source] and _is_legal_move(case, layout, source, target):
            after = list(layout)
            after[source] = layout[source][:-1]
            after[target] = (*layout[target], layout[source][-1])
            yield source, target, tuple(after)


def _layouts_by_distance(case: Case) -> Iterator[set[Layout]]:
    frontier, seen = {start_of(case)}, {start_of(case)}
    while frontier:
        yield frontier
        frontier = {after for layout in frontier for *_, after in successors(case, layout)} - seen
        seen |= frontier


def _is_legal_move(case: Case, layout: Layout, source: int, target: int) -> bool:
    given, landing = case["rules"], layout[target]
    limits = [*given.get("stack_heights", []), *[case["height"]] * len(layout)]
    return (
        len(landing) < limits[target]
        and [source, len(layout[source]) - 1] not in given.get("locked", [])
        and abs(source - target) <= given.get("max_reach", len(layout))
        and _may_lie(given, "moves", layout[source][-1], landing[-1] if landing else None, target)
    )


def _may_lie(given: Case, moment: str, box: Box, under: Box | None, stack: int) -> bool:
    power, weights = given.get("reefer_stacks"), given.get("no_heavy_on_light")
    if power and power["when"] in (moment, "always") and box[2] and stack not in power["stacks"]:
        return False
    if weights and weights["when"] in (moment, "always") and under:
        return bool(box[1] - under[1] <= weights["tolerance"])
    return True


def is_legal_end(case: Case, layout: Layout) -> bool:
    given, ordinary = case["rules"], layout[: len(case["stacks"])]
    priorities = [[box[0] for box in stack] for stack in ordinary]
    step = given.get("max_height_difference", case["height"])
    return (
        not any(layout[len(ordinary) :])
        and priorities == given.get("target", priorities)
        and all(abs(len(left) - len(right)) <= step for left, right in pairwise(ordinary))
        and not ("one_priority_per_stack" in given and any(len({*p}) > 1 for p in priorities))
        and all(
            _may_lie(given, "end", box, under, number)
            for number, stack in enumerate(ordinary)
            for box, under in zip(stack, (None, *stack), strict=False)
        )
    )


def misplaced(layout: Layout) -> int:
    return sum(
        any(upper[0] > lower[0] for lower, upper in pairwise(stack[: tier + 1]))
        for stack in layout
        for tier in range(len(stack))
    )
