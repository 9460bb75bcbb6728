"""What went wrong: runs that contradict each other, and runs that failed."""

from collections.abc import Iterator
from typing import Any

import pandas

from cpmp_models.crane import TICKS_A_SECOND
from cpmp_models.problem import LEFTOVERS
from cpmp_models.studies.report.tables import GOAL, Column, Table

_RUN = (
    Column("bay", "Bay"),
    Column("dummy_stacks", "Dummy stacks", "d", optional=True),
    Column("label", "Method"),
    Column("seed", "Seed", "d"),
)
_RULES = Column("rules", "Under rules", optional=True, long=True)
_GOAL = GOAL._replace(optional=True)
ROUNDING = 0.5 / TICKS_A_SECOND


def contradictions(runs: pandas.DataFrame) -> Table:
    with_plan = runs.dropna(subset="moves").sort_values(["moves", "unverified"], kind="stable")
    shortest = with_plan.drop_duplicates("bay_id").set_index("bay_id")
    fewest = runs["bay_id"].map(shortest["moves"]).astype(float)
    # A bound on moves speaks of finished plans, and under a budget a plan need not finish.
    refuted = runs["infeasible"] & fewest.notna()
    unfinished = with_plan["objective"].isin(LEFTOVERS) & (with_plan["objective_value"] > 0)
    finished = with_plan[~unfinished].drop_duplicates("bay_id").set_index("bay_id")
    refuted |= runs["bound"] > runs["bay_id"].map(finished["moves"]).astype(float)
    above = (runs["bound"] > runs["optimum"]) | (runs["infeasible"] & runs["optimum"].notna())
    below = runs["moves"] < runs["optimum"]
    rows = []
    for _, run in runs.assign(refuted=refuted, above=above)[refuted | above | below].iterrows():
        claim = "that there is no plan" if run["infeasible"] else f"a bound of {run['bound']:.0f}"
        evidence = f"the known optimum is {run['optimum']:.0f}"
        if run["refuted"]:
            witness = (shortest if run["infeasible"] else finished).loc[run["bay_id"]]
            evidence = f"{witness['label']} has {_plan(witness)}"
        elif not run["above"]:
            claim = _plan(run)
        rows.append({**_place(run), "claim": claim, "evidence": evidence})
    rows += _false_objective_bounds(runs, ~(refuted | above | below))
    columns = (
        *_RUN,
        Column("claim", "It claims", alarming=True),
        Column("evidence", "But"),
        _RULES,
        _GOAL,
    )
    frame = pandas.DataFrame(rows, columns=[column.key for column in columns])
    return Table("contradictions", frame, columns)


def _false_objective_bounds(
    runs: pandas.DataFrame, unlisted: "pandas.Series[bool]"
) -> Iterator[dict[str, Any]]:
    others = runs["objective"] != "moves"
    # A bound on travel speaks only of the shortest plans that there are.
    may_be_longer = runs["moves"] > runs.groupby("bay_id")["bound"].transform("max")
    witnesses = runs[others & ~(may_be_longer & (runs["objective"] == "travel"))]
    witnesses = witnesses.dropna(subset="objective_value").sort_values("objective_value")
    best = witnesses.drop_duplicates("bay_id").set_index("bay_id")
    least = runs["bay_id"].map(best["objective_value"]).astype(float)
    for _, run in runs[unlisted & (runs["objective_bound"] > least + ROUNDING)].iterrows():
        label, value = best.loc[run["bay_id"]][["label", "objective_value"]]
        yield {
            **_place(run),
            "claim": f"a bound of {run['objective_bound']:.12g} on its objective",
            "evidence": f"{label} has a replayed plan of {value:.12g}",
        }


def _place(run: Any) -> dict[str, Any]:
    place = {column.key: run[column.key] for column in (*_RUN, _RULES)}
    return place | {"goal": "" if run["goal"] == "moves" else run["goal"]}


def _plan(run: Any) -> str:
    kind = "an unverified count" if run["unverified"] else "a replayed plan"
    return f"{kind} of {run['moves']:.0f} moves"


def failures(runs: pandas.DataFrame) -> Table:
    columns = (
        *_RUN,
        Column("status", "Outcome", alarming=True),
        Column("seconds", "After (s)", ".2f"),
        Column("message", "Message", long=True),
        _RULES,
        _GOAL,
    )
    frame = runs.loc[runs["failed"], [column.key for column in columns]]
    frame = frame.assign(goal=frame["goal"].replace("moves", ""))
    return Table("failures", frame, columns, "An exception's traceback is in runs.jsonl.")
