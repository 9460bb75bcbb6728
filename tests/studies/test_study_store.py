"""A study's folder on a disk that fails: no finished run may be lost."""

import errno
import os
import resource
import signal

import pytest

from cpmp_models import InputError
from cpmp_models.studies import load_results, store

RUN = {"status": "feasible", "seconds": 1.0}


def keys(folder):
    return [row["key"] for row in store.read_rows(folder)]


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS])
def test_a_disk_without_locks_still_takes_a_study(tmp_path, monkeypatch, number):
    def no_locks(file, operation):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr("fcntl.flock", no_locks)
    with store.appending(tmp_path) as append:
        append({"key": "a", **RUN})
    assert keys(tmp_path) == ["a"]


def test_a_disk_that_fills_up_within_a_line_loses_only_that_run(tmp_path):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    assert signal.getsignal(signal.SIGXFSZ) == signal.SIG_IGN  # so a write past the limit fails
    with store.appending(tmp_path) as append:
        append({"key": "a", **RUN})
        room = (tmp_path / store.RUNS).stat().st_size + 10
        with pytest.raises(InputError, match=r"cannot write .*runs\.jsonl: File too large"):
            resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
            try:
                append({"key": "b", **RUN})
            finally:
                resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (tmp_path / store.RUNS).stat().st_size == room
    with store.appending(tmp_path) as append:
        append({"key": "c", **RUN})
    assert keys(tmp_path) == ["a", "c"]


def test_runs_that_cannot_be_read_are_not_taken_for_none(tmp_path):
    (tmp_path / store.RUNS).mkdir()
    with pytest.raises(InputError, match=r"cannot read .*runs\.jsonl"):
        keys(tmp_path)
    with pytest.raises(InputError, match="holds no study"):
        load_results(tmp_path)
