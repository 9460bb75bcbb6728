"""One solve's best plan and bounds, which can only improve and never contradict each other."""

import math
import threading
from collections.abc import Iterable, Sequence
from typing import Any

from cpmp_models.criteria import MOVES
from cpmp_models.errors import PlanError
from cpmp_models.moves import Plan
from cpmp_models.plurals import counted
from cpmp_models.problem import Problem, Scored
from cpmp_models.result import ModelStats, Progress, Status, TracePoint
from cpmp_models.running.clock import Clock


class Ledger:
    """A method reports here as it goes, from any thread, so a stopped run loses nothing."""

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self.problem = problem
        self.best: Scored | None = None
        self.lower_bound = 0
        self.unsolvable = False  # no finished plan exists
        self.hopeless = False  # nor, under a budget, any other that obeys the rules
        self.model: ModelStats | None = None
        self.warm_start_moves: int | None = None
        self.warm_start_given = False  # to a solver; one that says what it did with it was, too
        self.warm_start_accepted: bool | None = None
        self._clock = clock
        self._objective_bound = 0
        self._objective_method: str | None = None
        self._plan_method: str | None = None
        self._bound_method: str | None = None
        self._notes: list[str] = []
        self._trace: list[TracePoint] = []
        self._lock = threading.RLock()

    @property
    def plan(self) -> Plan | None:
        return None if self.best is None else self.best.plan

    @property
    def move_count(self) -> int | None:
        return None if self.best is None else len(self.best.plan)

    @property
    def finished(self) -> bool:
        """There is a plan, and it sorts the bay or reaches the target layout."""
        return self.best is not None and self.best.finished

    @property
    def objective_value(self) -> int | None:
        return None if self.best is None else self.best.costs[self.problem.reported]

    @property
    def objective_bound(self) -> int:
        fewest_moves = math.inf if self.unsolvable else self.lower_bound
        trivial = self.problem.reported.trivial_bound(self.problem.tables, fewest_moves)
        return max(self._objective_bound, trivial)

    @property
    def optimal(self) -> bool:
        return self._comparable and self.objective_value == self.objective_bound

    @property
    def _comparable(self) -> bool:
        """Whether the plan's value says anything of the bound: a longer plan may travel less."""
        return self.problem.criteria[0] == self.problem.reported or self._shortest

    @property
    def _shortest(self) -> bool:
        return self.move_count == self.lower_bound

    @property
    def settled(self) -> bool:
        """Nothing is left to find or to prove."""
        if self.hopeless or self.problem.must_finish:
            return self.hopeless or self.optimal
        # The later criteria still break ties: a budget that is enough should not be wasted.
        if self.best is None or not self.optimal or (self.finished and not self._shortest):
            return False
        tables, moves = self.problem.tables, len(self.best.plan)
        _, *ties = self.best.costs.items()
        return all(value == tie.trivial_bound(tables, moves) for tie, value in ties)

    def offer(self, moves: Iterable[Sequence[int]], method: str) -> bool:
        """Replay a heuristic's plan, and keep it if it is the best. Returns whether it is legal.

        Under a budget the moves need not finish the bay, and their best beginning counts.
        """
        try:
            found = self.problem.best_part(Plan(moves))
        except PlanError as error:
            bay = self.problem.bay
            raise RuntimeError(f"{method} made a wrong plan for {bay}: {error}") from None
        if found is not None:
            self._keep_if_best(found, method)
        return found is not None

    def offer_whole(self, moves: Iterable[Sequence[int]], method: str) -> None:
        """As `offer`, for a model's plan, which must never be cut. A fault is a `PlanError`."""
        plan = Plan(moves)
        self._keep_if_best(self.problem.scored(plan, self.problem.check(plan)), method)

    def _keep_if_best(self, found: Scored, method: str) -> None:
        with self._lock:
            if self.best is None or list(found.costs.values()) < list(self.best.costs.values()):
                self.best, self._plan_method = found, method
                self._record()

    def prove(self, bound: int, method: str) -> None:
        """Record that no finished plan that obeys the rules has fewer than `bound` moves."""
        with self._lock:
            if not self.unsolvable and (bound > self.lower_bound or self._bound_method is None):
                self.lower_bound, self._bound_method = max(bound, 0), method
                self._record()

    def prove_objective(self, bound: int, method: str) -> None:
        """Record a bound on the reported criterion, among the plans best by those before it."""
        if self.problem.reported == MOVES:
            self.prove(bound, method)
            return
        with self._lock:
            if bound > self.objective_bound:
                self._objective_bound, self._objective_method = bound, method
                self._record()

    def prove_infeasible(self, method: str, reason: str, *, even_unfinished: bool = False) -> None:
        """Record that there is no finished plan. A budget may still have an unfinished one."""
        with self._lock:
            self.unsolvable, self.lower_bound, self._bound_method = True, 0, method
            needs_end = self.problem.must_finish or self.problem.tables.target is not None
            self.hopeless |= even_unfinished or needs_end
            self.note(reason if self.hopeless else f"no plan sorts this bay: {reason}")
            self._record()

    def restart_proof(self) -> None:
        """Forget every bound, so that the result shows only what is proved from here on."""
        with self._lock:
            self.lower_bound = self._objective_bound = 0
            self._bound_method = self._objective_method = None
            first_seen: dict[int | None, float] = {}
            for point in self._trace:
                first_seen.setdefault(point.move_count, point.seconds)
            self._trace = [TracePoint(seconds, moves, 0) for moves, seconds in first_seen.items()]

    def note(self, message: str) -> None:
        if message not in self._notes:
            self._notes.append(message)

    def note_if_refuted(self, horizon: int | None) -> None:
        """Say so if the bound has passed the most moves that were allowed."""
        if horizon is not None and self.lower_bound > horizon:
            self.note(f"no finished plan has at most {counted(horizon, 'move')}")

    def _record(self) -> None:
        if self.best is not None:
            refuted = self.unsolvable or self.lower_bound > len(self.best.plan)
            value = self.best.costs[self.problem.reported]
            too_good = self._comparable and value < self.objective_bound
            if self.hopeless or too_good or (self.finished and refuted):
                prover, bay = self._objective_method or self._bound_method, self.problem.bay
                raise RuntimeError(f"{prover} contradicts {self._plan_method}'s plan for {bay}")
        self._trace.append(TracePoint(self._clock.seconds, self.move_count, self.lower_bound))

    def progress(self) -> Progress:
        clock = self._clock
        return Progress(clock.current_phase, clock.seconds, self.move_count, self.lower_bound)

    def snapshot(self) -> dict[str, Any]:
        """Its fields of a `Result`, at one moment, while other threads may go on reporting."""
        with self._lock:
            if self.best is None:
                status = Status.INFEASIBLE if self.hopeless else Status.UNKNOWN
            else:
                status = Status.OPTIMAL if self.optimal else Status.FEASIBLE
            value, shown = self.objective_value, self.problem.reported.shown
            return dict(  # noqa: C408 (as the keywords that they become)
                status=status,
                plan=self.plan,
                lower_bound=self.lower_bound,
                objective_value=None if value is None else shown(value),
                objective_bound=shown(self.objective_bound),
                plan_method=self._plan_method,
                bound_method=self._objective_method or self._bound_method,
                model=self.model,
                warm_start_moves=self.warm_start_moves,
                warm_start_given=self.warm_start_given or self.warm_start_accepted is not None,
                warm_start_accepted=self.warm_start_accepted,
                notes=tuple(self._notes),
                trace=tuple(self._trace),
            )
