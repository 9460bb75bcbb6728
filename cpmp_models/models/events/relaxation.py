"""How the event model is put together, and how it grows."""

from collections.abc import Iterable, Sequence

from cpmp_models.bay import Bay
from cpmp_models.errors import InputError
from cpmp_models.models.events.growing import LIMITS, Stopped, poll
from cpmp_models.models.events.plans import solution_of
from cpmp_models.models.events.strengthenings import StrengthenedEvents
from cpmp_models.models.events.variables import Container, Literal, count
from cpmp_models.models.sizes import event_model_bytes
from cpmp_models.problem import Problem
from cpmp_models.result import ModelStats
from cpmp_models.rules.rule import Rule
from cpmp_models.solvers.cpsat import cp_model


class EventRelaxation(StrengthenedEvents):
    """Every plan of at most `horizon` moves is a solution, and one without a gap is a plan."""

    def __init__(
        self,
        bay: Bay,
        horizon: int | None = None,
        *,
        rules: Iterable[Rule] = (),
        max_moves: int | None = None,
        plain: bool = False,
        stopped: Stopped = None,
        **switches: bool | None,
    ) -> None:
        """Build the model, with one event for each container."""
        super().__init__(Problem.of(bay, rules, max_moves=max_moves), horizon, plain, switches)
        rows = LIMITS[:1] if self.problem.must_finish else LIMITS
        self._limits = [self.native.add_linear_constraint(self.variables.true, 1, 1) for _ in rows]
        self.families |= dict.fromkeys(rows, 1)
        self._objective = self._objective_text()
        self.track(self.variables.containers, stopped)
        self._add_whole_families(stopped)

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
        self._require_fit(len(self.variables.events) + len(containers) - self.bay.container_count)
        try:
            for container in containers:
                poll(stopped)
                self._add_event(container)
        finally:
            self.limit_moves(self.horizon)

    def _add_event(self, container: Container) -> None:
        event = self.variables.add_event(container)
        for name in self._of_events:
            self._add_family(name, event)
        for name in self._of_stays if container.stays else ():
            self._add_family(name, container.stays[-1])

    def limit_moves(
        self, most: int | None, misplaced: int | None = None, *, minimise: bool = True
    ) -> None:
        """Allow at most so many moves, a gap counting as one, and so many misplaced at the end."""
        variables = self.variables
        if self._has_own_objective:  # one that the user has set is left for `solve` to refuse
            self.native.proto.clear_objective()
            if minimise:
                weight = (self.horizon or 0) + 1
                left = [weight * literal for literal in variables.ends_misplaced.values()]
                self.native.minimize(self._total(variables.moves) + sum(left))
            self._objective = self._objective_text()
        sums = self.limited_sums(most, misplaced)
        for row, (literals, limit) in zip(self._limits, sums, strict=True):
            self._set_limit(row, literals, limit)

    def limited_sums(
        self, most: int | None, misplaced: int | None
    ) -> list[tuple[list[Literal], int | None]]:
        """What each of the `limit_rows` counts, and its limit for these moves and misplaced."""
        variables = self.variables
        if self.problem.must_finish:
            return [(variables.moves, most)]
        waste = None
        if most is not None and misplaced is not None:
            waste = most + misplaced - self.bay.misplaced_count
        left = list(variables.ends_misplaced.values())
        return [(variables.moves, most), (left, misplaced), (variables.waste, waste)]

    @property
    def limit_rows(self) -> list[int]:
        """The indices of the constraints that `limit_moves` rewrites."""
        return [row.index for row in self._limits]

    def _objective_text(self) -> str:
        # Reading an objective that is not there would create an empty one.
        return str(self.native.proto.objective) if self.native.proto.has_objective() else ""

    def _total(self, literals: list[Literal]) -> cp_model.LinearExpr:
        optional = [literal for literal in literals if literal is not self.variables.true]
        return count(optional) + (len(literals) - len(optional))

    def _set_limit(
        self, row: cp_model.Constraint, literals: list[Literal], most: int | None
    ) -> None:
        optional = [literal.index for literal in literals if literal is not self.variables.true]
        certain, limit = len(literals) - len(optional), row.proto.linear
        for field in (limit.vars, limit.coeffs, limit.domain):
            field.clear()
        limit.vars.extend(optional)
        limit.coeffs.extend([1] * len(optional))
        allowed = len(optional) if most is None else min(most - certain, len(optional))
        limit.domain.extend([min(allowed, 0), allowed])

    def set_warm_start(self, plan: Iterable[Sequence[int]] | None) -> None:
        """Start the solver from this `plan`, or with None from nothing.

        Raises:
            PlanError: The plan is illegal, breaks a rule, or is longer than the horizon.
        """
        self.warm_start = plan = None if plan is None else self._checked_warm_start(plan)
        self.native.proto.clear_solution_hint()
        for literal, value in () if plan is None else solution_of(self.variables, plan):
            self.native.add_hint(literal, value)

    @property
    def stats(self) -> ModelStats:
        """The model's size as it stands. With no horizon, the most moves that it can count."""
        return ModelStats(
            horizon=self.most_counted if self.horizon is None else self.horizon,
            variables=len(self.native.proto.variables),
            constraints=self._constraint_count,
        )

    @property
    def most_counted(self) -> int:
        return len(self.variables.moves)

    @property
    def _constraint_count(self) -> int:
        return len(self.native.proto.constraints)

    def _estimated_bytes(self, stays: int) -> int:
        bearers = bool(self._tables.barred_drop_stacking)
        return event_model_bytes(self.bay, stays, bearers=bearers)
