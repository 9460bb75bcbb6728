"""The records of a plan: an order, a bay's summary, a crane's visit and a shift."""

from dataclasses import dataclass
from typing import NamedTuple


class _OrderFields(NamedTuple):
    block: str
    bay: str
    sequence: int
    container: str
    from_row: str
    from_tier: int | str
    to_row: str
    to_tier: int | str


class WorkOrder(_OrderFields):
    """One crane move in the yard's own words.

    It unpacks as its first eight attributes, which are also the arguments that make one.

    Attributes:
        block: The block's label.
        bay: The bay's label.
        sequence: Its place among the bay's orders, from 1. They must be made in this order.
        container: The container's number.
        from_row: The row that it is lifted from. The truck lane is "lane", or the profile's label.
        from_tier: Its tier there. A number, unless the export's tiers are letters or go in steps.
        to_row: The row that it is set down in.
        to_tier: Its tier there.
        safe_stop: The crane may leave the bay after this move. The lane is then empty, and the
            rules on the final layout hold.
        partial: The bay's orders leave it better, but not sorted.
        from_position: The slot as the export's position column writes it, if it has one.
        to_position: Likewise.
        seconds: How long the move takes, with the empty trip that leads to it.
        crane: In a shift, the crane that makes it, counted from 1.
        start: In a shift, when it begins, as "1:05:30" from the shift's start.

    Example:
        >>> from cpmp_models.yard import WorkOrder
        >>> order = WorkOrder("North", "04", 1, "DEMO0000108", "A", 3, "F", 1)
        >>> f"{order.container}: row {order.from_row} to row {order.to_row}"
        'DEMO0000108: row A to row F'
    """

    safe_stop: bool = True
    partial: bool = False
    from_position: str = ""
    to_position: str = ""
    seconds: float | None = None
    crane: int | None = None
    start: str = ""


class BaySummary(NamedTuple):
    """One bay's line in the summary of a yard's plan.

    Attributes:
        block: The block's label.
        bay: The bay's label.
        containers: How many the export lists in it.
        misplaced_before: How many are misplaced now. None if the bay's data has faults.
        misplaced_after: How many are misplaced after its orders.
        moves: The number of its orders. None if it has no plan.
        lower_bound: A proved bound on the moves that would sort the bay, or None.
        status: As for `BayPlan`.
        note: Its problems and warnings, in words.

    Example:
        >>> from cpmp_models.yard import plan_yard, read_yard
        >>> (line,) = plan_yard(read_yard("examples/one-bay.csv", height=5), "fbh").summary()
        >>> line.block, line.bay, line.misplaced_after
        ('North', '04', 0)
    """

    block: str
    bay: str
    containers: int
    misplaced_before: int | None
    misplaced_after: int | None
    moves: int | None
    lower_bound: int | None
    status: str
    note: str


class Visit(NamedTuple):
    """A crane's stay at a bay, in seconds from the start of the shift."""

    crane: int  # counted from 1
    start: float
    end: float
    drive: float  # from its last bay, just before `start`


@dataclass(frozen=True)
class Shift:
    """The arguments of `plan_shift`, and how good its choice is.

    Attributes:
        leaving_by: The departure horizon in words; empty if every departure counts.
        proved: No other choice among the bays' plans gains more, in the knapsack's model.
        whole_bays_gain: The rehandles avoided by whole bays, the best gain for each hour first.
    """

    hours: float
    cranes: int
    crane_gap: int
    block_change: float
    leaving_by: str = ""
    proved: bool = False
    whole_bays_gain: int = 0


def clock_time(seconds: float) -> str:
    """Such as "1:05:30"."""
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def hours_text(seconds: float) -> str:
    """Such as "7.9 h", or "40 min" below an hour."""
    return f"{seconds / 3600:,.1f} h" if abs(seconds) >= 3600 else f"{round(seconds / 60)} min"
