"""What a plan costs now and gains later, as figures and as text."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any, NamedTuple

from cpmp_models.crane import Crane
from cpmp_models.formats.crane_files import crane_changes
from cpmp_models.formats.inventory.yard import YardBay
from cpmp_models.plurals import counted
from cpmp_models.views.text import with_remarks
from cpmp_models.yard.plans import DEFERRED, LANE_TOWER, PARTIAL, YardPlan
from cpmp_models.yard.records import Shift, clock_time, hours_text
from cpmp_models.yard.shift import block_of, gain_forgone, shortest_useful_seconds

IDLE_SHARE = 0.1  # of the cranes' time, from which its going unused is explained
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
    return f"{_payback(totals)} Counting only the blockers, it saves about {cautious}."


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
    saved_an_hour = 3600 * totals.seconds_saved / totals.seconds_spent
    return (
        f"The work takes {hours_text(-net)} more than it saves: each hour now saves "
        f"{hours_text(saved_an_hour)} later. Do it only with crane time that is spare."
    )


def shift_title(shift: Shift) -> str:
    title = f"A shift of {shift.hours:.4g} h for {counted(shift.cranes, 'crane')}"
    return title + (f", for departures up to {shift.leaving_by}" if shift.leaving_by else "")


def assumption_lines(crane: Crane, shift: Shift | None, bays: Iterable[YardBay]) -> list[str]:
    """What the times rest on, so that a figure that was mistyped or forgotten shows."""
    changes = ", ".join(f"{name} {value:g}" for name, value in crane_changes(crane).items())
    lines = [
        f"Times are for a crane with {changes}."
        if changes
        else "Times are for the default crane: give yours with --crane, or in the profile."
    ]
    if shift and len(set(map(block_of, bays))) > 1:
        lines.append(f"A change of block takes {shift.block_change / 60:.4g} min.")
    if shift and shift.cranes > 1:
        lines.append(f"Cranes stay at least {counted(shift.crane_gap, 'bay')} of 20 ft apart.")
    return lines


def idle_lines(plan: YardPlan) -> list[str]:
    """Why a shift has no work or leaves its cranes idle, and what more there is to gain."""
    shift = plan.shift
    if shift is None or plan.interrupted:
        return []
    if not plan.worked:
        return [_why_no_work(plan, shift)]
    totals, lines = balance(plan), []
    busy, cranes = len({bay.visit.crane for bay in plan.bays if bay.visit}), shift.cranes
    if busy < cranes:
        idle = (
            f"Crane {cranes} has" if busy + 1 == cranes else f"Cranes {busy + 1} to {cranes} have"
        )
        lines.append(f"{idle} no work: the bays worth working are too few, or too near each other.")
    available = 3600 * shift.hours * cranes
    if (spare := available - totals.seconds_spent) >= max(IDLE_SHARE * available, 60):
        lines.append(
            f"Idle crane time: {hours_text(spare)} of {hours_text(available)}, as "
            f"{_why_idle(plan, totals)}."
        )
    if forgone := sum(map(gain_forgone, plan.bays)):
        lines.append(f"A longer shift could avoid {counted(forgone, 'more rehandle')}.")
    return lines


def _why_idle(plan: YardPlan, totals: Balance) -> str:
    if any(map(gain_forgone, plan.bays)):
        return "no further work was found that fits, given the drives and the gap between cranes"
    return _why_no_gain(totals)


def _why_no_gain(totals: Balance) -> str:
    if not totals.rehandles_after:
        return "no rehandle is left to avoid"
    left = counted(totals.rehandles_after, "rehandle")
    return f"no safe plan was found that avoids the {left} left"


def _why_no_work(plan: YardPlan, shift: Shift) -> str:
    if not any(bay.retrieval for bay in plan.bays):
        return "No bay could be planned."
    if {bay.last_due for bay in plan.bays} - {None} == {-math.inf}:
        return f"Nothing in these bays leaves by {shift.leaving_by}: check --leaving-by."
    if (shortest := shortest_useful_seconds(plan.bays)) is not None:
        return (
            f"The shortest useful plan takes {math.ceil(shortest)} s, and the shift has "
            f"{math.floor(3600 * shift.hours)} s: check --hours."
        )
    return f"{_why_no_gain(balance(plan)).capitalize()}."


def partial_lines(plan: YardPlan) -> list[str]:
    """What "partial" means, if a plan is."""
    if not any(bay.leaves_unsorted for bay in plan.worked):
        return []
    meaning = "A whole plan sorts its bay. A partial one leaves it better, but not sorted"
    if plan.shift and plan.shift.leaving_by:
        return [f"{meaning}: those that leave after {plan.shift.leaving_by} may be in any order."]
    return [f"{meaning}."]


def tower_lines(plan: YardPlan) -> list[str]:
    """How many bays have towers, and the options that limit those kinds."""
    towered = [bay.warnings for bay in plan.bays if bay.warnings]
    options = {
        "--lane-height" if warning.startswith(LANE_TOWER) else "--max-height-difference"
        for warnings in towered
        for warning in warnings
    }
    advice = f"limit them with {' and '.join(sorted(options))}"
    return [f"Towers in {counted(len(towered), 'bay')}: {advice}."] if towered else []


def balance_lines(plan: YardPlan) -> list[str]:
    totals = balance(plan)
    closing = [
        verdict(totals),
        *idle_lines(plan),
        *assumption_lines(plan.crane, plan.shift, (bay.source for bay in plan.bays)),
    ]
    if not totals.moves:
        return closing
    driving = f", {hours_text(totals.seconds_driving)} of it driving" if plan.shift else ""
    return [
        f"Rehandles avoided: {totals.gain:,}, from {totals.rehandles_before:,} to "
        f"{totals.rehandles_after:,} in a simulated retrieval.",
        f"Blockers: from {totals.blockers_before:,} to {totals.blockers_after:,}. "
        "Each stands above an earlier container, so it costs at least one rehandle.",
        f"Crane time spent now: {hours_text(totals.seconds_spent)}{driving}. "
        f"Saved later: {hours_text(totals.seconds_saved)}.",
        *closing,
    ]


def shift_text(plan: YardPlan) -> str:
    assert plan.shift is not None
    rows: list[tuple[object, ...]] = [_HEADER]
    for bay in plan.worked:
        assert bay.visit and bay.retrieval and bay.result
        crane, start, end, _ = bay.visit
        place = bay.source.block or "-", bay.source.label or "-"
        work = bay.result.move_count, round((end - start) / 60)
        left = [retrieval.rehandles for retrieval in bay.retrieval]
        extent = PARTIAL if bay.leaves_unsorted else "whole"
        rows.append((crane, clock_time(start), *place, *work, *left, extent))
    others = Counter(
        "needing no move" if bay.planned else bay.status for bay in plan.bays if not bay.visit
    )
    counts = [f"{len(rows) - 1:,} worked", *(f"{n:,} {s}" for s, n in sorted(others.items()))]
    lines = [
        f"{shift_title(plan.shift)}, planned in {plan.seconds:.1f} s.",
        f"{counted(len(plan.bays), 'bay')}: {', '.join(counts)}.",
        *balance_lines(plan),
        *partial_lines(plan),
        *tower_lines(plan),
    ]
    if others[DEFERRED]:
        lines.append(
            "--summary FILE, or the page from -o yard.html, says why each bay is deferred."
        )
    table = with_remarks(rows, ["; ".join(bay.warnings) for bay in plan.worked])
    return "\n".join([table, "", *lines] if plan.worked else lines)
