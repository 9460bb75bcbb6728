"""The unit of an objective. In whole units, no absolute tolerance can hide a better solution."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

MOST_UNITS = 10**7  # in one coefficient; beyond it, a MIP solver's tolerances exceed a unit
LARGEST_DENOMINATOR = 10**6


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


def simple_fraction(number: float) -> Fraction | None:
    """The short decimal or simple fraction that a float stands for, if there is one."""
    if not math.isfinite(number):
        return None
    fraction = Fraction(float(number)).limit_denominator(LARGEST_DENOMINATOR)
    return fraction if math.isclose(fraction, number, rel_tol=1e-14) else None


def whole_multiples(row: Sequence[float]) -> list[int] | None:
    """The numbers times their least common denominator; None if they have no modest one.

    >>> whole_multiples([0.1 + 0.2, 1 / 3, -2]), whole_multiples([1, 2**0.5])
    ([9, 10, -60], None)
    """
    noise, fractions = 1e-15 * max(map(abs, row)), []  # what is left of 0.1 + 0.2 - 0.3
    for number in row:
        fraction = simple_fraction(number)
        if fraction is None and not abs(number) < noise < math.inf:
            return None
        fractions.append(fraction or Fraction(0))
    scale = math.lcm(*(fraction.denominator for fraction in fractions))
    whole = [int(fraction * scale) for fraction in fractions]
    return whole if max(map(abs, whole)) < 2**53 else None


def tidy(value: float) -> float:
    """Without the noise of floating point in its last digits, and an `int` if it is whole."""
    if not math.isfinite(value):
        return value
    rounded = value if value == round(value) else float(f"{value:.15g}")
    return round(rounded) if rounded == round(rounded) else rounded
