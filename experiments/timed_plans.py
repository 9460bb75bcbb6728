"""Measures the search for the least crane time, and within a budget of it.

python experiments/timed_plans.py BENCHMARKS accessible --budget 900
python experiments/timed_plans.py BENCHMARKS accessible --budget 1200 --seconds 2
python experiments/timed_plans.py BENCHMARKS least-bf     # beside the fewest moves
python experiments/timed_plans.py BENCHMARKS least-cv
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from cpmp_models import read_bay, solve

Row = dict[str, Any]


def accessible(folder: Path, budget: float, first: int, **limits: Any) -> Iterator[Row]:
    for group in sorted((folder / "CV").iterdir()):
        for number in range(1, first + 1):
            bay = read_bay(group / f"data{group.name}-{number}.dat")
            result = solve(bay, objective="inaccessible", max_seconds=budget, **limits)
            yield {
                "group": group.name,
                "bay": number,
                "accessible": bay.container_count - result.objective_value,
                "at_most": bay.container_count - result.objective_bound,
                "proved": result.status == "optimal",
                "seconds": round(result.seconds, 4),
            }


def least_time(files: list[Path], beside_fewest_moves: bool, **limits: Any) -> Iterator[Row]:
    for file in files:
        result = solve(read_bay(file), objective="time", **limits)
        row = {
            "group": file.parent.name,
            "bay": file.stem,
            "crane_seconds": result.objective_value,
            "bound": result.objective_bound,
            "moves": result.move_count,
            "proved": result.status == "optimal",
            "seconds": round(result.seconds, 4),
        }
        if beside_fewest_moves:
            fewest = solve(read_bay(file), **limits)
            row |= {"fewest_moves": fewest.move_count, "their_seconds": fewest.crane_seconds}
            row["slower"] = result.crane_seconds > fewest.crane_seconds
        yield row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("benchmarks", type=Path)
    parser.add_argument("name", choices=["accessible", "least-bf", "least-cv"])
    parser.add_argument("--budget", type=float, default=900)
    parser.add_argument("--first", type=int, default=40, help="bays of each CV group")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--csv", type=Path)
    given = parser.parse_args()
    folder, limits = given.benchmarks, {"time_limit": given.seconds, "workers": given.workers}
    if given.name == "accessible":
        found = accessible(folder, given.budget, given.first, **limits)
    elif given.name == "least-bf":
        found = least_time(sorted(folder.glob("BF/*/*_1.bay")), True, **limits)
    else:
        files = [folder / f"CV/3-{s}/data3-{s}-{n}.dat" for s in (3, 4, 5) for n in range(1, 11)]
        found = least_time(files, False, **limits)
    rows = pd.DataFrame(found)
    if given.csv:
        rows.to_csv(given.csv, index=False)
    totals = rows.drop(columns="bay").groupby("group").sum()
    if given.name == "accessible" and given.first == 40:
        published = pd.read_csv(folder / "limited-crane-time.csv", index_col="group")
        totals["published"] = published[published.budget_seconds == given.budget].accessible_total
    print(totals.to_string(), totals.sum().round(2).to_string(), sep="\n\n")
    print(f"{len(rows)} bays; mean {rows.seconds.mean():.3f} s, longest {rows.seconds.max():.2f} s")


if __name__ == "__main__":
    main()
