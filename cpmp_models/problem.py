"""The one description of a request that every method reads."""

import numbers
import reprlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple, Self

from cpmp_models.bay import Bay, slot_name, well_placed_count
from cpmp_models.crane import DEFAULT_CRANE, TICKS_A_SECOND, Crane, Tariff, time_tariff
from cpmp_models.criteria import (
    MOVES,
    TRAVEL,
    Criterion,
    Inaccessible,
    Leftover,
    Misplaced,
    Seconds,
)
from cpmp_models.errors import InputError, PlanError, unknown_name, whole_number
from cpmp_models.moves import Plan, Replay, Step
from cpmp_models.rules.faults import first_fault
from cpmp_models.rules.rule import Rule, checked_rules, is_opaque, tables_of
from cpmp_models.rules.tables import Tables

LEFTOVERS: dict[str, type[Leftover]] = {"misplaced": Misplaced, "inaccessible": Inaccessible}
OBJECTIVES = ("moves", "travel", "time", *LEFTOVERS)
LONGEST_BUDGET = 1e9  # seconds; a longer one binds no plan either


class Scored(NamedTuple):
    """A plan that passed the replay."""

    plan: Plan
    costs: dict[Criterion, int]  # in the problem's order
    finished: bool  # it sorts the bay, or reaches the target layout


@dataclass(frozen=True)
class Problem:
    """A bay, the rules that a plan must obey, and what makes a plan best."""

    bay: Bay
    rules: tuple[Rule, ...]
    tables: Tables  # of every rule that is not opaque
    objective: str = "moves"
    max_moves: int | None = None
    max_seconds: float | None = None
    crane: Crane = DEFAULT_CRANE

    @classmethod
    def of(
        cls,
        bay: Bay,
        rules: Iterable[Rule] = (),
        objective: str = "moves",
        max_moves: int | None = None,
        max_seconds: float | None = None,
        crane: Crane = DEFAULT_CRANE,
    ) -> Self:
        """Check a request. The arguments are those of `solve`."""
        require_bay(bay)
        if not isinstance(objective, str) or objective not in OBJECTIVES:
            raise unknown_name("objective", objective, OBJECTIVES)
        if max_moves is not None:
            max_moves = whole_number(max_moves, "max_moves", minimum=0)
        if max_seconds is not None:
            max_seconds = _checked_seconds(max_seconds)
        if objective in LEFTOVERS and max_moves is None and max_seconds is None:
            raise InputError(f"the objective {objective} needs a budget: max_moves or max_seconds")
        time_tariff(bay, crane)  # refuses what is no crane
        rules = checked_rules(bay, rules)
        objective = "moves" if objective == "misplaced" else objective  # any budget asks for that
        return cls(bay, rules, tables_of(bay, rules), objective, max_moves, max_seconds, crane)

    @cached_property
    def tariff(self) -> Tariff:
        return time_tariff(self.bay, self.crane)

    @property
    def max_ticks(self) -> int | None:
        if self.max_seconds is None:
            return None
        return round(min(self.max_seconds, LONGEST_BUDGET) * TICKS_A_SECOND)

    @property
    def most_moves(self) -> int | None:
        """No plan within the budgets is longer. None if there is no budget."""
        if self.max_ticks is None:
            return self.max_moves
        affordable = self.max_ticks // self.tariff.cheapest_move
        return affordable if self.max_moves is None else min(affordable, self.max_moves)

    @cached_property
    def opaque_rules(self) -> tuple[Rule, ...]:
        """Users' own `constrain` and `check`, which only the models and the replay can follow."""
        return tuple(filter(is_opaque, self.rules))

    @property
    def must_finish(self) -> bool:
        """False under a budget, where a plan may leave containers misplaced."""
        return self.max_moves is None and self.max_seconds is None

    @property
    def must_sort(self) -> bool:
        """Every plan ends sorted: there is no budget, and no unsorted target layout."""
        return self.must_finish and self.tables.ends_sorted

    @cached_property
    def criteria(self) -> tuple[Criterion, ...]:
        """What is minimised. Each one only breaks the ties of those before it."""
        effort: tuple[Criterion, ...] = (MOVES,)
        if self.objective == "travel":
            effort = (MOVES, TRAVEL)
        elif self.objective == "time" or self.max_seconds is not None:
            effort = (Seconds(self.tariff),)
        return effort if self.leftover is None else (self.leftover, *effort)

    @property
    def leftover(self) -> Leftover | None:
        """What a budget leaves undone, which then comes before any other criterion."""
        most = self.most_moves
        return None if most is None else LEFTOVERS.get(self.objective, Misplaced)(most)

    @property
    def reported(self) -> Criterion:
        """The criterion that a result's status, value and bound refer to."""
        return self.criteria[-1 if self.must_finish else 0]

    def unbudgeted(self, objective: str | None = None) -> Self:
        """The same bay and rules, to be finished."""
        objective = objective or ("moves" if self.objective in LEFTOVERS else self.objective)
        return replace(self, objective=objective, max_moves=None, max_seconds=None)

    def check(self, plan: Iterable[Sequence[int]]) -> Bay:
        """The bay after a plan, or a `PlanError` that names the plan's first fault."""
        replay = Replay(self.bay, plan)
        steps = list(replay)
        final = self.final_bay(replay)
        if self.must_sort:
            _require_sorted(final)
        if self.max_moves is not None and len(steps) > self.max_moves:
            raise PlanError(f"the plan has {len(steps)} moves, and the budget is {self.max_moves}")
        if self.max_ticks is not None and (ticks := sum(self.tariff.costs(steps))) > self.max_ticks:
            seconds = ticks / TICKS_A_SECOND
            raise PlanError(
                f"the plan takes {seconds:.3f} s, and the budget is {self.max_seconds:g}"
            )
        if fault := self.broken_rule(steps, final):
            raise PlanError(fault)
        return final

    def final_bay(self, replay: Replay) -> Bay:
        """The layout that a plan is judged by. A changed model may allow a loaded dummy stack."""
        return replay.final_bay()

    def broken_rule(self, steps: Sequence[Step], final: Bay) -> str | None:
        """The first rule that a replayed plan breaks, and how."""
        if fault := first_fault(self.tables, steps):
            return f"the plan breaks the rule {fault.rule}: {fault.how}"
        for rule in self.opaque_rules:
            how = rule.check(self.bay, steps, final)
            if how is not None and not isinstance(how, str):
                raise InputError(
                    f"{rule.name}.check must return None for a plan that obeys the rule, and "
                    f"otherwise the fault in words, not {reprlib.repr(how)}"
                )
            if how:
                return f"the plan breaks the rule {rule.name}: {how}"
        return None

    def scored(self, plan: Plan, final: Bay) -> Scored:
        """For a plan that has passed `check`."""
        costs = {criterion: criterion.value(self.bay, plan, final) for criterion in self.criteria}
        reaches_end = self.must_finish or self.tables.target is not None
        return Scored(plan, costs, reaches_end or final.misplaced_count == 0)

    def best_part(self, plan: Plan) -> Scored | None:
        """A heuristic's plan with its costs; None if it breaks a rule, which it may not have read.

        Under a budget any legal moves will do, and the best of their beginnings is taken.
        """
        parts = [plan] if self.leftover is None else self._beginnings(plan, self.leftover)
        for part in parts:
            replay = Replay(self.bay, part)
            steps = list(replay)
            final = replay.final_bay()
            if not self.broken_rule(steps, final):
                if self.must_sort:
                    _require_sorted(final)
                return self.scored(part, final)
        return None

    def _beginnings(self, plan: Plan, leftover: Leftover) -> Iterator[Plan]:
        """Those within the budgets that leave the dummy stacks empty, the best first."""
        replay, ordinary = Replay(self.bay, plan[: leftover.most_moves]), len(self.bay.stacks)
        ends = [(leftover.count(self.bay.stacks), 0)]
        for length, ticks in enumerate(accumulate(self.tariff.costs(replay)), 1):
            if self.max_ticks is not None and ticks > self.max_ticks:
                break
            if not any(replay.stacks[ordinary:]):
                ends.append((leftover.count(replay.stacks), length))
        return (Plan(plan[:length]) for _, length in sorted(ends))


def require_bay(bay: object) -> None:
    if not isinstance(bay, Bay):
        raise InputError(f"expected a Bay (see also read_bay), not {reprlib.repr(bay)}")


def _require_sorted(final: Bay) -> None:
    for number, stack in enumerate(final.stacks):
        if (tier := well_placed_count(stack)) < len(stack):
            raise PlanError(
                f"the plan is unfinished: {final.misplaced_count} misplaced at the end, "
                f"the first in {slot_name(number, tier)}"
            )


def _checked_seconds(seconds: float) -> float:
    is_number = isinstance(seconds, float | numbers.Real) and not isinstance(seconds, bool)
    if not (is_number and 0 <= seconds < float("inf")):
        raise InputError(f"max_seconds must be a number from 0, not {reprlib.repr(seconds)}")
    return float(seconds)
