"""Short digests that change when what they stand for does, and are the same in every process."""

import dis
import functools
import hashlib
import inspect
import pickle
import sys
import types
from collections.abc import Iterator, Mapping, Set
from pathlib import Path
from typing import Any

import cloudpickle

import cpmp_heuristics
import cpmp_models
from cpmp_models.studies.sources import TOOLKIT, is_library_folder, state_of

_PRESENTATION = {"cli", "report", "views", "yard"}  # packages that cannot change a run


def fingerprint(value: Any) -> str:
    modules: set[str] = set()
    essence = _essence(value, {}, modules)
    if imported := state_of(modules):
        essence = essence, sorted(imported.items())
    return hashlib.sha256(repr(essence).encode()).hexdigest()[:16]


@functools.cache
def toolkit_fingerprint() -> str:
    """Of the toolkit's source, since a clone changes without a new version."""
    sources = {
        name.as_posix(): (folder.parent / name).read_text(encoding="utf-8")
        for folder in (Path(package.__path__[0]) for package in (cpmp_models, cpmp_heuristics))
        for name in (path.relative_to(folder.parent) for path in folder.rglob("*.py"))
        # An editor's lock file, such as .#solve.py, is no module and cannot be read.
        if name.stem.isidentifier() and _PRESENTATION.isdisjoint(name.parts)
    }
    return fingerprint(sources)


def _essence(value: Any, seen: dict[int, Any], modules: set[str]) -> Any:
    """What a value is, without addresses, file names, line numbers or the order of a set.

    `modules` gains those that a worker will import for it, whose files or versions count too.
    """
    if value is None or isinstance(value, str | bytes | int | float):
        return value
    modules.update(_modules_for(value))
    if isinstance(value, types.ModuleType):
        return value.__name__
    if id(value) in seen:
        return "..."
    parts = _parts(value)
    if parts is None:
        try:
            return cloudpickle.dumps(value)
        except (pickle.PicklingError, TypeError):
            return repr(value)
    seen[id(value)] = value
    essences = [_essence(part, seen, modules) for part in parts]
    if not callable(value):  # whether equal data is shared is an accident
        del seen[id(value)]
    return sorted(essences, key=repr) if isinstance(value, Mapping | Set) else essences


def _modules_for(value: Any) -> Iterator[str]:
    if isinstance(value, types.ModuleType):
        yield value.__name__
        if getattr(value, "__file__", None) is None:  # a folder without __init__.py
            parts = (part for part in vars(value).values() if inspect.ismodule(part))
            yield from (part.__name__ for part in parts)
    elif isinstance(value, types.CodeType):
        module = ""
        for instruction in dis.get_instructions(value):
            if instruction.opname == "IMPORT_NAME":
                yield (module := instruction.argval)
            elif instruction.opname == "IMPORT_FROM":
                yield f"{module}.{instruction.argval}"
    else:
        named = value if hasattr(value, "__qualname__") else type(value)
        # A function within a function travels by value; any other is imported by its name.
        if "<" not in str(named.__qualname__):
            yield str(getattr(named, "__module__", "builtins"))
        elif isinstance(value, types.FunctionType):
            yield value.__globals__.get("__package__") or ""  # for its relative imports


def _parts(value: Any) -> list[Any] | None:
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, list | tuple | Set):
        return list(value)
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, types.MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, types.CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, types.FunctionType):
        if _is_installed(value.__module__):
            return [value.__module__, value.__qualname__]
        closure = [cell.cell_contents for cell in value.__closure__ or ()]
        used = {name: value.__globals__.get(name) for name in _names(value.__code__)}
        return [value.__code__, value.__defaults__, value.__kwdefaults__, closure, used]
    if inspect.isclass(value):
        if _is_installed(value.__module__):
            return [value.__module__, value.__qualname__]
        members = vars(value).items()
        own = {k: v for k, v in members if not k.startswith("_") or inspect.isfunction(v)}
        return [value.__bases__, own]
    if hasattr(value, "__wrapped__"):  # cached or compiled
        return [value.__wrapped__]
    if not _is_installed(type(value).__module__) and hasattr(value, "__dict__"):
        return [type(value), vars(value)]
    return None


def _is_installed(module: str) -> bool:
    """It comes from Python, a library or this toolkit, as opposed to the user's own files."""
    package = str(module).partition(".")[0]
    if package in sys.stdlib_module_names or package in TOOLKIT:
        return True
    path = getattr(sys.modules.get(module), "__file__", None) or ""
    return package != "__main__" and is_library_folder(path)


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)
