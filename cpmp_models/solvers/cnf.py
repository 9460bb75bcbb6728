"""Turns a CP-SAT model of Boolean variables into clauses, for SAT solvers and proof checkers."""

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations
from typing import Any

from cpmp_models.errors import InputError
from cpmp_models.formats.files import StrPath, atomic_path

MOST_PAIRED = 12  # an at-most-one of up to so many literals is stated pair by pair
POLL_EVERY = 4096  # constraints


class Cnf:
    """DIMACS clauses for a model that may grow. Variable 1 is true.

    Attributes:
        clauses: Those that have not been taken yet.
        numbers: The DIMACS variable of each of the model's, by its index.
    """

    TRUE = 1

    def __init__(self) -> None:
        self.clauses: list[list[int]] = [[self.TRUE]]
        self.numbers: list[int] = []
        self.variable_count = 1
        self._constraints_read = 0

    def new_variable(self) -> int:
        self.variable_count += 1
        return self.variable_count

    def literal(self, index: int) -> int:
        """CP-SAT writes the negation of variable i as -i - 1."""
        return self.numbers[index] if index >= 0 else -self.numbers[-index - 1]

    def read(self, proto: Any, skipped: Iterable[int], poll: Callable[[], None]) -> None:
        """Add what the model has gained since the last call, but for the `skipped` constraints.

        `poll` is called now and then, and may end the work with an exception.

        Raises:
            InputError: A variable is not Boolean, or a constraint is not logical or linear.
        """
        for index in range(len(self.numbers), len(proto.variables)):
            variable = proto.variables[index]
            domain = list(variable.domain)
            if domain[0] < 0 or domain[-1] > 1:
                raise InputError(f"clauses cannot hold the integer variable {variable.name!r}")
            self.numbers.append(self.new_variable())
            if domain[0] == domain[-1]:
                self.clauses.append([self.numbers[-1] if domain[0] else -self.numbers[-1]])
        constraints, skipped = proto.constraints, set(skipped)
        for index in range(self._constraints_read, len(constraints)):
            if index % POLL_EVERY == 0:
                poll()
            if index not in skipped:
                self._read_constraint(constraints[index])
        self._constraints_read = len(constraints)

    def _read_constraint(self, constraint: Any) -> None:
        literal = self.literal
        unless = [-literal(index) for index in constraint.enforcement_literal]
        if constraint.has_bool_or():
            self.clauses.append([*unless, *map(literal, constraint.bool_or.literals)])
        elif constraint.has_bool_and():
            self.clauses += [[*unless, literal(index)] for index in constraint.bool_and.literals]
        elif constraint.has_exactly_one():
            literals = list(map(literal, constraint.exactly_one.literals))
            self.clauses.append([*unless, *literals])
            self._at_most_one(literals, unless)
        elif constraint.has_at_most_one():
            self._at_most_one(list(map(literal, constraint.at_most_one.literals)), unless)
        elif constraint.has_linear():
            self._linear(constraint.linear, unless)
        else:
            text = " ".join(str(constraint).split())[:60]
            raise InputError(f"clauses can hold only logical and linear constraints, not {text}")

    def _at_most_one(self, literals: list[int], unless: list[int]) -> None:
        if len(literals) <= MOST_PAIRED:
            self.clauses += [[*unless, -one, -other] for one, other in combinations(literals, 2)]
        else:
            self.clauses.append([*unless, Sum(self, [(one, 1) for one in literals]).at_most(1)])

    def _linear(self, linear: Any, unless: list[int]) -> None:
        """The sum lies in none of the domain's holes, nor beyond its ends."""
        terms = list(zip(map(self.literal, linear.vars), linear.coeffs, strict=True))
        rising = Sum(self, terms)
        falling = Sum(self, [(literal, -weight) for literal, weight in terms])
        edges = [None, *linear.domain, None]
        for below, above in zip(edges[::2], edges[1::2], strict=True):
            sides = [] if below is None else [rising.at_most(below)]
            sides += [] if above is None else [falling.at_most(-above)]
            if self.TRUE not in sides:
                self.clauses.append([*unless, *sides])

    def write(self, path: StrPath, comments: Sequence[str]) -> None:
        with atomic_path(path) as draft, open(draft, "w", encoding="utf-8") as file:
            file.writelines(f"c {line}\n" for text in comments for line in text.splitlines())
            file.write(f"p cnf {self.variable_count} {len(self.clauses)}\n")
            file.writelines(f"{' '.join(map(str, [*clause, 0]))}\n" for clause in self.clauses)


class Sum:
    """A weighted sum of literals, as a sequential counter. Terms and limits may be added later."""

    def __init__(self, cnf: Cnf, terms: Iterable[tuple[int, int]] = ()) -> None:
        self._cnf = cnf
        self._terms: list[tuple[int, int]] = []  # with weights above 0
        self._offset = 0
        self._totals = [0]  # of the first so many weights
        self._counters: dict[tuple[int, int], int] = {}  # (n, k): the first n add up to at most k
        for literal, weight in terms:
            self.add(literal, weight)

    def add(self, literal: int, weight: int = 1) -> None:
        if weight < 0:
            self._offset, literal, weight = self._offset + weight, -literal, -weight
        self._terms.append((literal, weight))
        self._totals.append(self._totals[-1] + weight)

    def at_most(self, limit: int) -> int:
        """A literal that implies the limit, and can be true wherever the limit is kept."""
        undefined: list[tuple[int, int]] = []
        whole = self._counter(len(self._terms), limit - self._offset, undefined)
        while undefined:
            count, most = undefined.pop()
            holds, (literal, weight) = self._counters[count, most], self._terms[count - 1]
            for unless, rest in (([], most), ([-literal], most - weight)):
                if (before := self._counter(count - 1, rest, undefined)) != Cnf.TRUE:
                    self._cnf.clauses.append([-holds, *unless, before])
        return whole

    def _counter(self, count: int, most: int, undefined: list[tuple[int, int]]) -> int:
        if most < 0 or most >= self._totals[count]:
            return -Cnf.TRUE if most < 0 else Cnf.TRUE
        if (count, most) not in self._counters:
            self._counters[count, most] = self._cnf.new_variable()
            undefined.append((count, most))
        return self._counters[count, most]
