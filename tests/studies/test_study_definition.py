import json
import subprocess
import sys

import pytest

from cpmp_models import InputError
from cpmp_models.studies import inspect_study
from cpmp_models.studies.definition import read_study
from cpmp_models.studies.fingerprints import fingerprint
from support import cpmp

BAY = {"stacks": [[1, 3, 2], [2], []], "height": 3}
BAYS = '[[bays]]\nfiles = "bay.json"\n'
FBH = '[[methods]]\nmethod = "fbh"\n'
CPSAT = '[[methods]]\nmethod = "cpsat"\n'


@pytest.fixture
def study(tmp_path):
    (tmp_path / "bay.json").write_text(json.dumps(BAY))
    (tmp_path / "mine.py").write_text("def plan(bay, depth=1):\n    return None\n")
    (tmp_path / "typo.py").write_text("def plan(bay):\n    return (\n")
    (tmp_path / "raises.py").write_text("import nowhere_to_be_found\n")
    (tmp_path / "cut.jsonl").write_text(json.dumps(BAY) + '\n\n{"stacks": [[1')

    def write(text):
        (tmp_path / "study.toml").write_text(text)
        return tmp_path / "study.toml"

    return write


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("[[bays]\n", r"invalid TOML.*line 1"),
        (BAYS, r"at least one \[\[methods\]\]"),
        (FBH, r"at least one \[\[bays\]\]"),
        ("time_limt = 1\n" + BAYS + FBH, "did you mean 'time_limit'"),
        ("time_limit = 0\n" + BAYS + FBH, "time_limit must be finite and above 0"),
        ("time_limit = inf\n" + BAYS + FBH, "time_limit must be finite"),
        ("seeds = [1, 1]\n" + BAYS + FBH, "seed 1 is listed twice"),
        ("seeds = []\n" + BAYS + FBH, "seeds is an empty list"),
        ('baseline = "x"\n' + BAYS + FBH, "unknown baseline"),
        (BAYS + FBH + '[[methods]]\nmethod = "fhb"', r"\[\[methods\]\] entry 2: unknown method"),
        (BAYS + FBH + FBH, "two methods have the label 'fbh'"),
        (BAYS + FBH + "options = {widht = 2}", "unknown fbh option"),
        (BAYS + FBH + "options = {time_limit = 2}", "key of its own"),
        (BAYS + FBH + 'warm_start = "tgh"', "fbh takes no warm start"),
        (BAYS + FBH + "horizon = 5", "unknown fbh option 'horizon'"),
        (BAYS + FBH + "workers = 200", "200 workers"),
        (BAYS + FBH + 'label = "{methd}"', "unknown placeholder"),
        (BAYS + CPSAT + 'warm_start = ["fbh", "mip"]', "unknown warm start 'mip'"),
        (BAYS + CPSAT + 'horizon = "fhb+2"', "unknown horizon 'fhb'"),
        (BAYS + CPSAT + "horizon = -1", "horizon must be at least 0"),
        (BAYS + '[[methods]]\nmethod = "mip"\noptions = {solver = "nope"}', "nope"),
        (BAYS + '[[methods]]\nmethod = "mine.py"', "file.py:function"),
        (BAYS + '[[methods]]\nmethod = "mine.py:pln"', "did you mean 'plan'"),
        (BAYS + '[[methods]]\nmethod = "mine.py:plan"\noptions = {dept = 1}', "dept"),
        (BAYS + '[[methods]]\nmethod = "absent.py:plan"', "cannot read"),
        (BAYS + '[[methods]]\nmethod = "typo.py:plan"', "typo.py: line 2"),
        (BAYS + '[[methods]]\nmethod = "raises.py:plan"', "cannot import raises.py"),
        ('[[bays]]\nfiles = "*.dat"\n' + FBH, "no file matches"),
        ('[[bays]]\nfiles = "$CPMP_UNSET/*"\n' + FBH, "CPMP_UNSET is not set"),
        ('[[bays]]\nfiles = "cut.jsonl"\n' + FBH, "cut.jsonl: line 3: invalid JSON"),
        ('[[bays]]\ngroup = "x"\n' + FBH, "either files or a generator"),
        ('[[bays]]\ngenerator = "nope"\n' + FBH, "unknown generator"),
        (BAYS + "height = 2\n" + FBH, "taller than"),
        (BAYS + BAYS + FBH, "twice"),
    ],
)
def test_a_fault_is_named_before_anything_runs(study, text, complaint):
    with pytest.raises(InputError, match=complaint):
        inspect_study(study(text))


def test_lists_are_axes_and_show_in_the_labels(study):
    axes = 'warm_start = ["none", "mine.py:plan"]\nhorizon = ["auto", "fbh+2"]\n'
    own = '[[methods]]\nmethod = "mine.py:plan"\nlabel = "depth {depth}"\noptions.depth = [1, 2]'
    assert [setup.label for setup in read_study(study(BAYS + CPSAT + axes + own)).setups] == [
        "cpsat warm_start=none horizon=auto",
        "cpsat warm_start=none horizon=fbh+2",
        "cpsat warm_start=plan horizon=auto",
        "cpsat warm_start=plan horizon=fbh+2",
        "depth 1",
        "depth 2",
    ]


def test_patterns_groups_and_known_optima(study, tmp_path, monkeypatch):
    data = tmp_path / "data [v2]"
    for name in ("set/g10/a1.json", "set/g2/a1.json", "set/g2/a7.json"):
        (data / name).parent.mkdir(parents=True, exist_ok=True)
        (data / name).write_text(json.dumps(BAY))
    (data / "known.jsonl").write_text(json.dumps(BAY | {"name": "first", "optimum": 2}))
    monkeypatch.setenv("DATA", str(data))
    text = '[[bays]]\nfiles = "$DATA/**/a[1-5].json"\n'
    text += '[[bays]]\nfiles = "${DATA}/*.jsonl"\ngroup = "{stacks} wide"\ndummy_stacks = [0, 1]\n'
    assert [(b.name, b.group, b.optimum) for b in read_study(study(text + FBH)).bays] == [
        ("set/g2/a1.json", "g2", None),
        ("set/g10/a1.json", "g10", None),
        ("known.jsonl:first", "3 wide dummy_stacks=0", 2),
        ("known.jsonl:first", "3 wide dummy_stacks=1", None),  # another bay, with another optimum
    ]


def test_a_dry_run_counts_and_writes_nothing(study, tmp_path):
    path = study("seeds = [1, 2, 3]\n" + BAYS + FBH + "time_limit = [20, 100]")
    done = cpmp("study", "run", path, "-o", tmp_path / "out", "--dry-run", "--cores", 1)
    assert done.stdout == "6 runs: 0 stored, 6 to do. At worst 6 min here, 6 min of core time.\n"
    assert not (tmp_path / "out").exists()
    refused = cpmp("study", "run", study(BAYS), "-o", tmp_path / "out")
    assert (refused.returncode, refused.stderr.count("\n")) == (2, 1)
    assert not (tmp_path / "out").exists()


FUNCTION = """
LIMITS = {"a", "b", "c"}
class Rule:
    def score(self): return 1
def helper(x): return x + 1
def plan(bay, depth=2): return [helper(depth) for _ in LIMITS if Rule().score()]
"""


def function_from(source):
    namespace = {"__name__": "__main__"}
    exec(source, namespace)
    return namespace["plan"]


def test_a_function_has_one_fingerprint_in_every_process():
    script = f"\n\n{FUNCTION}\nfrom cpmp_models.studies.fingerprints import fingerprint as f"
    command = [sys.executable, "-c", f"{script}\nprint(f(plan))"]
    assert subprocess.check_output(command, text=True).strip() == fingerprint(
        function_from(FUNCTION)
    )


@pytest.mark.parametrize(
    ("old", "new"), [("x + 1", "x + 2"), ("depth=2", "depth=3"), ('"c"', '"d"'), ("n 1", "n 0")]
)
def test_a_change_in_what_a_function_uses_changes_its_fingerprint(old, new):
    changed = function_from(FUNCTION.replace(old, new))
    assert fingerprint(changed) != fingerprint(function_from(FUNCTION))


def test_a_title_may_be_any_one_line(study):
    for title in ("Night\N{NO-BREAK SPACE}shift", "夜\N{IDEOGRAPHIC SPACE}班", "a\N{ZWNJ}b"):
        assert read_study(study(f'title = "{title}"\n' + BAYS + FBH)).title == title
    with pytest.raises(InputError, match="one line"):
        read_study(study('title = "Night\\nshift"\n' + BAYS + FBH))


def test_a_key_of_a_line_is_not_passed_over_in_silence(study, tmp_path):
    (tmp_path / "odd.jsonl").write_text(f"{json.dumps(BAY | {'dumy_stacks': 1})}\n" * 3)
    with pytest.warns(UserWarning, match="line 1: Passed over the key 'dumy_stacks'") as said:
        read_study(study('[[bays]]\nfiles = "odd.jsonl"\n' + FBH))
    assert len(said) == 1
