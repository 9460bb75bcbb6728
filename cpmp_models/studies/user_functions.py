"""A user's own Python function as a method, a warm start or a horizon."""

import functools
import inspect
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cpmp_heuristics.compile_clock import COMPILE_CLOCK
from cpmp_models.criteria import MOVES
from cpmp_models.errors import InputError, whole_number
from cpmp_models.moves import Plan
from cpmp_models.problem import Problem
from cpmp_models.result import Result, Status
from cpmp_models.rules.spelling import spelled
from cpmp_models.running.standalone import OWN_MODEL
from cpmp_models.studies.fields import positive
from cpmp_models.studies.fingerprints import fingerprint
from cpmp_models.studies.function_files import FunctionInFile
from cpmp_models.studies.goals import BUDGETS, PLAIN, Goal

RUN_ARGUMENTS = ("time_limit", "workers", "seed")  # given to a function that names them


@dataclass(frozen=True, kw_only=True)
class Answer:
    """What your function in a study returns when it has more to say than a plan or None.

    Attributes:
        plan: `(source, target)` pairs, counted from 0. It is replayed before it is stored.
        move_count: From a program that prints no plan. It is stored and shown as unverified, and
            serves only the objective "moves".
        lower_bound: A bound on the moves that the function has proved, for the bay and rules that
            it was given. A run for the fewest moves that meets it is "optimal".
        seconds: The function's own measure, in place of the time that the call took.
        infeasible: The function has proved that no plan obeys the rules.
        note: Is stored as the run's message.
        objective_bound: A proved bound on an objective other than the moves, in its own unit. For
            "travel", a run is "optimal" only if it meets both bounds.

    Example:
        >>> from cpmp_models import Bay, lower_bound, solve
        >>> from cpmp_models.studies import Answer
        >>> def bounded(bay):
        ...     return Answer(plan=solve(bay, "fbh").plan, lower_bound=lower_bound(bay))
        >>> bounded(Bay([[1, 2], [], []], height=2)).lower_bound
        1
    """

    plan: Iterable[Sequence[int]] | None = None
    move_count: int | None = None
    lower_bound: int = 0
    seconds: float | None = None
    infeasible: bool = False
    note: str = ""
    objective_bound: float = 0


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
        target = FunctionInFile.read((folder / file).absolute(), name)
        return cls(name, target, target.digest())

    def _loaded(self) -> AbstractContextManager[Callable[..., Any]]:
        target = self.target
        return target.loaded() if isinstance(target, FunctionInFile) else nullcontext(target)

    def check(self, options: Mapping[str, Any], problems: Collection[Problem] = ()) -> None:
        """Refuse a function that cannot be loaded, or called with a bay and these options."""
        with self._loaded() as function:
            signature = inspect.signature(function)
        stated = {name for problem in problems for name in _stated(problem)}
        given = _run_arguments(signature, options, stated)
        for name in ("rules", *BUDGETS):  # whatever its objective, a plan must keep to these
            if name in stated and name not in given:
                raise InputError(
                    f"{self.name} cannot see the study's {name}: give it a parameter `{name}`, "
                    "and no option of that name"
                )
        try:
            signature.bind(None, **dict.fromkeys(given), **options)
        except TypeError as error:
            raise InputError(f"cannot call {self.name} with a bay and options: {error}") from None

    def answer(
        self, problem: Problem, run: Mapping[str, Any], options: Mapping[str, Any]
    ) -> Answer:
        """Call the function, and check and complete what it returns."""
        run = {**run, "rules": list(problem.rules), **vars(Goal.of(problem))}
        with self._loaded() as function:
            names = _run_arguments(inspect.signature(function), options, _stated(problem))
            start = COMPILE_CLOCK.time_outside()
            returned = function(problem.bay, **{name: run[name] for name in names}, **options)
            answer = _as_answer(returned, problem)
            plan = None if answer.plan is None else Plan(answer.plan)  # a generator works here
            seconds = COMPILE_CLOCK.time_outside() - start
        if answer.seconds is not None:
            seconds = answer.seconds and positive(answer.seconds, "seconds")
        moves = answer.move_count
        if plan is not None:
            problem.check(plan)
            if moves not in (None, len(plan)):
                raise InputError(f"move_count is {moves}, but the plan has {len(plan)} moves")
            moves = len(plan)
        elif moves is not None and problem.reported != MOVES:
            raise InputError(f"the objective {problem.reported.name} needs a plan, not move_count")
        if answer.infeasible and moves is not None:
            raise InputError(f"{self.name} says that there is no plan, and gives one")
        return replace(
            answer,
            plan=plan,
            move_count=None if moves is None else whole_number(moves, "move_count", 0),
            lower_bound=whole_number(answer.lower_bound, "lower_bound", 0),
            seconds=seconds,
            objective_bound=answer.objective_bound
            and positive(answer.objective_bound, "objective_bound"),
            note=str(answer.note),
        )


def _stated(problem: Problem) -> set[str]:
    """The arguments of `solve` in which a problem differs from the plain one."""
    goal = vars(Goal.of(problem))
    names = {name for name, value in goal.items() if value != getattr(PLAIN, name)}
    return names | {"rules"} if problem.rules else names


def _run_arguments(
    signature: inspect.Signature, options: Mapping[str, Any], stated: set[str]
) -> list[str]:
    """What a function is told of its run. Its defaults stand for what the study leaves out."""
    names = [name for name in RUN_ARGUMENTS if name in signature.parameters]
    for name in ("rules", *vars(PLAIN)):
        parameter = None if name in options else signature.parameters.get(name)
        if parameter is not None and (name in stated or parameter.default is parameter.empty):
            names.append(name)
    return names


def _as_answer(returned: Any, problem: Problem) -> Answer:
    if not isinstance(returned, Result):
        return returned if isinstance(returned, Answer) else Answer(plan=returned)
    if other := _other_problem(returned, problem):
        return Answer(plan=returned.plan, note=f"its bound is not used: it was proved for {other}")
    # Under a budget the status speaks only of the plans within it, and those need not finish.
    same_budgets = all(getattr(returned, name) == getattr(problem, name) for name in BUDGETS)
    same_crane = returned.crane == problem.crane
    same_plans = same_budgets and (same_crane or problem.max_seconds is None)
    same_measure = returned.objective == problem.reported.name and (
        same_crane or returned.objective != "time"
    )
    # With fewer rules the shortest plans are others, and so is their least travel.
    same_rules = set(returned.rule_tables) == set(map(spelled, problem.rules))
    holds = same_plans and same_measure and same_rules
    unused = "its objective_bound is not used: it was proved for another problem"
    return Answer(
        plan=returned.plan,
        lower_bound=returned.lower_bound,
        infeasible=same_plans and returned.status == Status.INFEASIBLE,
        objective_bound=returned.objective_bound if holds else 0,
        note="" if holds or problem.reported == MOVES else unused,
    )


def _other_problem(result: Result, problem: Problem) -> str | None:
    """How a result's problem differs from the study's, if its bound may then be false here."""
    if result.bay != problem.bay:
        return "another bay"
    if OWN_MODEL in result.notes:
        return "a model that may have been changed"
    used = set(result.rule_tables or [None] * len(result.rules))  # None: a rule written in Python
    asked = set(map(spelled, problem.rules))
    # A further rule only takes plans away, unless it asks for an end that is not sorted.
    if None not in used and (used == asked or (used < asked and problem.must_sort)):
        return None
    return f"other rules ({', '.join(result.rules) or 'none'})"
