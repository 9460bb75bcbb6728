"""From a built model to a `Result`: its plans replayed, its bounds put in the problem's terms."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from cpmp_models.errors import InputError, PlanError
from cpmp_models.models.timed import TimedModel
from cpmp_models.plan import Plan, check_plan
from cpmp_models.result import Result, Status
from cpmp_models.running.run import Run
from cpmp_models.running.standalone import solve_standalone
from cpmp_models.solvers.outcome import Outcome, whole_bound


class SolvableModel(TimedModel):
    METHOD: str

    @abstractmethod
    def _objective_text(self) -> str:
        """The native objective as it stands, to tell whether the user has replaced it."""

    @abstractmethod
    def _sense(self) -> int:
        """1 if the native objective is minimised, and -1 if it is maximised."""

    def _build(self) -> None:
        super()._build()
        self._own_objective = self._objective_text()

    @property
    def _has_own_objective(self) -> bool:
        return self._objective_text() == self._own_objective

    def _result(
        self, solve_in: Callable[[Run], tuple[Outcome, Plan | None]], **limits: Any
    ) -> Result:
        answers = []

        def work(run: Run) -> None:
            answers.append(solve_in(run))

        result = solve_standalone(self.problem, self.METHOD, work, **limits)
        if self._has_own_objective:
            return result
        # The run ranks plans by the problem, which is no longer what the user asks for.
        outcome, plan = answers[0] if answers else (Outcome(), None)
        result = replace(
            result, objective="custom", objective_value=None, objective_bound=-math.inf
        )
        if plan is None:
            return result if result.plan is None else replace(result, status=Status.FEASIBLE)
        return replace(
            result,
            status=Status.OPTIMAL if outcome.optimal else Status.FEASIBLE,
            plan=plan,
            plan_method=self.METHOD,
            objective_value=None if outcome.value is None else self._sense() * outcome.value,
            objective_bound=self._sense() * outcome.bound,
        )

    def _offer(self, run: Run, plan: Plan, method: str | None = None) -> None:
        """A solution that fails the replay means a changed model, or a rule at odds with itself."""
        try:
            check_plan(self.bay, plan, rules=self.problem.rules, max_moves=self.problem.max_moves)
        except PlanError as error:
            raise InputError(f"the model allows a plan that fails the replay: {error}") from None
        run.ledger.offer(plan, method or self.METHOD)

    def _take_warm_start(self, run: Run, feasible: bool | None) -> None:
        """Added constraints may forbid a warm start, so it counts only once it is seen to fit."""
        if feasible and self.warm_start is not None:
            self._offer(run, self.warm_start, "warm start")
        elif feasible is False:
            run.ledger.warm_start_accepted = False
            run.ledger.note("the warm start breaks a constraint of the model, and was not used")

    def _prove(self, run: Run, bound: float) -> None:
        """Turn a bound on the native objective into what it says of plans of any length."""
        if bound == -math.inf:
            return
        if bound == math.inf:
            run.ledger.prove(self.horizon + 1, self.METHOD)
            return
        bound, weights = whole_bound(bound), self.weights
        if self.problem.max_moves is not None:
            misplaced = bound // weights["misplaced"]
            if self.horizon == self.problem.max_moves:
                run.ledger.prove_objective(misplaced, self.METHOD)
            if misplaced > 0:
                run.ledger.prove(self.horizon + 1, self.METHOD)
                return
        run.ledger.prove(min(bound // weights["moves"], self.horizon + 1), self.METHOD)
        shortest = run.ledger.move_count == run.ledger.lower_bound <= self.horizon
        if run.problem.reported.name == "travel" and "travel" in weights and shortest:
            run.ledger.prove_objective(
                bound - weights["moves"] * run.ledger.lower_bound, self.METHOD
            )

    def _conclude(self, run: Run, outcome: Outcome) -> None:
        for note in outcome.notes:
            run.ledger.note(note)
        if outcome.accepted is not None:
            run.ledger.warm_start_accepted = outcome.accepted
        if outcome.infeasible or self._has_own_objective:
            self._prove(run, outcome.bound)
