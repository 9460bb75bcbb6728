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
    """What a slot holds in each layer, and what moves in each step. All indices count from 0.

    Layer 0 is the bay as given, step t leads from layer t to layer t + 1, and layer `horizon` is
    the end. Steps after the plan's last move are idle. Each term is 0 or 1 unless it counts.

    `kinds` has one container for each group that no rule tells apart, and a kind is its index.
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
        """The slot holds a container of this priority."""

    @abstractmethod
    def occupied(self, layer: int, stack: int, tier: int) -> Linear:
        """The slot holds any container."""

    @abstractmethod
    def lifts(self, step: int, stack: int, tier: int) -> Linear:
        """The step takes its container from this slot."""

    @abstractmethod
    def drops(self, step: int, stack: int, tier: int) -> Linear:
        """The step puts its container in this slot."""

    @abstractmethod
    def moves(self, step: int, source: int, target: int) -> Linear:
        """The step is the move from one stack to the other."""

    @abstractmethod
    def carries(self, step: int, priority: int) -> Linear:
        """The step moves a container of this priority."""

    @abstractmethod
    def active(self, step: int) -> Linear:
        """The step is a move, and not idle."""

    def holds_kind(self, layer: int, stack: int, tier: int, kind: int) -> Linear:
        """The slot holds a container of this kind."""
        return self.holds(layer, stack, tier, self._only_priority(kind))

    def carries_kind(self, step: int, kind: int) -> Linear:
        """The step moves a container of this kind."""
        return self.carries(step, self._only_priority(kind))

    def _only_priority(self, kind: int) -> int:
        if len(self.kinds) > len(self.priorities):
            raise InputError("this model tells containers apart only by their priority")
        return self.kinds[kind].priority

    def misplaced_at_end(self) -> Linear:
        """How many containers are misplaced in the last layer."""
        raise NotImplementedError

    def height(self, layer: int, stack: int) -> Linear:
        """How many containers the stack holds."""
        return self.total(self.occupied(layer, stack, tier) for tier in self.tiers)

    def lifts_from(self, step: int, stack: int) -> Linear:
        """The step takes its container from this stack."""
        return self.total(self.lifts(step, stack, tier) for tier in self.tiers)

    def drops_on(self, step: int, stack: int) -> Linear:
        """The step puts its container on this stack."""
        return self.total(self.drops(step, stack, tier) for tier in self.tiers)

    @abstractmethod
    def total(self, terms: Iterable[Linear]) -> Linear:
        """The sum of the terms: as `sum`, but faster."""

    @abstractmethod
    def new_variable(self, name: str, low: int = 0, high: int = 1) -> Linear:
        """A whole-number variable of your own. A warm start is extended to it for you."""

    @abstractmethod
    def add(self, constraint: Any) -> None:
        """Add a `<=`, `<`, `==`, `!=`, `>` or `>=` between linear terms.

        Their numbers may be whole, short decimals or simple fractions: the row is scaled exactly.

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
