import json
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

from cpmp_models import Bay, InputError, check_plan, solve
from cpmp_models.studies import Answer, inspect_study, load_results, run_study, store
from support import ROOT, cpmp, small_bays

BAY = Bay([[4, 6], [5], [3, 1, 2]], height=3)  # optimum 5, root bound 3


@pytest.fixture
def bays(tmp_path):
    (tmp_path / "bay.json").write_text(json.dumps({"stacks": BAY.stacks, "height": BAY.height}))
    return {"files": str(tmp_path / "bay.json")}


def stored_rows(folder):
    return list(store.read_rows(folder))


def test_every_run_is_stored_with_its_plan_trace_and_circumstances(tmp_path):
    study = {"bays": {"files": str(ROOT / "tests/data/small-bays.jsonl")}}
    state = run_study(study | {"methods": {"method": "fbh"}}, tmp_path)
    assert (state.total, state.stored, state.failed) == (400, 400, 0)
    table = load_results(tmp_path, plans=True)
    for (bay, optimum), run in zip(small_bays(), table.itertuples(), strict=True):
        if optimum is None:
            assert (run.status, run.plan) == ("infeasible", None)
        else:
            check_plan(bay, run.plan)
            assert run.bound <= run.optimum == optimum <= run.moves == len(run.plan)
            assert run.verified and run.trace[-1].move_count == run.moves
    row = stored_rows(tmp_path)[0]
    assert row["settings"]["time_limit"] == 10 and row["machine"]["cores"] >= 1
    assert row["versions"].keys() >= {"python", "cpmp-models", "ortools"}


def test_failures_are_recorded_and_can_be_retried(tmp_path, bays):
    def flaky(bay):
        if not (tmp_path / "mended").exists():
            os._exit(9)

    def hoard(bay):
        return bytearray(2**60)

    functions = {
        "crashed": flaky,
        "error": lambda bay: [(0, 0)],
        "out-of-memory": hoard,
        "unknown": lambda bay: None,
    }
    methods = [{"label": label, "method": function} for label, function in functions.items()]
    sleeper = {"label": "hung", "method": lambda bay: time.sleep(600)}
    study = {"bays": bays, "methods": [*methods, sleeper | {"time_limit": 0.1, "grace": 0.2}]}
    assert run_study(study, tmp_path / "out").failed == 4
    table = load_results(tmp_path / "out").set_index("label")
    assert list(table["status"]) == list(table.index)
    assert "two different stacks" in table.loc["error", "message"]
    (tmp_path / "mended").touch()
    assert run_study(study, tmp_path / "out").failed == 4
    assert run_study(study, tmp_path / "out", retry_failed=True).failed == 3
    assert load_results(tmp_path / "out")["status"][0] == "unknown"


def test_a_peer_learns_the_limits_and_reports_for_itself(tmp_path, bays):
    def peer(bay, time_limit, seed, *, extra):
        return Answer(move_count=seed + extra, lower_bound=5, seconds=time_limit / 4)

    method = {"method": peer, "time_limit": 2, "options": {"extra": 5}}
    run_study({"bays": bays, "methods": method, "seeds": [0, 1]}, tmp_path / "out")
    columns = ["status", "moves", "bound", "seconds", "verified", "option_extra"]
    assert load_results(tmp_path / "out")[columns].values.tolist() == [
        ["optimal", 5, 5, 0.5, False, 5],
        ["feasible", 6, 5, 0.5, False, 5],
    ]


def test_horizon_and_hint_are_set_apart(tmp_path, bays):
    plan = solve(BAY, "fbh").plan
    method = {"method": "cpsat", "time_limit": 120, "options": {"model_proof": True}}
    methods = [
        method | {"label": "horizon", "warm_start": "none", "horizon": "fbh+2"},
        method | {"label": "hint", "warm_start": lambda bay: plan},
        method | {"label": "short", "warm_start": "none", "horizon": 4},
    ]
    run_study({"bays": bays, "methods": methods}, tmp_path / "out", cores=1)
    horizon, hint, short = load_results(tmp_path / "out").itertuples()
    assert (horizon.moves, horizon.model_horizon) == (5, len(plan) + 2)
    assert (hint.moves, hint.warm_start_accepted) == (5, True)
    assert (short.status, short.bound) == ("unknown", 5)
    phases = [row["phases"] for row in stored_rows(tmp_path / "out")]
    assert "horizon" in phases[0] and "fbh" not in phases[0] and "warm start" in phases[1]


def test_a_changed_study_reuses_only_what_is_unchanged(tmp_path, bays):
    def state_after(name, old, new):
        path = tmp_path / name
        before = path.read_text()
        assert old in before
        path.write_text(before.replace(old, new))
        state = inspect_study(tmp_path / "study.toml", tmp_path / "out")
        path.write_text(before)
        return state.stored, state.total

    (tmp_path / "helper.py").write_text("COUNT = 7\n")
    (tmp_path / "mine.py").write_text(
        "from cpmp_models.studies import Answer\nfrom helper import COUNT\n"
        "def plan(bay, extra): return Answer(move_count=COUNT + extra)\n"
    )
    (tmp_path / "study.toml").write_text(
        'seeds = [0]\ntime_limit = 5\n[[bays]]\nfiles = "bay.json"\n'
        '[[methods]]\nlabel = "old"\nmethod = "mine.py:plan"\noptions.extra = 1\n'
    )
    run_study(tmp_path / "study.toml", tmp_path / "out")
    assert state_after("study.toml", "old", "new") == (1, 1)
    assert state_after("study.toml", "[0]", "[0, 1]") == (1, 2)
    assert state_after("study.toml", "= 5", "= 6") == (0, 1)
    assert state_after("study.toml", "= 1", "= 2") == (0, 1)
    assert state_after("bay.json", "6", "7") == (0, 1)
    assert state_after("mine.py", "+", "-") == (0, 1)
    (tmp_path / "helper.py").write_text("COUNT = 20\n")
    run_study(tmp_path / "study.toml", tmp_path / "out")
    assert list(load_results(tmp_path / "out")["moves"]) == [21]
    assert [row["moves"] for row in stored_rows(tmp_path / "out")] == [8, 21]


def test_an_edit_to_a_method_in_a_clone_makes_its_runs_stale(tmp_path, bays):
    def forecast_after_editing(name):
        with (tmp_path / name).open("a") as file:
            file.write("# edited\n")
        command = [sys.executable, "-m", "cpmp_models", "study", "run", "study.toml", "-o", "out"]
        return subprocess.check_output([*command, "--dry-run"], cwd=tmp_path, text=True)

    (tmp_path / "study.toml").write_text('bays.files = "bay.json"\nmethods.method = "fbh"\n')
    run_study(tmp_path / "study.toml", tmp_path / "out")
    shutil.copytree(ROOT / "cpmp_models", tmp_path / "cpmp_models")
    (tmp_path / "cpmp_models/.#solve.py").symlink_to("an editor's lock")
    assert "1 stored" in forecast_after_editing("cpmp_models/views/text.py")
    assert "0 stored" in forecast_after_editing("cpmp_models/methods/papers/heuristics.py")


@pytest.mark.parametrize(("number", "status"), [(signal.SIGKILL, -9), (signal.SIGTERM, 130)])
def test_a_killed_study_resumes_with_nothing_lost_or_repeated(tmp_path, bays, number, status):
    (tmp_path / "mine.py").write_text(
        "import os, time\n"
        "def plan(bay, seed):\n"
        "    while seed >= 5 and not os.path.exists('go'): time.sleep(0.01)\n"
    )
    (tmp_path / "study.toml").write_text(
        f'seeds = {list(range(12))}\ntime_limit = 100\n[[bays]]\nfiles = "bay.json"\n'
        '[[methods]]\nmethod = "mine.py:plan"\n'
    )
    arguments = ["study", "run", "study.toml", "-o", "out"]
    out = tmp_path / "out"
    with subprocess.Popen([sys.executable, "-m", "cpmp_models", *arguments], cwd=tmp_path) as first:
        while len(stored_rows(out)) < 5:
            assert first.poll() is None
            time.sleep(0.02)
        with pytest.raises(InputError, match="another process"):
            run_study(tmp_path / "study.toml", out)
        first.send_signal(number)
    assert first.returncode == status
    before = stored_rows(out)
    assert list(load_results(out)["status"]) == ["unknown"] * 5 + ["not-run"] * 7
    with (out / "runs.jsonl").open("a") as file:
        file.write('{"format":1,"key":"cut sho')
    (tmp_path / "go").touch()
    assert cpmp(*arguments, cwd=tmp_path).returncode == 0
    assert stored_rows(out)[:5] == before
    assert sorted(row["seed"] for row in stored_rows(out)) == list(range(12))


def test_folders_that_are_not_ours_or_are_newer_are_left_alone(tmp_path, bays):
    study = {"bays": bays, "methods": {"method": "fbh"}}
    with pytest.raises(InputError, match="holds no study"):
        load_results(tmp_path)
    with pytest.raises(InputError, match="cannot"):
        run_study(study, tmp_path / "bay.json")
    newer = '{"format": 2, "bays": [], "setups": []}'
    for content, complaint in (('{"my": "notes"}', "not written by"), (newer, "format 2")):
        (tmp_path / "study.json").write_text(content)
        with pytest.raises(InputError, match=complaint):
            run_study(study, tmp_path)
        assert (tmp_path / "study.json").read_text() == content
