"""numba as it comes, for a release that `tuned` does not know. Compiling takes longer.

numba's own cache does not notice a change in what a kernel calls. But it files code under the
function's name, so each compilation gets a name of its own, and our cache keeps a receipt under
the true key: that name, and the checksums of numba's files. Code without a receipt is never read.
"""

import hashlib
import inspect
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.compiler import Compiler

from cpmp_heuristics.compile_clock import COMPILE_CLOCK
from cpmp_heuristics.compiler.backend import TAG_DIGITS, rename
from cpmp_heuristics.compiler.disk_cache import KEPT_VERSIONS, DiskCache, keep_newest
from cpmp_heuristics.compiler.fingerprint import CacheKey, digest, extends_compiler

extends_compiler()


class Stock:
    def __init__(self) -> None:
        self.options: dict[str, Any] = {}
        self.kernel_pipeline: type = Compiler
        self.entry_pipeline: type = Compiler

    def load_or_compile(self, entry: Any, key: CacheKey) -> None:
        function = entry.py_func
        receipts, source = DiskCache.of(function), inspect.getfile(function)
        sought = key.value and digest(key.value, source)  # numba files by the source's path
        known_tag = _vouched_for(receipts.load(sought)) if sought else None
        tag = rename(function, known_tag)
        if not known_tag:
            COMPILE_CLOCK.announce_compilation()
        if sought:
            with suppress(RuntimeError):  # no folder can be written
                entry.enable_caching()
        try:
            entry.compile_for_annotations()
        except OSError:
            if not entry.overloads:
                raise
            return  # it is compiled, and only storing it failed
        if entry.stats.cache_hits:
            if not known_tag:
                raise RuntimeError(
                    f"numba {numba.__version__} loaded {function.__name__} under a name that was "
                    "never stored, so the code may be stale. Install an earlier numba"
                )
        elif sought and entry.stats.cache_path and key.still_holds():
            folder = Path(entry.stats.cache_path)
            with suppress(OSError):
                files = {str(path): _checksum(path) for path in folder.glob(f"*{tag}*")}
                receipts.save(sought, json.dumps([tag, files]).encode())
            any_version = f"{Path(source).stem}.{function.__name__}_{'[0-9a-f]' * TAG_DIGITS}-*"
            keep_newest(folder, any_version, 2 * KEPT_VERSIONS)  # an index and the code for each


def _vouched_for(receipt: bytes | None) -> str | None:
    """The tag on a receipt, if its files are as they were."""
    if receipt:
        tag, files = json.loads(receipt)
        with suppress(OSError):
            if files and all(_checksum(Path(path)) == files[path] for path in files):
                return str(tag)
    return None


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
