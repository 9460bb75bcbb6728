"""A yard's plan as text for a person."""

from collections import Counter
from collections.abc import Iterator

from cpmp_models.plurals import counted
from cpmp_models.result import Status
from cpmp_models.views.text import aligned
from cpmp_models.yard.plans import BayPlan, YardPlan

MOST_PROBLEMS = 5  # for one bay; the summary file has them all
_HEADER = ("block", "bay", "containers", "misplaced before", "after", "moves", "bound", "status")


def summary_text(plan: YardPlan) -> str:
    bays = plan.summary()
    table = aligned([_HEADER, *((b.block or "-", b.bay or "-", *b[2:-1]) for b in bays)])
    statuses = Counter(bay.status for bay in bays)
    order = sorted(statuses, key=lambda status: (status != Status.OPTIMAL, status))
    moves = sum(bay.moves or 0 for bay in bays)
    before = sum(bay.misplaced_before or 0 for bay in bays)
    after = sum(bay.misplaced_after or 0 for bay in bays)
    lines = [
        f"{counted(len(bays), 'bay')} in {plan.seconds:.1f} s: "
        + ", ".join(f"{statuses[status]:,} {status}" for status in order)
        + ".",
        f"{counted(moves, 'move')}; misplaced containers: {before:,} before, {after:,} after.",
    ]
    if any(bay.result and bay.result.max_moves is not None for bay in plan.bays):
        lines.append(
            "Under the budget, optimal means fewest left misplaced; "
            "the bound is on the moves of a full sort."
        )
    return "\n".join([table, "", *lines])


def problem_lines(bay: BayPlan) -> Iterator[str]:
    lead = f"{'Warning for' if bay.planned else 'No plan for'} {bay.source.name}"
    for problem in bay.problems[:MOST_PROBLEMS]:
        yield f"{lead}: {problem}"
    if (more := len(bay.problems) - MOST_PROBLEMS) > 0:
        yield f"{lead}: and {counted(more, 'more fault')}, which --summary FILE lists"
