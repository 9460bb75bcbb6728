"""A crane's figures and a budget of time, as files and options state them."""

import math
import re
import reprlib
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from cpmp_models.crane import DEFAULT_CRANE, Crane
from cpmp_models.errors import InputError, unknown_name
from cpmp_models.formats.files import StrPath, errors_in, parse_toml, read_text

FIGURES = tuple(asdict(DEFAULT_CRANE))
_PART = r"(\d{1,12}(?:\.\d*)?|\.\d+)\s*"
_DURATION = re.compile(rf"(?:{_PART}h)?\s*(?:{_PART}m(?:in)?)?\s*(?:{_PART}s)?", re.IGNORECASE)


def crane_from_table(table: Any, base: Crane = DEFAULT_CRANE) -> Crane:
    """`base`, with the figures that a parsed `[crane]` table sets."""
    if not isinstance(table, Mapping):
        raise InputError(f"the crane must be a table of figures, not {reprlib.repr(table)}")
    for name in table:
        if name not in FIGURES:
            raise unknown_name("crane figure", name, FIGURES)
    return replace(base, **table)


def read_crane(path: StrPath, base: Crane = DEFAULT_CRANE) -> Crane:
    """From the `[crane]` table of a TOML file. Its other keys, as a profile has, are left alone."""
    text = read_text(path)
    with errors_in(path):
        content = parse_toml(text)
        if "crane" not in content:
            raise InputError("it has no [crane] table")
        if stray := [name for name in content if name in FIGURES]:
            raise InputError(f"{stray[0]} must stand under [crane]")
        return crane_from_table(content["crane"], base)


def crane_changes(crane: Crane) -> dict[str, float]:
    """The figures that differ from the default crane's: the shortest table that states it."""
    return {k: value for k, value in asdict(crane).items() if value != getattr(DEFAULT_CRANE, k)}


def parse_seconds(value: Any, what: str) -> float:
    """A number of seconds, or text such as "900", "15m", "1.5h" or "1h30m"."""
    if isinstance(value, str) and value.strip() and (found := _DURATION.fullmatch(value.strip())):
        hours, minutes, seconds = (float(part or 0) for part in found.groups())
        return 3600 * hours + 60 * minutes + seconds
    try:
        seconds = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        seconds = math.nan
    if not 0 <= seconds < math.inf:
        raise InputError(f"{what} must be a time such as 900, 15m or 2h, not {reprlib.repr(value)}")
    return seconds
