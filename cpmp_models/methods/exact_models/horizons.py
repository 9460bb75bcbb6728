"""Which horizons of a model with a step for each move are solved, and in what order."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from cpmp_models.criteria import MOVES, Criterion, Seconds
from cpmp_models.models.limits import BuildStoppedError, ModelTooLargeError
from cpmp_models.models.solving import Search, solve_in
from cpmp_models.models.switches import (
    NO_REPEAT_MOVES,
    chosen_switches,
)
from cpmp_models.models.time_floor import TimeFloor, counts_time, longest_within_budget
from cpmp_models.models.timed import TimedModel
from cpmp_models.problem import Problem
from cpmp_models.running.run import Run
from cpmp_models.solvers.outcome import Outcome

Model = TypeVar("Model", bound=TimedModel)


@dataclass
class HorizonSearch(Generic[Model]):
    """First the fewest moves of a finished plan; then whatever else the problem asks for."""

    run: Run
    builder: type[Model]
    with_solver: Callable[[Model], Search]
    horizon: int | None
    search: str
    plain: bool
    switches: Mapping[str, bool | None]
    _exhausted_below: int = 0  # the solver says so, though under unsafe settings it proves nothing

    @property
    def _fewest_moves(self) -> int:
        """The shortest horizon that is still worth a model."""
        return max(self.run.ledger.lower_bound, self._exhausted_below)

    def execute(self) -> None:
        run = self.run
        limits = [limit for limit in (self.horizon, run.problem.max_moves) if limit is not None]
        most = min(limits, default=None)
        with suppress(BuildStoppedError):
            try:
                self._search(most)
            except ModelTooLargeError as error:
                if run.ledger.model is None:
                    raise
                run.ledger.note(str(error))
        run.ledger.note_if_refuted(most)

    def _search(self, most: int | None) -> None:
        self._shortest_plan(most)
        if not self.run.ledger.settled:
            self._other_criteria(most)

    def _shortest_plan(self, most: int | None) -> None:
        run, problem = self.run, self.run.problem.unbudgeted("moves")
        while (
            not (run.clock.stopped or run.ledger.unsolvable)
            and (horizon := self._next(most)) is not None
        ):
            before = run.ledger.best, self._fewest_moves
            outcome = self._solve(problem, horizon, run.ledger.lower_bound)
            if outcome.completed:
                length = run.ledger.move_count if outcome.solved else None
                self._exhausted_below = horizon + 1 if length is None else length
            if not outcome.completed or (run.ledger.best, self._fewest_moves) == before:
                break  # a limit of the solver's own ended it

    def _next(self, most: int | None) -> int | None:
        ledger, fewest = self.run.ledger, self._fewest_moves
        length = ledger.move_count if ledger.finished else None
        if (most is not None and fewest > most) or (length is not None and length <= fewest):
            return None
        if self.search == "optimise" and self.horizon is not None:
            return most
        if self.search == "rise" or length is None:
            return fewest
        horizon = length if self.search == "optimise" else length - 1
        return horizon if most is None else min(horizon, most)

    def _other_criteria(self, most: int | None) -> None:
        problem, ledger, fewest = self.run.problem, self.run.ledger, self._fewest_moves
        if self.run.clock.stopped:
            return
        if not ledger.finished:
            if not problem.must_finish and most is not None:
                self._solve(problem, most, 0)
        elif problem.criteria[-1] != MOVES and ledger.move_count == fewest:
            self._solve(problem.unbudgeted(), fewest, ledger.lower_bound)

    def _solve(self, problem: Problem, horizon: int, min_moves: int) -> Outcome:
        run, model = self.run, self._build(problem, horizon, min_moves)
        usable = run.ledger.finished or (not problem.must_finish and run.ledger.move_count)
        if run.ledger.plan is not None and usable and len(run.ledger.plan) <= horizon:
            model.set_warm_start(run.ledger.plan)
        return solve_in(run, self.with_solver(model))

    def _build(self, problem: Problem, horizon: int, min_moves: int) -> Model:
        run = self.run
        with run.clock.phase("build"):
            return self.builder(
                run.problem.bay,
                horizon,
                rules=problem.rules,
                objective=problem.objective,
                max_moves=problem.max_moves,
                max_seconds=problem.max_seconds,
                crane=problem.crane,
                min_moves=min_moves,
                plain=self.plain,
                stopped=lambda: run.clock.stopped,
                **self._switches(problem),
            )

    def _switches(self, problem: Problem) -> dict[str, bool]:
        known = self.builder.SWITCHES
        return chosen_switches(known, self.switches, problem, plain=self.plain, dominance=True)


class CraneTimeSearch(HorizonSearch[Model]):
    """Where time counts, a longer plan may be better. Horizons grow until none can be."""

    def _search(self, most: int | None) -> None:
        problem, ledger = self.run.problem, self.run.ledger
        if problem.must_finish and ledger.plan is None:
            self._shortest_plan(most)
        if ledger.settled or self.run.clock.stopped or (problem.must_finish and not ledger.plan):
            return
        horizon = ledger.move_count or 0
        if self.search == "optimise" and self.horizon is not None:
            horizon = self.horizon
        elif self.search == "rise" or not horizon:
            horizon = min(self._fewest_moves, self._longest(problem.reported))
        horizon = horizon if most is None else min(horizon, most)
        if horizon < self._min_moves:
            return
        if self.search == "optimise":
            if not self._solve(problem, horizon, self._min_moves).completed:
                return
            horizon = self._after(horizon)
        for criterion in problem.criteria:
            if not self._exhaust(criterion, horizon):
                return

    @property
    def _min_moves(self) -> int:
        return self.run.ledger.lower_bound if self.run.problem.must_finish else 0

    def _after(self, horizon: int) -> int:
        return horizon + (1 if self.search == "rise" else max(horizon, 2))

    def _exhaust(self, criterion: Criterion, horizon: int) -> bool:
        """Ask for a plan that is better in this criterion. Returns whether none is left."""
        ledger, most = self.run.ledger, math.inf if self.horizon is None else self.horizon
        while not self.run.clock.stopped:
            if ledger.settled or (criterion == ledger.problem.reported and ledger.optimal):
                return True
            before, longest = ledger.best, int(min(self._longest(criterion), most))
            horizon = min(horizon, longest)
            if horizon < self._min_moves:  # no finished plan is short enough to be quicker
                ledger.prove_objective(self._floor.least_ticks(self._min_moves), "price bound")
                return True
            if not self._beat(criterion, horizon).completed:
                return False
            if horizon == longest and ledger.best is before:
                return before is not None
            horizon = self._after(horizon)
        return False

    def _beat(self, criterion: Criterion, horizon: int) -> Outcome:
        problem, best = self.run.problem, self.run.ledger.best
        model, cut_off = self._build(problem, horizon, self._min_moves), math.inf
        if best is not None:
            for earlier in problem.criteria[: problem.criteria.index(criterion)]:
                model.limit(earlier, best.costs[earlier])
            model.limit(criterion, best.costs[criterion] - 1)
            cut_off = best.costs[problem.reported]
        return solve_in(self.run, self.with_solver(model), cut_off=cut_off)

    @property
    def _floor(self) -> TimeFloor:
        problem = self.run.problem
        never_repeats = self._switches(problem)[NO_REPEAT_MOVES.name]
        return TimeFloor.of(problem, finished=problem.must_finish, never_repeats=never_repeats)

    def _longest(self, criterion: Criterion) -> int:
        """The most moves of a plan that is better in this criterion, and no worse before it."""
        problem, best = self.run.problem, self.run.ledger.best
        limits = [] if problem.must_finish else [longest_within_budget(problem, self._floor)]
        if best is not None and isinstance(criterion, Seconds):
            limits.append(self._floor.most_moves(best.costs[criterion] - 1))
        elif best is not None and criterion != problem.reported:
            limits.append(len(best.plan))
        return min(limits)


def horizon_search(run: Run) -> type[HorizonSearch[Any]]:
    return CraneTimeSearch if counts_time(run.problem) else HorizonSearch
