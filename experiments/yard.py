"""Time `cpmp yard` on a generated terminal, with its peak memory and the share of plans proved.

    python experiments/yard.py --bays 2000
    python experiments/yard.py --bays 500 --plain

The terminal has 20 and 40 ft bays on shared ground, 45 ft containers, reefers, holds, hazardous and
out-of-gauge cargo, low and closed rows, a lane, and limits on weight order and on the height step.
Its export has one position column, and its departures come from a vessel schedule. With `--plain`,
there are no rules, and each container has a departure of its own.

Other options go to `cpmp yard`. With `--write FILE`, only write the export, and beside it the
profile and the schedule.
"""

import argparse
import contextlib
import csv
import itertools
import random
import string
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import psutil

FIRST_DEPARTURE = datetime(2030, 1, 1)
MINUTES = 14 * 24 * 60
VESSELS = 14
PORTS = ("SGSIN", "NLRTM", "USNYC")
HEADER = ("Unit Nbr", "Type ISO", "Position", "Vessel", "POD", "Weight (kg)")
FLAGS = ("Reqs Power", "Hold", "Hazardous?", "Is OOG")
SHARES = {"Hold": 0.005, "Hazardous?": 0.005, "Is OOG": 0.02}  # the last, of the tops of stacks

PROFILE = """\
# Synthetic example: the terminal, its containers and its vessels are made up.

[export]
position = "Y-DEMO-{{block}}{{bay:2}}{{row:1}}{{tier:1}}"

# The schedule gives each vessel's ETD. Of one vessel, the first port's containers leave first.
[[join]]
file = "{schedule}"
on = "Vessel"

[[order]]
column = "ETD"

[[order]]
column = "POD"
values = ["SGSIN", "NLRTM", "USNYC"]

[yard]
rows = "A-{last_row}"
height = {height}
forty_foot = "even"  # a 40 ft in bay 02 covers the ground of bays 01 and 03
powered_rows = []  # but for the reefer racks below
rows_45ft = ["{last_row}"]
lanes = 1  # the crane may park in the truck lane
lane_height = 1

[limits]
max_height_difference = 3  # between neighbouring rows
weight_tolerance = 15000  # no container goes on one that is lighter by more, in kg
"""
BLOCK_PROFILE = """
[blocks.{block}.bays."01-03"]
powered_rows = "A-C"

[blocks.{block}.bays."05"]
closed_rows = ["A"]
row_heights = {{ B = {low} }}
"""


class Slot(NamedTuple):
    bay: int
    row: int
    height: int
    length: int


def plain_rows(bays: int, options: argparse.Namespace) -> Iterator[Sequence[object]]:
    """Each container lands on a random stack with room, and leaves within a fortnight."""
    rng, numbers = random.Random(options.seed), itertools.count(1)
    yield "container", "block", "bay", "row", "tier", "departure"
    for index in range(bays):
        block, bay = divmod(index, options.block_bays)
        slots = [Slot(bay + 1, row, options.height, 20) for row in range(options.rows)]
        for slot, tier, _ in _filled(slots, options.fill, rng):
            departure = FIRST_DEPARTURE + timedelta(minutes=rng.randrange(MINUTES))
            place = [f"B{block + 1}", f"{slot.bay:02}", slot.row + 1, tier]
            yield [f"DEMO{next(numbers):07}", *place, departure.isoformat(" ", "minutes")]


def _filled(slots: list[Slot], fill: float, rng: random.Random) -> Iterator[tuple[Slot, int, bool]]:
    """A slot and a tier for each container, and whether it is the top one."""
    heights: Counter[Slot] = Counter()
    for _ in range(round(fill * sum(slot.height for slot in slots))):
        heights[rng.choice([slot for slot in slots if heights[slot] < slot.height])] += 1
    for slot in slots:
        yield from ((slot, tier, tier == heights[slot]) for tier in range(1, heights[slot] + 1))


def _bays(options: argparse.Namespace, rng: random.Random) -> Iterator[list[Slot]]:
    """The bays of one block. Each 40 ft of ground holds 40s, 20s, or some rows of each."""
    rows = range(options.rows)
    for even in itertools.count(2, 4):
        split = rng.choice([0, 0, options.rows, options.rows, options.rows, options.rows // 2])
        for bay, own in ((even - 1, rows[split:]), (even, rows[:split]), (even + 1, rows[split:])):
            slots = []
            for row in own:
                on_05 = bay in (5, 6)  # which has a closed row and a low one
                height = {0: 0, 1: options.height - 2}.get(row if on_05 else -1, options.height)
                is_45 = row == rows[-1] and rng.random() < 0.3
                slots.append(Slot(bay, row, height, 20 if bay % 2 else 45 if is_45 else 40))
            if slots:
                yield slots


def terminal_rows(bays: int, options: argparse.Namespace) -> Iterator[Sequence[object]]:
    rng, numbers = random.Random(options.seed), itertools.count(1)
    yield *HEADER, *FLAGS
    for first, block in zip(range(0, bays, options.block_bays), _block_names(), strict=False):
        for slots in itertools.islice(_bays(options, rng), min(options.block_bays, bays - first)):
            for slot, tier, top in _filled(slots, options.fill, rng):
                flags = {flag: rng.random() < share for flag, share in SHARES.items()}
                flags["Is OOG"] &= top
                flags["Reqs Power"] = slot.bay <= 3 and slot.row < 3 and rng.random() < 0.5
                kind = "P1" if flags["Is OOG"] else "R1" if flags["Reqs Power"] else "G1"
                yield [
                    f"DEMO{next(numbers):07}",
                    {20: "22", 40: "45", 45: "L5"}[slot.length] + kind,
                    f"Y-DEMO-{block}{slot.bay:02}{string.ascii_uppercase[slot.row]}{tier}",
                    f"DEMO {rng.randint(1, VESSELS):02}",
                    rng.choice(PORTS),
                    10 * round(rng.triangular(400, 3_000)),
                    *("Y" if flags[flag] else "N" for flag in FLAGS),
                ]


def _block_names() -> Iterator[str]:
    return (f"{n}{letter}" for n in itertools.count(1) for letter in string.ascii_uppercase)


def _write(path: Path, rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="") as file:
        file.write("# Synthetic example: every container and departure is made up.\n")
        csv.writer(file, lineterminator="\n").writerows(rows)


def write_terminal(path: Path, bays: int, options: argparse.Namespace) -> list[object]:
    """Write the export and what goes with it, and return the options that `cpmp yard` needs."""
    if options.plain:
        _write(path, plain_rows(bays, options))
        return ["--rows", options.rows, "--height", options.height]
    _write(path, terminal_rows(bays, options))
    schedule, profile = path.with_name(f"{path.stem}-schedule.csv"), path.with_suffix(".toml")
    minutes = random.Random(options.seed).sample(range(0, MINUTES, 60), VESSELS)
    times = (FIRST_DEPARTURE + timedelta(minutes=count) for count in minutes)
    calls = [(f"DEMO {n:02}", time.isoformat(" ", "minutes")) for n, time in enumerate(times, 1)]
    _write(schedule, [("Vessel", "ETD"), *calls])
    last_row = string.ascii_uppercase[options.rows - 1]
    text = PROFILE.format(schedule=schedule.name, last_row=last_row, height=options.height)
    for block in itertools.islice(_block_names(), -(-bays // options.block_bays)):
        text += BLOCK_PROFILE.format(block=block, low=options.height - 2)
    profile.write_text(text)
    return ["--profile", profile]


def resident_bytes(root: psutil.Process) -> int:
    """Of a process and its descendants. Shared libraries count once for each, so this errs high."""
    total = 0
    with contextlib.suppress(psutil.NoSuchProcess):
        for process in [root, *root.children(recursive=True)]:
            total += process.memory_info().rss
    return total


def measure(command: list[str], log: Path) -> tuple[float, int]:
    """Wall seconds and peak memory."""
    start, peak = time.perf_counter(), 0
    with log.open("w") as errors:
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=errors)
        while process.poll() is None:
            peak = max(peak, resident_bytes(process))
            time.sleep(0.1)
    if process.returncode not in (0, 1):
        sys.exit(f"cpmp yard ended with status {process.returncode}:\n{log.read_text()[-2000:]}")
    return time.perf_counter() - start, peak


def is_proved(result: dict[str, str]) -> bool:
    """A partial plan is proved if none can leave fewer containers misplaced."""
    return result["status"] == "optimal" or "the fewest possible" in result["note"]


def save(results: Sequence[dict[str, str]], path: Path) -> None:
    """The rows of a summary, without its long notes."""
    with path.open("w", newline="") as file:
        columns = [*(name for name in results[0] if name != "note"), "proved"]
        writer = csv.DictWriter(file, columns, extrasaction="ignore", lineterminator="\n")
        writer.writeheader()
        writer.writerows(result | {"proved": is_proved(result)} for result in results)


def report(results: Sequence[dict[str, str]]) -> None:
    planned = [result for result in results if result["moves"]]
    proved = sum(map(is_proved, planned))
    silent = sum(not (result["moves"] or result["note"]) for result in results)
    statuses = Counter(result["status"] for result in results)
    before, after = (
        sum(int(r[f"misplaced_{k}"] or 0) for r in results) for k in ("before", "after")
    )
    print(f"statuses     {', '.join(f'{n} {status}' for status, n in statuses.most_common())}")
    print(
        f"planned      {len(planned)}, in {sum(int(result['moves']) for result in planned)} moves"
    )
    print(f"misplaced    {before} before, {after} after")
    print(f"proved       {proved} ({proved / max(len(planned), 1):.1%} of the plans)")
    print(f"unexplained  {silent}")


def terminal_parser(description: str | None, bays: int) -> argparse.ArgumentParser:
    """With the options that `write_terminal` reads."""
    parser = argparse.ArgumentParser(
        description=description, allow_abbrev=False, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--bays", type=int, default=bays)
    parser.add_argument("--block-bays", type=int, default=25)
    parser.add_argument("--rows", type=int, default=6)
    parser.add_argument("--height", type=int, default=5)
    parser.add_argument("--fill", type=float, default=0.7)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--plain", action="store_true")
    return parser


def main() -> None:
    parser = terminal_parser(__doc__, 2000)
    parser.add_argument("--write", type=Path, metavar="FILE")
    parser.add_argument("--csv", type=Path, help="also keep a row for each bay in this file")
    options, passed_on = parser.parse_known_args()
    if options.write:
        write_terminal(options.write, options.bays, options)
        return
    with tempfile.TemporaryDirectory() as folder:
        yard, orders, summary = (Path(folder, f"{n}.csv") for n in ("yard", "orders", "summary"))
        for bays in (4, options.bays):  # the first run compiles the kernels, if need be
            arguments = [yard, "-o", orders, "--summary", summary]
            arguments += [*write_terminal(yard, bays, options), *passed_on]
            command = [sys.executable, "-m", "cpmp_models", "yard", *map(str, arguments)]
            seconds, peak = measure(command, Path(folder, "log"))
        with summary.open(newline="") as file:
            results = list(csv.DictReader(file))
    print(f"{len(results)} bays of {options.rows} x {options.height}, {options.fill:.0%} full")
    print(f"time         {seconds:.1f} s")
    print(f"peak memory  {peak / 2**20:.0f} MB, all processes")
    report(results)
    if options.csv:
        save(results, options.csv)


if __name__ == "__main__":
    main()
