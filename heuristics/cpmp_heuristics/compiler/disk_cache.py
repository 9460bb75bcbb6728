"""Machine code on disk, under a key that says all that it was made from.

There is no index, and a file never changes its meaning: its name holds its key, and its checksum
covers the key and the code. So a failed write, or another process or machine on the same disk, can
cost a compilation, but cannot put one kernel's code in the place of another's.
"""

import hashlib
import inspect
import os
import uuid
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Self

import numba

KEPT_VERSIONS = 12  # of each entry: for other processors, settings and states of the source
_CHECKSUM_BYTES = 32


class DiskCache:
    """The stored versions of one entry."""

    def __init__(self, name: str, source: Path) -> None:
        self._name = name
        if numba.config.CACHE_DIR:
            self._folders = [Path(numba.config.CACHE_DIR, "cpmp_heuristics")]
        else:
            self._folders = [source.parent / "__pycache__", _personal() / "cpmp_heuristics"]

    @classmethod
    def of(cls, function: FunctionType) -> Self:
        module = function.__module__.removeprefix("cpmp_heuristics.")
        return cls(f"{module}.{function.__name__}", Path(inspect.getfile(function)))

    def load(self, key: str) -> bytes | None:
        for folder in self._folders:
            with suppress(OSError):
                stored = self._path(folder, key).read_bytes()
                checksum, code = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
                if checksum == _checksum(key, code):
                    _log("loaded from", self._path(folder, key))
                    return code
        return None

    def save(self, key: str, code: bytes) -> None:
        """Store the code in the first folder that takes it. A full disk must not fail a solve."""
        for folder in self._folders:
            draft = folder / f"{self._name}-{uuid.uuid4().hex}.tmp"
            try:
                folder.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(_checksum(key, code) + code)
                os.replace(draft, self._path(folder, key))
            except OSError:
                with suppress(OSError):
                    draft.unlink()
            else:
                _log("saved to", self._path(folder, key))
                keep_newest(folder, f"{self._name}-*", KEPT_VERSIONS)
                return

    def _path(self, folder: Path, key: str) -> Path:
        return folder / f"{self._name}-{key[:32]}.nbc"


def keep_newest(folder: Path, pattern: str, count: int) -> None:
    with suppress(OSError):  # another process may be doing the same
        for path in sorted(folder.glob(pattern), key=os.path.getmtime)[:-count]:
            path.unlink()


def _personal() -> Path:
    """The user's folder for numba's caches."""
    try:
        from numba.misc.appdirs import AppDirs
    except ImportError:
        return Path(os.path.expanduser("~/.cache/numba"))
    return Path(AppDirs(appname="numba", appauthor=False).user_cache_dir)


def _checksum(key: str, code: bytes) -> bytes:
    return hashlib.sha256(key.encode() + code).digest()


def _log(event: str, path: Path) -> None:
    if numba.config.DEBUG_CACHE:
        print(f"[cache] data {event} {str(path)!r}")
