"""The decorators that compile kernels.

A kernel is compiled on first use, once, for the types in its annotations. It runs without the GIL
and without numba's runtime, so it cannot allocate: Python hands it its memory in a `Struct`.
"""

import contextlib
import copy
import inspect
import pickle
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

import cpmp_heuristics.vectors  # noqa: F401 (see `extends_compiler`)
from cpmp_heuristics.compile_clock import COMPILE_CLOCK
from cpmp_heuristics.disk_cache import DiskCache
from cpmp_heuristics.fingerprint import digest, extends_compiler, fingerprint, toolchain
from cpmp_heuristics.struct_lowering import numba_type

extends_compiler()

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {
    "nopython": True,
    "nogil": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


class _Cache(NullCache):
    """Stands in for numba's cache, whose key misses what a kernel calls, and can outlive it."""

    def __init__(self, entry: Any, made_from: str | None) -> None:
        function = entry.py_func
        name = f"{function.__module__.removeprefix('cpmp_heuristics.')}.{function.__name__}"
        self._entry, self._disk = entry, DiskCache(name, Path(inspect.getfile(function)))
        self._sought = self._key(made_from)

    def _key(self, made_from: str | None) -> str | None:
        return made_from and digest(made_from, toolchain(self._entry.targetctx.codegen()))

    def load_overload(self, signature: Any, context: Any) -> Any:
        code = self._sought and self._disk.load(self._sought)
        if code:
            with contextlib.suppress(Exception):  # code that cannot be loaded is made again
                return CompileResult._rebuild(context, *pickle.loads(code))
        COMPILE_CLOCK.announce_compilation()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # A constant or a setting may have been changed meanwhile, and an address in the code
        # would hold for this process alone.
        unchanged = self._sought == self._key(fingerprint(self._entry))
        if self._sought and unchanged and not compiled.library.has_dynamic_globals:
            self._disk.save(self._sought, serialize.dumps(compiled._reduce()))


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


class _Compiler(Compiler):
    """Gives machine code a name that no other process gives.

    numba counts from 1 in each. Of two stored kernels of one name, the first to be loaded would
    then run for both.
    """

    def _compile_bytecode(self) -> Any:
        self.state.func_id.unique_id = uuid.uuid4().int
        return super()._compile_bytecode()


class _EntryCompiler(_Compiler):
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


class _LinkOnlyCompiler(_Compiler):
    def compile_extra(self, function: Any) -> Any:
        codegen = copy.copy(self.state.targetctx.codegen())
        codegen.set_env = lambda name, environment: None  # it would write into the machine code
        self.state.library = _LinkOnlyLibrary(codegen, function.__name__)
        return super().compile_extra(function)


class _Annotated(CPUDispatcher):
    compiled_as: str | None  # its fingerprint, from the moment that it has machine code

    def compile(self, signature: Any) -> Any:
        if numba.config.DISABLE_JIT:
            raise RuntimeError("kernels cannot run as plain Python: unset NUMBA_DISABLE_JIT")
        with COMPILE_CLOCK.running(), global_compiler_lock:
            if not self.overloads:  # another thread may have come first
                made_from = fingerprint(self)
                self._cache = self._new_cache(made_from)
                annotations = inspect.get_annotations(self.py_func)
                returned = numba_type(annotations.pop("return"))
                super().compile(returned(*map(numba_type, annotations.values())))
                unchanged = self._cache_hits or made_from == fingerprint(self)
                self.compiled_as = made_from if unchanged else None
                self.disable_compile()  # other argument types are converted from now on
            return next(iter(self.overloads.values())).entry_point

    def _new_cache(self, made_from: str | None) -> Any:
        return NullCache()


class _Inner(_Annotated):
    def __call__(self, *arguments: Any) -> Any:
        raise TypeError(f"Python can only call an @entry, and {self.__name__} is a @kernel")


class _Entry(_Annotated):
    def _new_cache(self, made_from: str | None) -> Any:
        return _Cache(self, made_from)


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
