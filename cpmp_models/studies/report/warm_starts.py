"""What became of each warm start, since a run that is labelled warm may have run cold."""

import pandas

from cpmp_models.methods.table import METHODS
from cpmp_models.studies.report.tables import Column, Table

_COLUMNS = (
    Column("label", "Method"),
    Column("runs", "Runs", ",d"),
    Column("mean_moves", "Mean length", ".2f"),
    Column("given", "Given", ",d"),
    Column("accepted", "Accepted", ",d"),
    Column("not_needed", "Not needed", ",d"),
    Column("no_plan", "No plan", ",d", alarming=True),
    Column("too_long", "Over the horizon", ",d", alarming=True),
    Column("not_passed", "Not passed on", ",d", optional=True, alarming=True),
    Column("refused", "Refused", ",d", alarming=True),
    Column("unrecorded", "Not recorded", ",d", optional=True),
)
COLD = ["no_plan", "too_long", "not_passed", "refused"]
_NOTE = (
    "Given: a solver or a search was handed the plan. Accepted: it started from it; not every "
    "solver says. Not needed: the bay was settled before a solver ran. The others ran cold: the "
    "heuristic had no legal plan, the plan was longer than the horizon, the way of searching or "
    "the time limit kept it from the solver, or the solver refused it. runs.csv has each run."
)


def table(runs: pandas.DataFrame) -> Table:
    searches = [name for name, method in METHODS.items() if method.searches_itself]
    makes_its_own = (runs["warm_start"] == "best") & runs["method"].isin(searches)
    warm = runs[
        (runs["warm_start"] != "none") & ~(makes_its_own | runs["not_run"] | runs["failed"])
    ]
    recorded = warm["warm_start_given"].notna()  # runs stored by version 0.1.0 lack it
    given = warm["warm_start_given"].fillna(False).astype(bool)
    length = warm["warm_start_moves"].astype(float)
    not_needed = recorded & ~given & warm["proved"] & warm["model_horizon"].isna()
    not_needed &= length.notna() | warm["infeasible"]
    withheld = recorded & ~given & ~not_needed
    too_long = withheld & (length > warm["model_horizon"].astype(float))
    if "option_search" in warm:  # these choose their own horizons, and take no hint
        too_long &= ~warm["option_search"].isin(["descend", "rise"])
    said = warm["warm_start_accepted"].astype(float)
    counts = pandas.DataFrame(
        {
            "runs": True,
            "given": given | said.notna(),
            "accepted": said == 1,
            "not_needed": not_needed,
            "no_plan": withheld & length.isna(),
            "too_long": too_long,
            "not_passed": withheld & length.notna() & ~too_long,
            "refused": said == 0,
            "unrecorded": ~recorded & said.isna(),
        }
    )
    frame = counts.groupby(warm["label"], sort=False).sum()
    frame["mean_moves"] = length.groupby(warm["label"]).mean()
    return Table("warm-starts", frame.reset_index()[[c.key for c in _COLUMNS]], _COLUMNS, _NOTE)


def cold_runs(warm_starts: Table) -> int:
    return int(warm_starts.frame[COLD].to_numpy().sum())
