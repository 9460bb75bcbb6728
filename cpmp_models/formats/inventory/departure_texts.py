"""From the texts of a column to departures: windows of time, placeholders, and what looks odd."""

import re
from collections.abc import Mapping
from dataclasses import replace
from statistics import median_low

from cpmp_models.errors import InputError
from cpmp_models.formats.inventory import times
from cpmp_models.formats.inventory.date_columns import Column, ranks, start_of_cycle
from cpmp_models.formats.inventory.departures import (
    A_DATE,
    A_NUMBER,
    A_TIME,
    DAY,
    PLACEHOLDER,
    YEAR,
    Departure,
    Departures,
    placeholders_in,
)
from cpmp_models.formats.settings import Settings

_FULL_DATES = (A_DATE, f"{A_DATE} with a time zone")
_ZEROS = re.compile(r"0{2,4}([-/.]?)00\1(0{2,4})( [0:.]+)?|0001-01-01.*|0?1/0?1/0001.*")


def parse_departures(lines: Mapping[str, int], settings: Settings) -> Departures:
    """The departure that each text means. `lines` has the first line of each text."""
    stated = {text for text in lines if text in settings.placeholders or _ZEROS.fullmatch(text)}
    rest = {text: line for text, line in lines.items() if text not in stated}
    parsed = _read_windows(rest, settings)
    _point_out_oddities(parsed, lines, settings)
    if settings.round_departure and any(d and d.kind == A_NUMBER for d in parsed.values()):
        settings.notice("Departures that are plain numbers were not rounded.")
    if placeholders := [*stated, *placeholders_in(parsed)]:
        first = min(placeholders, key=lines.__getitem__)
        settings.notice(f"Took {first!r} (line {lines[first]}) for a missing departure.")
    return parsed | dict.fromkeys(placeholders, Departure(PLACEHOLDER, 0))


def _read(lines: Mapping[str, int], starts: Mapping[str, str], settings: Settings) -> Departures:
    """`starts` has what to read in place of some texts."""
    tidy = str if settings.date_formats else times.tidied
    read_as = {text: tidy(starts.get(text, text)) for text in lines}
    first_lines: dict[str, int] = {}
    for text, line in lines.items():
        first_lines.setdefault(read_as[text], line)
    column = Column(first_lines, settings)
    parsed = column.read(column.reader())
    return {text: parsed[read_as[text]] for text in lines}


def _read_windows(lines: Mapping[str, int], settings: Settings) -> Departures:
    """A window of time counts from its start."""
    windows = {text: found for text in lines if (found := times.window(text))}
    if not windows or any("%z" in date_format for date_format in settings.date_formats):
        return _read(lines, {}, settings)
    verdict = times.are_windows(windows.values())
    if verdict is False:
        return _read(lines, {}, settings)
    parsed = _read(lines, {text: found.start for text, found in windows.items()}, settings)
    example = next(iter(windows))
    in_doubt = verdict is None and len(windows) == len(lines) and not settings.date_formats
    if in_doubt and ranks(parsed) != ranks(_read(lines, {}, replace(settings, notice=_ignore))):
        raise InputError(
            f"line {lines[example]}: the departure {example!r} is ambiguous, as it may end in a "
            'window or in a zone: state its form, as in --date-format "%Y-%m-%d %H:%M" for a '
            "window, and with %z at its end for a zone"
        )
    settings.notice(f"Took {example!r} for a window of time, which counts from its start.")
    return parsed


def _ignore(message: str) -> None:
    pass


def _point_out_oddities(parsed: Departures, lines: Mapping[str, int], settings: Settings) -> None:
    """Times that may run past midnight, and a date that may have a mistyped year."""
    clock = {text: d.value % DAY for text, d in parsed.items() if d and d.kind == A_TIME}
    if all(re.fullmatch(r"([01]\d|2[0-3])[.]?[0-5]\d", text) for text in parsed):
        numbers = [text for text, d in parsed.items() if d and d.kind == A_NUMBER]
        clock |= {text: int(text[:2]) * 3600 + int(text[-2:]) * 60 for text in numbers}
    if clock and start_of_cycle(clock.values(), DAY) != min(clock.values()):
        settings.notice(
            f"The departures have no dates, so {min(clock, key=clock.__getitem__)!r} was taken to "
            f"be before {max(clock, key=clock.__getitem__)!r}. If they run past midnight, add "
            "their dates, as in --column departure=DATE --column departure=TIME"
        )
    unreal = set(placeholders_in(parsed))
    dated = {
        text: d.value
        for text, d in parsed.items()
        if d and d.kind in _FULL_DATES and not d.is_far_off and text not in unreal
    }
    middle = median_low(dated.values()) if dated else 0
    if stray := next((text for text in dated if abs(dated[text] - middle) > 2 * YEAR), None):
        settings.notice(
            f"The departure {stray!r} (line {lines[stray]}) is years from the others, and was "
            "taken as it is."
        )
