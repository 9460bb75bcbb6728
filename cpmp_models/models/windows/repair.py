"""Solves one window, with the rules' rows soft, and measures by how much a plan breaks them."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, NamedTuple

from cpmp_models.models.steps.model import TUNING
from cpmp_models.models.windows.rows import OWN, Atom, Row, Rows
from cpmp_models.models.windows.window import Course, Value, Window, WindowModel
from cpmp_models.moves import Plan
from cpmp_models.result import ModelStats
from cpmp_models.solvers.cpsat import Solution, cp_model, solve_cpsat
from cpmp_models.solvers.outcome import Resources

# Limits in CP-SAT's deterministic time, whose unit is about a second, so that a run repeats.
WORK_A_STEP = 0.02
WORK_TO_MEASURE = 1.0
# Breaking the rows by one unit less outweighs the choice of which rows to break by this factor.
TIE_BREAK = 1000


class Breach(NamedTuple):
    excess: int  # by how much the plan breaks all rows together; 0 if it obeys the rules
    rows: list[Row]  # the broken ones


class Attempt(NamedTuple):
    plan: Plan | None  # no worse than the old one, if the window's idle steps make no difference
    excess: int
    stats: ModelStats


def breach_of(resources: Resources, course: Course, recorded: Rows) -> Breach | None:
    """With the best values for the rules' own variables. None if time ended first."""
    native = cp_model.CpModel()
    slacks = _add_rows(native, recorded, course.value, most=None)
    found: list[list[int]] = []
    if recorded.ranges:
        # Of equal ways to break the rows, take those that name a step or a slot to mend.
        unplaced = [slack for row, slack in slacks if all(a[0] == OWN for a, _ in row.entries)]
        native.minimize(TIE_BREAK * _total(slack for _, slack in slacks) + _total(unplaced))
        solve_cpsat(
            resources,
            native,
            on_solution=lambda solution: found.append([solution.value(s) for _, s in slacks]),
            tuning={"num_workers": 1, "max_deterministic_time": WORK_TO_MEASURE},
        )
        if not found:
            return None
    excesses = found[-1] if found else [slack for _, slack in slacks]
    broken = [row for (row, _), excess in zip(slacks, excesses, strict=True) if excess]
    return Breach(sum(excesses), broken)


def solve_window(resources: Resources, window: Window, recorded: Rows, excess: int) -> Attempt:
    """The least excess, which is at most the plan's own, and then the fewest moves."""
    around = WindowModel(window, lambda: resources.clock.stopped)
    model = around.model
    left = _total(slack for _, slack in _add_rows(model.native, recorded, around.value, excess))
    cost = (window.steps + 1) * left + _total(model.busy.values())
    model.add(left <= excess)
    if not window.exact:
        model.add(cost <= (window.steps + 1) * excess + window.last - window.first)
    model.minimise(cost)
    attempts = [Attempt(None, excess, model.stats)]

    def keep(solution: Solution) -> None:
        plan = around.plan_with(model.plan_from(solution))
        attempts.append(Attempt(plan, solution.value(left), attempts[0].stats))

    limit = {"num_workers": 1, "max_deterministic_time": WORK_A_STEP * window.steps}
    solve_cpsat(resources, model.native, on_solution=keep, tuning=TUNING | limit)
    return attempts[-1]


def _add_rows(
    native: cp_model.CpModel, recorded: Rows, value: Callable[[Atom], Value], most: int | None
) -> list[tuple[Row, Any]]:
    """Each row that may be broken, with its excess: a number, or a variable of at most `most`."""
    own = [native.new_int_var(low, high, "") for low, high in recorded.ranges]
    value = cache(value)
    slacks: list[tuple[Row, Any]] = []
    for row in recorded.rows:
        constant = largest = row.constant
        variables, coefficients = [], []
        for atom, c in row.entries:
            if atom[0] == OWN:
                variables.append(own[atom[1]])
                coefficients.append(c)
                largest += max(c * end for end in recorded.ranges[atom[1]])
            elif isinstance(term := value(atom), int):
                constant += c * term
                largest += c * term
            elif term:
                variables += term
                coefficients += [c] * len(term)
                largest += max(c, 0)
        if not variables:
            slacks += [(row, row.excess(constant))] if row.excess(constant) else []
        elif largest > 0 or row.unequal:
            total = cp_model.LinearExpr.weighted_sum(variables, coefficients) + constant
            if most == 0:
                native.add(total != 0 if row.unequal else total <= 0)
            elif row.unequal:
                slacks.append((row, native.new_bool_var("")))
                native.add(total != 0).only_enforce_if(~slacks[-1][1])
            else:
                slacks.append((row, native.new_int_var(0, min(largest, most or largest), "")))
                native.add(total <= slacks[-1][1])
    return slacks


def _total(terms: Iterable[Any]) -> Any:
    return cp_model.LinearExpr.sum(list(terms))
