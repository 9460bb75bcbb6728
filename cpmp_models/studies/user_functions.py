"""A user's own Python function as a method, a warm start or a horizon."""

import ast
import functools
import inspect
import sys
import tempfile
import types
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cpmp_heuristics.compile_clock import COMPILE_CLOCK
from cpmp_models.bay import Bay
from cpmp_models.errors import InputError, unknown_name, whole_number
from cpmp_models.formats.files import read_bytes
from cpmp_models.plan import Plan, check_plan
from cpmp_models.result import Result
from cpmp_models.studies.fields import positive
from cpmp_models.studies.fingerprints import fingerprint

RUN_ARGUMENTS = ("time_limit", "workers", "seed")  # given to a function that names them


@dataclass(frozen=True, kw_only=True)
class Answer:
    """What a function returns when it has more to say than a plan or None.

    Attributes:
        plan: Is replayed before it is stored.
        move_count: From a program that prints no plan. It is stored and shown as unverified.
        lower_bound: A bound that the function has proved.
        seconds: The function's own measure, in place of the time that the call took.
    """

    plan: Iterable[Sequence[int]] | None = None
    move_count: int | None = None
    lower_bound: int = 0
    seconds: float | None = None


@dataclass(frozen=True)
class FunctionInFile:
    """A function with the source that it needs, so that a worker needs no shared disk."""

    folder: str
    sources: tuple[tuple[str, bytes], ...]  # its own file first, then the neighbours it imports
    name: str


@dataclass(frozen=True)
class UserFunction:
    name: str
    target: FunctionInFile | Callable[..., Any]
    digest: str

    def __str__(self) -> str:
        return self.name

    @classmethod
    def named_by(cls, value: Any, folder: Path) -> "UserFunction | None":
        """From a function, or from "file.py:function". None for anything else."""
        if callable(value):
            inner = value.func if isinstance(value, functools.partial) else value
            return cls(getattr(inner, "__name__", type(inner).__name__), value, fingerprint(value))
        if not isinstance(value, str) or not (".py:" in value or value.endswith(".py")):
            return None
        file, _, name = value.rpartition(":")
        if not name.isidentifier():
            raise InputError(f"name a function as 'file.py:function', not {value!r}")
        path = (folder / file).absolute()
        target = FunctionInFile(str(path.parent), tuple(_sources(path, {}).items()), name)
        return cls(name, target, fingerprint([target.sources, name]))

    def function(self) -> Callable[..., Any]:
        return _loaded(self.target) if isinstance(self.target, FunctionInFile) else self.target

    def check(self, options: Mapping[str, Any]) -> None:
        """Refuse a function that cannot be loaded, or called with a bay and these options."""
        import_path = list(sys.path)
        try:
            function = self.function()
        finally:
            sys.path[:] = import_path
        signature = inspect.signature(function)
        given = [name for name in RUN_ARGUMENTS if name in signature.parameters]
        try:
            signature.bind(None, **dict.fromkeys(given), **options)
        except TypeError as error:
            raise InputError(f"cannot call {self.name} with a bay and options: {error}") from None

    def answer(self, bay: Bay, run: Mapping[str, Any], options: Mapping[str, Any]) -> Answer:
        """Call the function, and check and complete what it returns."""
        function = self.function()
        taken = inspect.signature(function).parameters
        arguments = {name: run[name] for name in RUN_ARGUMENTS if name in taken}
        start = COMPILE_CLOCK.time_outside()
        returned = function(bay, **arguments, **options)
        answer = _as_answer(returned)
        plan = None if answer.plan is None else Plan(answer.plan)  # a generator does its work here
        seconds = COMPILE_CLOCK.time_outside() - start
        if answer.seconds is not None:
            seconds = answer.seconds and positive(answer.seconds, "seconds")
        moves = answer.move_count
        if plan is not None:
            check_plan(bay, plan)
            if moves not in (None, len(plan)):
                raise InputError(f"move_count is {moves}, but the plan has {len(plan)} moves")
            moves = len(plan)
        return replace(
            answer,
            plan=plan,
            move_count=None if moves is None else whole_number(moves, "move_count", 0),
            lower_bound=whole_number(answer.lower_bound, "lower_bound", 0),
            seconds=seconds,
        )


def _as_answer(returned: Any) -> Answer:
    if isinstance(returned, Result):
        return Answer(plan=returned.plan, lower_bound=returned.lower_bound)
    return returned if isinstance(returned, Answer) else Answer(plan=returned)


def _sources(path: Path, found: dict[str, bytes]) -> dict[str, bytes]:
    """A file, and the files beside it that it imports, however indirectly."""
    found[path.name] = source = read_bytes(path)
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError) as error:
        line = getattr(error, "lineno", 1)
        raise InputError(f"{path}: line {line}: {error.args[0]}") from None
    for node in ast.walk(tree):
        modules = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom) and node.module:
            modules = [node.module]
        for neighbour in (path.with_name(f"{module}.py") for module in modules):
            if neighbour.name not in found and neighbour.is_file():
                _sources(neighbour, found)
    return found


@functools.cache
def _loaded(target: FunctionInFile) -> Callable[..., Any]:
    folder, file = Path(target.folder), target.sources[0][0]
    if not all(_holds(folder / name, source) for name, source in target.sources):
        # This is another machine, or the files were edited after the study began.
        folder = Path(tempfile.mkdtemp())
        for name, source in target.sources:
            (folder / name).write_bytes(source)
    sys.path[:0] = [str(folder), target.folder]
    for name, _ in target.sources[1:]:  # another folder may have had a file of the same name
        sys.modules.pop(Path(name).stem, None)
    module = types.ModuleType(f"study_function_{fingerprint(target.sources)}")
    module.__file__ = str(folder / file)
    sys.modules[module.__name__] = module
    try:
        exec(compile(target.sources[0][1], module.__file__, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot import {file}: {type(error).__name__}: {error}") from None
    function: Callable[..., Any] | None = getattr(module, target.name, None)
    if not callable(function):
        functions = [name for name, value in vars(module).items() if inspect.isfunction(value)]
        raise unknown_name(f"function of {file}", target.name, functions)
    return function


def _holds(path: Path, source: bytes) -> bool:
    return path.is_file() and path.read_bytes() == source
