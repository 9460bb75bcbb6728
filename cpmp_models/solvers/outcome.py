"""What a solver is given besides a model, and what it says about that model."""

import math
from dataclasses import dataclass
from typing import Protocol

from cpmp_models.running.clock import Clock

TOLERANCE = 1e-4  # for a bound that a solver computed in floating point


class Resources(Protocol):
    """All that a solver sees of a run. It reports to no ledger."""

    @property
    def clock(self) -> Clock: ...

    @property
    def workers(self) -> int: ...

    @property
    def seed(self) -> int: ...


@dataclass(frozen=True)
class Outcome:
    """Figures are those of the model as a minimisation: a maximised objective is negated."""

    bound: float = -math.inf  # on the objective; infinite if the model has no solution
    solved: bool = False  # it found a solution
    optimal: bool = False  # and proved that none is better
    accepted: bool | None = None  # it started from the warm start; None: none, or it does not say
    value: float | None = None  # the solution's objective
    relaxation: float | None = None  # the optimum of a MIP's linear relaxation
    completed: bool = False  # it says that it searched everything, which alone is no proof
    notes: tuple[str, ...] = ()  # for a person

    @property
    def infeasible(self) -> bool:
        return self.bound == math.inf

    def without_proof(self, why: str) -> "Outcome":
        """Only its solution, which can be checked."""
        return Outcome(
            solved=self.solved,
            accepted=self.accepted,
            value=self.value,
            completed=self.completed,
            notes=(*self.notes, why),
        )


def whole_bound(bound: float) -> int:
    """A finite bound on a whole-number objective, rounded up."""
    return math.ceil(bound - TOLERANCE)
