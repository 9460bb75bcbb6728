import ctypes
import os
import signal
import subprocess
import sys
import textwrap
import threading
import time
from functools import partial

import psutil
import pytest

from cpmp_models import InputError
from cpmp_models.parallel import Failure, Task, run_tasks, usable_cores

two_cores = pytest.mark.skipif(usable_cores(None) < 2, reason="needs two cores")


def outcomes_of(tasks, **arguments):
    with run_tasks(tasks, **arguments) as outcomes:
        return {outcome.key: outcome for outcome in outcomes}


def eventually(condition):
    give_up = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.05)


def alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_each_failure_is_its_own_outcome_and_the_rest_go_on():
    def hoard():
        kept = b"x" * 200_000_000
        time.sleep(60)
        return kept

    before = psutil.Process().children(recursive=True)
    found = outcomes_of(
        [
            Task("raises", lambda: 1 / 0),
            Task("segfault", lambda: ctypes.string_at(0)),
            Task("exits", lambda: os._exit(3)),
            Task("hangs", lambda: time.sleep(600), timeout=0.3),
            Task("hoards", hoard, memory_limit=100_000_000),
            Task("allocates", lambda: bytearray(2**60)),
            Task("unpicklable", lambda: threading.Lock()),
            Task("prints", lambda: print("noise") or os.write(1, b"more noise")),
            *(Task(number, partial(pow, number, 2)) for number in range(20)),
        ]
    )
    assert {key: o.failure for key, o in found.items() if o.failure} == {
        "raises": Failure.ERROR,
        "segfault": Failure.CRASHED,
        "exits": Failure.CRASHED,
        "hangs": Failure.HUNG,
        "hoards": Failure.OUT_OF_MEMORY,
        "allocates": Failure.OUT_OF_MEMORY,
        "unpicklable": Failure.ERROR,
    }
    assert found["raises"].message == "ZeroDivisionError: division by zero"
    assert "SIGSEGV" in found["segfault"].message
    assert "status 3" in found["exits"].message
    assert [found[number].value for number in range(20)] == [n * n for n in range(20)]
    assert psutil.Process().children(recursive=True) == before


def test_compilation_is_not_a_hang():
    def compile_slowly():
        from cpmp_heuristics import compile_clock

        with compile_clock.COMPILE_CLOCK.running():
            time.sleep(3)

    assert outcomes_of([Task(0, compile_slowly, timeout=2)])[0].failure is None


@two_cores
def test_tasks_overlap_but_never_take_more_cores_than_allowed(tmp_path):
    def meet(own, other):
        (tmp_path / own).touch()
        while not (tmp_path / other).exists():
            time.sleep(0.01)

    def span():
        start = time.monotonic()
        time.sleep(0.03)
        return start, time.monotonic()

    sizes = [1, 2, 1, 1, 1, 2, 2, 1]
    pair = [Task(a, partial(meet, a, b), timeout=60) for a, b in ("ab", "ba")]
    found = outcomes_of(pair + [Task(i, span, size) for i, size in enumerate(sizes)], cores=2)
    assert not any(outcome.failure for outcome in found.values())
    spans = [(*found[i].value, size) for i, size in enumerate(sizes)]
    for moment, _, _ in spans:
        assert sum(size for start, end, size in spans if start <= moment < end) <= 2


def test_refusals():
    with pytest.raises(InputError, match="needs 2 cores"):
        outcomes_of([Task(0, int, cores=2)], cores=1)
    with pytest.raises(InputError, match="cannot be sent"):
        outcomes_of([Task(0, partial(id, threading.Lock()))])


SCRIPT = """
    import os, subprocess, sys, tempfile, time
    from pathlib import Path
    from cpmp_models.parallel import Task, run_tasks

    def stubborn():
        solver = subprocess.Popen(
            [sys.executable, "-c", "import time; time.sleep(600)"], start_new_session=True
        )
        Path("draft").write_text(f"{os.getpid()} {solver.pid} {tempfile.mkdtemp()}")
        os.rename("draft", "started")
        time.sleep(600)

    try:
        with run_tasks([Task(0, stubborn)]) as outcomes:
            print(next(outcomes).failure)
    except KeyboardInterrupt:
        print("interrupted")
"""


@pytest.mark.parametrize(
    ("victim", "number", "printed"),
    [
        ("caller", signal.SIGINT, "interrupted\n"),
        ("caller", signal.SIGKILL, ""),
        ("worker", signal.SIGKILL, "crashed\n"),
    ],
)
def test_an_unguarded_script_leaves_nothing_behind(tmp_path, victim, number, printed):
    (tmp_path / "script.py").write_text(textwrap.dedent(SCRIPT))
    with subprocess.Popen(
        [sys.executable, "script.py"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as caller:
        eventually((tmp_path / "started").exists)
        worker, solver, scratch = (tmp_path / "started").read_text().split(maxsplit=2)
        os.kill(caller.pid if victim == "caller" else int(worker), number)
        assert caller.communicate(timeout=60) == (printed, "")
    eventually(lambda: not (alive(int(worker)) or alive(int(solver)) or os.path.exists(scratch)))
