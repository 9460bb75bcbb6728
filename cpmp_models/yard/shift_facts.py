"""What a shift was asked to be, when a crane is at a bay, and how those times are written."""

from dataclasses import dataclass
from typing import NamedTuple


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
