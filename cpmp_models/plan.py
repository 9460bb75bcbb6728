"""The check that every plan must pass."""

from collections.abc import Iterable, Sequence

from cpmp_models.bay import Bay
from cpmp_models.crane import DEFAULT_CRANE, Crane
from cpmp_models.moves import Move, Plan, Step, crane_travel
from cpmp_models.problem import Problem
from cpmp_models.rules.rule import Rule

# Stored pickles, and users' programs, find these here.
__all__ = ["Move", "Plan", "Step", "check_plan", "crane_travel"]


def check_plan(
    bay: Bay,
    plan: Iterable[Sequence[int]],
    *,
    rules: Iterable[Rule] = (),
    max_moves: int | None = None,
    max_seconds: float | None = None,
    crane: Crane = DEFAULT_CRANE,
) -> Bay:
    """Replay a plan from any source.

    Args:
        bay: Where the plan starts.
        plan: `(source, target)` pairs, counted from 0.
        rules: The rules that it must obey.
        max_moves: A budget of moves. Under either budget, the plan may leave containers misplaced.
        max_seconds: A budget of crane time.
        crane: The crane whose time `max_seconds` limits.

    Returns:
        The bay after the last move.

    Raises:
        PlanError: It names the first illegal move, the broken rule, or what is left unfinished.
        InputError: A rule does not fit the bay, or a budget is no number from 0.

    Example:
        >>> from cpmp_models import Bay, check_plan
        >>> check_plan(Bay([[1, 2], []], height=2), [(0, 1)]).stacks
        ((1,), (2,))
    """
    return Problem.of(bay, rules, "moves", max_moves, max_seconds, crane).check(plan)
