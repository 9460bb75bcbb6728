"""What a method is handed: the problem, a clock, and a ledger to report to."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from cpmp_models.errors import InputError, whole_number
from cpmp_models.machine import MAX_WORKERS, core_count
from cpmp_models.problem import Problem
from cpmp_models.result import Result, Status
from cpmp_models.rules.spelling import spelled
from cpmp_models.running.clock import Clock
from cpmp_models.running.ledger import Ledger

if TYPE_CHECKING:
    from cpmp_heuristics.layout import Layout


@dataclass(frozen=True)
class Run:
    problem: Problem
    method: str
    clock: Clock
    ledger: Ledger
    workers: int
    seed: int
    cold: bool = False  # the user asked for no warm start

    @classmethod
    def start(
        cls,
        problem: Problem,
        method: str,
        *,
        time_limit: float,
        workers: int | None,
        seed: int,
        cold: bool = False,
    ) -> Self:
        """Check the limits, and start the clock."""
        clock = Clock(time_limit)
        workers = core_count() if workers is None else whole_number(workers, "workers", 1)
        if workers > MAX_WORKERS:
            raise InputError(f"workers must be at most {MAX_WORKERS}, not {workers}")
        seed = whole_number(seed, "the seed") % 2**31
        return cls(problem, method, clock, Ledger(problem, clock), workers, seed, cold)

    def layout(self) -> "Layout":
        """The bay without its rules, as the kernels take it."""
        from cpmp_heuristics.layout import Layout

        bay = self.problem.bay
        return Layout.of(bay.stacks, bay.height, bay.dummy_stacks)

    def result(self, *, interrupted: bool = False) -> Result:
        problem, entries = self.problem, self.ledger.snapshot()
        if entries["status"] == Status.UNKNOWN:
            entries["notes"] += (self._what_was_tried(interrupted),)
        return Result(
            **entries,
            objective=problem.reported.name,
            max_moves=problem.max_moves,
            max_seconds=problem.max_seconds,
            crane=problem.crane,
            rules=tuple(rule.name for rule in problem.rules),
            rule_tables=tuple(map(spelled, problem.rules)),
            method=self.method,
            seconds=self.clock.seconds,
            interrupted=interrupted,
            bay=problem.bay,
            phases=self.clock.phases(),
        )

    def _what_was_tried(self, interrupted: bool) -> str:
        obeying = " that obeys the rules" if self.problem.rules else ""
        if interrupted:
            until = "before it was interrupted"
        elif self.clock.remaining:
            until = "within its own limits"
        else:
            until = f"in {self.clock.time_limit:g} s; more time may find one"
        return f"{self.method} found no plan{obeying} {until}"
