"""Studies with objectives, budgets and cranes."""

import json

import pandas
import pytest

from cpmp_models import Bay, Crane, InputError, crane_time, solve
from cpmp_models.problem import Problem
from cpmp_models.studies import Answer, inspect_study, load_results, report_study, run_study
from cpmp_models.studies.definition import read_study
from cpmp_models.studies.user_functions import _as_answer

BAY = {"stacks": [[1, 4, 6], [2, 5], [3]], "height": 4}
BNB = {"method": "bnb", "time_limit": 100}


@pytest.fixture
def bays(tmp_path):
    (tmp_path / "bays.jsonl").write_text(json.dumps(BAY))
    return {"files": str(tmp_path / "bays.jsonl")}


def reported(folder):
    pytest.importorskip("matplotlib")
    pytest.importorskip("scipy")
    report = report_study(folder)
    return report, {path.stem: pandas.read_csv(path) for path in folder.glob("tables/*.csv")}


def test_each_goal_is_a_problem_of_its_own(tmp_path, bays):
    def own(bay, objective, max_moves, max_seconds, crane):
        goal = {"max_moves": max_moves, "max_seconds": max_seconds, "crane": crane}
        return solve(bay, "bnb", objective=objective, workers=1, time_limit=100, **goal)

    entries = [
        bays | {"objective": ["moves", "travel"]},
        bays | {"objective": "time", "crane": ["default", {"hoist_loaded": 10}]},
        bays | {"objective": "inaccessible", "max_seconds": ["3m", 0], "group": "timed"},
    ]
    run_study({"bays": entries, "methods": [BNB, BNB | {"method": own}]}, tmp_path, cores=1)
    runs = load_results(tmp_path, plans=True)
    assert set(runs["status"]) == {"optimal"}
    assert runs["bay_id"].nunique() == runs["goal"].nunique() == 6
    assert list(runs["objective_value"]) == list(runs["objective_bound"])
    slow = runs[runs["crane"] == "hoist_loaded=10"].iloc[0]
    assert slow["objective_value"] == crane_time(Bay(**BAY), slow["plan"], Crane(hoist_loaded=10))
    report, tables = reported(tmp_path)
    assert report.contradictions == 0
    assert list(tables["summary"]["mean_value"]) == pytest.approx(list(runs["objective_value"]))
    assert list(tables["moves"]["equal"]) == [1] * 7  # travel has a row for its moves too


def test_the_report_ranks_and_checks_by_the_objective(tmp_path, bays):
    functions = {
        "idle": lambda bay, max_moves: [],
        "one move": lambda bay, max_moves: solve(bay, max_moves=max_moves, workers=1).plan,
        "boaster": lambda bay, max_moves: Answer(plan=[], objective_bound=3),
        "over": lambda bay, max_moves: solve(bay, "fbh").plan,
        "count": lambda bay, max_moves: Answer(move_count=1),
    }
    methods = [{"label": label, "method": function} for label, function in functions.items()]
    (tmp_path / "bays.jsonl").write_text(json.dumps({"stacks": [[1, 4, 5, 6], []], "height": 4}))
    study = {"bays": bays | {"dummy_stacks": 2}, "max_moves": 1, "methods": methods}
    run_study(study | {"time_limit": 100}, tmp_path, cores=1)
    runs = load_results(tmp_path)
    assert list(runs["status"]) == ["feasible", "feasible", "optimal", "error", "error"]
    _, tables = reported(tmp_path)
    assert list(tables["contradictions"]["label"]) == ["boaster"]
    assert list(tables["moves"].iloc[0][["label", "better", "estimate"]]) == ["one move", 1, -1]


def test_a_results_claims_count_only_for_its_own_goal():
    bay, stuck = Bay(**BAY), Bay([[1, 2]], 2)
    quickest = solve(bay, objective="time", workers=1)
    assert _as_answer(quickest, Problem.of(bay, objective="time")).objective_bound > 0
    for other in ({"objective": "time", "crane": Crane(twistlock=0)}, {"max_moves": 1}):
        assert _as_answer(quickest, Problem.of(bay, **other)).objective_bound == 0
    refuted = solve(stuck, objective="time")
    assert _as_answer(refuted, Problem.of(stuck)).infeasible
    assert not _as_answer(refuted, Problem.of(stuck, max_seconds=60)).infeasible


@pytest.mark.parametrize(
    ("goal", "method", "complaint"),
    [
        ({"objective": "inaccessible"}, BNB, "needs a budget"),
        ({"max_seconds": "soon"}, BNB, "max_seconds must be a time"),
        ({"crane": {"twist_lock": 1}}, BNB, "did you mean 'twistlock'"),
        ({"objective": "time"}, {"method": "fbh"}, "fbh cannot honour the objective time"),
        ({"max_seconds": 60}, {"method": lambda bay: []}, "a parameter `max_seconds`"),
        ({}, BNB | {"objective": "time"}, "objective belongs to bays"),
    ],
)
def test_a_fault_is_named_before_anything_runs(bays, goal, method, complaint):
    with pytest.raises(InputError, match=complaint):
        inspect_study({**goal, "bays": bays, "methods": method})


def test_auto_rests_on_the_solver_that_it_may_call(bays):
    (setup,) = read_study({"bays": bays, "methods": {"method": "auto"}}).setups
    assert "ortools" in setup.solver_versions
