"""The decorators that compile kernels, and the choice between a tuned and a stock numba."""

import inspect
import os
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

import cpmp_heuristics.compiler.vectors  # noqa: F401 (see `extends_compiler`)
from cpmp_heuristics.compile_clock import COMPILE_CLOCK
from cpmp_heuristics.compiler.backend import Backend, rename
from cpmp_heuristics.compiler.fingerprint import CacheKey, extends_compiler, fingerprint
from cpmp_heuristics.compiler.stock import Stock
from cpmp_heuristics.compiler.struct_lowering import numba_type

extends_compiler()

Function = TypeVar("Function", bound=Callable[..., Any])

# The releases 0.N of numba that `tuned` has been tested with.
KNOWN_RELEASES = range(60, 69)
_OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def _chosen_backend() -> Backend:
    release = re.fullmatch(r"0\.(\d+)\.\d+", numba.__version__)
    is_known = release is not None and int(release[1]) in KNOWN_RELEASES
    if is_known and os.environ.get("CPMP_STOCK_NUMBA", "") in ("", "0"):
        with suppress(ImportError):  # something that it relies on is missing
            from cpmp_heuristics.compiler.tuned import Tuned

            return Tuned()
    return Stock()


BACKEND = _chosen_backend()


class _Annotated(CPUDispatcher):
    compiled_as: str | None  # its fingerprint, from the moment that it has machine code

    def compile(self, signature: Any) -> Any:
        if numba.config.DISABLE_JIT:
            raise RuntimeError("kernels cannot run as plain Python: unset NUMBA_DISABLE_JIT")
        with COMPILE_CLOCK.running(), global_compiler_lock:
            if not self.overloads:  # another thread may have come first
                made_from = fingerprint(self)
                self._make_code(made_from)
                unchanged = self.stats.cache_hits or made_from == fingerprint(self)
                self.compiled_as = made_from if unchanged else None
                self.disable_compile()  # other argument types are converted from now on
            return next(iter(self.overloads.values())).entry_point

    def compile_for_annotations(self) -> None:
        annotations = inspect.get_annotations(self.py_func)
        returned = numba_type(annotations.pop("return"))
        super().compile(returned(*map(numba_type, annotations.values())))

    def _make_code(self, made_from: str | None) -> None:
        raise NotImplementedError


class _Inner(_Annotated):
    def __call__(self, *arguments: Any) -> Any:
        raise TypeError(f"Python can only call an @entry, and {self.__name__} is a @kernel")

    def _make_code(self, made_from: str | None) -> None:
        rename(self.py_func)
        self.compile_for_annotations()


class _Entry(_Annotated):
    def _make_code(self, made_from: str | None) -> None:
        BACKEND.load_or_compile(self, CacheKey(self, made_from, type(BACKEND).__name__))


def _inner(function: Function, **more_options: bool) -> Function:
    options = _OPTIONS | BACKEND.options | {"no_cpython_wrapper": True} | more_options
    pipeline = BACKEND.kernel_pipeline
    return cast(Function, _Inner(function, targetoptions=options, pipeline_class=pipeline))


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return _inner(function)


def inlined(function: Function) -> Function:
    """A `kernel` for the hottest loops, always compiled into its callers."""
    return _inner(function, forceinline=True)


def entry(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk with all that it calls."""
    options, pipeline = _OPTIONS | BACKEND.options, BACKEND.entry_pipeline
    return cast(Function, _Entry(function, targetoptions=options, pipeline_class=pipeline))
