"""What went wrong: runs that contradict each other, and runs that failed."""

from typing import Any

import pandas

from cpmp_models.studies.report.tables import Column, Table

_RUN = (
    Column("bay", "Bay"),
    Column("dummy_stacks", "Dummy stacks", "d", optional=True),
    Column("label", "Method"),
    Column("seed", "Seed", "d"),
)
_RULES = Column("rules", "Under rules", optional=True, long=True)


def contradictions(runs: pandas.DataFrame) -> Table:
    with_plan = runs.dropna(subset="moves").sort_values(["moves", "unverified"], kind="stable")
    shortest = with_plan.drop_duplicates("bay_id").set_index("bay_id")
    fewest = runs["bay_id"].map(shortest["moves"]).astype(float)
    refuted = (runs["bound"] > fewest) | (runs["infeasible"] & fewest.notna())
    above = (runs["bound"] > runs["optimum"]) | (runs["infeasible"] & runs["optimum"].notna())
    below = runs["moves"] < runs["optimum"]
    rows = []
    for _, run in runs.assign(refuted=refuted, above=above)[refuted | above | below].iterrows():
        claim = "that there is no plan" if run["infeasible"] else f"a bound of {run['bound']:.0f}"
        evidence = f"the known optimum is {run['optimum']:.0f}"
        if run["refuted"]:
            witness = shortest.loc[run["bay_id"]]
            evidence = f"{witness['label']} has {_plan(witness)}"
        elif not run["above"]:
            claim = _plan(run)
        place = {column.key: run[column.key] for column in (*_RUN, _RULES)}
        rows.append({**place, "claim": claim, "evidence": evidence})
    columns = (
        *_RUN,
        Column("claim", "It claims", alarming=True),
        Column("evidence", "But"),
        _RULES,
    )
    frame = pandas.DataFrame(rows, columns=[column.key for column in columns])
    return Table("contradictions", frame, columns)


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
    )
    frame = runs.loc[runs["failed"], [column.key for column in columns]]
    return Table("failures", frame, columns, "An exception's traceback is in runs.jsonl.")
