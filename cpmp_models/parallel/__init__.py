"""Runs tasks in worker processes, on this machine or on a Dask cluster.

    tasks = (
        Task(name, functools.partial(solve, bay, time_limit=1, workers=1), timeout=30)
        for name, bay in bays.items()
    )
    with run_tasks(tasks, cores=None, scheduler=None) as outcomes:
        for outcome in outcomes:  # as they finish
            print(outcome.key, outcome.message if outcome.failure else outcome.value)

- A task that raises, crashes, hangs or exhausts memory has that as its outcome. The rest go on.
- Tasks start in order, and are drawn from the iterable only as needed. Together they never take
  more cores than there are, nor more processes than fit in memory.
- Workers are reused, so each imports a library and loads a kernel once.
- Ctrl-C reaches only the caller, as `KeyboardInterrupt`. Leaving the `with` block, for whatever
  reason, ends the workers and every process that they started. So does killing the caller.
- Workers never import the caller's script: it needs no `__main__` guard, and functions from a
  script or a notebook travel by value. What a task prints goes to standard error.
"""

from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager

from cpmp_models.errors import InputError, whole_number
from cpmp_models.formats.files import require_extra
from cpmp_models.machine import core_count, require_compiler
from cpmp_models.parallel.task import Failure, Key, Outcome, Task, Value

__all__ = ["Failure", "Outcome", "Task", "run_tasks", "usable_cores"]


def usable_cores(cores: int | None) -> int:
    """How many of this machine's cores to use: all by default, and never more."""
    return core_count() if cores is None else min(whole_number(cores, "cores", 1), core_count())


@contextmanager
def run_tasks(
    tasks: Iterable[Task[Key, Value]], *, cores: int | None = None, scheduler: str | None = None
) -> Iterator[Iterator[Outcome[Key, Value]]]:
    """Run tasks, and give one outcome for each.

    Args:
        tasks: What to run.
        cores: The most cores of this machine to use. By default, all.
        scheduler: The address of a Dask scheduler, whose workers then run the tasks. Each
            thread of a Dask worker counts as a core.
    """
    if scheduler is None:
        from cpmp_models.parallel.local import run_locally

        require_compiler()  # once, and not as the failure of each task
        outcomes = run_locally(tasks, usable_cores(cores))
    else:
        if cores is not None:
            raise InputError("a cluster's workers set its cores; give a scheduler or cores")
        require_extra("distributed", extra="dask", purpose="a scheduler")
        from cpmp_models.parallel.cluster import run_on_cluster

        outcomes = run_on_cluster(tasks, scheduler)
    with closing(outcomes):
        yield outcomes
