"""Holds a run to its time limit from outside, and turns Ctrl-C into a result."""

import contextvars
import threading
import time
from collections.abc import Callable

from cpmp_models.result import Progress, Result
from cpmp_models.running.run import Run

THREAD_NAME = "cpmp-solve"
TICK = 0.1  # seconds between progress reports
FIRST_PLAN = 0.3  # even the smallest limit leaves so long for a first plan
GRACE = 0.6  # for a stopped method to hand in its last plan and clean up


def supervise(
    run: Run, work: Callable[[], None], progress: Callable[[Progress], None] | None = None
) -> Result:
    """Do `work` in a thread, since compiled code and solvers are deaf to Ctrl-C."""
    failures: list[BaseException] = []
    done = threading.Event()

    def guarded() -> None:
        try:
            work()
        except BaseException as error:
            failures.append(error)
        finally:
            done.set()

    # The context tells the compiler whose clock to stop.
    context = contextvars.copy_context()
    thread = threading.Thread(target=context.run, args=(guarded,), name=THREAD_NAME, daemon=True)
    interrupted = False
    try:
        thread.start()
        while run.clock.remaining or (run.ledger.plan is None and run.clock.seconds < FIRST_PLAN):
            if done.wait(min(max(run.clock.remaining, 0.002), TICK)):
                break
            if progress:
                progress(run.ledger.progress())
    except KeyboardInterrupt:
        interrupted = True
    finally:
        interrupted = _wind_down(run, done, interrupted)
    if done.is_set():
        thread.join()
    if failures:
        raise failures[0]
    return run.result(interrupted=interrupted)


def _wind_down(run: Run, done: threading.Event, interrupted: bool) -> bool:
    """Stop the work, and return whether the user interrupted it, then or now.

    A thread that still has not ended loses its processes and files.
    """
    # An interrupted user does not wait for a compilation, which stops the run's own clock.
    clock = time.perf_counter if interrupted else lambda: run.clock.seconds
    give_up = clock() + GRACE
    try:
        while not done.is_set() and clock() < give_up:
            run.clock.stop()
            done.wait(0.02)
    except KeyboardInterrupt:
        interrupted = True
    if not done.is_set():
        run.clock.abandon()
    return interrupted
