"""What the two ways of using numba, `stock` and `tuned`, have in common."""

import os
from types import FunctionType
from typing import Any, Protocol

from cpmp_heuristics.compiler.fingerprint import CacheKey, extends_compiler

extends_compiler()

TAG_DIGITS = 16


class Backend(Protocol):
    options: dict[str, Any]  # for numba, besides those of every kernel
    kernel_pipeline: type
    entry_pipeline: type

    def load_or_compile(self, entry: Any, key: CacheKey) -> None:
        """Give an entry its machine code: from the disk only if it was stored under this key."""


def rename(function: FunctionType, tag: str | None = None) -> str:
    """End the name of a function's machine code in a tag, by default a new one, and return that.

    numba tells functions of one name apart by a counter, which starts from 1 in each process. Of
    two stored kernels with the same name and count, the first to be loaded would run for both.
    """
    tag = tag or os.urandom(TAG_DIGITS // 2).hex()
    function.__qualname__ = f"{function.__code__.co_qualname}_{tag}"
    return tag
