"""What a solve returns, and what it reports on the way."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from cpmp_models.bay import Bay
from cpmp_models.crane import DEFAULT_CRANE, Crane, crane_time
from cpmp_models.moves import Plan


class Status(StrEnum):
    OPTIMAL = "optimal"  # the plan meets a proved bound
    FEASIBLE = "feasible"  # a plan, not proved best
    INFEASIBLE = "infeasible"  # no plan of any length exists
    UNKNOWN = "unknown"  # neither a plan nor a proof that there is none


class Phase(NamedTuple):
    name: str
    seconds: float


class TracePoint(NamedTuple):
    """The best plan's length and the bound, from `seconds` on."""

    seconds: float
    move_count: int | None
    lower_bound: int


class Progress(NamedTuple):
    """The state of a running solve. `phase` is "compiling" during first-use compilation."""

    phase: str
    seconds: float
    move_count: int | None
    lower_bound: int


@dataclass(frozen=True, kw_only=True)
class ModelStats:
    """The last model that was built."""

    horizon: int
    variables: int
    constraints: int
    lp_bound: float | None = None  # of a MIP's linear relaxation


@dataclass(frozen=True, kw_only=True)
class Result:
    status: Status
    plan: Plan | None
    lower_bound: int  # on the moves of a finished plan that obeys the rules
    objective: str = "moves"  # what `status` refers to: an objective, or "custom"
    objective_value: float | None = None
    objective_bound: float = 0
    max_moves: int | None = None
    max_seconds: float | None = None
    crane: Crane = field(default=DEFAULT_CRANE, repr=False)
    rules: tuple[str, ...] = ()  # their names
    # For each of them, JSON text of its table in a rules file; None where it is Python code.
    rule_tables: tuple[str | None, ...] = field(default=(), repr=False)
    method: str
    plan_method: str | None  # what found the plan
    bound_method: str | None  # what proved the bound, or that there is no plan
    seconds: float
    model: ModelStats | None = None
    warm_start_moves: int | None = None  # None: the method had no plan to start from
    warm_start_given: bool = False  # a model's solver was handed it
    warm_start_accepted: bool | None = None  # None: no solver was given one, or it does not say
    interrupted: bool = False
    notes: tuple[str, ...] = ()  # for a person: why there is no plan, what was skipped
    bay: Bay = field(repr=False)
    phases: tuple[Phase, ...] = field(default=(), repr=False)
    trace: tuple[TracePoint, ...] = field(default=(), repr=False)

    @property
    def move_count(self) -> int | None:
        return None if self.plan is None else len(self.plan)

    @property
    def crane_seconds(self) -> float | None:
        """How long the plan takes the result's crane."""
        return None if self.plan is None else crane_time(self.bay, self.plan, self.crane)

    def _repr_html_(self) -> str:
        from cpmp_models.views.notebook import result_html

        return result_html(self)
