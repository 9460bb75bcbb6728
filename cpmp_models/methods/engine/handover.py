"""Under users' own rules: how the search shares the time with windows and a whole model."""

from collections.abc import Callable

from cpmp_models.methods.engine.guided import GuidedSearch
from cpmp_models.methods.exact_models.timed import CPSAT_METHOD
from cpmp_models.methods.exact_models.windows import improve_by_windows
from cpmp_models.models.limits import MEMORY_LIMIT
from cpmp_models.models.sizes import step_model_bytes, step_model_in_reach
from cpmp_models.models.time_floor import counts_time
from cpmp_models.running.run import Run

# Shares of the time limit.
FIRST_LOOK = 0.04  # tells whether the search's plans obey the rules
BEFORE_MODEL = 0.3
FAITHFUL_SEARCH = 0.75  # leaves time to certify its bound

Search = Callable[[Run], None]


def search_then_model(run: Run, search: Search) -> None:
    """`auto`, under users' own rules."""
    problem, ledger, clock = run.problem, run.ledger, run.clock
    guided = _guided(run, search, FAITHFUL_SEARCH)
    if problem.must_finish:
        _windows_before_model(run, guided)
    if ledger.settled or clock.stopped:
        return
    if step_model_bytes(problem.bay, _horizon(run), len(problem.tables.kinds)) <= MEMORY_LIMIT:
        CPSAT_METHOD.execute(run, CPSAT_METHOD.settings({}))
    else:
        ledger.note("only a whole model could do or prove more, and none fits this bay")


def search_then_windows(run: Run, search: Search) -> None:
    """`cpsat-windows`."""
    share = FAITHFUL_SEARCH if run.problem.opaque_rules else FIRST_LOOK
    guided = _guided(run, search, share)
    improve_by_windows(run, guided.drafts.plans, guided.redraft)


def _guided(run: Run, search: Search, share_if_faithful: float) -> GuidedSearch:
    guided = GuidedSearch(run, search)
    guided.search(FIRST_LOOK)
    if guided.drafts.plan is None and not run.ledger.hopeless:
        guided.search(BEFORE_MODEL)
    if guided.drafts.plan is None and guided.bans:
        guided.drop_bans()
        guided.search(FIRST_LOOK)
    if guided.is_faithful:
        guided.search(share_if_faithful)
    guided.certify()
    return guided


def _windows_before_model(run: Run, guided: GuidedSearch) -> None:
    """Within its reach a whole model does better, once windows have given it a first plan."""
    ledger, clock = run.ledger, run.clock

    def enough() -> bool:
        has_waited = clock.seconds > BEFORE_MODEL * clock.time_limit
        return _in_reach(run) and (ledger.plan is not None or has_waited)

    if not (enough() or clock.stopped) and guided.can_read:
        improve_by_windows(run, guided.drafts.plans, guided.redraft, enough)


def _in_reach(run: Run) -> bool:
    problem = run.problem
    kinds = len(problem.tables.kinds)
    return step_model_in_reach(problem.bay, _horizon(run), kinds, run.clock.remaining)


def _horizon(run: Run) -> int:
    """That of the first whole model."""
    problem, ledger = run.problem, run.ledger
    if counts_time(problem) and problem.most_moves is not None:
        return ledger.move_count or min(ledger.lower_bound, problem.most_moves)
    known = ledger.move_count if ledger.finished else problem.max_moves
    return ledger.lower_bound if known is None else known
