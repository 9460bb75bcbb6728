import itertools
import random
from statistics import fmean

import pytest

from cpmp_heuristics.control import Control
from cpmp_heuristics.feasible.fbh import fbh_plan
from cpmp_heuristics.feasible.two_stacks import two_stack_plan
from cpmp_heuristics.layout import Layout
from cpmp_models import Bay, InputError, Plan, check_plan, is_solvable, read_bay, solve
from cpmp_models.generators import bf_bay, cv_bay, generate
from cpmp_models.methods import papers
from cpmp_models.methods.table import METHODS
from cpmp_models.problem import Problem
from cpmp_models.running.run import Run
from support import benchmark, filled_bay, small_bays

ALL = [method.name for method in papers.METHODS]
ALWAYS_PLAN = ["tgh", "fbh", "lpvfh", "lpfh", "bs-g", "bs-b", "fbh-beam"]
QUICK = {
    "lpfh": {"iterations": 3},
    "bs-g": {"beam_width": 2, "tree_width": 3, "tree_depth": 2},
    "bs-b": {"beam_width": 2, "tree_width": 2, "tree_depth": 1},
    "fbh-beam": {"beam_width": 1},
}


def solved(bay, method, **options):
    return solve(bay, method, workers=1, time_limit=600, **options)


def mean_moves(bays, method, **options):
    return fmean(solved(bay, method, **options).move_count for bay in bays)


def dense_bays(seed, count):
    """Solvable bays with few free slots. The tiers that cannot move hold the latest containers."""
    rng = random.Random(seed)
    while count:
        stacks, height = rng.choice([1, 2, 3, 3, 3, 4, 4, 6]), rng.randint(2, 7)
        free = rng.choice([0, 1, 2, height - 1, height, height + 1, 2 * height - 2])
        dummies = rng.choice([0, 0, 0, 1, 2])
        bay = filled_bay(rng, stacks, height, stacks * height - free, rng.choice([2, 4, 99]))
        buried = 0 if dummies else max(height - free, 0)
        order = sorted((p for stack in bay.stacks for p in stack), reverse=True)
        rest = rng.sample(order[stacks * buried :], len(order) - stacks * buried)
        columns = [
            order[index : stacks * buried : stacks] + [rest.pop() for _ in stack[buried:]]
            for index, stack in enumerate(bay.stacks)
        ]
        bay = Bay(columns, height, dummies)
        if bay.misplaced_count and is_solvable(bay):
            count -= 1
            yield bay


@pytest.mark.parametrize("method", [*ALWAYS_PLAN, "ils"])
def test_small_bays_get_a_legal_plan_or_the_right_refusal(method):
    for bay, optimum in small_bays():
        result = solved(bay, method)
        if optimum is None:
            assert result.status == "infeasible"
        elif result.plan is None:
            assert method == "ils" and "found no plan" in result.notes[0]
        else:
            check_plan(bay, result.plan)
            assert result.lower_bound <= optimum <= result.move_count


@pytest.mark.parametrize("method", ALWAYS_PLAN)
def test_every_dense_solvable_bay_gets_a_plan(method):
    for bay in dense_bays(method, 300):
        check_plan(bay, solved(bay, method, **QUICK.get(method, {})).plan)


@pytest.mark.parametrize("method", ["tgh", "fbh", "lpvfh", "lpfh"])
def test_the_largest_bay_gets_a_plan(method):
    bay = filled_bay(random.Random(1), 255, 32, 7500, 10_000, dummy_stacks=1)
    options = {"iterations": 1} if method == "lpfh" else {}
    check_plan(bay, solved(bay, method, **options).plan)


@pytest.mark.parametrize("name", ALL)
def test_a_method_stops_when_its_share_of_work_is_spent(name):
    run = Run.start(
        Problem.of(cv_bay(256, 28, extra_tiers=4)), name, time_limit=1, workers=1, seed=0
    )
    with run.clock.share(0.002):
        METHODS[name].execute(run, METHODS[name].settings({}))
        assert run.clock.stopped
    assert run.clock.control.work < 100_000_000
    assert run.ledger.plan is None and "stopped" in run.result().notes[0]


@pytest.mark.parametrize(
    ("name", "greedy"), [("bs-g", "tgh"), ("bs-b", "tgh"), ("fbh-beam", "fbh")]
)
def test_a_stopped_beam_keeps_its_best_plan(name, greedy):
    bay = bf_bay(20, 8, 128, 52, 96)
    run = Run.start(Problem.of(bay), name, time_limit=1, workers=1, seed=0)
    with run.clock.share(0.02):
        METHODS[name].execute(run, METHODS[name].settings({}))
        assert run.clock.stopped
    assert run.ledger.move_count < solved(bay, greedy).move_count


def test_two_stack_plans_are_shortest():
    cases = [(b, best) for b, best in small_bays() if len(b.all_stacks) == 2 and best is not None]
    assert any(best for _, best in cases)
    for bay, optimum in cases:
        assert len(two_stack_plan(Layout.of(bay.stacks, bay.height, bay.dummy_stacks))) == optimum


def test_fbh_plan_leaves_its_layout_alone():
    bay = cv_bay(5, 4)
    layout = Layout.of(bay.stacks, bay.height)
    before = layout.memory.copy()
    check_plan(bay, Plan(fbh_plan(layout, Control())))
    assert (layout.memory == before).all()


@pytest.mark.parametrize(
    ("method", "option", "value"),
    [
        ("tgh", "scheme", "largest-sum"),
        ("tgh", "scheme", "random"),
        ("bs-g", "scheme", "largest-sum"),
        ("bs-g", "scheme", "random"),
        ("bs-g", "beam_width", 1),
        ("bs-g", "tree_width", 1),
        ("bs-g", "tree_depth", 1),
        ("fbh", "protected_tiers", 0),
        ("fbh", "protection_threshold", 1),
        ("fbh-beam", "beam_width", 1),
        ("lpfh", "lambda1", 3),
        ("lpfh", "lambda2", 1),
        ("lpfh", "lambda3", 1),
        ("lpfh", "stack_filling", False),
        ("lpfh", "iterations", 1),
        ("lpfh", "patience", 1),
    ],
)
def test_an_option_changes_the_plans(method, option, value):
    bays = [bf_bay(6, 6, 27, 12, 18, seed=seed) for seed in range(6)]
    changed = [solved(bay, method, **{option: value}).plan for bay in bays]
    assert None not in changed
    assert changed != [solved(bay, method).plan for bay in bays]


def test_every_ils_strategy_finds_its_own_plan():
    bay = bf_bay(10, 6, 48, 20, 36)
    options = METHODS["ils"].options[:3]
    plans = {
        solved(bay, "ils", **{o.name: v for o, v in zip(options, values, strict=True)}).plan
        for values in itertools.product(*(option.choices for option in options))
    }
    assert None not in plans and len(plans) >= 12


def test_ils_ends_and_says_so_without_a_plan():
    result = solved(cv_bay(4, 6), "ils", patience=1)
    assert result.status == "unknown" and "found no plan" in result.notes[0]


def test_a_tree_of_width_one_is_tgh():
    for bay in generate("cv", count=10, stacks=5, tiers=4):
        assert solved(bay, "bs-g", tree_width=1).plan == solved(bay, "tgh").plan


@pytest.mark.parametrize("method", ["ils", "lpfh"])
def test_the_seed_decides_the_plan(method):
    bay = bf_bay(10, 5, 38, 15, 26)
    plans = [solved(bay, method, seed=seed).plan for seed in (1, 1, 2)]
    assert plans[0] == plans[1] != plans[2]


def test_a_bad_option_is_refused():
    with pytest.raises(InputError, match="beam_width must be at least 1"):
        solved(cv_bay(3, 3), "bs-b", beam_width=0)


@pytest.mark.parametrize(
    ("method", "options", "group", "published", "tolerance"),
    [
        ("tgh", {}, "BF/BF32", 147.30, 0.02),
        ("tgh", {}, "CV/6-6", 74.33, 0.02),
        ("fbh", {}, "BF/BF32", 134.10, 0.02),
        ("fbh", {}, "CV/10-6", 140.63, 0.02),
        ("lpvfh", {}, "BF/BF32", 157.00, 0.02),
        ("lpvfh", {}, "CV/10-6", 173.95, 0.02),
        ("fbh-beam", {"beam_width": 1}, "CV/5-5", 29.20, 0.02),
        ("bs-g", {}, "BF/BF5", 42.05, 0.02),
        ("lpfh", {}, "CV/5-5", 31.78, 0.05),
    ],
)
def test_a_published_group_is_reproduced(method, options, group, published, tolerance):
    bays = [read_bay(file) for file in benchmark(group).iterdir()]
    assert mean_moves(bays, method, **options) == pytest.approx(published, rel=tolerance)
