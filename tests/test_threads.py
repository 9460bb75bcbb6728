"""Solves side by side in threads, and the settings of numba that would stop them."""

import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from cpmp_heuristics.compile_clock import COMPILE_CLOCK
from cpmp_models import Bay, solve
from cpmp_models.problem import Problem
from cpmp_models.running.run import Run
from cpmp_models.running.supervisor import supervise
from support import ROOT

BAY = Bay([[1, 3], [2, 4], [1]], 3)
FRESH = """from concurrent.futures import ThreadPoolExecutor
from cpmp_models import Bay, solve
def job(method):
    options = {"model_proof": True} if method.startswith(("cpsat", "mip")) else {}
    result = solve(Bay([[1, 3], [2, 4], [1]], 3), method, workers=1, time_limit=100, **options)
    return result.status, result.plan
methods = ["auto", "cpsat", "cpsat", "fbh", "mip", "cpsat-events", "bnb", "mip"]
together = list(ThreadPoolExecutor(len(methods)).map(job, methods))
assert together == list(map(job, methods)), together
"""


def started():
    return Run.start(Problem.of(BAY), "test", time_limit=100, workers=1, seed=0)


def test_threads_of_a_fresh_process_get_what_they_would_one_by_one():
    done = subprocess.run([sys.executable, "-c", FRESH], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_compilation_stops_the_clock_of_its_own_solve_and_no_other():
    compiling, looked = threading.Event(), threading.Event()
    runs = []

    def compile_a_kernel():
        with COMPILE_CLOCK.running():
            COMPILE_CLOCK.announce_compilation()
            compiling.set()
            looked.wait(60)

    def other_solve():
        runs.append(started())
        supervise(runs[0], compile_a_kernel)

    with ThreadPoolExecutor(1) as pool:
        own = started()
        pool.submit(other_solve)
        try:
            assert compiling.wait(60)
            before = own.clock.seconds, runs[0].clock.seconds
            time.sleep(0.01)
            assert own.clock.seconds > before[0] and runs[0].clock.seconds == before[1]
            assert (own.clock.current_phase, runs[0].clock.current_phase) == ("", "compiling")
        finally:
            looked.set()


def test_a_proof_restarts_after_reports_that_came_at_one_instant():
    run, plan = started(), solve(BAY, "fbh").plan
    with COMPILE_CLOCK.running():
        run.ledger.prove(1, "test")
        run.ledger.offer(plan, "test")
        run.ledger.restart_proof()
    assert [point[1:] for point in run.result().trace] == [(None, 0), (len(plan), 0)]


@pytest.mark.parametrize("arguments", ["solve small.json", "yard yard.csv --height 5 --rows 6"])
def test_numba_switched_off_is_explained(arguments):
    command = [sys.executable, "-m", "cpmp_models", *arguments.split()]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(
        command, cwd=ROOT / "examples", env=environment, capture_output=True, text=True
    )
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert done.stderr.splitlines()[-1].startswith("error: NUMBA_DISABLE_JIT is set")
