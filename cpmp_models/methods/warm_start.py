"""The plan that a method starts from: a heuristic's, or the user's own."""

from collections.abc import Iterable, Sequence

from cpmp_models.errors import InputError, PlanError, unknown_name
from cpmp_models.methods.method import Method
from cpmp_models.methods.table import METHODS
from cpmp_models.moves import Plan
from cpmp_models.problem import Problem
from cpmp_models.running.run import Run

BEST = "beam"
BEST_SHARE = 0.05  # of the time limit
BEST_SECONDS_A_PAIR = 1e-4  # times the containers squared: a small bay gains nothing from more
NAMED_SHARE = 0.5


def checked_warm_start(
    problem: Problem, method: Method, warm_start: str | Iterable[Sequence[int]] | None
) -> str | Plan | None:
    if warm_start is None or (isinstance(warm_start, str) and warm_start == "best"):
        return warm_start if method.takes_warm_start and not method.searches_itself else None
    if isinstance(warm_start, str):
        names = ["best", *(name for name, known in METHODS.items() if known.gives_warm_start)]
        if warm_start not in names:
            raise unknown_name("warm start", warm_start, names)
    else:
        try:
            warm_start = Plan(warm_start)
            problem.check(warm_start)
        except PlanError as error:
            raise PlanError(f"illegal warm start: {error}") from None
    if not method.takes_warm_start:
        takers = ", ".join(name for name, known in METHODS.items() if known.takes_warm_start)
        raise InputError(f"{method.name} takes no warm start; these do: {takers}")
    return warm_start


def run_warm_start(run: Run, warm_start: str | Plan | None) -> None:
    if isinstance(warm_start, Plan):
        run.ledger.offer(warm_start, "warm start")
    elif warm_start is not None:
        heuristic = METHODS[BEST if warm_start == "best" else warm_start]
        problem, ledger = run.problem, run.ledger
        may_not_sort = ledger.unsolvable or not problem.tables.ends_sorted
        if may_not_sort and heuristic.name != BEST:  # the papers' heuristics take it for granted
            return
        share = _best_share(run) if heuristic.name == BEST else NAMED_SHARE
        while True:
            with run.clock.share(share):
                heuristic.execute(run, heuristic.settings({}))
            # Under tight rules the first legal plan can take longer than a good one otherwise does.
            share *= 4
            is_settled = ledger.plan is not None or ledger.hopeless or run.clock.stopped
            if is_settled or problem.opaque_rules or share > NAMED_SHARE:
                break
        if problem.rules and ledger.plan is None and not ledger.hopeless:
            run.ledger.note(f"no warm start: {heuristic.name} found no plan that obeys the rules")


def _best_share(run: Run) -> float:
    seconds = BEST_SECONDS_A_PAIR * max(run.problem.bay.container_count, 20) ** 2
    return min(BEST_SHARE, seconds / run.clock.time_limit)
