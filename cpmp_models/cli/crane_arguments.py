"""The options that describe the crane, and a budget of its time."""

from typing import Annotated, Protocol

import typer

from cpmp_models.cli.option_groups import option_group
from cpmp_models.crane import DEFAULT_CRANE, Crane
from cpmp_models.errors import InputError
from cpmp_models.formats.crane_files import FIGURES, crane_from_table, parse_seconds, read_crane

MaxSeconds = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="A budget of crane time: seconds, or as 15m or 2h."),
]
CraneSettings = Annotated[
    list[str] | None,
    typer.Option(
        "--crane",
        metavar="NAME=VALUE",
        help="A figure of the crane, or a TOML file with a crane table. Repeat it for more. "
        f"In metres, metres a minute and seconds: {', '.join(FIGURES)}.",
    ),
]


class CraneFrom(Protocol):
    def __call__(self, base: Crane = DEFAULT_CRANE) -> Crane:
        """`base`, such as a result's or a profile's crane, as the options change it."""


def _crane_options(*, crane: CraneSettings = None) -> CraneFrom:
    def crane_from(base: Crane = DEFAULT_CRANE) -> Crane:
        for setting in crane or ():
            base = _changed(base, setting)
        return base

    crane_from()  # a fault is named before any work
    return crane_from


with_crane_options = option_group("crane_from", _crane_options)


def budget_seconds(text: str | None) -> float | None:
    return None if text is None else parse_seconds(text, "--max-seconds")


def _changed(crane: Crane, setting: str) -> Crane:
    if setting.lower().endswith(".toml"):
        return read_crane(setting, crane)
    name, equals, text = setting.partition("=")
    if not equals:
        raise InputError(f"--crane takes NAME=VALUE or FILE.toml, not {setting!r}")
    value: float | str
    try:
        value = float(text)
    except ValueError:
        value = text  # the crane says what it wants in its place
    return crane_from_table({name.strip().replace("-", "_"): value}, crane)
