"""PuLP's variables and expressions, made to take and refuse the comparisons that CP-SAT's do.

PuLP's own answer `x != 1` with True, and `1 <= x <= 2` with its second half, so a constraint is
lost in silence. These are subclasses, and so serve wherever PuLP's do.
"""

import math
import numbers
import reprlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import pulp

from cpmp_models.errors import InputError
from cpmp_models.solvers.mip.versions import PULP_4, limits
from cpmp_models.solvers.units import MOST_UNITS, whole_multiples

_ARITHMETIC = ("add", "radd", "sub", "rsub", "mul", "rmul", "truediv", "neg", "iadd", "isub")


def _no_truth(condition: object) -> bool:
    raise InputError(
        "a constraint is not true or false before the model is solved; add each half of a "
        "chained comparison by itself, and join none with `and`, `or` or `not`"
    )


_PulpConstraint = pulp.LpAffineExpression if PULP_4 else pulp.LpConstraint
_Constraint = type("Constraint", (_PulpConstraint,), {"__bool__": _no_truth})
# Lists and dictionaries compare variables with `==`, and must get the truth.
_SameVariable = type("Constraint", (_PulpConstraint,), {"__bool__": lambda c: not any(c.values())})


@dataclass(frozen=True, eq=False)
class Unequal:
    """`difference != 0`, which no single row can state."""

    difference: Any
    __bool__ = _no_truth


def total(terms: Iterable[Any]) -> Any:
    return _recast(pulp.lpSum(list(map(_for_pulp, terms))), _Term)


def _for_pulp(operand: Any) -> Any:
    """Later releases of PuLP 4 refuse to add a `Fraction`, or most of numpy's numbers."""
    is_foreign = not isinstance(operand, int | float) and isinstance(operand, numbers.Real)
    return float(operand) if is_foreign else operand


def _recast(value: Any, kind: type) -> Any:
    if value is not NotImplemented:
        value.__class__ = kind
    return value


def _difference(left: Any, right: Any) -> Any:
    """As a plain expression of PuLP's."""
    if not isinstance(right, numbers.Real | pulp.LpVariable | pulp.LpAffineExpression):
        raise InputError(f"a linear term cannot be compared with {reprlib.repr(right)}")
    return pulp.lpSum([left]).subInPlace(_for_pulp(right))


def _strictly(difference: Any) -> Any:
    """`difference > 0`, which is `>= 1` in whole numbers."""
    return _recast(_require_whole(difference, "< and >") >= 1, _Constraint)


def _equal(left: Any, right: Any) -> Any:
    if not isinstance(right, numbers.Real | pulp.LpVariable | pulp.LpAffineExpression):
        return NotImplemented
    bare = isinstance(left, pulp.LpVariable) and isinstance(right, pulp.LpVariable)
    return _recast(_difference(left, right) == 0, _SameVariable if bare else _Constraint)


def _guarded(base: type) -> dict[str, Any]:
    """The methods of a subclass of PuLP's variable or expression."""

    def staying_guarded(operation: Callable[..., Any]) -> Callable[..., Any]:
        return lambda *operands: _recast(operation(*map(_for_pulp, operands)), _Term)

    names = [f"__{name}__" for name in _ARITHMETIC if hasattr(base, f"__{name}__")]
    methods = {name: staying_guarded(getattr(base, name)) for name in names}
    return methods | {
        "__le__": lambda left, right: _recast(_difference(left, right) <= 0, _Constraint),
        "__ge__": lambda left, right: _recast(_difference(left, right) >= 0, _Constraint),
        "__lt__": lambda left, right: _strictly(-_difference(left, right)),
        "__gt__": lambda left, right: _strictly(_difference(left, right)),
        "__eq__": _equal,
        "__ne__": lambda left, right: Unequal(_difference(left, right)),
        "__hash__": base.__hash__,
    }


_Term = type("Term", (pulp.LpAffineExpression,), _guarded(pulp.LpAffineExpression))
_Variable = type("Variable", (pulp.LpVariable,), _guarded(pulp.LpVariable))


class GuardedProblem(pulp.LpProblem):  # type: ignore[misc]
    """Its variables, a user's own included, are guarded as the terms are."""

    def add_variable(self, *arguments: Any, **named: Any) -> Any:
        return _recast(super().add_variable(*arguments, **named), _Variable)


def rows_of(condition: Any, new_binary: Callable[[], Any]) -> list[Any]:
    """The rows that state a condition. `False` stands for one that can never hold."""
    if isinstance(condition, Unequal):
        parts = _unequal_parts(condition.difference, new_binary)
        return [row for part in parts for row in rows_of(part, new_binary)]
    if type(condition).__name__ in ("bool", "bool_"):  # numpy's too
        return [] if condition else [False]
    if getattr(condition, "sense", None) is None:
        raise InputError(f"a constraint compares linear terms; {reprlib.repr(condition)} does not")
    if not any(condition.values()):
        constant = condition.constant
        return [] if constant == 0 or constant * condition.sense > 0 else [False]
    if not _has_whole_numbers(condition) and _has_whole_variables(condition):
        # In whole numbers, no tolerance lets a solution break the row by a little.
        whole = _multiplied_out(condition)
        if whole is not None and max(map(abs, whole.values()), default=0) <= MOST_UNITS:
            by_sense = {pulp.LpConstraintLE: whole <= 0, pulp.LpConstraintGE: whole >= 0}
            return rows_of(by_sense.get(condition.sense, whole == 0), new_binary)
    return [_recast(condition, _PulpConstraint)]


def _unequal_parts(difference: Any, new_binary: Callable[[], Any]) -> list[Any]:
    difference = _require_whole(difference, "!=")
    ends = [sorted(c * end for end in limits(v)) for v, c in difference.items() if c]
    least, most = (difference.constant + sum(end[side] for end in ends) for side in (0, 1))
    if least >= 0:
        return [difference >= 1]
    if most <= 0:
        return [difference <= -1]
    if not math.isfinite(most - least):
        raise InputError("!= needs variables with both bounds")
    least, most, above = math.floor(least), math.ceil(most), new_binary()
    return [difference >= least + (1 - least) * above, difference <= -1 + (most + 1) * above]


def _require_whole(difference: Any, comparison: str) -> Any:
    """A positive multiple of it that takes only whole values."""
    whole = difference if _has_whole_numbers(difference) else _multiplied_out(difference)
    if whole is None or not _has_whole_variables(difference):
        raise InputError(
            f"{comparison} can only compare whole-number variables, with coefficients that are "
            "short decimals or simple fractions"
        )
    return whole


def _multiplied_out(linear: Any) -> Any:
    """As a plain expression of PuLP's in whole numbers, or None."""
    entries = list(linear.items())
    whole = whole_multiples([linear.constant, *(c for _, c in entries)])
    if whole is None:
        return None
    terms = (c * variable for (variable, _), c in zip(entries, whole[1:], strict=True))
    return pulp.lpSum([whole[0], *terms])


def _has_whole_numbers(linear: Any) -> bool:
    return all(number == round(number) for number in (linear.constant, *linear.values()))


def _has_whole_variables(linear: Any) -> bool:
    return all(variable.cat == pulp.LpInteger for variable, _ in linear.items())
