"""The columns by which containers are put in order, and the second files that hold some."""

import os
import re
from typing import NamedTuple, Self

from cpmp_models.formats.files import StrPath


class OrderKey(NamedTuple):
    """A column to order by, and the order of its values if they have none of their own."""

    column: str
    values: tuple[str, ...] = ()
    direction: str | None = None  # "ascending" or "descending"

    @classmethod
    def of(cls, text: str) -> Self:
        """From "Load seq", "Weight:desc" or "POD=SGSIN,NLRTM"."""
        column, equals, values = text.partition("=")
        if equals:
            return cls(column.strip(), tuple(value.strip() for value in values.split(",")))
        if match := re.fullmatch(r"(.*):\s*(asc|desc)(ending)?", text, re.IGNORECASE):
            return cls(match[1].strip(), (), f"{match[2].lower()}ending")
        return cls(text.strip())


class Join(NamedTuple):
    """A second file, and the column of the inventory by which its rows are found."""

    file: str
    on: str | None = None
    their_column: str | None = None
    sheet: str | None = None

    @classmethod
    def of(cls, given: StrPath) -> Self:
        """From "list.csv", "schedule.csv:Vessel" or "schedule.csv:Vessel=Ship"."""
        file, colon, key = os.fspath(given).rpartition(":")
        if not colon or os.path.exists(given) or re.search(r"[/\\].*\.", key):
            return cls(os.fspath(given))
        ours, _, theirs = key.partition("=")
        return cls(file, ours.strip(), theirs.strip() or None)
