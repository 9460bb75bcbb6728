"""A study's objectives, budgets and cranes. Like rules, they belong to a bay."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from cpmp_models.bay import Bay
from cpmp_models.crane import DEFAULT_CRANE, Crane
from cpmp_models.formats.crane_files import (
    crane_changes,
    crane_from_table,
    parse_seconds,
    read_crane,
)
from cpmp_models.problem import Problem
from cpmp_models.rules import Rule
from cpmp_models.studies import fields

GOAL_KEYS = ("objective", "max_moves", "max_seconds", "crane")
BUDGETS = ("max_moves", "max_seconds")
_ANY_BAY = Bay([[1]], height=1)


@dataclass(frozen=True)
class Goal:
    """These arguments of `solve`."""

    objective: str = "moves"
    max_moves: int | None = None
    max_seconds: float | None = None
    crane: Crane = DEFAULT_CRANE

    @classmethod
    def of(cls, problem: Problem) -> "Goal":
        return cls(problem.objective, problem.max_moves, problem.max_seconds, problem.crane)

    def problem(self, bay: Bay, rules: Iterable[Rule] = ()) -> Problem:
        return Problem.of(bay, rules, **vars(self))

    def table(self) -> dict[str, Any]:
        """As it is stored: what a result calls its objective, and all else that is not default."""
        if self == PLAIN:
            return {}
        table = vars(self) | {"crane": crane_changes(self.crane) or None}
        table["objective"] = self.problem(_ANY_BAY).reported.name
        if self.objective not in ("moves", table["objective"]):
            table["ties"] = self.objective  # under a budget, time and travel only break ties
        return {name: value for name, value in table.items() if value is not None}


PLAIN = Goal()


class GoalChoice(NamedTuple):
    goal: Goal
    traits: dict[str, Any]  # what `group` may name
    varying: tuple[str, ...]


def read_goals(entry: Mapping[str, Any], folder: Path) -> Iterator[GoalChoice]:
    """Each combination of an entry's lists."""
    given = {name: entry.get(name, "moves" if name == "objective" else None) for name in GOAL_KEYS}
    for values, varying in fields.combinations(given):
        objective, crane = values["objective"], values["crane"]
        moves, seconds = (None if values[name] == "none" else values[name] for name in BUDGETS)
        seconds = None if seconds is None else parse_seconds(seconds, "max_seconds")
        goal = Goal.of(Goal(objective, moves, seconds, _crane(crane, folder)).problem(_ANY_BAY))
        if not isinstance(crane, str):
            values["crane"] = crane_words(crane_changes(goal.crane)) or "default"
        yield GoalChoice(goal, values, tuple(varying))


def _crane(value: Any, folder: Path) -> Crane:
    if isinstance(value, Crane):
        return value
    if value is None or value == "default":
        return DEFAULT_CRANE
    if isinstance(value, str | os.PathLike):
        return read_crane(folder / value)
    return crane_from_table(value)


def crane_words(figures: Mapping[str, float]) -> str:
    return ", ".join(f"{name}={value:.15g}" for name, value in figures.items())


def goal_words(table: Mapping[str, Any]) -> str:
    """As in "inaccessible within 900 s; twistlock=8". No two goals have the same words."""
    units = {"max_moves": "moves", "max_seconds": "s"}
    budgets = [f"{table[name]:.15g} {unit}" for name, unit in units.items() if name in table]
    words = str(table.get("objective", "moves"))
    if budgets:
        words += f" within {' and '.join(budgets)}"
    if "ties" in table:
        words += f", then {table['ties']}"
    return f"{words}; {crane_words(table['crane'])}" if "crane" in table else words
