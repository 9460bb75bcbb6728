"""The step model's variables, and the view of them that rules use."""

import numbers
import reprlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise, product
from typing import Any

from cpmp_models.errors import InputError
from cpmp_models.models.timed import TimedModel
from cpmp_models.moves import Plan, Replay
from cpmp_models.rules.view import Linear
from cpmp_models.solvers.cpsat import cp_model
from cpmp_models.solvers.cpsat_terms import guarded, guarded_variable, total

Literals = dict[Any, cp_model.IntVar]
Slot = tuple[int, int]


class Clauses:
    """Writes literals and clauses to a CP-SAT model."""

    def __init__(self, native: cp_model.CpModel, poll: Callable[[], None]) -> None:
        self._native, self._poll = native, poll

    def literals(self, name: str, *indices: Sequence[int]) -> Literals:
        """One for each combination of the indices, which fill the gaps in `name`."""
        literals = {}
        for key in product(*indices):
            self._poll()
            literals[key if len(key) > 1 else key[0]] = self._native.new_bool_var(name.format(*key))
        return literals

    def add(self, *literals: Any) -> None:
        self._native.add_bool_or(literals)

    def equal_if(self, condition: Any, one: Any, other: Any) -> None:
        self.add(~condition, ~one, other)
        self.add(~condition, one, ~other)

    def conjunction(self, name: str, parts: Sequence[Any]) -> cp_model.IntVar:
        whole = self._native.new_bool_var(name)
        self.add(whole, *(~part for part in parts))
        for part in parts:
            self.add(~whole, part)
        return whole


class StepVariables(TimedModel):
    """Kinds are order-encoded: a slot has a literal for "this kind or a later one", for each kind.

    Kinds are numbered by rising priority, so a priority's first kind gives its literal.
    """

    def _create_variables(self) -> None:
        self.native = cp_model.CpModel()
        self.native.name = "cpmp_steps"
        self.clauses = Clauses(self.native, self._poll)
        self.slots = list(product(self.stacks, self.tiers))
        layers, steps, stacks, tiers = self.layers, self.steps, self.stacks, self.tiers
        new = self.clauses.literals
        self.busy = new("busy_t{}", steps)
        self.source = new("source_t{}_s{}", steps, stacks)
        self.target = new("target_t{}_s{}", steps, stacks)
        self.pick = new("pick_t{}_s{}_h{}", steps, stacks, tiers)
        self.drop = new("drop_t{}_s{}_h{}", steps, stacks, tiers)
        self.hand_kind, self.hand = self._ordered("hand_t{}", steps)
        self.at_least_kind, self.at_least = self._ordered(
            "at_least_t{}_s{}_h{}", layers, stacks, tiers
        )
        self.filled = {
            slot: self.at_least_kind[*slot, 0] if self.kinds else self.native.new_constant(0)
            for slot in product(layers, stacks, tiers)
        }
        self.next_priority = dict(pairwise(self.priorities))
        self.misplaced: Literals = {}
        self.good_pick: Literals = {}
        self.bad_drop: Literals = {}
        self.unmoved: Literals = {}
        self._conjunctions: Literals = {}
        self._in_view: Literals = {}

    def _ordered(self, name: str, *indices: Sequence[int]) -> tuple[Literals, Literals]:
        by_kind, by_priority = {}, {}
        for key in product(*indices):
            self._poll()
            for priority, kinds in self.kinds_of.items():
                stem = f"{name.format(*key)}_p{priority}"
                by_priority[*key, priority] = self.native.new_bool_var(stem)
                by_kind[*key, kinds[0]] = by_priority[*key, priority]
                for kind in kinds[1:]:
                    by_kind[*key, kind] = self.native.new_bool_var(f"{stem}_k{kind}")
        return by_kind, by_priority

    def steps_and_slots(self) -> Iterator[tuple[int, Slot]]:
        for step, slot in product(self.steps, self.slots):
            self._poll()
            yield step, slot

    def frame(self, step: int, slot: Slot, before: Any, after: Any) -> None:
        """Only a pick makes a slot's literal false, and only a drop makes it true."""
        self.clauses.add(~before, self.pick[step, *slot], after)
        self.clauses.add(before, self.drop[step, *slot], ~after)

    def kind_between(self, literals: Literals, key: Any, first: int, last: int) -> list[Any]:
        """The literals that are all true when a slot's, or the hand's, kind is in this range."""
        later = [~literals[*key, last + 1]] if last + 1 < len(self.kinds) else []
        return [literals[*key, first], *later]

    def holds(self, layer: int, stack: int, tier: int, priority: int) -> Linear:
        self._require(layer=layer, stack=stack, tier=tier, priority=priority)
        return self._exactly(self.at_least, (layer, stack, tier), priority)

    def holds_kind(self, layer: int, stack: int, tier: int, kind: int) -> Linear:
        self._require(layer=layer, stack=stack, tier=tier, kind=kind)
        parts = self.kind_between(self.at_least_kind, (layer, stack, tier), kind, kind)
        return self._all_of(f"holds_t{layer}_s{stack}_h{tier}_k{kind}", parts)

    def occupied(self, layer: int, stack: int, tier: int) -> Linear:
        self._require(layer=layer, stack=stack, tier=tier)
        return self._viewed(self.filled[layer, stack, tier])

    def lifts(self, step: int, stack: int, tier: int) -> Linear:
        self._require(step=step, stack=stack, tier=tier)
        return self._viewed(self.pick[step, stack, tier])

    def drops(self, step: int, stack: int, tier: int) -> Linear:
        self._require(step=step, stack=stack, tier=tier)
        return self._viewed(self.drop[step, stack, tier])

    def lifts_from(self, step: int, stack: int) -> Linear:
        self._require(step=step, stack=stack)
        return self._viewed(self.source[step, stack])

    def drops_on(self, step: int, stack: int) -> Linear:
        self._require(step=step, stack=stack)
        return self._viewed(self.target[step, stack])

    def moves(self, step: int, source: int, target: int) -> Linear:
        ends = self.lifts_from(step, source), self.drops_on(step, target)
        return self._all_of(f"move_t{step}_s{source}_s{target}", ends)

    def carries(self, step: int, priority: int) -> Linear:
        self._require(step=step, priority=priority)
        return self._exactly(self.hand, (step,), priority)

    def carries_kind(self, step: int, kind: int) -> Linear:
        self._require(step=step, kind=kind)
        parts = self.kind_between(self.hand_kind, (step,), kind, kind)
        return self._all_of(f"carries_t{step}_k{kind}", parts)

    def active(self, step: int) -> Linear:
        self._require(step=step)
        return self._viewed(self.busy[step])

    def total(self, terms: Iterable[Linear]) -> Linear:
        return total(terms)

    def new_variable(self, name: str, low: int = 0, high: int = 1) -> Linear:
        limits = self._checked_range(name, low, high)
        return self._viewed(self.native.new_int_var(*limits, str(name)))

    def _viewed(self, variable: cp_model.IntVar) -> cp_model.IntVar:
        """The same variable, in a form whose terms may have fractions."""
        if variable.index not in self._in_view:
            self._in_view[variable.index] = guarded_variable(variable)
        return self._in_view[variable.index]

    def add(self, constraint: Any) -> None:
        self._poll()
        if isinstance(constraint, cp_model.LinearExpr):
            raise InputError(f"a constraint compares linear terms; {constraint} does not")
        try:
            self.native.add(constraint).name = self._family
        except TypeError as error:
            raise InputError(f"not a linear constraint: {error}") from None

    def plan_from(self, solution: cp_model.CpSolver | cp_model.CpSolverSolutionCallback) -> Plan:
        """The moves in a `solution`, for those who run CP-SAT on `native` themselves."""

        def chosen(literals: Literals, step: int) -> int:
            for stack in self.stacks:
                if solution.boolean_value(literals[step, stack]):
                    return stack
            raise InputError(f"the model allows a step {step} that is busy, and is no move")

        steps = [step for step in self.steps if solution.boolean_value(self.busy[step])]
        return Plan((chosen(self.source, step), chosen(self.target, step)) for step in steps)

    def _all_of(self, name: str, parts: Sequence[Any]) -> cp_model.IntVar:
        """A literal that is made when it is first asked for, which may be after a solve."""
        if name not in self._conjunctions:
            whole = self._conjunctions[name] = self.clauses.conjunction(name, parts)
            if isinstance(self._values, dict):
                self._values[whole.index] = min(map(self.value, parts))
        return self._viewed(self._conjunctions[name])

    def _exactly(self, literals: Literals, key: tuple[int, ...], priority: int) -> Linear:
        larger = self.next_priority.get(priority)
        return guarded(literals[*key, priority] - (0 if larger is None else literals[*key, larger]))

    def _hint(self, plan: Plan | None) -> None:
        """Only the decisions. Solving extends the hint to every variable, added ones included."""
        self.native.proto.clear_solution_hint()
        if plan is not None:
            moves = list(enumerate(Replay(self.bay, plan)))
            picks = {(step, move.source, move.source_tier) for step, move in moves}
            drops = {(step, move.target, move.target_tier) for step, move in moves}
            for literals, chosen in ((self.pick, picks), (self.drop, drops)):
                for key, literal in literals.items():
                    self.native.add_hint(literal, key in chosen)

    @property
    def sense(self) -> int:
        proto = self.native.proto
        if proto.has_floating_point_objective():
            return -1 if proto.floating_point_objective.maximize else 1
        return -1 if proto.has_objective() and proto.objective.scaling_factor < 0 else 1

    def _set_objective(self, objective: Linear, sense: int) -> None:
        (self.native.minimize if sense > 0 else self.native.maximize)(objective)

    def _objective_signature(self) -> object:
        proto = self.native.proto
        if proto.has_floating_point_objective():
            return str(proto.floating_point_objective)
        return str(proto.objective) if proto.has_objective() else None

    def _checked_term(self, term: object) -> Linear:
        if not isinstance(term, numbers.Real | cp_model.LinearExpr):
            raise InputError(f"expected a linear term of this model, not {reprlib.repr(term)}")
        return self.total([term])

    def _coefficients(self, term: Linear) -> tuple[float, Iterable[tuple[int, float]]]:
        flat = cp_model.FlatFloatExpr(term)
        return flat.offset, zip((v.index for v in flat.vars), flat.coeffs, strict=True)

    def _variable_count(self) -> int:
        return len(self.native.proto.variables)

    def _constraint_count(self) -> int:
        return len(self.native.proto.constraints)
