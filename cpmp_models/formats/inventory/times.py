"""What surrounds a date: weekdays, the many ways to write a time, and windows of time."""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

_WEEKDAY = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun|mo|di|mi|do|fr|sa|so|ma|wo|vr|za|zo|lun|mar|mer|jeu|ven|sam|dim"
    r"|mi[eé]|jue|vie|s[aá]b|dom|seg|ter|qua|qui|sex|gio|пн|вт|ср|чт|пт|сб|вс"  # noqa: RUF001
    r"|\w+(day|tag|dag|-feira)|mittwoch|(lun|mar|mercre|jeu|vendre|same)di|dimanche|\w+ed[iì]"
    r"|lunes|martes|mi[eé]rcoles|jueves|viernes|s[aá]ba[dt]o|domingo|domenica)\b[.,]* ?"
    # A whole date must follow, since "mar" is also a month.
    r"(?=\d+[-/.]\d+[-/.]|\d\d?/\d\d?( |$)|\d\d?(\.|er)?[- ]?(de )?[^\W\d]{3})",
    re.IGNORECASE,
)
_EASTERN_WEEKDAY = re.compile(r"\([^\W\d]{1,3}\)|(星期|周|週)[一二三四五六日天]|\w(曜日|요일)")
_HALF_OF_DAY = re.compile(
    r"(上午|早上|凌晨|午前|오전|(下午|晚上|午後|오후)) ?(\d\d?)(?=[:时時点시])"
)
_TIME = r"(\d\d?)(?:[:.h]?(\d\d))?(:\d\d)? ?([ap]m|h)?"
_WINDOW = re.compile(
    rf"(|.*\d.*?[ T]){_TIME}( ?(?:[-~\N{{EN DASH}}\N{{WAVE DASH}}]|to|bis|tot|à|a|às) ?){_TIME}"
    r"(?: ?(?:uhr|uur|hrs?))?",
    re.IGNORECASE,
)
_DAY = 24 * 60
_WESTMOST = 12 * 60  # minutes that a zone can be behind


@lru_cache(maxsize=2**12)
def tidied(text: str) -> str:
    """Without its weekday, and with its time as 14:00."""
    if len(text) > 80:
        return text
    text = _EASTERN_WEEKDAY.sub(" ", _WEEKDAY.sub("", unicodedata.normalize("NFKC", text)))
    text = _HALF_OF_DAY.sub(lambda m: f" {int(m[3]) % 12 + 12 * bool(m[2]):02}", text)
    text = re.sub(r"^(\d{4}) ?([./]) ?(\d\d?) ?\2 ?(\d\d?)(?!\d)\.?", _iso_day, text)
    text = re.sub(r"(?i)(?<=\d) ?(uhr|uur|hrs?|hs)\.?$", "h", " ".join(text.split()))
    text = re.sub(r",? (um|om|à|às|a las|alle|at|ore) (?=\d)|,(?= \d\d?[:h])", " ", text)
    text = re.sub(r"(?<=\d) 00:00(:00)?(?= \d)", "", text)  # a sheet's date, before its time
    text = re.sub(r"(?i)(^| )(\d\d?) ?h ?(\d\d)?$", lambda m: f"{m[1]}{m[2]}:{m[3] or '00'}", text)
    text = re.sub(r"(?i)(?<=[:.]\d\d) ?h$", "", text).replace("1er ", "1 ")
    if match := re.fullmatch(r"([^:]*\d[-/. ]+\w+[-/. ]+\d+) +(\d\d?)(?:\.?(\d\d))?", text):
        text = f"{match[1]} {match[2]:0>2}:{match[3] or '00'}"  # 8.30, 830 or 8
    return " ".join(text.split())


def _iso_day(match: re.Match[str]) -> str:
    return f"{match[1]}-{match[3]:0>2}-{match[4]:0>2}"


class Window(NamedTuple):
    """Such as 06:00-07:00, which is also how a time is written seven hours west of Greenwich."""

    start: str  # the text without the end
    minutes: int  # how long it lasts
    offset: int | None  # in minutes, if the end could be a zone's
    stamped: bool  # it has the T or the seconds of a timestamp


def window(text: str) -> Window | None:
    match = _WINDOW.fullmatch(text) if len(text) <= 80 else None
    if not match or not (match[1] or ":" in text):
        return None
    day, hour, minute, seconds, half, mark, end_hour, end_minute, end_seconds, end_half = (
        match.groups("")
    )
    if re.search(r"\d:\d\d", day) and not day.endswith(" 00:00 "):
        return None
    start, end = int(hour) * 60 + int(minute or 0), int(end_hour) * 60 + int(end_minute or 0)
    if max(start, end) > _DAY:
        return None
    end = _in_half(end, end_half)
    start = _in_half(start, half)
    if not half and end_half.lower() == "pm" and start + _DAY // 2 <= end:
        start += _DAY // 2
    zoned = mark in ("-", " -") and end <= _WESTMOST and not (end_seconds or end_half)
    return Window(
        f"{day}{start // 60:02}:{start % 60:02}{seconds}",
        (end - start) % _DAY,
        end if zoned else None,
        day.endswith("T") or bool(seconds),
    )


def _in_half(minutes: int, half: str) -> int:
    if half.lower() not in ("am", "pm"):
        return minutes
    return minutes % (_DAY // 2) + _DAY // 2 * (half.lower() == "pm")


def are_windows(found: Collection[Window]) -> bool | None:
    """Whether a column's ends are those of windows, and not zones. None if both fit."""
    offsets = {each.offset for each in found}
    if None in offsets:
        return True
    lengths = {each.minutes for each in found}
    if len(lengths) == 1 < len(offsets) and len(found) > 2:
        return True
    if any(each.stamped for each in found) or max(lengths) > _DAY // 2 or not min(lengths):
        return False
    return True if len(offsets) > 2 or len(lengths) == 1 else None
