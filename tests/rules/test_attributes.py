"""Containers with attributes, and the rules about them."""

import dataclasses
import pickle

import pytest

from cpmp_models import Bay, Container, InputError, PlanError, check_plan, solve
from cpmp_models.problem import Problem
from cpmp_models.rules import (
    AllowedMoves,
    AllowedStacks,
    Locked,
    MaxHeightDifference,
    MaxReach,
    NoHeavyOnLight,
    Stacking,
)

HEAVY = Container(2, name="HEAVY", weight=30, reefer=True)
LIGHT = Container(3, name="LIGHT", weight=5, reefer=False)
BAY = Bay([[HEAVY], [LIGHT], []], height=2)


def test_a_container_has_attributes():
    assert (HEAVY.priority, HEAVY.name, HEAVY["weight"], HEAVY.get("hazard")) == (
        2,
        "HEAVY",
        30,
        None,
    )
    assert pickle.loads(pickle.dumps(HEAVY)) == HEAVY != dataclasses.replace(HEAVY, priority=1)
    with pytest.raises(KeyError, match="container HEAVY has no attribute 'hazard'"):
        HEAVY["hazard"]
    with pytest.raises(dataclasses.FrozenInstanceError):
        HEAVY.priority = 1


def test_a_bay_keeps_its_containers():
    assert (BAY.stacks, BAY.containers) == (((2,), (3,), ()), ((HEAVY,), (LIGHT,), ()))
    assert Bay([[Container(1)]], 1) == Bay([[1]], 1) != Bay([[Container(1, weight=2)]], 1)
    assert dataclasses.replace(BAY, dummy_stacks=1).containers == BAY.containers
    assert pickle.loads(pickle.dumps(BAY)).containers == BAY.containers
    assert check_plan(BAY, [(0, 1)]).containers == ((), (LIGHT, HEAVY), ())


def test_only_what_a_rule_tells_apart_makes_a_kind():
    bay = Bay([[Container(1, name=f"C{w}", weight=w) for w in (10, 11, 30)]], height=3)
    assert len(Problem.of(bay, [Locked([(0, 0)])]).tables.kinds) == 1
    assert Problem.of(bay, [NoHeavyOnLight(5)]).tables.start == ((0, 0, 1),)


@pytest.mark.parametrize(
    ("when", "passing", "staying"),
    [("always", False, False), ("moves", False, True), ("end", True, False)],
)
@pytest.mark.parametrize(
    "rule",
    [
        lambda when: NoHeavyOnLight(when=when),
        lambda when: AllowedStacks([0, 2], lambda container: container["reefer"], when),
    ],
)
def test_when_says_what_is_bound(rule, when, passing, staying):
    def is_legal(bay, plan):
        try:
            return bool(check_plan(bay, plan, rules=[rule(when)]))
        except PlanError:
            return False

    assert is_legal(BAY, [(0, 1), (1, 2)]) == passing
    assert is_legal(Bay([[], [LIGHT, HEAVY], []], 2), []) == staying


@pytest.mark.parametrize(
    ("rule", "fault"),
    [
        (NoHeavyOnLight(24), r"puts container HEAVY \(weight 30\) on container LIGHT \(weight 5\)"),
        (AllowedStacks([0], lambda c: c["reefer"]), "move 1 puts container HEAVY on stack 2"),
        (Stacking(lambda *_: False, "end"), "stack 2 ends with container HEAVY on container LIGHT"),
        (AllowedMoves(lambda source, _: source > 0), "move 1 goes from stack 1 to stack 2"),
        (MaxReach(0), "the rule MaxReach: move 1"),
        (MaxHeightDifference(1, stacks=[1, 2]), "stacks 2 and 3 end 2 and 0 high"),
    ],
)
def test_the_replay_names_the_rule_and_the_containers(rule, fault):
    with pytest.raises(PlanError, match=fault):
        check_plan(BAY, [(0, 1)], rules=[rule])


def test_a_tolerance_is_not_lost_to_rounding():
    bay = Bay([[Container(1, weight=0.1), Container(1, weight=0.4)]], 2)
    assert check_plan(bay, [], rules=[NoHeavyOnLight(0.3)]) == bay


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        (lambda: NoHeavyOnLight(), "the container in stack 2, tier 1 has no attribute 'weight'"),
        (lambda: NoHeavyOnLight(attribute="mass"), "HEAVY in stack 1, tier 1 has no attr.*'mass'"),
        (lambda: NoHeavyOnLight(attribute="name"), "HEAVY .* must be a number, not 'HEAVY'"),
        (lambda: NoHeavyOnLight(-1), "tolerance"),
        (
            lambda: AllowedStacks([0], lambda c: 1 / 0),
            "HEAVY in stack 1, tier 1: ZeroDivisionError",
        ),
        (lambda: AllowedStacks([5], bool), "names stack 6, and there are 2"),
        (lambda: AllowedStacks([0], "reefer"), "where must be a function"),
        (lambda: Stacking(max, when="ends"), "did you mean 'end'"),
    ],
)
def test_a_bad_rule_names_the_cause_and_the_container(rule, cause):
    with pytest.raises(InputError, match=cause):
        solve(Bay([[HEAVY], [4]], 2), rules=[rule()])


def test_a_subclass_that_changes_a_built_in_rule_is_not_read_as_it():
    class Lenient(Locked):
        def constrain(self, view):
            pass

        def check(self, bay, steps, final):
            return None

    result = solve(Bay([[1, 2], []], 2), rules=[Lenient([(0, 1)])], time_limit=60)
    assert (result.status, result.move_count) == ("optimal", 1)
