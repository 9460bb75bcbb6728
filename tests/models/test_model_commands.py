"""`cpmp solve`, `check` and `export` with models, rules and objectives."""

import json
import subprocess

import highspy
import pytest
from model_support import GAP_BAY
from ortools.sat import cp_model_pb2
from ortools.sat.python import cp_model
from typer.testing import CliRunner

from cpmp_models import Crane, InputError, solve
from cpmp_models.cli.app import build_app
from cpmp_models.solvers.mip.versions import bundled_cbc


@pytest.fixture
def cpmp(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bay.json").write_text(json.dumps({"stacks": GAP_BAY.stacks, "height": 3}))
    return lambda line: CliRunner().invoke(build_app(), line.split(), catch_exceptions=False)


@pytest.mark.parametrize(("goal", "optimum"), [("", 4), ("--max-moves 2", 2 * 3 + 0)])
@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_an_exported_mip_solves_on_its_own(cpmp, tmp_path, name, goal, optimum):
    assert "variables" in cpmp(f"export bay.json -o {name} --horizon 4 {goal}").output
    assert "lift_t0_s0_h1_p3" in (tmp_path / name).read_text()
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(name)
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum)
    subprocess.run([bundled_cbc().path, name, "-solve", "-solution", "out"], capture_output=True)
    verdict = (tmp_path / "out").read_text().splitlines()[0].split()
    assert (verdict[0], float(verdict[-1])) == ("Optimal", optimum)


def test_an_exported_mip_counts_the_cranes_seconds(cpmp):
    def optimum(goal):
        assert cpmp(f"export bay.json -o model.lp --crane twistlock=9 {goal}").exit_code == 0
        highs = highspy.Highs()
        highs.silent()
        highs.readModel("model.lp")
        highs.run()
        return highs.getObjectiveValue()

    least = solve(GAP_BAY, objective="time", crane=Crane(twistlock=9)).objective_value
    assert optimum("--objective time --horizon 4") == pytest.approx(least)
    tonight = solve(GAP_BAY, max_seconds=240, objective="inaccessible", crane=Crane(twistlock=9))
    weighted = optimum("--objective inaccessible --max-seconds 4m")
    assert weighted == pytest.approx(481 * tonight.objective_value + tonight.crane_seconds)


@pytest.mark.parametrize("name", ["model.pbtxt", "model.pb"])
def test_an_exported_cpsat_model_solves_on_its_own(cpmp, tmp_path, name):
    assert cpmp(f"export bay.json -o {name}").exit_code == 0
    content = (tmp_path / name).read_bytes()
    binary = name.endswith(".pb")
    text = str(cp_model_pb2.CpModelProto.FromString(content)) if binary else content.decode()
    assert "pick_t0_s0_h1" in text
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    assert model.proto.parse_text_format(text)
    assert (solver.solve(model), solver.objective_value) == (cp_model.OPTIMAL, 4)


def test_export_reports_the_lp_bound_and_takes_switches(cpmp):
    outputs = [cpmp(f"export bay.json -o m.lp --lp-bound -O plain={p}").output for p in (1, 0)]
    plain, strong = (float(output.split()[-1]) for output in outputs)
    assert plain < strong <= 4


def test_rules_and_a_budget_reach_solve_and_check(cpmp, tmp_path):
    goal = "--max-moves 2 --lock 3:1 --stack-heights 3,3,3 --max-height-difference 3"
    output = cpmp(f"solve bay.json --method cpsat {goal} -o plan.json").output
    assert "fewest misplaced containers within 2 moves" in output
    saved = json.loads((tmp_path / "plan.json").read_text())
    assert saved["rules"] == ["Locked", "StackHeights", "MaxHeightDifference"]
    assert (saved["objective"], saved["objective_value"]) == ("misplaced", 2)
    assert "Valid: 2 misplaced" in cpmp(f"check bay.json plan.json {goal}").output
    assert "Valid: 2 misplaced" in cpmp("check bay.json plan.json").output  # the saved budget
    refused = cpmp("check bay.json plan.json --max-moves 2 --one-priority-per-stack")
    assert (refused.exit_code, "OnePriorityPerStack" in refused.output) == (1, True)


def test_a_target_file_and_a_rule_of_ones_own(cpmp, tmp_path):
    (tmp_path / "target.json").write_text('{"stacks": [[1, 1], [2], [4, 3]], "height": 3}')
    (tmp_path / "mine.py").write_text("from cpmp_models.rules import *\nkeep = Locked([(0, 0)])")
    line = "solve bay.json --method cpsat --target target.json --rule mine.py:keep --json"
    result = json.loads(cpmp(line + " --objective travel").stdout)
    assert (result["status"], result["rules"]) == ("optimal", ["TargetLayout", "Locked"])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("export bay.json -o m.doc", "must end in one of .lp, .mps"),
        ("export bay.json -o m.lp --method cpsat", "must end in one of .pbtxt"),
        ("export bay.json -o m.lp -O solver=highs", "solver is for solving"),
        ("export bay.json -o m.pb --method cpsat-events --objective travel", "cannot honour the"),
        ("solve bay.json --method cpsat --horizon -1", "horizon must be at least 0"),
        ("solve bay.json --method cpsat -O search=up", "unknown search"),
        ("solve bay.json --method cpsat --lock 0:1", "counted from 1"),
        ("solve bay.json --method cpsat --stack-heights 3,x", "numbers such as"),
        ("solve bay.json --method cpsat --rule absent.py:R", "FileNotFoundError"),
    ],
)
def test_bad_input_is_named(cpmp, line, message):
    with pytest.raises(InputError, match=message):
        cpmp(line)
