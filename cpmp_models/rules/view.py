"""The linear view that the flow and step models share, and that rules are written against."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

from cpmp_models.bay import Bay
from cpmp_models.errors import InputError, whole_number
from cpmp_models.rules.tables import Tables, plain_tables

Linear = Any  # a number, or the solver library's own variable or linear expression
# The methods that every family of a model rests on.
TERMS = (
    *("holds", "holds_kind", "occupied", "height", "carries", "carries_kind", "active", "add"),
    *("lifts", "lifts_from", "drops", "drops_on", "moves"),
)


class View(ABC):
    """A model as linear terms: what each slot holds in each layer, and what moves in each step.

    `StepModel` and `FlowModel` are views, and a rule's `constrain` is given one, so a constraint
    that is written on a view serves both. Do not construct one yourself.

    A layer is the layout between two steps. Layer 0 is the bay as given, step t leads from layer t
    to layer t + 1, and layer `horizon` is the end. Steps after the plan's last move are idle. All
    indices count from 0, and one that the model lacks is an `InputError`. A term is 1 where its
    description is true and otherwise 0, unless it counts something. It may be a plain number.

    Attributes:
        bay: The bay.
        horizon: The number of steps.
        steps: Their range.
        layers: The range of layers, which are one more.
        stacks: The range of all stacks.
        ordinary_stacks: The range of those that are no dummy stacks.
        dummy_stacks: The range of the rest.
        tiers: The range of tiers, from the ground.
        priorities: The distinct priorities, ascending.
        kinds: One container for each group that no rule tells apart. A kind is an index into it.
        kinds_of: By priority, its kinds.
        start: By stack and tier, the kind that stands there in layer 0.

    Example:
        >>> from cpmp_models import Bay
        >>> from cpmp_models.models import StepModel
        >>> view = StepModel(Bay([[1, 2], [], []], height=2), horizon=2)
        >>> view.add(view.height(view.horizon, stack=1) == 0)
        >>> view.solve().plan
        Plan([(0, 2)])
    """

    never_repeats = False  # the model forbids lifting the container that was just dropped

    def __init__(self, bay: Bay, horizon: int, tables: Tables | None = None) -> None:
        tables = tables or plain_tables(bay)
        self.bay = bay
        self.kinds = tables.kinds
        self.start = tables.start  # the kind in each slot of layer 0
        self.horizon = horizon
        self.steps = range(horizon)
        self.layers = range(horizon + 1)
        self.stacks = range(len(bay.all_stacks))
        self.ordinary_stacks = range(len(bay.stacks))
        self.dummy_stacks = range(len(bay.stacks), len(bay.all_stacks))
        self.tiers = range(bay.height)
        self.priorities = bay.priorities
        self.kinds_of: dict[int, list[int]] = {priority: [] for priority in self.priorities}
        for kind, container in enumerate(self.kinds):
            self.kinds_of[container.priority].append(kind)

    @abstractmethod
    def holds(self, layer: int, stack: int, tier: int, priority: int) -> Linear:
        """In this `layer`, the slot at `stack` and `tier` holds a container of this `priority`."""

    @abstractmethod
    def occupied(self, layer: int, stack: int, tier: int) -> Linear:
        """In this `layer`, the slot at `stack` and `tier` holds any container."""

    @abstractmethod
    def lifts(self, step: int, stack: int, tier: int) -> Linear:
        """The `step` takes its container from the slot at `stack` and `tier`."""

    @abstractmethod
    def drops(self, step: int, stack: int, tier: int) -> Linear:
        """The `step` puts its container in the slot at `stack` and `tier`."""

    @abstractmethod
    def moves(self, step: int, source: int, target: int) -> Linear:
        """The `step` is a move from the stack `source` to the stack `target`."""

    @abstractmethod
    def carries(self, step: int, priority: int) -> Linear:
        """The `step` moves a container of this `priority`."""

    @abstractmethod
    def active(self, step: int) -> Linear:
        """The `step` is a move, and not idle."""

    def holds_kind(self, layer: int, stack: int, tier: int, kind: int) -> Linear:
        """In this `layer`, the slot at `stack` and `tier` holds a container of this `kind`."""
        return self.holds(layer, stack, tier, self._only_priority(kind))

    def carries_kind(self, step: int, kind: int) -> Linear:
        """The `step` moves a container of this `kind`."""
        return self.carries(step, self._only_priority(kind))

    def _only_priority(self, kind: int) -> int:
        if len(self.kinds) > len(self.priorities):
            raise InputError("this model tells containers apart only by their priority")
        return self.kinds[kind].priority

    def misplaced_at_end(self) -> Linear:
        """How many containers are misplaced in the last layer."""
        raise NotImplementedError

    def height(self, layer: int, stack: int) -> Linear:
        """How many containers the `stack` holds in this `layer`."""
        return self.total(self.occupied(layer, stack, tier) for tier in self.tiers)

    def lifts_from(self, step: int, stack: int) -> Linear:
        """The `step` takes its container from this `stack`."""
        return self.total(self.lifts(step, stack, tier) for tier in self.tiers)

    def drops_on(self, step: int, stack: int) -> Linear:
        """The `step` puts its container on this `stack`."""
        return self.total(self.drops(step, stack, tier) for tier in self.tiers)

    @abstractmethod
    def total(self, terms: Iterable[Linear]) -> Linear:
        """The sum of the `terms`: as `sum`, but faster."""

    @abstractmethod
    def new_variable(self, name: str, low: int = 0, high: int = 1) -> Linear:
        """A whole-number variable of your own, with this `name`, from `low` to `high`.

        A warm start is extended to it for you.
        """

    @abstractmethod
    def add(self, constraint: Any) -> None:
        """Add a linear constraint.

        Args:
            constraint: A `<=`, `<`, `==`, `!=`, `>` or `>=` between linear terms. Their numbers may
                be whole, short decimals or simple fractions: the row is scaled exactly.

        Raises:
            InputError: It is anything else. A chained comparison fails as it is evaluated.
        """

    @staticmethod
    def _checked_range(name: str, low: int, high: int) -> tuple[int, int]:
        low = whole_number(low, f"the lower limit of {name!r}")
        return low, whole_number(high, f"the upper limit of {name!r}", minimum=low)

    def _require(self, **indices: int) -> None:
        """A wrong index must not pass for a term that is simply 0."""
        for name, index in indices.items():
            known: Sequence[int]
            known = range(len(self.kinds)) if name == "kind" else getattr(self, _INDEX_SETS[name])
            if index not in known:
                span = f"{known[0]} to {known[-1]}" if known else "none"
                raise InputError(f"the model has no {name} {index!r}; it has {span}")


_INDEX_SETS = {
    "layer": "layers",
    "step": "steps",
    "stack": "stacks",
    "source": "stacks",
    "target": "stacks",
    "tier": "tiers",
    "priority": "priorities",
}
