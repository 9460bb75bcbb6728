"""Which bays are to be planned, and which of their departures count."""

import math
import re
import reprlib
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date

from cpmp_models.errors import InputError
from cpmp_models.formats.inventory.departures import A_NUMBER, A_TIME, YEARLESS, Departure
from cpmp_models.formats.inventory.labels import expand_labels, label_key, listed_labels
from cpmp_models.formats.inventory.stated_dates import stated_moment
from cpmp_models.formats.inventory.yard import Yard, YardBay

Selector = str | int | Iterable[str | int] | None
Horizon = str | float | date

MOST_LABELS = 2000
_SPAN = re.compile(r"(\d{1,6}(?:\.\d+)?)\s*([hd])", re.IGNORECASE)


def selected(yard: Yard, blocks: Selector, bays: Selector) -> Yard:
    """Some of a yard's bays. Each keeps the rules that its neighbours put on it."""
    if not isinstance(yard, Yard):
        raise InputError(f"expected a Yard (see read_yard), not {reprlib.repr(yard)}")
    chosen = list(yard.bays)
    for option, field, given in (("block", "block", blocks), ("bay", "label", bays)):
        if given is None:
            continue
        present = {label_key(getattr(bay, field)): getattr(bay, field) for bay in chosen}
        wanted = set()
        for text in map(str, [given] if isinstance(given, str | int) else given):
            for part in [text] if label_key(text) in present else text.split(","):
                key = label_key(part := part.strip())
                labels = (
                    [part] if key in present else expand_labels(part, f"--{option}", MOST_LABELS)
                )
                if not (found := present.keys() & map(label_key, labels)):
                    known = listed_labels([present[k] for k in sorted(present)]) or "none"
                    raise InputError(f"--{option} {part}: no such {option} among {known}")
                wanted |= found
        chosen = [bay for bay in chosen if label_key(getattr(bay, field)) in wanted]
    return replace(yard, bays=tuple(chosen))


def one_bay(yard: Yard, block: str | None, bay: str | None) -> YardBay:
    """The bay that these labels name. Raises `InputError` for several, or for a faulty one."""
    first, *others = selected(yard, block, bay).bays
    if others:
        raise InputError(
            f"{len(others) + 1} bays fit ({first.name}; {others[0].name}): "
            "name one with --block and --bay"
        )
    if first.bay is None:
        raise InputError(f"{first.name}: {first.faults[0]}")
    return first


def horizon_of(yard: Yard, given: Horizon) -> Departure:
    """The last departure that counts, from a time, a number, or a span such as "48h" or "2d"."""
    known = [due for bay in yard.bays for due in bay.due.values() if not due.is_far_off]
    if not known:
        raise InputError("--leaving-by needs an order by departure or by priority, first of all")
    ((kind, _),) = Counter(due.kind for due in known).most_common(1)
    first = min(due for due in known if due.kind == kind)
    text = str(given).strip()
    if kind == A_NUMBER:
        with suppress(ValueError):
            if math.isfinite(number := float(text)):
                return Departure(kind, number)
        wanted = "a number, as this export's order has no dates"
    elif span := _SPAN.fullmatch(text):
        hours = float(span[1]) * (24 if span[2].lower() == "d" else 1)
        return Departure(kind, first.value + 3600 * hours)
    elif kind.startswith(A_TIME):
        wanted = "a span such as 6h, as this export's departures have no dates"
    elif kind == YEARLESS:
        wanted = "a span such as 48h, as this export's dates have no year"
    else:
        if when := stated_moment(text, yard):
            if when.tzinfo and not kind.endswith("zone"):
                raise InputError("the export's dates have no time zone: give --leaving-by none")
            return Departure(kind, when.replace(tzinfo=when.tzinfo or UTC).timestamp())
        wanted = 'a date such as 2030-01-05 or "2030-01-05 18:00", or a span such as 48h or 2d'
    raise InputError(f"--leaving-by takes {wanted}, not {reprlib.repr(given)}")


def last_due(source: YardBay, horizon: Departure | None) -> float:
    """The highest priority in a bay that leaves by the horizon."""
    if horizon is None:
        return math.inf
    if any(due.kind != horizon.kind and not due.is_far_off for due in source.due.values()):
        return math.inf  # its departures cannot be compared with the horizon, so all of them count
    return max(
        (p for p, due in source.due.items() if due.value <= horizon.value), default=-math.inf
    )
