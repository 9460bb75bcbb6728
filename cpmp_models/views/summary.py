"""The lines that sum up a result, shared by every view."""

from cpmp_models.result import Result, Status


def summary_lines(result: Result) -> list[str]:
    rows = [("Status", result.status + (" (interrupted)" if result.interrupted else ""))]
    if result.objective != "moves":
        rows.append(("Objective", _objective(result)))
    if result.rules:
        rows.append(("Rules", ", ".join(result.rules)))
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
    rows += [("Note", note) for note in result.notes]
    return [f"{label + ':':<13}{text}" for label, text in rows]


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
