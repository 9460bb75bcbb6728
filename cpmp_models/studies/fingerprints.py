"""Short digests that change when what they stand for does, and are the same in every process."""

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

_PRESENTATION = {"cli", "report", "views", "yard"}  # packages that cannot change a run


def fingerprint(value: Any) -> str:
    return hashlib.sha256(repr(_essence(value, {})).encode()).hexdigest()[:16]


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


def _essence(value: Any, seen: dict[int, Any]) -> Any:
    """What a value is, without addresses, file names, line numbers or the order of a set."""
    if value is None or isinstance(value, str | bytes | int | float):
        return value
    if isinstance(value, types.ModuleType):
        path = getattr(value, "__file__", None)
        own = path and not _is_installed(value.__name__)
        return Path(str(path)).read_bytes() if own else value.__name__
    if id(value) in seen:
        return "..."
    parts = _parts(value)
    if parts is None:
        try:
            return cloudpickle.dumps(value)
        except (pickle.PicklingError, TypeError):
            return repr(value)
    seen[id(value)] = value
    essences = [_essence(part, seen) for part in parts]
    if not callable(value):  # whether equal data is shared is an accident
        del seen[id(value)]
    return sorted(essences, key=repr) if isinstance(value, Mapping | Set) else essences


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
    if package in sys.stdlib_module_names or package.startswith("cpmp_"):
        return True
    path = getattr(sys.modules.get(module), "__file__", None) or ""
    return package != "__main__" and ("site-packages" in path or "dist-packages" in path)


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)
