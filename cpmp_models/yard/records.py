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
    """One crane move in the yard's own words. `sequence` counts from 1 in each bay.

    It unpacks as block, bay, sequence, container, from_row, from_tier, to_row and to_tier. A tier
    is a number, unless the export's tiers are letters or go in steps.

    Attributes:
        safe_stop: The crane may leave the bay after this move: the lane is empty, and the rules
            on the final layout hold.
        partial: The bay's orders leave it better, but not sorted.
        from_position: The slot as the export's position column writes it, if it has one.
        to_position: Likewise.
        seconds: How long the move takes, with the empty trip that leads to it.
        crane: In a shift, the crane that makes it, counted from 1.
        start: In a shift, when it begins, as hours:minutes:seconds from the shift's start.
    """

    safe_stop: bool = True
    partial: bool = False
    from_position: str = ""
    to_position: str = ""
    seconds: float | None = None
    crane: int | None = None
    start: str = ""


class BaySummary(NamedTuple):
    block: str
    bay: str
    containers: int
    misplaced_before: int | None
    misplaced_after: int | None
    moves: int | None
    lower_bound: int | None  # on the moves that would sort the bay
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
