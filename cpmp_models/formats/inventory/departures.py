"""Departures in the spellings that people use."""

import re
import reprlib
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

from cpmp_models.errors import InputError
from cpmp_models.formats.settings import Settings

_DAY_AND_MONTH = re.compile(
    r"(?P<before>.{1,20}? )??(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)(?P=mark) ?"
    r"(?P<year>\d{4}|\d\d)(?!\d)(?P<after>.*)"
)
_CERTAIN_MONTH = re.compile(
    r"^\d{4}|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.IGNORECASE
)
_NUMBER = re.compile(r"-?\d{1,18}([.,]\d+)?")
_COMPACT = re.compile(r"((?:19|20|21)\d{6})(\d{4}|\d{6})?")
_SHEET_EPOCH = datetime(1899, 12, 30)
_SHEET_DAYS = (25_569, 73_051)  # the years 1970 to 2099
_DEFAULTS = (datetime(2000, 1, 1), datetime(2004, 3, 2))  # leap years, months of 31 days


class Departure(NamedTuple):
    """Only departures of one kind can be put in order."""

    kind: str
    value: float


def parse_departures(lines: Mapping[str, int], settings: Settings) -> dict[str, Departure | None]:
    """The departure that each text means, or None. `lines` has the first line of each text."""
    day_first = settings.day_first
    if day_first is None:
        day_first = _find_day_first(lines, settings)
    parsed = {text: _parse(text, day_first, settings.round_departure) for text in lines}
    if settings.round_departure and any(d and d.kind == "a number" for d in parsed.values()):
        settings.notice("Departures that are plain numbers were not rounded.")
    return parsed


def _find_day_first(lines: Mapping[str, int], settings: Settings) -> bool:
    """Whether the day stands before the month, by the evidence of the whole file."""
    matches = [match for match in map(_DAY_AND_MONTH.fullmatch, lines) if match]
    pairs = {match.string: (int(match["first"]), int(match["second"])) for match in matches}
    day_first = next((text for text, (a, b) in pairs.items() if b <= 12 < a <= 31), None)
    month_first = next((text for text, (a, b) in pairs.items() if a <= 12 < b <= 31), None)
    advice = "give --day-first or --month-first"
    if day_first and month_first:
        raise InputError(
            f"line {lines[day_first]} has the day first ({day_first!r}), but line "
            f"{lines[month_first]} has the month first ({month_first!r}): {advice}"
        )
    if day_first or month_first:
        return bool(day_first)
    doubtful = next((text for text, (a, b) in pairs.items() if a != b), None)
    if doubtful is None:
        return True
    if _same_order_either_way(lines, settings.round_departure):
        settings.notice(
            f"Day and month are ambiguous in {doubtful!r}, but --day-first and --month-first "
            "give the same order of departures."
        )
        return True
    if all(match["mark"] == "." for match in matches):
        settings.notice(f"Assumed that {doubtful!r} has the day first. If not, use --month-first.")
        return True
    raise InputError(
        f"line {lines[doubtful]}: the date {reprlib.repr(doubtful)} is ambiguous, as no date in "
        f"the file shows which number is the day and which the month: {advice}"
    )


def _same_order_either_way(texts: Mapping[str, int], rounding: str | None) -> bool:
    def ranks(day_first: bool) -> list[int | None]:
        parsed = [_parse(text, day_first, rounding) for text in texts]
        rank = {value: index for index, value in enumerate(sorted(set(filter(None, parsed))))}
        return [departure and rank[departure] for departure in parsed]

    return ranks(True) == ranks(False)


def _parse(text: str, day_first: bool, rounding: str | None) -> Departure | None:
    try:
        moment = _moment(text, day_first)
        if moment is None:
            return Departure("a number", float(text.replace(",", ".")))
        kind = "a time of day" if moment.date() == date.min else "a date"
        if rounding == "day":  # the day where the container is, whatever its zone
            moment = datetime(moment.year, moment.month, moment.day)
        elif rounding == "hour":
            moment = moment.replace(minute=0, second=0, microsecond=0)
        if moment.tzinfo is None:
            return Departure(kind, moment.replace(tzinfo=UTC).timestamp())
        return Departure(f"{kind} with a time zone", moment.timestamp())
    except (ValueError, ArithmeticError):
        return None


def _moment(text: str, day_first: bool) -> datetime | None:
    """None for a plain number. A time without a date falls on `date.min`."""
    if match := _COMPACT.fullmatch(text):
        return datetime.fromisoformat(f"{match[1]}T{match[2] or '00'}")
    if _NUMBER.fullmatch(text):
        days = float(text.replace(",", "."))
        if _SHEET_DAYS[0] <= days < _SHEET_DAYS[1]:
            return _SHEET_EPOCH + timedelta(seconds=round(days * 86_400))
        return None
    if match := _DAY_AND_MONTH.fullmatch(text):
        day, month = match.group("first", "second")[:: 1 if day_first else -1]
        year = match["year"] if len(match["year"]) == 4 else "20" + match["year"]
        text = f"{year}-{month:0>2}-{day:0>2}{match['after']} {match['before'] or ''}".strip()
        date(int(year), int(month), int(day))  # dateutil would swap the two to make a date
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    return _spelled_out(text)


def _spelled_out(text: str) -> datetime:
    """Month names, AM and PM and so on. dateutil fills gaps; two defaults bring them to light."""
    from dateutil import parser

    if len(text) > 60:
        raise ValueError(text)
    text = re.sub(r"(?:UTC|GMT)(?=[-+]\d)", "", text)  # else "UTC+2" would be two hours behind
    first, second = (
        # A zone that has only a name, such as CET, is taken to be the yard's own.
        parser.parse(text, default=default, tzinfos=lambda _, offset: offset)
        for default in _DEFAULTS
    )
    if first == second and _CERTAIN_MONTH.search(text):
        return first
    if ":" in text and (first.date(), second.date()) == tuple(d.date() for d in _DEFAULTS):
        return datetime.combine(date.min, first.timetz())
    raise ValueError(text)
