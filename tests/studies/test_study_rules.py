"""Studies under rules, and the bounds that users' functions bring from other problems."""

import json

import pytest

from cpmp_models import Bay, InputError, solve
from cpmp_models.models import StepModel
from cpmp_models.rules import MaxHeightDifference
from cpmp_models.studies import Answer, inspect_study, load_results, report_study, run_study, store
from cpmp_models.studies.definition import read_study

TOWER = {"stacks": [[3, 2, 1, 4], [], [9, 8, 7], []], "height": 4}  # 1 move, or 2 to end level
LEVEL = {"max_height_difference": 1}
CPSAT = {"method": "cpsat", "time_limit": 100}


def weighed(*weights):
    """The 3 can only go to the 4, unless the 5 moves there first."""
    three, four = ({"priority": p, "weight": w} for p, w in zip((3, 4), weights, strict=True))
    one, five = ({"priority": priority, "weight": 20} for priority in (1, 5))
    return {"stacks": [[five, one, three], [four], [one]], "height": 3}


@pytest.fixture
def lines(tmp_path):
    def write(*bays, **entry):
        (tmp_path / "bays.jsonl").write_text("\n".join(map(json.dumps, bays)))
        return {"files": str(tmp_path / "bays.jsonl"), **entry}

    return write


def test_runs_are_compared_only_under_the_same_rules(tmp_path, lines):
    pytest.importorskip("matplotlib")
    pytest.importorskip("scipy")
    bays = lines(TOWER | {"optimum": 1}, rules=["none", LEVEL])
    run_study({"bays": bays, "methods": [CPSAT, {"method": "auto"}]}, tmp_path, cores=1)
    runs = load_results(tmp_path)
    level = solve(Bay(**TOWER), "cpsat", rules=[MaxHeightDifference(1)]).move_count
    assert level > 1 and set(runs["status"]) == {"optimal"}
    assert list(runs["moves"]) == [1, 1, level, level]
    assert list(runs["optimum"].isna()) == [False, False, True, True]
    assert [words[:21] for words in runs["rules"]] == ["", "", *["max_height_difference"] * 2]
    assert runs["bay_id"].nunique() == runs["group"].nunique() == 2
    report = report_study(tmp_path)
    assert report.contradictions == 0 and 'id="rules"' in report.page.read_text("utf-8")
    assert "max_height_difference" in list(store.read_rows(tmp_path))[-1]["rules"]


def test_attributes_reach_the_rules_and_are_stored(tmp_path, lines):
    bays = lines(weighed(10, 20), weighed(20, 10), dummy_stacks=1)
    study = {"rules": {"no_heavy_on_light": True}, "bays": bays, "methods": CPSAT}
    run_study(study, tmp_path, cores=1)
    light, heavy = load_results(tmp_path)["moves"]
    assert light == 1 < heavy
    stored = store.read_manifest(tmp_path)["bays"][0]
    assert stored["containers"][1][0]["weight"] == 20 and "no_heavy_on_light" in stored["rules"]


def test_a_key_covers_attributes_and_rules_but_not_where_they_are_written(tmp_path, lines):
    def key(bay, top=None, **entry):
        return read_study({"rules": top, "bays": lines(bay, **entry), "methods": CPSAT}).bays[0].id

    (tmp_path / "level.toml").write_text("max_height_difference = 1")
    bay = weighed(10, 20)
    level = key(bay, LEVEL)
    assert level == key(bay, rules=LEVEL) == key(bay | {"rules": LEVEL})
    assert level == key(bay, str(tmp_path / "level.toml"))
    others = {key(bay), key(weighed(10, 21), LEVEL), key(bay, {"max_height_difference": 2})}
    assert len(others | {level}) == 4


@pytest.mark.parametrize(
    ("rules", "method", "complaint"),
    [
        ({"max_reech": 1}, CPSAT, "did you mean 'max_reach'"),
        ({"stack_heights": [4, 4]}, CPSAT, r"bays\.jsonl:1: rules: stack_heights"),
        ({"no_heavy_on_light": True}, CPSAT, r"bays\.jsonl:1: .*weight"),
        (LEVEL, {"method": "fbh"}, "fbh cannot honour the rule"),
        (LEVEL, {"method": lambda bay: None}, "give it a parameter `rules`"),
        (None, CPSAT | {"rules": LEVEL}, "rules belong to bays"),
    ],
)
def test_a_fault_in_rules_is_named_before_anything_runs(lines, rules, method, complaint):
    with pytest.raises(InputError, match=complaint):
        inspect_study({"rules": rules, "bays": lines(TOWER), "methods": method})


def outcomes(folder, study, functions):
    methods = [{"label": label, "method": function} for label, function in functions.items()]
    run_study(study | {"methods": methods, "time_limit": 100}, folder, cores=1)
    return load_results(folder).set_index("label")


def test_a_bound_from_another_problem_is_not_the_plain_bays(tmp_path, lines):
    def changed_model(bay):
        model = StepModel(bay, 3)
        model.add(model.active(1) == 1)
        return model.solve(workers=1)

    functions = {
        "rule": lambda bay: solve(bay, "cpsat", rules=[MaxHeightDifference(1)], workers=1),
        "model": changed_model,
        "bay": lambda bay: solve(Bay(bay.stacks, 5), workers=1),
        "same": lambda bay: solve(bay, workers=1),
    }
    runs = outcomes(tmp_path, {"bays": lines(TOWER)}, functions)
    assert list(runs["status"]) == ["feasible"] * 3 + ["optimal"]
    assert list(runs["bound"]) == [0, 0, 0, 1]
    assert "other rules (MaxHeightDifference)" in runs.loc["rule", "message"]


def test_a_function_is_given_the_rules_and_held_to_them(tmp_path, lines):
    stricter = [MaxHeightDifference(1)]
    functions = {
        "same": lambda bay, rules: solve(bay, "cpsat", rules=rules, workers=1),
        "stricter": lambda bay, rules: solve(bay, "cpsat", rules=stricter, workers=1),
        "deaf": lambda bay, rules: [(0, 1)],
        "refuter": lambda bay, rules: Answer(infeasible=True),
    }
    study = {"bays": lines(TOWER), "rules": {"max_height_difference": 2}}
    runs = outcomes(tmp_path, study, functions)
    assert list(runs["status"]) == ["optimal", "feasible", "error", "infeasible"]
    assert "breaks the rule" in runs.loc["deaf", "message"]
