"""What the flow and step models share: how they are put together, and their objective."""

import reprlib
from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import ClassVar

from cpmp_models.bay import Bay
from cpmp_models.errors import InputError, PlanError, whole_number
from cpmp_models.models.dominance import normalised
from cpmp_models.models.limits import BuildStoppedError, require_fit
from cpmp_models.models.switches import Switch, chosen_switches
from cpmp_models.plan import Plan, check_plan
from cpmp_models.problem import Problem
from cpmp_models.result import ModelStats
from cpmp_models.rules.rule import Rule
from cpmp_models.rules.view import Linear, View

Family = Callable[[], None]


class TimedModel(View):
    """A model of every plan of at most `horizon` moves, one move a step."""

    NAME: ClassVar[str]
    SWITCHES: ClassVar[tuple[Switch, ...]]

    def __init__(
        self,
        bay: Bay,
        horizon: int,
        *,
        rules: Iterable[Rule] = (),
        objective: str = "moves",
        max_moves: int | None = None,
        min_moves: int = 0,
        plain: bool = False,
        stopped: Callable[[], bool] | None = None,
        **switches: bool | None,
    ) -> None:
        """Build the model.

        Args:
            bay: The bay to sort.
            horizon: The number of steps.
            rules: As for `solve`; so are `objective` and `max_moves`.
            min_moves: A known lower bound: so many steps are not idle.
            plain: Leave out every strengthening that is not switched on by name.
            stopped: Polled while building, which ends with an exception once it says so.
            switches: Strengthenings by name. Dominance constraints are off unless named, as a
                constraint of your own may forbid the very plans that they keep.
        """
        if not isinstance(bay, Bay):
            raise InputError(f"expected a Bay (see also read_bay), not {reprlib.repr(bay)}")
        self.problem = Problem.of(bay, rules, objective, max_moves)
        horizon = whole_number(horizon, "the horizon", minimum=0)
        if self.problem.max_moves is not None:
            horizon = min(horizon, self.problem.max_moves)
        self.min_moves = whole_number(min_moves, "min_moves", minimum=0)
        if self.min_moves > horizon:
            raise InputError(f"min_moves is {min_moves}, more than the horizon of {horizon}")
        self.switches = chosen_switches(
            self.SWITCHES, switches, self.problem, plain=plain, dominance=False
        )
        require_fit(self.NAME, horizon, self.estimated_bytes(bay, horizon))
        super().__init__(bay, horizon, self.problem.tables)
        self.warm_start: Plan | None = None
        self.families: dict[str, int] = {}  # how many constraints each has, in the model's order
        self._stopped = stopped
        self._family = "variables"
        self._build()
        self._stopped, self._family = None, "added"

    def _build(self) -> None:
        self._create_variables()
        for family in self._formulation():
            self._add_family(family.__name__, family)
        for family in self._strengthenings():
            if self.switches[family.__name__]:
                self._add_family(family.__name__, family)
        for rule in self.problem.rules:
            self._add_family(rule.name, partial(rule.constrain, self))
        self._add_family("objective", self._set_objective)
        self._add_family("dummy_stacks_end_empty", self.dummy_stacks_end_empty)

    def _add_family(self, name: str, family: Family) -> None:
        self._family, before = name, self._constraint_count()
        family()
        self.families[name] = self.families.get(name, 0) + self._constraint_count() - before

    def _poll(self) -> None:
        if self._stopped and self._stopped():
            raise BuildStoppedError

    def idle_steps_last(self) -> None:
        for step in self.steps:
            if step < self.min_moves:
                self.add(self.active(step) == 1)
            elif step:
                self.add(self.active(step) <= self.active(step - 1))

    def dummy_stacks_end_empty(self) -> None:
        for stack in self.dummy_stacks:
            for tier in self.tiers:
                self.add(self.occupied(self.horizon, stack, tier) == 0)

    def _set_objective(self) -> None:
        """The criteria in one sum, each weighted above all that the later ones can reach."""
        self.weights: dict[str, int] = {}
        terms, weight = [], 1
        for criterion in reversed(self.problem.criteria):
            term = criterion.term(self)
            self.weights[criterion.name] = weight
            terms.append(weight * term.linear)
            weight *= term.most + 1
        self._minimise(self.total(terms))

    def set_warm_start(self, plan: Iterable[Sequence[int]] | None) -> None:
        """Start the solver from this plan, rewritten to obey any dominance constraint."""
        if plan is not None:
            try:
                plan = Plan(plan)
                check_plan(
                    self.bay, plan, rules=self.problem.rules, max_moves=self.problem.max_moves
                )
            except PlanError as error:
                raise PlanError(f"illegal warm start: {error}") from None
            plan = normalised(
                plan,
                no_repeat_moves=self.switches["no_repeat_moves"],
                order_unrelated_moves=self.switches["order_unrelated_moves"],
            )
            if len(plan) > self.horizon:
                raise PlanError(
                    f"the warm start has {len(plan)} moves, and the horizon is {self.horizon}"
                )
        self.warm_start = plan
        self._hint(plan)

    @property
    def stats(self) -> ModelStats:
        """The model's size as it stands, with whatever was added to it."""
        return ModelStats(
            horizon=self.horizon,
            variables=self._variable_count(),
            constraints=self._constraint_count(),
        )

    @classmethod
    @abstractmethod
    def estimated_bytes(cls, bay: Bay, horizon: int) -> int:
        """About how much memory the model and its solver would take, without building it."""

    @abstractmethod
    def _create_variables(self) -> None: ...

    @abstractmethod
    def _formulation(self) -> list[Family]:
        """The plain model's constraint families, but for the dummy stacks'."""

    @abstractmethod
    def _strengthenings(self) -> list[Family]:
        """Families that each have a switch of their name."""

    @abstractmethod
    def _minimise(self, objective: Linear) -> None: ...

    @abstractmethod
    def _hint(self, plan: Plan | None) -> None: ...

    @abstractmethod
    def _variable_count(self) -> int: ...

    @abstractmethod
    def _constraint_count(self) -> int: ...
