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
    rows: Annotated[
        str | None,
        typer.Option(metavar="N|LABELS", help="Inventory: the rows of a bay, as 6, A-F or 1,3,5."),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=HEADER", help="Inventory: a header that is not recognised."),
    ] = None,
    round_departure: Annotated[
        Literal["hour", "day"] | None,
        typer.Option(help="Inventory: departures within one of these count as equal."),
    ] = None,
    missing_departure: Annotated[
        Literal["fault", "last"],
        typer.Option(help="Inventory: skip the bay, or let the container leave last."),
    ] = "fault",
    day_first: Annotated[
        bool | None,
        typer.Option("--day-first/--month-first", help="Inventory: how to read 01/02/2030."),
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="Inventory: the workbook's sheet.")] = None,
    encoding: Annotated[
        str | None, typer.Option(help="The file's code page, if it is not detected.")
    ] = None,
) -> InventoryOptions:
    columns = {}
    for pair in column or ():
        name, equals, header = pair.partition("=")
        if not equals:
            raise InputError(f"--column takes NAME=HEADER, such as departure=ETD, not {pair!r}")
        columns[name.strip().lower()] = header.strip()
    return InventoryOptions(
        rows=rows,
        columns=columns,
        round_departure=round_departure,
        missing_departure=missing_departure,
        day_first=day_first,
        sheet=sheet,
        encoding=encoding,
    )


with_inventory_options = option_group("inventory", _inventory_options)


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
