"""Rows with fractions mean the same to both builders, and to the reader of users' rules."""

import operator
import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from cpmp_models import Bay, InputError
from cpmp_models.models import FlowModel, StepModel
from cpmp_models.models.windows.rows import recorded_rows
from cpmp_models.problem import Problem
from cpmp_models.rules import Rule

BAY = Bay([[1, 2], [3], [4]], 3)
COMPARISONS = [operator.le, operator.lt, operator.eq, operator.ne, operator.gt, operator.ge]
NUMBERS = [Fraction(text) for text in ("0.1", "0.2", "-0.3", "1/3", "-2/7", "2", "1.25")]
POINTS = list(product(range(4), repeat=2))
PATIENT = {"time_limit": 60, "workers": 1}
both = pytest.mark.parametrize("builder", [StepModel, FlowModel])


def random_rows():
    """Each row in floats or `Fraction`s, with the points that meet it exactly."""
    rng = random.Random(1)
    for compare, spell in product(COMPARISONS, (float, Fraction)):
        a, b = rng.sample(NUMBERS, 2)
        c = a * rng.randint(1, 2) + b * rng.randint(1, 2)

        def row(x, y, a=a, b=b, c=c, compare=compare, spell=spell):
            return compare(spell(a) * x + y * spell(b), spell(c))

        yield row, {(x, y) for x, y in POINTS if compare(a * x + b * y, c)}


@both
def test_a_row_with_fractions_is_met_exactly(builder):
    for row, points in random_rows():
        model = builder(BAY, 1)
        x, y = (model.new_variable(name, 0, 3) for name in "xy")
        model.add(row(x, y))
        for sign in (1, -1):
            model.minimise(sign * (4 * x + y))
            best = min(sign * (4 * a + b) for a, b in points)
            assert model.solve(**PATIENT).objective_value == best


def test_a_rules_rows_with_fractions_are_read_exactly():
    for row, points in random_rows():

        class OneRow(Rule):
            def constrain(self, view, row=row):
                view.add(row(*(view.new_variable(name, 0, 3) for name in "xy")))

            def check(self, bay, steps, final):
                return None

        rows = recorded_rows(Problem.of(BAY, [OneRow()]), 1, lambda: False).rows
        for point in POINTS:
            sums = [r.constant + sum(c * point[atom[1]] for atom, c in r.entries) for r in rows]
            broken = any(r.excess(value) for r, value in zip(rows, sums, strict=True))
            assert broken == (point not in points)


@both
def test_the_views_terms_take_fractions(builder):
    model = builder(BAY, 2)
    model.add(model.height(2, 1) / 2 <= 0.75)
    model.add(sum(0.001 * model.active(0) for _ in range(500)) >= 0.5 * model.holds(0, 0, 0, 1))
    model.add(0.000001 * model.moves(1, 2, 0) <= 0)
    assert model.solve(**PATIENT).plan == ((0, 2),)


@both
@pytest.mark.parametrize("kind", [Fraction, np.int64, np.float32])
def test_a_constant_may_be_any_kind_of_number(builder, kind):
    one, model = kind(1), builder(BAY, 1)
    ways_to_say_at_most_2 = [
        lambda x: x <= one + one,
        lambda x: x < 3 * one,
        lambda x: x + one <= 3,
        lambda x: one - x >= -1,
        lambda x: model.total([x, one]) <= 3,
        lambda x: operator.iadd(2 * x, one) <= 5,
        lambda x: operator.isub(2 * x, one) <= 3,
    ]
    variables = [model.new_variable(f"x{n}", 0, 9) for n in range(len(ways_to_say_at_most_2))]
    for row, variable in zip(ways_to_say_at_most_2, variables, strict=True):
        model.add(row(variable))
    model.minimise(one - model.total(variables))
    assert model.solve(**PATIENT).status == "optimal"
    assert {model.value(variable) for variable in variables} == {2}


def test_only_the_flow_model_takes_a_row_that_cannot_be_scaled():
    flow, steps = FlowModel(BAY, 1), StepModel(BAY, 1)
    flow.add(2**0.5 * flow.height(1, 1) <= 2)
    assert flow.solve(**PATIENT).plan == ((0, 2),)
    with pytest.raises(InputError, match="scaled to whole ones"):
        steps.add(2**0.5 * steps.height(1, 1) <= 2)


def test_the_step_models_terms_still_serve_in_cpsats_own_calls():
    model = StepModel(BAY, 1)
    tallest = model.new_variable("tallest", 0, 3)
    model.native.add_max_equality(tallest, [model.height(1, stack) for stack in model.stacks])
    model.native.add_bool_or([~model.drops_on(0, 1)])
    model.native.add(tallest <= 2).only_enforce_if(model.active(0))
    assert (model.solve(**PATIENT).plan, model.value(tallest)) == (((0, 2),), 2)
