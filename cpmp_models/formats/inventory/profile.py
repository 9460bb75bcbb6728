"""A terminal's profile: a TOML file on how to read its exports, and on what its yard is like."""

import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, ValidationError

from cpmp_models.bay import MAX_STACKS, MAX_TIERS
from cpmp_models.errors import InputError, unknown_name
from cpmp_models.formats.crane_files import crane_from_table
from cpmp_models.formats.files import StrPath, errors_in, parse_toml, read_text
from cpmp_models.formats.inventory.columns import role_named
from cpmp_models.formats.inventory.dates import strptime_format
from cpmp_models.formats.inventory.keys import Join, OrderKey
from cpmp_models.formats.inventory.labels import expand_labels, given_rows, label_key
from cpmp_models.formats.inventory.layout import Area, BayArea, BlockArea, Layout, Rows
from cpmp_models.formats.inventory.positions import PositionPattern
from cpmp_models.formats.inventory.tiers import Tiers
from cpmp_models.formats.rule_files import RuleSet

MOST_BAYS = 2000  # in one range of bays


def _read_by(read: Callable[[Any], object], *types: type) -> PlainValidator:
    """A value that the command line also takes, read by the same function."""

    def validate(value: Any) -> object:
        items = value if isinstance(value, list) else [value]
        if type(value) not in types or any(type(item) not in (str, int) for item in items):
            names = {str: "text in quotes", int: "a whole number", list: "a list"}
            raise ValueError(f"it must be {' or '.join(names[kind] for kind in types)}")
        return read(value)

    return PlainValidator(validate)


def _labels(given: Any, most: int = MAX_STACKS) -> Rows:
    given = [given] if isinstance(given, int) else given
    if isinstance(given, list):
        given = ",".join(map(str, given))
    return frozenset(map(label_key, expand_labels(given, "it", most) if given else ()))


def _formats(given: Any) -> tuple[str, ...]:
    return tuple(
        strptime_format(str(text)) for text in ([given] if isinstance(given, str) else given)
    )


def _regex(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text)
    except re.error as error:
        raise ValueError(f"it is not a regular expression: {error.msg}") from None


_Labels = Annotated[Rows | None, _read_by(_labels, str, list)]
_Height = Annotated[int, Field(ge=1, le=MAX_TIERS)]
_RowHeight = Annotated[int, Field(ge=0, le=MAX_TIERS)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, arbitrary_types_allowed=True)


class _Export(_Table):
    columns: dict[str, Annotated[Any, _read_by(lambda headers: headers, str, list)]] = {}
    sheet: str | None = None
    encoding: str | None = None
    position: Annotated[Any, _read_by(PositionPattern.of, str)] = None
    elsewhere: Annotated[Any, _read_by(_regex, str)] = None
    unplaced: Literal["anywhere", "absent"] = "anywhere"
    date_format: Annotated[tuple[str, ...], _read_by(_formats, str, list)] = ()
    day_first: bool | None = None
    placeholders: list[str] = []
    missing_departure: Literal["fault", "last"] = "fault"
    round_departure: Literal["hour", "day"] | None = None


class _Order(_Table):
    column: str
    values: list[str | int] = []
    descending: bool | None = None


class _Join(_Table):
    file: str
    on: str | None = None
    their_column: str | None = None
    sheet: str | None = None


class _Bays(_Table):
    rows: Annotated[Any, _read_by(lambda v: given_rows(v, MAX_STACKS), int, str, list)] = None
    height: _Height | None = None
    row_heights: dict[str, _RowHeight] = {}
    closed_rows: _Labels = None
    powered_rows: _Labels = None
    rows_45ft: _Labels = None
    lane_height: _RowHeight | None = None

    def area(self, **more: Any) -> Area:
        heights = {key: n for labels, n in self.row_heights.items() for key in _labels(labels)}
        return Area(
            rows=self.rows,
            height=self.height,
            row_heights=heights | dict.fromkeys(self.closed_rows or (), 0),
            powered_rows=self.powered_rows,
            rows_45ft=self.rows_45ft,
            lane_height=self.lane_height,
            **more,
        )


class _Wide(_Bays):
    """What only a whole block can have."""

    tiers: Annotated[Any, _read_by(Tiers.given, str, list)] = None
    forty_foot: Literal["even", "next", "previous", "separate"] | None = None

    def area(self, **more: Any) -> Area:
        return super().area(tiers=self.tiers, forty_foot=self.forty_foot)


class _Yard(_Wide):
    lanes: Annotated[int, Field(ge=0, le=9)] = 0
    lane_label: str | None = None


class _Block(_Wide):
    bays: dict[str, _Bays] = {}


class _Limits(_Table):
    max_height_difference: Annotated[int, Field(ge=0)] | None = None
    weight_tolerance: Annotated[float, Field(ge=0)] | None = None
    move_hazardous: bool = False


class _Profile(_Table):
    format: Literal[1] = 1
    export: _Export = _Export()
    order: list[_Order] = []
    join: list[_Join] = []
    yard: _Yard = _Yard()
    blocks: dict[str, _Block] = {}
    limits: _Limits = _Limits()
    rules: dict[str, Any] = {}
    crane: dict[str, Any] = {}


def read_profile(path: StrPath) -> dict[str, Any]:
    """The fields of `Settings` that a profile states."""
    text = read_text(path)
    with errors_in(path):
        try:
            profile = _Profile.model_validate(parse_toml(text))
        except ValidationError as error:
            raise InputError("; ".join(map(_complaint, error.errors()[:5]))) from None
        return _fields(profile, Path(path).parent)


def _fields(profile: _Profile, folder: Path) -> dict[str, Any]:
    export = dict(profile.export)
    export["date_formats"] = export.pop("date_format")
    export["placeholders"] = frozenset(export["placeholders"])
    try:
        export["columns"] = {role_named(role): title for role, title in export["columns"].items()}
    except InputError as error:
        raise InputError(f"export.columns: {error}".replace("--column", "role")) from None
    rules = RuleSet.of(profile.rules, "rules")
    directions = {None: None, False: "ascending", True: "descending"}
    return {
        **export,
        **dict(profile.limits),
        "order_by": tuple(
            OrderKey(key.column, tuple(map(str, key.values)), directions[key.descending])
            for key in profile.order
        ),
        "joins": tuple(Join(**dict(j) | {"file": str(folder / j.file)}) for j in profile.join),
        "layout": Layout(profile.yard.area(), dict(_blocks(profile.blocks))),
        "dummy_stacks": profile.yard.lanes,
        "lane_label": profile.yard.lane_label,
        "rules": (rules,) if rules else (),
        "crane": crane_from_table(profile.crane),
    }


def _blocks(blocks: Mapping[str, _Block]) -> Iterator[tuple[Any, BlockArea]]:
    seen: dict[object, str] = {}
    for name, block in blocks.items():
        if seen.setdefault(label_key(name), name) != name:
            raise InputError(f"blocks.{name} and blocks.{seen[label_key(name)]} are one block")
        try:
            bays = [BayArea(_labels(key, MOST_BAYS), bay.area()) for key, bay in block.bays.items()]
            yield label_key(name), BlockArea(name, block.area(), tuple(bays))
        except InputError as error:
            raise InputError(f"blocks.{name}: {error}") from None


def _complaint(error: Any) -> str:
    """pydantic's, after the key that it is about."""
    place = [part for part in error["loc"] if part not in ("str", "int")]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place)[1:]
    if error["type"] == "extra_forbidden":
        return f"{key}: {unknown_name('key', place[-1], _table_at(place[:-1]).model_fields)}"
    if error["type"] in ("model_type", "dict_type"):
        return f"{key}: it must be a table"
    message = error["msg"].removeprefix("Value error, ").replace("Input should", "it must")
    message = re.sub("^--(rows|tiers)", "it", message).replace("Field required", "it is missing")
    return f"{key}: {message}"


def _table_at(place: list[Any]) -> type[_Table]:
    if not place:
        return _Profile
    if place[0] == "blocks":
        return _Block if len(place) == 2 else _Bays
    tables: dict[str, type[_Table]] = {
        "export": _Export,
        "order": _Order,
        "join": _Join,
        "yard": _Yard,
        "limits": _Limits,
    }
    return tables[place[0]]
