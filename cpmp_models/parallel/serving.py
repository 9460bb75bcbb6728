"""Inside a worker process: takes jobs from standard input, and replies on standard output."""

import os
import pickle
import sys
import threading
import time
import traceback
from collections.abc import Callable
from enum import Enum, auto

import cloudpickle

from cpmp_heuristics.compile_clock import COMPILE_CLOCK
from cpmp_models.errors import CpmpError
from cpmp_models.parallel.task import Failure, Reply
from cpmp_models.running.supervisor import THREAD_NAME

PULSE = 0.2  # seconds between reports of compilation


class Signal(Enum):
    """What a worker sends besides replies, and seconds spent compiling."""

    READY = auto()
    SPENT = auto()  # the next reply is its last


def main() -> None:
    # The pipes move out of the way of whatever a task, or a solver in it, reads or prints.
    jobs, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    sending = threading.Lock()

    def send(message: object) -> None:
        with sending:
            pickle.dump(message, replies)
            replies.flush()

    threading.Thread(target=_report_compilation, args=(send,), daemon=True).start()
    try:
        send(Signal.READY)
        while True:
            reply = _perform(pickle.load(jobs))
            # A solve that outlived its time limit would take a core from the next job.
            if any(thread.name == THREAD_NAME for thread in threading.enumerate()):
                send(Signal.SPENT)
            send(reply)
    except (EOFError, BrokenPipeError):
        os._exit(0)


def _perform(call: bytes) -> Reply:
    try:
        return Reply(cloudpickle.dumps(pickle.loads(call)()))
    except MemoryError:
        return Reply(failure=Failure.OUT_OF_MEMORY, message="it could not allocate memory")
    except CpmpError as error:
        return Reply(failure=Failure.ERROR, message=str(error))
    except BaseException as error:
        message = f"{type(error).__name__}: {error}".splitlines()[0]
        return Reply(failure=Failure.ERROR, message=message, traceback=traceback.format_exc())


def _report_compilation(send: Callable[[float], None]) -> None:
    def compile_seconds() -> float:
        return time.perf_counter() - COMPILE_CLOCK.time_outside()

    reported = compile_seconds()
    while True:
        time.sleep(PULSE)
        if (more := compile_seconds() - reported) > 0.01:
            reported += more
            send(more)
