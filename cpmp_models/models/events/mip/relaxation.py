"""How the event MIP is put together, and how it grows."""

from collections.abc import Iterable, Sequence

from cpmp_models.bay import Bay
from cpmp_models.errors import InputError
from cpmp_models.models.events.growing import Stopped, poll
from cpmp_models.models.events.layouts import has_tiers
from cpmp_models.models.events.mip.cuts import StrengthenedMip
from cpmp_models.models.events.mip.variables import Container
from cpmp_models.models.sizes import event_mip_bytes
from cpmp_models.problem import Problem
from cpmp_models.result import ModelStats
from cpmp_models.rules.rule import Rule
from cpmp_models.solvers.mip.terms import total
from cpmp_models.solvers.mip.versions import columns


class MipRelaxation(StrengthenedMip):
    """Every plan of at most `horizon` moves is a solution, and one without a gap is a plan."""

    def __init__(
        self,
        bay: Bay,
        horizon: int | None = None,
        *,
        rules: Iterable[Rule] = (),
        plain: bool = False,
        stopped: Stopped = None,
        **switches: bool | None,
    ) -> None:
        """Build the model, which at first follows only each container's first and last move."""
        super().__init__(Problem.of(bay, rules), horizon, plain, switches)
        self._stopped = stopped
        self._most_moves = self.native.add_variable("most_moves", 0, 0)
        self._objective = self._objective_text()
        self._count_moves()
        self._add_whole_families(stopped)
        self._stopped = None

    def track(self, containers: Iterable[Container], stopped: Stopped = None) -> None:
        """Follow one more move of each container: its gap becomes a stay, and a new gap follows.

        Args:
            containers: From this model's `variables`.
            stopped: As for the constructor.

        Raises:
            ModelTooLargeError: The model would outgrow the memory. It is left as it was.
        """
        if not isinstance(containers, Iterable):
            raise InputError("track takes a list of containers, such as [container]")
        containers = list(containers)
        if not all(container in self.variables.containers for container in containers):
            raise InputError("track takes containers of this model, from its `variables`")
        self._require_fit(len(self.variables.stays) + len(containers))
        try:
            for container in containers:
                poll(stopped)
                stay = self.variables.add_stay(container)
                for name in self._of_stays:
                    self._add_family(name, stay)
        finally:
            if containers:
                self._count_moves()

    def _count_moves(self) -> None:
        """A new row takes in the new gaps. The older ones count fewer moves, and so still hold."""
        moves = total(self.variables.moves)
        with self._stating("move_limit"):
            self._row(moves <= self._most_moves)
        if self._has_own_objective:  # one that the user has set is left for `solve` to refuse
            self.native.setObjective(moves)
            self._objective = self._objective_text()
        self.limit_moves(self.horizon)

    def limit_moves(self, most: int | None) -> None:
        """Allow at most so many moves, a gap counting as one."""
        allowed = self.most_counted if most is None else min(most, self.most_counted)
        self._most_moves.bounds(allowed, allowed)

    def set_warm_start(self, plan: Iterable[Sequence[int]] | None) -> None:
        """Start the solver from this `plan`, or with None from nothing.

        Raises:
            PlanError: The plan is illegal, breaks a rule, or is longer than the horizon.
        """
        self.warm_start = None if plan is None else self._checked_warm_start(plan)

    @property
    def stats(self) -> ModelStats:
        """The model's size as it stands. With no horizon, the most moves that it can count."""
        return ModelStats(
            horizon=self.most_counted if self.horizon is None else self.horizon,
            variables=len(columns(self.native)),
            constraints=self._constraint_count,
        )

    @property
    def most_counted(self) -> int:
        return len(self.variables.moves)

    @property
    def _constraint_count(self) -> int:
        return int(self.native.numConstraints())

    def _objective_text(self) -> str:
        return f"{self.native.sense} {self.native.objective}"

    def _estimated_bytes(self, stays: int) -> int:
        return event_mip_bytes(self.bay, stays, tiers=has_tiers(self.problem))
