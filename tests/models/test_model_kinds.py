"""Every built-in rule in both timed models, with container kinds as the commodities."""

import pytest
from model_support import MODELS

from cpmp_models import Bay, Container, InputError, solve
from cpmp_models.models import FlowModel, StepModel
from cpmp_models.rules import AllowedStacks, OnePriorityPerStack, Rule, TargetLayout
from support import exhaustive_under_rules, small_rule_bays

COLD = {"time_limit": 120, "workers": 1, "warm_start": None}
REEFER = Container(2, reefer=True)
MIXED = Bay([[1, REEFER], [1, 2], [], []], 2)
POWERED = AllowedStacks([3], lambda container: container.get("reefer"))


def assert_settles(method, bay, rules, optimum, most, **options):
    """The optimum within `most` moves, or the bound that there is none."""
    horizon = most if optimum is None else min(optimum + 1, most)
    result = solve(bay, method, rules=rules, horizon=horizon, model_proof=True, **COLD | options)
    if optimum is not None and optimum <= most:
        assert (result.status, result.move_count) == ("optimal", optimum), (bay, rules)
    elif result.status == "infeasible":
        assert optimum is None, (bay, rules)
    else:
        assert (result.plan, result.lower_bound) == (None, most + 1), (bay, rules)


@pytest.mark.parametrize(("method", "most", "stride"), [("cpsat", 7, 6), ("mip", 3, 12)])
def test_the_shared_bays_under_rules(method, most, stride):
    for bay, rules, optimum in small_rule_bays()[::stride]:
        assert_settles(method, bay, rules, optimum, most)


@pytest.mark.parametrize(("method", "most", "count"), [("cpsat", 6, 60), ("mip", 3, 25)])
def test_random_rules_and_unsorted_targets(method, most, count):
    for number, case in enumerate(exhaustive_under_rules(7, count)):
        assert_settles(method, *case, most, plain=number % 5 == 0)


@pytest.mark.parametrize(("method", "count"), [("cpsat", 50), ("mip", 20)])
def test_random_rules_under_a_budget(method, count):
    for bay, rules, fewest in exhaustive_under_rules(8, count, max_moves=3):
        result = solve(bay, method, rules=rules, max_moves=3, **COLD)
        assert result.objective_value == fewest, (bay, rules)
        assert fewest is None or result.status == "optimal", (bay, rules)


@pytest.mark.parametrize("method", MODELS)
def test_an_unsorted_target_is_reached_within_a_budget(method):
    bay, rules = Bay([[2, 1], [], []], 2), [TargetLayout([[], [1, 2], []])]
    result = solve(bay, method, rules=rules, max_moves=3, **COLD)
    assert (result.status, result.objective_value, result.lower_bound) == ("optimal", 1, 2)
    assert result.move_count == 2


@pytest.mark.parametrize("builder", [StepModel, FlowModel])
def test_the_view_tells_kinds_apart_and_still_reads_priorities(builder):
    model = builder(MIXED, 2, rules=[POWERED])
    cold = next(kind for kind, example in enumerate(model.kinds) if example.get("reefer"))
    assert (len(model.kinds), len(model.kinds_of[2])) == (3, 2)
    plan = model.solve(workers=1).plan
    step = next(step for step, move in enumerate(plan) if move.source == 0)
    assert plan[step].target == 3
    assert [model.value(model.carries_kind(t, cold)) for t in (step, 1 - step)] == [1, 0]
    assert [model.value(model.carries(t, 2)) for t in model.steps] == [1, 1]
    assert [model.value(model.holds_kind(0, stack, 1, cold)) for stack in (0, 1)] == [1, 0]
    assert [model.value(model.holds(0, stack, 1, 2)) for stack in (0, 1)] == [1, 1]
    with pytest.raises(InputError, match="no kind 3"):
        model.carries_kind(0, 3)


def test_native_variables_go_by_priority_where_kinds_do():
    bay = Bay([[10, 30], [20], []], 2)
    steps, flow = StepModel(bay, 1), FlowModel(bay, 1, rules=[OnePriorityPerStack()])
    assert steps.at_least[0, 0, 1, 30].name == "at_least_t0_s0_h1_p30"
    assert steps.hand[0, 20].name == "hand_t0_p20"
    assert "lift_t0_s0_h1_p30" in {v.name for arc in flow.flow.values() for v in arc.values()}


def test_the_tables_raise_the_lp_bound():
    bay = Bay([[2, 1], [2, 1], []], 3)
    assert FlowModel(bay, 3, rules=[OnePriorityPerStack()]).lp_bound() >= 2 - 1e-6


@pytest.mark.parametrize("method", ["auto", *MODELS])
def test_a_check_that_returns_a_truth_value_is_an_error(method):
    class Boolean(Rule):
        def constrain(self, view):
            pass

        def check(self, bay, steps, final):
            return True

    with pytest.raises(InputError, match=r"Boolean\.check must return None"):
        solve(Bay([[1, 2], []], 2), method, rules=[Boolean()], workers=1)
