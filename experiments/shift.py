"""Time a shift plan against the simple way, and the opening of a yard's page, on a generated yard.

    python experiments/shift.py shift --bays 500 --hours 8 --cranes 1 --workers 2
    python experiments/shift.py page --bays 2000

`shift` times the whole command. The simple way takes the plans of a plain `cpmp yard`, the best
gain for each hour first. It is given every advantage: its cranes pool their hours, need no time to
drive, and may stand side by side. Its gain with those counted is shown too.

`page` times headless Chromium from the request to the first frame after the load.
The terminal, and `--plain`, are those of experiments/yard.py.
"""

import argparse
import json
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from cpmp_models.yard import YardPlan, plan_yard, read_yard
from yard import measure, terminal_parser, write_terminal

NEXT_FRAME = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def run_yard(export: Path, bays: int, options: argparse.Namespace, *more: object) -> float:
    arguments = [export, *write_terminal(export, bays, options), *more]
    arguments += ["--workers", options.workers]
    command = [sys.executable, "-m", "cpmp_models", "yard", *map(str, arguments)]
    return measure(command, export.with_name("log"))[0]


def simple_gain(plan: YardPlan, seconds: float) -> int:
    offers = [
        (bay.retrieval[0].rehandles - bay.retrieval[1].rehandles, bay.result.crane_seconds)
        for bay in plan.worked
    ]
    total = 0
    for gain, needed in sorted(offers, key=lambda offer: -offer[0] / offer[1]):
        if gain > 0 and needed <= seconds:
            total, seconds = total + gain, seconds - needed
    return total


def shift(folder: Path, options: argparse.Namespace) -> None:
    export, orders = folder / "yard.csv", folder / "shift.json"
    asked = ["--hours", options.hours, "--cranes", options.cranes, "-o", orders]
    for bays in (4, options.bays):  # the first run compiles the kernels, if need be
        seconds = run_yard(export, bays, options, *asked)
    written = json.loads(orders.read_text())
    totals, worked = written["shift"], sum(bool(bay["crane"]) for bay in written["summary"])
    if options.csv:
        rows = pd.DataFrame(written["summary"]).drop(columns="note")
        rows.convert_dtypes().to_csv(options.csv, index=False)
    print(f"{options.bays} bays, {options.hours:g} h, cranes: {options.cranes}")
    print(f"planned in          {seconds:.1f} s")
    print(f"worked              {worked} bays, {totals['moves']} moves")
    print(f"rehandles avoided   {totals['gain']} (proved best choice: {totals['proved']})")
    print(f"blockers removed    {totals['blockers_before'] - totals['blockers_after']}")
    spent, saved = (totals[f"seconds_{key}"] / 3600 for key in ("spent", "saved"))
    print(f"hours               {spent:.1f} spent, {saved:.1f} saved")
    print(f"whole bays first    {totals['whole_bays_gain']}, with drives and spacing", flush=True)
    layout = {"rows": options.rows, "height": options.height}
    yard = read_yard(export, **layout if options.plain else {"profile": folder / "yard.toml"})
    whole = plan_yard(yard, workers=options.workers)
    simple = simple_gain(whole, 3600 * options.hours * options.cranes)
    print(f"whole bays first    {simple}, with neither")


def page(folder: Path, options: argparse.Namespace) -> None:
    from playwright.sync_api import sync_playwright

    path = folder / "yard.html"
    # Every bay gets orders, which makes the largest page. Their quality does not matter here.
    run_yard(folder / "yard.csv", options.bays, options, "-o", path, "--time-limit", 0.05)
    times = []
    with sync_playwright() as playwright:
        chromium = shutil.which("chromium") or shutil.which("chromium-browser")
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        for _ in range(5):
            tab = browser.new_page(viewport={"width": 1280, "height": 800})
            start = time.perf_counter()
            tab.goto(path.as_uri())
            tab.evaluate(NEXT_FRAME)
            times.append(time.perf_counter() - start)
            tiles = tab.locator("#map .tile").count()
            tab.close()
    print(f"{tiles} bays on the page, {path.stat().st_size / 2**20:.1f} MB")
    print(f"opens in  {statistics.median(times):.2f} s; the slowest of 5 took {max(times):.2f} s")


def main() -> None:
    parser = terminal_parser(__doc__, 500)
    parser.add_argument("what", choices=["shift", "page"])
    parser.add_argument("--hours", type=float, default=8)
    parser.add_argument("--cranes", type=int, default=1)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--csv", type=Path, help="also keep the shift's row for each bay")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        (shift if options.what == "shift" else page)(Path(folder), options)


if __name__ == "__main__":
    main()
