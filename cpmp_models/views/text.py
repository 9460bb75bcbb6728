"""Bays and results as plain text."""

from collections.abc import Sequence

from cpmp_models.bay import Bay
from cpmp_models.crane import DEFAULT_CRANE, Crane
from cpmp_models.moves import Plan
from cpmp_models.result import Result
from cpmp_models.views.summary import summary_lines
from cpmp_models.views.times import duration, whole_move_seconds
from cpmp_models.views.tracking import TrackedMove, Tracker, stack_word, tooltip


def _grid(tracker: Tracker) -> str:
    """The top tier comes first. A star marks a misplaced container."""
    bay = tracker.bay
    columns = []
    for index, (name, stack) in enumerate(zip(tracker.names, tracker.stacks, strict=True)):
        well_placed = tracker.well_placed(index)
        cells = [
            f"{c.priority}{' ' if tier < well_placed else '*'}{_badge_cell(tracker, c.badge)}"
            for tier, c in enumerate(stack)
        ]
        label = f"{name} " if index < len(bay.stacks) or bay.labels else f"({name})"
        blank = _badge_cell(tracker, "")
        columns.append([label + blank, *cells, *[f". {blank}"] * (bay.height - len(stack))])
    width = max(len(cell) for column in columns for cell in column) + 1
    return "\n".join(
        f"{tier or stack_word(bay):>5} {'|' if tier else ' '}"
        + "".join(column[tier].rjust(width) for column in columns).rstrip()
        for tier in range(bay.height, -1, -1)
    )


def _badge_cell(tracker: Tracker, badge: str) -> str:
    letters = tracker.badges.letters
    return (f"[{badge}]" if badge else "").ljust(letters + 3) if letters else ""


def result_text(result: Result) -> str:
    summary = "\n".join(summary_lines(result))
    return f"{plan_text(result.bay, result.plan, result.crane)}\n\n{summary}"


def bay_text(bay: Bay) -> str:
    """The bay, and a line for each container that has a name or an attribute."""
    tracker = Tracker(bay)
    rows: list[Sequence[object]] = [
        (
            tracker.names[c.origin[0]],
            c.origin[1] + 1,
            c.priority,
            c.number or None,
            tooltip(c, named=False) or None,
        )
        for stack in tracker.stacks
        for c in stack
        if c.number or c.details
    ]
    header = (stack_word(bay), "tier", "priority", "container", "details")
    return "\n\n".join([plan_text(bay, None), *([aligned([header, *rows])] if rows else [])])


def plan_text(bay: Bay, plan: Plan | None, crane: Crane = DEFAULT_CRANE) -> str:
    """The bay before, the numbered moves with their times, and the bay after."""
    tracker = Tracker(bay, plan or ())
    legend = "* misplaced"
    if bay.labels is None and bay.dummy_stacks:
        legend += ", (n) dummy stack"
    if bay.labels and any(map(any, bay.labels.departures)):
        legend += ", 1 leaves first"
    if tracker.badges.legend:
        legend += f"; in brackets: {tracker.badges.legend}"
    name = f"{bay.labels.name}, " if bay.labels and bay.labels.name else ""
    blocks = [f"Before: {name}{bay.misplaced_count} misplaced  [{legend}]\n{_grid(tracker)}"]
    if plan:
        lines = [_move_line(tracker, move) for move in tracker]
        times, width = whole_move_seconds(bay, plan, crane), min(max(map(len, lines)), 88)
        timed = (f"{line:<{width}} {time:>4} s" for line, time in zip(lines, times, strict=True))
        blocks.append("\n".join(["Moves", *timed, f"{'':7}{duration(sum(times))} in all"]))
        blocks.append(f"After: {tracker.misplaced_count} misplaced\n{_grid(tracker)}")
    return "\n\n".join(blocks)


def _move_line(tracker: Tracker, move: TrackedMove) -> str:
    step = move.step
    if tracker.bay.labels is None:
        route = f"{move.container.number}  stack {step.source + 1} -> {step.target + 1}".lstrip()
    else:
        route = (
            f"{move.container.number}  {tracker.place(step.source)}, tier {step.source_tier + 1}"
            f" -> {tracker.place(step.target)}, tier {step.target_tier + 1}"
        )
    facts = ", ".join(filter(None, (f"priority {step.priority}", move.container.details)))
    return f"{move.number:>5}. {route}  ({facts})"


def aligned(rows: Sequence[Sequence[object]]) -> str:
    """A table under its header row. Numbers stand to the right, and None is a dash."""
    texts = [["-" if cell is None else str(cell) for cell in row] for row in rows]
    widths = [min(max(map(len, column)), 24) for column in zip(*texts, strict=True)]
    numeric = [
        not any(isinstance(c, str) for c in column[1:]) for column in zip(*rows, strict=True)
    ]
    return "\n".join(
        "  ".join(
            text.rjust(width) if right else text.ljust(width)
            for text, width, right in zip(row, widths, numeric, strict=True)
        ).rstrip()
        for row in texts
    )


def with_remarks(rows: Sequence[Sequence[object]], remarks: Sequence[str]) -> str:
    """A table, with a remark beside each row but the header."""
    lines = aligned(rows).split("\n")
    width = max(map(len, lines))
    remarked = zip(lines, ["", *remarks], strict=True)
    return "\n".join(f"{line:<{width}}  {remark}".rstrip() for line, remark in remarked)
