import subprocess
import sys

import pandas
import pytest

from cpmp_models.studies import inspect_study, load_results
from support import ROOT, benchmark

FOLDER = ROOT / "experiments/studies"


@pytest.mark.parametrize("study", ["warm-starts", "models-and-heuristics", "dummy-stack"])
def test_each_study_has_the_size_that_its_findings_were_measured_at(study):
    runs = sum(inspect_study(file).total for file in FOLDER.glob(f"{study}*.toml"))
    assert f"| {runs:,} |" in (ROOT / "docs/findings.md").read_text(encoding="utf-8")


def test_a_column_of_the_papers_tables_is_measured_as_a_study(tmp_path):
    command = [sys.executable, ROOT / "experiments/papers.py", benchmark("BF").parent, tmp_path]
    tables = subprocess.check_output([*command, "ils", "--means", tmp_path / "m.csv"], text=True)
    runs = load_results(tmp_path / "papers-ils")
    assert len(runs) == 640 and f"{runs['moves'].mean():.2f} (66.87" in tables


def test_the_quick_versions_run_through_to_their_findings(tmp_path):
    pytest.importorskip("matplotlib")
    pytest.importorskip("scipy")
    command = [sys.executable, FOLDER / "run_studies.py", tmp_path, "--quick"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    findings = tmp_path / "findings"
    assert len(list(findings.glob("*.png"))) == 3

    effects = pandas.read_csv(findings / "warm-starts.csv")
    assert len(effects) == 4 * 5 * 4 and (effects["pairs"] == 2).all()
    assert not effects.loc[effects["effect"] == "horizon", "accepted"].any()

    gaps = pandas.read_csv(findings / "models-and-heuristics.csv")
    assert len(gaps) == 12 and (gaps["gap_10"] <= gaps["gap_0.01"]).all()

    lane = pandas.read_csv(findings / "dummy-stack.csv")
    assert (lane["solvable"] <= lane["solvable_with"]).all()
    assert lane["solvable"].sum() < lane["solvable_with"].sum()
