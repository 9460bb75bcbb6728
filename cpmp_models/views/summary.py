"""The lines that sum up a result, shared by every view."""

from cpmp_models.result import Result, Status


def summary_lines(result: Result) -> list[str]:
    rows = [("Status", result.status + (" (interrupted)" if result.interrupted else ""))]
    if result.plan is not None:
        rows.append(("Moves", f"{len(result.plan)} (from {result.plan_method})"))
    if result.status is not Status.INFEASIBLE and result.bound_method:
        rows.append(("Lower bound", f"{result.lower_bound} (from {result.bound_method})"))
    if model := result.model:
        size = f"{model.variables:,} variables, {model.constraints:,} constraints"
        rows.append(("Model", f"horizon {model.horizon}, {size}"))
    if result.warm_start_accepted is not None:
        rows.append(("Warm start", "accepted" if result.warm_start_accepted else "not accepted"))
    rows.append(("Time", f"{result.seconds:.2f} s"))
    rows += [("Note", note) for note in result.notes]
    return [f"{label + ':':<13}{text}" for label, text in rows]
