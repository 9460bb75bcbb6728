"""Reads a yard from an inventory."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias, Unpack

from cpmp_models.formats.files import Notice, StrPath, errors_in, read_bytes
from cpmp_models.formats.inventory.assembly import assemble
from cpmp_models.formats.inventory.export import read_export
from cpmp_models.formats.inventory.table import Content, content_of
from cpmp_models.formats.inventory.yard import Yard
from cpmp_models.formats.settings import InventoryOptions, Settings

if TYPE_CHECKING:
    from pandas import DataFrame

Source: TypeAlias = "StrPath | DataFrame"


def read_yard(
    path: Source,
    height: int | None = None,
    dummy_stacks: int = 0,
    *,
    extra_tiers: int | None = None,
    notice: Notice | None = None,
    **options: Unpack[InventoryOptions],
) -> Yard:
    """Read an inventory, which must hold every container of the blocks that are to be planned.

    Args:
        path: A CSV, TSV or xlsx file, "-" for standard input, or a pandas DataFrame.
        height: The height limit. By default, that of the tallest stack in each block.
        dummy_stacks: 1 lets each bay use its truck lane. 0 leaves that to the profile.
        extra_tiers: Set the height this far above the tallest stack.
        notice: Is told of anything that had to be assumed.
        **options: Any of the following.

    Keyword Args:
        profile: A terminal's TOML file. The other arguments take precedence over it.
        rows: The rows of a bay: their number, their labels, or a range such as "A-F".
            By default, those that hold a container somewhere in the bay's block.
        columns: Headers that are not recognised, such as `{"departure": "Vessel cut-off"}`.
            A role such as "hold" or "ignore" may have a list of them.
        position: The form of a position column, such as "{block}{bay:2}{row:1}{tier:2}".
        tiers: The labels of the lowest tiers, such as "0,1", "A-E" or "02,04".
        forty_foot: The ground that a 40 ft container covers: "even", "next", "previous" or
            "separate". By default, all that it may cover, as far as the export shows.
        order_by: Columns to order by, such as `["ETD", "POD=SGSIN,NLRTM", "Weight:desc"]`.
        join: Second files whose columns are added, such as "list.csv" or "schedule.csv:Vessel".
        date_format: The form of the dates, such as "YY/MM/DD HH:MM".
        day_first: Whether 01/02/2030 is in February, where the file does not show it.
        round_departure: "hour" or "day": containers that leave within one may stand in any order.
        missing_departure: "last" treats a container without a departure as leaving last.
        unplaced: "absent" takes a container without a block or bay to be outside the yard.
        force: Plan the sound bays even if the export seems to lack or misplace containers.
        lane_height: The most containers in the lane. 0 closes it.
        max_height_difference: Neighbouring rows end at most so many tiers apart.
        weight_tolerance: No container is set on one that is lighter by more than this.
        rules: Further rules, as files, `Rule` objects, or functions that give those of a `Bay`.
        sheet: The sheet of a workbook.
        encoding: The code page of a text file that is neither Unicode nor Western Windows.

    Returns:
        The yard. A bay with bad data has `faults`; the rest can be planned.

    Raises:
        InputError: The file cannot be read, or can be read in ways that would give different
            orders. The message names the option that settles it.

    Example:
        >>> from cpmp_models.yard import read_yard
        >>> yard = read_yard("examples/yard.csv", height=5, rows=6)
        >>> len(yard.bays), yard.bays[0].name
        (6, 'block North, bay 01')
    """
    lanes = None if dummy_stacks == 0 else dummy_stacks
    settings = Settings.checked(height, extra_tiers, lanes, notice or _ignore, options)
    return load_yard(path, settings)


def load_yard(source: Source, settings: Settings) -> Yard:
    with opened(source, settings) as (content, patient):
        return assemble(read_export(content, patient))


@contextmanager
def opened(source: Source, settings: Settings) -> Iterator[tuple[Content, Settings]]:
    """An inventory's content, and settings that hold notices back: a bad file gets one message."""
    notices: list[str] = []
    patient = replace(settings, notice=notices.append)
    pandas = sys.modules.get("pandas")  # whoever has a DataFrame has imported it
    if pandas and isinstance(source, pandas.DataFrame):
        with errors_in("the DataFrame"):
            yield source, patient
    else:
        path: StrPath = source  # type: ignore[assignment]
        data = read_bytes(path)
        with errors_in(path):
            yield content_of(data, patient), patient
    for message in notices:
        settings.notice(message)


def parse_yard(content: Content, settings: Settings) -> Yard:
    """For `read_bay`, whose caller must hear of the rules that a `Bay` alone does not show."""
    yard = assemble(read_export(content, settings))
    if len(yard.bays) == 1 and yard.bays[0].rules:
        limits = "; ".join(yard.bays[0].limits[:3]) or "its rows have their own limits"
        settings.notice(
            f"The inventory limits this bay: {limits}. The commands obey that; "
            "in Python, `read_yard` gives the bay's rules."
        )
    return yard


def _ignore(message: str) -> None:
    pass
