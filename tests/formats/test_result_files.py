"""Plans and results go to a file and back, and `cpmp check` follows what a result records."""

import dataclasses
import json
import math
from dataclasses import replace
from importlib.metadata import version

import pytest
from typer.testing import CliRunner

import cpmp_models
from cpmp_models import (
    Bay,
    Container,
    InputError,
    Plan,
    PlanError,
    Result,
    Status,
    layouts,
    read_bay,
    read_plan,
    read_result,
    solve,
    write_bay,
    write_plan,
    write_result,
)
from cpmp_models.cli.app import build_app
from cpmp_models.rules import AllowedStacks, Locked, MaxReach
from cpmp_models.views.text import result_text
from support import ROOT

BAY = Bay([[1, Container(3, "TEST1", weight=24, reefer=True)], [2], []], 3, 1)


@pytest.fixture
def check(tmp_path):
    """Runs `cpmp check` on BAY and a result, with other moves in it if any are given."""

    def check(result, *options, moves=None):
        write_bay(tmp_path / "bay.json", BAY)
        changed = result if moves is None else dataclasses.replace(result, plan=Plan(moves))
        write_result(tmp_path / "result.json", changed)
        files = [str(tmp_path / "bay.json"), str(tmp_path / "result.json")]
        done = CliRunner().invoke(build_app(), ["check", *files, *options])
        return done.exit_code, done.output

    return check


@pytest.mark.parametrize(
    "request_",
    [
        {"method": "fbh"},
        {"method": "cpsat", "warm_start": None, "rules": [Locked([(0, 0)]), MaxReach(2)]},
        {"method": "cpsat", "warm_start": None, "rules": [AllowedStacks([0, 2], bool, "moves")]},
        {"method": "cpsat", "warm_start": None, "rules": [Locked([(0, 1)])]},
        {"method": "cpsat", "warm_start": None, "max_moves": 0},
    ],
)
def test_a_whole_result_comes_back(request_, tmp_path):
    result = solve(BAY, workers=1, **request_)
    write_result(tmp_path / "result.json", result)
    again = read_result(tmp_path / "result.json")
    assert again == result and isinstance(again.status, Status)
    assert result_text(again) == result_text(result)
    assert read_bay(tmp_path / "result.json", notice=print) == BAY


def test_names_and_attributes_are_in_the_file_beside_the_released_keys(tmp_path):
    write_result(tmp_path / "result.json", solve(BAY, "fbh"))
    data = json.loads((tmp_path / "result.json").read_text())
    assert data["bay"]["stacks"] == [[1, 3], [2], []]
    assert data["moves"][0]["container"] == "TEST1"
    assert data["moves"][0]["attributes"] == {"weight": 24, "reefer": True}


def test_an_inventorys_labels_come_back(tmp_path):
    result = solve(read_bay(ROOT / "examples/one-bay.csv", 5), "fbh")
    write_result(tmp_path / "result.json", result)
    assert read_result(tmp_path / "result.json").bay.labels == result.bay.labels


def test_a_released_result_opens_whole():
    result = read_result(ROOT / "tests/data/plan-format-1.json")
    assert (result.status, result.move_count, result.bay.dummy_stacks) == ("optimal", 7, 1)
    assert (result.phases[0].name, result.trace[-1].move_count) == ("bound", 7)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"status": "best"}, "status: "),
        ({"moves": [[1, 9]]}, "no stack 9"),
        ({"format": 2}, "newer"),
    ],
)
def test_a_damaged_result_is_refused(change, message, tmp_path):
    data = json.loads((ROOT / "tests/data/plan-format-1.json").read_text())
    (tmp_path / "result.json").write_text(json.dumps(data | change))
    with pytest.raises(InputError, match=message):
        read_result(tmp_path / "result.json")


def test_plans_count_from_1_in_a_file(tmp_path):
    plan, path = Plan([(0, 2), (2, 3)]), tmp_path / "plan.json"
    write_plan(path, plan)
    assert read_plan(path) == read_plan(path, counted_from=0) == plan
    path.write_text(json.dumps(plan))
    assert read_plan(path, counted_from=0) == plan
    with pytest.raises(PlanError, match=r"no stack 0.*counted_from=0"):
        read_plan(path)


def test_check_sees_a_list_that_counts_from_0(tmp_path):
    write_bay(tmp_path / "bay.json", Bay([[9], [1], [1, 2], [3]], 2))
    (tmp_path / "plan.json").write_text("[[2, 3]]")
    arguments = ["check", str(tmp_path / "bay.json"), str(tmp_path / "plan.json")]
    assert "--counted-from 0" in CliRunner().invoke(build_app(), arguments).output
    assert CliRunner().invoke(build_app(), [*arguments, "--counted-from", "0"]).exit_code == 0


def test_check_takes_the_rules_from_the_result(check):
    result = solve(BAY, "cpsat", warm_start=None, workers=1, rules=[MaxReach(1)])
    assert "Rules:       MaxReach: stacks = 1" in result_text(result)
    code, said = check(result)
    assert code == 0 and "as the result records: MaxReach" in said
    code, said = check(result, moves=[(0, 2)])
    assert code == 1 and "breaks the rule MaxReach" in said
    assert check(result, "--moves-only", moves=[(0, 2)])[0] == 0


def test_check_takes_the_budget_from_the_result(check):
    result = solve(BAY, "cpsat", warm_start=None, workers=1, max_moves=0)
    assert check(result)[1].startswith("Valid: 1 misplaced")
    assert "the budget is 0" in check(result, moves=[(0, 2)])[1]
    assert check(result, "--max-moves", "1", moves=[(0, 2)])[0] == 0


def test_check_says_which_rules_it_cannot_check(check):
    coded = dataclasses.replace(solve(BAY, "fbh"), rules=("MaxReach",), rule_tables=(None,))
    assert isinstance(coded, Result) and "Not checked: MaxReach" in check(coded)[1]
    assert "Not checked: MaxReach" in check(dataclasses.replace(coded, rule_tables=()))[1]
    assert "Not checked" not in check(coded, "--max-reach", "3")[1]


def test_layouts_include_the_lane():
    plan = [(0, 3), (3, 2)]
    assert layouts(BAY, plan) == [BAY.all_stacks, ((1,), (2,), (), (3,)), ((1,), (2,), (3,), ())]
    assert layouts(BAY, plan, containers=True)[1][3][0].name == "TEST1"
    with pytest.raises(PlanError, match="move 1"):
        layouts(BAY, [(2, 0)])


def test_version():
    assert cpmp_models.__version__ == version("cpmp-models")


def test_an_infinite_bound_is_saved_as_strict_json(tmp_path):
    result = replace(solve(Bay([[1, 2], []], 2)), objective_bound=-math.inf)
    write_result(tmp_path / "result.json", result)
    assert "Infinity" not in (tmp_path / "result.json").read_text()
    assert read_result(tmp_path / "result.json") == result
