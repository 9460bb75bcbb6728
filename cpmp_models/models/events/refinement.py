"""The refinement loop: solve the relaxation, and follow further whatever used its gap."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import NamedTuple

from cpmp_models.models.events.growing import GrowingModel, Values
from cpmp_models.models.limits import BuildStoppedError, ModelTooLargeError
from cpmp_models.moves import Plan
from cpmp_models.plurals import counted
from cpmp_models.running.run import Run
from cpmp_models.solvers.outcome import Outcome, whole_bound

NO_PLAN = "no plan of any length obeys the model's constraints"


class Limits(NamedTuple):
    """What a round asks of a solution. None is no limit."""

    moves: int | None
    misplaced: int | None = None  # under a budget


class Refinement(ABC):
    """Decides which questions a solver gets, and what its answers prove.

    Under a setting that is not known to be safe, the solver's word steers the search for plans,
    and proves nothing.
    """

    MINIMISES = True  # whether the solver takes an objective, and so has a first round

    def __init__(self, run: Run, model: GrowingModel, method: str | None = None) -> None:
        self.run, self._model, self._method = run, model, method or model.METHOD

    @abstractmethod
    def _solve(self, limits: Limits, *, first: bool) -> Outcome:
        """Look for a solution, and offer it if it has no gap. The `first` round minimises moves."""

    @abstractmethod
    def _refine(self) -> bool:
        """Follow further whatever used its gap in the latest solution. False if nothing did."""

    @abstractmethod
    def _restore(self) -> None:
        """Leave the model with its own horizon and objective."""

    def solve(self) -> None:
        """Go on until the run is settled or stopped, or the bound is past the horizon."""
        try:
            if self._model.problem.must_finish:
                self._fewest_moves()
            else:
                self._fewest_misplaced()
        except BuildStoppedError:
            pass
        except ModelTooLargeError as error:
            self.run.ledger.note(f"refinement stopped: {error}")
        finally:
            self._restore()
        self.run.ledger.note_if_refuted(self._model.horizon)

    def _fewest_moves(self) -> None:
        """After the first round, ask for a plan at the bound, which rises when there is none."""
        ledger, horizon = self.run.ledger, self._model.horizon
        length = ledger.lower_bound
        if self.MINIMISES:
            outcome = self._round(Limits(horizon), first=True)
            if outcome.accepted is not None:
                ledger.warm_start_accepted = outcome.accepted
            self._prove_moves(outcome.bound, horizon)
            if not (outcome.solved and outcome.completed):
                return
            length = max(ledger.lower_bound, round(outcome.value or 0))
        while self._is_open(length):
            self._grow()
            outcome = self._round(Limits(length))
            if _says_none(outcome):
                self._prove_moves(outcome.bound, length)
                length += 1
            elif not outcome.solved:
                return

    def _is_open(self, length: int) -> bool:
        """Whether a finished plan of this length would be news."""
        ledger, horizon = self.run.ledger, self._model.horizon
        known = ledger.finished and ledger.plan is not None and len(ledger.plan) <= length
        too_long = horizon is not None and length > horizon
        return not (known or too_long or ledger.unsolvable or self.run.clock.stopped)

    def _prove_moves(self, bound: float, limit: int | None) -> None:
        """A bound on the solutions within the limit says nothing of plans beyond it."""
        ledger, method = self.run.ledger, self._method
        if bound == math.inf and (limit is None or limit >= self._model.most_counted):
            ledger.prove_infeasible(method, NO_PLAN)
        elif math.isfinite(bound := min(bound, math.inf if limit is None else limit + 1)):
            ledger.prove(whole_bound(bound), method)

    def _fewest_misplaced(self) -> None:
        """Any plan; then the fewest misplaced, from the bound up; then fewer moves for as many."""
        ledger, method, most = self.run.ledger, self._method, self._model.horizon
        assert most is not None  # the budget is a horizon
        is_whole_budget = most == self._model.problem.max_moves
        if ledger.best is None and self._decide(Limits(most)).infeasible:
            if most >= self._model.most_counted:
                ledger.prove_infeasible(method, NO_PLAN, even_unfinished=True)
            else:
                ledger.prove(most + 1, method)
                ledger.note(f"no plan within {counted(most, 'move')} obeys the model's constraints")
        misplaced = ledger.objective_bound
        while ledger.objective_value is not None and misplaced < ledger.objective_value:
            outcome = self._decide(Limits(most, misplaced))
            if not _says_none(outcome):
                break
            if outcome.infeasible and misplaced == 0:
                ledger.prove(most + 1, method)
            misplaced += 1
            if outcome.infeasible and is_whole_budget:
                ledger.prove_objective(misplaced, method)
        while ledger.move_count and not (ledger.finished and ledger.settled):
            fewer = min(ledger.move_count - 1, most)
            outcome = self._decide(Limits(fewer, ledger.objective_value))
            if outcome.infeasible and ledger.finished:
                ledger.prove(fewer + 1, method)
            if ledger.move_count > fewer:
                return

    def _decide(self, limits: Limits) -> Outcome:
        """Refine until a plan within the limits is found, or refuted, or the solver stops."""
        while (outcome := self._round(limits)).solved and self._grow():
            pass
        return outcome

    def _offer(self, plan: Plan, values: Values) -> None:
        self._model.offer_to(self.run, plan, values, self._method)

    def _take_warm_start(self, plan: Plan, fits: bool | None, values: Values) -> None:
        """Added constraints may forbid a warm start, so it counts only once it is seen to fit."""
        ledger = self.run.ledger
        ledger.warm_start_moves = len(plan)
        if fits:
            self._model.offer_to(self.run, plan, values, "warm start")
        elif fits is False:
            ledger.warm_start_accepted = False
            ledger.note("the warm start breaks a constraint of the model, and was not used")

    def _grow(self) -> bool:
        with self.run.clock.phase("build"):
            return self._refine()

    def _round(self, limits: Limits, *, first: bool = False) -> Outcome:
        stats = self._model.stats
        if self._model.horizon is None and limits.moves is not None:
            stats = replace(stats, horizon=limits.moves)
        self.run.ledger.model = stats
        outcome = self._solve(limits, first=first)
        for note in outcome.notes:
            self.run.ledger.note(note)
        return outcome


def _says_none(outcome: Outcome) -> bool:
    return outcome.completed and not outcome.solved
