"""The threads that run the engine's kernels."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Worker = TypeVar("Worker")


class Team:
    """Runs a kernel once for each worker's record, side by side. Kernels release the GIL."""

    def __init__(self, size: int, memory: int = 2**30) -> None:
        self.size = size
        self.memory = memory  # bytes, for all the tables of its searches
        self._pool = ThreadPoolExecutor(max(size - 1, 1), thread_name_prefix="cpmp-search")

    def run(self, task: Callable[[Worker], object], workers: Sequence[Worker]) -> None:
        """Any one worker can finish the task, so those that are slow to wake are left out."""
        others = [self._pool.submit(task, worker) for worker in workers[1:]]
        task(workers[0])
        for other in others:
            if not other.cancel():
                other.result()

    def close(self) -> None:
        self._pool.shutdown()
