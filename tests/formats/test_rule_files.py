"""Rules files say what the same rules say in Python, and bad ones name the key."""

import json
import pickle
import re
import subprocess
import sys
import tomllib

import pytest

from cpmp_models import Bay, Container, InputError, read_rules, rules, write_bay
from cpmp_models.bay import Labels
from cpmp_models.formats.rule_files import SPELLINGS, RuleSet
from cpmp_models.problem import Problem
from cpmp_models.rules.conditions import Condition
from cpmp_models.rules.spelling import spelled
from support import ROOT, cpmp


def box(priority, name, weight, reefer, length=40):
    return Container(priority, name, weight=weight, reefer=reefer, length=length)


BAY = Bay(
    [
        [box(1, "TEST0000001", 10, False), box(3, "TEST0000002", 24, True)],
        [box(2, "TEST0000003", 30, False, 20)],
        [box(2, "TEST0000004", 12, True)],
    ],
    height=3,
    dummy_stacks=1,
)
SAME = {
    "locked = [[1, 1], [3, 1]]": rules.Locked([(0, 0), (2, 0)]),
    'locked = ["test 000000-3", [1, 1]]': rules.Locked([(0, 0), (1, 0)]),
    "[locked]\nwhere = { reefer = true }": rules.Locked([(0, 1), (2, 0)]),
    "stack_heights = [3, 1, 2]": rules.StackHeights([3, 1, 2]),
    "max_height_difference = 0": rules.MaxHeightDifference(0),
    "max_height_difference = { limit = 1, stacks = [2, 3] }": rules.MaxHeightDifference(1, [1, 2]),
    "max_reach = 1": rules.MaxReach(1),
    "one_priority_per_stack = true": rules.OnePriorityPerStack(),
    "target = [[1, 2], [2, 3], []]": rules.TargetLayout([[1, 2], [2, 3], []]),
    "no_heavy_on_light = true": rules.NoHeavyOnLight(),
    "no_heavy_on_light = 6.5": rules.NoHeavyOnLight(6.5),
    '[no_heavy_on_light]\nattribute = "length"\nwhen = "end"': rules.NoHeavyOnLight(
        0, "length", "end"
    ),
    '[[allowed_stacks]]\nstacks = [1, "lane"]\nwhere = { reefer = true }\nwhen = "moves"': (
        rules.AllowedStacks([0, 3], lambda c: c["reefer"], "moves")
    ),
    'stacking = { same = "length" }': rules.Stacking(lambda a, b: a["length"] == b["length"]),
    "[[stacking]]\nwhere = { weight = { above = 20 } }\nnot_on = { reefer = true }": (
        rules.Stacking(lambda a, b: not (a["weight"] > 20 and b["reefer"]))
    ),
    '[[stacking]]\nwhere.reefer = true\nonly_on.reefer = true\nwhen = "end"': rules.Stacking(
        lambda a, b: not a["reefer"] or b["reefer"], "end"
    ),
    "[[stacking]]\nwhere.length = 20\nground_only = true": rules.Stacking(
        lambda a, b: a["length"] != 20
    ),
    "allowed_moves.within = [[1, 2], [2, 3, 4]]": rules.AllowedMoves(
        lambda a, b: max(a, b) < 2 or min(a, b) > 0
    ),
    "allowed_moves.only = [[1, 2], [2, 3]]": rules.AllowedMoves(lambda a, b: b == a + 1 < 3),
    "[allowed_moves]\nnever = [[1, 2]]\nnever_from = [3]\nnever_to = ['lane']": rules.AllowedMoves(
        lambda a, b: (a, b) != (0, 1) and a != 2 and b != 3
    ),
}


def stated(text):
    return RuleSet.of(tomllib.loads(text))


def tables(chosen):
    return Problem.of(BAY, chosen).tables


@pytest.mark.parametrize("text", SAME)
def test_a_file_says_what_python_says(text):
    rule_set = stated(text)
    (rule,) = rule_set.for_bay(BAY)
    assert tables([rule]) == tables([SAME[text]]) != tables([])
    assert pickle.loads(pickle.dumps((rule_set, rule))) == (rule_set, rule)
    again = RuleSet.of(json.loads(json.dumps(rule_set.tables())))
    assert (again, hash(again)) == (rule_set, hash(rule_set))
    assert tables(RuleSet.of(json.loads(spelled(rule))).for_bay(BAY)) == tables([rule])


def test_every_built_in_rule_has_a_spelling():
    assert len(SPELLINGS) == len(rules.__all__) - 1  # `Rule` itself has none
    assert {key for text in SAME for key in tomllib.loads(text)} == set(SPELLINGS)


def test_the_manual_has_every_key_and_a_sample_that_parses():
    page = (ROOT / "docs/formats.md").read_text(encoding="utf-8")
    keys = {*SPELLINGS, *(key for entry in SPELLINGS.values() for key in entry.__annotations__)}
    assert [key for key in keys if f"`{key}`" not in page] == []
    assert len(stated(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1]).entries) == 5


def test_code_has_no_spelling():
    class Stricter(rules.MaxReach):
        pass

    coded = [
        Stricter(1),
        rules.Stacking(max),
        rules.AllowedMoves(max),
        rules.AllowedStacks([0], bool),
    ]
    assert list(map(spelled, coded)) == [None] * 4


def test_sets_compare_by_meaning():
    assert stated("max_reach = 1\nlocked = [[1, 1]]") == stated(
        "locked.slots = [[1, 1]]\nmax_reach = 1\none_priority_per_stack = false"
    )
    assert stated("max_reach = 1") != stated("max_reach = 2")
    assert not stated("")


@pytest.mark.parametrize(
    ("condition", "passing", "failing"),
    [
        (True, [True, "Y", "yes", 1], [False, "n", "", None, 0.0]),
        (40, [40, 40.0, "40"], [20, "45G1", None]),
        (["rtm", "HAM"], ["RTM", " ham"], ["ANR", 3]),
        ({"not": ["RTM"]}, ["ANR"], ["rtm"]),
        ({"at_least": 10, "below": 20}, [10, "19.5"], [9.9, 20]),
        ({"above": 1, "at_most": 2}, [2], [1, 3]),
        ({"starts_with": ["45", "L"]}, ["45G1", "l5g1"], ["42G1"]),
        ({"present": True}, ["3", 0], ["", None]),
        ({"above": 5, "default": 9}, [6, None], [5]),
    ],
)
def test_conditions(condition, passing, failing):
    where = Condition.of({"x": condition})
    found = [where(Container(1, x=value)) for value in passing + failing]
    assert found == [True] * len(passing) + [False] * len(failing)
    assert Condition.of(where.table()) == where


def test_a_condition_never_guesses():
    with pytest.raises(InputError, match="reefer must be true or false, not 'RF'"):
        Condition.of({"reefer": True})(Container(1, reefer="RF"))
    with pytest.raises(InputError, match="weight must be a number, not None"):
        Condition.of({"weight": {"above": 1}})(Container(1, weight=None))
    with pytest.raises(InputError, match="container A has no attribute 'refer'"):
        Condition.of({"priority": 2, "refer": True})(Container(1, "A"))
    assert not Condition.of({"reefer": {"is": True, "default": False}})(Container(1))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("max_reech = 1", "unknown rule 'max_reech' (did you mean 'max_reach'?)"),
        ("max_reach = 1.5", "max_reach: expected a whole number from 0, not 1.5"),
        ("max_reach = true", "max_reach: expected a whole number from 0, not True"),
        ("max_reach = ", "invalid TOML"),
        ("", "it is empty"),
        ("one_priority_per_stack = 'yes'", "one_priority_per_stack: expected true or false"),
        ("stack_heights = 3", "stack_heights: expected a list"),
        ("stack_heights = [3, 3]", "stack_heights: 2 heights were given for 3 stacks"),
        ("locked = [[1, 1], [0, 1]]", "locked: item 2: expected a stack, counted from 1"),
        ("locked = [[1]]", "locked: item 1: expected a pair, not [1]"),
        ("locked = [1, 1]", "locked: item 1: expected a list"),
        ("locked = true", "locked: item 1: expected a list"),
        ("locked = [[2, 2]]", "locked: there is no container to lock in stack 2, tier 2"),
        ("locked = ['NONE']", "locked: the bay has no container named 'NONE'"),
        ("locked.where.hold = true", "container TEST0000001 has no attribute 'hold'"),
        ("[[allowed_stacks]]\nstack = [1]", "allowed_stacks: unknown key 'stack' (did you mean"),
        ("[[allowed_stacks]]\nstacks = [1]", "allowed_stacks: the key where is missing"),
        ("allowed_stacks = { stacks = [5], where = {} }", "there is no stack 5; the bay has 4"),
        ("allowed_stacks = { stacks = ['A'], where = {} }", "the bay has no row labels"),
        ("allowed_stacks = { stacks = [1], where = 'c.reefer' }", "where: expected conditions"),
        ("[[stacking]]\nsame = 'a'\n[[stacking]]\nwhen = 'end'", "stacking, table 2: it needs"),
        ("[stacking]\nsame = 'a'\nwhen = 'allways'", "when: unknown value of when 'allways' (did"),
        ("[stacking]\nnot_on.weight.abov = 1", "not_on: weight: unknown comparison 'abov' (did"),
        ("[stacking]\nsame = 'a'\nmax_reach = 1", "max_reach is a rule of its own: move it above"),
    ],
)
def test_errors_name_the_file_and_the_key(text, message, tmp_path):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(InputError) as caught:
        read_rules(tmp_path / "bad.toml", BAY)
    assert "bad.toml: " in str(caught.value) and message in str(caught.value)


def test_a_file_as_people_save_it(tmp_path):
    (tmp_path / "rules.toml").write_text(
        "[rules]\r\nmax_reach\xa0= 2\r\n", encoding="utf-16", newline=""
    )
    assert read_rules(tmp_path / "rules.toml", BAY) == [rules.MaxReach(2)]


def test_commands_take_a_file_and_report_an_idle_condition(tmp_path):
    write_bay(tmp_path / "bay.json", BAY)
    write_bay(tmp_path / "target.json", Bay([[1], [2, 3], [2]], 3))
    (tmp_path / "rules.toml").write_text("max_reach = 1\nlocked.where.length = 45")
    options = ["--rules", "rules.toml", "--target", "target.json"]
    done = cpmp("check", "bay.json", "-", *options, stdin="[[1, 2]]", cwd=tmp_path)
    assert done.returncode == 0 and "locked: no container meets" in done.stderr
    done = cpmp("check", "bay.json", "-", *options, stdin="[[1, 3], [3, 2]]", cwd=tmp_path)
    assert done.returncode == 1 and "MaxReach" in done.stdout


def test_a_yards_labels_and_names():
    labels = Labels("B-01", ("A", "C"), (("TEST1",), ()), (("",), ()))
    bay = Bay([[1], []], 2, labels=labels)
    assert stated("locked = [['A', 1]]").for_bay(bay) == [rules.Locked([(0, 0)])]
    named = stated("locked = ['TEST1', 'TEST2']")
    assert named.for_bay(bay, among_others=True) == [rules.Locked([(0, 0)])]
    assert named.for_bay(Bay([[1]], 2), among_others=True) == []
    with pytest.raises(InputError, match="unknown row 'B'"):
        stated("allowed_moves.never_to = ['B']").for_bay(bay)


def test_the_command_line_starts_without_pydantic():
    code = "import sys, cpmp_models.cli.app; sys.exit('pydantic' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
