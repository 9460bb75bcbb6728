"""`cpmp study run` and `cpmp study report`"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from cpmp_models.cli.console import Exit, notice
from cpmp_models.errors import InputError
from cpmp_models.plurals import counted

if TYPE_CHECKING:
    from cpmp_models.studies import StudyState


def register(app: typer.Typer) -> None:
    study = typer.Typer(help="Run and report an experiment.", no_args_is_help=True)
    study.command("run")(run_command)
    study.command("report")(report_command)
    app.add_typer(study, name="study")


def run_command(
    file: Annotated[str, typer.Argument(metavar="STUDY.toml", help="The study's definition.")],
    output: Annotated[
        str | None, typer.Option("--output", "-o", metavar="DIR", help="The folder for results.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only check, and give the runs and worst-case time.")
    ] = False,
    cores: Annotated[
        int | None, typer.Option(help="The most cores to use: all by default.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Repeat the runs that are stored as failures.")
    ] = False,
) -> None:
    """Make the runs that the folder does not hold yet."""
    from cpmp_models.studies import inspect_study, run_study

    if dry_run:
        state = inspect_study(
            file, output, cores=cores, scheduler=scheduler, retry_failed=retry_failed
        )
        print(_forecast(state, scheduler))
        return
    if output is None:
        raise InputError("name a folder for the results with -o DIR, or use --dry-run")
    try:
        with _progress(scheduler) as progress:
            state = run_study(
                file,
                output,
                cores=cores,
                scheduler=scheduler,
                retry_failed=retry_failed,
                progress=progress,
            )
    except KeyboardInterrupt:
        notice("Interrupted. The finished runs are stored, and the same command resumes.")
        raise typer.Exit(Exit.INTERRUPTED) from None
    print(f"{output} holds {counted(state.stored, 'run')}; {state.failed:,} failed.")
    if state.failed:
        notice("`cpmp study report` lists the failures, and --retry-failed repeats them.")
        raise typer.Exit(Exit.NO_PLAN)


def report_command(
    folder: Annotated[str, typer.Argument(metavar="DIR", help="The folder of a study's results.")],
    output: Annotated[
        str | None, typer.Option("--output", "-o", help="The folder to write to: DIR by default.")
    ] = None,
    baseline: Annotated[
        str | None, typer.Option(metavar="LABEL", help="The method to compare the others with.")
    ] = None,
    shift: Annotated[
        float, typer.Option(help="Seconds added to each time in a geometric mean.")
    ] = 0.01,
) -> None:
    """Write a page, plots, and tables as Markdown, CSV and LaTeX."""
    from cpmp_models.studies import report_study

    report = report_study(folder, output, baseline=baseline, shift=shift)
    print(report.summary, end="")
    notice(f"Wrote {report.page}, with runs.csv, tables and plots beside it.")
    if report.cold_runs:
        notice(f"{counted(report.cold_runs, 'run')} labelled warm ran cold; the page says why.")
    if report.contradictions:
        notice(f"Runs contradicted by a plan or a known optimum: {report.contradictions:,}.")
        raise typer.Exit(Exit.NO_PLAN)


def _forecast(state: "StudyState", scheduler: str | None) -> str:
    left = state.total - state.stored
    counts = f"{counted(state.total, 'run')}: {state.stored:,} stored, {left:,} to do."
    if state.stored == state.total:
        return counts
    here = "" if scheduler else f"{_duration(state.wall_seconds)} here, "
    return f"{counts} At worst {here}{_duration(state.core_seconds)} of core time."


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"


@contextmanager
def _progress(scheduler: str | None) -> Iterator[Callable[["StudyState"], None]]:
    """Announces the work and, on a terminal, shows a bar."""
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}"),
        console=Console(stderr=True),
        refresh_per_second=2,
        transient=True,
        disable=not sys.stderr.isatty(),
    )

    def show(state: "StudyState") -> None:
        if not bar.tasks:
            notice(_forecast(state, scheduler))
            bar.add_task("", total=state.total)
        left = "" if scheduler else f", at worst {_duration(state.wall_seconds)} left"
        bar.update(
            bar.task_ids[0], completed=state.stored, description=f"{state.failed} failed{left}"
        )

    with bar:
        yield show
