"""What the two event models share: the request, named families, and growth move by move."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import ClassVar

from cpmp_models.errors import InputError, PlanError, whole_number
from cpmp_models.models.limits import MEMORY_LIMIT, BuildStoppedError, ModelTooLargeError
from cpmp_models.models.switches import Switch, chosen_switches
from cpmp_models.moves import Plan
from cpmp_models.problem import Problem
from cpmp_models.result import ModelStats
from cpmp_models.rules.tables import Tables
from cpmp_models.running.run import Run

Stopped = Callable[[], bool] | None


class GrowingModel(ABC):
    """A relaxation that follows each container's first moves, and can follow more."""

    METHOD: ClassVar[str]
    SWITCHES: ClassVar[tuple[Switch, ...]]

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
        self.problem, self.bay, self._tables = problem, problem.bay, problem.tables
        self.horizon = min((n for n in (horizon, problem.max_moves) if n is not None), default=None)
        self.switches = chosen_switches(self.SWITCHES, given, problem, plain=plain, dominance=False)
        self.families: dict[str, int] = {}
        self.warm_start: Plan | None = None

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

    def _add_family(self, name: str, family: Callable[[], None], stopped: Stopped = None) -> None:
        if stopped and stopped():
            raise BuildStoppedError
        before = self._constraint_count
        family()
        self.families[name] = self.families.get(name, 0) + self._constraint_count - before

    def _require_fit(self, stays: int) -> None:
        if (needed := self._estimated_bytes(stays)) > MEMORY_LIMIT:
            raise ModelTooLargeError(
                f"the {self.METHOD} model of {self.bay.container_count + stays} events would need "
                f"about {needed / 2**30:,.1f} GB, and the limit is {MEMORY_LIMIT / 2**30:.2g} GB; "
                "use the method auto or beam"
            )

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

    def _take_warm_start(self, run: Run, plan: Plan, fits: bool | None) -> None:
        """Added constraints may forbid a warm start, so it counts only once it is seen to fit."""
        run.ledger.warm_start_moves = len(plan)
        if fits:
            run.ledger.offer_whole(plan, "warm start")
        elif fits is False:
            run.ledger.warm_start_accepted = False
            run.ledger.note("the warm start breaks a constraint of the model, and was not used")


def moves_between(tables: Tables) -> list[dict[int, int]]:
    """From each stack, the fewest allowed moves to each one that can be reached."""
    stacks = range(len(tables.start))
    distances = [{source: 0} for source in stacks]
    for source, known in enumerate(distances):
        queue = [source]
        for here in queue:
            for there in stacks:
                if there not in known and (here, there) not in tables.barred_moves:
                    known[there] = known[here] + 1
                    queue.append(there)
    return distances
