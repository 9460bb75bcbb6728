"""Collects the commands, and turns expected errors into a message and an exit status."""

import os
import signal
import sys
import threading
from typing import Annotated

import typer

import cpmp_models
from cpmp_models.cli.commands import (
    check,
    export,
    generate,
    methods,
    profile,
    show,
    solve,
    study,
    yard,
)
from cpmp_models.cli.console import Exit, notice
from cpmp_models.errors import CpmpError
from cpmp_models.running.supervisor import THREAD_NAME


def _print_version(asked: bool) -> None:
    if asked:
        print(f"cpmp-models {cpmp_models.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Container pre-marshalling: sort a yard bay in the fewest crane moves."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    for command in (
        solve,
        yard,
        profile,
        check,
        show,
        export,
        methods,
        generate,
        study,
    ):  # as in --help
        command.register(app)
    return app


def main() -> None:
    # A `kill` then cleans up solver processes and saves results, as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        build_app()(prog_name="cpmp")
    except CpmpError as error:
        notice(f"error: {error}")
        sys.exit(Exit.BAD_INPUT)
    except SystemExit as leaving:
        if any(thread.name == THREAD_NAME for thread in threading.enumerate()):
            # Python cannot shut down safely around a thread that is in the compiler or a solver.
            sys.stdout.flush()
            os._exit(leaving.code if isinstance(leaving.code, int) else 0)
        raise
