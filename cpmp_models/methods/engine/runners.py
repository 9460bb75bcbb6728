"""`beam`, `bnb` and `auto`: one schedule, with different shares for the proof."""

from contextlib import closing
from functools import partial

from cpmp_heuristics.engine.team import Team
from cpmp_models.criteria import MOVES
from cpmp_models.machine import search_memory
from cpmp_models.methods.engine.handover import search_then_model
from cpmp_models.methods.engine.schedule import BudgetSchedule, Schedule
from cpmp_models.methods.engine.searches import Searches, searches_for
from cpmp_models.running.run import Run

BNB_PROOF_SHARE = 0.8
SHARE_WHILE_UNDECIDED = 0.35


def run_beam(run: Run) -> None:
    search(run, proof_share=0)


def run_bnb(run: Run) -> None:
    search(run, proof_share=1 if run.cold else BNB_PROOF_SHARE)


def run_auto(run: Run) -> None:
    if run.problem.opaque_rules or run.problem.criteria[-1] != MOVES:
        search_then_model(run, partial(search, proof_share=None))
    else:
        search(run, proof_share=None)


def search(run: Run, proof_share: float | None) -> None:
    problem, ledger = run.problem, run.ledger
    if ledger.settled:
        return
    with closing(Team(run.workers, search_memory(run.workers))) as team:
        searches = searches_for(run, team)
        if problem.must_finish or problem.tables.target is not None:
            shortest = Schedule(searches, proof_share)
            shortest.start()
            shortest.work_until_over()
            if ledger.plan is None:
                ledger.note_if_refuted(problem.max_moves)
        else:
            _search_within_budget(searches, proof_share)


def _search_within_budget(searches: Searches, proof_share: float | None) -> None:
    run = searches.run
    fewest_misplaced = BudgetSchedule(searches, proof_share)
    fewest_misplaced.start()
    if run.ledger.objective_bound == 0:  # the budget may be enough to sort the bay
        shortest = Schedule(searches, proof_share)
        shortest.start()
        for schedule in (shortest, fewest_misplaced):
            with run.clock.share(SHARE_WHILE_UNDECIDED):
                schedule.work_until_over()
        if run.ledger.objective_bound == 0:
            shortest.adopt_plan()
            shortest.work_until_over()
    fewest_misplaced.work_until_over()
