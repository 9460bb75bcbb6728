"""What a plan costs now and gains later, as figures and as text."""

import math
from collections import Counter
from dataclasses import asdict
from typing import Any, NamedTuple

from cpmp_models.crane import Crane
from cpmp_models.formats.crane_files import crane_changes
from cpmp_models.plurals import counted
from cpmp_models.views.text import aligned
from cpmp_models.yard.plans import DEFERRED, PARTIAL, YardPlan
from cpmp_models.yard.records import Shift, clock_time, hours_text

_HEADER = (
    "crane",
    "start",
    "block",
    "bay",
    "moves",
    "minutes",
    "rehandles before",
    "after",
    "plan",
)


class Balance(NamedTuple):
    """Sums over the bays that could be planned."""

    moves: int
    seconds_spent: float  # with a shift's drives
    seconds_driving: float
    seconds_saved: float
    rehandles_before: int
    rehandles_after: int
    blockers_before: int
    blockers_after: int

    @property
    def gain(self) -> int:
        return self.rehandles_before - self.rehandles_after


def balance(plan: YardPlan) -> Balance:
    results = [bay.result for bay in plan.worked if bay.result]
    pairs = [bay.retrieval for bay in plan.bays if bay.retrieval]
    driving = sum(bay.visit.drive for bay in plan.bays if bay.visit)
    return Balance(
        sum(result.move_count or 0 for result in results),
        round(driving + sum(result.crane_seconds or 0 for result in results), 1),
        round(driving, 1),
        round(sum(before.seconds - after.seconds for before, after in pairs), 1),
        sum(before.rehandles for before, _ in pairs),
        sum(after.rehandles for _, after in pairs),
        sum(before.blockers for before, _ in pairs),
        sum(after.blockers for _, after in pairs),
    )


def shift_totals(plan: YardPlan) -> dict[str, Any]:
    """For a JSON file."""
    assert plan.shift is not None
    totals = balance(plan)
    return asdict(plan.shift) | totals._asdict() | {"gain": totals.gain}


def verdict(totals: Balance) -> str:
    """Whether the work pays in crane time, by the simulation and by the blockers alone."""
    removed = max(totals.blockers_before - totals.blockers_after, 0)
    if not removed < totals.gain or totals.seconds_saved <= 0:
        return _payback(totals)
    cautious = hours_text(totals.seconds_saved * removed / totals.gain)
    return f"{_payback(totals)} The blockers removed account for about {cautious} of the saving."


def _payback(totals: Balance) -> str:
    net = totals.seconds_saved - totals.seconds_spent
    if not totals.moves:
        return "No work is planned."
    if abs(net) < 60:
        return "The work saves about as much crane time as it takes."
    if net > 0:
        return f"The work saves {hours_text(net)} more than it takes."
    if totals.seconds_saved <= 0:
        return "The work saves no crane time later."
    ratio = totals.seconds_spent / totals.seconds_saved
    return (
        f"The work takes {hours_text(-net)} more than it saves. It pays only if an hour when the "
        f"containers leave is worth {ratio:.2f} hours now."
    )


def shift_title(shift: Shift) -> str:
    title = f"A shift of {shift.hours:.4g} h for {counted(shift.cranes, 'crane')}"
    return title + (f", for departures up to {shift.leaving_by}" if shift.leaving_by else "")


def assumption_lines(crane: Crane, shift: Shift | None) -> list[str]:
    """What the times rest on, so that a figure that was mistyped or forgotten shows."""
    changes = ", ".join(f"{name} {value:g}" for name, value in crane_changes(crane).items())
    lines = [
        f"Times are for a crane with {changes}."
        if changes
        else "Times are for the default crane: give yours with --crane, or in the profile."
    ]
    if shift:
        gap = f" Cranes stay at least {counted(shift.crane_gap, 'bay')} of 20 ft apart."
        change = f"A change of block takes {shift.block_change / 60:.4g} min."
        lines.append(change + gap * (shift.cranes > 1))
    return lines


def idle_lines(plan: YardPlan) -> list[str]:
    """Why a shift has no work, or that some of its cranes have none."""
    if plan.shift is None:
        return []
    busy, cranes = len({bay.visit.crane for bay in plan.bays if bay.visit}), plan.shift.cranes
    if {bay.last_due for bay in plan.bays} - {None} == {-math.inf}:
        return [f"Nothing in these bays leaves by {plan.shift.leaving_by}: check --leaving-by."]
    if 0 < busy < cranes:
        idle = (
            f"Crane {cranes} has" if busy + 1 == cranes else f"Cranes {busy + 1} to {cranes} have"
        )
        return [f"{idle} no work: the bays worth working are too few, or too near each other."]
    return []


def balance_lines(plan: YardPlan) -> list[str]:
    totals = balance(plan)
    driving = f", {hours_text(totals.seconds_driving)} of it driving" if plan.shift else ""
    return [
        f"Rehandles avoided: {totals.gain:,}, from {totals.rehandles_before:,} to "
        f"{totals.rehandles_after:,} in a simulated retrieval.",
        f"Blockers: from {totals.blockers_before:,} to {totals.blockers_after:,}. "
        "Each stands above an earlier container, so it costs at least one rehandle.",
        f"Crane time spent now: {hours_text(totals.seconds_spent)}{driving}. "
        f"Saved later: {hours_text(totals.seconds_saved)}.",
        verdict(totals),
        *idle_lines(plan),
        *assumption_lines(plan.crane, plan.shift),
    ]


def shift_text(plan: YardPlan) -> str:
    assert plan.shift is not None
    rows: list[tuple[object, ...]] = [_HEADER]
    towers = []
    for bay in plan.worked:
        assert bay.visit and bay.retrieval and bay.result
        crane, start, end, _ = bay.visit
        place = bay.source.block or "-", bay.source.label or "-"
        work = bay.result.move_count, round((end - start) / 60)
        left = [retrieval.rehandles for retrieval in bay.retrieval]
        extent = PARTIAL if bay.leaves_unsorted else "whole"
        rows.append((crane, clock_time(start), *place, *work, *left, extent))
        towers += [f"In {bay.source.name}, a {warning}." for warning in bay.warnings]
    others = Counter(
        "needing no move" if bay.planned else bay.status for bay in plan.bays if not bay.visit
    )
    counts = [f"{len(rows) - 1:,} worked", *(f"{n:,} {s}" for s, n in sorted(others.items()))]
    lines = [
        f"{shift_title(plan.shift)}, planned in {plan.seconds:.1f} s.",
        f"{counted(len(plan.bays), 'bay')}: {', '.join(counts)}.",
        *balance_lines(plan),
        *towers,
    ]
    if towers:
        lines.append("--max-height-difference and --lane-height limit towers.")
    if others[DEFERRED]:
        lines.append(
            "--summary FILE, or the page from -o yard.html, says why each bay is deferred."
        )
    return "\n".join([aligned(rows), "", *lines] if plan.worked else lines)
