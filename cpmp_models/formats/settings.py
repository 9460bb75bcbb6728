"""What a caller says about a file that is to be read."""

import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Self, TypedDict

from cpmp_models.bay import MAX_STACKS, MAX_TIERS
from cpmp_models.errors import InputError, unknown_name, whole_number
from cpmp_models.formats.files import Notice
from cpmp_models.formats.inventory.labels import given_rows

ROUNDINGS = ("hour", "day")
MISSING_DEPARTURES = ("fault", "last")


class InventoryOptions(TypedDict, total=False):
    """The options that `read_yard` describes."""

    rows: int | str | Sequence[str | int] | None
    columns: Mapping[str, str] | None
    round_departure: Literal["hour", "day"] | None
    missing_departure: Literal["fault", "last"]
    day_first: bool | None
    sheet: str | None
    encoding: str | None


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of a reader, checked."""

    height: int | None
    extra_tiers: int | None
    dummy_stacks: int
    notice: Notice
    rows: int | tuple[str, ...] | None
    columns: Mapping[str, str]
    round_departure: str | None
    missing_departure: str
    day_first: bool | None
    sheet: str | None
    encoding: str | None

    @classmethod
    def checked(
        cls,
        height: int | None,
        extra_tiers: int | None,
        dummy_stacks: int | None,
        notice: Notice,
        options: InventoryOptions,
    ) -> Self:
        for name in options.keys() - InventoryOptions.__optional_keys__:
            raise unknown_name("option", name, InventoryOptions.__annotations__)
        if height is not None and extra_tiers is not None:
            raise InputError("give --height or --extra-tiers, not both")
        if height is not None:
            height = _supported_height(whole_number(height, "the height", minimum=1))
        if extra_tiers is not None:
            extra_tiers = whole_number(extra_tiers, "the number of extra tiers", minimum=0)
        if dummy_stacks is not None:
            dummy_stacks = whole_number(dummy_stacks, "the number of dummy stacks", minimum=0)
            if dummy_stacks >= MAX_STACKS:
                raise InputError(
                    f"at most {MAX_STACKS} stacks are supported, dummy stacks included"
                )
        rounding = options.get("round_departure")
        if rounding not in (None, *ROUNDINGS):
            raise unknown_name("rounding of departures", rounding, ROUNDINGS)
        missing = options.get("missing_departure", "fault")
        if missing not in MISSING_DEPARTURES:
            raise unknown_name("treatment of a missing departure", missing, MISSING_DEPARTURES)
        columns = options.get("columns") or {}
        if not isinstance(columns, Mapping):
            raise InputError(f"columns must map names to headers, not {reprlib.repr(columns)}")
        rows = options.get("rows")
        return cls(
            height=height,
            extra_tiers=extra_tiers,
            dummy_stacks=dummy_stacks or 0,
            notice=notice,
            rows=None if rows is None else given_rows(rows, MAX_STACKS - (dummy_stacks or 0)),
            columns=columns,
            round_departure=rounding,
            missing_departure=missing,
            day_first=options.get("day_first"),
            sheet=options.get("sheet"),
            encoding=options.get("encoding"),
        )

    def refuse_inventory_options(self) -> None:
        """For a bay file: an option that would change an inventory's bay must not just be lost."""
        given = {
            "--rows": self.rows,
            "--column": self.columns,
            "--round-departure": self.round_departure,
            "--sheet": self.sheet,
        }
        for option, value in given.items():
            if value:
                raise InputError(f"{option} is for an inventory, and no inventory header was found")

    def assume_height(self, height: int, reason: str) -> int:
        self.notice(f"Assumed height {height}: {reason}. Use --height for another.")
        return _supported_height(height)

    def height_above(self, tallest: int) -> int:
        plus = "" if self.extra_tiers is None else f", plus {self.extra_tiers}"
        height = tallest + (self.extra_tiers or 0)
        return self.assume_height(height, f"the tallest stack has {tallest} tiers{plus}")


def _supported_height(height: int) -> int:
    if height > MAX_TIERS:
        raise InputError(f"the height is {height}; at most {MAX_TIERS} tiers are supported")
    return height
