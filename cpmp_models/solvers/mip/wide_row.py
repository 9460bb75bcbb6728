"""A row with huge whole coefficients, stated so that a solver's tolerances cannot bend it."""

from collections.abc import Callable
from typing import Any

from cpmp_models.solvers.mip.terms import total

BASE = 1000


class WideRow:
    """`term <= limit`, as a written sum: a row for each digit, and whole carries between them.

    A variable that is a millionth off a whole number would shift one row in microseconds by a
    hundred of them. Here no coefficient exceeds `BASE`. The rows add up to the one that they
    replace, so the relaxation is as strong.
    """

    def __init__(
        self,
        name: str,
        term: Any,
        most: int,
        column: Callable[[str, int, int], Any],
        add: Callable[[Any], None],
    ) -> None:
        """`term` sums binaries, with no constant or negative coefficient, to at most `most`."""
        self._most = most
        self._digits: list[Any] = []
        rest, carry = [(variable, round(c)) for variable, c in term.items()], 0
        while True:
            place = len(self._digits)
            self._digits.append(column(f"{name}_limit_digit{place}", 0, 0))
            low = total([carry, -self._digits[-1], *(c % BASE * v for v, c in rest if c % BASE)])
            rest = [(variable, c // BASE) for variable, c in rest if c >= BASE]
            if not rest:
                add(low <= 0)
                break
            carry = column(f"{name}_carry{place}", 0, len(term))
            add(low <= BASE * carry)
        self.limit(most)

    def limit(self, limit: int) -> None:
        """Replace the limit."""
        rest = min(limit, self._most)
        for variable in self._digits[:-1]:
            rest, digit = divmod(rest, BASE)
            variable.bounds(digit, digit)
        self._digits[-1].bounds(rest, rest)
