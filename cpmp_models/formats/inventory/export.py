"""An export, read as far as its containers and their places."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from cpmp_models.errors import InputError
from cpmp_models.formats.inventory import places
from cpmp_models.formats.inventory.cargo import read_cargo
from cpmp_models.formats.inventory.columns import Columns, Located
from cpmp_models.formats.inventory.joins import Joined, join
from cpmp_models.formats.inventory.labels import LabelKey, label_key
from cpmp_models.formats.inventory.positions import PositionPattern
from cpmp_models.formats.inventory.records import Record, read_records
from cpmp_models.formats.inventory.restrictions import Doubt
from cpmp_models.formats.inventory.sheets import read_inventory_table
from cpmp_models.formats.inventory.split_dates import with_its_time
from cpmp_models.formats.inventory.table import Content
from cpmp_models.formats.inventory.tiers import Tiers
from cpmp_models.formats.settings import Settings


@dataclass(frozen=True)
class Export:
    settings: Settings
    header: list[str]
    located: Located
    records: list[Record]
    pattern: PositionPattern | None
    tiers: dict[LabelKey, Tiers]  # by block
    has_lengths: bool
    joined: list[Joined]
    doubts: list[Doubt]


def read_export(content: Content, settings: Settings) -> Export:
    table = read_inventory_table(content, settings)
    own_header = list(table.header)
    joined = [join(table, wanted, settings) for wanted in settings.joins]
    with _on_line(table.line):
        located = Columns(settings.columns).locate(table.header, settings.notice)
    records = read_records(table, located, settings.notice)
    if len(located.get("departure", ())) == 1:
        located["departure"] = with_its_time(
            located["departure"][0], records, table.header, settings
        )
    with _on_line(table.line):
        pattern = places.split_positions(records, table.header, located, settings)
        has_lengths, doubts = read_cargo(records, table.header, located, settings)
        places.refuse_merged_bays(records, own_header, located, settings)
    if settings.lane_label:
        for record in records:
            if label_key(record.row) == label_key(settings.lane_label):
                record.row = "lane"
    tiers = places.read_tiers(records, settings)
    return Export(
        settings, table.header, located, records, pattern, tiers, has_lengths, joined, doubts
    )


@contextmanager
def _on_line(line: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.args = (f"line {line}: {error}",)
        raise
