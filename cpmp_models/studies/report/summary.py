"""Counts and means for each label, over all bays and group by group."""

import numpy
import pandas

from cpmp_models.studies.report.tables import Column, Table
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
    runs["ceiling"] = runs["optimum"].fillna(runs.groupby("bay_id")["moves"].transform("min"))
    # A false bound is flagged elsewhere, and should not spoil every other run's gap.
    believable = runs["bound"].where(~(runs["bound"] > runs["ceiling"]))
    best_bound = believable.groupby(runs["bay_id"]).transform("max")
    floor = runs["optimum"].fillna(best_bound)
    runs["floor"] = floor.where((floor > 0) | (runs["ceiling"] == 0))  # 0 is no bound
    runs["gap"] = 100 * (runs["moves"] - runs["floor"]) / runs["floor"].clip(lower=1)
    return runs


def overall(runs: pandas.DataFrame, shift: float) -> Table:
    return _table("summary", runs, ["label"], shift)


def by_group(runs: pandas.DataFrame, shift: float) -> Table:
    return _table("groups", runs, ["group", "label"], shift)


def _table(name: str, runs: pandas.DataFrame, keys: list[str], shift: float) -> Table:
    runs = runs.assign(
        common=runs["moves"].where(_on_common_bays(runs, keys)),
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
    )
    frame["sgm_seconds"] = (frame["sgm_seconds"].map(numpy.exp) - shift).clip(lower=0)
    frame = frame.reset_index()
    columns = _COLUMNS
    note = "Timed out: reached the time limit without a proof, with or without a plan. "
    note += "Mean moves and gap cover only runs with a plan. "
    if frame["common_moves"].equals(frame["mean_moves"]):
        columns = tuple(column for column in columns if column.key != "common_moves")
    else:
        note += "Common bays are those that every method with any plan planned in every run. "
    note += (
        "Gap: moves above the known optimum, or else above the best bound of any run on the bay. "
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
