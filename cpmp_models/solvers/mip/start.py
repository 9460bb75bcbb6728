"""Extends a MIP's warm start to every variable, those of rules and users included."""

from collections.abc import Sequence
from typing import Any

from cpmp_models.solvers.mip.choice import mip_solver
from cpmp_models.solvers.mip.request import Request
from cpmp_models.solvers.outcome import Resources


def complete_start(
    resources: Resources, problem: Any, fixed: Sequence[tuple[Any, float]]
) -> bool | None:
    """Leave in every variable a solution that agrees with the `fixed` (variable, value) pairs.

    Returns False if there is none, and None if time ended first.
    """
    bounds = [(variable.lowBound, variable.upBound) for variable, _ in fixed]
    if any(not low <= value <= high for (_, value), (low, high) in zip(fixed, bounds, strict=True)):
        return False
    try:
        for variable, value in fixed:
            variable.bounds(value, value)
        outcome = mip_solver("cbc", {"threads": 0}).solve(resources, Request(problem))
    finally:
        for (variable, _), (low, high) in zip(fixed, bounds, strict=True):
            variable.bounds(low, high)
    return outcome.solved or (False if outcome.infeasible else None)
