"""A date that a person gives beside an export, read as the export's own dates were."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, date, datetime, time

from cpmp_models.errors import InputError
from cpmp_models.formats.inventory.dates import DAY_FIRST, MONTH_FIRST, NO_YEAR, YEAR_FIRST, moment
from cpmp_models.formats.inventory.departures import DAY, Departure
from cpmp_models.formats.inventory.times import tidied
from cpmp_models.formats.inventory.yard import Yard

_ORDERS = (DAY_FIRST, MONTH_FIRST, YEAR_FIRST)
_END_OF_DAY = time(23, 59, 59)
_MIDNIGHT = re.compile(r":|0000$|am$", re.IGNORECASE)


def stated_moment(text: str, yard: Yard) -> datetime | None:
    """A date alone stands for the end of that day. None if the text is no date with a year.

    Raises:
        InputError: It can be read in two ways, and the export's dates do not settle which.
    """
    with suppress(ValueError):
        return datetime.combine(date.fromisoformat(text), _END_OF_DAY)
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    readings = {when for order in _orders_of(yard) if (when := _read(text, order))}
    if not readings:
        return None
    if len(readings) > 1:
        choices = " or ".join(sorted(when.date().isoformat() for when in readings))
        raise InputError(f"the date {text!r} is ambiguous: write it as {choices}")
    (when,) = readings
    if when.time() == time.min and not _MIDNIGHT.search(tidied(text)):
        return datetime.combine(when.date(), _END_OF_DAY, when.tzinfo)
    return when


def _read(text: str, order: str) -> datetime | None:
    with suppress(ValueError, ArithmeticError):
        when = moment(tidied(text), order, numbers_are_dates=True)
        if when and when.year > NO_YEAR:
            return when
    return None


def _orders_of(yard: Yard) -> list[str]:
    """The orders of day, month and year that best explain how the export's dates were read."""
    known = dict(_departures(yard))
    fits = {
        order: sum(_is_near(_read(text, order), due) for text, due in known.items())
        for order in _ORDERS
    }
    return [order for order in _ORDERS if fits[order] == max(fits.values())]


def _departures(yard: Yard) -> Iterator[tuple[str, Departure]]:
    for source in yard.bays:
        if source.bay and source.bay.labels:
            for stack, texts in zip(source.bay.stacks, source.bay.labels.departures, strict=False):
                pairs = zip(texts, stack, strict=False)
                yield from ((text, source.due[p]) for text, p in pairs if p in source.due)


def _is_near(when: datetime | None, due: Departure) -> bool:
    """Rounding and zones shift a departure by hours, and a wrong order by weeks."""
    return when is not None and abs(when.replace(tzinfo=UTC).timestamp() - due.value) < 2 * DAY
