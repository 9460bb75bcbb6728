"""`cpmp yard`"""

import json
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from cpmp_models.cli.bay_arguments import (
    DummyStacks,
    ExtraTiers,
    Height,
    with_inventory_options,
    with_yard_options,
)
from cpmp_models.cli.console import Exit, announce_compilation, notice
from cpmp_models.cli.crane_arguments import CraneFrom, with_crane_options
from cpmp_models.cli.goal_arguments import HeightDifference, RuleFiles
from cpmp_models.cli.option_groups import option_group
from cpmp_models.cli.result_output import print_text
from cpmp_models.errors import InputError
from cpmp_models.formats.crane_files import parse_seconds
from cpmp_models.formats.settings import InventoryOptions, Settings

if TYPE_CHECKING:
    from cpmp_models.yard import Yard, YardPlan, YardProgress


def register(app: typer.Typer) -> None:
    app.command("yard")(yard_command)


def _shift_options(
    *,
    hours: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="Plan a shift in which each crane has so long: 7.5 hours, or 7h30m or 45m.",
        ),
    ] = None,
    cranes: Annotated[
        int | None, typer.Option(help="Shift: how many cranes; 1 by default.")
    ] = None,
    leaving_by: Annotated[
        str | None,
        typer.Option(
            metavar="WHEN",
            help="Shift: the departure horizon, as 2030-01-05, or 48h or 2d from the first "
            "departure. Only rehandles up to then count.",
        ),
    ] = None,
    crane_gap: Annotated[
        int | None,
        typer.Option(help="Shift: the fewest 20 ft bays between two cranes; 2 by default."),
    ] = None,
    block_change: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Shift: from one block to another; 10m by default."),
    ] = None,
) -> dict[str, Any]:
    """The arguments of `plan_shift` that were given."""
    options = {
        "hours": None if hours is None else _hours(hours),
        "cranes": cranes,
        "leaving_by": leaving_by,
        "crane_gap": crane_gap,
        "block_change": None if block_change is None else _block_change(block_change),
    }
    given = {name: value for name, value in options.items() if value is not None}
    if given and hours is None:
        raise InputError(f"--{next(iter(given)).replace('_', '-')} is for a shift: give --hours")
    return given


def _hours(text: str) -> float:
    with suppress(ValueError):
        return float(text)
    with suppress(InputError):
        return parse_seconds(text, "--hours") / 3600
    raise InputError(f"--hours must be a time such as 7.5, 7h30m or 45m, not {text!r}")


def _block_change(text: str) -> float:
    seconds = parse_seconds(text, "--block-change")
    # A plain number is seconds. No crane is that quick, so minutes were probably meant.
    if 0 < seconds < 60 and not text.strip()[-1].isalpha():
        raise InputError(f"--block-change {text} needs a unit: {seconds:g}m or {seconds:g}s")
    return seconds


@with_yard_options
@with_inventory_options
@with_crane_options
@option_group("shift", _shift_options)
def yard_command(
    file: Annotated[
        str,
        typer.Argument(metavar="FILE", help="A CSV, TSV or xlsx inventory; - for standard input."),
    ],
    output: Annotated[
        list[str] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The work orders as .csv, .tsv, .xlsx or .json, or the yard's page "
            "as .html. Repeat it for several.",
        ),
    ] = None,
    summary: Annotated[
        str | None, typer.Option(help="Also write the summary to such a file.")
    ] = None,
    block: Annotated[
        list[str] | None, typer.Option(metavar="LABELS", help="Only these blocks, as A or A,C-F.")
    ] = None,
    bay: Annotated[
        list[str] | None, typer.Option(metavar="LABELS", help="Only these bays, as 02 or 01-09.")
    ] = None,
    height: Height = None,
    extra_tiers: ExtraTiers = None,
    dummy_stacks: DummyStacks = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what was understood of the file, and stop.")
    ] = False,
    rule_files: RuleFiles = None,
    max_height_difference: HeightDifference = None,
    max_moves: Annotated[
        int | None, typer.Option(help="A budget for each bay: leave the fewest misplaced.")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(help="Seconds for each bay: 1 by default, and 0.25 for a shift.")
    ] = None,
    method: Annotated[str, typer.Option(help="A name from `cpmp methods`.")] = "auto",
    workers: Annotated[
        int | None, typer.Option(help="Bays planned at once: one a core by default.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Plan on this Dask cluster.")
    ] = None,
    seed: Annotated[int, typer.Option(help="The seed of all random choices.")] = 0,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print orders and summary as one JSON object.")
    ] = False,
    *,
    shift: dict[str, Any],
    crane_from: CraneFrom,
    inventory: InventoryOptions,
    yard_options: InventoryOptions,
) -> None:
    """Plan a yard inventory's bays, or a shift in them, and write crane work orders."""
    # Imported here, to keep --help quick.
    from cpmp_models.formats.inventory.reader import load_yard
    from cpmp_models.yard import plan_shift, plan_yard, write_orders, write_summary
    from cpmp_models.yard.order_files import check_orders_file, check_table, orders_json
    from cpmp_models.yard.report import summary_text
    from cpmp_models.yard.selection import selected
    from cpmp_models.yard.shift import checked_shift
    from cpmp_models.yard.shift_report import assumption_lines, shift_text, shift_title

    limits = InventoryOptions(rules=rule_files, max_height_difference=max_height_difference)
    options = inventory | yard_options | limits
    settings = Settings.checked(height, extra_tiers, dummy_stacks, notice, options)
    inputs, outputs = [file, *(join.file for join in settings.joins)], output or []
    for path in outputs:
        check_orders_file(path, *inputs)
    if summary is not None:
        check_table(summary, *inputs)
    if summary and os.path.realpath(summary) in map(os.path.realpath, outputs):
        raise InputError("the orders and the summary need a file each")
    yard = load_yard(file, settings)
    crane = crane_from(yard.crane)
    if dry_run:
        chosen = selected(yard, block, bay)
        if shift:
            asked, _ = checked_shift(yard, **shift)
            lines = f"{shift_title(asked)}.", *assumption_lines(crane, asked, chosen.bays)
            chosen = replace(chosen, understood=(*yard.understood, *lines))
        _report_reading(chosen, as_json)
    for line in yard.understood:
        notice(line)
    limit = {} if time_limit is None else {"time_limit": time_limit}
    planner: Callable[..., YardPlan] = plan_shift if shift else plan_yard
    with _yard_progress() as progress:
        plan = planner(
            yard,
            **shift,
            **limit,
            method=method,
            blocks=block,
            bays=bay,
            crane=crane,
            max_moves=max_moves,
            workers=workers,
            scheduler=scheduler,
            seed=seed,
            progress=progress,
        )
    finished = any(planned.planned for planned in plan.bays)
    with _uninterruptible():
        if finished or not plan.interrupted:  # else an earlier run's orders would be lost for none
            for path in outputs:
                write_orders(path, plan)
            if summary:
                write_summary(summary, plan)
    print_text(orders_json(plan) if as_json else shift_text(plan) if shift else summary_text(plan))
    sys.stdout.flush()
    _report_problems(plan)
    if not output and not as_json:
        notice("No work orders were written: name a file with -o.")
    if plan.interrupted:
        kept = "the finished bays were kept" if finished else "no bay was finished, nothing written"
        notice(f"Interrupted: {kept}.")
        raise typer.Exit(Exit.INTERRUPTED)
    raise typer.Exit(Exit.SUCCESS if plan.complete else Exit.NO_PLAN)


def _report_problems(plan: "YardPlan") -> None:
    from cpmp_models.yard.plans import DEFERRED
    from cpmp_models.yard.report import problem_lines

    for bay in plan.bays:
        # A shift leaves out most bays, and its summary says why.
        if bay.status != DEFERRED or bay.has_parked:
            for line in problem_lines(bay):
                notice(line)


def _report_reading(yard: "Yard", as_json: bool) -> NoReturn:
    from cpmp_models.yard.report import reading_text

    faults = [f"{bay.name}: {fault}" for bay in yard.bays for fault in bay.faults]
    limits = [f"{bay.name}: {'; '.join(bay.limits)}" for bay in yard.bays if bay.limits]
    if as_json:
        print_text(json.dumps({"understood": yard.understood, "limits": limits, "faults": faults}))
    else:
        print_text(reading_text(yard))
    raise typer.Exit(Exit.NO_PLAN if faults else Exit.SUCCESS)


@contextmanager
def _uninterruptible() -> Iterator[None]:
    """A second Ctrl-C must not cost the plans that the first one kept."""
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


@contextmanager
def _yard_progress() -> Iterator[Callable[["YardProgress"], None]]:
    """A `progress` callback that announces compilation and, on a terminal, shows a bar."""
    from rich import progress as bars
    from rich.console import Console

    bar = bars.Progress(
        "Planning bays",
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeRemainingColumn(),
        "(Ctrl-C keeps the finished bays)",
        console=Console(stderr=True),
        transient=True,
        disable=not sys.stderr.isatty(),
    )
    task = bar.add_task("", total=None)

    def show(progress: "YardProgress") -> None:
        if progress.phase == "compiling":
            announce_compilation()
        bar.update(task, completed=progress.finished, total=progress.total)

    with bar:
        yield show
