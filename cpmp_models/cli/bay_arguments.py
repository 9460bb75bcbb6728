"""The arguments that say which bay to read, shared by the commands that take one."""

from typing import Annotated

import typer

from cpmp_models.bay import Bay
from cpmp_models.cli.console import notice
from cpmp_models.formats.bay_files import read_bay

BayFile = Annotated[str, typer.Argument(metavar="FILE", help="A bay file; - for standard input.")]
Height = Annotated[int | None, typer.Option(help="The height limit, in tiers.")]
ExtraTiers = Annotated[int | None, typer.Option(help="Set the height this far above the file's.")]
DummyStacks = Annotated[
    int | None, typer.Option(help="Stacks that start and end empty: the truck lane.")
]


def load_bay(
    file: str, height: int | None, extra_tiers: int | None, dummy_stacks: int | None
) -> Bay:
    return read_bay(file, height, dummy_stacks, extra_tiers=extra_tiers, notice=notice)
