"""Which models a method builds, at which horizons, until its run is settled."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Generic, TypeVar

from cpmp_models.models.limits import BuildStoppedError, ModelTooLargeError
from cpmp_models.models.solvable import SolvableModel
from cpmp_models.models.switches import chosen_switches
from cpmp_models.problem import Problem
from cpmp_models.running.run import Run
from cpmp_models.solvers.outcome import Outcome

Model = TypeVar("Model", bound=SolvableModel)


@dataclass
class HorizonSearch(Generic[Model]):
    """First the fewest moves of a finished plan; then whatever else the problem asks for."""

    run: Run
    builder: type[Model]
    solve: Callable[[Model], Outcome]
    horizon: int | None
    search: str
    plain: bool
    switches: Mapping[str, bool | None]

    def execute(self) -> None:
        run = self.run
        limits = [limit for limit in (self.horizon, run.problem.max_moves) if limit is not None]
        most = min(limits, default=None)
        with suppress(BuildStoppedError):
            try:
                self._shortest_plan(most)
                if not run.ledger.settled:
                    self._other_criteria(most)
            except ModelTooLargeError as error:
                if run.ledger.model is None:
                    raise
                run.ledger.note(str(error))
        run.ledger.note_if_refuted(most)

    def _shortest_plan(self, most: int | None) -> None:
        run, problem = self.run, self.run.problem.unbudgeted("moves")
        while (
            not (run.clock.stopped or run.ledger.unsolvable)
            and (horizon := self._next(most)) is not None
        ):
            before = run.ledger.best, run.ledger.lower_bound
            outcome = self._solve(problem, horizon, run.ledger.lower_bound)
            gained = (run.ledger.best, run.ledger.lower_bound) != before
            if not (gained and (outcome.optimal or outcome.infeasible)):
                break  # a limit of the solver's own ended it

    def _next(self, most: int | None) -> int | None:
        run = self.run
        length = run.ledger.move_count if run.ledger.finished else None
        if (most is not None and run.ledger.lower_bound > most) or length == run.ledger.lower_bound:
            return None
        if self.search == "optimise" and self.horizon is not None:
            return most
        if self.search == "rise" or length is None:
            return run.ledger.lower_bound
        horizon = length if self.search == "optimise" else max(length - 1, 0)
        return horizon if most is None else min(horizon, most)

    def _other_criteria(self, most: int | None) -> None:
        run = self.run
        if run.clock.stopped:
            return
        if not run.ledger.finished:
            if run.problem.max_moves is not None and most is not None:
                self._solve(run.problem, most, 0)
        elif run.problem.objective == "travel" and run.ledger.move_count == run.ledger.lower_bound:
            self._solve(run.problem.unbudgeted(), run.ledger.lower_bound, run.ledger.lower_bound)

    def _solve(self, problem: Problem, horizon: int, min_moves: int) -> Outcome:
        run = self.run
        with run.clock.phase("build"):
            model = self.builder(
                run.problem.bay,
                horizon,
                rules=problem.rules,
                objective=problem.objective,
                max_moves=problem.max_moves,
                min_moves=min_moves,
                plain=self.plain,
                stopped=lambda: run.clock.stopped,
                **self._switches(problem),
            )
            usable = run.ledger.finished or (
                problem.max_moves is not None and run.ledger.move_count
            )
            if run.ledger.plan is not None and usable and len(run.ledger.plan) <= horizon:
                model.set_warm_start(run.ledger.plan)
        return self.solve(model)

    def _switches(self, problem: Problem) -> dict[str, bool]:
        known = self.builder.SWITCHES
        return chosen_switches(known, self.switches, problem, plain=self.plain, dominance=True)
