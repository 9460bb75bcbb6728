"""The search under rules, against exhaustive search."""

import itertools
import random
import re
from contextlib import closing

import pytest

from cpmp_heuristics.engine.team import Team
from cpmp_models import Bay, Container, InputError, check_plan, solve
from cpmp_models.methods.engine.last_resort import plan_through_a_final_layout
from cpmp_models.methods.engine.searches import searches_for
from cpmp_models.models.final_layout import final_layout
from cpmp_models.problem import Problem
from cpmp_models.rules import (
    AllowedMoves,
    AllowedStacks,
    Locked,
    MaxHeightDifference,
    MaxReach,
    NoHeavyOnLight,
    OnePriorityPerStack,
    Rule,
    StackHeights,
    Stacking,
    TargetLayout,
)
from cpmp_models.rules.counting import why_unmeetable
from cpmp_models.running.run import Run
from exhaustive import faults_under_rules
from rule_cases import bay_of, random_case, read_cases, rules_of, small_cases
from support import ROOT, exhaustive_under_rules, small_rule_bays

PATIENT = {"time_limit": 60, "workers": 1}


@pytest.mark.parametrize(
    "request_",
    [
        {"method": "auto", "workers": 1},
        {"method": "auto", "workers": 2},
        {"method": "bnb", "workers": 1},
        {"method": "bnb", "workers": 2, "warm_start": None},
    ],
)
def test_every_small_bay_is_settled(request_):
    for bay, rules, optimum in small_rule_bays():
        result = solve(bay, rules=rules, time_limit=60, **request_)
        assert result.status == ("infeasible" if optimum is None else "optimal"), (bay, rules)
        assert result.move_count == optimum
        assert result.notes or optimum is not None


def test_the_beam_alone_claims_nothing_false():
    for bay, rules, optimum in small_rule_bays():
        result = solve(bay, "beam", rules=rules, **PATIENT)
        if optimum is None:
            assert result.status == "infeasible"
        else:
            assert result.lower_bound <= optimum <= result.move_count


def test_bounds_and_dominance_agree_with_exhaustive_search():
    for number, case in enumerate(itertools.islice(small_cases(seed=1, most_containers=5), 250)):
        assert faults_under_rules(case, number) == [], case


@pytest.mark.parametrize("max_moves", [0, 1, 3])
@pytest.mark.parametrize("method", ["auto", "bnb"])
def test_a_budget_under_rules(method, max_moves):
    for bay, rules, fewest in exhaustive_under_rules(max_moves, 100, max_moves, 7):
        result = solve(bay, method, rules=rules, max_moves=max_moves, **PATIENT)
        assert result.objective_value == fewest, (bay, rules)
        assert result.status == "optimal" if fewest is not None else result.notes


@pytest.mark.parametrize("shape", [(5, 5, 18), (7, 4, 21), (18, 3, 40)])
def test_rules_that_change_nothing_leave_the_plain_optimum(shape):
    """Exhaustive search cannot reach these sizes, which take more than one vector of kinds."""
    for seed in range(6):
        bay = bay_of(random_case(random.Random(seed), [], *shape, priorities=40))
        optimum = solve(bay, **PATIENT)
        walled = Bay([*bay.containers, [Container(0, weight=1)]], bay.height)
        wall = StackHeights([bay.height] * len(bay.stacks) + [1]), Locked([(len(bay.stacks), 0)])
        in_order = Stacking(lambda a, b: a.priority <= b.priority or a["weight"] < 9, "end")
        for rules in (wall, [*wall, in_order]):
            result = solve(walled, "bnb", rules=rules, warm_start=None, **PATIENT)
            assert (result.status, result.move_count) == (optimum.status, optimum.move_count)


def first_result(bay, rules):
    """Stops at the first plan, so that no time limit decides the test."""

    def stop(progress):
        if progress.move_count is not None:
            raise KeyboardInterrupt

    return solve(bay, rules=rules, progress=stop, **PATIENT)


def test_bays_of_real_size_get_legal_plans():
    for case in read_cases(ROOT / "tests/data/real-rule-bays.jsonl")[::3]:
        bay, rules = bay_of(case), rules_of(case)
        check_plan(bay, case["reference_plan"], rules=rules)
        check_plan(bay, first_result(bay, rules).plan, rules=rules)


@pytest.mark.parametrize("shape", [(3, 8, 16), (4, 7, 21), (7, 4, 24), (8, 6, 42), (20, 7, 130)])
def test_any_target_is_reached_with_a_stack_of_free_slots(shape):
    for seed in range(3):
        case = random_case(random.Random(seed), ["target"], *shape, priorities=10**seed * 5)
        bay, rules = bay_of(case), rules_of(case)
        final = check_plan(bay, first_result(bay, rules).plan, rules=rules)
        assert list(map(list, final.stacks)) == case["rules"]["target"]


def test_an_unsorted_target_needs_no_sortable_bay():
    bay = Bay([[1, 2, 3], [1, 2], [1]], height=3)
    rules = [Locked([(0, 1)]), TargetLayout([[1, 2], [1, 2], [1, 3]])]
    for start in ("best", "tgh", None):
        result = solve(bay, rules=rules, warm_start=start, **PATIENT)
        assert (result.status, result.plan) == ("optimal", ((0, 2),))


def test_stacks_that_a_rule_tells_apart_are_not_interchangeable():
    bay = Bay([[1, Container(2, reefer=True)], [], [], []], height=2)
    rules = [AllowedStacks([3], lambda container: container.get("reefer"))]
    assert solve(bay, "bnb", rules=rules, warm_start=None, **PATIENT).plan == ((0, 3),)


def test_a_container_may_move_twice_in_a_row_under_a_reach():
    bay = Bay([[1, 2], [1], [1], []], height=2)
    result = solve(bay, "bnb", rules=[MaxReach(1), Locked([(0, 0), (1, 0), (2, 0)])], **PATIENT)
    assert result.plan == ((0, 1), (1, 2), (2, 3))


def test_a_bound_gains_from_a_rule():
    bay = Bay([[Container(9, weight=5), Container(1, weight=30)], []], height=2)
    assert solve(bay, "beam", rules=[NoHeavyOnLight()], **PATIENT).lower_bound == 1


@pytest.mark.parametrize(
    ("rules", "reason"),
    [
        ([AllowedMoves(lambda source, target: source == 1)], "the rules allow it no move"),
        (
            [AllowedMoves(lambda *move: move == (0, 1)), Stacking(lambda *_: False, "moves")],
            "reach only 1 layout",
        ),
        (
            [
                AllowedStacks([2], lambda c: c.priority > 1),
                Stacking(lambda c, _: c.priority == 1, "end"),
            ],
            "2 containers must end on the ground, and can do so in only 1 stack",
        ),
        (
            [AllowedStacks([1], lambda container: container.priority > 1), StackHeights([3, 1, 3])],
            "a container of priority 2, can end only on stack 2, with room for 0",
        ),
    ],
)
@pytest.mark.parametrize("method", ["auto", "beam", "bnb"])
def test_rules_that_cannot_be_met_give_the_reason(method, rules, reason):
    result = solve(Bay([[1, 2], [3], []], height=3), method, rules=rules, **PATIENT)
    assert result.status == "infeasible"
    assert re.search(reason, result.notes[0]), result.notes


def test_the_final_layout_model_refutes_no_solvable_bay():
    refuted = 0
    for bay, rules, optimum in exhaustive_under_rules(seed=9, count=300):
        problem = Problem.of(bay, rules)
        run = Run.start(problem, "test", time_limit=60, workers=1, seed=0)
        layout = final_layout(problem.tables, run, seconds=60)
        assert layout is not False or optimum is None, (bay, rules)
        refuted += layout is False
    assert refuted > 30


@pytest.mark.parametrize(("counts", "has_plan"), [((8, 4, 8), True), ((7, 5, 8), False)])
def test_the_last_resort_builds_a_final_layout_or_refutes_all(counts, has_plan):
    """Five equal stacks of one priority each hold four containers each."""
    priorities = [priority for priority, count in enumerate(counts) for _ in range(count)]
    bay = Bay([priorities[stack::5] for stack in range(5)], height=6)
    problem = Problem.of(bay, [OnePriorityPerStack(), MaxHeightDifference(0)])
    assert why_unmeetable(problem.tables, in_order=True) is None
    run = Run.start(problem, "auto", time_limit=1e6, workers=1, seed=0)
    with closing(Team(1)) as team, run.clock.share(1e-7):
        plan_through_a_final_layout(searches_for(run, team))
    assert (run.ledger.plan is not None, run.ledger.unsolvable) == (has_plan, not has_plan)
    assert (first_result(bay, problem.rules).status == "infeasible") == (not has_plan)


def test_a_budget_too_small_for_the_rules_says_what_they_take():
    bay = Bay([[3, 2, 1], [], []], height=3)
    rules = [AllowedStacks([1], lambda container: container.priority == 3)]
    result = solve(bay, rules=rules, max_moves=2, **PATIENT)
    assert result.status == "unknown"
    assert "meeting the rules takes at least 3 moves" in result.notes


def test_the_search_refuses_a_rule_that_it_cannot_read():
    class Mine(Rule):
        def constrain(self, view):
            pass

        def check(self, bay, steps, final):
            return None

    with pytest.raises(InputError, match=r"beam cannot honour the rule Mine; these can: auto"):
        solve(Bay([[1, 2], []], 2), "beam", rules=[MaxReach(1), Mine()])
