"""The lines that sum up a result, shared by every view."""

import json
from itertools import zip_longest
from typing import Any

from cpmp_models.result import Result, Status
from cpmp_models.views.drawing import shortened
from cpmp_models.views.tracking import in_row_labels

LONGEST_RULE = 110


def summary_lines(result: Result) -> list[str]:
    rows = [("Status", result.status + (" (interrupted)" if result.interrupted else ""))]
    if result.objective != "moves":
        rows.append(("Objective", _objective(result)))
    for number, (name, table) in enumerate(zip_longest(result.rules, result.rule_tables)):
        rows.append(("" if number else "Rules", _rule(name, table)))
    if result.plan is not None:
        rows.append(("Moves", f"{len(result.plan)} (from {result.plan_method})"))
    rows += _bounds(result)
    if model := result.model:
        size = f"{model.variables:,} variables, {model.constraints:,} constraints"
        relaxation = "" if model.lp_bound is None else f", LP bound {model.lp_bound:.4g}"
        rows.append(("Model", f"horizon {model.horizon}, {size}{relaxation}"))
    if result.warm_start_accepted is not None:
        rows.append(("Warm start", "accepted" if result.warm_start_accepted else "not accepted"))
    rows.append(("Time", f"{result.seconds:.2f} s"))
    rows += [("Note", in_row_labels(result.bay, note)) for note in result.notes]
    return [f"{label and label + ':':<13}{text}" for label, text in rows]


def _rule(name: str, table: str | None) -> str:
    """With its settings as a rules file spells them."""
    (settings,) = json.loads(table).values() if table else [None]
    return shortened(f"{name}: {_keys(settings)}", LONGEST_RULE) if settings else name


def _keys(table: dict[str, Any]) -> str:
    return ", ".join(
        f"{key} = {{ {_keys(value)} }}"
        if isinstance(value, dict)
        else f"{key} = {json.dumps(value, ensure_ascii=False)}"
        for key, value in table.items()
    )


def _objective(result: Result) -> str:
    if result.objective == "misplaced":
        return f"fewest misplaced containers within {result.max_moves} moves"
    if result.objective == "travel":
        return "least crane travel, in stacks, among the shortest plans"
    return "the model's own, as it was changed"


def _bounds(result: Result) -> list[tuple[str, str]]:
    if result.status is Status.INFEASIBLE or not result.bound_method:
        return []
    if result.objective == "moves":
        return [("Lower bound", f"{result.lower_bound} (from {result.bound_method})")]
    value = "none" if result.objective_value is None else f"{result.objective_value:g}"
    rows = [(result.objective.capitalize(), f"{value} (bound {result.objective_bound:g})")]
    if result.lower_bound:
        rows.append(("Lower bound", f"{result.lower_bound} moves to sort the bay"))
    return rows
