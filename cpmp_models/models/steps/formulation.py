"""The plain step model: its variables, its constraint families, and its view."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, product
from typing import Any

from ortools.sat.python import cp_model

from cpmp_models.errors import InputError
from cpmp_models.models.timed import Family, TimedModel
from cpmp_models.moves import Plan, Replay
from cpmp_models.rules.view import Linear

Literals = dict[Any, cp_model.IntVar]


class StepFormulation(TimedModel):
    """Priorities are order-encoded: a slot has a literal for "at least p", for each priority p.

    Attributes:
        native: The `CpModel`.
        at_least: By (layer, stack, tier, priority): the slot holds this priority or a larger one.
        filled: By (layer, stack, tier): the slot holds a container.
        hand: By (step, priority): the crane carries this priority or a larger one.
        pick, drop: By (step, stack, tier): the step empties, or fills, the slot.
        source, target: By (step, stack): the step picks from, or drops on, the stack.
        busy: By step: the step is a move.
    """

    def _create_variables(self) -> None:
        self.native = cp_model.CpModel()
        self.native.name = "cpmp_steps"
        self.slots = list(product(self.stacks, self.tiers))
        layers, steps, stacks, tiers = self.layers, self.steps, self.stacks, self.tiers
        self.busy = {step: self.native.new_bool_var(f"busy_t{step}") for step in steps}
        self.source = self._literals("source_t{}_s{}", steps, stacks)
        self.target = self._literals("target_t{}_s{}", steps, stacks)
        self.pick = self._literals("pick_t{}_s{}_h{}", steps, stacks, tiers)
        self.drop = self._literals("drop_t{}_s{}_h{}", steps, stacks, tiers)
        self.hand = self._literals("hand_t{}_p{}", steps, self.priorities)
        self.at_least = self._literals(
            "at_least_t{}_s{}_h{}_p{}", layers, stacks, tiers, self.priorities
        )
        self.filled = {
            slot: self.at_least[*slot, self.priorities[0]]
            if self.priorities
            else self.native.new_constant(0)
            for slot in product(layers, stacks, tiers)
        }
        self._next_priority = dict(pairwise(self.priorities))
        self._moves: Literals = {}

    def _formulation(self) -> list[Family]:
        return [
            self.initial_layout,
            self.order_encoding,
            self.one_move_a_step,
            self.idle_steps_last,
            self.pick_from_the_top,
            self.drop_on_the_top,
            self.hand_carries_the_container,
            self.other_slots_stay,
            self.last_layer_sorted,
        ]

    def initial_layout(self) -> None:
        for (stack, tier), priority in product(self.slots, self.priorities):
            given = self.bay.all_stacks[stack]
            literal = self.at_least[0, stack, tier, priority]
            self._clause(literal if tier < len(given) and given[tier] >= priority else ~literal)

    def order_encoding(self) -> None:
        for smaller, larger in pairwise(self.priorities):
            for step, slot in self._steps_and_slots():
                after = (step + 1, *slot)
                self._clause(~self.at_least[*after, larger], self.at_least[*after, smaller])
            for step in self.steps:
                self._clause(~self.hand[step, larger], self.hand[step, smaller])

    def one_move_a_step(self) -> None:
        for step in self.steps:
            for of_stack, of_slot in ((self.source, self.pick), (self.target, self.drop)):
                chosen = [of_stack[step, stack] for stack in self.stacks]
                self.native.add_exactly_one(~self.busy[step], *chosen)
                for stack in self.stacks:
                    slots = [of_slot[step, stack, tier] for tier in self.tiers]
                    self.native.add_exactly_one(~of_stack[step, stack], *slots)
            for stack in self.stacks:
                self._clause(~self.source[step, stack], ~self.target[step, stack])
            for priority in self.priorities:
                self._clause(self.busy[step], ~self.hand[step, priority])

    def pick_from_the_top(self) -> None:
        for (step, stack, tier), pick in self.pick.items():
            self._clause(~pick, self.filled[step, stack, tier])
            self._clause(~pick, ~self.filled[step + 1, stack, tier])
            if tier + 1 in self.tiers:
                self._clause(~pick, ~self.filled[step, stack, tier + 1])

    def drop_on_the_top(self) -> None:
        for (step, stack, tier), drop in self.drop.items():
            self._clause(~drop, ~self.filled[step, stack, tier])
            self._clause(~drop, self.filled[step + 1, stack, tier])
            if tier:
                self._clause(~drop, self.filled[step, stack, tier - 1])

    def hand_carries_the_container(self) -> None:
        for step, slot in self._steps_and_slots():
            pick, drop = self.pick[step, *slot], self.drop[step, *slot]
            for priority in self.priorities:
                hand = self.hand[step, priority]
                self._equal_if(pick, hand, self.at_least[step, *slot, priority])
                self._equal_if(drop, hand, self.at_least[step + 1, *slot, priority])

    def other_slots_stay(self) -> None:
        for step, slot in self._steps_and_slots():
            for priority in self.priorities:
                before = self.at_least[step, *slot, priority]
                self._frame(step, slot, before, self.at_least[step + 1, *slot, priority])

    def last_layer_sorted(self) -> None:
        if self.problem.max_moves is not None:
            return
        for stack, tier, priority in product(self.ordinary_stacks, self.tiers[1:], self.priorities):
            above = self.at_least[self.horizon, stack, tier, priority]
            self._clause(~above, self.at_least[self.horizon, stack, tier - 1, priority])

    def holds(self, layer: int, stack: int, tier: int, priority: int) -> Linear:
        self._require(layer=layer, stack=stack, tier=tier, priority=priority)
        return self._exactly(self.at_least, (layer, stack, tier), priority)

    def occupied(self, layer: int, stack: int, tier: int) -> Linear:
        self._require(layer=layer, stack=stack, tier=tier)
        return self.filled[layer, stack, tier]

    def lifts(self, step: int, stack: int, tier: int) -> Linear:
        self._require(step=step, stack=stack, tier=tier)
        return self.pick[step, stack, tier]

    def drops(self, step: int, stack: int, tier: int) -> Linear:
        self._require(step=step, stack=stack, tier=tier)
        return self.drop[step, stack, tier]

    def lifts_from(self, step: int, stack: int) -> Linear:
        self._require(step=step, stack=stack)
        return self.source[step, stack]

    def drops_on(self, step: int, stack: int) -> Linear:
        self._require(step=step, stack=stack)
        return self.target[step, stack]

    def moves(self, step: int, source: int, target: int) -> Linear:
        ends = self.lifts_from(step, source), self.drops_on(step, target)
        if (step, source, target) not in self._moves:
            both = self.native.new_bool_var(f"move_t{step}_s{source}_s{target}")
            self._clause(both, *(~end for end in ends))
            for end in ends:
                self._clause(~both, end)
            self._moves[step, source, target] = both
        return self._moves[step, source, target]

    def carries(self, step: int, priority: int) -> Linear:
        self._require(step=step, priority=priority)
        return self._exactly(self.hand, (step,), priority)

    def active(self, step: int) -> Linear:
        self._require(step=step)
        return self.busy[step]

    def total(self, terms: Iterable[Linear]) -> Linear:
        return cp_model.LinearExpr.sum(list(terms))

    def new_variable(self, name: str, low: int = 0, high: int = 1) -> Linear:
        return self.native.new_int_var(low, high, name)

    def add(self, constraint: Any) -> None:
        self._poll()
        try:
            self.native.add(constraint).name = self._family
        except TypeError as error:
            raise InputError(f"not a linear constraint in whole numbers: {error}") from None

    def plan_from(self, solution: cp_model.CpSolver | cp_model.CpSolverSolutionCallback) -> Plan:
        """The moves in a solution, for those who run CP-SAT on `native` themselves."""

        def chosen(literals: Literals, step: int) -> int:
            return next(s for s in self.stacks if solution.boolean_value(literals[step, s]))

        steps = [step for step in self.steps if solution.boolean_value(self.busy[step])]
        return Plan((chosen(self.source, step), chosen(self.target, step)) for step in steps)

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

    def _minimise(self, objective: Linear) -> None:
        self.native.minimize(objective)

    def _variable_count(self) -> int:
        return len(self.native.proto.variables)

    def _constraint_count(self) -> int:
        return len(self.native.proto.constraints)

    def _literals(self, name: str, *indices: Sequence[int]) -> Literals:
        literals = {}
        for key in product(*indices):
            self._poll()
            literals[key] = self.native.new_bool_var(name.format(*key))
        return literals

    def _steps_and_slots(self) -> Iterator[tuple[int, tuple[int, int]]]:
        for step, slot in product(self.steps, self.slots):
            self._poll()
            yield step, slot

    def _exactly(self, literals: Literals, key: tuple[int, ...], priority: int) -> Linear:
        larger = self._next_priority.get(priority)
        return literals[*key, priority] - (0 if larger is None else literals[*key, larger])

    def _clause(self, *literals: Any) -> None:
        self.native.add_bool_or(literals)

    def _equal_if(self, condition: Any, one: Any, other: Any) -> None:
        self._clause(~condition, ~one, other)
        self._clause(~condition, one, ~other)

    def _frame(self, step: int, slot: tuple[int, int], before: Any, after: Any) -> None:
        """Only a pick makes a slot's literal false, and only a drop makes it true."""
        self._clause(~before, self.pick[step, *slot], after)
        self._clause(before, self.drop[step, *slot], ~after)
