"""Tasks on this machine's cores."""

import threading
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

from cpmp_models.errors import InputError
from cpmp_models.machine import most_processes
from cpmp_models.parallel.task import Key, Outcome, Reply, Task, Value
from cpmp_models.parallel.worker import Crew


def run_locally(
    tasks: Iterable[Task[Key, Value]], cores: int
) -> Generator[Outcome[Key, Value], None, None]:
    crew, cancelled = Crew(), threading.Event()
    running: dict[Future[Reply], Task[Key, Value]] = {}

    def free_cores(wanted: int) -> Iterator[Outcome[Key, Value]]:
        while (
            cores - sum(task.cores for task in running.values()) < wanted
            or len(running) >= most_processes()
        ):
            # Without a timeout, Windows would not deliver Ctrl-C.
            for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:
                yield future.result().outcome(running.pop(future).key)

    threads = ThreadPoolExecutor(cores, thread_name_prefix="cpmp-watch")
    try:
        for task in tasks:
            if task.cores > cores:
                raise InputError(f"a task needs {task.cores} cores, and only {cores} may be used")
            job = task.job()
            yield from free_cores(task.cores)
            running[threads.submit(crew.perform, job, cancelled.is_set)] = task
        yield from free_cores(cores)
    finally:
        cancelled.set()
        threads.shutdown()
        crew.dismiss()
