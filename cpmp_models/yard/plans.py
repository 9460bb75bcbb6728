"""The plans of a yard's bays, as work orders and as a summary."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from cpmp_models.bay import Bay, stack_names, well_placed_count
from cpmp_models.crane import DEFAULT_CRANE, Crane, move_seconds
from cpmp_models.formats.inventory.labels import is_lane
from cpmp_models.formats.inventory.yard import YardBay
from cpmp_models.moves import Plan, Replay
from cpmp_models.problem import Problem
from cpmp_models.result import Result
from cpmp_models.rules import MaxHeightDifference, Rule, StackHeights
from cpmp_models.views.tracking import Tracker
from cpmp_models.yard.curves import Stage
from cpmp_models.yard.records import BaySummary, Shift, Visit, WorkOrder, clock_time
from cpmp_models.yard.retrieval import Retrieval, Simulation

PARTIAL = "partial"  # its orders leave it better, but not sorted
SKIPPED = "skipped"  # for bad data
FAILED = "failed"  # its worker crashed or hung
UNFINISHED = "unfinished"  # the run was interrupted first
DEFERRED = "deferred"  # a shift leaves it for another time

ANY_LENGTH = 10**6  # a budget of moves that binds no plan

TOWER = 3  # tiers above a neighbouring row, or in the lane, from which a stack is flagged
LANE_TOWER = "tower: the lane"
SHIFT_COLUMNS = (
    "crane",
    "start",
    "end",
    "rehandles_before",
    "rehandles_after",
    "blockers_before",
    "blockers_after",
    "seconds_saved",
)


@dataclass(frozen=True)
class BayPlan:
    """What came of one bay of a yard.

    Attributes:
        source: The bay as the inventory has it.
        status: That of `result`, or else one of these. "partial" means that its orders leave it
            better but not sorted, "deferred" that a shift leaves it for another time, "skipped"
            that its data has faults, "failed" that its worker crashed or hung, and "unfinished"
            that the run was interrupted first.
        result: The result whose plan is to be carried out, or that says why there is none. None
            if the bay was not solved, or is deferred.
        problems: Why it has no plan, or why it cannot be sorted, in words.
        visit: In a shift, the `crane` that works it, with the `start` and `end` in seconds.
        unused: In a shift, the result of a bay that is deferred.
        curve: In a shift, the plans that it could choose from, by rising crane time.
        last_due: In a shift, the last priority whose rehandles count.

    Example:
        >>> from cpmp_models.yard import plan_yard, read_yard
        >>> (bay,) = plan_yard(read_yard("examples/one-bay.csv", height=5), "fbh").bays
        >>> bay.planned, next(bay.orders()).sequence
        (True, 1)
    """

    source: YardBay
    status: str
    result: Result | None = None
    problems: tuple[str, ...] = ()
    visit: Visit | None = None
    unused: Result | None = field(default=None, repr=False)
    curve: tuple[Stage, ...] = field(default=(), repr=False)
    last_due: float | None = field(default=None, repr=False)

    @property
    def planned(self) -> bool:
        """Whether it has a plan. That of a bay which is sorted already has no moves."""
        return self.result is not None and self.result.plan is not None

    @property
    def leaves_unsorted(self) -> bool:
        """Whether its plan, partial or under a budget, leaves containers misplaced."""
        result = self.result
        return bool(result and result.objective == "misplaced" and result.objective_value)

    @property
    def has_parked(self) -> bool:
        """Whether the export has a container in the bay's lane."""
        bay = self.source.bay
        return bool(bay and bay.labels and any(map(is_lane, bay.labels.rows)))

    @cached_property
    def problem(self) -> Problem | None:
        """What any plan for the bay must obey."""
        if self.source.bay is None:
            return None
        result = self.result or self.unused
        return any_plan(
            self.source.bay, self.source.rules, result.crane if result else DEFAULT_CRANE
        )

    @cached_property
    def retrieval(self) -> tuple[Retrieval, Retrieval] | None:
        """What it will take to empty the bay: as it stands, and after its orders."""
        if self.problem is None or not (self.result or self.unused):
            return None
        simulation = Simulation(self.problem, math.inf if self.last_due is None else self.last_due)
        return simulation.after(None), simulation.after(self.result.plan if self.result else None)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """The towers that the plan builds, where no rule says how high they may be."""
        if self.result is None or not self.result.plan:
            return ()
        bay = self.result.bay
        names, replay = stack_names(bay), Replay(bay, self.result.plan)
        in_lane = [step.target_tier + 1 for step in replay if is_lane(names[step.target])]
        own = self.source.own_rows
        for rule in self.source.rules:
            if isinstance(rule, MaxHeightDifference):
                own = ()
            elif isinstance(rule, StackHeights) and rule.limits[-1] < bay.height:
                in_lane = []
        pairs = [(a, b) for a in own for b in (a - 1, a + 1) if b in own]
        steps = [(len(replay.stacks[a]) - len(replay.stacks[b]), a, b) for a, b in pairs]
        grown = [(n, a, b) for n, a, b in steps if n > len(bay.stacks[a]) - len(bay.stacks[b])]
        step, high, low = max(grown, default=(0, 0, 0))
        warnings = []
        if step >= TOWER:
            warnings.append(f"tower: row {names[high]} ends {step} tiers above row {names[low]}")
        if max(in_lane, default=0) >= TOWER:
            warnings.append(f"{LANE_TOWER} is stacked {max(in_lane)} high")
        return tuple(warnings)

    def orders(self) -> Iterator[WorkOrder]:
        """The bay's moves, in the order in which they must be made."""
        if self.result is None or self.result.plan is None:
            return
        source, notation = self.source, self.source.notation
        tracker = Tracker(self.result.bay, self.result.plan)
        rows = [(name == "lane" and notation.lane_label) or name for name in tracker.names]
        times = move_seconds(self.result.bay, self.result.plan, self.result.crane)
        for (number, container, step), safe in zip(tracker, self._safe_stops, strict=True):
            ends = [
                (rows[stack], notation.floor(stack) + tier + 1)
                for stack, tier in (
                    (step.source, step.source_tier),
                    (step.target, step.target_tier),
                )
            ]
            (from_row, from_level), (to_row, to_level) = ends
            order = WorkOrder(
                source.block,
                source.label,
                number,
                container.number,
                from_row,
                notation.tiers.in_orders(from_level),
                to_row,
                notation.tiers.in_orders(to_level),
            )
            order.safe_stop, order.partial = safe, self.leaves_unsorted
            order.seconds = round(times[number - 1], 1)
            if self.visit:
                order.crane = self.visit.crane
                order.start = clock_time(self.visit.start + sum(times[: number - 1]))
            if notation.pattern:
                order.from_position, order.to_position = (
                    notation.position(container.origin, row, level) for row, level in ends
                )
            yield order

    @cached_property
    def _safe_stops(self) -> list[bool]:
        assert self.result is not None and self.result.plan is not None and self.problem
        return safe_stops(self.problem, self.result.plan)

    def summary(self) -> BaySummary:
        """The bay's counts before and after its orders, and its status."""
        source, result = self.source, self.result
        before = after = None if source.bay is None else source.bay.misplaced_count
        if result and result.plan:
            after = Replay(result.bay, result.plan).final_bay().misplaced_count
        # An unsolvable bay has the bound 0 by convention, which would mislead in a table.
        bound = result.lower_bound if result and (result.lower_bound or not before) else None
        if source.bay is not None and (parked := _parked_in_order(source.bay)):
            before = (before or 0) + parked
            after = after if self.planned else before
        return BaySummary(
            source.block,
            source.label,
            source.container_count,
            before,
            after,
            result.move_count if result else None,
            bound,
            self.status,
            "; ".join((*self.problems, *self.warnings)),
        )

    def summary_row(self, in_shift: bool) -> dict[str, Any]:
        """The summary with its times and, in a shift, the visit and what it gains."""
        seconds = self.result.crane_seconds if self.result else None
        row = self.summary()._asdict()
        row["crane_seconds"] = None if seconds is None else round(seconds, 1)
        if in_shift:
            row |= dict.fromkeys(SHIFT_COLUMNS)
            if visit := self.visit:
                row |= {
                    "crane": visit.crane,
                    "start": clock_time(visit.start),
                    "end": clock_time(visit.end),
                }
            if self.retrieval:
                before, after = self.retrieval
                row |= {
                    "rehandles_before": before.rehandles,
                    "rehandles_after": after.rehandles,
                    "blockers_before": before.blockers,
                    "blockers_after": after.blockers,
                    "seconds_saved": round(before.seconds - after.seconds, 1),
                }
        return row


@dataclass(frozen=True)
class YardPlan:
    """What `plan_yard` and `plan_shift` return.

    Attributes:
        bays: A `BayPlan` for each bay that was asked for, in the yard's order.
        seconds: The wall time that planning took, without any compilation on first use.
        interrupted: Whether Ctrl-C ended it.
        crane: The crane that the orders are timed for.
        shift: From `plan_shift`, its `hours`, `cranes` and other settings. Otherwise None.

    Example:
        >>> import pandas as pd
        >>> from cpmp_models.yard import plan_yard, read_yard
        >>> plan = plan_yard(read_yard("examples/one-bay.csv", height=5), "fbh")
        >>> pd.DataFrame(plan.summary_table())["misplaced_after"].tolist()
        [0]
    """

    bays: tuple[BayPlan, ...]
    seconds: float
    interrupted: bool = False
    crane: Crane = field(default=DEFAULT_CRANE, repr=False)
    shift: Shift | None = None

    @property
    def complete(self) -> bool:
        """Whether every bay has a plan, and none a partial one. For a shift: was considered."""
        if self.shift:
            return all(bay.status not in (SKIPPED, FAILED, UNFINISHED) for bay in self.bays)
        return all(bay.planned and bay.status != PARTIAL for bay in self.bays)

    @property
    def worked(self) -> list[BayPlan]:
        """The bays that have orders. In a shift, by crane and time."""
        bays = [bay for bay in self.bays if bay.result and bay.result.plan]
        return sorted(bays, key=lambda bay: bay.visit or ())

    @property
    def summary_columns(self) -> tuple[str, ...]:
        """The keys of `summary_table`."""
        return (*BaySummary._fields, "crane_seconds", *(SHIFT_COLUMNS if self.shift else ()))

    @property
    def order_columns(self) -> tuple[str, ...]:
        """The keys of `order_table`. It has positions only if the export does."""
        positions = any(bay.source.notation.pattern for bay in self.bays)
        return (
            *WorkOrder._fields,
            *("from_position", "to_position") * positions,
            "safe_stop",
            "plan",
            "seconds",
            *(("crane", "start") if self.shift else ()),
        )

    def order_table(self) -> list[dict[str, Any]]:
        """The orders as `write_orders` writes them, with their safe stops and times."""
        columns = self.order_columns
        return [
            {name: getattr(order, name, None) for name in columns}
            | {
                "safe_stop": "yes" if order.safe_stop else "no",
                "plan": PARTIAL if order.partial else "whole",
            }
            for order in self.orders()
        ]

    def orders(self) -> Iterator[WorkOrder]:
        """Every work order, bay by bay in the order of `worked`."""
        for bay in self.worked:
            yield from bay.orders()

    def summary(self) -> list[BaySummary]:
        """A `BaySummary` for each bay."""
        return [bay.summary() for bay in self.bays]

    def summary_table(self) -> list[dict[str, Any]]:
        """The summary as `write_summary` writes it, with times and a shift's gains."""
        return [bay.summary_row(self.shift is not None) for bay in self.bays]


def _parked_in_order(bay: Bay) -> int:
    """Everything in the lane is misplaced. These are the ones that the bay does not count so."""
    stacks = zip(stack_names(bay), bay.stacks, strict=False)
    return sum(well_placed_count(stack) for name, stack in stacks if bay.labels and is_lane(name))


def any_plan(
    bay: Bay, rules: Sequence[Rule], crane: Crane, max_moves: int | None = None
) -> Problem:
    """The problem whose check takes every safe plan, whether or not it sorts the bay."""
    return Problem.of(
        bay, rules, max_moves=ANY_LENGTH if max_moves is None else max_moves, crane=crane
    )


def safe_stops(problem: Problem, plan: Plan) -> list[bool]:
    """For each move, whether the plan would be a legal one if it ended there."""
    bay = problem.bay
    replay, steps, stops = Replay(bay, plan), [], []
    for step in replay:
        steps.append(step)
        safe = not any(replay.stacks[len(bay.stacks) :])
        if safe and problem.rules:
            layout = Bay(replay.containers[: len(bay.stacks)], bay.height, bay.dummy_stacks)
            safe = problem.broken_rule(steps, layout) is None
        stops.append(safe)
    return stops
