"""One date or time, in the spellings that people use."""

import re
import unicodedata
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache

from cpmp_models.errors import InputError
from cpmp_models.formats.inventory.times import tidied

DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "dmy", "mdy", "ymd"
NO_YEAR = 4  # the year of a date without one: a leap year that no export means
PLAIN_NUMBER = "number"  # as a date format

NUMBER = re.compile(r"-?\d{1,18}([.,]\d+)?")
NUMERIC_DATE = re.compile(
    r"(?P<before>.{1,20}? )??(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)"
    r"(?:(?P=mark) ?(?P<third>\d{4}|\d\d)(?![\d:])|\.?(?= |$))(?P<after>.*)"
)
NAMED_DATE = re.compile(
    r"(?P<first>\d\d?)[-/. ]?(?P<name>[A-Za-z]{3})[-/. ]?(?P<third>\d\d)(?P<after>(?: .*)?)"
)
_COMPACT = re.compile(r"((?:19|20|21|99)\d{6})[ T]?(\d{4}|\d{6})?")
_RUN_AND_TIME = re.compile(r"(\d{6}|\d{8})[ T](\d\d:?\d\d(?::?\d\d)?)")
_EAST_ASIAN = re.compile(r"(?:(\d{4}|\d\d) ?[年년] ?)?(\d\d?) ?[月월] ?(\d\d?) ?[日号일]? ?(.*)")
_CERTAIN_MONTH = re.compile(
    r"^\d{4}|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.IGNORECASE
)
_SHEET_EPOCH = datetime(1899, 12, 30)
_SHEET_DAYS = (25_569, 73_051)  # the years 1970 to 2099
_DEFAULTS = (datetime(2000, 1, 1), datetime(2004, 3, 2))  # leap years, months of 31 days

# How the months begin in English, Spanish, Portuguese, French, German, Dutch, Italian, Turkish
# and Russian, without accents.
_MONTHS = {
    "Jan": "jan|ene|gen|oca|янв",
    "Feb": "feb|fev|sub|фев",
    "Mar": "mar(?!tes|di|ted)|mrz|maa(?!ndag)|mrt|мар",
    "Apr": "apr|abr|avr|nis|апр",
    "May": "may|mai|mei|mag|ма[ия]",
    "Jun": "jun|juin|giu|haz|июн",
    "Jul": "jul|juil|lug|tem|июл",
    "Aug": "aug|ago|aou|agu|авг",
    "Sep": "sep|set|eyl|сен",
    "Oct": "oct|okt|out|ott|eki|окт",
    "Nov": "nov|kas|ноя",
    "Dec": "dec|dic|dez|ara|дек",
}
_FORMAT_WORDS = {"YYYY": "%Y", "YY": "%y", "MMMM": "%b", "MMM": "%b", "MON": "%b", "MM": "%m"}
_FORMAT_WORDS |= {"DD": "%d", "HH": "%H", "MI": "%M", "SS": "%S"}


def strptime_format(text: str) -> str:
    """A date format as `strptime` takes it, from that or from the likes of "DD/MM/YY HH:MM"."""
    if text == PLAIN_NUMBER:
        return text
    found = text
    if "%" not in text:
        found = re.sub(r"(HH\W?)MM", r"\1MI", text.upper())
        found = re.sub("|".join(_FORMAT_WORDS), lambda word: _FORMAT_WORDS[word[0]], found)
    try:
        if "%" not in found:
            raise ValueError(found)
        datetime.strptime(datetime.fromisoformat("2004-03-02T01:00Z").strftime(found), found)
    except (ValueError, re.error):
        raise InputError(
            f'{text!r} is not a date format: write it as "YY/MM/DD HH:MM" or "%y/%m/%d %H:%M"'
        ) from None
    return found.replace("%B", "%b")


def formatted_moment(text: str, date_format: str) -> datetime:
    """Raises ValueError for a text that is neither in the format nor a sheet's own kind of date."""
    if date_format == "%d.%m" and re.fullmatch(r"\d\d?\.1", text):
        text += "0"  # a spreadsheet took 02.10 for a number
    if date_format == "%d%H%M":
        text = text.zfill(6)  # a spreadsheet dropped its zero
    for spelled in (text, in_english(text), in_english(tidied(text))):
        with suppress(ValueError):
            if re.search("%[yY]", date_format):
                return datetime.strptime(spelled, date_format)
            year = NO_YEAR if re.search("%[dj]", date_format) else date.min.year
            return datetime.strptime(f"{year:04} {spelled}", f"%Y {date_format}")
    if re.match(r"\d{4}-\d\d-\d\d", text):
        return datetime.fromisoformat(tidied(text))
    raise ValueError(text)


@lru_cache(maxsize=2**12)
def in_english(text: str) -> str:
    """With English months, and 2030年3月4日 as 2030-03-04."""
    if match := _EAST_ASIAN.fullmatch(unicodedata.normalize("NFKC", text)):
        year, month, day, time = match.groups()
        time = re.sub(r"(\d+) ?[时時点시] ?(\d+)?.*", lambda t: f"{t[1]}:{t[2] or 0:0>2}", time)
        year = f"{int(year) % 2000 + 2000 if len(year) == 2 else year}" if year else f"{NO_YEAR:04}"
        return f"{year}-{month:0>2}-{day:0>2} {time}".strip()
    return re.sub(r"[^\W\d_]{3,}\.?", _month, re.sub(r" del? ", " ", text))


def _month(word: re.Match[str]) -> str:
    plain = "".join(c for c in unicodedata.normalize("NFKD", word[0]).lower() if c.isalpha())
    return next((name for name, starts in _MONTHS.items() if re.match(starts, plain)), word[0])


def moment(text: str, order: str, numbers_are_dates: bool = False) -> datetime | None:
    """None for a plain number. A time without a date falls on `date.min`.

    Args:
        text: A cell.
        order: Of day, month and year, where the text does not show it.
        numbers_are_dates: Whether the likes of 290926 and 29.09 are dates.

    Raises:
        ValueError: The text is not a date, a time or a number.
    """
    if len(text) > 60:
        raise ValueError(text)
    if match := _COMPACT.fullmatch(text):
        with suppress(ValueError):
            return datetime.fromisoformat(f"{match[1]}T{match[2] or '00'}")
        if not numbers_are_dates and text.isdigit():
            raise ValueError(text)
    if match := _RUN_AND_TIME.fullmatch(text):
        return _run_together(match[1] + match[2].replace(":", ""), order, len(match[1]))
    if NUMBER.fullmatch(text):
        if not numbers_are_dates:
            return _sheet_date(float(text.replace(",", ".")))
        if text.isdigit():
            return _run_together(text.zfill(len(text) + len(text) % 2), order)
    text = in_english(text)
    if match := NUMERIC_DATE.fullmatch(text):
        parts = [part for part in match.group("first", "second", "third") if part]
        text = f"{_iso_date(parts, order)}{match['after']} {match['before'] or ''}".strip()
    elif (match := NAMED_DATE.fullmatch(text)) and match["name"] in _MONTHS:
        parts = [match["first"], str(list(_MONTHS).index(match["name"]) + 1), match["third"]]
        text = _iso_date(parts, YEAR_FIRST if order == YEAR_FIRST else DAY_FIRST) + match["after"]
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    if early := re.fullmatch(r"(000\d)(-.*)", text):  # dateutil would take 0004 for 2004
        return _spelled_out(f"2004{early[2]}").replace(year=int(early[1]))
    return _spelled_out(text)


def _sheet_date(days: float) -> datetime | None:
    if _SHEET_DAYS[0] <= days < _SHEET_DAYS[1]:
        return _SHEET_EPOCH + timedelta(seconds=round(days * 86_400))
    return None


def _iso_date(parts: list[str], order: str) -> str:
    """From two numbers, or three with the year."""
    if len(parts) == 2:
        order = DAY_FIRST if order == DAY_FIRST else MONTH_FIRST
    elif len(parts[2]) == 4 and order == YEAR_FIRST:
        raise ValueError(parts)
    named = dict(zip(order, parts, strict=False))
    year = named.get("y", f"{NO_YEAR:04}")
    return date(int(year) + 2000 * (len(year) <= 2), int(named["m"]), int(named["d"])).isoformat()


def _run_together(digits: str, order: str, date_width: int | None = None) -> datetime:
    """A date of 4, 6 or 8 digits, and perhaps a time of 4 or 6."""
    if date_width is None:
        long_year = order != YEAR_FIRST and digits[4:6] == "20" and len(digits) in (8, 12, 14)
        date_width = 8 if long_year else 4 if len(digits) in (4, 8) else 6
    day, time = digits[:date_width], digits[date_width:]
    if len(day) < 4 or len(time) not in (0, 4, 6):
        raise ValueError(digits)
    parts = [part for part in (day[:2], day[2:4], day[4:]) if part]
    return datetime.fromisoformat(f"{_iso_date(parts, order)}T{time or '00'}")


def _spelled_out(text: str) -> datetime:
    """Month names, AM and PM and so on. dateutil fills gaps; two defaults bring them to light."""
    from dateutil import parser

    text = re.sub(r"(?:UTC|GMT)(?=[-+]\d)", "", text)  # else "UTC+2" would be two hours behind
    first, second = (
        # A zone that has only a name, such as CET, is taken to be the yard's own.
        parser.parse(text, default=default, tzinfos=lambda _, offset: offset)
        for default in _DEFAULTS
    )
    if _CERTAIN_MONTH.search(text):
        if first == second:
            return first
        if first.replace(year=NO_YEAR) == second.replace(year=NO_YEAR):
            return first.replace(year=NO_YEAR)
    if ":" in text and (first.date(), second.date()) == tuple(d.date() for d in _DEFAULTS):
        return datetime.combine(date.min, first.timetz())
    raise ValueError(text)
