"""The shared state of one solve: its clock, its best plan and its bound."""

import math
import numbers
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING

from cpmp_heuristics.compile_clock import COMPILE_CLOCK
from cpmp_models.bay import Bay
from cpmp_models.errors import InputError, PlanError, whole_number
from cpmp_models.goal import Goal
from cpmp_models.plan import Plan
from cpmp_models.plurals import counted
from cpmp_models.result import ModelStats, Phase, Progress, Result, Status, TracePoint

if TYPE_CHECKING:
    from cpmp_heuristics.layout import Layout

MAX_WORKERS = 256
LONGEST_LIMIT = 1e8  # seconds; stands in for an infinite limit, which solvers do not take


def core_count() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, MAX_WORKERS)


class Run:
    """A method reports here as it goes, from any thread, so a stopped run loses nothing."""

    def __init__(
        self,
        bay: Bay,
        method: str,
        *,
        time_limit: float,
        workers: int | None,
        seed: int,
        goal: Goal | None = None,
    ) -> None:
        if isinstance(time_limit, bool) or not (
            isinstance(time_limit, float | numbers.Real) and float(time_limit) > 0
        ):
            raise InputError(f"the time limit must be seconds above 0, not {time_limit!r}")
        self.bay = bay
        self.method = method
        self.goal = goal or Goal()
        self.rules, self.objective = self.goal.rules, self.goal.objective
        self.max_moves = self.goal.max_moves
        self.time_limit = min(float(time_limit), LONGEST_LIMIT)
        self.workers = core_count() if workers is None else whole_number(workers, "workers", 1)
        if self.workers > MAX_WORKERS:
            raise InputError(f"workers must be at most {MAX_WORKERS}, not {self.workers}")
        self.seed = whole_number(seed, "the seed") % 2**31
        with COMPILE_CLOCK.running():
            from cpmp_heuristics.control import Control
        self.control = Control()
        self.plan: Plan | None = None
        self.costs: dict[str, int] = {}  # the plan's, by criterion
        self.lower_bound = 0
        self.model: ModelStats | None = None
        self.warm_start_accepted: bool | None = None
        self.interrupted = False
        self.cold = False  # the user asked for no warm start
        self.unsolvable = False  # no finished plan exists
        self._objective_bound = 0
        self._objective_method: str | None = None
        self._plan_method: str | None = None
        self._bound_method: str | None = None
        self._notes: list[str] = []
        self._trace: list[TracePoint] = []
        self._phase, self._phase_start = "", 0.0
        self._phase_seconds: dict[str, float] = {}
        self._stoppers: list[Callable[[], object]] = []
        self._cleaners: list[Callable[[], object]] = []
        self._lock = threading.RLock()
        self._start = COMPILE_CLOCK.time_outside()

    @property
    def seconds(self) -> float:
        return COMPILE_CLOCK.time_outside() - self._start

    @property
    def remaining(self) -> float:
        return max(self.time_limit - self.seconds, 0.0)

    @property
    def stopped(self) -> bool:
        """Time is up, the user interrupted, or this phase has used its share."""
        return self.control.stopped

    @property
    def move_count(self) -> int | None:
        return None if self.plan is None else len(self.plan)

    @property
    def objective_value(self) -> int | None:
        return self.costs.get(self.goal.reported)

    @property
    def objective_bound(self) -> int:
        if self.max_moves is None:  # every move travels at least one stack
            return max(self._objective_bound, self.lower_bound)
        cannot_finish = self.unsolvable or self.lower_bound > self.max_moves
        beyond_reach = self.bay.misplaced_count - self.max_moves  # a move mends at most one
        return max(self._objective_bound, int(cannot_finish), beyond_reach)

    @property
    def finished(self) -> bool:
        """There is a plan, and it sorts the bay."""
        return self.plan is not None and not self.costs.get("misplaced")

    @property
    def optimal(self) -> bool:
        shortest = self.max_moves is not None or self.move_count == self.lower_bound
        return shortest and self.objective_value == self.objective_bound

    @property
    def settled(self) -> bool:
        """Nothing is left to find or to prove."""
        if self.max_moves is None:
            return self.unsolvable or self.optimal
        if not self.optimal or self.costs.get("travel", self.move_count) != self.move_count:
            return False
        # A budget that is enough to sort the bay should still not be wasted.
        return not self.finished or self.move_count == self.lower_bound

    def layout(self) -> "Layout":
        """The bay as the kernels take it."""
        from cpmp_heuristics.layout import Layout

        return Layout.of(self.bay.stacks, self.bay.height, self.bay.dummy_stacks)

    def offer(self, moves: Iterable[Sequence[int]], method: str) -> bool:
        """Replay a plan, and keep it if it is the best so far. Returns whether it obeys the rules.

        Under a budget the moves need not finish the bay, and their best beginning counts.
        """
        try:
            found = self.goal.best_part(self.bay, Plan(moves))
        except PlanError as error:
            raise RuntimeError(f"{method} made a wrong plan for {self.bay}: {error}") from None
        if found is None:
            return False
        plan, costs = found
        with self._lock:
            if self.plan is None or list(costs.values()) < list(self.costs.values()):
                self.costs, self.plan, self._plan_method = costs, plan, method
                self._record()
        return True

    def prove(self, bound: int, method: str) -> None:
        """Record that no finished plan that obeys the rules has fewer than `bound` moves."""
        with self._lock:
            if not self.unsolvable and (bound > self.lower_bound or self._bound_method is None):
                self.lower_bound, self._bound_method = max(bound, 0), method
                self._record()

    def prove_objective(self, bound: int, method: str) -> None:
        """Record a bound on the travel of a shortest plan, or on what a budget leaves misplaced."""
        if self.goal.reported == "moves":
            self.prove(bound, method)
            return
        with self._lock:
            if bound > self.objective_bound:
                self._objective_bound, self._objective_method = bound, method
                self._record()

    def prove_infeasible(self, method: str, reason: str) -> None:
        """Record that there is no finished plan. A budget still has its best unfinished one."""
        with self._lock:
            self.unsolvable, self.lower_bound, self._bound_method = True, 0, method
            self.note(reason if self.max_moves is None else f"no plan sorts this bay: {reason}")
            self._record()

    def restart_proof(self) -> None:
        """Forget every bound, so that the result shows only what is proved from here on."""
        with self._lock:
            self.lower_bound = self._objective_bound = 0
            self._bound_method = self._objective_method = None
            points = {point.move_count: point.seconds for point in reversed(self._trace)}
            self._trace = sorted(TracePoint(seconds, moves, 0) for moves, seconds in points.items())

    def note(self, message: str) -> None:
        if message not in self._notes:
            self._notes.append(message)

    def note_if_refuted(self, horizon: int | None) -> None:
        """Say so if the bound has passed the most moves that were allowed."""
        if horizon is not None and self.lower_bound > horizon:
            self.note(f"no finished plan has at most {counted(horizon, 'move')}")

    def _record(self) -> None:
        too_short = self.finished and (self.unsolvable or self.lower_bound > self.costs["moves"])
        # A longer plan may travel less than any shortest one.
        comparable = self.max_moves is not None or self.move_count == self.lower_bound
        value = self.objective_value
        if too_short or (comparable and value is not None and value < self.objective_bound):
            raise RuntimeError(
                f"{self._prover()} contradicts {self._plan_method}'s plan for {self.bay}"
            )
        self._trace.append(TracePoint(self.seconds, self.move_count, self.lower_bound))

    def _prover(self) -> str | None:
        return self._objective_method or self._bound_method

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Book time under a name. An inner phase's time is not also the outer one's."""
        outer = self._phase
        self._enter(name)
        try:
            yield
        finally:
            self._enter(outer)

    def _enter(self, name: str) -> None:
        with self._lock:
            now = self.seconds
            if self._phase:
                before = self._phase_seconds.get(self._phase, 0.0)
                self._phase_seconds[self._phase] = before + now - self._phase_start
            self._phase, self._phase_start = name, now

    @contextmanager
    def share(self, fraction: float) -> Iterator[None]:
        """Stop the kernels inside after counted work worth this fraction of the time limit."""
        from cpmp_heuristics.control import WORK_PER_SECOND

        outer = self.control.budget
        allowed = math.ceil(fraction * self.time_limit * WORK_PER_SECOND)
        self.control.budget = min(outer, self.control.work + allowed)
        try:
            yield
        finally:
            self.control.budget = outer

    def on_stop(self, stopper: Callable[[], object]) -> AbstractContextManager[None]:
        """Have `stopper` called, from another thread and repeatedly, once the run must end."""
        return self._listed(self._stoppers, stopper)

    def on_abandon(self, cleaner: Callable[[], object]) -> AbstractContextManager[None]:
        """Have `cleaner` called, from another thread, if the result cannot wait for this work."""
        return self._listed(self._cleaners, cleaner)

    @contextmanager
    def _listed(
        self, calls: list[Callable[[], object]], call: Callable[[], object]
    ) -> Iterator[None]:
        with self._lock:
            calls.append(call)
        try:
            yield
        finally:
            with self._lock:
                calls.remove(call)

    def stop(self) -> None:
        self.control.stop()
        self._call(self._stoppers)

    def abandon(self) -> None:
        self.stop()
        self._call(self._cleaners)

    def _call(self, calls: list[Callable[[], object]]) -> None:
        with self._lock:
            latest_first = calls[::-1]
        for call in latest_first:
            call()

    def progress(self) -> Progress:
        phase = "compiling" if COMPILE_CLOCK.compiling else self._phase
        return Progress(phase, self.seconds, self.move_count, self.lower_bound)

    def result(self) -> Result:
        with self._lock:
            self._enter(self._phase)
            if self.plan is None:
                hopeless = self.unsolvable and self.max_moves is None
                status = Status.INFEASIBLE if hopeless else Status.UNKNOWN
            else:
                status = Status.OPTIMAL if self.optimal else Status.FEASIBLE
            return Result(
                status=status,
                plan=self.plan,
                lower_bound=self.lower_bound,
                objective=self.goal.reported,
                objective_value=self.objective_value,
                objective_bound=self.objective_bound,
                max_moves=self.max_moves,
                rules=tuple(rule.name for rule in self.rules),
                method=self.method,
                plan_method=self._plan_method,
                bound_method=self._prover(),
                seconds=self.seconds,
                model=self.model,
                warm_start_accepted=self.warm_start_accepted,
                interrupted=self.interrupted,
                notes=tuple(self._notes),
                bay=self.bay,
                phases=tuple(Phase(*item) for item in self._phase_seconds.items()),
                trace=tuple(self._trace),
            )
