"""Tasks on the workers of a Dask scheduler. All that they need and give travels in messages."""

import functools
import logging
import queue
import time
import uuid
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

import distributed

from cpmp_models.errors import InputError
from cpmp_models.parallel import cluster_node
from cpmp_models.parallel.task import Failure, Job, Key, Outcome, Reply, Task, Value

CONNECT_SECONDS = 10.0
WORKER_PATIENCE = 120.0  # seconds to wait for a cluster that has no worker
SURVEY_SECONDS = 1.0
TASKS_PER_CORE = 2  # sent ahead, so that no core waits for the network


class Cluster:
    def __init__(self, address: str) -> None:
        self._address = address
        self._caller = uuid.uuid4().hex
        self._cores: dict[str, int] = {}
        self._surveyed = -SURVEY_SECONDS
        connect: Any = distributed.Client
        try:
            self._client = connect(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, TypeError, ValueError) as error:
            cause = str(error) or f"no answer in {CONNECT_SECONDS:g} s"  # a timeout has no text
            raise InputError(f"cannot reach a Dask scheduler at {address}: {cause}") from None

    def worker_cores(self) -> dict[str, int]:
        """The cores of each worker. Workers come and go; this waits until there is one."""
        give_up = time.monotonic() + WORKER_PATIENCE
        while not self._cores or time.monotonic() > self._surveyed + SURVEY_SECONDS:
            if self._client.status != "running":
                raise self.lost()
            self._cores, self._surveyed = self._client.nthreads(), time.monotonic()
            if not self._cores:
                if time.monotonic() > give_up:
                    raise InputError(f"the Dask scheduler at {self._address} has no workers")
                time.sleep(SURVEY_SECONDS / 4)
        return self._cores

    def submit(self, job: Job) -> Any:
        cores = self.worker_cores()
        able = [worker for worker, count in cores.items() if count >= job.cores]
        if not able:
            raise InputError(
                f"a task needs {job.cores} cores, and the largest Dask worker has "
                f"{max(cores.values())}; start workers with --nthreads {job.cores}"
            )
        placement = {"workers": able, "allow_other_workers": True} if len(able) < len(cores) else {}
        call = functools.partial(cluster_node.perform, self._caller, job)
        return self._client.submit(call, key=f"cpmp-{uuid.uuid4().hex}", **placement)

    def reply(self, future: Any) -> Reply:
        try:
            reply: Reply = future.result()
        except distributed.KilledWorker:
            return Reply(failure=Failure.CRASHED, message="each Dask worker that took it died")
        except ImportError as error:
            raise InputError(f"install cpmp-models on every Dask worker: {error}") from None
        return reply

    def lost(self) -> InputError:
        return InputError(f"lost the connection to the Dask scheduler at {self._address}")

    def close(self, unfinished: list[Any]) -> None:
        if self._client.status == "running":
            with suppress(OSError, ImportError):
                self._client.cancel(unfinished)
                self._client.run(cluster_node.dismiss, self._caller, on_error="ignore")
        # Dask logs a traceback when it is closed while it tries to reconnect.
        log = logging.getLogger("distributed.client")
        was_disabled, log.disabled = log.disabled, True
        try:
            self._client.close()
        finally:
            log.disabled = was_disabled


def run_on_cluster(
    tasks: Iterable[Task[Key, Value]], address: str
) -> Generator[Outcome[Key, Value], None, None]:
    cluster = Cluster(address)
    running: dict[Any, Key] = {}
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def drain(tasks_per_core: int) -> Iterator[Outcome[Key, Value]]:
        while running:
            room = len(running) < tasks_per_core * sum(cluster.worker_cores().values())
            if room and finished.empty():
                return
            try:
                future = finished.get(timeout=SURVEY_SECONDS)
            except queue.Empty:
                continue
            yield cluster.reply(future).outcome(running.pop(future))

    try:
        for task in tasks:
            yield from drain(TASKS_PER_CORE)
            future = cluster.submit(task.job())
            running[future] = task.key
            future.add_done_callback(finished.put)
        yield from drain(0)
    except (CancelledError, OSError):
        raise cluster.lost() from None
    finally:
        cluster.close(list(running))
