"""A bay's orders as a sheet for the crane's driver, for the page and the workbook."""

from itertools import groupby
from typing import NamedTuple

from cpmp_models.plurals import counted
from cpmp_models.yard.plans import BayPlan, YardPlan
from cpmp_models.yard.records import clock_time, hours_text

HEADER = ("Done", "Move", "Container", "From", "To", "Start", "Safe stop")
TICK_BOX = "☐"


class Sheet(NamedTuple):
    title: str
    notes: list[str]
    rows: list[tuple[int, str, str, str, str, str]]  # as `HEADER`, after the tick box


def bay_heading(bay: BayPlan) -> str:
    return bay.source.name[0].upper() + bay.source.name[1:]


def crane_sheets(plan: YardPlan) -> list[Sheet]:
    """One for each of `plan.worked`. In a shift they are numbered, so that a lost one shows."""
    sheets = []
    for crane, group in groupby(plan.worked, lambda bay: bay.visit and bay.visit.crane):
        bays = list(group)
        for number, bay in enumerate(bays, 1):
            sheets.append(sheet := _sheet(bay))
            if crane:
                onward = f"Next: {bays[number].source.name}." if number < len(bays) else ""
                sheet.notes.append(
                    f"Bay {number} of {len(bays)} for crane {crane}. {onward}".rstrip()
                )
    return sheets


def _sheet(bay: BayPlan) -> Sheet:
    """Outside a shift, times count from the bay's first move."""
    assert bay.result is not None
    rows, elapsed = [], 0.0
    for order in bay.orders():
        source = order.from_position or _slot(order.from_row, order.from_tier)
        target = order.to_position or _slot(order.to_row, order.to_tier)
        start, stop = order.start or clock_time(elapsed), "yes" if order.safe_stop else "NO"
        rows.append((order.sequence, order.container, source, target, start, stop))
        elapsed += order.seconds or 0
    work = f"{counted(len(rows), 'move')}, about {hours_text(elapsed)}."
    title = bay_heading(bay)
    if visit := bay.visit:
        title = f"Crane {visit.crane}: {bay.source.name}"
        work += f" From {clock_time(visit.start)} to {clock_time(visit.end)} into the shift."
    notes = [
        work + (" The plan is partial: it does not sort the bay." if bay.leaves_unsorted else "")
    ]
    if any(row[-1] == "NO" for row in rows):
        notes.append("Leave the bay only after a move that is a safe stop.")
    return Sheet(title, notes + [f"A {warning}." for warning in bay.warnings], rows)


def _slot(row: str, tier: int | str) -> str:
    return f"{row if row.startswith('lane') else f'row {row}'}, tier {tier}"
