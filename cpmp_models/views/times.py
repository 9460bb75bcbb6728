"""Crane times as a person reads them."""

from itertools import accumulate, pairwise

from cpmp_models.bay import Bay
from cpmp_models.crane import Crane, move_seconds
from cpmp_models.moves import Plan


def duration(seconds: float) -> str:
    """To the second, such as "45 s", "12 min 05 s" or "1 h 02 min 05 s"."""
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    if hours:
        return f"{hours:,} h {minutes:02} min {rest:02} s"
    return f"{minutes} min {rest:02} s" if minutes else f"{rest} s"


def exact_seconds(seconds: float) -> str:
    return f"{seconds:,.3f}".rstrip("0").rstrip(".") + " s"


def whole_move_seconds(bay: Bay, plan: Plan, crane: Crane) -> list[int]:
    """Each move's time, rounded so that the moves add up to the plan's rounded time."""
    ends = map(round, accumulate(move_seconds(bay, plan, crane), initial=0.0))
    return [end - start for start, end in pairwise(ends)]
