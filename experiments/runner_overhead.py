"""Measures the study runner itself: its cost for each run, at scale, and on a second core.

python experiments/runner_overhead.py [overhead] [scale] [speedup]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from cpmp_models.studies import load_results, store
from cpmp_models.studies.definition import read_study

OVERHEAD_TARGET = 0.020  # seconds a run
SCALE_TARGET = 30.0  # seconds
SPEEDUP_TARGET = 1.8


class Cost(NamedTuple):
    wall: float
    cpu: float  # of the command and all its workers


def study_command(*arguments: object) -> Cost:
    command = [sys.executable, "-m", "cpmp_models", "study", *map(str, arguments)]
    start, before = time.perf_counter(), os.times()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    after = os.times()
    cpu = (
        after.children_user + after.children_system - before.children_user - before.children_system
    )
    return Cost(time.perf_counter() - start, cpu)


def write_study(path: Path, *, bays: int, size: int, methods: list[str], seeds: int = 1) -> Path:
    path.write_text(
        f"seeds = {list(range(seeds))}\ntime_limit = 60\n"
        f'[[bays]]\ngenerator = "cv"\ncount = {bays}\n'
        f"options = {{stacks = {size}, tiers = {size}}}\n"
        f"[[methods]]\nmethod = {methods}\n"
    )
    return path


def compile_kernels(folder: Path, methods: list[str]) -> None:
    study = write_study(folder / "first.toml", bays=1, size=4, methods=methods)
    study_command("run", study, "-o", folder / "first", "--cores", 1)


def overhead(folder: Path) -> bool:
    """All of the command's time that is not inside a run, start-up included."""
    runs = 2000
    compile_kernels(folder, ["fbh"])
    study = write_study(folder / "study.toml", bays=runs, size=4, methods=["fbh"])
    cost = study_command("run", study, "-o", folder / "out", "--cores", 1)
    each = (cost.wall - float(load_results(folder / "out")["seconds"].sum())) / runs
    print(
        f"overhead: {1000 * each:.2f} ms a run (target {1000 * OVERHEAD_TARGET:g}); "
        f"{1000 * cost.cpu / runs:.2f} ms of CPU a run, solving included"
    )
    return each <= OVERHEAD_TARGET


def scale(folder: Path) -> bool:
    """A hundred seeds for 1,000 real runs. These methods ignore the seed, so rows are copied."""
    bays, methods, seeds = 500, ["fbh", "tgh"], 100
    study, out = folder / "study.toml", folder / "out"
    study_command("run", write_study(study, bays=bays, size=5, methods=methods), "-o", out)
    real = {row["key"]: row for row in store.read_rows(out)}
    write_study(study, bays=bays, size=5, methods=methods, seeds=seeds)
    trials = read_study(study).trials()
    with store.appending(out) as append:
        for key, trial in trials.items():
            if key not in real:
                append(real[trial._replace(seed=0).key] | {"key": key, "seed": trial.seed})
    resume, report = study_command("run", study, "-o", out), study_command("report", out)
    print(
        f"scale: {len(trials):,} stored runs ({(out / store.RUNS).stat().st_size / 1e6:.0f} MB) "
        f"resume in {resume.wall:.1f} s and report in {report.wall:.1f} s "
        f"(target {SCALE_TARGET:g} together); CPU {resume.cpu:.1f} s and {report.cpu:.1f} s"
    )
    return resume.wall + report.wall <= SCALE_TARGET


def speedup(folder: Path) -> bool:
    """Runs that do a fixed amount of work, so that two cannot gain by each doing less."""
    compile_kernels(folder, ["fbh-beam"])
    study = write_study(folder / "study.toml", bays=600, size=7, methods=["fbh-beam"])
    one, two = (study_command("run", study, "-o", folder / str(n), "--cores", n) for n in (1, 2))
    print(
        f"speedup: {one.wall / two.wall:.2f} (target {SPEEDUP_TARGET}); "
        f"{one.wall:.1f} s on one core, {two.wall:.1f} s on two"
    )
    return one.wall / two.wall >= SPEEDUP_TARGET


MEASURES: dict[str, Callable[[Path], bool]] = {f.__name__: f for f in (overhead, scale, speedup)}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measures", nargs="*", help=f"of {', '.join(MEASURES)}; all by default")
    names = parser.parse_args().measures or list(MEASURES)
    if unknown := set(names) - MEASURES.keys():
        parser.error(f"unknown measure {unknown.pop()!r}")
    missed = []
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            if not MEASURES[name](Path(folder)):
                missed.append(name)
    print(f"missed: {', '.join(missed)}" if missed else "all targets met")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
