"""Set the papers' algorithms beside their published figures, group by group.

    python experiments/papers.py BENCHMARKS                  # measure all but auto: half an hour
    python experiments/papers.py BENCHMARKS tgh fbh ils      # only these columns
    python experiments/papers.py BENCHMARKS bs-b -g BF5 DS1  # only these groups
    python experiments/papers.py BENCHMARKS auto             # 1 s a bay; needs a quiet machine
    python experiments/papers.py --tables                    # measure nothing

Each measured group replaces its row in results/papers.csv, and the tables are printed from there.
BENCHMARKS holds the folders BF and CV. The dummy-stack groups, DS1 to DS36, are generated.
"""

import argparse
import csv
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from cpmp_models import Bay, Status, read_bay, solve
from cpmp_models.formats.files import write_text
from cpmp_models.generators import generate

HERE = Path(__file__).parent
BF = [f"BF{number}" for number in range(1, 33)]
DS = [f"DS{number}" for number in range(1, 37)]
CV_STACKS = {3: range(3, 9), 4: range(4, 8), 5: range(4, 11), 6: (6, 10), 10: (6, 10)}
CV = [f"{tiers}-{stacks}" for tiers, widths in CV_STACKS.items() for stacks in widths]
DS_BAYS = 30
LONG_ENOUGH = 3600.0
TABLES_HEADING = "\n## Tables\n"


class Column(NamedTuple):
    groups: list[str]
    arguments: dict[str, Any]  # for `solve`


class Figure(NamedTuple):
    moves: float
    seconds: float | None  # a bay; the papers' times below 1 s are left out


Figures = dict[tuple[str, str], Figure]  # by column and group

COLUMNS = {
    "tgh": Column(BF + CV + DS, {"method": "tgh"}),
    "lpvfh": Column(BF + CV, {"method": "lpvfh"}),
    "fbh": Column(BF + CV, {"method": "fbh"}),
    "ils": Column(BF, {"method": "ils"}),
    "lpfh": Column(CV[:19], {"method": "lpfh"}),
    "fbh-beam-1": Column(BF + CV, {"method": "fbh-beam", "beam_width": 1}),
    "fbh-beam-10": Column(BF + CV, {"method": "fbh-beam", "beam_width": 10}),
    "bs-g": Column(BF + DS, {"method": "bs-g"}),
    "bs-b": Column(BF + DS, {"method": "bs-b"}),
    "idastar": Column(CV[:10], {"method": "idastar"}),
    "auto": Column(DS, {"method": "auto", "time_limit": 1}),
}
TABLES = (  # title, groups, columns, and whether to show times
    ("Greedy heuristics and ILS on BF", BF, ("tgh", "lpvfh", "fbh", "ils"), False),
    ("Greedy heuristics and LPFH on CV", CV, ("tgh", "lpvfh", "fbh", "lpfh"), False),
    ("Giant and baby moves on BF", BF, ("bs-g", "bs-b"), True),
    ("The FBH beam on BF", BF, ("fbh-beam-1", "fbh-beam-10"), True),
    ("The FBH beam on CV", CV, ("fbh-beam-1", "fbh-beam-10"), True),
    ("IDA* on CV", CV[:10], ("idastar",), True),
    ("Dummy stacks", DS, ("tgh", "bs-g", "bs-b", "auto"), True),
)


def bays_of(group: str, benchmarks: Path) -> list[Bay]:
    if group in DS:
        return generate("dummy", group=DS.index(group) + 1, count=DS_BAYS)
    folder = benchmarks / ("BF" if group in BF else "CV") / group
    if not folder.is_dir():
        sys.exit(f"there is no folder {folder}")
    return [read_bay(file) for file in sorted(folder.iterdir())]


def measure(column: str, bays: list[Bay]) -> Figure:
    """Mean moves, and mean CPU seconds for the whole `solve` call."""
    arguments = {"time_limit": LONG_ENOUGH, "workers": 1} | COLUMNS[column].arguments
    solve(Bay([[1, 3, 2], [2, 3], [1]], 4), **arguments)  # compiles, outside the timing
    start = time.process_time()
    results = [solve(bay, **arguments) for bay in bays]
    seconds = (time.process_time() - start) / len(bays)
    for result in results:
        if result.plan is None or (column == "idastar" and result.status != Status.OPTIMAL):
            sys.exit(f"{column} ended {result.status} on {result.bay}")
    return Figure(fmean(result.move_count or 0 for result in results), seconds)


def read_figures(path: Path) -> Figures:
    rows = csv.DictReader(path.read_text().splitlines() if path.exists() else [])
    return {
        (row["column"], row["group"]): Figure(
            float(row["moves"]), float(row["seconds"]) if row["seconds"] else None
        )
        for row in rows
    }


def store(path: Path, column: str, group: str, figure: Figure) -> None:
    figures = read_figures(path) | {(column, group): figure}
    rows = [
        f"{name},{group},{figures[name, group].moves:.3f},{figures[name, group].seconds:.4f}\n"
        for name, known in COLUMNS.items()
        for group in known.groups
        if (name, group) in figures
    ]
    path.parent.mkdir(exist_ok=True)
    write_text(path, "column,group,moves,seconds\n" + "".join(rows))


def moves_cell(ours: float | None, theirs: float | None) -> str:
    if theirs is None:
        return "" if ours is None else f"{ours:.2f}"
    if ours is None:
        return f"not run ({theirs:.2f})"
    change = round(100 * (ours / theirs - 1), 1)
    return f"{ours:.2f} ({theirs:.2f}{f', {change:+}%' if abs(change) >= 1 else ''})"


def group_cells(ours: Figure | None, theirs: Figure | None, timed: bool) -> list[str]:
    moves = moves_cell(ours.moves if ours else None, theirs.moves if theirs else None)
    seconds = f"{ours.seconds:.2f}" if ours else ""
    if ours and theirs and theirs.seconds:
        seconds += f" ({theirs.seconds:g})"
    return [moves, seconds] if timed else [moves]


def mean_cell(column: str, groups: list[str], ours: Figures, published: Figures) -> str:
    """Both means are over the groups that were run."""
    keys = [(column, group) for group in groups if (column, group) in ours]
    if not keys:
        return ""
    theirs = [published[key].moves for key in keys if key in published]
    if (column, "BF") in published and len(keys) == len(BF):  # only the overall mean is printed
        theirs = [published[column, "BF"].moves]
    return moves_cell(fmean(ours[key].moves for key in keys), fmean(theirs) if theirs else None)


def table_lines(ours: Figures, published: Figures) -> Iterator[str]:
    for title, groups, columns, timed in TABLES:
        head, means = ["group"], ["**mean**"]
        rows = [[group] for group in groups]
        for column in columns:
            show_time = timed and column not in ("tgh", "auto")
            head += [f"`{column}`", *["seconds"] * show_time]
            means += [mean_cell(column, groups, ours, published), *[""] * show_time]
            for row, group in zip(rows, groups, strict=True):
                row += group_cells(
                    ours.get((column, group)), published.get((column, group)), show_time
                )
        yield f"### {title}\n"
        for row in (head, ["---"] * len(head), *rows, means):
            yield f"| {' | '.join(row)} |"
        yield ""
    yield "### Speed on BF32\n\n| method | milliseconds a bay |\n| --- | --- |"
    for column in ("tgh", "lpvfh", "fbh", "ils"):
        if figure := ours.get((column, "BF32")):
            yield f"| `{column}` | {1000 * (figure.seconds or 0):.1f} |"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("benchmarks", type=Path, nargs="?")
    parser.add_argument("columns", nargs="*", help=", ".join(COLUMNS))
    parser.add_argument("-g", "--groups", nargs="+", choices=BF + CV + DS, metavar="GROUP")
    parser.add_argument("--results", type=Path, default=HERE / "results" / "papers.csv")
    parser.add_argument("--tables", action="store_true", help="only print the stored results")
    parser.add_argument("--page", type=Path, help="also replace the tables that end this page")
    asked = parser.parse_args()
    if not asked.tables and asked.benchmarks is None:
        parser.error("give the benchmark folder, or --tables")
    if unknown := set(asked.columns) - set(COLUMNS):
        parser.error(f"unknown column {min(unknown)}; choose from {', '.join(COLUMNS)}")
    columns = asked.columns or [column for column in COLUMNS if column != "auto"]
    for column in [] if asked.tables else columns:
        for group in COLUMNS[column].groups:
            if not asked.groups or group in asked.groups:
                figure = measure(column, bays_of(group, asked.benchmarks))
                store(asked.results, column, group, figure)
                print(f"{column} {group}: {figure.moves:.2f} moves", file=sys.stderr)
    published = read_figures(HERE / "papers_published.csv")
    tables = "\n".join(table_lines(read_figures(asked.results), published))
    print(tables)
    if asked.page:
        prose = asked.page.read_text(encoding="utf-8").partition(TABLES_HEADING)[0]
        write_text(asked.page, f"{prose}{TABLES_HEADING}\n{tables}\n")


if __name__ == "__main__":
    main()
