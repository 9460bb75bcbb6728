"""The plans of a yard's bays, as work orders and as a summary."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from cpmp_models.formats.inventory.yard import YardBay
from cpmp_models.moves import Replay
from cpmp_models.result import Result
from cpmp_models.views.tracking import Tracker

SKIPPED = "skipped"  # for bad data
FAILED = "failed"  # its worker crashed or hung
UNFINISHED = "unfinished"  # the run was interrupted first


class WorkOrder(NamedTuple):
    """One crane move in the yard's own words. Sequence and tiers count from 1, in each bay."""

    block: str
    bay: str
    sequence: int
    container: str
    from_row: str
    from_tier: int
    to_row: str
    to_tier: int


class BaySummary(NamedTuple):
    block: str
    bay: str
    containers: int
    misplaced_before: int | None
    misplaced_after: int | None
    moves: int | None
    lower_bound: int | None  # on the moves that would sort the bay
    status: str
    note: str


@dataclass(frozen=True)
class BayPlan:
    """What came of one bay. `problems` says why it has no plan, or why it cannot be sorted."""

    source: YardBay
    status: str  # that of `result`, or else "skipped", "failed" or "unfinished"
    result: Result | None = None
    problems: tuple[str, ...] = ()

    @property
    def planned(self) -> bool:
        return self.result is not None and self.result.plan is not None

    def orders(self) -> Iterator[WorkOrder]:
        if self.result is None or self.result.plan is None:
            return
        tracker = Tracker(self.result.bay, self.result.plan)
        for number, container, step in tracker:
            yield WorkOrder(
                self.source.block,
                self.source.label,
                number,
                container.number,
                tracker.names[step.source],
                step.source_tier + 1,
                tracker.names[step.target],
                step.target_tier + 1,
            )

    def summary(self) -> BaySummary:
        source, result = self.source, self.result
        before = after = None if source.bay is None else source.bay.misplaced_count
        if result and result.plan:
            after = Replay(result.bay, result.plan).final_bay().misplaced_count
        # An unsolvable bay has the bound 0 by convention, which would mislead in a table.
        bound = result.lower_bound if result and (result.lower_bound or not before) else None
        return BaySummary(
            source.block,
            source.label,
            source.container_count,
            before,
            after,
            result.move_count if result else None,
            bound,
            self.status,
            "; ".join(self.problems),
        )


@dataclass(frozen=True)
class YardPlan:
    """A `BayPlan` for each bay of the yard, in the yard's order."""

    bays: tuple[BayPlan, ...]
    seconds: float
    interrupted: bool = False

    @property
    def complete(self) -> bool:
        """Whether every bay has a plan."""
        return all(bay.planned for bay in self.bays)

    def orders(self) -> Iterator[WorkOrder]:
        for bay in self.bays:
            yield from bay.orders()

    def summary(self) -> list[BaySummary]:
        return [bay.summary() for bay in self.bays]
