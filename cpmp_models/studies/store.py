"""A study's folder. `study.json` says which runs belong to it; `runs.jsonl` only ever grows."""

import json
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from cpmp_models.errors import InputError
from cpmp_models.formats.bay_json import bay_to_json
from cpmp_models.formats.files import StrPath, write_text
from cpmp_models.studies.bay_sets import StudyBay
from cpmp_models.studies.definition import Study

FORMAT = 1
MANIFEST = "study.json"
RUNS = "runs.jsonl"
SYNC_SECONDS = 1.0  # the most that a power cut loses; a killed process loses nothing

Row = dict[str, Any]


def read_manifest(folder: StrPath) -> dict[str, Any]:
    path = Path(folder, MANIFEST)
    try:
        manifest = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{folder} holds no study: cannot read {path}: {error.strerror}") from None
    except ValueError:
        manifest = None
    if not isinstance(manifest, dict) or not {"format", "bays", "setups"} <= manifest.keys():
        raise InputError(f"{path} is damaged, or was not written by `cpmp study run`")
    _require_format(manifest, str(path))
    return manifest


def _require_format(content: Row, place: str) -> None:
    if content["format"] != FORMAT:
        raise InputError(
            f"{place} has format {content['format']!r}, and this version of cpmp-models reads "
            f"format {FORMAT}; upgrade it"
        )


def read_rows(folder: StrPath) -> Iterator[Row]:
    """Every stored run, stale ones too, oldest first. A line that a kill cut short is no run."""
    path = Path(folder, RUNS)
    try:
        with path.open("rb") as file:
            for number, line in enumerate(file, 1):
                try:
                    row = json.loads(line)
                except ValueError:
                    continue
                if isinstance(row, dict) and "format" in row:
                    _require_format(row, f"{RUNS}, line {number},")
                    if {"key", "status", "seconds"} <= row.keys():
                        yield row
    except FileNotFoundError:
        return
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def write_manifest(folder: StrPath, study: Study) -> None:
    manifest = {
        "format": FORMAT,
        "title": study.title,
        "baseline": study.baseline,
        "seeds": study.seeds,
        "setups": [{"id": s.id, "label": s.label, **s.settings} for s in study.setups],
        "bays": list(map(_bay_entry, study.bays)),
    }
    write_text(Path(folder, MANIFEST), json.dumps(manifest) + "\n")


def _bay_entry(instance: StudyBay) -> Row:
    entry = {name: getattr(instance, name) for name in ("id", "name", "group", "optimum")}
    entry |= bay_to_json(instance.bay, plain_stacks=True) | {"labels": instance.bay.labels}
    if instance.rules:
        entry["rules"] = instance.rules.tables()
    if goal := instance.goal.table():
        entry["goal"] = goal
    return entry


@contextmanager
def appending(folder: StrPath) -> Iterator[Callable[[Row], None]]:
    """Claim the folder for this process, and give the function that stores a run."""
    path = Path(folder, RUNS)
    if Path(folder, MANIFEST).exists():
        read_manifest(folder)  # never overwrite what is not ours
    with _writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("a+b", buffering=0)
    synced = time.monotonic()

    def append(row: Row) -> None:
        nonlocal synced
        line = json.dumps({"format": FORMAT, **row}, separators=(",", ":")).encode() + b"\n"
        with _writing(path):
            while line:
                line = line[file.write(line) :]
            if time.monotonic() > synced + SYNC_SECONDS:
                os.fsync(file.fileno())
                synced = time.monotonic()

    with file:
        _claim(file, folder)
        with _writing(path):
            file.seek(max(path.stat().st_size - 1, 0))
            if file.read(1) not in (b"", b"\n"):
                file.write(b"\n")
        yield append


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _claim(file: IO[bytes], folder: StrPath) -> None:
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another process is running a study in {folder}") from None
        except OSError:  # some network file systems have no locks
            return
