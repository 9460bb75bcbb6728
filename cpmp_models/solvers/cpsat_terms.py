"""CP-SAT's variables and expressions, made to take fractions as PuLP's do.

CP-SAT's own refuse a float in a comparison, and cut a `Fraction` down to a whole number in
silence. These are subclasses, and so serve wherever CP-SAT's do.
"""

import numbers
import operator
from collections.abc import Callable, Iterable
from typing import Any

from cpmp_models.errors import InputError
from cpmp_models.solvers.cpsat import IntAffine, cp_model
from cpmp_models.solvers.units import whole_multiples

DEEPEST = 200  # operations in one expression before it is flattened: CP-SAT frees it by recursion


def guarded_variable(variable: cp_model.IntVar) -> Any:
    """The same variable. Keep it for as long as its negation is in use, which does not hold it."""
    return _Variable(variable.model_proto, variable.index)


def guarded(expression: Any, depth: int = 0) -> Any:
    if depth > DEEPEST:
        flat = cp_model.FlatIntExpr if expression.is_integer() else cp_model.FlatFloatExpr
        expression, depth = flat(expression), 0
    term = _Term(expression, 1, 0)
    term.depth = depth
    return term


def total(terms: Iterable[Any]) -> Any:
    return guarded(cp_model.LinearExpr.sum([_operand(term) for term in terms]))


def _operand(value: Any) -> Any:
    if isinstance(value, int | cp_model.LinearExpr | numbers.Integral):
        return value
    return float(value) if isinstance(value, numbers.Number) else value  # type: ignore[arg-type]


def _arithmetic(name: str) -> Callable[..., Any]:
    operation = getattr(cp_model.LinearExpr, name)

    def method(*operands: Any) -> Any:
        result = operation(*map(_operand, operands))
        if result is NotImplemented:
            return result
        return guarded(result, 1 + max(getattr(operand, "depth", 0) for operand in operands))

    return method


def _comparison(name: str) -> Callable[[Any, Any], Any]:
    compare = getattr(cp_model.LinearExpr, name)

    def method(left: Any, right: Any) -> Any:
        right = _operand(right)
        try:
            return compare(left, right)
        except TypeError:
            if not isinstance(right, numbers.Real | cp_model.LinearExpr):
                raise
        return getattr(operator, name)(_multiplied_out(left - right), 0)

    return method


def _multiplied_out(difference: Any) -> Any:
    flat = cp_model.FlatFloatExpr(difference)
    whole = whole_multiples([flat.offset, *flat.coeffs])
    if whole is None:
        raise InputError(
            "CP-SAT needs numbers that can be scaled to whole ones, such as short decimals and "
            f"simple fractions; round those of {str(flat)[:80]}"
        )
    return cp_model.LinearExpr.weighted_sum(flat.vars, whole[1:]) + whole[0]


def _subclass(name: str, base: type) -> Any:
    methods = {
        f"__{op}__": _arithmetic(f"__{op}__")
        for op in ("add", "radd", "sub", "rsub", "mul", "rmul", "neg")
    }
    methods |= {
        f"__{op}__": _comparison(f"__{op}__") for op in ("le", "lt", "eq", "ne", "gt", "ge")
    }
    methods["__truediv__"] = lambda term, divisor: term * (1 / divisor)
    return type(name, (base,), methods | {"__hash__": base.__hash__})


_Term = _subclass("Term", IntAffine)
_Variable = _subclass("Variable", cp_model.IntVar)
