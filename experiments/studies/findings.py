"""Turns the stored results of this folder's studies into plots and tables.

python experiments/studies/findings.py RESULTS [-o FOLDER]
"""

import argparse
import math
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import pandas
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter, PercentFormatter

from cpmp_models.studies.report import DEFAULT_SHIFT, comparisons, plots, summary
from cpmp_models.studies.report.tables import Column, Table, as_csv
from cpmp_models.studies.results import read_results

MODELS = ("mip", "mip-events", "cpsat", "cpsat-events")
HEURISTICS = ("tgh", "fbh", "ils", "beam")
# Each effect compares two arms of a warm-start study that differ in that alone.
EFFECTS = {
    "horizon": ("horizon {}", "cold"),
    "hint at its own horizon": ("horizon and hint {}", "horizon {}"),
    "hint at a fixed horizon": ("fixed horizon, hint {}", "fixed horizon, hint none"),
    "horizon and hint": ("horizon and hint {}", "cold"),
    "both, with the root bound": ("defaults, {}", "defaults, none"),
}
KEPT_WARM_STARTS = Path(__file__).parent.parent / "results/warm-starts.csv"
MOMENTS = (0.01, 0.1, 1.0, 10.0)  # seconds

Finding = tuple[Table, Figure]


def stored_runs(folder: Path) -> pandas.DataFrame:
    runs = summary.measured(read_results(folder))
    return runs[~runs["not_run"]]


def warm_starts(runs: pandas.DataFrame) -> Finding:
    frame = pandas.DataFrame(_effects(runs))
    frame["p"] = frame.groupby("model")["p"].transform(comparisons.holm)
    # Each model is a study of its own, so one can be run again without the others.
    kept = pandas.read_csv(KEPT_WARM_STARTS)
    frame = pandas.concat([frame, kept[~kept["model"].isin(frame["model"])]], ignore_index=True)
    frame = frame.sort_values("model", key=lambda names: names.map(MODELS.index), kind="stable")
    columns = (
        Column("model", "Model"),
        Column("effect", "Effect of"),
        Column("heuristic", "From"),
        Column("pairs", "Bays", "d"),
        Column("proved_without", "Proved without", "d"),
        Column("proved_with", "Proved with", "d"),
        Column("accepted", "Hints accepted", "d"),
        Column("ratio", "Time ratio", ".2f"),
        Column("low", "95% from", ".2f"),
        Column("high", "to", ".2f"),
        Column("p", "p (Holm)", ".2g"),
        Column("total_ratio", "With the heuristic's time", ".2f"),
    )
    by_model = frame.groupby("model", sort=False)
    figure = Figure(figsize=(2.2 + 2.6 * len(by_model), 4.8), layout="constrained")
    panels = figure.subplots(1, len(by_model), sharex=True, sharey=True, squeeze=False)[0]
    for axes, (model, effects) in zip(panels, by_model, strict=True):
        axes.axvline(1, color="#222222", linewidth=0.8)
        for number, (heuristic, rows) in enumerate(effects.groupby("heuristic", sort=False)):
            places = [place + 0.17 * (number - 1.5) for place in range(len(rows))]
            errors = (rows["ratio"] - rows["low"], rows["high"] - rows["ratio"])
            colour = plots.COLOURS[number]
            marker = "os^D"[number]
            axes.errorbar(rows["ratio"], places, None, errors, marker, c=colour, label=heuristic)
        axes.set(title=model, xlabel="time with / time without", ylim=(len(EFFECTS) - 0.5, -0.5))
        axes.set_xscale("log", base=2)
        axes.set_yticks(range(len(EFFECTS)), EFFECTS)
        axes.grid(False, axis="y")
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: str(Fraction(value))))
        axes.xaxis.set_minor_formatter(NullFormatter())
    _legend(figure, panels[0], len(HEURISTICS))
    return Table("warm-starts", frame, columns), figure


def _effects(runs: pandas.DataFrame) -> Iterator[dict[str, Any]]:
    """Ratios of the model's own time: a heuristic's time would hide what its plan is worth."""
    heuristic_phases = runs.filter([f"phase_{name}" for name in ("horizon", *HEURISTICS)])
    own = (runs["charged"] - heuristic_phases.sum(axis=1)).where(runs["proved"], runs["charged"])
    runs = runs.assign(
        own=(own + DEFAULT_SHIFT).map(math.log),
        total=(runs["charged"] + DEFAULT_SHIFT).map(math.log),
    ).set_index("bay_id")
    for model, arms in runs.groupby("method", sort=False):
        for effect, labels in EFFECTS.items():
            for heuristic in HEURISTICS:
                given, withheld = (arms[arms["label"] == x.format(heuristic)] for x in labels)
                given, withheld = given.align(withheld, join="inner", axis=0)
                test = comparisons.paired((given["own"] - withheld["own"]).to_numpy())
                yield {
                    "model": model,
                    "effect": effect,
                    "heuristic": heuristic,
                    "pairs": test["pairs"],
                    "proved_without": int(withheld["proved"].sum()),
                    "proved_with": int(given["proved"].sum()),
                    "accepted": int(given["warm_start_accepted"].sum()),
                    "ratio": math.exp(test["estimate"]),
                    "low": math.exp(test["low"]),
                    "high": math.exp(test["high"]),
                    "p": test["p"],
                    "total_ratio": math.exp((given["total"] - withheld["total"]).mean()),
                }


def models_and_heuristics(runs: pandas.DataFrame) -> Finding:
    """Only the bays whose optimum some run proved."""
    runs = runs[runs["floor"] == runs["ceiling"]]
    groups = list(runs["group"].unique())
    grid = plots.time_grid(runs)
    figure = Figure(figsize=(2 + 3.2 * len(groups), 6), layout="constrained")
    panels = figure.subplots(2, len(groups), squeeze=False)
    rows = []
    for column, group in enumerate(groups):
        for label, own in runs[runs["group"] == group].groupby("label", sort=False):
            axes = panels[int(own["method"].iloc[0] in MODELS), column]
            style = plots.line_style(len(axes.lines))
            axes.step(grid, plots.curves(own, grid).plan_gap, where="post", label=label, **style)
            axes.set_title(f"{group} (n = {len(own)})")
            gaps = zip(MOMENTS, plots.curves(own, MOMENTS).plan_gap, strict=True)
            rows.append(
                {
                    "group": group,
                    "label": label,
                    "bays": len(own),
                    "planned": own["moves"].count(),
                    "at_optimum": (own["moves"] == own["floor"]).sum(),
                    "proved": own["optimal"].sum(),
                    **{f"gap_{moment:g}": gap for moment, gap in gaps},
                }
            )
    for row in panels:
        for axes in row:
            plots.percent_over_time(axes, grid, gaps=True)
        row[0].set_ylabel("above the optimum (no plan: 100%)")
        row[-1].legend(loc="center left", bbox_to_anchor=(1, 0.5), handlelength=3)
    columns = (
        Column("group", "Group"),
        Column("label", "Method"),
        Column("bays", "Bays", "d"),
        Column("planned", "Planned", "d"),
        Column("at_optimum", "At the optimum", "d"),
        Column("proved", "Proved", "d"),
        *(Column(f"gap_{moment:g}", f"Gap % at {moment:g} s", ".1f") for moment in MOMENTS),
    )
    return Table("models-and-heuristics", pandas.DataFrame(rows), columns), figure


def dummy_stack(runs: pandas.DataFrame) -> Finding:
    without, with_lane = (runs[runs["dummy_stacks"] == n].set_index("bay") for n in (0, 1))
    without, with_lane = without.align(with_lane, join="inner", axis=0)
    both = without["moves"].notna() & with_lane["moves"].notna()
    pairs = pandas.DataFrame(
        {
            "bay": without["stacks"].astype(str) + " x " + without["height"].astype(str),
            "fill": without["containers"] / (without["stacks"] * without["height"]),
            "solvable": ~without["infeasible"],
            "solvable_with": ~with_lane["infeasible"],
            "both_proved": without["optimal"] & with_lane["optimal"],
            "moves": without["moves"].where(both),
            "saved": without["moves"] - with_lane["moves"],
            # What the bounds allow the true saving to be.
            "least": (without["bound"] - with_lane["moves"]).clip(lower=0).where(both),
            "most": (without["moves"] - with_lane["bound"]).where(both),
        }
    ).reset_index(drop=True)
    counts, means = (
        ("solvable", "solvable_with", "both_proved"),
        ("moves", "saved", "least", "most"),
    )
    frame = (
        pairs.groupby(["bay", "fill"])
        .agg(
            bays=("fill", "size"),
            **{name: (name, "sum") for name in counts},
            **{name: (name, "mean") for name in means},
        )
        .reset_index()
    )
    figure = Figure(figsize=(9.5, 3.8), layout="constrained")
    solvable, saved = figure.subplots(1, 2, sharex=True)
    for colour, (shape, rows) in zip(plots.COLOURS, frame.groupby("bay"), strict=False):
        for name, line, label in (("solvable", "o--", "without"), ("solvable_with", "s-", "with")):
            share = rows[name] / rows["bays"]
            solvable.plot(
                rows["fill"], share, line, color=colour, label=f"{shape}, {label} a dummy stack"
            )
        saved.plot(rows["fill"], rows["saved"], "s-", color=colour)
        saved.fill_between(rows["fill"], rows["least"], rows["most"], color=colour, alpha=0.15)
    solvable.set(title="Bays that can be sorted", xlabel="slots filled", ylim=(-0.03, 1.03))
    saved.set(title="Moves saved (shaded: within the bounds)", xlabel="slots filled")
    for axis in (solvable.xaxis, solvable.yaxis):
        axis.set_major_formatter(PercentFormatter(1, decimals=0))
    _legend(figure, solvable, frame["bay"].nunique())
    columns = (
        Column("bay", "Bay"),
        Column("fill", "Fill", ".0%"),
        Column("bays", "Bays", "d"),
        Column("solvable", "Solvable", "d"),
        Column("solvable_with", "With a dummy stack", "d"),
        Column("both_proved", "Both proved", "d"),
        Column("moves", "Moves without", ".2f"),
        Column("saved", "Moves saved", ".2f"),
        Column("least", "At least", ".2f"),
        Column("most", "At most", ".2f"),
    )
    return Table("dummy-stack", frame, columns), figure


def _legend(figure: Figure, axes: Any, columns: int) -> None:
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=columns)


def write(results: Path, output: Path) -> None:
    """The findings of each study that `results` holds."""
    sources = (
        (warm_starts, [f"warm-starts-{model}" for model in MODELS]),
        (models_and_heuristics, ["models-and-heuristics"]),
        (dummy_stack, ["dummy-stack"]),
    )
    for find, names in sources:
        if parts := [stored_runs(results / name) for name in names if (results / name).exists()]:
            output.mkdir(parents=True, exist_ok=True)
            with plots.plot_style():
                table, figure = find(pandas.concat(parts, ignore_index=True))
                figure.savefig(output / f"{table.name}.png", dpi=120)
            (output / f"{table.name}.md").write_text(table.markdown(), encoding="utf-8")
            (output / f"{table.name}.csv").write_text(as_csv(table.frame), encoding="utf-8")
            print(f"{output / table.name}.png, .md and .csv")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("-o", "--output", type=Path, help="RESULTS/findings by default")
    arguments = parser.parse_args()
    write(arguments.results, arguments.output or arguments.results / "findings")
