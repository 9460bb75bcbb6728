"""A study's stored runs as one tidy table."""

import itertools
from typing import TYPE_CHECKING, Any

from cpmp_models.formats.files import StrPath
from cpmp_models.moves import Plan
from cpmp_models.result import TracePoint
from cpmp_models.studies import store
from cpmp_models.studies.definition import run_key
from cpmp_models.studies.goals import crane_words, goal_words
from cpmp_models.studies.study_rules import in_words

if TYPE_CHECKING:
    import pandas

NOT_RUN = "not-run"
_SETTINGS = ("label", "method", "warm_start", "horizon", "time_limit", "workers")
_COLUMNS: dict[str, Any] = {
    **dict.fromkeys(("bay", "group", "label"), object),
    "seed": int,
    "status": object,
    "moves": "Int64",
    "bound": "Int64",
    "seconds": float,
    "optimum": "Int64",
    "verified": "boolean",
    **dict.fromkeys(("method", "warm_start", "horizon"), object),
    "time_limit": float,
    **dict.fromkeys(("workers", "stacks", "height", "containers", "dummy_stacks"), int),
    **dict.fromkeys(("plan_method", "bound_method"), object),
    "warm_start_accepted": "boolean",
    **dict.fromkeys(("model_horizon", "model_variables", "model_constraints"), "Int64"),
    "model_lp_bound": float,
    **dict.fromkeys(("message", "host", "bay_id", "rules"), object),
    "warm_start_moves": "Int64",
    "warm_start_given": "boolean",
    **dict.fromkeys(("goal", "objective"), object),
    **dict.fromkeys(("objective_value", "objective_bound", "crane_seconds"), float),
    "max_moves": "Int64",
    "max_seconds": float,
    "crane": object,
}


def load_results(folder: StrPath, *, plans: bool = False) -> "pandas.DataFrame":
    """Read the runs of the study that was last started in a folder.

    Args:
        folder: Where its results are kept. The study need not be finished.
        plans: Add the columns `plan` and `trace`.

    Returns:
        A row for each run, with its `bay`, `label`, `seed`, `status`, `moves`, `bound`, `seconds`
        and more. A run that has not been made has the status "not-run". Each option is a column
        `option_NAME`, and the seconds of each phase a column `phase_NAME`.

    Raises:
        InputError: The folder holds no study, or one of a newer format.

    Example:
        >>> from cpmp_models.studies import load_results, run_study
        >>> study = {"bays": {"files": "examples/small.json"}, "methods": {"method": "fbh"}}
        >>> _ = run_study(study, "results")
        >>> load_results("results")["label"].tolist()
        ['fbh']
    """
    frame = read_results(folder, plans=plans)
    if not plans:
        return frame.drop(columns="trace")
    frame["trace"] = frame["trace"].map(lambda trace: tuple(itertools.starmap(TracePoint, trace)))
    return frame


def read_results(
    folder: StrPath, *, plans: bool = False, environments: dict[str, store.Row] | None = None
) -> "pandas.DataFrame":
    """The table with raw traces. `environments` is filled with the machines that made its runs."""
    import pandas

    manifest = store.read_manifest(folder)
    bays = [(bay["id"], _bay_columns(bay)) for bay in manifest["bays"]]
    setups = [(setup["id"], _setup_columns(setup)) for setup in manifest["setups"]]
    wanted = [
        (run_key(bay_id, setup_id, seed), {**bay, **setup, "seed": seed})
        for (bay_id, bay), (setup_id, setup), seed in itertools.product(
            bays, setups, manifest["seeds"]
        )
    ]
    stored: dict[str, store.Row] = {key: {"status": NOT_RUN, "trace": ()} for key, _ in wanted}
    for row in store.read_rows(folder):
        if row["key"] in stored:
            stored[row["key"]] = _run_columns(row, plans)
            if environments is not None and "machine" in row:
                environment = {"machine": row["machine"], "versions": row["versions"]}
                environments[repr(environment)] = environment
    options = dict.fromkeys(name for _, setup in setups for name in setup if name not in _COLUMNS)
    phases = dict.fromkeys(name for run in stored.values() for name in run if name[:6] == "phase_")
    names = [*_COLUMNS, *options, *phases, *(["plan"] if plans else []), "trace"]
    frame = pandas.DataFrame([known | stored[key] for key, known in wanted], columns=names)
    if plans:
        frame["plan"] = frame["plan"].astype(object).where(frame["plan"].notna(), None)
    return frame.astype(_COLUMNS)


def _bay_columns(bay: store.Row) -> dict[str, Any]:
    goal = bay.get("goal", {})
    return {
        "goal": goal_words(goal),
        "objective": goal.get("objective", "moves"),
        "max_moves": goal.get("max_moves"),
        "max_seconds": goal.get("max_seconds"),
        "crane": crane_words(goal.get("crane", {})),
        "bay": bay["name"],
        "bay_id": bay["id"],
        "rules": in_words(bay.get("rules", {})),
        "stacks": len(bay["stacks"]),
        "containers": sum(map(len, bay["stacks"])),
        **{name: bay[name] for name in ("group", "optimum", "height", "dummy_stacks")},
    }


def _setup_columns(setup: store.Row) -> dict[str, Any]:
    options = {f"option_{name}": value for name, value in setup["options"].items()}
    return {name: setup[name] for name in _SETTINGS} | options


def _run_columns(row: store.Row, plans: bool) -> dict[str, Any]:
    kept = ("status", "moves", "bound", "seconds", "plan_method", "bound_method", "message")
    warm_start = ("warm_start_moves", "warm_start_given", "warm_start_accepted")
    columns = {name: row.get(name) for name in (*kept, *warm_start)}
    # A run that is stored without these minimised its moves.
    columns["objective_value"] = row.get("objective_value", row.get("moves"))
    columns["objective_bound"] = row.get("objective_bound", row.get("bound"))
    columns["crane_seconds"] = row.get("crane_seconds")
    columns["verified"] = None if row.get("moves") is None else row["plan"] is not None
    columns["host"] = row.get("machine", {}).get("host")
    columns["trace"] = row.get("trace", ())
    if plans and columns["verified"]:
        columns["plan"] = Plan(row["plan"])
    columns |= {f"phase_{name}": seconds for name, seconds in row.get("phases", {}).items()}
    return columns | {f"model_{name}": value for name, value in (row.get("model") or {}).items()}
