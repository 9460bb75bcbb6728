"""numba with private parts overridden, on the releases where that is known to work.

It compiles faster than `stock`, and can check for overflow. Importing it fails with an
`ImportError` if any part that it overrides or calls is missing.
"""

import copy
import pickle
from contextlib import suppress
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.codegen import JITCodeLibrary, JITCPUCodegen
from numba.core.compiler import Compiler, CompileResult
from numba.core.cpu import CPUTargetOptions
from numba.core.serialize import dumps

from cpmp_heuristics.compile_clock import COMPILE_CLOCK
from cpmp_heuristics.compiler.backend import rename
from cpmp_heuristics.compiler.disk_cache import DiskCache
from cpmp_heuristics.compiler.fingerprint import CacheKey, extends_compiler
from cpmp_heuristics.compiler.overflow_check import check_overflow_in

extends_compiler()

for _owner, _names in (
    (JITCodeLibrary, "_optimize_final_module _finalize_final_module _finalized"),
    (JITCodeLibrary, "get_pointer_to_function has_dynamic_globals"),
    (JITCPUCodegen, "set_env"),
    (CompileResult, "_reduce _rebuild"),
    (CPUTargetOptions, "_nrt"),
):
    for _name in _names.split():
        if not hasattr(_owner, _name):
            raise ImportError(f"numba's {_owner.__name__} has no {_name}")


class Tuned:
    def __init__(self) -> None:
        self.options: dict[str, Any] = {"_nrt": False}  # without the runtime that allocates
        self.kernel_pipeline: type = _LinkOnlyCompiler
        self.entry_pipeline: type = _Compiler

    def load_or_compile(self, entry: Any, key: CacheKey) -> None:
        rename(entry.py_func)
        entry._cache = _Cache(DiskCache.of(entry.py_func), key)
        entry.compile_for_annotations()


class _Cache(NullCache):
    """Stands in for numba's cache, whose key misses what a kernel calls, and can outlive it."""

    def __init__(self, disk: DiskCache, key: CacheKey) -> None:
        self._disk, self._key = disk, key

    def load_overload(self, signature: Any, context: Any) -> Any:
        code = self._key.value and self._disk.load(self._key.value)
        if code:
            with suppress(Exception):  # code that cannot be loaded is made again
                return CompileResult._rebuild(context, *pickle.loads(code))
        COMPILE_CLOCK.announce_compilation()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # An address in the code would hold for this process alone.
        if self._key.value and self._key.still_holds() and not compiled.library.has_dynamic_globals:
            self._disk.save(self._key.value, dumps(compiled._reduce()))


class _Compiler(Compiler):
    def define_pipelines(self) -> Any:
        pipelines = super().define_pipelines()
        if numba.config.BOUNDSCHECK:
            for pipeline in pipelines:
                check_overflow_in(pipeline)
        return pipelines


class _LinkOnlyLibrary(JITCodeLibrary):
    """Leaves optimisation and machine code to the entry that links it in.

    numba would do both again at each level of calls, which doubles the compilation time.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _LinkOnlyCompiler(_Compiler):
    def compile_extra(self, function: Any) -> Any:
        codegen = copy.copy(self.state.targetctx.codegen())
        codegen.set_env = lambda name, environment: None  # it would write into the machine code
        self.state.library = _LinkOnlyLibrary(codegen, function.__name__)
        return super().compile_extra(function)
