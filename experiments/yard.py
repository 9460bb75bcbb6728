"""Time `cpmp yard` on a generated yard, and report its peak memory and the share of bays proved.

    python experiments/yard.py --bays 500

Other options go to `cpmp yard`. With `--write FILE`, only write the inventory.
"""

import argparse
import contextlib
import csv
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

import psutil

HEADER = ("container", "block", "bay", "row", "tier", "departure")
BAYS_IN_BLOCK = 25
FIRST_DEPARTURE = datetime(2030, 1, 1)
MINUTES = 14 * 24 * 60


def inventory(bays: int, rows: int, height: int, fill: float, seed: int) -> Iterator[list[object]]:
    """Each container lands on a random stack with room, and leaves within a fortnight."""
    rng = random.Random(seed)
    count = 0
    for index in range(bays):
        block, bay = divmod(index, BAYS_IN_BLOCK)
        tiers = [0] * rows
        for _ in range(round(fill * rows * height)):
            row = rng.choice([row for row in range(rows) if tiers[row] < height])
            tiers[row] += 1
            count += 1
            departure = FIRST_DEPARTURE + timedelta(minutes=rng.randrange(MINUTES))
            place = [f"B{block + 1}", f"{bay + 1:02}", row + 1, tiers[row]]
            yield [f"DEMO{count:07}", *place, departure.isoformat(" ", "minutes")]


def write_inventory(path: Path, bays: int, options: argparse.Namespace) -> None:
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(HEADER)
        writer.writerows(inventory(bays, options.rows, options.height, options.fill, options.seed))


def resident_bytes(root: psutil.Process) -> int:
    """Of a process and its descendants. Shared libraries count once for each, so this errs high."""
    total = 0
    with contextlib.suppress(psutil.NoSuchProcess):
        for process in [root, *root.children(recursive=True)]:
            total += process.memory_info().rss
    return total


def measure(command: list[str]) -> tuple[float, int]:
    """Wall seconds and peak memory."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        peak = max(peak, resident_bytes(process))
        time.sleep(0.1)
    if process.returncode not in (0, 1):
        sys.exit(f"cpmp yard ended with status {process.returncode}")
    return time.perf_counter() - start, peak


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--bays", type=int, default=500)
    parser.add_argument("--rows", type=int, default=6)
    parser.add_argument("--height", type=int, default=5)
    parser.add_argument("--fill", type=float, default=0.7)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--write", type=Path, metavar="FILE")
    options, passed_on = parser.parse_known_args()
    if options.write:
        write_inventory(options.write, options.bays, options)
        return
    with tempfile.TemporaryDirectory() as folder:
        yard, orders, summary = (Path(folder, f"{n}.csv") for n in ("yard", "orders", "summary"))
        arguments = [yard, "-o", orders, "--summary", summary, *passed_on]
        arguments += ["--rows", options.rows, "--height", options.height]
        command = [sys.executable, "-m", "cpmp_models", "yard", *map(str, arguments)]
        for bays in (1, options.bays):  # the first run compiles the kernels, if need be
            write_inventory(yard, bays, options)
            seconds, peak = measure(command)
        with summary.open(newline="") as file:
            results = list(csv.DictReader(file))
    proved = sum(result["status"] == "optimal" for result in results)
    moves = [int(result["moves"]) for result in results if result["moves"]]
    print(f"{options.bays} bays of {options.rows} x {options.height}, {options.fill:.0%} full")
    print(f"time         {seconds:.1f} s")
    print(f"peak memory  {peak / 2**20:.0f} MB, all processes")
    print(f"planned      {len(moves)}, in {sum(moves)} moves")
    print(f"proved       {proved} ({proved / len(results):.1%})")


if __name__ == "__main__":
    main()
