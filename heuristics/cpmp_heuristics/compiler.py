"""The decorators that compile kernels.

A kernel is compiled on first use, once, for the types in its annotations. It runs without the GIL
and without numba's runtime, so it cannot allocate: Python hands it its memory in a `Struct`.
"""

import contextlib
import copy
import functools
import hashlib
import inspect
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from cpmp_heuristics.compile_clock import COMPILE_CLOCK
from cpmp_heuristics.struct_lowering import numba_type

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {
    "nopython": True,
    "nogil": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
_OWN_IMPORT = re.compile(rb"^from (cpmp_heuristics[\w.]*) import", re.MULTILINE)


@functools.cache
def _source_digest(module: str) -> str:
    """A digest of a module and of every kernel module that it imports, however indirectly."""
    source = Path(inspect.getfile(sys.modules[module])).read_bytes()
    imported = "".join(_source_digest(name.decode()) for name in _OWN_IMPORT.findall(source))
    return hashlib.sha256(source + imported.encode()).hexdigest()


class _Cache(FunctionCache):
    """numba's own key misses edits in the files that a kernel calls into."""

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        digest = _source_digest(self._py_func.__module__)
        return (*super()._index_key(signature, codegen), digest, numba.config.BOUNDSCHECK)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # The inherited method first loads every typing rule, which only compiling needs.
            loaded = self._load_overload(signature, context)
        except Exception:  # a damaged cache only costs a compilation
            loaded = None
            with contextlib.suppress(OSError):
                self.flush()
        COMPILE_CLOCK.compiling |= loaded is None
        return loaded

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk must not fail a solve
            super().save_overload(signature, compiled)


class _WrappingLibrary(JITCodeLibrary):
    """Makes integer overflow wrap, which every hash relies on.

    numba tells LLVM that signed arithmetic never overflows, so it may drop terms from a hash.
    """

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            for block in function.blocks:
                for instruction in block.instructions:
                    if "nsw" in instruction.flags:
                        instruction.flags = [flag for flag in instruction.flags if flag != "nsw"]
        super().add_ir_module(module)


class _EntryCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _WrappingLibrary(self.state.targetctx.codegen(), function.__name__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _LinkOnlyLibrary(_WrappingLibrary):
    """Leaves optimisation and machine code to the entry that links it in.

    numba would do both again at each level of calls, which doubles the compilation time.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _LinkOnlyCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        codegen = copy.copy(self.state.targetctx.codegen())
        codegen.set_env = lambda name, environment: None  # it would write into the machine code
        self.state.library = _LinkOnlyLibrary(codegen, function.__name__)
        return super().compile_extra(function)


class _Annotated(CPUDispatcher):
    def compile(self, signature: Any) -> Any:
        with COMPILE_CLOCK.running(), global_compiler_lock:
            if not self.overloads:  # another thread may have come first
                annotations = inspect.get_annotations(self.py_func)
                returned = numba_type(annotations.pop("return"))
                super().compile(returned(*map(numba_type, annotations.values())))
                self.disable_compile()  # other argument types are converted from now on
            return next(iter(self.overloads.values())).entry_point


class _Inner(_Annotated):
    def __call__(self, *arguments: Any) -> Any:
        raise TypeError(f"Python can only call an @entry, and {self.__name__} is a @kernel")


class _Entry(_Annotated):
    def compile(self, signature: Any) -> Any:
        try:
            self._cache = _Cache(self.py_func)
        except RuntimeError:  # no folder is writable, so compile in every process
            COMPILE_CLOCK.compiling = True
        return super().compile(signature)


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    options = {**_OPTIONS, "no_cpython_wrapper": True}
    return cast(Function, _Inner(function, targetoptions=options, pipeline_class=_LinkOnlyCompiler))


def inlined(function: Function) -> Function:
    """A `kernel` for the hottest loops, always compiled into its callers."""
    options = {**_OPTIONS, "no_cpython_wrapper": True, "forceinline": True}
    return cast(Function, _Inner(function, targetoptions=options, pipeline_class=_LinkOnlyCompiler))


def entry(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk with all that it calls."""
    return cast(
        Function, _Entry(function, targetoptions=dict(_OPTIONS), pipeline_class=_EntryCompiler)
    )
