"""The `[[methods]]` of a study. Each combination of an entry's lists is one labelled setup."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from cpmp_models.bay import Bay
from cpmp_models.errors import InputError, unknown_name, whole_number
from cpmp_models.machine import MAX_WORKERS
from cpmp_models.methods.table import METHODS, find_method
from cpmp_models.methods.warm_start import checked_warm_start
from cpmp_models.problem import Problem
from cpmp_models.solve import require_honoured, solve
from cpmp_models.studies import software
from cpmp_models.studies.fields import combinations, named, positive, spelled, table, text
from cpmp_models.studies.fingerprints import fingerprint, toolkit_fingerprint
from cpmp_models.studies.goals import GOAL_KEYS
from cpmp_models.studies.user_functions import UserFunction

# What an entry may set, and the top of the file may set for all entries.
DEFAULTS: dict[str, Any] = {"time_limit": 10.0, "workers": 1, "memory_limit": None, "grace": 20.0}
_AXES: dict[str, Any] = {"method": None, "warm_start": "best", "horizon": "auto"} | DEFAULTS
_KEYS = ("label", *_AXES, "options")
_SORTED_BAY = Bay([[1]], height=1)

Planner = str | UserFunction


class PlanLength(NamedTuple):
    """A horizon: the length of the plan that a heuristic gives, and some more."""

    heuristic: Planner
    extra: int

    def __str__(self) -> str:
        return f"{self.heuristic}{self.extra:+}" if self.extra else str(self.heuristic)


@dataclass(frozen=True, kw_only=True)
class Setup:
    label: str
    method: Planner
    warm_start: Planner | None
    horizon: int | PlanLength | None
    time_limit: float
    workers: int
    memory_limit: float | None  # GB
    grace: float  # seconds past the time limit until a run counts as hung
    options: dict[str, Any]

    @cached_property
    def id(self) -> str:
        """Changes with all that can change a result. The label cannot."""
        code = [function.digest for function in self._functions]
        code += software.program_digests(self._mip_solvers, self.options)
        versions = software.kernel_versions() | self.solver_versions
        options = self.options
        if isinstance(self.method, str):  # naming a default makes no new run
            options = find_method(self.method).settings(options)
        settings = self.settings | {"options": options}
        return fingerprint([settings, code, versions, toolkit_fingerprint()])

    @cached_property
    def solver_versions(self) -> dict[str, str]:
        """Of the solver libraries that a run may use."""
        may_hand_over = self.method == "auto"  # to CP-SAT
        if self._functions or may_hand_over or find_method(str(self.method)).loads_solver:
            sat = software.versions(["python-sat"] if self.method == "sat-events" else [])
            return software.solver_versions(self._mip_solvers) | sat
        return {}

    @property
    def _functions(self) -> list[UserFunction]:
        horizon = self.horizon.heuristic if isinstance(self.horizon, PlanLength) else None
        planners = (self.method, self.warm_start, horizon)
        return [planner for planner in planners if isinstance(planner, UserFunction)]

    @property
    def _mip_solvers(self) -> list[Any]:
        """A function is taken to use those that come with the toolkit."""
        options = self.options
        if isinstance(self.method, str):
            options = find_method(self.method).settings(options)
        named = [options["solver"]] if "solver" in options else []
        return named + ["cbc", "highs"] * bool(self._functions)

    def check_for(self, problems: Collection[Problem]) -> None:
        """Refuse a method that cannot honour these problems, or a function that cannot see them."""
        for function in self._functions:
            function.check(self.options if function is self.method else {}, problems)
        if isinstance(self.method, str):
            for problem in problems:
                require_honoured(find_method(self.method), problem)

    def check_on_this_machine(self) -> None:
        """Have the method check what only it can, such as whether its solver is installed."""
        if isinstance(self.method, str):
            left_open = (o.name for o in find_method(self.method).options if o.kind is object)
            if not self.options.keys().isdisjoint(left_open):
                solve(_SORTED_BAY, self.method, warm_start=None, workers=1, **self.options)

    @cached_property
    def settings(self) -> dict[str, Any]:
        """As they are stored."""
        return {
            "method": str(self.method),
            "warm_start": spelled(self.warm_start),
            "horizon": "auto" if self.horizon is None else str(self.horizon),
            **{name: getattr(self, name) for name in DEFAULTS},
            "options": {name: _plain(value) for name, value in self.options.items()},
        }


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Mapping):
        return {str(name): _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return getattr(value, "__name__", type(value).__name__)


def read_setups(entry: Any, defaults: Mapping[str, Any], folder: Path) -> Iterator[Setup]:
    if "rules" in table(entry, "an entry"):
        raise InputError(
            "rules belong to bays, so that all methods meet the same ones: state them in a "
            "[[bays]] entry, or at the top for all"
        )
    if stray := [name for name in GOAL_KEYS if name in entry]:
        raise InputError(
            f"{stray[0]} belongs to bays, so that all methods meet the same problem: state it in "
            "a [[bays]] entry, or at the top for all"
        )
    entry = table(entry, "an entry", _KEYS)
    if "method" not in entry:
        raise InputError("it needs a method: a name from `cpmp methods`, or 'file.py:function'")
    template = text(entry.pop("label", "{method}"), "label")
    options = table(entry.pop("options", {}), "options")
    for name in options:
        if name in _AXES or name == "seed":
            raise InputError(f"{name} is not an option; it has a key of its own")
    for values, varying in combinations(_AXES | dict(defaults) | entry | options):
        chosen = {name: values[name] for name in options}
        values |= _checked(values, chosen, folder)
        shown = values | {"horizon": "auto" if values["horizon"] is None else values["horizon"]}
        yield Setup(
            label=named(template, shown, varying),
            options=chosen,
            **{name: values[name] for name in _AXES},
        )


def _checked(values: dict[str, Any], options: dict[str, Any], folder: Path) -> dict[str, Any]:
    method = UserFunction.named_by(values["method"], folder) or find_method(values["method"]).name
    warm_start = _warm_start(values["warm_start"], folder)
    horizon = _horizon(values["horizon"], folder)
    if isinstance(method, UserFunction):
        method.check(options)
        if warm_start not in ("best", None) or horizon is not None:
            raise InputError(f"{method} is a function, so it takes no warm start and no horizon")
        warm_start = None
    else:
        known = find_method(method)
        number = 1 if isinstance(horizon, PlanLength) else horizon
        known.settings(options | ({} if number is None else {"horizon": number}))
        start = () if isinstance(warm_start, UserFunction) else warm_start
        checked_warm_start(Problem.of(_SORTED_BAY), known, start)
        warm_start = warm_start if known.takes_warm_start else None
    workers = whole_number(values["workers"], "workers", 1)
    if workers > MAX_WORKERS:
        raise InputError(f"workers must be at most {MAX_WORKERS}, not {workers}")
    memory = values["memory_limit"]
    return {
        "method": method,
        "warm_start": warm_start,
        "horizon": horizon,
        "time_limit": positive(values["time_limit"], "time_limit"),
        "workers": workers,
        "memory_limit": None if memory is None else positive(memory, "memory_limit"),
        "grace": positive(values["grace"], "grace"),
    }


def _heuristic(value: Any, what: str, others: list[str], folder: Path) -> Planner:
    if function := UserFunction.named_by(value, folder):
        function.check({})
        return function
    names = ["best", *(name for name, method in METHODS.items() if method.gives_warm_start)]
    if value not in names:
        raise unknown_name(what, value, [*others, *names])
    return str(value)


def _warm_start(value: Any, folder: Path) -> Planner | None:
    return None if value in (None, "none") else _heuristic(value, "warm start", ["none"], folder)


def _horizon(value: Any, folder: Path) -> int | PlanLength | None:
    if value in (None, "auto"):
        return None
    if not isinstance(value, str) and not callable(value):
        return whole_number(value, "horizon", 0)
    extra = 0
    if isinstance(value, str) and (match := re.fullmatch(r"(.+?)\s*([-+])\s*(\d{1,4})", value)):
        value, extra = match[1], int(match[2] + match[3])
    return PlanLength(_heuristic(value, "horizon", ["auto"], folder), extra)
