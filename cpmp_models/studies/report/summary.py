"""Counts and means for each label, over all bays and group by group."""

import numpy
import pandas

from cpmp_models.studies.report.tables import GOAL, Column, Table
from cpmp_models.studies.results import NOT_RUN
from cpmp_models.studies.runner import FAILURES

NEAR_LIMIT = 0.95  # solvers stop a little early, so as not to overrun

_STATUSES = ("optimal", "infeasible", "feasible", "unknown")
_COUNTS = (*_STATUSES, "failed", "not_run", "timed_out", "unverified")
_COLUMNS: tuple[Column, ...] = (
    Column("label", "Method"),
    Column("runs", "Runs", ",d"),
    Column("optimal", "Proved optimal", ",d"),
    Column("infeasible", "Proved infeasible", ",d", optional=True),
    Column("feasible", "Plan, no proof", ",d"),
    Column("unknown", "No plan", ",d", alarming=True),
    Column("failed", "Failed", ",d", alarming=True),
    Column("not_run", "Not run", ",d", optional=True, alarming=True),
    Column("timed_out", "Timed out", ",d"),
    Column("unverified", "Unverified", ",d", optional=True, alarming=True),
    Column("mean_moves", "Mean moves", ".2f"),
    Column("common_moves", "On common bays", ".2f"),
    Column("mean_bound", "Mean bound", ".2f"),
    Column("gap_percent", "Gap %", ".2f"),
    Column("sgm_seconds", "Time (s)", ".4f"),
    Column("total_seconds", "Total (s)", ",.2f"),
)
# In place of the columns on moves, where a study has other goals.
_FOR_GOALS = {
    "mean_moves": [
        Column("mean_moves", "Mean moves", ".2f"),
        Column("mean_value", "Mean value", ",.2f"),
    ],
    "common_moves": [Column("common_value", "On common bays", ",.2f")],
    "mean_bound": [Column("mean_value_bound", "Mean bound", ",.2f")],
}
_VALUE_NOTE = (
    "Value and bound are in the goal's unit: moves, seconds, containers left, or stacks of travel, "
    "which counts only for a bay's shortest plans. "
)


def measured(results: pandas.DataFrame) -> pandas.DataFrame:
    """The tidy table, with what each run is measured against and how it counts."""
    runs = results.astype({"moves": float, "bound": float, "optimum": float})
    for status in _STATUSES:
        runs[status] = runs["status"] == status
    runs["failed"] = runs["status"].isin(FAILURES)
    runs["not_run"] = runs["status"] == NOT_RUN
    runs["proved"] = runs["optimal"] | runs["infeasible"]
    at_limit = runs["seconds"] >= NEAR_LIMIT * runs["time_limit"]
    runs["timed_out"] = (runs["feasible"] | runs["unknown"]) & at_limit
    runs["unverified"] = ~runs["verified"].fillna(True).astype(bool)
    # A crash must not pass for a fast run.
    at_least_limit = runs[["seconds", "time_limit"]].max(axis=1)
    runs["charged"] = runs["seconds"].where(~runs["failed"], at_least_limit)
    # Travel counts only among the shortest plans: a longer one may travel less.
    longer = runs["moves"] > runs.groupby("bay_id")["moves"].transform("min")
    runs["value"] = runs["objective_value"].mask(longer & (runs["objective"] == "travel"))
    runs["ceiling"] = runs["optimum"].fillna(runs.groupby("bay_id")["value"].transform("min"))
    # A false bound is flagged elsewhere, and should not spoil every other run's gap.
    believable = runs["objective_bound"].mask(runs["objective_bound"] > runs["ceiling"])
    best_bound = believable.groupby(runs["bay_id"]).transform("max")
    floor = runs["optimum"].fillna(best_bound)
    runs["floor"] = floor.where((floor > 0) | (runs["ceiling"] == 0))  # 0 is no bound
    runs["gap"] = 100 * (runs["value"] - runs["floor"]) / runs["floor"].clip(lower=1)
    return runs


def is_plain(runs: pandas.DataFrame) -> bool:
    """Every run is for the fewest moves. Otherwise each goal has rows of its own in all tables."""
    return bool((runs["goal"] == "moves").all())


def overall(runs: pandas.DataFrame, shift: float) -> Table:
    return _table("summary", runs, ["label"] if is_plain(runs) else ["goal", "label"], shift)


def by_group(runs: pandas.DataFrame, shift: float) -> Table:
    keys = ["group", "label"] if is_plain(runs) else ["group", "goal", "label"]
    return _table("groups", runs, keys, shift)


def _table(name: str, runs: pandas.DataFrame, keys: list[str], shift: float) -> Table:
    runs = runs.assign(
        common=runs["moves"].where(_on_common_bays(runs, keys)),
        common_value=runs["value"].where(_on_common_bays(runs, keys)),
        real_value_bound=runs["objective_bound"].where(~runs["infeasible"]),
        log_time=numpy.log(runs["charged"] + shift),
        real_bound=runs["bound"].where(~runs["infeasible"]),
    )
    frame = runs.groupby(keys, sort=False).agg(
        runs=("status", "size"),
        **{count: (count, "sum") for count in _COUNTS},
        mean_moves=("moves", "mean"),
        common_moves=("common", "mean"),
        mean_bound=("real_bound", "mean"),
        gap_percent=("gap", "mean"),
        sgm_seconds=("log_time", "mean"),
        total_seconds=("charged", "sum"),
        mean_value=("value", "mean"),
        common_value=("common_value", "mean"),
        mean_value_bound=("real_value_bound", "mean"),
    )
    frame["sgm_seconds"] = (frame["sgm_seconds"].map(numpy.exp) - shift).clip(lower=0)
    frame = frame.reset_index()
    columns, measure = _COLUMNS, "moves"
    if "goal" in keys:
        columns, measure = (
            (GOAL, *(c for old in columns for c in _FOR_GOALS.get(old.key, [old]))),
            "value",
        )
        order = {goal: place for place, goal in enumerate(runs["goal"].unique())}
        frame = frame.sort_values("goal", key=lambda goals: goals.map(order), kind="stable")
    else:
        frame = frame.drop(columns=["mean_value", "common_value", "mean_value_bound"])
    note = "Timed out: reached the time limit without a proof, with or without a plan. "
    note += _VALUE_NOTE * ("goal" in keys)
    note += f"Mean {measure} and gap cover only runs with a plan. "
    if frame[f"common_{measure}"].equals(frame[f"mean_{measure}"]):
        columns = tuple(column for column in columns if column.key != f"common_{measure}")
    else:
        note += "Common bays are those that every method with any plan planned in every run. "
    note += (
        f"Gap: {measure} above the known optimum, or else the best bound of any run on the bay. "
        f"Time: the geometric mean, shifted by {shift:g} s; a failed run counts as its time limit."
    )
    if "group" in keys:
        order = {group: place for place, group in enumerate(runs["group"].unique())}
        frame = frame.sort_values("group", key=lambda groups: groups.map(order), kind="stable")
        return Table(name, frame, (Column("group", "Group", long=True), *columns))
    return Table(name, frame, columns, note)


def _on_common_bays(runs: pandas.DataFrame, keys: list[str]) -> "pandas.Series[bool]":
    takes_part = runs.groupby(keys)["moves"].transform("count") > 0
    lacking = takes_part & runs["moves"].isna()
    return ~lacking.groupby([runs[key] for key in (*keys[:-1], "bay_id")]).transform("any")
