"""A changed builder's plan obeys what was added, and its claims are those of the model as it is."""

import math
import operator
import random
from itertools import permutations

import pulp
import pytest
from model_support import GAP_BAY, misplaced

from cpmp_models import Bay, InputError, check_plan, read_result, solve, write_result
from cpmp_models.models import FlowModel, StepModel
from cpmp_models.rules import Locked
from support import filled_bay

PATIENT = {"time_limit": 120, "workers": 1}
both = pytest.mark.parametrize("builder", [StepModel, FlowModel])
COMPARISONS = [operator.le, operator.lt, operator.eq, operator.ne, operator.gt, operator.ge]


@pytest.fixture(scope="module")
def detour():
    return [(2, 0), (0, 2), *solve(GAP_BAY, "cpsat", **PATIENT).plan]


def moves(model):
    return model.total(map(model.active, model.steps))


def every_plan(bay, horizon):
    """Each sequence of at most so many legal moves, with the layouts on its way."""
    plans = [((), (bay.all_stacks,))]
    for plan, layouts in plans:
        stacks = layouts[-1]
        for source, target in permutations(range(len(stacks)), 2):
            if len(plan) < horizon and stacks[source] and len(stacks[target]) < bay.height:
                after = list(stacks)
                after[source] = stacks[source][:-1]
                after[target] = (*stacks[target], stacks[source][-1])
                plans.append(((*plan, (source, target)), (*layouts, tuple(after))))
    return dict(plans)


class PlanAsView:
    """The view's terms as plain numbers."""

    def __init__(self, plan, layouts):
        self.plan, self.layouts = plan, layouts

    def active(self, step):
        return int(step < len(self.plan))

    def lifts_from(self, step, stack):
        return int(step < len(self.plan) and self.plan[step][0] == stack)

    def drops_on(self, step, stack):
        return int(step < len(self.plan) and self.plan[step][1] == stack)

    def height(self, layer, stack):
        return len(self.layouts[min(layer, len(self.plan))][stack])


def random_sum(rng, horizon, stacks, coefficients):
    terms = []
    for _ in range(rng.randint(1, 3)):
        step, stack = rng.randrange(horizon), rng.randrange(stacks)
        names = [("active", step), ("lifts_from", step, stack), ("drops_on", step, stack)]
        terms.append((rng.choice(coefficients), *rng.choice([*names, ("height", horizon, stack)])))
    return lambda view: sum(c * getattr(view, name)(*indices) for c, name, *indices in terms)


def assert_random_change_agrees(builder, seed):
    rng = random.Random(seed)
    dummies, horizon = rng.choice([0, 0, 1]), rng.choice([2, 3, 3])
    bay = filled_bay(rng, 3 - dummies, 3, rng.randint(3, 4), 3, dummies)
    budget = rng.choice([None, horizon])
    dropped = rng.choice([None, None, "last_layer_sorted", "dummy_stacks_end_empty"])
    changed = type("Changed", (builder,), {dropped: lambda self: None} if dropped else {})
    model = changed(bay, horizon, max_moves=budget, plain=rng.random() < 0.2)
    rows = [
        (random_sum(rng, horizon, 3, [-1, 1, 2]), rng.choice(COMPARISONS), rng.randint(0, 2))
        for _ in range(rng.randint(1, 2))
    ]
    for left, compare, right in rows:
        model.add(compare(left(model), right))
    sense = rng.choice([0, 0, 1, -1])
    custom = random_sum(
        rng, horizon, 3, rng.choice([[-2, 1, 3], [0.3, -0.7], [1e-7, 2**0.5 / 1e7]])
    )
    if sense:
        (model.minimise if sense > 0 else model.maximise)(custom(model))

    costs, ordinary = {}, len(bay.stacks)
    for plan, layouts in every_plan(bay, horizon).items():
        view, parked = PlanAsView(plan, layouts), sum(map(len, layouts[-1][ordinary:]))
        left_over = misplaced(layouts[-1][:ordinary])
        ends_well = not parked or dropped == "dummy_stacks_end_empty"
        ends_well &= bool(budget or not left_over or dropped == "last_layer_sorted")
        if ends_well and all(compare(left(view), right) for left, compare, right in rows):
            own = left_over + parked if budget else len(plan)
            costs[plan] = sense * custom(view) if sense else own
    if costs and rng.random() < 0.5:
        model.set_warm_start(rng.choice(sorted(costs)))
    result = model.solve(**PATIENT)
    if not costs:
        assert (result.plan, result.status in ("unknown", "infeasible")) == (None, True), seed
        return
    best = pytest.approx(min(costs.values()), rel=1e-7, abs=1e-15)
    assert costs.get(result.plan) == best, seed
    assert (sense or 1) * result.objective_value == best, seed
    if result.status == "optimal":
        assert result.objective_bound == result.objective_value, seed
    else:  # a MIP solver's tolerance cannot vouch for an irrational objective that is near zero
        assert builder is FlowModel and abs(result.objective_value) < 1e-9, seed
    assert all(compare(model.value(left(model)), right) for left, compare, right in rows), seed


@pytest.mark.parametrize(("builder", "count"), [(StepModel, 120), (FlowModel, 50)])
def test_random_changes_agree_with_exhaustive_search(builder, count):
    for seed in range(count):
        assert_random_change_agrees(builder, seed)


def test_a_model_that_cbc_refutes_by_its_bounds_alone():
    assert_random_change_agrees(FlowModel, 223)


@both
@pytest.mark.parametrize(
    ("stacks", "budget", "emptied", "answer"),
    [([[3], [3, 4], [2]], 1, 2, (1, 1)), ([[1, 2], [3], [4]], 4, 0, (2, 0))],
)
def test_a_budget_does_not_cut_the_plan_short(builder, stacks, budget, emptied, answer):
    bay = Bay(stacks, 3)
    model = builder(bay, budget, max_moves=budget)
    model.add(model.height(budget, emptied) == 0)
    result = model.solve(**PATIENT)
    assert (result.status, result.move_count, result.objective_value) == ("optimal", *answer)
    assert check_plan(bay, result.plan, max_moves=budget).stacks[emptied] == ()


@both
def test_both_builders_take_and_refuse_the_same_expressions(builder):
    model = builder(Bay([[1, 2], [3], [4]], 3), 3)
    first, height = model.lifts_from(0, 0), model.height(3, 0)
    for refused in (
        lambda: 2 <= height <= 3,
        lambda: (first <= 1) and (height <= 2),
        lambda: first,
        lambda: 2**0.5 * first < height,
        lambda: "first <= 1",
        lambda: None,
    ):
        with pytest.raises((InputError, NotImplementedError, TypeError)):
            model.add(refused())
    model.add(sum([]) <= 1)
    model.add(first != 1)
    result = model.solve(**PATIENT)
    assert (result.status, result.move_count, result.plan[0].source != 0) == ("optimal", 2, True)


def test_native_variables_of_the_flow_model_are_guarded_too():
    model = FlowModel(Bay([[1, 2], [3], [4]], 3), 3)
    one, other = (model.native.add_variable(name, 0, 4, pulp.LpInteger) for name in "ab")
    with pytest.raises(InputError, match="chained comparison"):
        model.add(1 <= one <= 2)
    assert one not in [other]
    for constraint in (one == other, one != 0, other != 1, model.move[0, 0, 1] != 1):
        model.add(constraint)
    model.minimise(one + moves(model))
    assert model.solve(**PATIENT).plan == ((0, 2),)
    assert (model.value(one), other.varValue) == (2, 2)


@both
@pytest.mark.parametrize(
    ("family", "bay", "count"),
    [
        ("dummy_stacks_end_empty", Bay([[1, 2], [1, 2]], 3, 1), 2),
        ("dummy_stacks_end_empty", Bay([[1, 2], [1, 2]], 2, 1), 2),
        ("last_layer_sorted", GAP_BAY, 0),
        ("last_layer_sorted", Bay([[1, 2]], 2), 0),  # it could never be sorted
    ],
)
def test_what_rests_on_a_dropped_family_goes_with_it(builder, family, bay, count, tmp_path):
    result = type("Changed", (builder,), {family: lambda self: None})(bay, 6).solve(**PATIENT)
    assert (result.status, result.move_count, result.lower_bound) == ("optimal", count, count)
    assert any(family in note for note in result.notes)
    write_result(tmp_path / "result.json", result)
    assert read_result(tmp_path / "result.json") == result


@both
def test_any_strengthening_may_be_dropped_and_any_family_extended(builder):
    bay = Bay([[1, 3], [2, 3], [3]], 3)
    for name in (*builder.STRENGTHENINGS, *builder.FORMULATION):

        def family(self, name=name):
            if name in builder.FORMULATION:
                getattr(builder, name)(self)

        result = type("Changed", (builder,), {name: family})(bay, 3).solve(**PATIENT)
        assert (result.status, result.move_count) == ("optimal", 2), name


@pytest.mark.parametrize(
    ("builder", "family"), [(StepModel, "other_slots_stay"), (FlowModel, "flow_conservation")]
)
def test_a_model_without_the_physics_is_named(builder, family):
    with pytest.raises(InputError, match="fails the replay"):
        type("Changed", (builder,), {family: lambda self: None})(GAP_BAY, 4).solve(**PATIENT)


@both
@pytest.mark.parametrize("family", ["objective", "dummy_stacks_end_empty", "last_layer_sorted"])
def test_an_objective_that_a_family_sets_is_custom(builder, family):
    def with_objective(self):
        if family != "objective":
            getattr(builder, family)(self)
        self.minimise(3 * moves(self))

    result = type("Changed", (builder,), {family: with_objective})(GAP_BAY, 5).solve(**PATIENT)
    assert (result.status, result.objective, result.objective_value) == ("optimal", "custom", 12)


def test_a_subclass_of_a_built_in_rule_does_not_inherit_dominance():
    class NoLongMove(Locked):
        def check(self, bay, steps, final):
            return "too long" if any((s.source, s.target) == (0, 2) for s in steps) else None

        def constrain(self, view):
            super().constrain(view)
            for step in view.steps:
                view.add(view.moves(step, 0, 2) == 0)

    result = solve(Bay([[1, 2], [1], []], 2), "cpsat", rules=[NoLongMove([(1, 0)])], horizon=3)
    assert (result.status, result.plan) == ("optimal", ((0, 1), (1, 2)))


class ThroughPulp(pulp.HiGHS):
    """Run like Gurobi or CPLEX, at its default gap."""


@pytest.mark.parametrize(
    "solver", ["cbc", "highs", ThroughPulp(msg=False)], ids=["cbc", "highs", "other"]
)
@pytest.mark.parametrize(("factor", "constant"), [(1e-7, 0), (1, 1e6)])
def test_no_gap_or_tolerance_hides_a_better_plan(solver, factor, constant, detour):
    model = FlowModel(GAP_BAY, 6)
    fixed = model.native.add_variable("fixed_cost", constant, constant)
    model.native.setObjective(factor * moves(model) + fixed)
    model.set_warm_start(detour)
    result = model.solve(solver, **PATIENT)
    assert (result.status, result.move_count) == ("optimal", 4)
    assert result.objective_value == pytest.approx(4 * factor + constant, rel=1e-12)


def test_a_stopped_search_of_a_small_objective_is_not_optimal(detour):
    model = FlowModel(GAP_BAY, 6, plain=True)
    model.minimise(1e-5 * moves(model))
    model.set_warm_start(detour)
    result = model.solve("highs", solver_parameters="mip_max_nodes=0", **PATIENT)
    assert result.objective_bound <= 4e-5
    assert result.status == "feasible" or result.move_count == 4


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("price", [3333.33333, 1e-7])
def test_a_cost_column(solver, price, detour):
    model = FlowModel(GAP_BAY, 6)
    cost = model.native.add_variable("cost", 0, None)
    model.add(cost == price * moves(model))
    model.minimise(cost)
    model.set_warm_start(detour)
    result = model.solve(solver, **PATIENT)
    assert result.objective_bound <= 4 * price * (1 + 1e-7)
    if price > 1 or result.status == "optimal":
        assert (result.status, result.move_count) == ("optimal", 4)


@both
def test_a_stopped_maximisation_has_a_bound_from_above(builder, detour):
    model = builder(GAP_BAY, 6)
    model.maximise(moves(model))
    model.set_warm_start(detour[2:])
    if builder is StepModel:
        result = model.solve(solver_parameters="max_time_in_seconds=0", **PATIENT)
    else:
        result = model.solve("highs", solver_parameters="time_limit=0.00001", **PATIENT)
    assert (result.status, result.objective_value) == ("feasible", 4)
    assert 6 <= result.objective_bound <= math.inf


@both
def test_a_float_objective_is_proved_and_ones_own_variables_are_read(builder):
    model = builder(GAP_BAY, 5)
    with pytest.raises(InputError, match="no solution"):
        model.value(moves(model))
    tallest = model.new_variable("tallest", 0, 3)
    for stack in model.stacks:
        model.add(model.height(5, stack) <= tallest)
    model.minimise(0.3 * moves(model) + 0.7 * tallest + 0.1)
    result = model.solve(**PATIENT)
    final = check_plan(GAP_BAY, result.plan)
    assert (result.status, result.objective_value, result.objective_bound) == ("optimal", 2.7, 2.7)
    assert model.value(tallest) == max(map(len, final.stacks)) == 2
    assert [model.value(model.moves(t, *move)) for t, move in enumerate(result.plan)] == [1] * 4
    with pytest.raises(InputError, match="did not have"):
        model.value(model.new_variable("later"))
    with pytest.raises(InputError, match="expected a linear term"):
        model.minimise(tallest <= 2)


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("names", [("slack", "slack"), ("BND", "c0"), ("two\nlines", "a")])
def test_users_names_cannot_corrupt_a_file(solver, names, tmp_path):
    model = FlowModel(GAP_BAY, 4)
    own = [model.native.add_variable(name, 0, 9, pulp.LpInteger) for name in names]
    for number, variable in enumerate(own):
        model.add(variable == 2 * number + model.active(0))
    assert model.solve(solver, **PATIENT).status == "optimal"
    assert [model.value(variable) for variable in own] == [1, 3]
    with pytest.raises(InputError, match=names[0][:3]):
        model.export(tmp_path / "model.mps")


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_exported_maximisation_with_awkward_names(suffix, tmp_path):
    highspy = pytest.importorskip("highspy")
    model = FlowModel(Bay([[1, 2], []], 2), 1)
    model.maximise(sum(model.new_variable(name, 0, 2) for name in ("BND", "end", "1st", "")) + 1)
    model.export(tmp_path / f"model.{suffix}")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / f"model.{suffix}"))
    highs.run()
    assert highs.getObjectiveValue() == 9
