"""Which models a method builds, at which horizons, until its run is settled."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from cpmp_models.goal import Goal
from cpmp_models.models.limits import BuildStoppedError, ModelTooLargeError
from cpmp_models.models.solvable import SolvableModel
from cpmp_models.models.switches import chosen_switches
from cpmp_models.running.run import Run
from cpmp_models.solvers.outcome import Outcome

Model = TypeVar("Model", bound=SolvableModel)


@dataclass
class HorizonSearch(Generic[Model]):
    """First the fewest moves of a finished plan; then whatever else the goal asks for."""

    run: Run
    builder: type[Model]
    solve: Callable[[Model], Outcome]
    horizon: int | None
    search: str
    plain: bool
    switches: Mapping[str, bool | None]

    def execute(self) -> None:
        run = self.run
        limits = [limit for limit in (self.horizon, run.max_moves) if limit is not None]
        most = min(limits, default=None)
        with suppress(BuildStoppedError):
            try:
                self._shortest_plan(most)
                if not run.settled:
                    self._other_criteria(most)
            except ModelTooLargeError as error:
                if run.model is None:
                    raise
                run.note(str(error))
        run.note_if_refuted(most)

    def _shortest_plan(self, most: int | None) -> None:
        run, goal = self.run, Goal(self.run.rules)
        while not (run.stopped or run.unsolvable) and (horizon := self._next(most)) is not None:
            before = run.costs, run.lower_bound
            outcome = self._solve(goal, horizon, run.lower_bound)
            gained = (run.costs, run.lower_bound) != before
            if not (gained and (outcome.optimal or outcome.infeasible)):
                break  # a limit of the solver's own ended it

    def _next(self, most: int | None) -> int | None:
        run = self.run
        length = run.move_count if run.finished else None
        if (most is not None and run.lower_bound > most) or length == run.lower_bound:
            return None
        if self.search == "optimise" and self.horizon is not None:
            return most
        if self.search == "rise" or length is None:
            return run.lower_bound
        horizon = length if self.search == "optimise" else max(length - 1, 0)
        return horizon if most is None else min(horizon, most)

    def _other_criteria(self, most: int | None) -> None:
        run = self.run
        if run.stopped:
            return
        if not run.finished:
            if run.max_moves is not None and most is not None:
                self._solve(run.goal, most, 0)
        elif run.objective == "travel" and run.move_count == run.lower_bound:
            self._solve(replace(run.goal, max_moves=None), run.lower_bound, run.lower_bound)

    def _solve(self, goal: Goal, horizon: int, min_moves: int) -> Outcome:
        run = self.run
        with run.phase("build"):
            model = self.builder(
                run.bay,
                horizon,
                rules=goal.rules,
                objective=goal.objective,
                max_moves=goal.max_moves,
                min_moves=min_moves,
                plain=self.plain,
                stopped=lambda: run.stopped,
                **self._switches(goal),
            )
            usable = run.finished or (goal.max_moves is not None and run.move_count)
            if run.plan is not None and usable and len(run.plan) <= horizon:
                model.set_warm_start(run.plan)
        return self.solve(model)

    def _switches(self, goal: Goal) -> dict[str, bool]:
        known = self.builder.SWITCHES
        return chosen_switches(known, self.switches, goal, plain=self.plain, dominance=True)
