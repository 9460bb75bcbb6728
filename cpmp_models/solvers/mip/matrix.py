"""A PuLP problem as solvers get it: columns by number, and a minimised objective in its units."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pulp

from cpmp_models.errors import InputError
from cpmp_models.solvers.mip.versions import columns, limits
from cpmp_models.solvers.outcome import TOLERANCE, whole_bound
from cpmp_models.solvers.units import common_unit

RESOLUTION = 1e-6  # in units: solvers do not tell values apart that are closer
WIDEST_RANGE = 1e9  # between coefficients that a solver can weigh against each other
PRINTED = 1e-7  # the relative error of a value in CBC's solution file, which has eight digits

_ROW_TYPES = {pulp.LpConstraintLE: "L", pulp.LpConstraintEQ: "E", pulp.LpConstraintGE: "G"}
_PLAIN_NAME = re.compile(r"[A-Za-z_][\w.(),;#$%&@~!?'{}|]{0,99}", re.ASCII)
_KEYWORD = re.compile(
    r"bnd|rhs|obj|mark|marker|name|rows|columns|ranges|endata|objsense|end|free|nan|inf(inity)?|"
    r"bounds?|bin(ary|aries)?|gen(erals?)?|integers?|semis?|sos|st|s\.t\.|subject|such|"
    r"m(in|ax)(imi[sz]e|imum)?",
    re.IGNORECASE,
)


def fits_in_files(name: str) -> bool:
    """Whether readers of LP and MPS files take it for a name."""
    return _PLAIN_NAME.fullmatch(name) is not None and not _KEYWORD.fullmatch(name)


def require_file_names(problem: Any) -> None:
    """For a file that PuLP writes, with the names as they are."""
    names = [variable.name for variable in columns(problem)]
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"{count} variables are named {name!r}; give each its own name")
        if not fits_in_files(name):
            raise InputError(f"LP and MPS files cannot hold the variable name {name!r}; change it")
    for row in problem.constraints():
        if row.name and _KEYWORD.fullmatch(row.name):
            raise InputError(f"LP and MPS files cannot hold the constraint name {row.name!r}")


class Matrix:
    """A solver minimises `costs`; the problem's objective is then `unit` times that + `offset`.

    So a maximisation is negated, constants cannot widen a relative gap, and small coefficients
    cannot sink below an absolute tolerance.
    """

    def __init__(self, problem: Any, *, whole_optimum: bool = False) -> None:
        self.problem = problem
        self.columns = columns(problem)
        self._numbers = {hash(variable): number for number, variable in enumerate(self.columns)}
        objective = pulp.lpSum([] if problem.objective is None else [problem.objective])
        self.offset: float = problem.sense * objective.constant
        costs = {}
        for variable, coefficient in objective.items():
            low, high = limits(variable)
            if low == high:
                self.offset += problem.sense * coefficient * low
            elif coefficient:
                costs[self._numbers[hash(variable)]] = problem.sense * coefficient
        unit = 1.0 if whole_optimum else common_unit(costs.values())
        self.whole = whole_optimum or (unit is not None and all(map(self._is_integer, costs)))
        sizes = [abs(cost) for cost in costs.values()] or [1]
        self.unit: float = (self.whole and unit) or max(min(sizes), max(sizes) / WIDEST_RANGE)
        self._resolved = self.whole or self.unit == min(sizes)
        self.costs = {number: cost / self.unit for number, cost in costs.items()}
        if self.whole and not whole_optimum:
            self.costs = {number: round(cost) for number, cost in self.costs.items()}

    def _is_integer(self, number: int) -> bool:
        return bool(self.columns[number].cat == pulp.LpInteger)

    def unscaled(self, cost: float) -> float:
        return self.unit * cost + self.offset

    def cost(self) -> float:
        """Of the variables' values."""
        return math.fsum(c * (self.columns[n].varValue or 0) for n, c in self.costs.items())

    def sure_bound(self, bound: float) -> float:
        """What a solver's bound on the cost proves, in spite of its tolerances."""
        if not math.isfinite(bound):
            return bound
        if self.whole:
            return whole_bound(bound)
        return bound - RESOLUTION if self._resolved else -math.inf

    def proves(self, bound: float, cost: float) -> bool:
        """Whether a solver's bound shows that no solution costs less."""
        if self.whole:
            return self.sure_bound(bound) >= cost - TOLERANCE
        least = sum(min(c * end for end in limits(self.columns[n])) for n, c in self.costs.items())
        # Near zero the tolerance may be as large as the differences between solutions.
        measurable = abs(cost) > 1000 * RESOLUTION or cost <= least
        return self._resolved and measurable and cost - bound <= RESOLUTION

    def set_values(self, values: Sequence[float]) -> None:
        for variable, value in zip(self.columns, values, strict=True):
            variable.varValue = value

    def round_to_solution(self) -> bool:
        """Round the whole variables' values, and return whether they then satisfy the problem."""
        values = []
        for variable in self.columns:
            value, (low, high) = variable.varValue or 0, limits(variable)
            slack = TOLERANCE + PRINTED * abs(value)
            nearest = round(value) if variable.cat == pulp.LpInteger else value
            if abs(value - nearest) > slack or not low - slack <= nearest <= high + slack:
                return False
            values.append(nearest)
        self.set_values(values)
        for row in self.problem.constraints():
            terms = [c * values[self._numbers[hash(variable)]] for variable, c in row.items()]
            excess = sum(terms) + row.constant
            if excess and excess * row.sense <= 0:
                printed = [term for term in terms if term != round(term) or abs(term) >= 1e8]
                if abs(excess) > TOLERANCE + PRINTED * sum(map(abs, printed)):
                    return False
        return True

    def write_mps(self, path: Path) -> None:
        """Column n is named `cn`, so no name of a user's can be misread."""
        if any(getattr(self.problem, kind, None) for kind in ("sos1", "sos2")):
            raise InputError("special ordered sets would be lost; state them with binary variables")
        with path.open("w") as file:
            file.writelines(f"{line}\n" for line in self._mps_lines())

    def _mps_lines(self) -> Iterator[str]:
        rows = list(self.problem.constraints())
        entries = [[("cost", self.costs.get(n, 0))] for n in range(len(self.columns))]
        yield from ("NAME cpmp FREE", "ROWS", " N cost")
        for number, row in enumerate(rows):
            yield f" {_ROW_TYPES[row.sense]} r{number}"
            for variable, coefficient in row.items():
                if coefficient:
                    entries[self._numbers[hash(variable)]].append((f"r{number}", coefficient))
        yield "COLUMNS"
        for number, column in enumerate(entries):
            if self._is_integer(number):
                yield " m 'MARKER' 'INTORG'"
            yield from (f" c{number} {row} {value:.17g}" for row, value in column)
            if self._is_integer(number):
                yield " m 'MARKER' 'INTEND'"
        yield "RHS"
        yield from (f" rhs r{n} {-row.constant:.17g}" for n, row in enumerate(rows) if row.constant)
        yield "BOUNDS"
        for number, (low, high) in enumerate(map(limits, self.columns)):
            yield f" LO b c{number} {max(low, -1e30):.17g}"
            yield f" UP b c{number} {min(high, 1e30):.17g}"
        yield "ENDATA"
