"""What a solve returns, and what it reports on the way."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from cpmp_models.bay import Bay
from cpmp_models.crane import DEFAULT_CRANE, Crane, crane_time
from cpmp_models.moves import Plan


class Status(StrEnum):
    """What a solve has found and proved. Each member equals its name in lower case.

    Attributes:
        OPTIMAL: There is a plan, and it is proved that none is better in the objective.
        FEASIBLE: There is a plan, which may or may not be the best.
        INFEASIBLE: It is proved that no plan of any length does what was asked.
        UNKNOWN: There is neither a plan nor a proof that there is none.

    Example:
        >>> from cpmp_models import Bay, Status, solve
        >>> status = solve(Bay([[1, 2]], height=2)).status
        >>> status is Status.INFEASIBLE, status == "infeasible"
        (True, True)
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


class Phase(NamedTuple):
    name: str
    seconds: float


class TracePoint(NamedTuple):
    """The best plan's length and the bound, from `seconds` on."""

    seconds: float
    move_count: int | None
    lower_bound: int


class Progress(NamedTuple):
    """The state of a running solve, as its `progress` function is told.

    Attributes:
        phase: What it is doing, such as "beam" or "build"; "compiling" on first use.
        seconds: The time so far, without that of compiling.
        move_count: The length of the best plan so far, or None.
        lower_bound: The bound on the moves that is proved so far.

    Example:
        >>> from cpmp_models import Bay, Progress, solve
        >>> reports: list[Progress] = []  # a solve this short may make none
        >>> result = solve(Bay([[1, 3], [2, 4], [1]], height=3), progress=reports.append)
        >>> curve = [(report.seconds, report.move_count) for report in reports]
    """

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
    """What `solve` returns: the best plan, what is proved about it, and how it came about.

    Look at `status` first:

    - "optimal": there is a plan, and it is proved that none is better in the `objective`.
    - "feasible": there is a plan, which may or may not be the best. None is better than
      `objective_bound`.
    - "infeasible": it is proved that no plan of any length does what was asked.
    - "unknown": there is neither a plan nor that proof. More time or another method may help.

    A result is immutable and can be pickled. `write_result` saves it as JSON.

    Attributes:
        status: A `Status`, which equals one of the four words above.
        plan: The best plan, or None. It has been replayed under the rules and the budgets.
        lower_bound: No plan that finishes the bay and obeys the rules has fewer moves, whatever
            the objective and the budgets. It is 0 where it is proved that there is no such plan.
        objective: What was minimised: "moves", "time" or "travel"; under a budget "misplaced" or
            "inaccessible"; or "custom", for an objective that was set on a model.
        objective_value: The plan's value in it: moves, seconds, stacks travelled, or containers
            left misplaced or inaccessible. None without a plan.
        objective_bound: A proved bound on that value, from below unless a model was maximised.
            For "travel" it holds among the shortest plans.
        max_moves: The budget of moves, or None.
        max_seconds: The budget of crane time, or None.
        crane: The crane that times refer to.
        rules: The names of the rules.
        rule_tables: For each rule, its table in a rules file as JSON text, or None if it is
            Python code.
        method: The method that was asked for.
        plan_method: What found the plan, which may be the warm start. None without a plan.
        bound_method: What proved the bound, or that there is no plan. None if nothing did.
        seconds: The wall time of the solve, without that of compiling on first use.
        model: The last model that was built, or None. It has the `horizon`, the numbers of
            `variables` and `constraints`, and for a MIP perhaps the `lp_bound` of its relaxation.
        warm_start_moves: The length of the plan that the method started from, or None.
        warm_start_given: Whether a model's solver was handed a plan to start from.
        warm_start_accepted: Whether the solver took that plan as its first solution. None if it
            was given none, or does not say.
        interrupted: Whether Ctrl-C ended the solve.
        notes: Remarks for a person, such as why there is no plan or what was skipped.
        bay: The bay before the plan.
        phases: `(name, seconds)` for each kind of work, such as building a model.
        trace: `(seconds, move_count, lower_bound)` at each improvement of the plan or a bound.

    Example:
        >>> from cpmp_models import Bay, solve
        >>> result = solve(Bay([[1, 2], [3], [1]], height=2))
        >>> print(result.status, result.plan, result.lower_bound)
        optimal Plan([(0, 1)]) 1
    """

    status: Status
    plan: Plan | None
    lower_bound: int
    objective: str = "moves"
    objective_value: float | None = None
    objective_bound: float = 0
    max_moves: int | None = None
    max_seconds: float | None = None
    crane: Crane = field(default=DEFAULT_CRANE, repr=False)
    rules: tuple[str, ...] = ()
    rule_tables: tuple[str | None, ...] = field(default=(), repr=False)
    method: str
    plan_method: str | None
    bound_method: str | None
    seconds: float
    model: ModelStats | None = None
    warm_start_moves: int | None = None
    warm_start_given: bool = False
    warm_start_accepted: bool | None = None
    interrupted: bool = False
    notes: tuple[str, ...] = ()
    bay: Bay = field(repr=False)
    phases: tuple[Phase, ...] = field(default=(), repr=False)
    trace: tuple[TracePoint, ...] = field(default=(), repr=False)

    @property
    def move_count(self) -> int | None:
        """The length of the plan, or None without one."""
        return None if self.plan is None else len(self.plan)

    @property
    def crane_seconds(self) -> float | None:
        """How long the plan takes the result's crane, or None without a plan."""
        return None if self.plan is None else crane_time(self.bay, self.plan, self.crane)

    def _repr_html_(self) -> str:
        from cpmp_models.views.notebook import result_html

        return result_html(self)
