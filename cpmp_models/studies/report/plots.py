"""Proofs, plans and bounds over time, as SVG."""

import io
import itertools
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib
import numpy
import pandas
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from cpmp_models.studies.report.summary import is_plain

LINES_PER_FIGURE = 8
GRID_POINTS = 240
EARLIEST = 1e-4  # seconds
LONGEST_LABEL = 60
# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222", "#999999")
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_STYLE: Any = {
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
    "font.size": 9.5,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "lines.linewidth": 1.8,
    "svg.fonttype": "none",
    "svg.hashsalt": "cpmp",
    "text.parse_math": False,
    "text.usetex": False,
}


class Curves(NamedTuple):
    """Percentages at each time of a grid."""

    proved: Any
    plan_gap: Any
    bound_gap: Any


@contextmanager
def plot_style() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser draws the text, in its own fonts
        yield


def time_grid(runs: pandas.DataFrame) -> Any:
    firsts = (trace[0][0] for trace in runs["trace"] if trace)
    start = max(min(firsts, default=0), EARLIEST)
    return numpy.geomspace(start, max(1.2 * runs["charged"].max(), 10 * start), GRID_POINTS)


def curves(runs: pandas.DataFrame, grid: Any) -> Curves:
    """Means over the runs. A run without a plan, or without a bound, has a gap of 100%."""
    proofs = numpy.sort(runs.loc[runs["proved"], "seconds"].to_numpy())
    lengths = runs["trace"].map(len).to_numpy(int)
    points = numpy.array(list(itertools.chain(*runs["trace"])), dtype=float).reshape(-1, 3)
    seconds, moves, bounds = points.T
    first = numpy.diff(numpy.repeat(numpy.arange(len(runs)), lengths), prepend=-1) > 0

    def mean_gap(excess: Any, reference: "pandas.Series[float]") -> Any:
        if not reference.count():
            return numpy.full(len(grid), numpy.nan)
        base = numpy.repeat(reference.to_numpy(), lengths)
        gaps = numpy.nan_to_num(numpy.clip(excess(base) / numpy.maximum(base, 1), 0, 1), nan=1.0)
        changes = gaps - numpy.where(first, 1.0, numpy.roll(gaps, 1))
        by_time = numpy.bincount(numpy.searchsorted(grid, seconds), changes, len(grid) + 1)
        return 100 * (1 + by_time[: len(grid)].cumsum() / reference.count()).clip(0, 1)

    return Curves(
        proved=100 * numpy.searchsorted(proofs, grid, side="right") / len(runs),
        plan_gap=mean_gap(lambda floor: moves - floor, runs["floor"]),
        bound_gap=mean_gap(lambda ceiling: ceiling - bounds, runs["ceiling"]),
    )


def draw(runs: pandas.DataFrame) -> list[str]:
    made = runs[~runs["not_run"]]
    goals = made.groupby("goal", sort=False)
    return [
        svg for goal, own in goals for svg in _figures(own, "" if is_plain(runs) else str(goal))
    ]


def _figures(made: pandas.DataFrame, goal: str) -> list[str]:
    gaps = made["objective"].iloc[0] == "moves"  # a trace follows only the moves
    grid = time_grid(made)
    lines = {str(label): curves(own, grid) for label, own in made.groupby("label", sort=False)}
    with plot_style():
        return [
            _figure({label: lines[label] for label in batch}, grid, goal, gaps)
            for batch in _batches(made)
        ]


def _batches(runs: pandas.DataFrame) -> Iterator[list[str]]:
    """Few enough labels for one figure, with those of one method together."""
    batch: list[str] = []
    for _, own in runs.drop_duplicates("label").groupby("method", sort=False):
        labels = list(own["label"])
        if batch and len(batch) + len(labels) > LINES_PER_FIGURE:
            yield batch
            batch = []
        batch += labels
        while len(batch) > LINES_PER_FIGURE:
            yield batch[:LINES_PER_FIGURE]
            batch = batch[LINES_PER_FIGURE:]
    yield batch


def _figure(lines: dict[str, Curves], grid: Any, goal: str, gaps: bool) -> str:
    labels = [x if len(x) <= LONGEST_LABEL else f"{x[:25]}…{x[-34:]}" for x in lines]
    columns = min(len(labels), max(120 // (max(map(len, labels)) + 8), 1))
    figure = Figure(figsize=(11.5, 3.5 + 0.22 * -(-len(labels) // columns)), layout="constrained")
    titles = ("Runs proved", "Plan above the best bound", "Bound below the best plan")
    if goal:
        figure.suptitle(f"Goal: {goal}", x=0.005, ha="left")
    panels = figure.subplots(1, 3 if gaps else 1, squeeze=False)[0]
    for index, (axes, title) in enumerate(zip(panels, titles, strict=False)):
        for number, line in enumerate(lines.values()):
            axes.step(grid, line[index], where="post", **line_style(number))
        axes.set_title(title)
        percent_over_time(axes, grid, gaps=index > 0)
    figure.legend(axes.lines, labels, loc="outside lower center", ncols=columns, handlelength=3)
    svg = io.StringIO()
    figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return svg.getvalue()


def line_style(number: int) -> dict[str, Any]:
    return {"color": COLOURS[number % len(COLOURS)], "linestyle": DASHES[number % len(DASHES)]}


def percent_over_time(axes: Any, grid: Any, *, gaps: bool) -> None:
    axes.set(xscale="log", xlabel="seconds", xlim=(grid[0], grid[-1]), ylim=(-3, 103))
    if gaps:
        axes.set_yscale("symlog", linthresh=1, linscale=0.4)
        axes.set(ylim=(-0.15, 120), yticks=[0, 1, 3, 10, 30, 100])
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}%"))
    axes.xaxis.set_minor_formatter(NullFormatter())
