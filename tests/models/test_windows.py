"""Users' own rules: what is read from their rows, the search that it guides, and the windows."""

import random
from itertools import islice, product

import pytest
from own_rules import EndsTogether, FewLongMoves, NeverSteep, NewSourceEachMove, Opaque

import opaque_rules
from cpmp_models import Bay, InputError, check_plan, solve
from cpmp_models.methods.exact_models import windows as windows_method
from cpmp_models.models.windows.reading import Bans, read_bans
from cpmp_models.models.windows.rows import recorded_rows
from cpmp_models.models.windows.search import WindowSearch
from cpmp_models.models.windows.window import Course
from cpmp_models.moves import Plan, Replay
from cpmp_models.problem import Problem
from cpmp_models.rules import MaxHeightDifference, MaxReach, Rule
from cpmp_models.rules.faults import first_fault
from cpmp_models.running.run import Run
from rule_cases import bay_of, rules_of, small_cases
from support import exhaustive_under_rules, filled_bay, small_rule_bays

PATIENT = {"time_limit": 120, "workers": 1}
BAY_OF_21 = opaque_rules.random_bay(random.Random(0), 6, 5, 21)


def never():
    return False


def bans_of(bay, rule, horizon=3):
    problem = Problem.of(bay, [rule])
    return read_bans(recorded_rows(problem, horizon, never), problem.tables, never)


def random_plan(bay, rng, length):
    stacks, plan = [len(stack) for stack in bay.all_stacks], []
    for _ in range(20 * length):
        source, target = rng.randrange(len(stacks)), rng.randrange(len(stacks))
        if (
            len(plan) < length
            and source != target
            and stacks[source] > 0 < bay.height - stacks[target]
        ):
            stacks[source] -= 1
            stacks[target] += 1
            plan.append((source, target))
    return Plan(plan)


class RandomRows(Rule):
    """The same few random rows at every step, and one at the end."""

    def __init__(self, seed):
        self.seed = seed

    def constrain(self, view):
        for step in (*view.steps, None):
            rng = random.Random(f"{self.seed} {step is None}")
            for _ in range(rng.randint(1, 3)):
                shapes = [self._shape(view, rng, step) for _ in range(rng.randint(1, 3))]
                most, every = rng.randint(0, 2), rng.choice([view.stacks, view.stacks[:1]])
                for stack, tier in product(every, view.tiers[rng.randrange(2) :]):
                    view.add(sum(shape(stack, tier) for shape in shapes) <= most)

    def _shape(self, view, rng, step):
        c, priority = rng.choice([1, 1, 1, 2, -1]), rng.choice(view.priorities)
        layer = view.horizon if step is None else step + rng.randrange(2)
        other, below = rng.choice(view.stacks), rng.randrange(2)
        shapes = [
            lambda s, h: view.holds(layer, s, max(h - below, 0), priority),
            lambda s, h: view.occupied(layer, s, max(h - below, 0)),
            lambda s, h: view.carries(step, priority),
            lambda s, h: view.drops(step, s, h),
            lambda s, h: view.lifts(step, s, h),
            lambda s, h: view.drops_on(step, s),
            lambda s, h: view.lifts_from(step, other),
            lambda s, h: view.moves(step, other, s),
            lambda s, h: view.active(step),
        ]
        shape = rng.choice(shapes[:2] if step is None else shapes)
        return lambda s, h: c * shape(s, h)

    def check(self, bay, steps, final):
        return None


def test_a_ban_never_forbids_a_plan_that_the_rows_allow():
    kinds_of_ban, allowed = set(), 0
    for seed in range(400):
        rng = random.Random(seed)
        bay = filled_bay(rng, 3, 3, rng.randint(2, 5), 3)
        problem = Problem.of(bay, [RandomRows(seed)])
        recorded = recorded_rows(problem, 2, never)
        bans = read_bans(recorded, problem.tables, never)
        tables = bans.added_to(problem.tables, "read")
        for _ in range(25 if bans else 0):
            course = Course(problem.tables, random_plan(bay, rng, rng.randint(0, 2)))
            sums = (
                row.constant + sum(c * course.value(atom) for atom, c in row.entries)
                for row in recorded.rows
            )
            if all(total <= 0 for total in sums):
                assert first_fault(tables, list(Replay(bay, course.plan))) is None, seed
                kinds_of_ban |= {name for name, pairs in vars(bans).items() if pairs}
                allowed += 1
    assert (kinds_of_ban, allowed > 200) == (set(vars(Bans())), True)


def test_each_built_in_rule_is_read_back_from_its_rows():
    rng = random.Random(1)
    for case in islice(small_cases(3), 60):
        bay = bay_of(case)
        for name, rule in zip(case["rules"], rules_of(case), strict=True):
            if name in ("max_height_difference", "target"):
                continue
            tables = bans_of(bay, Opaque(rule)).added_to(Problem.of(bay, [Opaque(rule)]).tables, "")
            for _ in range(10):
                replay = Replay(bay, random_plan(bay, rng, 3))
                steps = list(replay)
                if not any(replay.stacks[len(bay.stacks) :]):
                    is_legal = rule.check(bay, steps, replay.final_bay()) is None
                    assert (first_fault(tables, steps) is None) == is_legal, case


@pytest.mark.parametrize("name", ["reach", "reefer"])
def test_auto_proves_a_readable_rule_as_it_does_the_built_in_one(name):
    opaque, built_in = opaque_rules.twins(name, BAY_OF_21, random.Random(0))
    ours, theirs = (solve(BAY_OF_21, rules=[rule], **PATIENT) for rule in (opaque, built_in))
    assert (ours.status, ours.move_count, ours.model) == ("optimal", theirs.move_count, None)
    assert solve(BAY_OF_21, "cpsat", rules=[opaque], horizon=0, **PATIENT).plan is not None


@pytest.mark.parametrize("method", ["auto", "cpsat-windows"])
def test_a_ban_on_the_first_steps_only_gives_no_bound(method):
    class ShortMovesAtFirst(Rule):
        def constrain(self, view):
            for step in view.steps[:3]:
                view.add(view.moves(step, 0, 2) + view.moves(step, 2, 0) == 0)

        def check(self, bay, steps, final):
            return "too far" if any(abs(s.source - s.target) > 1 for s in steps[:3]) else None

    bay, rules = Bay([[1, 3, 5], [2, 4], [1]], 4), [ShortMovesAtFirst()]
    optimum = solve(bay, "cpsat", rules=rules, warm_start=None, **PATIENT).move_count
    assert solve(bay, rules=[MaxReach(1)], **PATIENT).move_count > optimum
    result = solve(bay, method, rules=rules, time_limit=1 if method != "auto" else 120, workers=1)
    assert result.lower_bound <= optimum
    assert method != "auto" or (result.status, result.move_count) == ("optimal", optimum)


def test_auto_settles_the_shared_bays_with_their_rules_made_opaque():
    for bay, rules, optimum in small_rule_bays()[::8]:
        limits = PATIENT if optimum is not None else {"time_limit": 0.1, "workers": 1}
        result = solve(bay, rules=map(Opaque, rules), **limits)
        assert result.move_count == optimum, (bay, rules)
        assert optimum is None or result.status == "optimal", (bay, rules)


def test_auto_under_opaque_rules_and_a_budget():
    for bay, rules, fewest in exhaustive_under_rules(5, 25, max_moves=3):
        if not any(rule.name == "TargetLayout" for rule in rules):
            result = solve(bay, rules=map(Opaque, rules), max_moves=3, **PATIENT)
            assert result.objective_value == fewest, (bay, rules)
            assert fewest is None or result.status == "optimal", (bay, rules)


@pytest.mark.parametrize("objective", ["travel", "time"])
def test_other_objectives_under_opaque_rules_make_no_false_claim(objective):
    cases = [case for case in small_rule_bays() if case[2] and case[2] <= 4]
    for bay, rules, _ in cases[::12]:
        best = solve(bay, rules=rules, objective=objective, **PATIENT)
        result = solve(
            bay, rules=map(Opaque, rules), objective=objective, time_limit=0.3, workers=1
        )
        assert best.status == "optimal"
        assert result.objective_bound <= best.objective_value, (bay, rules)


@pytest.mark.parametrize(
    "rule",
    [
        FewLongMoves(2, 2),
        NewSourceEachMove(),
        NeverSteep(3),
        EndsTogether(4, 1),
        Opaque(MaxHeightDifference(1)),
        opaque_rules.Unreadable(opaque_rules.OnlyOnStacks(7, [2])),
    ],
    ids=lambda rule: rule.name,
)
def test_windows_repair_a_plan_for_a_rule_that_cannot_be_read(rule, monkeypatch):
    monkeypatch.setattr(windows_method, "PATIENCE_WITH_PLAN", -1)
    assert not bans_of(BAY_OF_21, rule)
    check_plan(
        BAY_OF_21, solve(BAY_OF_21, "cpsat-windows", rules=[rule], **PATIENT).plan, rules=[rule]
    )


def test_a_window_keeps_the_built_in_rules_and_measures_the_opaque_ones():
    tried = 0
    for bay, rules, optimum in exhaustive_under_rules(11, 60):
        if optimum:
            opaque = NewSourceEachMove() if tried % 2 else FewLongMoves(1, 0)
            problem = Problem.of(bay, [*rules, opaque])
            run = Run.start(problem, "test", seed=tried, **PATIENT)
            windows = WindowSearch(problem, run)
            windows.consider(solve(bay, rules=rules, **PATIENT).plan)
            for _ in range(4):
                windows.try_a_window()
                plan = windows.course.plan
                final = check_plan(bay, plan, rules=rules)
                fault = opaque.check(bay, list(Replay(bay, plan)), final)
                assert (fault is None) == (windows.breach.excess == 0)
            tried += 1
    assert tried > 15


def test_windows_shorten_a_detour():
    problem = Problem.of(BAY_OF_21, [FewLongMoves(5, 0)])
    best = solve(BAY_OF_21, **PATIENT).plan
    windows = WindowSearch(problem, Run.start(problem, "test", seed=0, **PATIENT))
    windows.consider(Plan([*best[:4], best[3][::-1], *best[3:]]))
    for _ in range(30):
        if len(windows.course.plan) > len(best):
            windows.try_a_window()
    assert len(windows.course.plan) == len(best)


def test_a_rule_that_needs_a_models_own_members_gets_a_whole_model():
    class Native(Opaque):
        def constrain(self, view):
            view.native.add_bool_or([~view.moves(0, 0, 2)])

    bay = Bay([[1, 2], [1], []], 2)
    result = solve(bay, rules=[Native(MaxReach(1))], **PATIENT)
    assert (result.status, result.plan_method) == ("optimal", "cpsat")


def test_constraints_that_allow_what_the_check_rejects_are_named():
    class Careless(Opaque):
        def constrain(self, view):
            pass

    with pytest.raises(InputError, match=r"fails the replay.*Careless"):
        solve(Bay([[1, 2], [1], []], 2), "cpsat-windows", rules=[Careless(MaxReach(1))], **PATIENT)


def test_a_rule_that_cannot_be_met_is_unknown_with_a_note(monkeypatch):
    monkeypatch.setattr(windows_method, "PATIENCE_WITHOUT", 10)
    result = solve(Bay([[1, 2], []], 2), "cpsat-windows", rules=[EndsTogether(2, 0)], **PATIENT)
    assert (result.status, result.lower_bound) == ("unknown", 1)
    assert "still breaks 1 constraint" in result.notes[0]
