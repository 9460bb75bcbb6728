"""Measures `auto` under rules, on bays of real size.

python experiments/under_rules.py real [--seconds 5] [--workers 2] [--csv ROWS.csv]
python experiments/under_rules.py fresh      # generated bays that took no part in tuning
python experiments/under_rules.py targets    # random sorted target layouts, tight bays too
"""

import argparse
import random
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from cpmp_models import check_plan, solve
from cpmp_models.problem import Problem
from cpmp_models.rules.counting import why_unmeetable
from rule_cases import RULES, Case, bay_of, random_case, read_cases, rules_of

REAL = Path(__file__).parent.parent / "tests/data/real-rule-bays.jsonl"
COMBINED = ["stack_heights", "locked", "reefer_stacks", "no_heavy_on_light"]
RULE_SETS = [*([name] for name in RULES if name != "target"), COMBINED]
Shape = tuple[int, int, int]  # stacks, height, containers
FRESH_SHAPES = [(7, 4, 20), (8, 6, 36), (13, 6, 58), (24, 7, 130)]
TARGET_SHAPES = [(6, 5, 21), (7, 4, 21), (4, 7, 21), (10, 6, 42), (8, 6, 42), (7, 7, 42)]


def generated(seed: int, shapes: list[Shape], each: int = 1) -> Iterator[Case]:
    """For each shape and set of rules, bays that counting does not show to be unsolvable."""
    rng = random.Random(seed)
    for (stacks, height, containers), names in ((s, r) for s in shapes for r in RULE_SETS * each):
        while True:
            priorities = rng.choice([containers // 3, containers])
            if "one_priority_per_stack" in names:
                priorities = stacks // 2
            lanes = int(rng.random() < 0.2)
            case = random_case(rng, names, stacks, height, containers, priorities, lanes)
            if not why_unmeetable(Problem.of(bay_of(case), rules_of(case)).tables, in_order=True):
                yield case | {"group": f"{stacks}x{height}"}
                break


def targets(seed: int, each: int = 5) -> Iterator[Case]:
    rng = random.Random(seed)
    for stacks, height, containers in TARGET_SHAPES * each:
        priorities = rng.choice([containers // 3, 999])
        case = random_case(rng, ["target"], stacks, height, containers, priorities)
        layout = [sorted(stack, reverse=True) for stack in case["rules"]["target"]]
        yield case | {"rules": {"target": layout}, "group": f"{stacks}x{height}"}


def measured(case: Case, seconds: float, workers: int) -> dict[str, object]:
    bay, rules = bay_of(case), rules_of(case)
    result = solve(bay, rules=rules, time_limit=seconds, workers=workers)
    if result.plan is not None:
        check_plan(bay, result.plan, rules=rules)
    reference = case.get("reference_moves")
    return {
        "group": case["group"],
        "rules": "combined" if len(case["rules"]) > 1 else next(iter(case["rules"])),
        "planned": result.plan is not None,
        "proved": result.status == "optimal",
        "infeasible": result.status == "infeasible",
        "moves": result.move_count,
        "bound": result.lower_bound,
        "reference": reference,
        "above_reference": bool(reference and result.move_count and result.move_count > reference),
        "first_plan": next((round(p.seconds, 3) for p in result.trace if p[1] is not None), None),
        "seconds": round(result.seconds, 3),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bays", choices=["real", "fresh", "targets"])
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--csv", type=Path)
    arguments = parser.parse_args()
    cases = {
        "real": lambda: read_cases(REAL),
        "fresh": lambda: generated(1000, FRESH_SHAPES),
        "targets": lambda: targets(1000),
    }[arguments.bays]()
    rows = pd.DataFrame(measured(case, arguments.seconds, arguments.workers) for case in cases)
    if arguments.csv:
        rows.to_csv(arguments.csv, index=False)
    sums = ["planned", "proved", "infeasible", "moves", "bound", "reference", "above_reference"]
    totals = {"seconds": "count", **dict.fromkeys(sums, "sum"), "first_plan": "max"}
    for key in ("rules", "group", lambda _: "all"):
        print(rows.groupby(key).agg(totals).rename(columns={"seconds": "bays"}).to_string(), "\n")


if __name__ == "__main__":
    main()
