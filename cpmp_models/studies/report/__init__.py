"""From a study's stored runs to a page, tables and plots."""

from dataclasses import dataclass
from pathlib import Path

from cpmp_models.errors import InputError, unknown_name
from cpmp_models.formats.files import StrPath, require_extra, write_text
from cpmp_models.studies import store
from cpmp_models.studies.fields import positive
from cpmp_models.studies.results import read_results

DEFAULT_SHIFT = 0.01  # seconds


@dataclass(frozen=True, kw_only=True)
class Report:
    """What `report_study` wrote, and what in it needs a look.

    Attributes:
        page: The path of `report.html`.
        summary: The main table, as Markdown.
        contradictions: How many runs claim what another run or a known optimum refutes. Anything
            but 0 means that a method, or a known optimum, is wrong.
        cold_runs: How many runs had a warm start in their settings, and ran without it.

    Example:
        >>> from cpmp_models.studies import report_study, run_study
        >>> study = {"bays": {"files": "examples/small.json"}, "methods": {"method": "fbh"}}
        >>> _ = run_study(study, "results")
        >>> report_study("results").contradictions
        0
    """

    page: Path
    summary: str
    contradictions: int
    cold_runs: int = 0


def report_study(
    folder: StrPath,
    output: StrPath | None = None,
    *,
    baseline: str | None = None,
    shift: float = DEFAULT_SHIFT,
) -> Report:
    """Write `report.html`, `runs.csv`, and the folders `tables` and `plots`.

    It needs the extra `report`.

    Args:
        folder: Where the study's results are kept. The study need not be finished.
        output: The folder to write to, if not `folder`.
        baseline: The label that the others are compared with, if not the study's own choice.
        shift: Seconds added to each time before a geometric mean is taken.

    Returns:
        Where the page is, its main table, and counts of what needs a look.

    Raises:
        InputError: The folder holds no study, the baseline is unknown, or a file cannot be written.

    Example:
        >>> from cpmp_models.studies import report_study, run_study
        >>> study = {"bays": {"files": "examples/small.json"}, "methods": {"method": "fbh"}}
        >>> _ = run_study(study, "results")
        >>> report_study("results").page.as_posix()
        'results/report.html'
    """
    require_extra("matplotlib", "scipy", "tabulate", extra="report", purpose="a study's report")
    from cpmp_models.studies.report import (
        checks,
        comparisons,
        page,
        plots,
        summary,
        tables,
        warm_starts,
    )

    manifest = store.read_manifest(folder)
    labels = [setup["label"] for setup in manifest["setups"]]
    baseline = manifest["baseline"] if baseline is None else baseline
    if baseline not in labels:
        raise unknown_name("baseline", baseline, labels)
    shift = positive(shift, "the shift")
    environments: dict[str, store.Row] = {}
    results = read_results(folder, environments=environments)
    grouped = summary.measured(results)
    runs = grouped.drop_duplicates(["bay_id", "label", "seed"])  # a bay may be in two groups
    content = page.Content(
        manifest=manifest,
        environments=list(environments.values()),
        summary=summary.overall(runs, shift),
        groups=summary.by_group(grouped, shift),
        moves=comparisons.of_moves(runs, baseline),
        times=comparisons.of_times(runs, baseline, shift),
        warm_starts=warm_starts.table(runs),
        contradictions=checks.contradictions(runs),
        failures=checks.failures(runs),
        plots=plots.draw(runs),
    )
    files = {"report.html": page.render(content)}
    files["runs.csv"] = tables.as_csv(results.drop(columns="trace"))
    for table in content.tables():
        files[f"tables/{table.name}.csv"] = tables.as_csv(table.frame)
        files[f"tables/{table.name}.md"] = table.markdown()
        files[f"tables/{table.name}.tex"] = table.latex()
    files |= {f"plots/over-time-{number}.svg": svg for number, svg in enumerate(content.plots, 1)}
    target = Path(folder if output is None else output)
    _write(target, files)
    return Report(
        page=target / "report.html",
        summary=content.summary.markdown(),
        contradictions=len(content.contradictions.frame),
        cold_runs=warm_starts.cold_runs(content.warm_starts),
    )


def _write(target: Path, files: dict[str, str]) -> None:
    try:
        for folder in ("tables", "plots"):
            (target / folder).mkdir(parents=True, exist_ok=True)
        for earlier in target.glob("plots/over-time-*.svg"):
            earlier.unlink()
    except OSError as error:
        raise InputError(f"cannot write to {target}: {error.strerror}") from None
    for name, text in files.items():
        write_text(target / name, text)
