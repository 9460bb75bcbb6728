"""`beam`, `bnb` and `auto`: one schedule, with different shares for the proof."""

from contextlib import closing
from functools import partial

from cpmp_heuristics.compile_clock import COMPILE_CLOCK
from cpmp_heuristics.engine.team import Team
from cpmp_models.criteria import MOVES, Inaccessible
from cpmp_models.machine import search_memory
from cpmp_models.methods.engine.guided import GuidedSearch
from cpmp_models.methods.engine.handover import search_then_model, search_then_windows
from cpmp_models.methods.engine.narrow import search_then_events
from cpmp_models.methods.engine.schedule import BudgetSchedule, Schedule
from cpmp_models.methods.engine.searches import Searches, searches_for
from cpmp_models.running.run import Run

BNB_PROOF_SHARE = 0.8
SHARE_WHILE_UNDECIDED = 0.35
SHARE_BEFORE_LAST_RESORT, SECONDS_BEFORE_LAST_RESORT = 0.1, 0.3
SHARE_BEFORE_TIME, SHARE_BEFORE_TRAVEL = 0.35, 0.6


def run_beam(run: Run) -> None:
    if run.problem.opaque_rules:  # only as a model's warm start
        GuidedSearch(run, partial(search, proof_share=0)).search()
    else:
        search(run, proof_share=0)


def run_bnb(run: Run) -> None:
    search(run, proof_share=1 if run.cold else BNB_PROOF_SHARE)


def run_auto(run: Run) -> None:
    if run.problem.opaque_rules:
        search_then_model(run, partial(search, proof_share=None))
    else:
        search(run, proof_share=None, may_hand_over=True)


def run_windows(run: Run) -> None:
    search_then_windows(run, partial(search, proof_share=None))


def search(run: Run, proof_share: float | None, *, may_hand_over: bool = False) -> None:
    """With `may_hand_over`, the event model may get all the time that is left."""
    problem, ledger = run.problem, run.ledger
    if ledger.settled:
        return
    with closing(Team(run.workers, search_memory(run.workers))) as team:
        searches = searches_for(run, team)
        must_reach_end = problem.must_finish or problem.tables.target is not None
        if problem.criteria[-1] != MOVES or isinstance(problem.leftover, Inaccessible):
            _search_with_prices(searches, proof_share, must_reach_end)
        elif problem.must_finish and may_hand_over:
            search_then_events(_shortest(searches, proof_share))
        elif must_reach_end:
            _shortest(searches, proof_share).work_until_over()
        else:
            _search_within_budget(searches, proof_share)
        if must_reach_end and ledger.plan is None:
            ledger.note_if_refuted(problem.most_moves)


def _started(schedule: Schedule) -> Schedule:
    schedule.start()
    return schedule


def _shortest(searches: Searches, proof_share: float | None) -> Schedule:
    """The schedule for the fewest moves, begun. In `auto`, much has been tried for a first plan."""
    run, schedule = searches.run, _started(Schedule(searches, proof_share))
    beam, clock = schedule.finder.search, run.clock
    if proof_share is None and not beam.has_plan:
        with clock.share(
            min(SHARE_BEFORE_LAST_RESORT, SECONDS_BEFORE_LAST_RESORT / clock.time_limit)
        ):
            schedule.work_until_over()
        if not (beam.has_plan or schedule.is_over or clock.stopped):
            from cpmp_models.methods.engine.last_resort import plan_through_a_final_layout

            plan_through_a_final_layout(searches)
            schedule.adopt_plan()
    return schedule


def _search_with_prices(searches: Searches, proof_share: float | None, must_end: bool) -> None:
    run, team, ledger = searches.run, searches.team, searches.run.ledger
    with COMPILE_CLOCK.running():
        from cpmp_models.methods.engine.ladder import Ladder
        from cpmp_models.methods.engine.priced import CheapestSchedule
    if not must_end:
        ladder = Ladder(run, team, proof_share)
        ladder.climb()
        ladder.break_ties()
        if ladder.best > 0:
            return
    # The fewest moves are nearly the least time, and their bound is most of its bound.
    shortest = _shortest(searches, proof_share)
    is_first = MOVES in run.problem.criteria
    with run.clock.share(SHARE_BEFORE_TRAVEL if is_first else SHARE_BEFORE_TIME):
        shortest.work_until_over()
    if run.problem.must_finish and not shortest.finder.search.has_plan:
        shortest.work_until_over()
    if not (ledger.settled or run.clock.stopped):
        CheapestSchedule(run, team, proof_share).work_until_over()


def _search_within_budget(searches: Searches, proof_share: float | None) -> None:
    run = searches.run
    fewest_misplaced = _started(BudgetSchedule(searches, proof_share))
    if run.ledger.objective_bound == 0:  # the budget may be enough to sort the bay
        shortest = _started(Schedule(searches, proof_share))
        for schedule in (shortest, fewest_misplaced):
            with run.clock.share(SHARE_WHILE_UNDECIDED):
                schedule.work_until_over()
        if run.ledger.objective_bound == 0:
            shortest.adopt_plan()
            shortest.work_until_over()
    fewest_misplaced.work_until_over()
