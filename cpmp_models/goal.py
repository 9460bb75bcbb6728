"""What a solve is asked for: the rules that a plan must obey, and what makes it best."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from cpmp_models.bay import Bay, well_placed_count
from cpmp_models.errors import unknown_name, whole_number
from cpmp_models.plan import Plan, Replay, broken_rule, check_plan, crane_travel
from cpmp_models.rules.rule import Rule, checked_rules

OBJECTIVES = ("moves", "travel")


@dataclass(frozen=True)
class Goal:
    rules: tuple[Rule, ...] = ()
    objective: str = "moves"
    max_moves: int | None = None

    @classmethod
    def checked(
        cls, bay: Bay, rules: Iterable[Rule], objective: str, max_moves: int | None
    ) -> Self:
        if not isinstance(objective, str) or objective not in OBJECTIVES:
            raise unknown_name("objective", objective, OBJECTIVES)
        budget = None if max_moves is None else whole_number(max_moves, "max_moves", minimum=0)
        return cls(checked_rules(bay, rules), objective, budget)

    @property
    def criteria(self) -> tuple[str, ...]:
        """What is minimised. Each one only breaks the ties of those before it."""
        first = () if self.max_moves is None else ("misplaced",)
        return (*first, "moves", *(("travel",) if self.objective == "travel" else ()))

    @property
    def reported(self) -> str:
        """The criterion that a result's status, value and bound refer to."""
        return self.objective if self.max_moves is None else "misplaced"

    def costs(self, plan: Plan, final: Bay) -> dict[str, int]:
        """The value of each criterion, in order."""
        costs = {"misplaced": final.misplaced_count, "moves": len(plan)}
        return {
            name: costs[name] if name in costs else crane_travel(plan) for name in self.criteria
        }

    def best_part(self, bay: Bay, plan: Plan) -> tuple[Plan, dict[str, int]] | None:
        """The plan with its costs, or None if it breaks a rule. An illegal plan is an error.

        Under a budget any legal moves will do: the best of their beginnings is taken.
        """
        if self.max_moves is None:
            candidates: Iterable[tuple[Plan, Bay]] = [(plan, check_plan(bay, plan))]
        else:
            candidates = _beginnings(bay, Plan(plan[: self.max_moves]))
        for part, final in candidates:
            if not self.rules or not broken_rule(self.rules, bay, list(Replay(bay, part)), final):
                return part, self.costs(part, final)
        return None


def _beginnings(bay: Bay, plan: Plan) -> Iterable[tuple[Plan, Bay]]:
    """Those that leave the dummy stacks empty: fewest misplaced first, then shortest."""
    replay, ordinary = Replay(bay, plan), len(bay.stacks)
    misplaced = [len(stack) - well_placed_count(stack) for stack in replay.stacks]
    ends = [(sum(misplaced), 0)]
    for length, step in enumerate(replay, 1):
        for changed in (step.source, step.target):
            stack = replay.stacks[changed]
            misplaced[changed] = len(stack) - well_placed_count(stack)
        if not any(replay.stacks[ordinary:]):
            ends.append((sum(misplaced), length))
    for _, length in sorted(ends):
        part = Plan(plan[:length])
        yield part, Replay(bay, part).final_bay()
