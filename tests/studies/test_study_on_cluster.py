"""A real Dask scheduler and worker processes, all on the loopback interface."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager

import psutil
import pytest

from cpmp_models import InputError
from cpmp_models.parallel import Failure, Task, run_tasks
from cpmp_models.studies import load_results, run_study, store

distributed = pytest.importorskip("distributed")


def eventually(condition):
    give_up = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.05)


@contextmanager
def dask_process(folder, role, *arguments):
    command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *map(str, arguments)]
    command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The scheduler's address, its one lasting worker, and a way to start another."""
    folder = tmp_path_factory.mktemp("cluster")
    file = folder / "scheduler.json"

    def worker(threads):
        options = ("--no-nanny", "--nthreads", threads, "--local-directory", folder)
        return dask_process(folder, "worker", address, *options)

    with dask_process(folder, "scheduler", "--port", 0, "--scheduler-file", file):
        eventually(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        with worker(2) as lasting:
            # The scheduler writes its file before it answers, which takes long on a busy machine.
            with distributed.Client(address, timeout=90) as client:
                client.wait_for_workers(1, timeout=90)
            yield address, psutil.Process(lasting.pid), worker


def test_failures_and_core_counts_are_as_on_one_machine(cluster):
    address, lasting, _ = cluster

    def span():
        start = time.monotonic()
        time.sleep(0.05)
        return start, time.monotonic()

    sizes = [2, 1, 2, 2, 1, 1]
    tasks = [Task("crash", lambda: os._exit(1)), Task("hang", lambda: time.sleep(600), timeout=0.2)]
    tasks += [Task(number, span, size) for number, size in enumerate(sizes)]
    with run_tasks(tasks, scheduler=address) as outcomes:
        found = {outcome.key: outcome for outcome in outcomes}
    assert (found["crash"].failure, found["hang"].failure) == (Failure.CRASHED, Failure.HUNG)
    spans = [(*found[number].value, size) for number, size in enumerate(sizes)]
    for moment, _, _ in spans:
        assert sum(size for start, end, size in spans if start <= moment < end) <= 2
    assert not lasting.children()
    wide = run_tasks([Task(0, int, cores=3)], scheduler=address)
    with pytest.raises(InputError, match="--nthreads 3"), wide as outcomes:
        next(outcomes)


def test_leaving_early_stops_what_is_running(cluster, tmp_path):
    address, lasting, _ = cluster

    def endless():
        (tmp_path / "started").touch()
        time.sleep(600)

    with run_tasks([Task(0, endless), Task(1, int)], scheduler=address) as outcomes:
        assert next(outcomes).key == 1
        eventually((tmp_path / "started").exists)
    eventually(lambda: not lasting.children())


def test_a_study_survives_a_killed_worker_and_needs_no_shared_disk(cluster, tmp_path):
    address, _, start_worker = cluster
    home = tmp_path / "home"
    home.mkdir()
    (home / "bay.json").write_text('{"stacks": [[1, 2], []], "height": 2}')
    (home / "helper.py").write_text("PLAN = [(0, 1)]\n")
    (home / "mine.py").write_text(
        "import os, signal, time, psutil\n"
        "from helper import PLAN\n"
        "def plan(bay, doomed, marker):\n"
        "    if doomed in [parent.pid for parent in psutil.Process().parents()]:\n"
        "        open(marker, 'w').write(str(os.getpid()))\n"
        "        os.kill(doomed, signal.SIGKILL)\n"
        "        time.sleep(600)\n"
        "    while not os.path.exists(marker): time.sleep(0.02)\n"
        "    return PLAN\n"
    )

    def take_the_files_away(state):
        if home.exists():
            home.rename(tmp_path / "elsewhere")

    marker = tmp_path / "killed"
    with start_worker(1) as doomed:
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=90)
        (home / "study.toml").write_text(
            f'seeds = {list(range(20))}\ntime_limit = 90\n[[bays]]\nfiles = "bay.json"\n'
            '[[methods]]\nmethod = "mine.py:plan"\n'
            f'options = {{doomed = {doomed.pid}, marker = "{marker}"}}\n'
        )
        out = tmp_path / "out"
        run_study(home / "study.toml", out, scheduler=address, progress=take_the_files_away)
        assert doomed.poll() == -9
    assert list(load_results(out)["moves"]) == [1] * 20
    assert len(list(store.read_rows(out))) == 20
    eventually(lambda: not psutil.pid_exists(int(marker.read_text())))
