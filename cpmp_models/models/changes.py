"""What a subclass has changed in a builder, and the problem that its model then states."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Self

from cpmp_models.bay import Bay
from cpmp_models.criteria import Misplaced
from cpmp_models.moves import Plan, Replay
from cpmp_models.problem import Problem, Scored


def overridden(model: object, names: Iterable[str]) -> frozenset[str]:
    """Those of these methods that are a user's code. Nothing may rest on what ours would add."""

    def is_ours(name: str) -> bool:
        method = getattr(type(model), name)
        module = getattr(method, "__globals__", {}).get("__name__", "")
        return bool(module.startswith("cpmp_models.") and method.__name__ == name)

    return frozenset(name for name in names if not is_ours(name))


@dataclass(frozen=True)
class OpenEnded(Problem):
    """A problem whose plans need not end sorted, or need not leave the dummy stacks empty.

    Every move and every rule is still checked. What stays in a dummy stack counts as misplaced.
    """

    may_end_unsorted: bool = False
    may_end_in_dummy_stacks: bool = False

    @classmethod
    def like(cls, problem: Problem, *, unsorted: bool, in_dummy_stacks: bool) -> Self:
        given = {field.name: getattr(problem, field.name) for field in fields(Problem)}
        return cls(**given, may_end_unsorted=unsorted, may_end_in_dummy_stacks=in_dummy_stacks)

    @property
    def must_sort(self) -> bool:
        return super().must_sort and not self.may_end_unsorted

    def final_bay(self, replay: Replay) -> Bay:
        if not self.may_end_in_dummy_stacks:
            return super().final_bay(replay)
        bay = self.bay
        return Bay(replay.containers[: len(bay.stacks)], bay.height, bay.dummy_stacks)

    def scored(self, plan: Plan, final: Bay) -> Scored:
        _, costs, finished = super().scored(plan, final)
        parked = self.bay.container_count - final.container_count
        costs = {c: cost + parked * isinstance(c, Misplaced) for c, cost in costs.items()}
        return Scored(plan, costs, finished and (self.must_finish or not parked))
