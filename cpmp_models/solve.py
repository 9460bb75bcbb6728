"""The pipeline: check the request, decide solvability, bound, run the method."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from cpmp_models.bay import Bay
from cpmp_models.crane import DEFAULT_CRANE, Crane
from cpmp_models.errors import InputError
from cpmp_models.methods.method import Method
from cpmp_models.methods.table import METHODS, find_method
from cpmp_models.methods.warm_start import checked_warm_start, run_warm_start
from cpmp_models.problem import Problem, require_bay
from cpmp_models.result import Progress, Result
from cpmp_models.rules.rule import Rule
from cpmp_models.running.root import bortfeldt_forster, examine_root
from cpmp_models.running.run import Run
from cpmp_models.running.supervisor import supervise


def solve(
    bay: Bay,
    method: str = "auto",
    *,
    warm_start: str | Iterable[Sequence[int]] | None = "best",
    horizon: int | None = None,
    solver: Any = None,
    rules: Iterable[Rule] = (),
    objective: str = "moves",
    max_moves: int | None = None,
    max_seconds: float | None = None,
    crane: Crane = DEFAULT_CRANE,
    time_limit: float = 10.0,
    workers: int | None = None,
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
    **options: Any,
) -> Result:
    """Plan a bay. At the time limit, or on Ctrl-C, the best plan so far comes back.

    Args:
        bay: The bay to sort.
        method: A name that `cpmp methods` lists, such as "auto", "beam", "cpsat" or "fbh".
        warm_start: The plan that an exact method starts from: a heuristic's name, "best" for the
            beam search, a plan of your own, or None for a cold solve.
        horizon: The most moves that a model allows. By default, the warm start's length.
        solver: For `mip` and `mip-events`: a PuLP solver, or its name. By default, CBC.
        rules: Side conditions from `cpmp_models.rules`, or your own.
        objective: "moves"; "time", for the fewest seconds; or "travel", for the least trolley
            travel among the shortest plans. Under a budget also "misplaced" or "inaccessible".
        max_moves: A budget: leave the fewest containers misplaced within this many moves.
        max_seconds: A budget of crane time. Both budgets may be given.
        crane: The speeds and distances from which times follow.
        time_limit: Wall seconds for the whole call. Compiling the search on first use is extra.
        workers: Threads. By default, one for each core.
        seed: With one worker and the same limit, a run that ends before it repeats exactly.
        progress: Is given a `Progress` about ten times a second, in the caller's thread.
        **options: The method's own options, which `cpmp methods NAME` lists.

    Returns:
        The best plan, and what is proved about it. Finding no plan is no error: see its `status`.

    Raises:
        InputError: An argument cannot be used, or the method cannot honour a rule, an objective
            or a budget. The message then names the methods that can.
        PlanError: The plan that was given as `warm_start` is illegal.

    Example:
        >>> from cpmp_models import Bay, solve
        >>> bay = Bay([[1, 3], [2, 4], [1]], height=3)
        >>> solve(bay).move_count
        4
        >>> solve(bay, max_moves=3).objective_value  # containers left misplaced
        1
    """
    require_bay(bay)
    chosen = find_method(method)
    named = {"horizon": horizon, "solver": solver}
    settings = chosen.settings(options | {k: v for k, v in named.items() if v is not None})
    problem = Problem.of(bay, rules, objective, max_moves, max_seconds, crane)
    require_honoured(chosen, problem)
    start = checked_warm_start(problem, chosen, warm_start)
    cold = warm_start is None
    run = Run.start(
        problem, chosen.name, time_limit=time_limit, workers=workers, seed=seed, cold=cold
    )
    if chosen.check:
        chosen.check(settings, problem)

    def pipeline() -> None:
        if not examine_root(run):
            return
        if not problem.must_finish:
            run.ledger.offer((), "leaving the bay as it is")
        run_warm_start(run, start)
        if start is not None:
            run.ledger.warm_start_moves = run.ledger.move_count
        if run.ledger.hopeless:
            return
        if settings.get("model_proof"):
            run.ledger.restart_proof()
        chosen.execute(run, settings)

    return supervise(run, pipeline, progress)


def lower_bound(bay: Bay) -> int:
    """The bound of Bortfeldt and Forster (2012) on the moves that sort a bay.

    It takes no search. The `lower_bound` of a `Result` is often higher.

    Args:
        bay: The bay.

    Returns:
        A number of moves that no plan which sorts the bay can go below.

    Raises:
        InputError: It is no `Bay`.

    Example:
        >>> from cpmp_models import Bay, lower_bound
        >>> lower_bound(Bay([[1, 3], [2, 4], [1]], height=3))
        3
    """
    require_bay(bay)
    return bortfeldt_forster(bay)


def require_honoured(method: Method, problem: Problem) -> None:
    if part := method.cannot_honour(problem):
        able = ", ".join(
            name for name, other in METHODS.items() if not other.cannot_honour(problem)
        )
        raise InputError(f"{method.name} cannot honour {part}; these can: {able}")
