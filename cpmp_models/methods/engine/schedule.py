"""Shares the work between finding plans and proving bounds, until the two meet."""

from functools import cached_property
from typing import TYPE_CHECKING

from cpmp_heuristics.control import WORK_PER_SECOND
from cpmp_heuristics.engine.root_bound import opening_bound
from cpmp_heuristics.engine.team import Team
from cpmp_heuristics.layout import Moves
from cpmp_models.methods.engine.finder import Finder
from cpmp_models.running.run import Run

if TYPE_CHECKING:
    from cpmp_heuristics.engine.bnb import BranchAndBound

SMALLEST_SLICE = 2_000_000
ITERATION_GROWTH = 8  # how much more work each further move of the bound takes, hopefully
HOPEFUL_SHARE, HOPELESS_SHARE = 0.6, 0.05


class Schedule:
    """The fewest moves, with no rule and no budget. The run keeps what its own problem can use.

    `proof_share` is the part of the work that goes to proofs; None follows their prospects.
    """

    def __init__(self, run: Run, team: Team, proof_share: float | None) -> None:
        self.run, self.team, self.proof_share = run, team, proof_share
        self.finder = Finder(run, team, lambda plan: run.ledger.offer(plan, "beam"), self._budget())
        self.bound = 0
        self._may_prove = proof_share != 0
        self._proof_credit = 0.0  # work that the proof is owed
        self._iteration_work = self._previous_iteration_work = 0

    def _budget(self) -> int | None:
        return None

    @cached_property
    def prover(self) -> "BranchAndBound":
        from cpmp_heuristics.engine.bnb import BranchAndBound

        return BranchAndBound(self.finder.search.layout, self.run.clock.control, self.team)

    @property
    def gap(self) -> int:
        return self.finder.search.best_length - self.bound

    @property
    def is_over(self) -> bool:
        budget = self.run.problem.max_moves
        return self.gap <= 0 or (budget is not None and self.bound > budget)

    def start(self) -> None:
        run, search = self.run, self.finder.search
        if self.proof_share != 1:
            self.finder.find_first_plan()
        self.adopt_plan()
        self.bound = run.ledger.lower_bound
        if not self.is_over:
            with run.clock.phase("bound"):
                self.bound = opening_bound(search.layout, run.clock.control, self.bound)
            run.ledger.prove(self.bound, "opening bound")

    def adopt_plan(self) -> None:
        """Take over a better plan that the run has from elsewhere."""
        plan, search = self.run.ledger.plan, self.finder.search
        if plan is not None and self.run.ledger.finished and len(plan) < search.best_length:
            search.improve_on(list(plan))

    def work_until_over(self) -> None:
        while not (self.is_over or self.run.clock.stopped):
            share = self._share()
            if self._may_prove and (self._proof_credit > 0 or share == 1):
                self._prove(max(int(self._proof_credit), self._iteration_work // 2, SMALLEST_SLICE))
            elif self.finder.exhausted:
                return
            else:
                work = self.finder.next_pass(self._work_left() * (1 - share), self._length_bound())
                self._proof_credit += work * share / (1 - share)

    def _length_bound(self) -> int:
        return self.bound

    def _share(self) -> float:
        if not self._may_prove:
            return 0
        if self.finder.exhausted:
            return 1
        if self.proof_share is not None:
            return self.proof_share
        this_iteration = max(self._iteration_work, self._previous_iteration_work * ITERATION_GROWTH)
        # The best plan may itself be a move or two too long.
        needed = max(this_iteration, 10_000) * ITERATION_GROWTH ** min(max(self.gap - 3, 0), 20)
        return HOPEFUL_SHARE if needed < self._work_left() or self.gap <= 2 else HOPELESS_SHARE

    def _work_left(self) -> float:
        run, control = self.run, self.run.clock.control
        if run.workers == 1 or run.clock.seconds < 0.1 * run.clock.time_limit:
            left = run.clock.time_limit * WORK_PER_SECOND - control.work
        else:  # several workers never repeat exactly, so they may look at the clock
            left = run.clock.remaining * control.work / run.clock.seconds
        return min(left, control.work_limit - control.work)

    def _prove(self, work: int) -> None:
        control = self.run.clock.control
        before = control.work
        work = min(work, max(control.work_limit - before, SMALLEST_SLICE))
        with self.run.clock.phase("bnb"):
            outcome = self._decide(work)
        spent = control.work - before
        self._proof_credit -= spent
        self._iteration_work += spent
        if outcome is None:
            # With work to spare, the search gives up only where it would outgrow its stack.
            self._may_prove = spent > work
        else:
            self._previous_iteration_work, self._iteration_work = self._iteration_work, 0

    def _decide(self, work: int) -> Moves | bool | None:
        outcome = self.prover.decide(self.bound, work)
        if isinstance(outcome, list):
            self.run.ledger.offer(outcome, "bnb")
            self.finder.search.beat(len(outcome))
        elif outcome is False:
            self.bound += 1
            self.run.ledger.prove(self.bound, "bnb")
        return outcome


class BudgetSchedule(Schedule):
    """The fewest misplaced containers after a budget of moves. `bound` counts containers."""

    _waste = 0

    def _budget(self) -> int:
        assert self.run.problem.max_moves is not None
        return self.run.problem.max_moves

    @property
    def gap(self) -> int:
        return self.finder.search.best_misplaced - self.bound

    @property
    def is_over(self) -> bool:
        return self.gap <= 0 or self.run.ledger.objective_value == self.bound

    def start(self) -> None:
        self.finder.find_first_plan()

    def work_until_over(self) -> None:
        self.bound = self.run.ledger.objective_bound
        # Whether the bay can be sorted outright is for the ordinary schedule to say.
        self._may_prove = self.proof_share != 0 and self.bound > 0
        super().work_until_over()

    def _length_bound(self) -> int:
        return 0

    def _decide(self, work: int) -> Moves | bool | None:
        length = self.run.problem.bay.misplaced_count - self.bound + self._waste
        outcome = length <= self._budget() and self.prover.decide(length, work, self.bound)
        if isinstance(outcome, list):
            self.run.ledger.offer(outcome, "bnb")
            self.finder.search.best_misplaced = self.bound
        elif outcome is False and length < self._budget():
            self._waste += 1
        elif outcome is False:
            self.bound, self._waste = self.bound + 1, 0
            self.run.ledger.prove_objective(self.bound, "bnb")
        return outcome
