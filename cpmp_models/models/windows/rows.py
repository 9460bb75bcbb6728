"""A rule's constraints as plain data, from a view that only writes them down."""

import math
import numbers
import reprlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, NoReturn

from cpmp_models.errors import InputError
from cpmp_models.models.limits import BuildStoppedError
from cpmp_models.problem import Problem
from cpmp_models.rules.view import Linear, View
from cpmp_models.solvers.units import simple_fraction

# A term of the view: its method's name, its layer or step, and its other indices.
Atom = tuple[Any, ...]
Exact = int | Fraction
OWN = "own"  # names a rule's own variable, whose number takes the place of the time
SLOT_TERMS = frozenset({"holds", "holds_kind", "occupied"})  # their time is a layer
MOST_ENTRIES = 3_000_000  # in all rows together, which then take about 400 MB


class Row(NamedTuple):
    """The sum of the entries and the constant is at most 0, or is not 0 if `unequal`."""

    entries: tuple[tuple[Atom, int], ...]
    constant: int
    unequal: bool = False

    def excess(self, total: int) -> int:
        """By how much a sum, the constant included, breaks the row."""
        return int(total == 0) if self.unequal else max(total, 0)


@dataclass
class Rows:
    """What the opaque rules add to a model of this horizon."""

    horizon: int
    rows: list[Row] = field(default_factory=list)
    ranges: list[tuple[int, int]] = field(default_factory=list)  # of the rules' own variables


def recorded_rows(problem: Problem, horizon: int, stopped: Callable[[], bool]) -> Rows:
    """Run each opaque rule's `constrain`. A `BuildStoppedError` ends it once `stopped` says so."""
    view = _Recorder(problem, horizon, stopped)
    for rule in problem.opaque_rules:
        rule.constrain(view)
    return view.recorded


class _Condition:
    def __init__(self, *rows: Row) -> None:
        self.rows = rows

    def __bool__(self) -> NoReturn:
        raise InputError("a constraint is not true or false before the model is solved")


class _Sum:
    """A linear expression, with the operators that both solver libraries have."""

    __slots__ = ("constant", "entries")
    __array_ufunc__ = None  # so a numpy number on the left leaves the operator to this class

    def __init__(self, entries: dict[Atom, Exact], constant: Exact = 0) -> None:
        self.entries, self.constant = entries, constant

    @classmethod
    def of(cls, terms: Iterable[Any]) -> "_Sum":
        entries: dict[Atom, Exact] = {}
        constant: Exact = 0
        for term in terms:
            if isinstance(term, _Sum):
                constant += term.constant
                for atom, coefficient in term.entries.items():
                    entries[atom] = entries.get(atom, 0) + coefficient
            else:
                constant += _exact(term)
        return cls(entries, constant)

    def __add__(self, other: Any) -> "_Sum":
        if not isinstance(other, _Sum):
            return _Sum(self.entries, self.constant + _exact(other))
        entries = self.entries.copy()
        for atom, coefficient in other.entries.items():
            entries[atom] = entries.get(atom, 0) + coefficient
        return _Sum(entries, self.constant + other.constant)

    def __mul__(self, factor: Any) -> "_Sum":
        factor = _exact(factor)
        return _Sum({atom: factor * c for atom, c in self.entries.items()}, factor * self.constant)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, divisor: Any) -> "_Sum":
        return self * Fraction(1, _exact(divisor))

    def __neg__(self) -> "_Sum":
        return self * -1

    def __sub__(self, other: Any) -> "_Sum":
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> "_Sum":
        return (-self).__add__(other)

    def _row(self, unequal: bool = False) -> Row:
        scale = math.lcm(self.constant.denominator, *(c.denominator for c in self.entries.values()))
        entries = tuple((atom, int(c * scale)) for atom, c in self.entries.items() if c)
        return Row(entries, int(self.constant * scale), unequal)

    def _below_zero(self) -> _Condition:
        row = self._row()
        return _Condition(row._replace(constant=row.constant + 1))

    def __le__(self, other: Any) -> _Condition:
        return _Condition((self - other)._row())

    def __ge__(self, other: Any) -> _Condition:
        return _Condition((-self + other)._row())

    def __lt__(self, other: Any) -> _Condition:
        return self.__sub__(other)._below_zero()

    def __gt__(self, other: Any) -> _Condition:
        return (-self).__add__(other)._below_zero()

    def __eq__(self, other: Any) -> _Condition:  # type: ignore[override]
        difference = self - other
        return _Condition(difference._row(), (-difference)._row())

    def __ne__(self, other: Any) -> _Condition:  # type: ignore[override]
        return _Condition((self - other)._row(unequal=True))

    __hash__ = object.__hash__

    def __bool__(self) -> NoReturn:
        raise InputError("a term has no value before the model is solved")


def _exact(number: Any) -> Exact:
    if type(number) is int:
        return number
    if isinstance(number, numbers.Integral) or type(number).__name__ in ("bool", "bool_"):
        return int(number)
    if isinstance(number, numbers.Real) and (exact := simple_fraction(float(number))) is not None:
        return exact
    raise InputError(f"a rule's constraint has {reprlib.repr(number)}, which is no simple fraction")


class _Recorder(View):
    def __init__(self, problem: Problem, horizon: int, stopped: Callable[[], bool]) -> None:
        super().__init__(problem.bay, horizon, problem.tables)
        self.recorded = Rows(horizon)
        self._stopped, self._entries = stopped, 0
        self._terms: dict[Atom, _Sum] = {}

    def _term(self, name: str, **indices: int) -> _Sum:
        atom = (name, *indices.values())
        if atom not in self._terms:
            self._require(**indices)
            self._terms[atom] = _Sum({(name, *map(int, indices.values())): 1})
        return self._terms[atom]

    def holds(self, layer: int, stack: int, tier: int, priority: int) -> Linear:
        return self._term("holds", layer=layer, stack=stack, tier=tier, priority=priority)

    def holds_kind(self, layer: int, stack: int, tier: int, kind: int) -> Linear:
        return self._term("holds_kind", layer=layer, stack=stack, tier=tier, kind=kind)

    def occupied(self, layer: int, stack: int, tier: int) -> Linear:
        return self._term("occupied", layer=layer, stack=stack, tier=tier)

    def lifts(self, step: int, stack: int, tier: int) -> Linear:
        return self._term("lifts", step=step, stack=stack, tier=tier)

    def drops(self, step: int, stack: int, tier: int) -> Linear:
        return self._term("drops", step=step, stack=stack, tier=tier)

    def lifts_from(self, step: int, stack: int) -> Linear:
        return self._term("lifts_from", step=step, stack=stack)

    def drops_on(self, step: int, stack: int) -> Linear:
        return self._term("drops_on", step=step, stack=stack)

    def moves(self, step: int, source: int, target: int) -> Linear:
        return self._term("moves", step=step, source=source, target=target)

    def carries(self, step: int, priority: int) -> Linear:
        return self._term("carries", step=step, priority=priority)

    def carries_kind(self, step: int, kind: int) -> Linear:
        return self._term("carries_kind", step=step, kind=kind)

    def active(self, step: int) -> Linear:
        return self._term("active", step=step)

    def total(self, terms: Iterable[Linear]) -> Linear:
        return _Sum.of(terms)

    def new_variable(self, name: str, low: int = 0, high: int = 1) -> Linear:
        self.recorded.ranges.append(self._checked_range(name, low, high))
        return _Sum({(OWN, len(self.recorded.ranges) - 1): 1})

    def add(self, constraint: Any) -> None:
        if self._stopped():
            raise BuildStoppedError
        if type(constraint).__name__ in ("bool", "bool_"):  # numpy's too
            constraint = _Condition(Row((), int(not constraint)))
        if not isinstance(constraint, _Condition):
            raise InputError(
                f"a constraint compares linear terms; {reprlib.repr(constraint)} does not"
            )
        for row in constraint.rows:
            if row.unequal or self._largest(row) > 0:
                self.recorded.rows.append(row)
                self._entries += len(row.entries) + 2
        if self._entries > MOST_ENTRIES:
            raise InputError(f"the rules have too many constraints for {self.horizon} steps")

    def _largest(self, row: Row) -> int:
        largest = row.constant
        for atom, c in row.entries:
            low, high = self.recorded.ranges[atom[1]] if atom[0] == OWN else (0, 1)
            largest += max(c * low, c * high)
        return largest
