"""The lines that sum up a result, shared by every view."""

import json
from itertools import zip_longest
from typing import Any

from cpmp_models.formats.crane_files import crane_changes
from cpmp_models.moves import crane_travel
from cpmp_models.plurals import counted
from cpmp_models.problem import LEFTOVERS
from cpmp_models.result import Result, Status
from cpmp_models.views.drawing import shortened
from cpmp_models.views.times import duration, exact_seconds
from cpmp_models.views.tracking import in_row_labels

LONGEST_RULE = 110


def summary_lines(result: Result) -> list[str]:
    rows = [("Status", result.status + (" (interrupted)" if result.interrupted else ""))]
    if result.objective != "moves":
        rows.append(("Objective", _objective(result)))
    for number, (name, table) in enumerate(zip_longest(result.rules, result.rule_tables)):
        rows.append(("" if number else "Rules", _rule(name, table)))
    if changes := crane_changes(result.crane):
        rows.append(("Crane", ", ".join(f"{name} = {value:g}" for name, value in changes.items())))
    if result.plan is not None:
        rows.append(("Moves", f"{len(result.plan)} (from {result.plan_method})"))
        rows.append(("Crane time", duration(result.crane_seconds or 0)))
        if result.objective in LEFTOVERS:  # a result does not say whether travel broke its ties
            rows.append(("Travel", counted(crane_travel(result.plan), "stack")))
    rows += _bounds(result)
    if model := result.model:
        size = f"{model.variables:,} variables, {model.constraints:,} constraints"
        relaxation = "" if model.lp_bound is None else f", LP bound {model.lp_bound:.4g}"
        rows.append(("Model", f"horizon {model.horizon}, {size}{relaxation}"))
    if result.warm_start_accepted is not None:
        rows.append(("Warm start", "accepted" if result.warm_start_accepted else "not accepted"))
    rows.append(("Time", f"{result.seconds:.2f} s"))
    rows += [("Note", in_row_labels(result.bay, note)) for note in result.notes]
    width = max(13, *(len(label) + 2 for label, _ in rows))
    return [f"{label and label + ':':<{width}}{text}" for label, text in rows]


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
    if result.objective in LEFTOVERS:
        budgets = [] if result.max_moves is None else [counted(result.max_moves, "move")]
        if result.max_seconds is not None:
            budgets.append(f"{exact_seconds(result.max_seconds)} of crane time")
        return f"fewest {result.objective} containers within {' and '.join(budgets)}"
    if result.objective == "time":
        return "least crane time"
    if result.objective == "travel":
        return "least crane travel, in stacks, among the shortest plans"
    return "the model's own, as it was changed"


def _bounds(result: Result) -> list[tuple[str, str]]:
    if result.status is Status.INFEASIBLE or not result.bound_method:
        return []
    if result.objective == "moves":
        return [("Lower bound", f"{result.lower_bound} (from {result.bound_method})")]
    value, bound = result.objective_value, result.objective_bound
    # "Time" is the row of the solve's own time.
    label = "Seconds" if result.objective == "time" else result.objective.capitalize()
    style = ",.3f" if result.objective == "time" else "g"
    text = f"{'no plan' if value is None else format(value, style)} (bound {bound:{style}})"
    if result.objective == "inaccessible" and value is not None:
        total = result.bay.container_count
        text += f", so {total - value:g} of {total} are accessible"
    rows = [(label, text)]
    if result.lower_bound:
        rows.append(("Lower bound", f"{counted(result.lower_bound, 'move')} to finish the bay"))
    return rows
