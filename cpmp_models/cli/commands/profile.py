"""`cpmp profile`"""

import os
from pathlib import Path
from typing import Annotated

import typer

from cpmp_models.cli.bay_arguments import (
    DummyStacks,
    Height,
    with_inventory_options,
    with_yard_options,
)
from cpmp_models.cli.console import notice
from cpmp_models.cli.goal_arguments import HeightDifference
from cpmp_models.cli.result_output import print_text
from cpmp_models.errors import InputError
from cpmp_models.formats.files import check_writable, output_suffix, write_text
from cpmp_models.formats.settings import InventoryOptions, Settings


def register(app: typer.Typer) -> None:
    app.command("profile")(with_yard_options(with_inventory_options(profile_command)))


def profile_command(
    file: Annotated[
        str,
        typer.Argument(metavar="FILE", help="A CSV, TSV or xlsx inventory; - for standard input."),
    ],
    output: Annotated[
        str | None, typer.Option("--output", "-o", help="A new .toml file. Else it is printed.")
    ] = None,
    height: Height = None,
    dummy_stacks: DummyStacks = None,
    max_height_difference: HeightDifference = None,
    *,
    inventory: InventoryOptions,
    yard_options: InventoryOptions,
) -> None:
    """Draft a terminal's profile from an inventory, with any options that are given."""
    from cpmp_models.yard.profile_draft import draft_profile  # here, to keep --help quick

    if inventory.get("profile"):
        raise InputError("a profile is drafted from the export alone: leave out --profile")
    if output is not None:
        output_suffix(output, [".toml"])
        check_writable(output, file)
        if os.path.exists(output):
            raise InputError(f"cannot write {output}: it exists, and may hold your corrections")
    limits = InventoryOptions(max_height_difference=max_height_difference)
    options = inventory | yard_options | limits
    settings = Settings.checked(height, None, dummy_stacks, notice, options)
    text, questions = draft_profile(file, settings, Path(output or "-").resolve().parent)
    if output is None:
        print_text(text.rstrip())
    else:
        write_text(output, text)
        notice(f"Wrote {output}. Correct it, and give it to `cpmp yard` as --profile.")
    for question in questions:
        notice(f"To settle in the profile: {question}")
