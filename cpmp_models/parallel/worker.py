"""A worker process as its caller sees it: one job at a time, under watch."""

import os
import pickle
import queue
import signal
import subprocess
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import IO, cast

import psutil

from cpmp_models.machine import usable_memory
from cpmp_models.parallel.keeper import SIGNALLED, descendants, kill_descendants, python_command
from cpmp_models.parallel.serving import Signal
from cpmp_models.parallel.task import Failure, Job, Reply

WATCH = 0.1  # seconds between looks at a running job
MEMORY_WATCH = 0.25
MEMORY_SHARE = 0.8  # of the machine or its quota, for a job without a limit of its own


class Worker:
    def __init__(self) -> None:
        self.usable = True
        self._ready = False
        self._keeper = subprocess.Popen(
            python_command("cpmp_models.parallel.keeper", os.getpid()),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # out of the reach of Ctrl-C
        )
        self._jobs = cast(IO[bytes], self._keeper.stdin)
        self._messages: queue.SimpleQueue[Reply | Signal | float | None] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=(self._keeper.stdout,), daemon=True).start()

    def _listen(self, replies: IO[bytes]) -> None:
        with replies, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._messages.put(pickle.load(replies))
        self.usable = False
        self._messages.put(None)

    def perform(self, job: Job, cancelled: Callable[[], bool]) -> Reply:
        """Run a job to its end. The worker is closed if it is of no further use."""
        with suppress(OSError):  # a dead worker is noticed below
            pickle.dump(job.call, self._jobs)
            self._jobs.flush()
        self._start = time.monotonic()
        reply = self._await_reply(job, cancelled)._replace(seconds=self._seconds())
        if not self.usable or reply.failure not in (None, Failure.ERROR):
            self.close()
        return reply

    def _seconds(self) -> float:
        return max(time.monotonic() - self._start, 0.0) if self._ready else 0.0

    def _await_reply(self, job: Job, cancelled: Callable[[], bool]) -> Reply:
        memory_due = time.monotonic() + MEMORY_WATCH
        while not cancelled():
            try:
                message = self._messages.get(timeout=WATCH)
            except queue.Empty:
                if job.timeout is not None and self._seconds() > job.timeout:
                    stopped = f"it was stopped after {job.timeout:g} s without an answer"
                    return Reply(failure=Failure.HUNG, message=stopped)
                if time.monotonic() > memory_due:
                    memory_due = time.monotonic() + MEMORY_WATCH
                    if excess := self._memory_excess(job):
                        return Reply(failure=Failure.OUT_OF_MEMORY, message=excess)
                continue
            if isinstance(message, Reply):
                return message
            if message is None:
                return Reply(failure=Failure.CRASHED, message=_cause_of_death(self.close()))
            if message is Signal.READY:
                self._ready, self._start = True, time.monotonic()
            elif message is Signal.SPENT:
                self.usable = False
            else:
                self._start += message
        return Reply(failure=Failure.CRASHED, message="it was cancelled")

    def _memory_excess(self, job: Job) -> str | None:
        limit = job.memory_limit or MEMORY_SHARE * usable_memory()
        used = 0
        for process in descendants(self._keeper.pid):
            with suppress(psutil.Error):
                used += process.memory_info().rss
        if used <= limit:
            return None
        return f"it was stopped at {used / 1e9:.2f} GB; the limit is {limit / 1e9:.2f} GB"

    def close(self) -> int:
        """End the worker and all that it started, and return its exit status."""
        self.usable = False
        if self._keeper.poll() is None:
            kill_descendants(self._keeper.pid)
        with suppress(OSError):
            self._jobs.close()  # this ends a worker that was only just starting
        return self._keeper.wait()


def _cause_of_death(status: int) -> str:
    try:
        name = signal.Signals(-status if status < 0 else status - SIGNALLED).name
    except ValueError:
        return f"its process ended with exit status {status}"
    hint = ", as when the machine runs out of memory" if name == "SIGKILL" else ""
    return f"its process was killed by {name}{hint}"


class Crew:
    """The idle workers of one caller. Any thread may hand it a job."""

    def __init__(self) -> None:
        self._idle: list[Worker] = []
        self._lock = threading.Lock()

    def perform(self, job: Job, cancelled: Callable[[], bool]) -> Reply:
        worker = self._take()
        reply = worker.perform(job, cancelled)
        with self._lock:
            self._idle.append(worker)
        return reply

    def _take(self) -> Worker:
        with self._lock:
            while self._idle:
                if (worker := self._idle.pop()).usable:
                    return worker
                worker.close()
        return Worker()

    def dismiss(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().close()
