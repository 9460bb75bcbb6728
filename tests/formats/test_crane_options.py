"""A crane and a budget of time go from the command line to a result, and on to `check`."""

import json
from dataclasses import asdict

import pytest
from typer.testing import CliRunner

from cpmp_models import Bay, Crane, InputError, crane_time, read_result, write_bay
from cpmp_models.bay import inaccessible_in
from cpmp_models.cli.app import build_app
from cpmp_models.formats.crane_files import parse_seconds
from cpmp_models.plan import check_plan
from cpmp_models.views.times import duration

BAY = Bay([[1, 4, 6], [2, 5], [3]], 4)


@pytest.fixture
def cpmp(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_bay("bay.json", BAY)

    def run(line):
        done = CliRunner().invoke(build_app(), line.split())
        return done.output + str(done.exception or "")

    return run


@pytest.mark.parametrize(
    ("text", "seconds"),
    [(900, 900), ("900", 900), ("15m", 900), ("15 min", 900), ("1.5H", 5400), ("1h2m3s", 3723)],
)
def test_times(text, seconds):
    assert parse_seconds(text, "it") == seconds


@pytest.mark.parametrize("text", ["", "m", "-5", "nan", "inf", "5x", "1:30", "1h30", True, [1]])
def test_what_is_no_time(text):
    with pytest.raises(InputError, match="it must be a time"):
        parse_seconds(text, "it")


def test_every_figure_can_be_set_and_the_last_word_counts(cpmp, tmp_path):
    figures = {name: value + 1 for name, value in asdict(Crane()).items()}
    table = "\n".join(f"{name} = {value}" for name, value in figures.items())
    (tmp_path / "crane.toml").write_text(f"height = 4\n[crane]\n{table}")
    cpmp("solve bay.json --method fbh --crane crane.toml --crane hoist-loaded=9 -o r.json")
    result, crane = read_result("r.json"), Crane(**figures | {"hoist_loaded": 9})
    seconds = crane_time(BAY, result.plan, crane)
    moves = json.loads((tmp_path / "r.json").read_text())["moves"]
    assert result.crane == crane
    assert sum(move["seconds"] for move in moves) == pytest.approx(seconds)
    assert f"{duration(seconds)} in all" in cpmp("show bay.json r.json")
    assert f"Crane time: {duration(seconds)}" in cpmp("check bay.json r.json")


@pytest.mark.parametrize(
    ("option", "complaint"),
    [
        ("hoist_loded=3", "did you mean 'hoist_loaded'"),
        ("hoist_loaded=fast", "must be a number above 0"),
        ("slow", "NAME=VALUE or FILE.toml"),
        ("bare.toml", "bare.toml: it has no [crane] table"),
    ],
)
def test_a_bad_crane_is_named(cpmp, tmp_path, option, complaint):
    (tmp_path / "bare.toml").write_text("twistlock = 3")
    assert complaint in cpmp(f"solve bay.json --crane {option}")


def test_check_follows_a_results_budget_objective_and_crane(cpmp):
    goal = "--max-seconds 3m --objective inaccessible --crane twistlock=0"
    said = cpmp(f"solve bay.json {goal} --workers 1 -o r.json")
    assert "fewest inaccessible containers within 180 s of crane time" in said
    plan = read_result("r.json").plan
    left = inaccessible_in(check_plan(BAY, plan, max_moves=len(plan)).stacks)
    said = cpmp("check bay.json r.json")
    assert f"{left} inaccessible" in said and "a budget of 180 s, its own crane" in said
    assert "the budget is 180" in cpmp("check bay.json r.json --crane hoist_loaded=1")
    assert "the budget is 10" in cpmp("check bay.json r.json --max-seconds 10")
    assert "unfinished" in cpmp("check bay.json r.json --moves-only")


def test_methods_say_whether_they_honour_a_time_budget(cpmp):
    assert "a time budget" in cpmp("methods beam") and "budget" not in cpmp("methods fbh")
