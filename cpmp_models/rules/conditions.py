"""Conditions on a container's attributes, as a rules file states them: data, and never code."""

import math
import numbers
import operator
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from cpmp_models.container import Container
from cpmp_models.errors import InputError, unknown_name

Value = bool | int | float | str

_ORDERS = {
    "above": operator.gt,
    "below": operator.lt,
    "at_least": operator.ge,
    "at_most": operator.le,
}
_COMPARISONS = ("is", "not", *_ORDERS, "starts_with", "present", "default")
_TRUTHS = dict.fromkeys(("true", "yes", "y", "x", "1"), True)
_TRUTHS |= dict.fromkeys(("false", "no", "n", "", "0"), False)


class _Test(NamedTuple):
    attribute: str
    comparisons: tuple[tuple[str, Any], ...]  # a key of `_COMPARISONS`, and its value or values

    def passes(self, container: Container) -> bool:
        asked = dict(self.comparisons)
        present = not _is_blank(container.get(self.attribute))
        if asked.pop("present", present) != present:
            return False
        default = asked.pop("default", None)
        if not asked:
            return True
        value = container[self.attribute] if present or default is None else default
        return all(self._compare(value, *comparison) for comparison in asked.items())

    def _compare(self, value: Any, comparison: str, wanted: Any) -> bool:
        if comparison in _ORDERS:
            if (number := _as_number(value)) is None:
                raise InputError(f"{self.attribute} must be a number, not {reprlib.repr(value)}")
            return bool(_ORDERS[comparison](number, wanted))
        if comparison == "starts_with":
            return _as_text(value).startswith(tuple(map(_as_text, wanted)))
        return any(self._equal(value, one) for one in wanted) == (comparison == "is")

    def _equal(self, value: Any, wanted: Value) -> bool:
        # A flag that is spelled in an unknown way must not pass for "no".
        if isinstance(wanted, bool) and _as_truth(value) is None:
            raise InputError(f"{self.attribute} must be true or false, not {reprlib.repr(value)}")
        return same_value(value, wanted)


@dataclass(frozen=True)
class Condition:
    """Called with a container, it says whether every test passes. With no test, it always does."""

    tests: tuple[_Test, ...] = ()

    @classmethod
    def of(cls, table: Any) -> Self:
        """From a table such as `{"reefer": True, "weight": {"above": 20}, "port": ["A", "B"]}`."""
        if not isinstance(table, Mapping):
            raise InputError(
                "expected conditions such as { reefer = true, weight = { above = 20 } }, "
                f"not {reprlib.repr(table)}"
            )
        tests = []
        for attribute, asked in table.items():
            asked = asked if isinstance(asked, Mapping) else {"is": asked}
            try:
                comparisons = tuple((key, _operand(key, value)) for key, value in asked.items())
                if not asked.keys() - {"default"}:
                    raise InputError("it needs a comparison, such as { is = true }")
            except InputError as error:
                raise InputError(f"{attribute}: {error}") from None
            tests.append(_Test(str(attribute), comparisons))
        return cls(tuple(tests))

    def __call__(self, container: Container) -> bool:
        # Every test is made, so that a misspelled attribute shows even after a test that fails.
        passed = [test.passes(container) for test in self.tests]
        return all(passed)

    def table(self) -> dict[str, Any]:
        """What `of` takes."""
        table = {}
        for attribute, comparisons in self.tests:
            asked = {key: _unwrapped(value) for key, value in comparisons}
            table[attribute] = asked["is"] if asked.keys() == {"is"} else asked
        return table


def same_value(one: Any, other: Any) -> bool:
    """Equality as a table's cells need it: 40 is "40", true is "Y", and case does not count."""
    if isinstance(one, bool) or isinstance(other, bool):
        return _as_truth(one) == _as_truth(other)
    if not (isinstance(one, str) and isinstance(other, str)):
        first, second = _as_number(one), _as_number(other)
        if first is not None and second is not None:
            return bool(first == second)
    return _as_text(one) == _as_text(other)


def is_number(value: Any) -> bool:
    is_real = isinstance(value, float | int | numbers.Real) or hasattr(value, "as_integer_ratio")
    return is_real and not isinstance(value, bool) and value == value


def _operand(comparison: str, value: Any) -> Any:
    if comparison not in _COMPARISONS:
        raise unknown_name("comparison", comparison, _COMPARISONS)
    if comparison in _ORDERS:
        if not is_number(value) or abs(value) == math.inf:
            raise InputError(f"{comparison} takes a number, not {reprlib.repr(value)}")
        return value
    if comparison == "present" and not isinstance(value, bool):
        raise InputError(f"present takes true or false, not {reprlib.repr(value)}")
    is_single = comparison in ("present", "default")
    values = tuple(value) if isinstance(value, list | tuple) and not is_single else (value,)
    if not values:
        raise InputError("the list of values is empty")
    for one in values:
        if not isinstance(one, Value) or (isinstance(one, float) and not math.isfinite(one)):
            raise InputError(f"expected text, a number, true or false, not {reprlib.repr(one)}")
    return value if is_single else values


def _unwrapped(operand: Any) -> Any:
    if not isinstance(operand, tuple):
        return operand
    return operand[0] if len(operand) == 1 else list(operand)


def _is_blank(value: Any) -> bool:
    if isinstance(value, float):
        return math.isnan(value)
    return value is None or (isinstance(value, str) and not value.strip())


def _as_text(value: Any) -> str:
    return "" if _is_blank(value) else str(value).strip().casefold()


def _as_truth(value: Any) -> bool | None:
    return _TRUTHS.get(_as_text(value).removesuffix(".0"))


def _as_number(value: Any) -> Any:
    if not isinstance(value, str):
        return value if is_number(value) else None
    try:
        number = float(value)
    except ValueError:
        return None
    return number if math.isfinite(number) else None
