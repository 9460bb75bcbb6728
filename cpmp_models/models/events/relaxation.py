"""How the event model is put together, and how it grows."""

import reprlib
from collections.abc import Callable, Iterable, Sequence
from functools import partial

from cpmp_models.bay import Bay
from cpmp_models.errors import InputError, PlanError, whole_number
from cpmp_models.models.events.plans import solution_of
from cpmp_models.models.events.strengthenings import StrengthenedEvents
from cpmp_models.models.events.variables import Container, count
from cpmp_models.models.limits import MEMORY_LIMIT, BuildStoppedError, ModelTooLargeError
from cpmp_models.models.sizes import event_model_bytes
from cpmp_models.models.switches import EVENT_SWITCHES, chosen_switches
from cpmp_models.plan import Plan, check_plan
from cpmp_models.problem import Problem
from cpmp_models.result import ModelStats

METHOD = "cpsat-events"


class EventRelaxation(StrengthenedEvents):
    """Every plan of at most `horizon` moves is a solution, and one without a gap is a plan.

    Attributes:
        native: The `CpModel`.
        variables: `variables.stacks[stack][tier]` is the container that starts in that slot.
        families: How many constraints each family has, in the model's order.
    """

    def __init__(
        self,
        bay: Bay,
        horizon: int | None = None,
        *,
        plain: bool = False,
        stopped: Callable[[], bool] | None = None,
        **switches: bool | None,
    ) -> None:
        """Build the model, with one event for each container.

        Args:
            bay: The bay to sort.
            horizon: The most moves allowed. The model's size does not depend on it.
            plain: Leave out every cut that is not switched on by name.
            stopped: Polled while building, which ends with an exception once it says so.
            switches: Cuts by name.
        """
        if not isinstance(bay, Bay):
            raise InputError(f"expected a Bay (see also read_bay), not {reprlib.repr(bay)}")
        self.horizon = None if horizon is None else whole_number(horizon, "the horizon", minimum=0)
        self.switches = chosen_switches(
            EVENT_SWITCHES, switches, Problem.of(bay), plain=plain, dominance=False
        )
        _require_fit(bay, 0)
        super().__init__(bay)
        self.warm_start: Plan | None = None
        self.families = dict.fromkeys(
            (family.__name__ for family in [*self._event_families(), *self._stay_families()]), 0
        )
        self._move_limit = self.native.add_linear_constraint(self.variables.true, 1, 1)
        self.families["move_limit"] = 1
        self.track(self.variables.containers, stopped)
        cuts = [cut for cut in self._strengthenings() if self.switches[cut.__name__]]
        for family in [*self._bay_families(), *cuts, self.dummy_stacks_end_empty]:
            self._add_family(family.__name__, family, stopped)

    def track(
        self, containers: Iterable[Container], stopped: Callable[[], bool] | None = None
    ) -> None:
        """Follow one more move of each container: its gap becomes a stay, and a new gap follows."""
        containers = list(containers)
        if not all(container in self.variables.containers for container in containers):
            raise InputError("track takes containers of this model, from its `variables`")
        stays = len(self.variables.events) + len(containers) - self.bay.container_count
        _require_fit(self.bay, stays)
        try:
            for container in containers:
                if stopped and stopped():
                    raise BuildStoppedError
                self._add_event(container)
        finally:
            self.limit_moves(self.horizon)

    def _add_event(self, container: Container) -> None:
        event = self.variables.add_event(container)
        for of_event in self._event_families():
            self._add_family(of_event.__name__, partial(of_event, event))
        for of_stay in self._stay_families() if container.stays else ():
            self._add_family(of_stay.__name__, partial(of_stay, container.stays[-1]))

    def _add_family(
        self, name: str, family: Callable[[], None], stopped: Callable[[], bool] | None = None
    ) -> None:
        if stopped and stopped():
            raise BuildStoppedError
        before = len(self.native.proto.constraints)
        family()
        added = len(self.native.proto.constraints) - before
        self.families[name] = self.families.get(name, 0) + added

    def limit_moves(self, most: int | None) -> None:
        """Minimise the moves, a gap counting as one, and allow at most so many."""
        certain = self.bay.misplaced_count
        optional = [made for made in self.variables.moves if made is not self.variables.true]
        self.native.minimize(count(optional) + certain)
        self._objective = str(self.native.proto.objective)
        limit = self._move_limit.proto.linear
        for field in (limit.vars, limit.coeffs, limit.domain):
            field.clear()
        limit.vars.extend([made.index for made in optional])
        limit.coeffs.extend([1] * len(optional))
        allowed = len(optional) if most is None else min(most - certain, len(optional))
        limit.domain.extend([min(allowed, 0), allowed])

    def set_warm_start(self, plan: Iterable[Sequence[int]] | None) -> None:
        """Start the solver from this plan. Every variable of the model gets a hint."""
        if plan is not None:
            try:
                plan = Plan(plan)
                check_plan(self.bay, plan)
            except PlanError as error:
                raise PlanError(f"illegal warm start: {error}") from None
            if self.horizon is not None and len(plan) > self.horizon:
                raise PlanError(
                    f"the warm start has {len(plan)} moves, and the horizon is {self.horizon}"
                )
        self.warm_start = plan
        self.native.proto.clear_solution_hint()
        for literal, value in () if plan is None else solution_of(self.variables, plan):
            self.native.add_hint(literal, value)

    @property
    def stats(self) -> ModelStats:
        """The model's size as it stands. With no horizon, the most moves that it can count."""
        return ModelStats(
            horizon=len(self.variables.moves) if self.horizon is None else self.horizon,
            variables=len(self.native.proto.variables),
            constraints=len(self.native.proto.constraints),
        )


def _require_fit(bay: Bay, stays: int) -> None:
    if (needed := event_model_bytes(bay, stays)) > MEMORY_LIMIT:
        raise ModelTooLargeError(
            f"the {METHOD} model of {bay.container_count + stays} events would need about "
            f"{needed / 2**30:,.1f} GB, and the limit is {MEMORY_LIMIT // 2**30} GB; "
            "use the method auto or beam"
        )
