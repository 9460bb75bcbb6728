"""One solve's time: its limit, its phases, and the flag that stops it."""

import math
import numbers
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from cpmp_heuristics.compile_clock import COMPILE_CLOCK, CompileClock
from cpmp_models.errors import InputError
from cpmp_models.machine import require_compiler
from cpmp_models.result import Phase

LONGEST_LIMIT = 1e8  # seconds; stands in for an infinite limit, which solvers do not take


class Clock:
    """Any thread may use it. It stands still while its own solve waits for a kernel."""

    def __init__(self, time_limit: float) -> None:
        if isinstance(time_limit, bool) or not (
            isinstance(time_limit, float | numbers.Real) and float(time_limit) > 0
        ):
            raise InputError(f"the time limit must be seconds above 0, not {time_limit!r}")
        self.time_limit = min(float(time_limit), LONGEST_LIMIT)
        with COMPILE_CLOCK.running():
            from cpmp_heuristics.control import Control
        require_compiler()
        self.control = Control()  # what kernels poll
        self._phase, self._phase_start = "", 0.0
        self._phase_seconds: dict[str, float] = {}
        self._stoppers: list[Callable[[], object]] = []
        self._cleaners: list[Callable[[], object]] = []
        self._lock = threading.RLock()
        self._compile_clock = CompileClock.for_this_thread()
        self._start = self._compile_clock.time_outside()

    @property
    def seconds(self) -> float:
        return self._compile_clock.time_outside() - self._start

    @property
    def remaining(self) -> float:
        return max(self.time_limit - self.seconds, 0.0)

    @property
    def stopped(self) -> bool:
        """Time is up, the user interrupted, or this phase has used its share."""
        return self.control.stopped

    @property
    def current_phase(self) -> str:
        return "compiling" if self._compile_clock.compiling else self._phase

    def phases(self) -> tuple[Phase, ...]:
        """The seconds under each name so far."""
        with self._lock:
            self._enter(self._phase)
            return tuple(Phase(*item) for item in self._phase_seconds.items())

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

        outer = self.control.work_limit
        allowed = math.ceil(fraction * self.time_limit * WORK_PER_SECOND)
        self.control.work_limit = min(outer, self.control.work + allowed)
        try:
            yield
        finally:
            self.control.work_limit = outer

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
