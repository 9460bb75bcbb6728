"""What the API, the command line and studies know about a method."""

import math
import numbers
import pkgutil
import reprlib
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

from cpmp_heuristics.compile_clock import COMPILE_CLOCK
from cpmp_models.errors import InputError, unknown_name, whole_number
from cpmp_models.problem import Problem
from cpmp_models.running.run import Run

_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Option:
    """A method's keyword argument. Values may come as text, as they do from the command line."""

    name: str
    kind: type  # bool, int, float or str; `object` leaves the check to the method
    default: Any
    help: str
    minimum: int | None = None
    maximum: int | None = None
    choices: tuple[str, ...] = ()

    def checked(self, value: Any) -> Any:
        if self.kind is object or (value is None and self.default is None):
            return value
        if self.choices and not (isinstance(value, str) and value in self.choices):
            raise unknown_name(self.name, value, self.choices)
        try:
            value = self._converted(value)
        except (KeyError, ValueError):
            expected = {bool: "true or false", int: "a whole number", float: "a number"}
            raise InputError(
                f"{self.name} must be {expected.get(self.kind, 'text')}, not {reprlib.repr(value)}"
            ) from None
        if self.minimum is not None and value < self.minimum:
            raise InputError(f"{self.name} must be at least {self.minimum}, not {value}")
        if self.maximum is not None and value > self.maximum:
            raise InputError(f"{self.name} must be at most {self.maximum}, not {value}")
        return value

    def _converted(self, value: Any) -> Any:
        if self.kind is bool:
            return _TRUTH[str(value).lower()]
        if isinstance(value, str):
            value = self.kind(value)
        if self.kind is int:
            return whole_number(value, self.name)
        if self.kind is float and isinstance(value, numbers.Real) and math.isfinite(value):
            return float(value)
        if self.kind is str and isinstance(value, str):
            return value
        raise ValueError(value)


# What every method that hands a model to a solver takes.
MODEL_OPTIONS = (
    Option(
        "horizon", int, None, "The most moves allowed; by default, the warm start's.", minimum=0
    ),
    # The pipeline forgets the root bound for it (`Ledger.restart_proof`).
    Option("model_proof", bool, False, "Leave the whole proof to the model: use no other bound."),
    Option("solver_parameters", object, None, "The solver's own, as name=value,name=value."),
    Option("solver_log", bool, False, "Show the solver's log on standard error."),
)


@dataclass(frozen=True, kw_only=True)
class Method:
    name: str
    summary: str
    source: str
    runner: str  # "module:function", imported on use; called with the run and the options
    proves: bool = False  # given time, it proves its plan optimal
    takes_warm_start: bool = False
    gives_warm_start: bool = False
    searches_itself: bool = False  # it needs no beam search for warm_start="best"
    loads_solver: bool = False  # its imports count as solving time; those of kernels do not
    honours_rules: bool = False
    built_in_rules_only: bool = False  # it reads the tables, and no rule's own `constrain`
    objectives: tuple[str, ...] = ("moves",)
    honours_budget: bool = False  # max_moves
    options: tuple[Option, ...] = ()
    check: Callable[[Mapping[str, Any], Problem], None] | None = (
        None  # refuses bad settings at once
    )

    def cannot_honour(self, problem: Problem) -> str | None:
        """The first part of the problem that this method cannot work to, by name."""
        if problem.rules and not self.honours_rules:
            return f"the rule {problem.rules[0].name}"
        if problem.opaque_rules and self.built_in_rules_only:
            return f"the rule {problem.opaque_rules[0].name}"
        if problem.objective not in self.objectives:
            return f"the objective {problem.objective}"
        if problem.max_seconds is not None and "time" not in self.objectives:
            return "a time budget (max_seconds)"
        if not problem.must_finish and not self.honours_budget:
            return "a move budget (max_moves)"
        return None

    def settings(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Every option's value: the checked ones in `given`, and defaults for the rest."""
        known = {option.name: option for option in self.options}
        for name in given:
            if name not in known:
                raise unknown_name(f"{self.name} option", name, known)
        return {
            name: option.checked(given[name]) if name in given else option.default
            for name, option in known.items()
        }

    def execute(self, run: Run, settings: Mapping[str, Any]) -> None:
        with run.clock.phase(self.name):
            with nullcontext() if self.loads_solver else COMPILE_CLOCK.running():
                runner = pkgutil.resolve_name(self.runner)
            runner(run, **settings)
