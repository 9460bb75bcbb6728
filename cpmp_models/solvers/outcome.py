"""What a solver says about one model."""

import math
from dataclasses import dataclass

TOLERANCE = 1e-4  # for a bound that a solver computed in floating point


@dataclass(frozen=True)
class Outcome:
    """Only the solver's own statements: nothing here is inferred from a status word."""

    bound: float = -math.inf  # on the objective; infinite if the model has no solution
    solved: bool = False  # it found a solution
    optimal: bool = False  # and proved that none is better
    accepted: bool | None = None  # it started from the warm start; None: none, or it does not say
    value: float | None = None  # the solution's objective
    relaxation: float | None = None  # the optimum of a MIP's linear relaxation

    @property
    def infeasible(self) -> bool:
        return self.bound == math.inf


def whole_bound(bound: float) -> int:
    """A finite bound on a whole-number objective, rounded up."""
    return math.ceil(bound - TOLERANCE)
