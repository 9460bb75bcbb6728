"""What the flow and step models share: how they are put together, and their objective."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import ClassVar

from cpmp_models.bay import Bay, well_placed_count
from cpmp_models.crane import DEFAULT_CRANE, TICKS_A_SECOND, Crane
from cpmp_models.criteria import Criterion, Inaccessible, Seconds, Term
from cpmp_models.errors import InputError, PlanError, whole_number
from cpmp_models.models.changes import OpenEnded, overridden
from cpmp_models.models.limits import BuildStoppedError, require_fit
from cpmp_models.models.switches import NO_REPEAT_MOVES, Switch, chosen_switches, normalised
from cpmp_models.models.time_floor import counts_time
from cpmp_models.moves import Plan
from cpmp_models.problem import Problem
from cpmp_models.result import ModelStats
from cpmp_models.rules.constraints import may_stay
from cpmp_models.rules.rule import Rule
from cpmp_models.rules.view import TERMS, Linear, View
from cpmp_models.solvers.units import tidy

SORTED_END, EMPTY_DUMMIES = "last_layer_sorted", "dummy_stacks_end_empty"
POLLS_A_LOOK = 16  # a look at the clock costs about as much as a variable


class TimedModel(View):
    """A model of every plan of at most `horizon` moves, one move a step.

    Attributes:
        families: How many constraints each family has, in the model's order.
        weights: The weight of each criterion in the objective, by its name.
        changed_families: Those of the plain model that a subclass overrides.
        ends_sorted, ends_with_empty_dummies: What a strengthening may assume of the last layer.
    """

    NAME: ClassVar[str]
    METHOD: ClassVar[str]
    FORMULATION: ClassVar[tuple[str, ...]]  # the plain model's families, but for the dummy stacks'
    STRENGTHENINGS: ClassVar[tuple[str, ...]]  # families that each have a switch of their name
    SWITCHES: ClassVar[tuple[Switch, ...]]
    EXACT_IN_TICKS: ClassVar[bool]  # its solver tells apart two times that differ by one tick

    def __init__(
        self,
        bay: Bay,
        horizon: int,
        *,
        rules: Iterable[Rule] = (),
        objective: str = "moves",
        max_moves: int | None = None,
        max_seconds: float | None = None,
        crane: Crane = DEFAULT_CRANE,
        min_moves: int = 0,
        plain: bool = False,
        stopped: Callable[[], bool] | None = None,
        **switches: bool | None,
    ) -> None:
        """Build the model. The class describes the arguments."""
        self.problem = Problem.of(bay, rules, objective, max_moves, max_seconds, crane)
        horizon = whole_number(horizon, "the horizon", minimum=0)
        if self.problem.most_moves is not None:
            horizon = min(horizon, self.problem.most_moves)
        self.min_moves = whole_number(min_moves, "min_moves", minimum=0)
        if self.min_moves > horizon:
            raise InputError(f"min_moves is {min_moves}, more than the horizon of {horizon}")
        self._allow_for_overrides(switches, plain)
        kinds = len(self.problem.tables.kinds)
        require_fit(self.NAME, horizon, self.estimated_bytes(bay, horizon, kinds))
        super().__init__(bay, horizon, self.problem.tables)
        self.warm_start: Plan | None = None
        self.families: dict[str, int] = {}
        self.weights: dict[str, int] = {}
        self.never_repeats = self.has_ours(NO_REPEAT_MOVES.name)
        self.in_seconds = not self.EXACT_IN_TICKS and self._seconds in self.problem.criteria
        self._terms: dict[Criterion, Term] = {}
        self._our_objective: object = None
        self._values: Mapping[int, float] | None = None
        self._stopped, self._polls, self._family = stopped, 0, "variables"
        self._build()
        self._stopped, self._family = None, "added"

    def _allow_for_overrides(self, switches: Mapping[str, bool | None], plain: bool) -> None:
        """Whatever rests on a family goes with it: every strengthening rests on how moves work."""
        self.changed_families = overridden(self, (*self.FORMULATION, EMPTY_DUMMIES, *TERMS))
        self._changed_strengthenings = overridden(self, self.STRENGTHENINGS)
        changed_ends = self.changed_families & {SORTED_END, EMPTY_DUMMIES}
        self.ends_sorted = self.problem.must_sort and SORTED_END not in changed_ends
        self.ends_with_empty_dummies = EMPTY_DUMMIES not in changed_ends
        if isinstance(self.problem.leftover, Inaccessible) and EMPTY_DUMMIES in changed_ends:
            raise InputError(f"the objective inaccessible needs {EMPTY_DUMMIES} as it is")
        plain = plain or self.changed_families != changed_ends
        self.switches = chosen_switches(
            self.SWITCHES, switches, self.problem, plain=plain, dominance=False
        )
        if changed_ends:
            self.problem = OpenEnded.like(
                self.problem,
                unsorted=SORTED_END in changed_ends,
                in_dummy_stacks=EMPTY_DUMMIES in changed_ends,
            )

    def has_ours(self, strengthening: str) -> bool:
        """Whether a strengthening is in the model, and not overridden."""
        return self.switches[strengthening] and strengthening not in self._changed_strengthenings

    def must_leave(self, stack: int, tier: int) -> bool:
        """Whether the container that starts in this slot moves in every plan."""
        is_misplaced = self.ends_sorted and tier >= well_placed_count(self.bay.stacks[stack])
        return is_misplaced or tier >= may_stay(self.problem.tables, stack)

    def _build(self) -> None:
        self._create_variables()
        chosen = [name for name in self.STRENGTHENINGS if self.switches[name]]
        for name in (*self.FORMULATION, *chosen):
            self._add_family(name, getattr(self, name))
        for rule in self.problem.rules:
            self._add_family(rule.name, partial(rule.constrain, self))
        if counts_time(self.problem):
            self._add_family("crane_time", self._state_time)
        self._add_family("objective", partial(type(self).objective, self))
        self._add_family(EMPTY_DUMMIES, self.dummy_stacks_end_empty)

    def _add_family(self, name: str, family: Callable[[], None]) -> None:
        self._family, before = name, self._constraint_count()
        family()
        self.families[name] = self.families.get(name, 0) + self._constraint_count() - before

    def _poll(self) -> None:
        self._polls += 1
        if self._polls % POLLS_A_LOOK == 1:
            self._look()

    def _look(self) -> None:
        if self._stopped and self._stopped():
            raise BuildStoppedError

    def idle_steps_last(self) -> None:
        """No move follows an idle step, and the first `min_moves` steps are moves."""
        for step in self.steps:
            if step < self.min_moves:
                self.add(self.active(step) == 1)
            elif step:
                self.add(self.active(step) <= self.active(step - 1))

    def dummy_stacks_end_empty(self) -> None:
        """The dummy stacks hold nothing in the last layer."""
        for stack in self.dummy_stacks:
            for tier in self.tiers:
                self.add(self.occupied(self.horizon, stack, tier) == 0)

    @property
    def _seconds(self) -> Seconds:
        return Seconds(self.problem.tariff)

    def _term(self, criterion: Criterion) -> Term:
        if criterion not in self._terms:
            self._terms[criterion] = criterion.term(self)
        return self._terms[criterion]

    def _state_time(self) -> None:
        ticks, budget = self._term(self._seconds), self.problem.max_ticks
        if budget is not None:
            ticks = self._terms[self._seconds] = Term(ticks.linear, min(ticks.most, budget))
        self._limit_ticks(ticks, ticks.most)

    def limit(self, criterion: Criterion, most: int) -> None:
        """Allow only plans with at most this value of one of the problem's criteria."""
        term = self._term(criterion)
        if isinstance(criterion, Seconds):
            self._limit_ticks(term, min(most, term.most))
        else:
            self.add(term.linear <= most)

    def _limit_ticks(self, ticks: Term, most: int) -> None:
        self.add(ticks.linear <= most)

    def objective(self) -> None:
        """The criteria in one sum, each weighted above all that the later ones can reach."""
        if self._objective_signature() is not None:
            return  # an earlier family has set a custom one
        terms, weight = [], 1
        for criterion in reversed(self.problem.criteria):
            term = self._term(criterion)
            self.weights[criterion.name] = weight
            terms.append(weight * term.linear)
            weight *= term.most + 1
            if isinstance(criterion, Seconds):  # a margin that no solver's tolerance can cross
                weight = 2 * weight + TICKS_A_SECOND
        weighted = self.total(terms)
        self._set_objective(weighted * (1 / TICKS_A_SECOND) if self.in_seconds else weighted, 1)
        self._our_objective = self._objective_signature()

    def minimise(self, objective: Linear) -> None:
        """Replace the objective. A result's `objective` is then "custom".

        Args:
            objective: A linear term of the view, whose coefficients need not be whole.
        """
        self._set_objective(self._checked_term(objective), 1)

    def maximise(self, objective: Linear) -> None:
        """As `minimise`, for an `objective` to maximise. A result's bound is then from above."""
        self._set_objective(self._checked_term(objective), -1)

    @property
    def has_custom_objective(self) -> bool:
        """Whether the native objective is no longer the problem's criteria."""
        return self._our_objective is None or self._objective_signature() != self._our_objective

    def in_first_criterion(self, value: float) -> float:
        """A value of our objective, in units of the criterion that weighs most."""
        first = self.problem.criteria[0]
        scale = TICKS_A_SECOND if self.in_seconds else 1
        return value * scale * first.shown(1) / self.weights[first.name]

    def value(self, term: Linear) -> float:
        """Read the solution whose plan the last `solve` returned.

        Args:
            term: A variable or a linear term.

        Returns:
            Its value, as an `int` where it is whole.

        Raises:
            InputError: There is no such solution, or a variable was not in the model then.
        """
        if self._values is None:
            raise InputError("the model has no solution to read: `solve` has not returned a plan")
        constant, coefficients = self._coefficients(self._checked_term(term))
        try:
            return tidy(constant + sum(c * self._values[key] for key, c in coefficients))
        except KeyError:
            raise InputError("the term has a variable that the solved model did not have") from None

    def set_warm_start(self, plan: Iterable[Sequence[int]] | None) -> None:
        """Start the solver from this plan, rewritten to obey any dominance constraint.

        Args:
            plan: `(source, target)` pairs, or None for a cold start.

        Raises:
            PlanError: The plan is illegal, or longer than the horizon.
        """
        if plan is not None:
            try:
                plan = Plan(plan)
                self.problem.check(plan)
            except PlanError as error:
                raise PlanError(f"illegal warm start: {error}") from None
            plan = normalised(plan, self.switches)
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
    def estimated_bytes(cls, bay: Bay, horizon: int, kinds: int | None = None) -> int:
        """About how much memory the model and its solver would take, without building it."""

    @property
    @abstractmethod
    def sense(self) -> int:
        """1 if the native objective is minimised, and -1 if it is maximised."""

    @abstractmethod
    def _create_variables(self) -> None: ...

    @abstractmethod
    def _set_objective(self, objective: Linear, sense: int) -> None: ...

    @abstractmethod
    def _objective_signature(self) -> object:
        """Something that changes whenever the native objective does; None if there is none."""

    @abstractmethod
    def _checked_term(self, term: object) -> Linear:
        """A user's term as the solver library's expression, or an `InputError`."""

    @abstractmethod
    def _coefficients(self, term: Linear) -> tuple[float, Iterable[tuple[int, float]]]:
        """Its constant, and its variables by their keys in a solution's values."""

    @abstractmethod
    def _hint(self, plan: Plan | None) -> None: ...

    @abstractmethod
    def _variable_count(self) -> int: ...

    @abstractmethod
    def _constraint_count(self) -> int: ...
