"""A digest of everything that decides a kernel's machine code.

It is taken from the objects in memory, which are what the compiler reads: the bytecode, each
constant, record and kernel that it names, and so on through those. Files alone would not do. They
can change after they were imported, and a constant can be set from outside its file.
"""

import enum
import functools
import hashlib
import sys
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, get_args, get_origin

import llvmlite
import numba
import numpy as np
from llvmlite import ir
from numba.core.dispatcher import Dispatcher
from numba.extending import intrinsic

from cpmp_heuristics.structs import Field, Struct

_LIBRARIES = {"llvmlite", "numba", "numpy", *sys.stdlib_module_names}  # known by their versions
_SETTINGS = ("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE")
_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes)
_Intrinsic: Any = type(intrinsic(lambda typing: None))  # numba does not export it
_compiler_parts: dict[str, str] = {}


class UnknownValueError(Exception):
    """A kernel names a value whose effect on its machine code cannot be described."""


def extends_compiler() -> None:
    """Make the calling module, as it is being run, a part of every fingerprint.

    A module that registers anything with numba must call this, since no kernel names what it
    registers. `decorators` imports each such module, so that all processes have the same ones.
    """
    frame = sys._getframe(1)
    constants = {
        name: value
        for name, value in frame.f_globals.items()
        if name.isupper() and isinstance(value, _PLAIN)
    }
    _compiler_parts[frame.f_globals["__name__"]] = digest(_code(frame.f_code), constants)


def fingerprint(kernel: Any) -> str | None:
    """The digest of a kernel and of all that it calls, or None if it cannot be told."""
    try:
        return _Walk().function(kernel)
    except UnknownValueError:
        return None


class CacheKey:
    """What an entry's machine code is stored under. Its `value` is None if that cannot be told."""

    def __init__(self, entry: Any, made_from: str | None, backend: str) -> None:
        self._entry, self._backend = entry, backend
        self.value = self._of(made_from)

    def still_holds(self) -> bool:
        """Ask after compiling: a constant or a setting may have been changed meanwhile."""
        return self.value == self._of(fingerprint(self._entry))

    def _of(self, made_from: str | None) -> str | None:
        codegen = self._entry.targetctx.codegen()
        return made_from and digest(made_from, self._backend, _toolchain(codegen))


def _toolchain(codegen: Any) -> str:
    """The digest of the compiler, its settings and the processor."""
    versions = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
    settings = [str(getattr(numba.config, name, None)) for name in _SETTINGS]
    return digest(versions, settings, codegen.magic_tuple(), sorted(_compiler_parts.items()))


def digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()


class _Walk:
    def __init__(self) -> None:
        self._digests: dict[int, str] = {}
        self._callers: list[int] = []

    def function(self, value: Any) -> str:
        # A compiled kernel is linked in as it was then, whatever has been set since.
        if hasattr(value, "compiled_as"):
            if value.compiled_as is None:
                raise UnknownValueError(value)
            return str(value.compiled_as)
        if id(value) in self._callers:
            return f"recursion {self._callers[::-1].index(id(value))}"
        if id(value) not in self._digests:
            self._callers.append(id(value))
            self._digests[id(value)] = digest(self._function(value))
            self._callers.pop()
        return self._digests[id(value)]

    def _function(self, value: Any) -> object:
        if isinstance(value, Dispatcher):
            return type(value).__name__, self._value((value.targetoptions, value.py_func))
        if isinstance(value, _Intrinsic):
            return "intrinsic", self.function(value.__wrapped__)
        names = _names(value.__code__)
        used = {name: value.__globals__[name] for name in names if name in value.__globals__}
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        given = (value.__defaults__, value.__kwdefaults__, value.__annotations__, cells, used)
        return _place(value), _code(value.__code__), self._value(given, names)

    def _value(self, value: Any, names: tuple[str, ...] = ()) -> object:
        """`names` are the attributes that may be read from a module."""
        if isinstance(value, (*_PLAIN, enum.Enum)):
            return repr(value)
        if isinstance(value, tuple | list):
            return self._value(type(value)), [self._value(item, names) for item in value]
        if isinstance(value, dict):
            return [(key, self._value(item, names)) for key, item in value.items()]
        if isinstance(value, np.ndarray | np.generic):
            return str(value.dtype), value.shape, value.strides, digest(value.tobytes())
        if isinstance(value, np.dtype | numba.types.Type | ir.Type):
            return str(value)
        if isinstance(value, ModuleType):
            return self._module(value, names)
        if get_origin(value) is not None:
            return self._value((get_origin(value), get_args(value)))
        if isinstance(value, Field):
            return type(value).__name__, self._value(vars(value))
        if isinstance(value, Dispatcher | _Intrinsic):
            return self.function(value)
        if isinstance(value, np.ufunc):
            return value.__name__
        if hasattr(value, "__qualname__") and _is_library(value.__module__):
            return value.__module__, value.__qualname__
        if isinstance(value, FunctionType):
            return self.function(value)
        if isinstance(value, type):
            return self._class(value)
        raise UnknownValueError(value)

    def _module(self, module: ModuleType, names: tuple[str, ...]) -> object:
        if _is_library(module.__name__) or id(module) in self._callers:
            return module.__name__
        self._callers.append(id(module))
        used = self._value({n: vars(module)[n] for n in names if n in vars(module)}, names)
        self._callers.pop()
        return used

    def _class(self, kind: type) -> str:
        if id(kind) not in self._digests:
            members: object
            if issubclass(kind, Struct):
                members = kind.fields
            elif issubclass(kind, enum.Enum):
                members = list(kind)
            else:
                members = [getattr(kind, name, None) for name in ("_fields", "numba_type")]
            self._digests[id(kind)] = digest(_place(kind), self._value((kind.__bases__, members)))
        return self._digests[id(kind)]


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


def _names(code: CodeType) -> tuple[str, ...]:
    """The globals and attributes that the code, or code within it, reads."""
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return tuple(sorted(set(code.co_names).union(*inner)))


def _code(code: Any) -> object:
    """Code, or a constant in it, without the path of its file: installations share a cache."""
    if isinstance(code, frozenset):
        return sorted(map(repr, code))
    if not isinstance(code, CodeType):
        return repr(code)
    variables = (code.co_argcount, code.co_varnames, code.co_freevars, code.co_cellvars)
    constants = [_code(constant) for constant in code.co_consts]
    return code.co_code.hex(), code.co_exceptiontable.hex(), code.co_names, variables, constants


def _place(value: Any) -> tuple[str, ...]:
    # A function's own `__qualname__` gets a tag when it is compiled.
    name = value.__code__.co_qualname if isinstance(value, FunctionType) else value.__qualname__
    return value.__module__, name, _source(value.__module__)


@functools.cache
def _source(module: str) -> str:
    """A second guard: an edit anywhere in a file also renews the kernels that use a part of it."""
    path = getattr(sys.modules.get(module), "__file__", None)
    try:
        return hashlib.sha256(Path(path).read_bytes()).hexdigest() if path else ""
    except OSError:
        return ""
