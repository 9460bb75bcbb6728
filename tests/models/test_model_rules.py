"""Rules and objectives, alone and in pairs, against exhaustive search."""

import random
from itertools import combinations

import pytest
from model_support import GAP_BAY, MODELS, best_costs, misplaced, reachable_ends

from cpmp_models import Bay, InputError, PlanError, check_plan, solve
from cpmp_models.plan import crane_travel
from cpmp_models.rules import (
    Locked,
    MaxHeightDifference,
    OnePriorityPerStack,
    Rule,
    StackHeights,
    TargetLayout,
)
from support import filled_bay

PATIENT = {"time_limit": 120, "workers": 1}
FEATURES = ["locked", "heights", "groups", "target", "difference", "travel", "budget"]
CHOICES = [*combinations(FEATURES, 1), *combinations(FEATURES, 2)]


def random_rule(name, bay, rng):
    if name == "locked":
        slots = [(s, tier) for s, stack in enumerate(bay.stacks) for tier in range(len(stack))]
        return Locked([rng.choice(slots)])
    if name == "heights":
        return StackHeights([rng.randint(len(stack), bay.height) for stack in bay.all_stacks])
    if name == "target":
        ends = sorted({end for end, _, _ in reachable_ends(bay, [], 3) if not misplaced(end)})
        return TargetLayout(rng.choice(ends or [bay.stacks]))
    return OnePriorityPerStack() if name == "groups" else MaxHeightDifference(1)


def telling_case(features, seed, most_moves):
    """A bay on which the rules, if there are any, change the best costs."""
    rng = random.Random(f"{features}{seed}")
    while True:
        stacks, dummies = rng.choice([(3, 0), (3, 0), (3, 1), (4, 0), (2, 1)])
        bay = filled_bay(rng, stacks, 3, rng.randint(4, stacks + 2), 3, dummies)
        rules = [random_rule(name, bay, rng) for name in features if name in FEATURES[:5]]
        budget = rng.randint(most_moves - 1, most_moves) if "budget" in features else None
        best, free = (best_costs(bay, r, budget or most_moves) for r in (rules, []))
        if best and best[1] and (budget or not best[0]) and (best != free or not rules):
            return bay, rules, budget, best


def assert_agrees(method, features, seed, most_moves, **options):
    bay, rules, budget, best = telling_case(features, seed, most_moves)
    objective = "travel" if "travel" in features else "moves"
    result = solve(bay, method, rules=rules, objective=objective, max_moves=budget, **options)
    final = check_plan(bay, result.plan, rules=rules, max_moves=budget)
    costs = (final.misplaced_count, len(result.plan), crane_travel(result.plan))
    value = best[0] if budget else best[2] if objective == "travel" else best[1]
    assert result.status == "optimal", (bay, rules, budget)
    assert result.objective == ("misplaced" if budget else objective)
    assert result.objective_value == result.objective_bound == value, (bay, rules, budget)
    if not budget or objective == "travel" or not best[0]:
        compared = 3 if objective == "travel" else 2
        assert costs[:compared] == best[:compared], (bay, rules, budget)
    if not best[0]:
        assert result.lower_bound == best[1]


@pytest.mark.parametrize("features", CHOICES, ids="+".join)
@pytest.mark.parametrize("method", MODELS)
def test_rules_and_objectives_agree_with_exhaustive_search(method, features):
    warm_start = "fbh" if CHOICES.index(features) % 2 else None
    assert_agrees(method, features, 0, 3, warm_start=warm_start, **PATIENT)


class NoMoveBetween(Rule):
    def __init__(self, source, target):
        self.move = source, target

    def constrain(self, view):
        for step in view.steps:
            used = view.new_variable("unused move")
            view.add(used + view.moves(step, *self.move) == 1)
            view.add(used >= 1)

    def check(self, bay, steps, final):
        return "it does" if any((s.source, s.target) == self.move for s in steps) else None


@pytest.mark.parametrize("method", MODELS)
def test_dominance_is_off_under_a_rule_that_is_not_known_to_allow_it(method):
    bay = Bay([[1, 2], [1], []], 2)
    rules = [NoMoveBetween(0, 2), Locked([(1, 0)])]
    result = solve(bay, method, rules=rules, warm_start="fbh", **PATIENT)
    assert (result.status, result.plan) == ("optimal", ((0, 1), (1, 2)))
    again = solve(bay, method, rules=rules, warm_start=result.plan, model_proof=True, **PATIENT)
    assert again.warm_start_accepted is True
    with pytest.raises(InputError, match=r"no_repeat_moves could cut off .* NoMoveBetween"):
        solve(bay, method, rules=rules, no_repeat_moves=True)


@pytest.mark.parametrize("method", MODELS)
def test_a_rule_whose_check_disagrees_with_its_constraints_is_named(method):
    class Careless(NoMoveBetween):
        def constrain(self, view):
            pass

    with pytest.raises(InputError, match=r"fails the replay.*Careless"):
        solve(Bay([[1, 2], []], 2), method, rules=[Careless(0, 1)], **PATIENT)


@pytest.mark.parametrize("method", MODELS)
def test_a_target_may_demand_moves_in_a_sorted_bay(method):
    result = solve(Bay([[2, 1], []], 2), method, rules=[TargetLayout([[2], [1]])], **PATIENT)
    assert (result.status, result.plan) == ("optimal", ((0, 1),))


@pytest.mark.parametrize("method", MODELS)
def test_an_unsolvable_bay_has_a_best_plan_under_a_budget(method):
    bay = Bay([[1, 2, 3], [1, 2]], 3)
    result = solve(bay, method, max_moves=2, warm_start="fbh", **PATIENT)
    assert (result.status, result.plan, result.lower_bound) == ("optimal", (), 0)
    assert result.objective_value == best_costs(bay, [], 2)[0] == 3


def test_only_a_proof_makes_a_bay_infeasible_under_rules():
    proved = solve(GAP_BAY, "cpsat", rules=[Locked([(0, 1)])])
    assert (proved.status, proved.lower_bound) == ("infeasible", 0)
    assert "stack 1, tier 2 is misplaced" in proved.notes[0]
    counted = solve(Bay([[1, 2], []], 2), "cpsat", rules=[StackHeights([2, 0])], **PATIENT)
    assert (counted.status, "lack of free slots" in counted.notes[0]) == ("infeasible", True)
    stuck = solve(Bay([[1, 2], []], 2), "cpsat", rules=[NoMoveBetween(0, 1)], horizon=5, **PATIENT)
    assert (stuck.status, stuck.lower_bound) == ("unknown", 6)


@pytest.mark.parametrize(
    ("goal", "name"),
    [
        ({"rules": [OnePriorityPerStack()]}, "the rule OnePriorityPerStack"),
        ({"objective": "travel"}, "the objective travel"),
        ({"max_moves": 2}, "a move budget"),
    ],
)
def test_a_method_refuses_what_it_cannot_honour(goal, name):
    with pytest.raises(InputError, match=f"fbh cannot honour {name}.*cpsat"):
        solve(GAP_BAY, "fbh", **goal)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (Locked([(0, 1)]), "move 1 takes the locked container in stack 1, tier 2"),
        (StackHeights([2, 2, 1]), "move 1 takes stack 3 above its limit of 1"),
        (OnePriorityPerStack(), r"stack 3 ends with the priorities \[2, 3\]"),
        (TargetLayout([[2], [1], [3]]), r"stack 1 ends as \[1\], not \[2\]"),
        (MaxHeightDifference(1), "stacks 2 and 3 end 0 and 2 high"),
    ],
)
def test_the_replay_enforces_each_rule(rule, message):
    bay = Bay([[1, 2], [], [3]], 2)
    with pytest.raises(PlanError, match=message):
        check_plan(bay, [(0, 2)], rules=[rule])
    with pytest.raises(PlanError, match="illegal warm start"):
        solve(bay, "cpsat", warm_start=[(0, 2)], rules=[rule])


def test_the_replay_under_a_budget():
    bay = Bay([[1, 2, 3], []], 3, dummy_stacks=1)
    assert check_plan(bay, [(0, 1)], max_moves=1).misplaced_count == 1
    with pytest.raises(PlanError, match="2 moves, and the budget is 1"):
        check_plan(bay, [(0, 1), (0, 1)], max_moves=1)
    with pytest.raises(PlanError, match="dummy stack 3 is not empty"):
        check_plan(bay, [(0, 2)], max_moves=1)


@pytest.mark.parametrize(
    ("goal", "message"),
    [
        (lambda: {"rules": [Locked([(2, 1)])]}, "no container to lock in stack 3, tier 2"),
        (lambda: {"rules": [Locked((0, 0))]}, "must be a list"),
        (lambda: {"rules": [StackHeights([3, 3])]}, "2 heights were given for 3 stacks"),
        (lambda: {"rules": [StackHeights([1, 3, 3])]}, "stack 1 is already taller"),
        (lambda: {"rules": [TargetLayout([[1], [2], [3]])]}, "has 1 of priority 1, the bay 2"),
        (lambda: {"rules": [MaxHeightDifference(-1)]}, "at least 0"),
        (lambda: {"rules": [OnePriorityPerStack]}, "expected a Rule"),
        (lambda: {"objective": "trave"}, "did you mean 'travel'"),
        (lambda: {"max_moves": 1.5}, "whole number"),
    ],
)
def test_a_bad_goal_is_named(goal, message):
    with pytest.raises(InputError, match=message):
        solve(GAP_BAY, "cpsat", **goal())
