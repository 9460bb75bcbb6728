"""A yard's plan as text for a person."""

from collections import Counter
from collections.abc import Iterator, Sequence

from cpmp_models.formats.inventory.yard import Yard
from cpmp_models.plurals import counted
from cpmp_models.result import Status
from cpmp_models.views.text import with_remarks
from cpmp_models.yard.order_check import DONE, OVERTAKEN, VALID, OrderCheck
from cpmp_models.yard.plans import PARTIAL, SKIPPED, BayPlan, YardPlan
from cpmp_models.yard.records import hours_text
from cpmp_models.yard.shift_report import tower_lines

MOST_PROBLEMS = 5  # for one bay; the summary file has them all
_HEADER = (
    "block",
    "bay",
    "containers",
    "misplaced before",
    "after",
    "moves",
    "bound",
    "minutes",
    "status",
)


def reading_text(yard: Yard) -> str:
    """What was understood, and what will limit or prevent each bay's plan."""
    lines = list(yard.understood)
    for bay in yard.bays:
        if bay.limits:
            lines.append(f"Limits of {bay.name}: {'; '.join(bay.limits)}.")
        lines += problem_lines(BayPlan(bay, SKIPPED, problems=tuple(map(str, bay.faults))))
    sound = sum(not bay.faults for bay in yard.bays)
    return "\n".join([*lines, f"{sound:,} of {counted(len(yard.bays), 'bay')} can be planned."])


def summary_text(plan: YardPlan) -> str:
    bays = plan.summary()
    times = [bay.result.crane_seconds if bay.result else None for bay in plan.bays]
    minutes = [None if seconds is None else round(seconds / 60) for seconds in times]
    rows = [
        _HEADER,
        *(
            (b.block or "-", b.bay or "-", *b[2:-2], m, b.status)
            for b, m in zip(bays, minutes, strict=True)
        ),
    ]
    table = with_remarks(rows, ["; ".join(bay.warnings) for bay in plan.bays])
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
        f"Crane time: {hours_text(sum(filter(None, times)))}, without the drives between bays.",
    ]
    lines += tower_lines(plan)
    if statuses[PARTIAL]:
        lines.append("A partial plan leaves its bay better, but not sorted.")
    if any(b.result and b.result.max_moves is not None for b in plan.bays if b.status != PARTIAL):
        lines.append(
            "Under the budget, optimal means fewest left misplaced; "
            "the bound is on the moves of a full sort."
        )
    return "\n".join([table, "", *lines])


def check_text(checks: Sequence[OrderCheck]) -> str:
    if not checks:
        return "The file holds no orders."
    rows = [OrderCheck._fields[:-1], *((c.block or "-", c.bay or "-", *c[2:-1]) for c in checks)]
    statuses = Counter(check.status for check in checks)
    words = {DONE: "done", VALID: "still valid", OVERTAKEN: "overtaken"}
    totals = ", ".join(f"{statuses[key]:,} {word}" for key, word in words.items() if statuses[key])
    advice = " Plan those again, from this export." if statuses[OVERTAKEN] else ""
    table = with_remarks(rows, [check.note for check in checks])
    return f"{table}\n\nThe orders of {counted(len(checks), 'bay')}: {totals}.{advice}"


def problem_lines(bay: BayPlan) -> Iterator[str]:
    verdict = "Partial plan" if bay.status == PARTIAL else "Warning" if bay.planned else "No plan"
    lead = f"{verdict} for {bay.source.name}"
    for problem in bay.problems[:MOST_PROBLEMS]:
        yield f"{lead}: {problem}"
    if (more := len(bay.problems) - MOST_PROBLEMS) > 0:
        yield f"{lead}: and {counted(more, 'more fault')}, which --summary FILE lists"
