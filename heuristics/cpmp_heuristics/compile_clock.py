"""Time spent compiling or loading kernels, which time limits leave out. Cheap to import."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class CompileClock:
    def __init__(self) -> None:
        self.compiling = False  # real compilation is under way, as opposed to a cache read
        self._lock = threading.Lock()
        self._depth = 0
        self._since = 0.0
        self._total = 0.0

    @contextmanager
    def running(self) -> Iterator[None]:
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

    def time_outside(self) -> float:
        """A clock in seconds that stands still while kernels are compiled or loaded."""
        with self._lock:
            return (self._since if self._depth else time.perf_counter()) - self._total


COMPILE_CLOCK = CompileClock()
