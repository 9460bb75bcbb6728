"""The unit of an objective. In whole units, no absolute tolerance can hide a better solution."""

import math
from collections.abc import Iterable
from fractions import Fraction

MOST_UNITS = 10**7  # in one coefficient; beyond it, a MIP solver's tolerances exceed a unit


def common_unit(coefficients: Iterable[float]) -> float | None:
    """The largest number of which each is a whole multiple, if that is not too many units.

    >>> common_unit([0.5, -0.75]), common_unit([1, 2**0.5])
    (0.25, None)
    """
    sizes = {abs(float(coefficient)) for coefficient in coefficients} - {0.0}
    if not sizes:
        return 1.0
    smallest, parts = min(sizes), 1
    for size in sizes:
        ratio = Fraction(size / smallest).limit_denominator(10**5)
        if not math.isclose(ratio, size / smallest, rel_tol=1e-14):
            return None
        parts = math.lcm(parts, ratio.denominator)
        if max(sizes) / smallest > MOST_UNITS / parts:
            return None
    return smallest / parts


def tidy(value: float) -> float:
    """Without the noise of floating point in its last digits, and an `int` if it is whole."""
    if not math.isfinite(value):
        return value
    rounded = value if value == round(value) else float(f"{value:.15g}")
    return round(rounded) if rounded == round(rounded) else rounded
