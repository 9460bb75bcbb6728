"""A date and its time of day, where they stand in two columns."""

import re
from collections.abc import Sequence

from cpmp_models.formats.inventory.headers import are_date_and_time, event_of
from cpmp_models.formats.inventory.records import Record
from cpmp_models.formats.settings import Settings

_CLOCK = r"(\D{2} ?)?\d\d?([:.h]\d\d(:\d\d)?| ?h)\D{0,6}"
_TIME = re.compile(rf"{_CLOCK}(\D{{1,5}}{_CLOCK})?|\d\d? ?[ap]m", re.IGNORECASE)  # or a window
_BARE_TIME = re.compile(r"([01]?\d|2[0-4])([0-5]\d)?|\d{4}-\d{4}")
_DATE = re.compile(
    r"\d[-/. ]+\w+[-/. ]+\d|\d/\d|\d ?[^\W\d]|[^\W\d] \d|^\d{6}(\d\d)?$|^\d\d[-.]\d\d\.?$"
)
_HAS_TIME = re.compile(r"(?<![\d:])(?!00:00)\d\d?[:h]\d\d")


def with_its_time(
    column: int, records: Sequence[Record], header: Sequence[str], settings: Settings
) -> list[int]:
    """The column alone, or the date and the time of which it is one."""

    def mostly(index: int, *patterns: re.Pattern[str]) -> bool:
        texts = {record.text([index])[:60] for record in records} - {""}
        return 2 * sum(any(p.fullmatch(text) for p in patterns) for text in texts) > len(texts)

    def holds_days(index: int) -> bool:
        texts = {record.text([index])[:60] for record in records} - {""}
        days = [text for text in texts if _DATE.search(text) and not _HAS_TIME.search(text)]
        return 2 * len(days) > len(texts)

    named = [i for i, title in enumerate(header) if are_date_and_time(header[column], title)]
    beside = [i for i in (column + 1, column - 1) if 0 <= i < len(header) and header[i]]
    bare = [i for i in beside if not event_of(header[i])]  # just "Time", or "Datum"
    for other in (*named, *bare):
        for date, time in ((column, other), (other, column)):
            if holds_days(date) and mostly(time, _TIME, _BARE_TIME):
                return [date, time]
    if holds_days(column):
        for other, title in enumerate(header):
            near = other == column + 1 or not event_of(title)
            if title and other != column and near and mostly(other, _TIME):
                settings.notice(
                    f"Column {title!r} was not used. If it is the time of {header[column]!r}, give "
                    f'--column departure="{header[column]}" --column departure="{title}"'
                )
    return [column]
