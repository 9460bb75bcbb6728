"""Compares `auto` on plain bays with another checkout's, side by side on one core each.

python experiments/beside_checkout.py BENCHMARKS CHECKOUT [cv-small] [bf-160]
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path

SETS = {"cv-small": ("CV/[34]-?/*.dat", 30), "bf-160": ("BF/*/*_[1-5].bay", 10)}
# Each side compiles, then waits for a line, so that the two are timed together.
SIDE = """
import json, sys
from cpmp_models import read_bay, solve
bays = [read_bay(file) for file in sys.argv[2:]]
solve(bays[-1], "bnb", time_limit=1, workers=1)
print(flush=True), input()
runs = [solve(bay, time_limit=float(sys.argv[1]), workers=1) for bay in bays]
figures = [(r.seconds, r.move_count, r.status == "optimal") for r in runs]
print(json.dumps([sum(column) for column in zip(*figures)]))
"""


def start(checkout: Path, files: list[Path], seconds: float) -> subprocess.Popen[str]:
    paths = os.pathsep.join(map(str, [checkout, checkout / "heuristics"]))
    return subprocess.Popen(
        [sys.executable, "-c", SIDE, str(seconds), *map(str, files)],
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": paths},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("benchmarks", type=Path)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("sets", nargs="*", default=list(SETS))
    given = parser.parse_args()
    checkouts = {"this": Path(__file__).resolve().parent.parent, "other": given.checkout.resolve()}
    for name in given.sets:
        pattern, seconds = SETS[name]
        files = sorted(given.benchmarks.resolve().glob(pattern))
        sides = {label: start(folder, files, seconds) for label, folder in checkouts.items()}
        for side in sides.values():
            side.stdout.readline()
        for side in sides.values():
            print(file=side.stdin, flush=True)
        for label, side in sides.items():
            total, moves, proved = json.loads(side.communicate()[0])
            print(f"{name}, {label}: {total:.2f} s, {moves} moves, {proved} of {len(files)} proved")


if __name__ == "__main__":
    main()
