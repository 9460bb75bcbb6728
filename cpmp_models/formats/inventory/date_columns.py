"""A column of departures. It is read whole, since one date can show how to read the others."""

import re
import reprlib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from functools import partial
from itertools import pairwise

from cpmp_models.errors import InputError
from cpmp_models.formats.inventory import dates
from cpmp_models.formats.inventory.dates import DAY_FIRST, MONTH_FIRST, NO_YEAR, YEAR_FIRST
from cpmp_models.formats.inventory.departures import (
    A_DATE,
    A_NUMBER,
    A_TIME,
    DAY,
    MONTHLESS,
    YEAR,
    YEARLESS,
    Departure,
    Departures,
    placeholders_in,
)
from cpmp_models.formats.settings import Settings

_MONTH = 31 * DAY
_LONGEST_SPAN = 550 * DAY  # of the departures in one yard, for a reading to be believed
_DAY_AND_TIME = re.compile(r"(0?[1-9]|[12]\d|3[01])([01]\d|2[0-3])[0-5]\d")
_END_OF_DAY = re.compile(r"(?<![^ T])24(?=:00(:00)?$)")
_Reader = Callable[[str], datetime | None]


class Column:
    """Tries the ways to read a column, and asks where they disagree on the order."""

    def __init__(self, lines: Mapping[str, int], settings: Settings) -> None:
        self._lines = lines
        self._settings = settings

    def read(self, reader: _Reader) -> Departures:
        rounding = self._settings.round_departure
        parsed = {text: _departure(text, reader, rounding) for text in self._lines}
        formats = self._settings.date_formats
        if formats and not any(re.search("%[mbj]", date_format) for date_format in formats):
            days = {
                t: d._replace(kind=MONTHLESS) for t, d in parsed.items() if d and d.kind == YEARLESS
            }
            return _across_the_turn(parsed | days, MONTHLESS, _MONTH)
        return _across_the_turn(parsed, YEARLESS, YEAR)

    def reader(self) -> _Reader:
        if formats := self._settings.date_formats:
            return partial(_in_formats, formats)
        self._refuse_days_with_times()
        return self._numbers_as_dates() or partial(dates.moment, order=self._order())

    def _in_order(self, order: str, numbers_are_dates: bool = False) -> Departures:
        return self.read(partial(dates.moment, order=order, numbers_are_dates=numbers_are_dates))

    def _orders(self) -> list[str]:
        stated = self._settings.day_first
        if stated is None:
            return [DAY_FIRST, MONTH_FIRST, YEAR_FIRST]
        return [DAY_FIRST if stated else MONTH_FIRST]

    def _doubt(self, text: str, trouble: str, example: str) -> InputError:
        return InputError(
            f"line {self._lines[text]}: the departure {reprlib.repr(text)} is ambiguous, as "
            f'{trouble}: state its form, as in --date-format "{example}"'
        )

    def _refuse_days_with_times(self) -> None:
        """As numbers, 281400 and 020900 are in one order; as the 28th and the 2nd, in the other."""
        texts = [text for text in self._lines if text.isdigit() and text != "0"]
        if 2 * len(texts) <= len(self._lines):
            return
        if not all(_DAY_AND_TIME.fullmatch(text) for text in texts):
            return
        minutes = {int(text[-2:]) for text in texts}
        if all(20 <= m <= 40 for m in minutes) and all(1 <= int(t[-4:-2]) <= 12 for t in texts):
            return  # those are years and months
        days = {int(text[:-4]) for text in texts}
        timelike = all(m % 5 == 0 for m in minutes) or any(text[0] == "0" for text in texts)
        if timelike and start_of_cycle(days, 31) != min(days):
            trouble = (
                f"it may be a day and a time, or a number (--date-format {dates.PLAIN_NUMBER})"
            )
            raise self._doubt(texts[0], trouble, "DDHHMM")

    def _numbers_as_dates(self) -> _Reader | None:
        """For a column of the likes of 290926 or 29.09."""
        texts = [text for text in self._lines if dates.NUMBER.fullmatch(text) and text != "0"]
        if 2 * len(texts) <= len(self._lines):
            return None
        width = max(map(len, texts))
        dotted = all(re.fullmatch(r"\d\d?\.\d\d?", text) for text in texts)
        run = width in (4, 6, 8, 10, 12, 14)
        if not (dotted or (run and all(t.isdigit() and len(t) >= width - 1 for t in texts))):
            return None
        plain = self._in_order(DAY_FIRST)
        if all((found := plain[text]) and found.kind == A_DATE for text in texts):
            return None  # such as 20300131
        # A column of the likes of 13.7 alone is one of plain numbers, unless it is one season's.
        decimal = all(re.fullmatch(r"[1-9]\d?\.\d", text) for text in texts)
        readings = {order: self._in_order(order, True) for order in self._orders()}
        readings = {
            order: read
            for order, read in readings.items()
            if 10 * sum(read[text] is None for text in texts) < len(texts)
            and _span(read) <= (60 * DAY if decimal else _LONGEST_SPAN)
        }
        if not readings:
            return None
        first = min(readings, key=lambda order: _span(readings[order]))
        agreed = all(ranks(read) == ranks(readings[first]) for read in readings.values())
        if agreed and ranks(plain) == ranks(readings[first]) and width < 6:
            return None
        # No plain number begins with a zero, but a time of day such as 09.10 may. A spreadsheet
        # drops that zero, which leaves the text short.
        padded = any(text.startswith("0") or len(text) < width > 5 for text in texts)
        no_times = width >= 6 or any(int(text.split(".")[0][:2]) > 23 for text in texts)
        if agreed and ((padded and no_times) or ranks(plain) == ranks(readings[first])):
            return partial(dates.moment, order=first, numbers_are_dates=True)
        example = "DD.MM" if dotted else "DDMMYYHHMMSS"[:width] if width != 8 else "DDMMYYYY"
        raise self._doubt(
            texts[0],
            f"it may be a date or a plain number (--date-format {dates.PLAIN_NUMBER})",
            example,
        )

    def _order(self) -> str:
        if self._settings.day_first is not None:
            return self._orders()[0]
        return YEAR_FIRST if self._has_year_first() else self._day_or_month_first()

    def _has_year_first(self) -> bool:
        """26/09/29 and 26/10/02 are three days apart with the year first, and else 27 years."""
        short = next(filter(_has_short_year, self._lines), None)
        if short is None:
            return False
        readings = {order: self._in_order(order) for order in self._orders()}
        counts = {order: sum(map(bool, read.values())) for order, read in readings.items()}
        full = [order for order in readings if 10 * counts[order] > 9 * max(counts.values())]
        if YEAR_FIRST not in full:
            return False
        span = _span(readings[YEAR_FIRST])
        rivals = [readings[order] for order in full if order != YEAR_FIRST]
        rival_span = min(map(_span, rivals), default=float("inf"))
        if span > max(rival_span, _LONGEST_SPAN):
            return False
        if rivals and not span <= _LONGEST_SPAN < rival_span:
            if all(ranks(rival) != ranks(readings[YEAR_FIRST]) for rival in rivals):
                raise self._doubt(short, "the year may come first or last", "YY/MM/DD HH:MM")
            return False
        self._settings.notice(
            f"Assumed that {short!r} has the year first. If not, use --date-format."
        )
        return True

    def _day_or_month_first(self) -> str:
        lines = self._lines
        matches = [match for match in map(dates.NUMERIC_DATE.fullmatch, lines) if match]
        matches = [match for match in matches if not dates.NUMBER.fullmatch(match.string)]
        pairs = {match.string: (int(match["first"]), int(match["second"])) for match in matches}
        day_first = next((text for text, (a, b) in pairs.items() if b <= 12 < a <= 31), None)
        month_first = next((text for text, (a, b) in pairs.items() if a <= 12 < b <= 31), None)
        advice = "give --day-first or --month-first"
        if day_first and month_first:
            raise InputError(
                f"line {lines[day_first]} has the day first ({day_first!r}), but line "
                f"{lines[month_first]} has the month first ({month_first!r}): {advice}"
            )
        if month_first:
            return MONTH_FIRST
        doubtful = next((text for text, (a, b) in pairs.items() if a != b), None)
        if day_first or doubtful is None:
            return DAY_FIRST
        if ranks(self._in_order(DAY_FIRST)) == ranks(self._in_order(MONTH_FIRST)):
            self._settings.notice(
                f"Day and month are ambiguous in {doubtful!r}, but --day-first and --month-first "
                "give the same order of departures."
            )
        elif all(match["mark"] == "." for match in matches):
            self._settings.notice(
                f"Assumed that {doubtful!r} has the day first. If not, use --month-first."
            )
        else:
            raise InputError(
                f"line {lines[doubtful]}: the date {reprlib.repr(doubtful)} is ambiguous, as no "
                f"date in the file shows which number is the day and which the month: {advice}"
            )
        return DAY_FIRST


def _has_short_year(text: str) -> bool:
    text = dates.in_english(text)
    match = dates.NUMERIC_DATE.fullmatch(text) or dates.NAMED_DATE.fullmatch(text)
    return len(match["third"] or "") == 2 if match else bool(re.match(r"\d{6}[ T]\d", text))


def _in_formats(formats: Iterable[str], text: str) -> datetime | None:
    for date_format in formats:
        if date_format == dates.PLAIN_NUMBER and dates.NUMBER.fullmatch(text):
            return None
        with suppress(ValueError):
            return dates.formatted_moment(text, date_format)
    raise ValueError(text)


def _departure(text: str, reader: _Reader, rounding: str | None) -> Departure | None:
    try:
        midnight = _END_OF_DAY.search(text)
        when = reader(_END_OF_DAY.sub("00", text))
        if when is None:
            return Departure(A_NUMBER, float(text.replace(",", ".")))
        kind = A_TIME if when.date() == date.min else YEARLESS if when.year == NO_YEAR else A_DATE
        if midnight and kind == A_TIME:
            when = when.replace(hour=23, minute=59, second=59)
        elif midnight and rounding != "day":
            when += timedelta(days=1)
        if rounding == "day":  # the day where the container is, whatever its zone
            when = datetime(when.year, when.month, when.day)
        elif rounding == "hour":
            when = when.replace(minute=0, second=0, microsecond=0)
        if kind == A_TIME:
            when = when.replace(year=2000)  # where no zone's offset leads out of the calendar
        if when.tzinfo is None:
            return Departure(kind, when.replace(tzinfo=UTC).timestamp())
        return Departure(f"{kind} with a time zone", when.timestamp())
    except (ValueError, ArithmeticError):
        return None


def start_of_cycle(values: Iterable[float], period: float) -> float:
    """The value that follows the longest gap."""
    ordered = sorted(set(values))
    return max((b - a, b) for a, b in pairwise([ordered[-1] - period, *ordered]))[1]


def _across_the_turn(parsed: Departures, kind: str, period: int) -> Departures:
    """Dates without a year begin after their longest gap, so that 2 January follows 30 December."""
    values = [d.value for d in parsed.values() if d and d.kind == kind]
    if not values:
        return parsed
    start = start_of_cycle(values, period)
    return {
        text: Departure(kind, d.value + period) if d and d.kind == kind and d.value < start else d
        for text, d in parsed.items()
    }


def _span(parsed: Departures) -> float:
    """Seconds from the early to the late departures, placeholders and a few strays aside."""
    unreal = set(placeholders_in(parsed))
    values = sorted(
        d.value for text, d in parsed.items() if d and text not in unreal and not d.is_far_off
    )
    strays = len(values) // 10
    return values[-1 - strays] - values[strays] if values else 0


def ranks(parsed: Departures) -> list[int | None]:
    distinct = sorted(set(filter(None, parsed.values())))
    rank = {departure: index for index, departure in enumerate(distinct)}
    return [rank[departure] if departure else None for departure in parsed.values()]
