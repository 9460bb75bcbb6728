"""Runs the studies of this folder, reports on each, and writes their findings.

    python experiments/studies/run_studies.py RESULTS [STUDY ...] [--quick]

Each study is kept in RESULTS/STUDY, so the command resumes, and `cpmp study run` can fill it too.
"""

import argparse
import tomllib
from pathlib import Path
from typing import Any

import findings

from cpmp_models.studies import report_study, run_study

HERE = Path(__file__).parent
STUDIES = sorted(path.stem for path in HERE.glob("*.toml"))
TINY = {"stacks": 3, "height": 2, "containers": 4, "priorities": 4, "misplaced": 1}


def definition(name: str, quick: bool) -> dict[str, Any]:
    """The quick version has every method and setting of the full one, on a few tiny bays."""
    study = tomllib.loads((HERE / f"{name}.toml").read_text(encoding="utf-8"))
    if quick and name == "dummy-stack":
        (bays,) = study["bays"]
        bays |= {"count": 2, "options": bays["options"] | {"stacks": 3, "tiers": 4}}
    elif quick:
        study["bays"] = {"generator": "bf", "count": 2, "options": TINY}
    return study


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("studies", nargs="*", help=f"of {', '.join(STUDIES)}; all by default")
    parser.add_argument("--quick", action="store_true", help="a few seconds, to try the scripts")
    arguments = parser.parse_args()
    if unknown := set(arguments.studies) - set(STUDIES):
        parser.error(f"unknown study {unknown.pop()!r}")
    faults = 0
    for name in arguments.studies or STUDIES:
        folder = arguments.results / name
        cores = 1 if arguments.quick else None  # starting a worker takes longer than the runs
        state = run_study(definition(name, arguments.quick), folder, cores=cores)
        report = report_study(folder)
        print(f"{report.page}: {state.failed} failed, {report.contradictions} contradicted")
        faults += state.failed + report.contradictions
    findings.write(arguments.results, arguments.results / "findings")
    return 1 if faults else 0


if __name__ == "__main__":
    raise SystemExit(main())
