"""Each label against a baseline, bay by bay. Seeds are averaged first: the bay is the sample."""

import math
from collections.abc import Iterator
from typing import Any

import numpy
import pandas
from scipy import stats

from cpmp_models.studies.report.summary import is_plain
from cpmp_models.studies.report.tables import GOAL, Column, Table

CONFIDENCE = 0.95
LEVEL = 0.05
_TEST = (
    f"The interval is Student's, at {CONFIDENCE:.0%}. p is from the two-sided Wilcoxon "
    f"signed-rank test, with Holm's correction for the rows of this table; a verdict needs "
    f"p < {LEVEL}."
)


def of_moves(runs: pandas.DataFrame, baseline: str) -> Table:
    """By each goal's objective."""
    rows: list[dict[str, Any]] = []
    plain = is_plain(runs)
    pairs = (
        (goal, *pair)
        for goal, own_runs, values in _measures(runs)
        for pair in _pairs(own_runs, values, baseline)
    )
    for goal, label, own, base in pairs:
        both = numpy.isfinite(own) & numpy.isfinite(base)
        rows.append(
            {
                "goal": goal,
                "label": label,
                "baseline": baseline,
                "better": int((own < base).sum()),
                "equal": int((both & (own == base)).sum()),
                "worse": int((own > base).sum()),
                "only_method": int((numpy.isfinite(own) & ~both).sum()),
                "only_baseline": int((numpy.isfinite(base) & ~both).sum()),
                **paired(own[both] - base[both]),
            }
        )
    counts = (
        Column("better", "Fewer" if plain else "Better", ",d"),
        Column("equal", "Equal", ",d"),
        Column("worse", "More" if plain else "Worse", ",d"),
        Column("only_method", "Only it planned", ",d", optional=True),
        Column("only_baseline", "Only baseline planned", ",d", optional=True, alarming=True),
    )
    note = (
        f"Moves less those of {baseline}, on the bays that both planned in every run. "
        "Under Fewer and More, having no plan counts as the longer plan. "
    )
    if not plain:
        note = (
            f"The goal's value less that of {baseline}, on the bays that both planned in every "
            "run. Under Better and Worse, having no plan is worse. Travel is compared only where "
            "both have the shortest plans of any run. "
        )
    verdicts = ("fewer moves", "more moves") if plain else ("better", "worse")
    estimate = Column("estimate", "Mean difference", "+.2f")
    table = _table("moves", rows, counts, estimate, verdicts, note, plain)
    # A method that plans only the easy bays must not pass for the better one.
    table.frame["verdict"] = [
        verdict + _lacking("it", row["only_baseline"]) + _lacking(baseline, row["only_method"])
        for verdict, row in zip(table.frame["verdict"], rows, strict=True)
    ]
    return table


def _measures(
    runs: pandas.DataFrame,
) -> Iterator[tuple[str, pandas.DataFrame, "pandas.Series[float]"]]:
    """Each goal's runs with their values, which are infinite without a plan."""
    for goal, own in runs.groupby("goal", sort=False):
        if own["objective"].iloc[0] == "travel":
            yield f"{goal}: first the moves", own, own["moves"].fillna(math.inf)
            yield str(goal), own, own["value"]
        else:
            yield str(goal), own, own["value"].fillna(math.inf)


def _lacking(who: str, bays: int) -> str:
    return f"; {who} has no plan for {bays:,}" if bays else ""


def of_times(runs: pandas.DataFrame, baseline: str, shift: float) -> Table:
    rows = []
    pairs = (
        (goal, *pair)
        for goal, own_runs in runs.groupby("goal", sort=False)
        for pair in _pairs(own_runs, (own_runs["charged"] + shift).map(math.log), baseline)
    )
    for goal, label, own, base in pairs:
        test = paired(own - base)
        ratios = {name: math.exp(min(test[name], 700)) for name in ("estimate", "low", "high")}
        counts = {"better": int((own < base).sum()), "worse": int((own > base).sum())}
        rows.append(
            {"goal": goal, "label": label, "baseline": baseline, **counts, **test, **ratios}
        )
    columns = (Column("better", "Faster", ",d"), Column("worse", "Slower", ",d"))
    note = (
        f"Time over that of {baseline}: the geometric mean of the ratios, with each time shifted "
        f"by {shift:g} s. A run that timed out or failed counts as about its limit, so a ratio "
        "understates the difference wherever one did. "
    )
    estimate = Column("estimate", "Ratio", ".3f")
    return _table("times", rows, columns, estimate, ("faster", "slower"), note, is_plain(runs))


def _pairs(
    runs: pandas.DataFrame, values: "pandas.Series[float]", baseline: str
) -> Iterator[tuple[str, Any, Any]]:
    """Each other label's value on each bay, beside the baseline's, where both have run."""
    made = runs.assign(value=values)[~runs["not_run"]]
    keys = [made["bay_id"], made["label"]]
    means = made["value"].replace(math.inf, math.nan).groupby(keys).mean()
    means = means.mask(made["value"].eq(math.inf).groupby(keys).any(), math.inf)
    labels = list(runs["label"].unique())
    by_bay = means.unstack().reindex(columns=labels)
    for label in labels:
        if label != baseline:
            pair = by_bay[[label, baseline]].dropna()
            yield label, pair[label].to_numpy(float), pair[baseline].to_numpy(float)


def paired(differences: Any) -> dict[str, float]:
    """The mean of paired differences, its confidence interval, and the signed-rank test."""
    count = len(differences)
    mean = float(differences.mean()) if count else math.nan
    margin, p, lean = math.nan, math.nan, 0.0
    if count > 1:
        error = differences.std(ddof=1) / math.sqrt(count)
        margin = float(stats.t.ppf((1 + CONFIDENCE) / 2, count - 1) * error)
        unequal = numpy.round(differences, 9)  # equal means of seeds must tie
        unequal = unequal[unequal != 0]
        p = float(stats.wilcoxon(unequal).pvalue) if len(unequal) > 1 else 1.0
        lean = float((numpy.sign(unequal) * stats.rankdata(abs(unequal))).sum())
    interval = {"low": mean - margin, "high": mean + margin}
    return {"pairs": count, "estimate": mean, **interval, "p": p, "signed_rank_sum": lean}


def holm(p: "pandas.Series[float]") -> "pandas.Series[float]":
    rising = p.dropna().sort_values()
    corrected = (rising * numpy.arange(len(rising), 0, -1)).cummax().clip(upper=1)
    return corrected.reindex(p.index)


def _table(
    name: str,
    rows: list[dict[str, Any]],
    counts: tuple[Column, ...],
    estimate: Column,
    verdicts: tuple[str, str],
    note: str,
    plain: bool,
) -> Table:
    keys = ["label", "baseline", *(column.key for column in counts), *paired(numpy.empty(0))]
    frame = pandas.DataFrame(rows, columns=keys if plain else ["goal", *keys])
    frame["p_holm"] = holm(frame["p"].astype(float))
    frame["verdict"] = [
        verdicts[lean > 0] if p < LEVEL else "not significant"
        for p, lean in zip(frame["p_holm"], frame["signed_rank_sum"], strict=True)
    ]
    columns = (
        Column("label", "Method"),
        *counts,
        Column("pairs", "Pairs", ",d"),
        estimate,
        Column("low", f"{CONFIDENCE:.0%} from", estimate.number_format),
        Column("high", "to", estimate.number_format),
        Column("p_holm", "p", ".2g"),
        Column("verdict", "Verdict"),
    )
    return Table(name, frame, columns if plain else (GOAL, *columns), note + _TEST)
