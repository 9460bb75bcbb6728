"""The process between a caller and a worker. When either ends, it clears up after the worker.

The worker cannot do that itself: it may have crashed, or be stuck in compiled code.
"""

import ctypes
import os
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil

POLL = 0.2  # seconds
SIGNALLED = 128  # an exit status above this is a signal's number, as in a shell
_PR_SET_CHILD_SUBREAPER = 36


def python_command(module: str, *arguments: object) -> list[str]:
    """The command that calls a module's `main`, with the import path of this process."""
    path = [os.path.abspath(entry) for entry in sys.path]
    call = f"import sys; sys.path[:] = {path!a}; from {module} import main; main(*{arguments!a})"
    return [sys.executable, "-c", call]


def descendants(pid: int) -> list[psutil.Process]:
    try:
        return psutil.Process(pid).children(recursive=True)
    except psutil.Error:
        return []


def kill_descendants(pid: int) -> list[psutil.Process]:
    processes = descendants(pid)
    for process in processes:
        with suppress(psutil.Error):
            process.kill()
    return processes


def main(caller_pid: int) -> None:
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(SIGNALLED + number))
    if sys.platform == "linux":
        # Orphans become our children, so even a solver in a session of its own is found.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    with tempfile.TemporaryDirectory(prefix="cpmp-", ignore_cleanup_errors=True) as scratch:
        worker = subprocess.Popen(
            python_command("cpmp_models.parallel.serving"),
            env={"OMP_NUM_THREADS": "1", **os.environ, "TMPDIR": scratch},
            start_new_session=True,
        )
        with suppress(OSError):  # short of memory, Linux should take the worker, not the caller
            Path(f"/proc/{worker.pid}/oom_score_adj").write_text("1000")
        try:
            while worker.poll() is None and psutil.Process().ppid() == caller_pid:
                with suppress(subprocess.TimeoutExpired):
                    worker.wait(POLL)
        finally:
            _end(worker)
    sys.exit(worker.returncode if worker.returncode >= 0 else SIGNALLED - worker.returncode)


def _end(worker: subprocess.Popen[bytes]) -> None:
    kill_descendants(worker.pid)
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(worker.pid, signal.SIGKILL)
    worker.kill()
    worker.wait()
    while orphans := kill_descendants(os.getpid()):
        _, alive = psutil.wait_procs(orphans, timeout=5)
        if alive:  # not ours to kill
            break
