"""Bays and results as plain text."""

from cpmp_models.bay import Bay, well_placed_count
from cpmp_models.plan import Replay
from cpmp_models.result import Result
from cpmp_models.views.summary import summary_lines


def bay_text(bay: Bay) -> str:
    """A grid with the top tier first. A star marks a misplaced container."""
    columns = []
    for index, stack in enumerate(bay.all_stacks):
        well_placed = well_placed_count(stack)
        cells = [f"{p}{' ' if tier < well_placed else '*'}" for tier, p in enumerate(stack)]
        label = f"{index + 1} " if index < len(bay.stacks) else f"({index + 1})"
        columns.append([label, *cells, *[". "] * (bay.height - len(stack))])
    width = max(len(cell) for column in columns for cell in column) + 1
    return "\n".join(
        f"{tier or 'stack':>5} {'|' if tier else ' '}"
        + "".join(column[tier].rjust(width) for column in columns).rstrip()
        for tier in range(bay.height, -1, -1)
    )


def result_text(result: Result) -> str:
    bay = result.bay
    legend = "* misplaced" + (", (n) dummy stack" if bay.dummy_stacks else "")
    blocks = [f"Before: {bay.misplaced_count} misplaced  [{legend}]\n{bay_text(bay)}"]
    if result.plan:
        replay = Replay(bay, result.plan)
        moves = [
            f"{number:>5}. stack {step.source + 1} -> {step.target + 1}  (priority {step.priority})"
            for number, step in enumerate(replay, 1)
        ]
        final = replay.final_bay()
        blocks.append("\n".join(["Moves", *moves]))
        blocks.append(f"After: {final.misplaced_count} misplaced\n{bay_text(final)}")
    return "\n\n".join([*blocks, "\n".join(summary_lines(result))])
