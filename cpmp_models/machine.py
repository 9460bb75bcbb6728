"""How much of this machine the process may use, within a container's or a batch job's quota."""

import functools
import math
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from cpmp_models.errors import InputError

MAX_WORKERS = 256
PROCESS_BYTES = 250 * 2**20  # for Python, the libraries and the kernels, before any search
SMALLEST_SHARE = 32 * 2**20


def core_count() -> int:
    """The cores that can be kept busy. A part of a core is left out: it would slow all others."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(int(min(usable or 1, cpu_quota(), MAX_WORKERS)), 1)


@functools.cache
def usable_memory() -> int:
    """The bytes that this process and its children may take together."""
    return int(min(_physical_memory(), memory_quota()))


def spare_memory() -> int:
    """The bytes for one large thing, such as a model with its solver."""
    return max((usable_memory() - PROCESS_BYTES) * 3 // 4, SMALLEST_SHARE)


def search_memory(workers: int) -> int:
    """The bytes for all the tables of a search, if the other cores run such searches too."""
    share = usable_memory() * min(workers, core_count()) // core_count()
    return max((share - PROCESS_BYTES) * 3 // 4, SMALLEST_SHARE)


def most_processes() -> int:
    """How many worker processes fit in memory beside this one, each with a small search."""
    return max((usable_memory() - PROCESS_BYTES) // (PROCESS_BYTES + SMALLEST_SHARE), 1)


def require_compiler() -> None:
    """Refuse to go on where numba is switched off, in the environment or in its own settings."""
    settings = sys.modules.get("numba.core.config")
    asked = os.environ.get("NUMBA_DISABLE_JIT", "").strip()
    if getattr(settings, "DISABLE_JIT", asked.isdigit() and int(asked)):
        raise InputError(
            "NUMBA_DISABLE_JIT is set, but the search kernels cannot run as plain Python. "
            "Unset it. To debug a kernel, use NUMBA_BOUNDSCHECK=1, which checks every index"
        )


@functools.cache
def cpu_quota(root: Path = Path("/")) -> float:
    """The cores' worth of time that Linux's control groups allow; infinite without a quota."""
    quotas = [math.inf]
    for group in _control_groups(root, "cpu"):
        words = _words(group / "cpu.max") or [
            *_words(group / "cpu.cfs_quota_us"),
            *_words(group / "cpu.cfs_period_us"),
        ]
        if len(words) == 2 and all(word.isdigit() and int(word) for word in words):
            quotas.append(int(words[0]) / int(words[1]))
    return min(quotas)


def memory_quota(root: Path = Path("/")) -> float:
    """The bytes that Linux's control groups allow; infinite without a quota."""
    limits = (
        int(word)
        for group in _control_groups(root, "memory")
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes")
        for word in _words(group / name)
        if word.isdigit()
    )
    return min(limits, default=math.inf)


def _control_groups(root: Path, controller: str) -> Iterator[Path]:
    """The folders of this process's group and of those above it, whose quotas all bind."""
    # A line is "number:controllers:path". Version 2 has one hierarchy, and names no controller.
    paths = {
        name: PurePosixPath(fields[2])
        for fields in (line.split(":", 2) for line in _lines(root / "proc/self/cgroup"))
        if len(fields) == 3
        for name in fields[1].split(",")
    }
    for line in _lines(root / "proc/self/mountinfo"):
        mount, _, system = (part.split() for part in line.partition(" - "))
        if system[:1] == ["cgroup2"]:
            path = paths.get("")
        elif system[:1] == ["cgroup"] and controller in system[-1].split(","):
            path = paths.get(controller)
        else:
            continue
        if path is not None:
            # A container sees only its own part of the hierarchy.
            shown, folder = map(_unescaped, mount[3:5])
            below = path.relative_to(shown) if path.is_relative_to(shown) else PurePosixPath()
            for group in (below, *below.parents):
                yield root / folder.lstrip("/") / group


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), path)


def _lines(path: Path) -> list[str]:
    try:
        return os.fsdecode(path.read_bytes()).splitlines()
    except OSError:
        return []


def _words(path: Path) -> list[str]:
    return " ".join(_lines(path)).split()


def _physical_memory() -> int:
    with suppress(AttributeError, ValueError, OSError):  # Windows has no sysconf
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    import psutil

    return psutil.virtual_memory().total
