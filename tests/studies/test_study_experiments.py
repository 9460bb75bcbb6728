import subprocess
import sys

import pandas
import pytest

from cpmp_models.studies import inspect_study
from support import ROOT

FOLDER = ROOT / "experiments/studies"


@pytest.mark.parametrize("study", ["warm-starts", "models-and-heuristics", "dummy-stack"])
def test_each_study_takes_about_half_an_hour_of_two_cores_at_worst(study):
    seconds = sum(inspect_study(file).core_seconds for file in FOLDER.glob(f"{study}*.toml"))
    assert 25 <= seconds / 2 / 60 <= 35


def test_the_quick_versions_run_through_to_their_findings(tmp_path):
    pytest.importorskip("matplotlib")
    pytest.importorskip("scipy")
    command = [sys.executable, FOLDER / "run_studies.py", tmp_path, "--quick"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    findings = tmp_path / "findings"
    assert len(list(findings.glob("*.png"))) == 3

    effects = pandas.read_csv(findings / "warm-starts.csv")
    assert len(effects) == 3 * 4 * 4 and (effects["pairs"] == 2).all()
    assert not effects.loc[effects["effect"] == "horizon", "accepted"].any()

    gaps = pandas.read_csv(findings / "models-and-heuristics.csv")
    assert len(gaps) == 12 and (gaps["gap_10"] <= gaps["gap_0.01"]).all()

    lane = pandas.read_csv(findings / "dummy-stack.csv")
    assert (lane["solvable"] <= lane["solvable_with"]).all()
    assert lane["solvable"].sum() < lane["solvable_with"].sum()
