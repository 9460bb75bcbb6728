"""What the event models prove by themselves, with no bound from outside. Each set is a study.

    python experiments/event_models.py BENCHMARKS RESULTS [NAME ...] [--only LABEL ...] [--csv FILE]

BENCHMARKS holds the folder CV, lee-hsu.jsonl and emm-417.jsonl. Each set is kept in RESULTS/NAME,
so the command resumes. Two cores are used: solves on one thread run two at a time.
"""

import argparse
import importlib.util
import os
from pathlib import Path

import pandas as pd

from benchmark import COLUMNS, CV_SMALL, Entry, contradicted, files, save
from cpmp_models.studies import load_results, run_study

LIBRARIES = {"highs": "highspy", "scip": "pyscipopt", "sat-events": "pysat"}  # that may be missing


def mip(label: str, method: str, solver: str) -> Entry:
    options = {"model_proof": True, "solver": solver}
    return {
        "label": label,
        "method": method,
        "warm_start": "best",
        "workers": 1,
        "options": options,
    }


def cold(method: str, workers: int) -> Entry:
    entry = {"label": method, "method": method, "warm_start": "none", "workers": workers}
    return entry | {"options": {"model_proof": True}}


MIPS = [mip(solver, "mip-events", solver) for solver in ("cbc", "highs", "scip")]
SETS: dict[str, tuple[Entry, float, list[Entry]]] = {  # bays, seconds, methods
    "mip": (files("CV/[34]-?/*-[1-5].dat"), 30, [*MIPS, mip("flow", "mip", "cbc")]),
    "lee-hsu": (files("lee-hsu.jsonl"), 30, MIPS),
    "cv-small": (files(CV_SMALL), 30, [cold("cpsat-events", 2)]),
    "emm": (files("emm-417.jsonl"), 30, [cold("cpsat-events", 2)]),
    "cv-5": (files("CV/5-*/*-[1-5].dat"), 10, [cold("cpsat-events", 2), cold("sat-events", 1)]),
}


def can_run(label: str) -> bool:
    if label in LIBRARIES and importlib.util.find_spec(LIBRARIES[label]) is None:
        print(f"{label} is left out: {LIBRARIES[label]} is not installed")
        return False
    return True


def summary(runs: pd.DataFrame) -> pd.DataFrame:
    proved = runs.status.isin(["optimal", "infeasible"])
    return (
        runs.assign(proved=proved, seconds_if_proved=runs.seconds.where(proved))
        .groupby("label")
        .agg(
            bays=("bay", "size"),
            proved=("proved", "sum"),
            mean_bound=("bound", "mean"),
            total_seconds=("seconds", "sum"),
            median_seconds=("seconds", "median"),
            longest_proof=("seconds_if_proved", "max"),
        )
    )


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    labels = sorted({method["label"] for _, _, methods in SETS.values() for method in methods})
    parser.add_argument("benchmarks", type=Path)
    parser.add_argument("results", type=Path)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(SETS)}; all by default")
    parser.add_argument("--only", nargs="+", choices=labels, default=labels, help="these methods")
    parser.add_argument("--csv", type=Path, help="also keep a row for each run in this file")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(SETS):
        parser.error(f"unknown set {unknown.pop()!r}")
    os.environ["CPMP_BENCHMARKS"] = str(arguments.benchmarks.resolve())
    faults = 0
    for name in arguments.names or SETS:
        bays, seconds, methods = SETS[name]
        methods = [m for m in methods if m["label"] in arguments.only and can_run(m["label"])]
        if not methods:
            continue
        study = {"title": name, "time_limit": seconds, "bays": [bays], "methods": methods}
        state = run_study(study, arguments.results / name, cores=2)
        runs = load_results(arguments.results / name)
        wrong = contradicted(runs, arguments.benchmarks / "peers.csv")
        print(f"\n{name}: {state.failed} runs failed; contradicted: {', '.join(wrong) or 'none'}")
        print(summary(runs).round(2).to_string(), flush=True)
        if name == "lee-hsu":
            print(runs[COLUMNS[1:]].round(2).to_string(index=False))
        if arguments.csv:
            save(runs.assign(set=name), arguments.csv)
        faults += state.failed + len(wrong)
    return 1 if faults else 0


if __name__ == "__main__":
    raise SystemExit(main())
