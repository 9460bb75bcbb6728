"""Time spent compiling or loading kernels, which time limits leave out. Cheap to import.

Each solve has a clock of its own, which stands still only while that solve waits for a kernel.
`COMPILE_CLOCK` is the whole process's: it stands still while any thread does.
"""

import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar


class CompileClock:
    def __init__(self) -> None:
        self.compiling = False  # real compilation is under way, as opposed to a cache read
        self._lock = threading.Lock()
        self._depth = 0
        self._since = 0.0
        self._total = 0.0

    @classmethod
    def for_this_thread(cls) -> "CompileClock":
        """A clock that follows the calling thread, and those that run in a copy of its context."""
        clock = cls()
        _FOLLOWERS.set(tuple(map(weakref.ref, (*_followers(), clock))))
        return clock

    def time_outside(self) -> float:
        """A clock in seconds that stands still while kernels are compiled or loaded."""
        with self._lock:
            return (self._since if self._depth else time.perf_counter()) - self._total

    @contextmanager
    def running(self) -> Iterator[None]:
        """Mark a wait for kernels, on this clock and on each that follows the calling thread."""
        with ExitStack() as stack:
            for clock in (self, *_followers()):
                stack.enter_context(clock._standing_still())
            yield

    def announce_compilation(self) -> None:
        """The present wait is for the compiler, and so will be long."""
        for clock in (self, *_followers()):
            clock.compiling = True

    @contextmanager
    def _standing_still(self) -> Iterator[None]:
        with self._lock:
            if self._depth == 0:
                self._since = time.perf_counter()
            self._depth += 1
        try:
            yield
        finally:
            with self._lock:
                self._depth -= 1
                if self._depth == 0:
                    self._total += time.perf_counter() - self._since
                    self.compiling = False


COMPILE_CLOCK = CompileClock()
# Weak, so that a clock stops following when its solve is over.
_FOLLOWERS: ContextVar[tuple[weakref.ref[CompileClock], ...]] = ContextVar("clocks", default=())


def _followers() -> list[CompileClock]:
    return [clock for reference in _FOLLOWERS.get() if (clock := reference()) is not None]
