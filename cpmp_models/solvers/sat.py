"""Glucose, through PySAT. It keeps what it has learnt while its clauses grow."""

import math
from collections.abc import Sequence

from cpmp_models.errors import InputError
from cpmp_models.solvers.outcome import Outcome, Resources


class SatSolver:
    def __init__(self) -> None:
        try:
            from pysat.solvers import Glucose42
        except ImportError:
            raise InputError('a SAT solver is needed: pip install "cpmp-models[sat]"') from None
        self._solver = Glucose42()
        self._model: list[int] = []

    def solve(
        self, resources: Resources, clauses: Sequence[Sequence[int]], assumed: Sequence[int]
    ) -> Outcome:
        """Add the clauses for good, and look for a solution in which the literals hold."""
        solver = self._solver
        solver.append_formula(clauses)
        with resources.clock.on_stop(solver.interrupt):
            stopped = resources.clock.stopped
            answer = None if stopped else solver.solve_limited(assumed, expect_interrupt=True)
        if answer:
            self._model = solver.get_model()
            return Outcome(solved=True, optimal=True, completed=True)
        return Outcome() if answer is None else Outcome(math.inf, completed=True)

    def holds(self, literal: int) -> bool:
        """In the latest solution. A variable that is in no clause is false."""
        is_true = abs(literal) <= len(self._model) and self._model[abs(literal) - 1] > 0
        return is_true == (literal > 0)
