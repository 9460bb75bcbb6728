"""Drafts a terminal's profile from an export, for a planner to correct."""

import json
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path

from cpmp_models.crane import DEFAULT_CRANE
from cpmp_models.errors import InputError
from cpmp_models.formats.inventory import assembly, drafts
from cpmp_models.formats.inventory.columns import Columns, listed
from cpmp_models.formats.inventory.drafts import Draft
from cpmp_models.formats.inventory.export import Export, read_export
from cpmp_models.formats.inventory.ground import Ground
from cpmp_models.formats.inventory.labels import is_lane, label_key
from cpmp_models.formats.inventory.layout import FORTY_FOOT, SEPARATE
from cpmp_models.formats.inventory.places import UnclearPositionError
from cpmp_models.formats.inventory.positions import PositionPattern
from cpmp_models.formats.inventory.priorities import Priorities
from cpmp_models.formats.inventory.reader import Source, opened
from cpmp_models.formats.inventory.records import Record
from cpmp_models.formats.inventory.sheets import read_inventory_table
from cpmp_models.formats.inventory.table import Content
from cpmp_models.formats.settings import Settings

_INTRODUCTION = """\
# A terminal's profile, drafted from one export. Correct it, and give it as --profile.
# A line that begins with # is not in force. An export shows neither empty rows nor limits, so the
# rows and heights below are only those in use. `cpmp yard --dry-run` shows what is understood.
format = 1"""
_BAYS_EXAMPLE = """
# Some bays of a block can differ from it, and so can some of their rows:
# [blocks.{block}.bays."01-09"]
# height = 3
# closed_rows = ["1"]
# row_heights = {{ "2" = 2 }}
# powered_rows = "1-3"
# rows_45ft = ["6"]"""
_RULES_EXAMPLE = """
# Any rule of a rules file, for every bay:
# [rules]
# max_reach = 4"""


def draft_profile(source: Source, settings: Settings, folder: Path) -> tuple[str, list[str]]:
    """The profile's text, and the questions that it leaves open. It is meant for `folder`."""
    questions: list[str] = []
    with opened(source, settings) as (content, patient):
        header = read_inventory_table(content, patient).header
        export = _as_far_as_possible(content, patient, questions)
        order = ""
        if export:
            questions += (str(doubt) for doubt in export.doubts if doubt.grave)
            try:
                order = str(Priorities(export.records, export.header, export.located, patient))
            except InputError as error:
                questions.append(str(error))
    lines = [
        _INTRODUCTION,
        *(line for question in questions for line in _comment(f"TO SETTLE: {question}")),
        *_export_table(export, header, settings),
        *_order_tables(order, settings, folder),
        *_yard_tables(settings),
        *(_block_tables(export) if export else [_BAYS_EXAMPLE.format(block="A")]),
        _RULES_EXAMPLE,
        *_crane_table(),
    ]
    return "\n".join(lines) + "\n", questions


def _as_far_as_possible(
    content: Content, settings: Settings, questions: list[str]
) -> Export | None:
    try:
        return read_export(content, settings)
    except UnclearPositionError as error:
        if settings.position is None:
            questions.append(f"the position's pattern is a guess from {error.example!r}")
            guessing = replace(settings, position=PositionPattern.of(error.guess))
            return _as_far_as_possible(content, guessing, questions)
        questions[:] = [str(error)]
    except InputError as error:
        questions.append(str(error))
    return None


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 100, initial_indent="# ", subsequent_indent="#   ")


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _entry(key: str, value: object, example: object, remark: str = "") -> str:
    """In force if there is a value, and otherwise an example."""
    line = f"# {key} = {_toml(example)}" if value is None else f"{key} = {_toml(value)}"
    return f"{line:<40}  # {remark}" if remark else line


def _export_table(
    export: Export | None, header: Sequence[str], settings: Settings
) -> Iterator[str]:
    pattern = export.pattern if export else settings.position
    missing = settings.missing_departure if "missing_departure" in settings.given else None
    yield "\n[export]"
    yield _entry("position", pattern and pattern.text, "{block}{bay:2}{row:1}{tier:2}")
    yield _entry("date_format", list(settings.date_formats) or None, "YY/MM/DD HH:MM")
    yield _entry("day_first", settings.day_first, True, "how to read 01/02/2030")
    yield _entry("placeholders", None, ["2030-12-31"], "further dates that mean no date")
    yield _entry("missing_departure", missing, "last", "else its bay is skipped")
    yield _entry("round_departure", settings.round_departure, "hour", 'or "day"')
    if settings.unplaced != "anywhere":
        yield _entry("unplaced", settings.unplaced, "")
    for key in ("sheet", "encoding"):
        if value := getattr(settings, key):
            yield _entry(key, value, "")
    yield "\n[export.columns]"
    yield from _comment(f"The export has {listed(header)}.")
    yield '# These were recognised. Put one in force to name another header, or "" to ignore it.'
    columns = Columns(settings.columns)
    found = export.located if export else columns.candidates(header)
    titles = export.header if export else header
    for role in {**found, **columns.chosen}:
        named = columns.chosen.get(role)
        recognised = [titles[column] for column in found.get(role, ())]
        yield _entry(role, None if named is None else _headers(named), _headers(recognised))
    if doubts := export.doubts if export else []:
        yield "# CHECK: these are not read, and may limit handling. List each under hold, released,"
        yield "# hazardous, out_of_gauge or reefer, or else under ignore."
        for doubt in doubts:
            yield _entry(doubt.role, None, [doubt.header], doubt.evidence)
        yield _entry("ignore", None, [doubt.header for doubt in doubts])


def _headers(headers: Sequence[str]) -> str | Sequence[str]:
    return headers if len(headers) > 1 else "".join(headers)


def _order_tables(order: str, settings: Settings, folder: Path) -> Iterator[str]:
    yield ""
    yield from _comment(f"Containers leave by {order}." if order else "What leaves first?")
    for key in settings.order_by:
        yield f"[[order]]\ncolumn = {_toml(key.column)}"
        if key.values:
            yield _entry("values", key.values, "")
        if key.direction:
            yield _entry("descending", key.direction == "descending", "")
    if not settings.order_by:
        yield "# To order by other columns, give a table for each. Later ones break ties."
        yield '# [[order]]\n# column = "ETD"\n# [[order]]\n# column = "POD"'
        yield '# values = ["SGSIN", "NLRTM"]'
    for join in settings.joins:
        file = Path(join.file).resolve()
        file = file.relative_to(folder) if file.is_relative_to(folder) else file
        yield "\n[[join]]"
        stated = join._replace(file=str(file))._asdict()
        yield from (_entry(key, value, "") for key, value in stated.items() if value)
    if not settings.joins:
        yield "\n# A load list or a vessel schedule adds its columns to the export's:"
        yield '# [[join]]\n# file = "schedule.csv"\n# on = "Vessel"'


def _yard_tables(settings: Settings) -> Iterator[str]:
    yard = settings.layout.yard
    yield "\n[yard]"
    yield _entry("rows", yard.rows, 6, 'or labels, as "A-F"; a block may have its own')
    yield _entry("height", yard.height, 5)
    yield _entry("forty_foot", yard.forty_foot, "even", 'or "next", "previous" or "separate"')
    yield _entry("lanes", settings.dummy_stacks or None, 1, "the crane may park in the truck lane")
    yield _entry("lane_height", yard.lane_height, 1)
    yield "\n[limits]"
    step, tolerance = settings.max_height_difference, settings.weight_tolerance
    yield _entry("max_height_difference", step, 3, "between neighbouring rows, at the end")
    yield _entry("weight_tolerance", tolerance, 5000, "over the one below, in the export's unit")
    yield _entry("move_hazardous", None, True, "else hazardous cargo stays where it is")


def _crane_table() -> Iterator[str]:
    yield "\n# The crane, for all times. These are the defaults: speeds in metres a minute,"
    yield "# lengths in metres, and the twistlock in seconds for each tier down."
    yield "[crane]"
    yield from (f"# {name} = {value:g}" for name, value in asdict(DEFAULT_CRANE).items())


def _block_tables(export: Export) -> Iterator[str]:
    blocks = drafts.group(export.records, export.settings)
    grounds = assembly.survey(export, blocks)
    assembly.lay_out(export, blocks)
    for block in blocks:
        if sound := [draft for draft in block if draft.rows and not draft.faults]:
            yield from _block_table(export, sound, grounds[block[0]])
    yield _BAYS_EXAMPLE.format(block=_toml(blocks[-1][0].block))


def _block_table(export: Export, bays: Sequence[Draft], ground: Ground) -> Iterator[str]:
    name, yard = _toml(bays[0].block), export.settings.layout.yard
    tiers = export.tiers[label_key(bays[0].block)]
    ((rows, _),) = Counter(tuple(draft.rows) for draft in bays).most_common(1)
    yield f"\n[blocks.{name}]"
    yield _entry("rows", None if yard.rows else rows, rows)
    yield _entry("height", None if yard.height else bays[0].height, bays[0].height)
    plain = tiers.from_one and yard.tiers is None
    labels = tiers.labels if len(tiers.labels) < 26 else tiers.labels[:3]
    yield _entry("tiers", None if plain else labels, labels, "from the ground up")
    if ground.has_long and not ground.is_stated:
        for numbering in ground.numberings or [SEPARATE]:
            yield _entry("forty_foot", None, numbering, f"assumed: {FORTY_FOOT[numbering]}")
    records = [record for draft in bays for record in draft.records]
    if powered := _rows_of(record for record in records if record.cargo.reefer):
        yield _entry("powered_rows", None, powered, "these hold reefers in some bay")
    if long := _rows_of(record for record in records if record.cargo.length == 45):
        yield _entry("rows_45ft", None, long, "these hold 45 ft in some bay")
    for draft in bays:
        if tuple(draft.rows) != rows and draft.label:
            yield f"[blocks.{name}.bays.{_toml(draft.label)}]"
            yield _entry("rows", draft.rows, "")


def _rows_of(records: Iterable[Record]) -> list[str]:
    rows = {label_key(record.row): record.row for record in records if not is_lane(record.row)}
    return [rows[key] for key in sorted(rows)]
