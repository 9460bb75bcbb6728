"""Inside a Dask worker: jobs run in watched processes there too, so none can bring it down."""

import threading
import time
from collections.abc import Callable
from typing import Any

from distributed import Reschedule, Status, get_worker

from cpmp_models.parallel.task import Job, Reply
from cpmp_models.parallel.worker import WATCH, Crew

IDLE_SECONDS = 30.0  # after which the processes of a caller who has vanished are ended


class Node:
    """Dask gives each job one thread; this holds back the other cores that a job takes."""

    def __init__(self, cores: int) -> None:
        self._cores = cores
        self._free = threading.Semaphore(cores)
        self._turn = threading.Lock()  # one job gathers cores at a time, or two could deadlock
        self._crews: dict[str, tuple[Crew, threading.Timer]] = {}
        self._lock = threading.Lock()

    def perform(self, caller: str, job: Job, cancelled: Callable[[], bool]) -> Reply:
        if job.cores > self._cores:
            time.sleep(10 * WATCH)
            raise Reschedule
        with self._turn:
            for _ in range(job.cores):
                self._free.acquire()
        crew = self._crew(caller, Crew())
        try:
            return crew.perform(job, cancelled)
        finally:
            self._free.release(job.cores)
            if self._crew(caller, crew) is not crew or cancelled():
                crew.dismiss()

    def _crew(self, caller: str, default: Crew) -> Crew:
        """The caller's crew, with its time to dismissal started afresh."""
        with self._lock:
            crew = default
            if caller in self._crews:
                crew, timer = self._crews[caller]
                timer.cancel()
            timer = threading.Timer(IDLE_SECONDS, self.dismiss, [caller])
            timer.daemon = True
            timer.start()
            self._crews[caller] = crew, timer
            return crew

    def dismiss(self, caller: str) -> None:
        with self._lock:
            entry = self._crews.pop(caller, None)
        if entry:
            crew, timer = entry
            timer.cancel()
            crew.dismiss()


_NODES: dict[str, Node] = {}


def _node(dask_worker: Any) -> Node:
    return _NODES.setdefault(dask_worker.id, Node(dask_worker.state.nthreads))


def perform(caller: str, job: Job) -> Reply:
    dask_worker: Any = get_worker()
    key = dask_worker.get_current_task()

    def cancelled() -> bool:
        state = dask_worker.state.tasks.get(key)
        closing = dask_worker.status in (Status.closing, Status.closed)
        return closing or state is None or state.state == "cancelled"

    return _node(dask_worker).perform(caller, job, cancelled)


def dismiss(caller: str, dask_worker: Any) -> None:
    _node(dask_worker).dismiss(caller)
