"""What the two event models share: the request, named families, and growth move by move."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar, NamedTuple

from cpmp_models.errors import InputError, PlanError, whole_number
from cpmp_models.models.changes import OpenEnded, overridden
from cpmp_models.models.limits import MEMORY_LIMIT, BuildStoppedError, ModelTooLargeError
from cpmp_models.models.switches import EVENT_SWITCHES, chosen_switches
from cpmp_models.moves import Plan
from cpmp_models.problem import Problem
from cpmp_models.result import ModelStats, Result
from cpmp_models.running.run import Run
from cpmp_models.running.standalone import solve_standalone

Stopped = Callable[[], bool] | None
Values = Mapping[int, float]  # of a solution's variables, by a key that each model chooses


LAST_FAMILY = "dummy_stacks_end_empty"
LIMITS = ("move_limit", "misplaced_limit", "waste_limit")  # rows that each round rewrites


class RuleFamilies(NamedTuple):
    """The methods that state the rules, each with something that is true if the rules need it."""

    of_events: Mapping[str, object]
    of_stays: Mapping[str, object]
    of_bay: Mapping[str, object]


class GrowingModel(ABC):
    """A relaxation that follows each container's first moves, and can follow more."""

    METHOD: ClassVar[str]
    # The methods that state the plain model: for each new event or stay, and once for the bay.
    EVENT_FAMILIES: ClassVar[tuple[str, ...]] = ()
    STAY_FAMILIES: ClassVar[tuple[str, ...]]
    BAY_FAMILIES: ClassVar[tuple[str, ...]]

    def __init__(
        self, problem: Problem, horizon: int | None, plain: bool, given: Mapping[str, bool | None]
    ) -> None:
        if problem.opaque_rules:
            raise InputError(
                f"{self.METHOD} cannot honour the rule {problem.opaque_rules[0].name}, whose "
                "constraints are on time steps; use StepModel or FlowModel"
            )
        if horizon is not None:
            horizon = whole_number(horizon, "the horizon", minimum=0)
        self.horizon = min((n for n in (horizon, problem.max_moves) if n is not None), default=None)
        if fixed := [name for name in LIMITS if hasattr(self, name)]:
            raise InputError(
                f"{fixed[0]} cannot be overridden, as refinement sets it in each round; "
                "give a horizon, or add a constraint of your own"
            )
        self._dummies_may_hold = bool(overridden(self, [LAST_FAMILY]))
        if self._dummies_may_hold:
            problem = OpenEnded.like(problem, unsorted=False, in_dummy_stacks=True)
        self.problem, self.bay, self._tables = problem, problem.bay, problem.tables
        always = (self.EVENT_FAMILIES, self.STAY_FAMILIES, self.BAY_FAMILIES)
        self._of_events, self._of_stays, self._of_bay = (
            [*names, *(name for name, needed in of_rules.items() if needed)]
            for names, of_rules in zip(always, self._rule_families(), strict=True)
        )
        growing = [*self._of_events, *self._of_stays]
        self._changed = overridden(self, [*growing, *self._of_bay, LAST_FAMILY])
        self.switches = self._chosen_cuts(plain, given)
        self.families = dict.fromkeys(growing, 0)
        self.warm_start: Plan | None = None
        self._family = "added"  # the one that is being stated
        self._objective = ""  # the model's own, as text
        self._values: Values | None = None

    @property
    @abstractmethod
    def stats(self) -> ModelStats:
        """The model's size as it stands. With no horizon, the most moves that it can count."""

    @property
    @abstractmethod
    def most_counted(self) -> int:
        """The most moves that a solution can count. A higher limit restricts nothing."""

    @property
    @abstractmethod
    def _constraint_count(self) -> int: ...

    @abstractmethod
    def _estimated_bytes(self, stays: int) -> int: ...

    @abstractmethod
    def _rule_families(self) -> RuleFamilies: ...

    @abstractmethod
    def _objective_text(self) -> str: ...

    @abstractmethod
    def dummy_stacks_end_empty(self) -> None:
        """The last family. Without it, containers may stay in a dummy stack, in any order."""

    @property
    def _has_own_objective(self) -> bool:
        return self._objective_text() == self._objective

    def _chosen_cuts(self, plain: bool, given: Mapping[str, bool | None]) -> dict[str, bool]:
        """A cut goes with any overridden family that it rests on."""
        chosen = chosen_switches(EVENT_SWITCHES, given, self.problem, plain=plain, dominance=False)
        for cut in EVENT_SWITCHES:
            if lost := self._changed | overridden(self, cut.needs):
                if given.get(cut.name):
                    raise InputError(f"{cut.name} rests on {min(lost)}, which is overridden")
                chosen[cut.name] = False
        return chosen

    def _add_whole_families(self, stopped: Stopped) -> None:
        cuts = [name for name, on in self.switches.items() if on]
        if not self.problem.must_sort:  # the others rest on a sorted end
            cuts = [name for name in cuts if name == "crowding_cut"]
        for name in [*self._of_bay, *cuts, LAST_FAMILY]:
            poll(stopped)
            self._add_family(name)

    def _add_family(self, name: str, *part: object) -> None:
        """An override that has no use for the event or stay need not take it."""
        family = getattr(self, name)
        if name in self._changed and not inspect.signature(family).parameters:
            part = ()
        with self._stating(name):
            family(*part)

    @contextmanager
    def _stating(self, name: str) -> Iterator[None]:
        before, self._family = self._constraint_count, name
        try:
            yield
        finally:
            self._family = "added"
        self.families[name] = self.families.get(name, 0) + self._constraint_count - before

    @staticmethod
    def _checked_range(name: str, low: int, high: int) -> tuple[int, int]:
        low = whole_number(low, f"the lower limit of {name!r}")
        return low, whole_number(high, f"the upper limit of {name!r}", minimum=low)

    def _require_fit(self, stays: int) -> None:
        if (needed := self._estimated_bytes(stays)) > MEMORY_LIMIT:
            raise ModelTooLargeError(
                f"the {self.METHOD} model of {self.bay.container_count + stays} events would need "
                f"about {needed / 2**30:,.1f} GB, and the limit is {MEMORY_LIMIT / 2**30:.2g} GB; "
                "use the method auto or beam"
            )

    def _may_end_on(self, upper: int, lower: int, stack: int) -> bool:
        """Whether one kind may end directly on another."""
        in_any_order = not self.problem.must_sort or stack >= len(self.bay.stacks)
        is_barred = (upper, lower) in self._tables.barred_end_stacking
        return not is_barred and (in_any_order or self._tables.in_order(upper, lower))

    def _checked_warm_start(self, moves: Iterable[Sequence[int]]) -> Plan:
        try:
            plan = Plan(moves)
            self.problem.check(plan)
        except PlanError as error:
            raise PlanError(f"illegal warm start: {error}") from None
        if self.horizon is not None and len(plan) > self.horizon:
            raise PlanError(
                f"the warm start has {len(plan)} moves, and the horizon is {self.horizon}"
            )
        return plan

    def offer_to(self, run: Run, plan: Plan, values: Values, method: str) -> None:
        """Replay a solution's plan for a run, and keep the values of the best."""
        best = run.ledger.best
        try:
            run.ledger.offer_whole(plan, method)
        except PlanError as error:
            raise InputError(f"the model allows a plan that fails the replay: {error}") from None
        if run.ledger.best is not best:
            self._values = values

    def _solve_alone(self, work: Callable[[Run], None], root: bool = True, **limits: Any) -> Result:
        if not self._has_own_objective:
            raise InputError(
                f"{self.METHOD} only minimises moves, on which its refinement rests; "
                "StepModel and FlowModel take another objective"
            )
        self._values = None
        root = root and not self._changed
        return solve_standalone(self.problem, self.METHOD, work, root=root, **limits)

    def _value(self, constant: float, coefficients: Iterable[tuple[int, float]]) -> float:
        if self._values is None:
            raise InputError("the model has no solution to read: `solve` has not returned a plan")
        try:
            value = constant + sum(c * self._values[key] for key, c in coefficients)
        except KeyError:
            raise InputError("the term has a variable that the solved model did not have") from None
        return round(value) if value == round(value) else value


def poll(stopped: Stopped) -> None:
    if stopped and stopped():
        raise BuildStoppedError
