"""The arguments that say which bay to read, shared by the commands that take one."""

from typing import Annotated, Literal

import typer

from cpmp_models.bay import Bay
from cpmp_models.cli.console import notice
from cpmp_models.cli.option_groups import option_group
from cpmp_models.errors import InputError
from cpmp_models.formats.bay_files import FORMATS, read_bay
from cpmp_models.formats.settings import InventoryOptions

BayFile = Annotated[
    str,
    typer.Argument(metavar="FILE", help="A bay file or a one-bay inventory; - for standard input."),
]
Height = Annotated[int | None, typer.Option(help="The height limit, in tiers.")]
ExtraTiers = Annotated[int | None, typer.Option(help="Set the height this far above the file's.")]
DummyStacks = Annotated[
    int | None, typer.Option(help="Stacks that start and end empty: 1 is the truck lane.")
]


def load_bay(
    file: str,
    height: int | None,
    extra_tiers: int | None,
    dummy_stacks: int | None,
    inventory: InventoryOptions | None = None,
) -> Bay:
    options = inventory or {}
    return read_bay(file, height, dummy_stacks, extra_tiers=extra_tiers, notice=notice, **options)


def _inventory_options(
    *,
    profile: Annotated[
        str | None,
        typer.Option(metavar="FILE.toml", help="Inventory: the terminal's; see `cpmp profile`."),
    ] = None,
    rows: Annotated[
        str | None,
        typer.Option(metavar="N|LABELS", help="Inventory: the rows of a bay, as 6, A-F or 1,3,5."),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=HEADER", help="Inventory: a header that is not recognised."),
    ] = None,
    position: Annotated[
        str | None,
        typer.Option(metavar="PATTERN", help="Inventory: as {block}{bay:2}{row:1}{tier:2}."),
    ] = None,
    tiers: Annotated[
        str | None,
        typer.Option(metavar="LABELS", help="Inventory: the lowest tiers, as 0,1 or A-E or 02,04."),
    ] = None,
    order_by: Annotated[
        list[str] | None,
        typer.Option(
            metavar="HEADER",
            help="Inventory: a column to order by, as ETD, Weight:desc or POD=SGSIN,NLRTM. "
            "Repeat it to break ties.",
        ),
    ] = None,
    join: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE[:HEADER]", help="Inventory: add a load list or a schedule."),
    ] = None,
    date_format: Annotated[
        list[str] | None,
        typer.Option(metavar="FORMAT", help='Inventory: the dates\' form, as "YY/MM/DD HH:MM".'),
    ] = None,
    round_departure: Annotated[
        Literal["hour", "day"] | None,
        typer.Option(help="Inventory: departures within one of these count as equal."),
    ] = None,
    missing_departure: Annotated[
        Literal["fault", "last"] | None,
        typer.Option(
            help="Inventory: skip the bay (the default), or let the container leave last."
        ),
    ] = None,
    day_first: Annotated[
        bool | None,
        typer.Option("--day-first/--month-first", help="Inventory: how to read 01/02/2030."),
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="Inventory: the workbook's sheet.")] = None,
    encoding: Annotated[
        str | None, typer.Option(help="The file's code page, if it is not detected.")
    ] = None,
) -> InventoryOptions:
    columns: dict[str, list[str]] = {}
    for pair in column or ():
        name, equals, header = pair.partition("=")
        if not equals:
            raise InputError(f"--column takes NAME=HEADER, such as departure=ETD, not {pair!r}")
        columns.setdefault(name.strip().lower(), []).append(header.strip())
    return InventoryOptions(
        profile=profile,
        rows=rows,
        position=position,
        tiers=tiers,
        order_by=order_by,
        join=join,
        date_format=date_format,
        columns=columns,
        round_departure=round_departure,
        missing_departure=missing_departure,
        day_first=day_first,
        sheet=sheet,
        encoding=encoding,
    )


def _yard_options(
    *,
    forty_foot: Annotated[
        Literal["even", "next", "previous", "separate"] | None,
        typer.Option(help="Yard: which other bays' ground a 40 ft container covers."),
    ] = None,
    lane_height: Annotated[
        int | None, typer.Option(help="Yard: the most containers in the truck lane.")
    ] = None,
    weight_tolerance: Annotated[
        float | None,
        typer.Option(help="Yard: set no container on one that is lighter by more than this."),
    ] = None,
    unplaced: Annotated[
        Literal["anywhere", "absent"] | None,
        typer.Option(help="Yard: where a container without a block or bay may be."),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Yard: plan even if the export seems incomplete.")
    ] = False,
) -> InventoryOptions:
    return InventoryOptions(
        forty_foot=forty_foot,
        lane_height=lane_height,
        weight_tolerance=weight_tolerance,
        unplaced=unplaced,
        force=force,
    )


with_inventory_options = option_group("inventory", _inventory_options)
with_yard_options = option_group("yard_options", _yard_options)


class _BayOptions(InventoryOptions, total=False):
    format: str


@with_inventory_options
def _bay_options(
    *,
    file_format: Annotated[
        str | None,
        typer.Option(
            "--format", help=f"The bay file's, if its content cannot decide: {', '.join(FORMATS)}."
        ),
    ] = None,
    inventory: InventoryOptions,
) -> InventoryOptions:
    return inventory if file_format is None else _BayOptions(**inventory, format=file_format)


# For a command that reads one bay: `--format` too, which reaches `load_bay` among the others.
with_bay_options = option_group("inventory", _bay_options)
