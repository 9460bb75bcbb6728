"""`beam`, `bnb` and `auto`: one schedule, with different shares for the proof."""

from contextlib import closing

from cpmp_heuristics.engine.team import Team
from cpmp_models.methods.engine.schedule import BudgetSchedule, Schedule
from cpmp_models.methods.exact_models import CPSAT_METHOD, fits
from cpmp_models.running.run import Run

BNB_PROOF_SHARE = 0.8
SHARE_WHILE_UNDECIDED = 0.35
SHARE_BEFORE_MODEL = 0.3


def run_beam(run: Run) -> None:
    _search(run, proof_share=0)


def run_bnb(run: Run) -> None:
    _search(run, proof_share=1 if run.cold else BNB_PROOF_SHARE)


def run_auto(run: Run) -> None:
    if not run.problem.rules and run.problem.objective == "moves":
        _search(run, proof_share=None)
        return
    # A rule only removes plans, so the search's bounds hold under it; its plans may break it.
    with run.clock.share(SHARE_BEFORE_MODEL if _model_fits(run) else 1):
        _search(run, proof_share=None)
    if run.ledger.settled or run.clock.stopped:
        return
    if _model_fits(run):
        CPSAT_METHOD.execute(run, CPSAT_METHOD.settings({}))
    else:
        run.ledger.note(
            "only a model can work toward rules or least travel, and none fits this bay"
        )


def _model_fits(run: Run) -> bool:
    return fits(
        run.problem.bay, run.problem.max_moves or run.ledger.move_count or run.ledger.lower_bound
    )


def _search(run: Run, proof_share: float | None) -> None:
    if run.ledger.settled:
        return
    with closing(Team(run.workers)) as team:
        if run.problem.max_moves is None:
            shortest = Schedule(run, team, proof_share)
            shortest.start()
            shortest.work_until_over()
        else:
            _search_within_budget(run, team, proof_share)


def _search_within_budget(run: Run, team: Team, proof_share: float | None) -> None:
    fewest_misplaced = BudgetSchedule(run, team, proof_share)
    fewest_misplaced.start()
    if run.ledger.objective_bound == 0:  # the budget may be enough to sort the bay
        shortest = Schedule(run, team, proof_share)
        shortest.start()
        for schedule in (shortest, fewest_misplaced):
            with run.clock.share(SHARE_WHILE_UNDECIDED):
                schedule.work_until_over()
        if run.ledger.objective_bound == 0:
            shortest.adopt_plan()
            shortest.work_until_over()
    fewest_misplaced.work_until_over()
