"""The benchmarks of docs/benchmarks.md, each run as a study.

    python experiments/benchmark.py BENCHMARKS RESULTS [NAME ...] [--pmp PATH] [--feg PATH]

BENCHMARKS holds the folders BF and CV, and Hottung's two files. Each benchmark is kept in
RESULTS/NAME, so the command resumes, and `cpmp study report RESULTS/NAME` draws it.
"""

import argparse
import json
import os
from pathlib import Path
from typing import Any

import pandas as pd

import peers
from cpmp_models.studies import load_results, run_study

Entry = dict[str, Any]
CV_SMALL = "CV/[34]-?/*.dat"
FIRST_TEN = ("*-[1-9].dat", "*-10.dat")
TALL_GROUPS = ("6-6", "6-10", "10-6", "10-10")
COLUMNS = ["set", "label", "bay", "status", "moves", "bound", "seconds"]
PEERS = {"pmp": peers.pmp, "feg": peers.feg}
SMALL_BAYS = Path(__file__).parent.parent / "tests/data/small-bays.jsonl"


def files(*patterns: str, **settings: Any) -> Entry:
    return {"files": [f"$CPMP_BENCHMARKS/{pattern}" for pattern in patterns], **settings}


def generated(generator: str, count: int, **options: Any) -> Entry:
    return {"generator": generator, "count": count, "seed": 2026, "options": options}


def engine(method: str | list[str] = "auto") -> Entry:
    return {"method": method, "workers": [1, 2]}


def model(method: str, label: str = "", **options: Any) -> Entry:
    return {"method": method, "label": label or method, "workers": 2, "options": options}


def cbc(label: str, **options: Any) -> Entry:
    return model("mip", label, **options) | {"workers": 1}  # CBC searches on one core


BENCHMARKS: dict[str, tuple[list[Entry], float, list[Entry | str]]] = {  # bays, seconds, methods
    "cv-small": ([files(CV_SMALL)], 30, [engine(["auto", "bnb"]), "pmp"]),
    "cv-5": ([files("CV/5-*/*-[1-5].dat")], 10, [engine(), "pmp"]),
    "bf-160": ([files("BF/*/*_[1-5].bay")], 10, [engine(), "pmp"]),
    "bf": ([files("BF/*/*.bay")], 1, [engine(), "feg"]),
    "cv-760": ([files("CV/[3-6]-*/*.dat")], 1, [engine(), "feg"]),
    "hottung": ([files("hottung-validation.jsonl", group="{stacks} stacks")], 2, [engine()]),
    "hottung-450": ([{"files": "$CPMP_SUBSETS/every-fifth.jsonl"}], 1, [engine()]),
    "hottung-open": ([{"files": "$CPMP_SUBSETS/open.jsonl"}], 10, [model("auto")]),
    "tall": (
        [files(*(f"CV/{group}/{name}" for group in TALL_GROUPS for name in FIRST_TEN))],
        10,
        [engine(), "feg"],
    ),
    "anytime": (
        [generated("cv", 4, stacks=[6, 10], tiers=10)],
        1,
        [engine() | {"time_limit": [0.1, 1, 10]}],
    ),
    "unseen": (
        [  # the shapes of `tuning_bays.UNSEEN`, and one more of ten tiers
            generated("cv", 5, stacks=5, tiers=8, extra_tiers=3),
            generated("cv", 5, stacks=7, tiers=8),
            generated("cv", 5, stacks=9, tiers=7),
            generated("cv", 5, stacks=12, tiers=5),
            generated("cv", 5, stacks=8, tiers=10),
        ],
        2,
        [engine(), "feg"],
    ),
    "fresh": (
        [
            generated("cv", 8, stacks=[6, 9], tiers=5),
            generated("bf", 8, stacks=14, height=7, containers=78, priorities=30, misplaced=52),
        ],
        2,
        [engine(), "pmp", "feg"],
    ),
    "large": (
        [generated("bf", 2, stacks=100, height=10, containers=800, priorities=320, misplaced=600)],
        10,
        [{"method": "auto", "workers": 2, "time_limit": [0.1, 1, 10]}],
    ),
    "small-bays": (
        [{"files": str(SMALL_BAYS)}],
        60,
        [model("cpsat") | {"workers": 1}, model("cpsat-events") | {"workers": 1}],
    ),
    "small-bays-mip": ([{"files": str(SMALL_BAYS)}], 3, [cbc("mip")]),
    "events": ([files(CV_SMALL)], 30, [model("cpsat-events")]),
    "cpsat": (
        [files(*(f"CV/3-?/{name}" for name in FIRST_TEN))],
        30,
        [model("cpsat"), model("cpsat-events")],
    ),
    "cv-6-6": (
        [files(*(f"CV/6-6/{name}" for name in FIRST_TEN))],
        30,
        [model("cpsat-events"), {"method": "auto", "workers": 2}, "pmp"],
    ),
    "mip": (
        [files("CV/3-3/*-[1-9].dat", "CV/3-3/*-1?.dat", "CV/3-3/*-20.dat")],
        60,
        [cbc("mip"), cbc("plain", plain=True) | {"time_limit": 30}],
    ),
}


def definition(name: str, binaries: dict[str, Path | None]) -> Entry:
    bays, seconds, entries = BENCHMARKS[name]
    methods = [entry for entry in entries if not isinstance(entry, str)]
    for peer, binary in binaries.items():
        if binary and peer in entries:
            options = {"binary": str(binary.resolve())}
            methods.append({"label": peer, "method": PEERS[peer], "options": options})
    return {"title": name, "time_limit": seconds, "bays": bays, "methods": methods}


def summary(runs: pd.DataFrame) -> pd.DataFrame:
    """The figures that the targets are stated in."""
    runs = runs.assign(proved=runs.status.isin(["optimal", "infeasible"]))
    above = 100 * (runs.moves - runs.optimum) / runs.optimum
    by_group = runs.optimum.notna().all()  # only the sets with known optima have a target for each
    table = runs.assign(above=above).groupby(["label", "group"] if by_group else "label")
    return table.agg(
        bays=("bay", "size"),
        proved=("proved", "sum"),
        planned=("moves", "count"),
        moves=("moves", "mean"),
        bound=("bound", "mean"),
        percent_above_optimum=("above", "mean"),
        total_seconds=("seconds", "sum"),
        median_seconds=("seconds", "median"),
    ).dropna(axis="columns", how="all")


def contradicted(runs: pd.DataFrame, known: Path) -> list[str]:
    """The bays on which some bound exceeds some plan, the figures in `known` included."""
    bounds = [runs.set_index("bay")[column] for column in ("bound", "optimum")]
    lengths = [runs.set_index("bay")[column] for column in ("moves", "optimum")]
    if known.exists():
        table = pd.read_csv(known, index_col="file")
        bounds += [table.optimum, table.pmp_bound]
        lengths += [table.optimum, table.pmp_moves, table.feg_moves]
    highest = pd.concat(bounds).astype(float).groupby(level=0).max()
    shortest = pd.concat(lengths).astype(float).groupby(level=0).min()
    return list(highest.index[highest > shortest])


def save(runs: pd.DataFrame, file: Path) -> None:
    """These rows take the place of any that the file has for the same set, label and bay."""
    earlier = [pd.read_csv(file)] if file.exists() else []
    runs = runs.assign(bay=runs.bay.str.removeprefix(f"{SMALL_BAYS.parent}{os.sep}"))
    rows = pd.concat([*earlier, runs[COLUMNS].round(3)])
    rows = rows.astype({"moves": "Int64", "bound": "Int64"})
    rows.drop_duplicates(COLUMNS[:3], keep="last").sort_values(COLUMNS[:3]).to_csv(
        file, index=False
    )


def write_subsets(source: Path, folder: Path) -> None:
    """Every fifth of Hottung's bays, and those that their solver left open."""
    lines = source.read_text().splitlines(keepends=True)
    unsolved = [line for line in lines if json.loads(line)["optimum"] is None]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "every-fifth.jsonl").write_text("".join(lines[::5]))
    (folder / "open.jsonl").write_text("".join(unsolved))
    os.environ["CPMP_SUBSETS"] = str(folder.resolve())


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("benchmarks", type=Path)
    parser.add_argument("results", type=Path)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(BENCHMARKS)}; all by default")
    for peer in PEERS:
        parser.add_argument(f"--{peer}", type=Path, metavar="BINARY", help="also run this peer")
    parser.add_argument("--csv", type=Path, help="also keep a row for each run in this file")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"unknown benchmark {unknown.pop()!r}")
    os.environ["CPMP_BENCHMARKS"] = str(arguments.benchmarks.resolve())
    faults = 0
    for name in arguments.names or BENCHMARKS:
        if name.startswith("hottung-"):
            write_subsets(
                arguments.benchmarks / "hottung-2250.jsonl", arguments.results / "subsets"
            )
        study = definition(name, {peer: getattr(arguments, peer) for peer in PEERS})
        state = run_study(study, arguments.results / name, cores=2)
        runs = load_results(arguments.results / name)
        wrong = contradicted(runs, arguments.benchmarks / "peers.csv")
        print(f"\n{name}: {state.failed} runs failed; contradicted: {', '.join(wrong) or 'none'}")
        print(summary(runs).round(3).to_string(), flush=True)
        if arguments.csv:
            save(runs.assign(set=name), arguments.csv)
        faults += state.failed + len(wrong)
    return 1 if faults else 0


if __name__ == "__main__":
    raise SystemExit(main())
