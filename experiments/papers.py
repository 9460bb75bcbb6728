"""Set the papers' algorithms beside their published figures, group by group.

    python experiments/papers.py BENCHMARKS RESULTS [COLUMN ...] [--page docs/papers.md]

BENCHMARKS holds the folders BF and CV; the dummy-stack groups, DS1 to DS36, are generated.
Each column is a study, kept in RESULTS/papers-COLUMN. Its means replace their rows in
results/papers.csv, and the tables are printed from there. With no arguments, nothing is run.
"""

import argparse
import csv
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmark import Entry, files
from cpmp_models.formats.files import write_text
from cpmp_models.studies import load_results, run_study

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
    method: Entry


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
    "fbh-beam-1": Column(BF + CV, {"method": "fbh-beam", "options": {"beam_width": 1}}),
    "fbh-beam-10": Column(BF + CV, {"method": "fbh-beam", "options": {"beam_width": 10}}),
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


def bays_of(group: str) -> Entry:
    if group in DS:
        options = {"group": DS.index(group) + 1}
        return {"generator": "dummy", "count": DS_BAYS, "options": options, "group": group}
    return files(f"{'BF' if group in BF else 'CV'}/{group}/*")


def measure(column: str, results: Path) -> Figures:
    groups, method = COLUMNS[column]
    bays = list(map(bays_of, groups))
    folder = results / f"papers-{column}"
    run_study({"title": column, "time_limit": LONG_ENOUGH, "bays": bays, "methods": method}, folder)
    runs = load_results(folder)
    unfinished = runs.status != "optimal" if column == "idastar" else runs.moves.isna()
    for run in runs[unfinished].itertuples():
        sys.exit(f"{column} ended {run.status} on {run.bay}")
    means = runs.groupby("group")[["moves", "seconds"]].mean()
    return {(column, group): Figure(*figure) for group, *figure in means.itertuples()}


def read_figures(path: Path) -> Figures:
    rows = csv.DictReader(path.read_text().splitlines() if path.exists() else [])
    return {
        (row["column"], row["group"]): Figure(
            float(row["moves"]), float(row["seconds"]) if row["seconds"] else None
        )
        for row in rows
    }


def store(path: Path, measured: Figures) -> None:
    figures = read_figures(path) | measured
    rows = [
        f"{name},{group},{figures[name, group].moves:.3f},{figures[name, group].seconds:.4f}\n"
        for name, known in COLUMNS.items()
        for group in known.groups
        if (name, group) in figures
    ]
    path.parent.mkdir(exist_ok=True)
    write_text(path, "column,group,moves,seconds\n" + "".join(rows))


def moves_cell(ours: float | None, theirs: float | None) -> str:
    if ours is None or theirs is None:
        return "" if ours is None else f"{ours:.2f}"
    change = round(100 * (ours / theirs - 1), 1)
    return f"{ours:.2f} ({theirs:.2f}{f', {change:+}%' if abs(change) >= 1 else ''})"


def group_cells(ours: Figure | None, theirs: Figure | None, timed: bool) -> list[str]:
    moves = moves_cell(ours.moves if ours else None, theirs.moves if theirs else None)
    seconds = f"{ours.seconds:.2f}" if ours else ""
    if ours and theirs and theirs.seconds:
        seconds += f" ({theirs.seconds:g})"
    return [moves, seconds] if timed else [moves]


def mean_cell(column: str, groups: list[str], ours: Figures, published: Figures) -> str:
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
    parser.add_argument("results", type=Path, nargs="?")
    parser.add_argument("columns", nargs="*", help=f"of {', '.join(COLUMNS)}; all by default")
    parser.add_argument("--means", type=Path, default=HERE / "results" / "papers.csv")
    parser.add_argument("--page", type=Path, help="also replace the tables that end this page")
    asked = parser.parse_args()
    if unknown := set(asked.columns) - set(COLUMNS):
        parser.error(f"unknown column {min(unknown)}; choose from {', '.join(COLUMNS)}")
    if asked.benchmarks:
        if asked.results is None:
            parser.error("also name a folder for the results")
        os.environ["CPMP_BENCHMARKS"] = str(asked.benchmarks.resolve())
        for column in asked.columns or COLUMNS:
            print(f"running {column}", file=sys.stderr)
            store(asked.means, measure(column, asked.results))
    published = read_figures(HERE / "papers_published.csv")
    tables = "\n".join(table_lines(read_figures(asked.means), published))
    print(tables)
    if asked.page:
        prose = asked.page.read_text(encoding="utf-8").partition(TABLES_HEADING)[0]
        write_text(asked.page, f"{prose}{TABLES_HEADING}\n{tables}\n")


if __name__ == "__main__":
    main()
