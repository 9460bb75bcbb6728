"""`cpsat-windows`: users' own rules on bays too large for one model."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from cpmp_models.errors import InputError, PlanError
from cpmp_models.methods.method import Method
from cpmp_models.models.limits import BuildStoppedError
from cpmp_models.moves import Plan
from cpmp_models.plurals import counted
from cpmp_models.running.run import Run

if TYPE_CHECKING:
    from cpmp_models.models.windows.reading import Bans
    from cpmp_models.models.windows.search import WindowSearch

Redraft = Callable[["Bans"], Plan | None]

NAME = "cpsat-windows"
MOST_DRAFTS = 8  # the search's latest plans, of which the least faulty is repaired
PATIENCE_WITH_PLAN, PATIENCE_WITHOUT = 60, 300  # windows in a row that bring no gain
STUCK_AFTER, MOST_GUESSES = 8, 12  # such windows; then so many searches, each under one more ban

WINDOWS_METHOD = Method(
    name=NAME,
    summary="CP-SAT on windows of a plan: for any rule, on bays too large for one model.",
    source="cpmp-models",
    runner="cpmp_models.methods.engine.runners:run_windows",
    takes_warm_start=True,
    searches_itself=True,
    honours_rules=True,
)


def improve_by_windows(
    run: Run, drafts: Sequence[Plan], redraft: Redraft, enough: Callable[[], bool] = lambda: False
) -> None:
    """Repair a draft that obeys the built-in rules, and shorten it, for as long as that pays."""
    ledger = run.ledger
    starts = [*drafts[-MOST_DRAFTS:], *([] if ledger.plan is None else [ledger.plan])]
    if not starts or ledger.settled:
        return
    with run.clock.phase(NAME):
        from cpmp_models.models.windows.search import WindowSearch

        windows = WindowSearch(run.problem, run)
        with suppress(BuildStoppedError):
            _repair_and_shorten(run, windows, starts, redraft, enough)
    if ledger.plan is None and windows.course is not None and not enough():
        broken = counted(len(windows.breach.rows), "constraint")
        ledger.note(f"the best plan that windows reached still breaks {broken} of the rules")


def _repair_and_shorten(
    run: Run,
    windows: "WindowSearch",
    starts: Sequence[Plan],
    redraft: Redraft,
    enough: Callable[[], bool],
) -> None:
    ledger = run.ledger
    for plan in dict.fromkeys(starts):
        # A much longer plan is no better start for being legal, so it is left to the ledger.
        if len(plan) <= 1.25 * min(map(len, starts)) + 2:
            windows.consider(plan)
    while windows.course is not None:
        _offer(run, windows.course.plan, obeys_rows=windows.breach.excess == 0)
        patience = PATIENCE_WITHOUT if ledger.plan is None else PATIENCE_WITH_PLAN
        if run.clock.stopped or ledger.move_count == ledger.lower_bound or enough():
            break
        if windows.failures > patience:
            break
        is_stuck = windows.failures % STUCK_AFTER == STUCK_AFTER - 1
        if is_stuck and windows.breach.excess:
            _search_around_faults(windows, redraft)
        windows.try_a_window()
        ledger.model = windows.stats or ledger.model


def _search_around_faults(windows: "WindowSearch", redraft: Redraft) -> None:
    """No window mends a fault that needs another final layout. A new search under bans may."""
    assert windows.course is not None
    plan, breach = windows.course.plan, windows.breach
    bans = None
    for _ in range(MOST_GUESSES):
        guess = windows.guess_ban(plan, breach)
        if not guess or windows.clock.stopped:
            return
        tried = guess if bans is None else guess | bans
        found = redraft(tried)
        measured = None if found is None else windows.consider(found)
        if found is not None and measured is not None:
            plan, breach, bans = found, measured, tried


def _offer(run: Run, plan: Plan, obeys_rows: bool) -> None:
    if not run.ledger.offer(plan, NAME) and obeys_rows:
        try:
            run.problem.check(plan)
        except PlanError as error:
            raise InputError(f"the model allows a plan that fails the replay: {error}") from None
