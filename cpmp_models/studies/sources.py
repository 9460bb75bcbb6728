"""The code that a user's file imports, however indirectly. Nothing is run to find it."""

import ast
import importlib.util
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.machinery import all_suffixes
from pathlib import Path

from cpmp_models.formats.files import read_bytes
from cpmp_models.studies.software import library_version

TOOLKIT = ("cpmp_models", "cpmp_heuristics")
_CODE = tuple(all_suffixes())
_SETTINGS = (".cfg", ".ini", ".json", ".toml", ".yaml", ".yml")


class Sources:
    """The files under one folder that some imports reach, by their paths from it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.files: dict[str, bytes] = {}
        self.elsewhere: set[str] = set()  # the modules that are not under the folder
        self._packages: set[Path] = set()

    def add_file(self, path: Path) -> None:
        name = path.relative_to(self.folder).as_posix()
        if name not in self.files:
            self.files[name] = source = read_bytes(path)
            for module in _imports(source) if path.suffix == ".py" else ():
                self.add_module(module, beside=path)

    def add_module(self, module: str, beside: Path | None = None) -> None:
        """`module` may end in a name within a module. A relative one starts from `beside`."""
        level = len(module) - len(module.lstrip("."))
        place = self.folder
        if level:
            if beside is None or level >= len(beside.relative_to(self.folder).parts):
                return
            place = beside.parents[level - 1]
        parts = [part for part in module.split(".") if part]
        if level or parts[0] not in TOOLKIT:
            for part in parts:
                place /= part
                if (place / "__init__.py").is_file():
                    return self._add_package(place)
                for file in (place.with_name(part + suffix) for suffix in _CODE):
                    if file.is_file():
                        return self.add_file(file)
            if not level:
                self.elsewhere.add(module)

    def _add_package(self, package: Path) -> None:
        """All of it, since its modules may load each other, or their settings, by name."""
        if package in self._packages:
            return
        self._packages.add(package)
        for folder, folders, names in os.walk(package):
            is_results = "runs.jsonl" in names
            folders[:] = sorted(
                name for name in folders if name.isidentifier() and name != "__pycache__"
            )
            for path in (Path(folder, name) for name in sorted(names)):
                wanted = path.name.endswith(_CODE if is_results else _CODE + _SETTINGS)
                if wanted and not path.name.startswith(".") and path.is_file():
                    self.add_file(path)


def state_of(modules: Iterable[str]) -> dict[str, object]:
    """For modules on the import path, and those that they import: a version, or else the files."""
    state: dict[str, object] = {}
    own: dict[Path, Sources] = {}
    waiting, seen = set(modules), set[str]()
    while waiting:
        seen.add(module := waiting.pop())
        top = module.partition(".")[0]
        if top in sys.stdlib_module_names or top in (*TOOLKIT, "__main__", ""):
            continue
        for folder in _import_folders(top):
            if is_library_folder(folder) and (version := library_version(top)):
                state[top] = version
            else:
                sources = own.setdefault(folder, Sources(folder))
                sources.add_module(module)
                state |= sources.files
                waiting |= sources.elsewhere - seen
    return state


def is_library_folder(path: str | Path) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(Path(path).parts)


def _import_folders(top: str) -> list[Path]:
    """The folders that hold a top-level module or package."""
    with suppress(ImportError, ValueError):
        if spec := importlib.util.find_spec(top):
            file = [spec.origin] if spec.origin and spec.has_location else []
            return [Path(place).parent for place in spec.submodule_search_locations or file]
    return []


def _imports(source: bytes) -> Iterator[str]:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # it is reported if the file is ever imported
        return
    for node in ast.walk(tree):
        match node:
            case ast.Import(names=names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(module=module, names=names, level=level):
                start = "." * level + (f"{module}." if module else "")
                yield from (start + alias.name for alias in names)
            case ast.Call(
                func=ast.Name(id="import_module" | "__import__")
                | ast.Attribute(attr="import_module"),
                args=[ast.Constant(value=str(name)), *_],
            ) if name.replace(".", "_").isidentifier():
                yield name
