"""A function named as "file.py:function". It runs from the source that the study was keyed by."""

import ast
import functools
import inspect
import sys
import tempfile
import types
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path, PurePosixPath
from typing import Any, Self

from cpmp_models.errors import InputError, unknown_name
from cpmp_models.studies.fingerprints import fingerprint
from cpmp_models.studies.sources import Sources, state_of

Files = tuple[tuple[str, bytes], ...]


@dataclass(frozen=True)
class FunctionInFile:
    """A function with the files that it needs, so that a worker needs no shared disk."""

    folder: str
    files: Files  # its own first, then those under its folder that it imports
    name: str
    other_imports: frozenset[str] = field(compare=False)

    @classmethod
    def read(cls, path: Path, name: str) -> Self:
        sources = Sources(path.parent)
        sources.add_file(path)
        try:
            ast.parse(sources.files[path.name])
        except (SyntaxError, ValueError) as error:
            line = getattr(error, "lineno", 1)
            raise InputError(f"{path}: line {line}: {error.args[0]}") from None
        files = tuple(sources.files.items())
        return cls(str(path.parent), files, name, frozenset(sources.elsewhere))

    def digest(self) -> str:
        with self.loaded():  # the file may add to the import path
            return fingerprint([self.files, self.name, state_of(self.other_imports)])

    @contextmanager
    def loaded(self) -> Iterator[Callable[..., Any]]:
        """The function, while imports find its files."""
        program = _program(self.folder, self.files)
        with program.importable():
            members = vars(program.main_module)
            if not callable(function := members.get(self.name)):
                functions = [name for name, value in members.items() if inspect.isfunction(value)]
                raise unknown_name(f"function of {self.files[0][0]}", self.name, functions)
            yield function


class _Program:
    """One file and its modules, kept apart from another's: two folders may each have a `lib`."""

    def __init__(self, home: str, files: Files) -> None:
        folder = Path(home)
        if not all(_holds(folder / name, content) for name, content in files):
            # This is another machine, or the files were edited after the study began.
            folder = Path(tempfile.mkdtemp())
            for name, content in files:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(content)
        self._main = folder / files[0][0]
        self._name = f"study_function_{fingerprint(files)}"
        self._sources = {folder / name: text for name, text in files if name.endswith(".py")}
        paths = (PurePosixPath(name) for name, _ in files[1:] if name.endswith(".py"))
        self._top_modules = {path.parts[0].removesuffix(".py") for path in paths}
        self._modules: dict[str, types.ModuleType] = {}
        self._import_path = [str(folder), home, *sys.path]

    @functools.cached_property
    def main_module(self) -> types.ModuleType:
        module = sys.modules[self._name] = types.ModuleType(self._name)
        module.__file__ = str(self._main)
        try:
            exec(compile(self._sources[self._main], self._main, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            cause = f"{type(error).__name__}: {error}"
            raise InputError(f"cannot import {self._main.name}: {cause}") from None
        return module

    @contextmanager
    def importable(self) -> Iterator[None]:
        others, their_path = self._swap(self._modules), list(sys.path)
        sys.path[:] = self._import_path
        sys.meta_path.insert(sys.meta_path.index(PathFinder), self)
        try:
            yield
        finally:
            sys.meta_path.remove(self)
            self._modules, self._import_path = self._swap(others), list(sys.path)
            sys.path[:] = their_path

    def _swap(self, modules: dict[str, types.ModuleType]) -> dict[str, types.ModuleType]:
        """Put these in the place of the imported modules that bear our files' names."""
        names = list(sys.modules) if self._top_modules else []
        taken = {n: sys.modules.pop(n) for n in names if n.partition(".")[0] in self._top_modules}
        sys.modules.update(modules)
        return taken

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: types.ModuleType | None = None
    ) -> ModuleSpec | None:
        """Python's import hook."""
        spec = PathFinder.find_spec(name, path)
        if spec is None or spec.origin is None or Path(spec.origin) not in self._sources:
            return None
        spec.loader = _HeldLoader(name, spec.origin, self._sources[Path(spec.origin)])
        return spec


class _HeldLoader(SourceFileLoader):
    """The file may have changed since, and its cached bytecode misses an edit within a second."""

    def __init__(self, name: str, path: str, source: bytes) -> None:
        super().__init__(name, path)
        self._source = source

    def get_code(self, fullname: str) -> types.CodeType:
        return compile(self._source, self.path, "exec", dont_inherit=True)


_program = functools.cache(_Program)


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content
