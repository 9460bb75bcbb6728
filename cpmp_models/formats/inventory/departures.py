"""When a container leaves, and the dates that only stand in for none."""

from bisect import bisect
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta
from statistics import median_low
from typing import NamedTuple

from cpmp_models.formats.inventory.dates import NO_YEAR

A_NUMBER, A_TIME, A_DATE = "a number", "a time of day", "a date"
YEARLESS, PLACEHOLDER = "a date without a year", "a placeholder"
MONTHLESS = "a day of the month"

DAY = 86_400
YEAR = 366 * DAY
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_FAR_FUTURE = (datetime(2099, 1, 1, tzinfo=UTC) - _EPOCH).total_seconds()
_FIRST, _LAST = (
    (edge.replace(tzinfo=UTC) - _EPOCH) // timedelta(seconds=1)
    for edge in (datetime.min, datetime.max)
)


class Departure(NamedTuple):
    """Only departures of one kind can be put in order. A date's value is in seconds from 1970."""

    kind: str
    value: float

    @property
    def is_far_off(self) -> bool:
        """As 9999-12-31 is, which exports write for "not before anything else"."""
        return self.kind.startswith(A_DATE) and self.value >= _FAR_FUTURE

    def __str__(self) -> str:
        if self.kind == A_NUMBER:
            return f"{self.value:.15g}"
        seconds = min(max(self.value, _FIRST), _LAST)  # a zone's offset can leave the calendar
        if self.kind == YEARLESS and (_EPOCH + timedelta(seconds=seconds)).year > NO_YEAR:
            seconds -= YEAR
        when = _EPOCH + timedelta(seconds=seconds)
        zone = " UTC" if self.kind.endswith("zone") else ""
        if self.kind.startswith(A_TIME):
            return f"{when:%H:%M}{zone}"
        if self.kind == MONTHLESS:
            return f"day {when.day} at {when:%H:%M}"
        year = "" if when.year == NO_YEAR else f" {when.year}"
        return f"{when.day} {when:%b}{year} {when:%H:%M}{zone}"


Departures = dict[str, Departure | None]  # by text; None for one that cannot be read


def placeholders_in(parsed: Departures) -> Iterable[str]:
    """The starts of computers' calendars, and a lone New Year's Day long before most dates."""
    values = sorted(d.value for d in parsed.values() if d and d.kind.startswith(A_DATE))
    real = [value for value in values if 2 * DAY < value < _FAR_FUTURE]
    for text, departure in parsed.items():
        if departure is None or departure.kind == YEARLESS or departure.is_far_off:
            continue
        if departure.kind.startswith(A_DATE):
            when = _EPOCH + timedelta(seconds=max(departure.value, 0))
            long_ago = (when.month, when.day) == (1, 1) and _is_long_before(when, real)
            if departure.value <= 2 * DAY or long_ago:
                yield text
        elif values and departure == (A_NUMBER, 0):
            yield text


def _is_long_before(day: datetime, ordered: Sequence[float]) -> bool:
    """One later date alone may have a mistyped year, so then only a round year counts."""
    value = day.timestamp()
    that_day, after = bisect(ordered, value - 1), bisect(ordered, value + DAY - 1)
    near = bisect(ordered, value - YEAR / 2), bisect(ordered, value + YEAR / 2)
    later = ordered[after:]
    enough = len(later) > (day.year > 2001 and day.year % 10 > 0)
    return enough and near == (that_day, after) and value < median_low(later) - 5 * YEAR
