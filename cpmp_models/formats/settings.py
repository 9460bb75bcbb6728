"""What a caller says about a file that is to be read."""

import os
import re
import reprlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal, Self, TypedDict

from cpmp_models.bay import MAX_STACKS, MAX_TIERS, Bay
from cpmp_models.crane import DEFAULT_CRANE, Crane
from cpmp_models.errors import InputError, unknown_name, whole_number
from cpmp_models.formats.files import Notice, StrPath
from cpmp_models.formats.inventory.columns import Named, merged
from cpmp_models.formats.inventory.dates import strptime_format
from cpmp_models.formats.inventory.keys import Join, OrderKey
from cpmp_models.formats.inventory.labels import given_rows
from cpmp_models.formats.inventory.layout import FORTY_FOOT, Area, Layout
from cpmp_models.formats.inventory.positions import PositionPattern
from cpmp_models.formats.inventory.tiers import Tiers
from cpmp_models.formats.rule_files import RuleSet
from cpmp_models.rules.rule import Rule

ROUNDINGS = ("hour", "day")
MISSING_DEPARTURES = ("fault", "last")
UNPLACED = ("anywhere", "absent")

RulesFor = Callable[[Bay], Iterable[Rule]]


class InventoryOptions(TypedDict, total=False):
    """The options that `read_yard` describes."""

    rows: int | str | Sequence[str | int] | None
    columns: Mapping[str, str | Sequence[str]] | None
    round_departure: Literal["hour", "day"] | None
    missing_departure: Literal["fault", "last"] | None
    day_first: bool | None
    sheet: str | None
    encoding: str | None
    profile: StrPath | None
    position: str | None
    tiers: str | Sequence[str | int] | None
    date_format: str | Sequence[str] | None
    order_by: str | Sequence[str] | None
    join: StrPath | Sequence[StrPath] | None
    forty_foot: Literal["even", "next", "previous", "separate"] | None
    unplaced: Literal["anywhere", "absent"] | None
    force: bool
    lane_height: int | None
    max_height_difference: int | None
    weight_tolerance: float | None
    rules: StrPath | RulesFor | Sequence[StrPath | RulesFor | Rule] | None


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of a reader, checked, over those of a profile."""

    notice: Notice
    height: int | None = None  # as the caller gave it; an inventory's heights are in `layout`
    extra_tiers: int | None = None
    dummy_stacks: int = 0
    given: frozenset[str] = frozenset()  # the inventory options that the caller gave
    # The export
    columns: Named = field(default_factory=dict)
    sheet: str | None = None
    encoding: str | None = None
    position: PositionPattern | None = None
    elsewhere: re.Pattern[str] | None = None
    unplaced: str = "anywhere"
    force: bool = False
    # The order
    order_by: tuple[OrderKey, ...] = ()
    joins: tuple[Join, ...] = ()
    date_formats: tuple[str, ...] = ()
    day_first: bool | None = None
    placeholders: frozenset[str] = frozenset()
    round_departure: str | None = None
    missing_departure: str = "fault"
    # The yard
    layout: Layout = field(default_factory=Layout)
    lane_label: str | None = None
    move_hazardous: bool = False
    max_height_difference: int | None = None
    weight_tolerance: float | None = None
    rules: tuple[RuleSet | RulesFor, ...] = ()
    crane: Crane = DEFAULT_CRANE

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
        base = cls(notice=notice)
        if (profile := options.get("profile")) is not None:
            from cpmp_models.formats.inventory.profile import read_profile  # pydantic loads slowly

            base = replace(base, **read_profile(profile))
        if dummy_stacks is None:
            dummy_stacks = base.dummy_stacks
        dummy_stacks = whole_number(dummy_stacks, "the number of dummy stacks", minimum=0)
        if dummy_stacks >= MAX_STACKS:
            raise InputError(f"at most {MAX_STACKS} stacks are supported, dummy stacks included")
        if height is not None:
            height = _supported_height(whole_number(height, "the height", minimum=1))
        given: dict[str, Any] = {k: v for k, v in options.items() if v is not None}
        yard = base.layout.yard.under(_area(given, height, MAX_STACKS - dummy_stacks))
        if extra_tiers is not None:
            extra_tiers = whole_number(extra_tiers, "the number of extra tiers", minimum=0)
            yard = replace(yard, height=None)
        return replace(
            base,
            height=height,
            extra_tiers=extra_tiers,
            dummy_stacks=dummy_stacks,
            given=frozenset(name for name, value in given.items() if value),
            layout=replace(base.layout, yard=yard),
            rules=(*base.rules, *_rules(given.get("rules", ()))),
            **_fields(given, base.columns),
        )

    def refuse_inventory_options(self) -> None:
        """For a bay file: an option that would change an inventory's bay must not just be lost."""
        for name in sorted(self.given - {"encoding", "missing_departure", "day_first"}):
            option = "--column" if name == "columns" else f"--{name.replace('_', '-')}"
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


def _area(given: Mapping[str, Any], height: int | None, most_rows: int) -> Area:
    lane = given.get("lane_height")
    return Area(
        height=height,
        rows=given_rows(given["rows"], most_rows) if "rows" in given else None,
        tiers=Tiers.given(given["tiers"]) if "tiers" in given else None,
        forty_foot=_choice(given.get("forty_foot"), "value of --forty-foot", FORTY_FOOT),
        lane_height=None if lane is None else whole_number(lane, "the lane's height", minimum=0),
    )


def _fields(given: Mapping[str, Any], known_columns: Named) -> dict[str, Any]:
    """The fields of `Settings` that these options set."""
    fields = {name: given[name] for name in ("day_first", "sheet", "encoding") if name in given}
    for name, what, choices in (
        ("round_departure", "rounding of departures", ROUNDINGS),
        ("missing_departure", "treatment of a missing departure", MISSING_DEPARTURES),
        ("unplaced", "value of --unplaced", UNPLACED),
    ):
        if name in given:
            fields[name] = _choice(given[name], what, choices)
    if not isinstance(columns := given.get("columns", {}), Mapping):
        raise InputError(f"columns must map names to headers, not {reprlib.repr(columns)}")
    fields |= {"columns": merged(known_columns, columns), "force": bool(given.get("force"))}
    if "position" in given:
        fields["position"] = PositionPattern.of(str(given["position"]))
    for option, name, read in (
        ("date_format", "date_formats", strptime_format),
        ("order_by", "order_by", OrderKey.of),
        ("join", "joins", Join.of),
    ):
        if texts := _texts(given.get(option, ()), option):
            fields[name] = tuple(map(read, texts))
    if (step := given.get("max_height_difference")) is not None:
        fields["max_height_difference"] = whole_number(step, "the height difference", minimum=0)
    if (tolerance := given.get("weight_tolerance")) is not None:
        if not isinstance(tolerance, int | float) or not tolerance >= 0:
            raise InputError(f"the weight tolerance must be a number from 0, not {tolerance!r}")
        fields["weight_tolerance"] = tolerance
    return fields


def _rules(given: Any) -> Iterator[RuleSet | RulesFor]:
    for item in given if isinstance(given, list | tuple) else [given]:
        if isinstance(item, Rule):
            yield partial(_for_any_bay, item)
        elif callable(item):
            yield item
        else:
            yield RuleSet.read(item)


def _for_any_bay(rule: Rule, bay: Bay) -> list[Rule]:
    return [rule]


def _choice(value: Any, what: str, choices: Iterable[str]) -> str | None:
    if value is not None and value not in tuple(choices):
        raise unknown_name(what, value, choices)
    return None if value is None else str(value)


def _texts(given: Any, option: str) -> list[str]:
    items = given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(item, str | os.PathLike) for item in items):
        raise InputError(f"{option} takes a text or a list of texts, not {reprlib.repr(given)}")
    return list(map(os.fspath, items))
