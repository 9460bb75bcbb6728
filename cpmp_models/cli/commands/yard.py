"""`cpmp yard`"""

import json
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, NoReturn

import typer

from cpmp_models.cli.bay_arguments import (
    DummyStacks,
    ExtraTiers,
    Height,
    with_inventory_options,
    with_yard_options,
)
from cpmp_models.cli.console import Exit, announce_compilation, notice
from cpmp_models.cli.goal_arguments import HeightDifference, RuleFiles
from cpmp_models.cli.result_output import print_text
from cpmp_models.errors import InputError
from cpmp_models.formats.inventory.reader import load_yard
from cpmp_models.formats.settings import InventoryOptions, Settings
from cpmp_models.yard import Yard, YardProgress, plan_yard, write_orders, write_summary
from cpmp_models.yard.order_files import check_table, orders_json
from cpmp_models.yard.planning import DEFAULT_TIME_LIMIT
from cpmp_models.yard.report import problem_lines, reading_text, summary_text


def register(app: typer.Typer) -> None:
    app.command("yard")(yard_command)


@with_yard_options
@with_inventory_options
def yard_command(
    file: Annotated[
        str,
        typer.Argument(metavar="FILE", help="A CSV, TSV or xlsx inventory; - for standard input."),
    ],
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", help="The work orders: a .csv, .tsv, .xlsx or .json file."),
    ] = None,
    summary: Annotated[
        str | None, typer.Option(help="Also write the summary to such a file.")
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
    time_limit: Annotated[float, typer.Option(help="Seconds for each bay.")] = DEFAULT_TIME_LIMIT,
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
    inventory: InventoryOptions,
    yard_options: InventoryOptions,
) -> None:
    """Plan every bay of a yard inventory, and write crane work orders."""
    limits = InventoryOptions(rules=rule_files, max_height_difference=max_height_difference)
    options = inventory | yard_options | limits
    settings = Settings.checked(height, extra_tiers, dummy_stacks, notice, options)
    for path in (output, summary):
        if path is not None:
            check_table(path, file, *(join.file for join in settings.joins))
    if output and summary and os.path.realpath(output) == os.path.realpath(summary):
        raise InputError("the orders and the summary need a file each")
    yard = load_yard(file, settings)
    if dry_run:
        _report_reading(yard, as_json)
    for line in yard.understood:
        notice(line)
    with _yard_progress() as progress:
        plan = plan_yard(
            yard,
            method,
            time_limit=time_limit,
            max_moves=max_moves,
            workers=workers,
            scheduler=scheduler,
            seed=seed,
            progress=progress,
        )
    finished = any(bay.planned for bay in plan.bays)
    with _uninterruptible():
        if finished or not plan.interrupted:  # else an earlier run's orders would be lost for none
            if output:
                write_orders(output, plan)
            if summary:
                write_summary(summary, plan)
    print_text(orders_json(plan) if as_json else summary_text(plan))
    sys.stdout.flush()
    for bay in plan.bays:
        for line in problem_lines(bay):
            notice(line)
    if not output and not as_json:
        notice("No work orders were written: name a file with -o.")
    if plan.interrupted:
        kept = "the finished bays were kept" if finished else "no bay was finished, nothing written"
        notice(f"Interrupted: {kept}.")
        raise typer.Exit(Exit.INTERRUPTED)
    raise typer.Exit(Exit.SUCCESS if plan.complete else Exit.NO_PLAN)


def _report_reading(yard: Yard, as_json: bool) -> NoReturn:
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
def _yard_progress() -> Iterator[Callable[[YardProgress], None]]:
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

    def show(progress: YardProgress) -> None:
        if progress.phase == "compiling":
            announce_compilation()
        bar.update(task, completed=progress.finished, total=progress.total)

    with bar:
        yield show
