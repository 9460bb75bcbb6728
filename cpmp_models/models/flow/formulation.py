"""The plain flow MIP: its variables, its constraint families, and its view."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import permutations, product
from typing import Any

import pulp

from cpmp_models.errors import InputError
from cpmp_models.models.flow.network import (
    Arc,
    Node,
    arcs_of_plan,
    drop_arc,
    keep_reachable_arcs,
    lift_arc,
    move_arc,
    stay_arc,
    time_space_network,
)
from cpmp_models.models.timed import Family, TimedModel
from cpmp_models.moves import Plan
from cpmp_models.rules.view import Linear


class FlowFormulation(TimedModel):
    """A commodity for each priority flows through the time-space network.

    Attributes:
        native: The `pulp.LpProblem`.
        network: The networkx graph; see `time_space_network` for its attributes.
        flow: By arc, then by priority: a container of that priority takes the arc.
    """

    def _create_variables(self) -> None:
        self.native = pulp.LpProblem("cpmp_flow", pulp.LpMinimize)
        self.slots = list(product(self.stacks, self.tiers))
        self._names: Counter[str] = Counter()
        self._zero = self._variable("zero", 0, 0)
        self.network = time_space_network(self.bay, self.horizon, self._poll)
        if self.switches["reachable_arcs"]:
            sorted_end = self.problem.max_moves is None
            keep_reachable_arcs(self.network, self.bay, self.horizon, sorted_end, self._poll)
        self.flow: dict[Arc, dict[int, Any]] = {}
        for tail, head, arc in self.network.edges(data=True):
            slot = head if arc["kind"] == "drop" else tail
            place = f"s{head.stack}" if arc["kind"] == "move" else f"h{slot.tier}"
            name = f"{arc['kind']}_t{arc['step']}_s{slot.stack}_{place}"
            self.flow[tail, head] = {p: self._variable(f"{name}_p{p}") for p in arc["priorities"]}
        self._well_placed: dict[tuple[int, int, int], Linear] = {}

    def _formulation(self) -> list[Family]:
        return [
            self.flow_conservation,
            self.one_container_a_slot,
            self.nothing_floats,
            self.only_tops_are_lifted,
            self.one_move_a_step,
            self.idle_steps_last,
            self.last_layer_sorted,
        ]

    def flow_conservation(self) -> None:
        for node, priority in product(self.network, self.priorities):
            if node.time < self.horizon:
                leaving = self._on(self.network.out_edges(node), [priority])
                self.add(leaving == self._arriving(node, [priority]))

    def one_container_a_slot(self) -> None:
        for layer, (stack, tier) in product(self.layers[1:], self.slots):
            if tier == 0 or not self.switches["firm_support"]:
                self.add(self.occupied(layer, stack, tier) <= 1)

    def nothing_floats(self) -> None:
        if self.switches["firm_support"]:
            return
        for layer, stack, tier in product(self.layers[1:], self.stacks, self.tiers[1:]):
            self.add(self.occupied(layer, stack, tier) <= self.occupied(layer, stack, tier - 1))

    def only_tops_are_lifted(self) -> None:
        if self.switches["firm_support"]:
            return
        for step, stack, tier in product(self.steps, self.stacks, self.tiers[1:]):
            self.add(self.lifts(step, stack, tier - 1) + self.occupied(step, stack, tier) <= 1)

    def one_move_a_step(self) -> None:
        for step in self.steps:
            self.add(self.active(step) <= 1)

    def last_layer_sorted(self) -> None:
        """Under a budget, only what counts as well placed need be in order."""
        for slot in product(self.ordinary_stacks, self.tiers, self.priorities):
            well_placed = held = self.holds(self.horizon, *slot)
            if self.problem.max_moves is not None:
                well_placed = self.new_variable("well_placed_s{}_h{}_p{}".format(*slot))
                self.add(well_placed <= held)
            self._well_placed[slot] = well_placed
        for stack, tier in product(self.ordinary_stacks, self.tiers[1:]):
            for rank in range(len(self.priorities)):
                above, below = (
                    self.total(self._well_placed[stack, at, p] for p in self.priorities[rank:])
                    for at in (tier, tier - 1)
                )
                self.add(above <= below)

    def holds(self, layer: int, stack: int, tier: int, priority: int) -> Linear:
        self._require(layer=layer, stack=stack, tier=tier, priority=priority)
        return self._arriving(Node("slot", layer, stack, tier), [priority])

    def occupied(self, layer: int, stack: int, tier: int) -> Linear:
        self._require(layer=layer, stack=stack, tier=tier)
        return self._arriving(Node("slot", layer, stack, tier), self.priorities)

    def stays(self, step: int, stack: int, tier: int) -> Linear:
        """The slot holds a container that the step does not move."""
        self._require(step=step, stack=stack, tier=tier)
        return self._on([stay_arc(step, stack, tier)], self.priorities)

    def lifts(self, step: int, stack: int, tier: int) -> Linear:
        self._require(step=step, stack=stack, tier=tier)
        return self._on([lift_arc(step, stack, tier)], self.priorities)

    def drops(self, step: int, stack: int, tier: int) -> Linear:
        self._require(step=step, stack=stack, tier=tier)
        return self._on([drop_arc(step, stack, tier)], self.priorities)

    def moves(self, step: int, source: int, target: int) -> Linear:
        self._require(step=step, source=source, target=target)
        arcs = [] if source == target else [move_arc(step, source, target)]
        return self._on(arcs, self.priorities)

    def carries(self, step: int, priority: int) -> Linear:
        self._require(step=step, priority=priority)
        arcs = [move_arc(step, *ends) for ends in permutations(self.stacks, 2)]
        return self._on(arcs, [priority])

    def active(self, step: int) -> Linear:
        self._require(step=step)
        return self.total(self.moves(step, *ends) for ends in permutations(self.stacks, 2))

    def total(self, terms: Iterable[Linear]) -> Linear:
        return pulp.lpSum(list(terms))

    def new_variable(self, name: str, low: int = 0, high: int = 1) -> Linear:
        # In PuLP 4, `==` between two bare variables is a truth value, not a constraint.
        return self.total([self._variable(name, low, high)])

    def add(self, constraint: Any) -> None:
        self._poll()
        if not isinstance(constraint, bool):
            if getattr(constraint, "sense", None) is None:
                raise InputError("a constraint needs <=, == or >= between linear terms")
            if not any(constraint.values()):
                constraint = _holds_without_variables(constraint)
        if constraint is not True:
            row = self._zero >= 1 if constraint is False else constraint
            self.native.addConstraint(row, self._unique(self._family, numbered=True))

    def arcs_used(self, plan: Iterable[Sequence[int]]) -> dict[Arc, int]:
        """The arcs of `network` that a plan uses, each with the priority on it."""
        plan = Plan(plan)
        if len(plan) > self.horizon:
            raise InputError(f"the plan has {len(plan)} moves, and the horizon is {self.horizon}")
        return arcs_of_plan(self.bay, self.horizon, plan)

    def plan_from_values(self) -> Plan:
        """The moves in the variables' values, for those who solve `native` themselves."""
        return Plan(
            ends
            for step, ends in product(self.steps, permutations(self.stacks, 2))
            if sum(flow.varValue or 0 for flow in self.flow[move_arc(step, *ends)].values()) > 0.5
        )

    def _hint(self, plan: Plan | None) -> None:
        """Only the flows. Solving extends the start to every variable, added ones included."""
        used = {} if plan is None else self.arcs_used(plan)
        for arc, flows in self.flow.items():
            for priority, flow in flows.items():
                flow.varValue = None if plan is None else int(used.get(arc) == priority)

    def misplaced_at_end(self) -> Linear:
        return self.bay.container_count - self.total(self._well_placed.values())

    def _minimise(self, objective: Linear) -> None:
        # LP and MPS readers disagree about an objective's constant, so it becomes a variable.
        constant = objective.constant
        offset = self._variable("objective_constant", constant, constant, pulp.LpContinuous)
        self.native.setObjective(objective - constant + offset)

    def _variable_count(self) -> int:
        return len(self.native.variables())

    def _constraint_count(self) -> int:
        return int(self.native.numConstraints())

    def _on(self, arcs: Iterable[Arc], priorities: Sequence[int]) -> Linear:
        flows = (self.flow[arc] for arc in arcs)
        return self.total(flow[p] for flow in flows for p in priorities if p in flow)

    def _arriving(self, node: Node, priorities: Sequence[int]) -> Linear:
        supplied = self.network.nodes[node].get("supply") in priorities
        return self._on(self.network.in_edges(node), priorities) + int(supplied)

    def _share(self, name: str) -> Linear:
        """A variable from 0 to 1 that need not be declared whole."""
        return self.total([self._variable(name, kind=pulp.LpContinuous)])

    def _variable(
        self, name: str, low: float = 0, high: float = 1, kind: str = pulp.LpInteger
    ) -> Any:
        self._poll()
        return self.native.add_variable(self._unique(name), low, high, kind)

    def _unique(self, name: str, numbered: bool = False) -> str:
        """A name that LP and MPS files can hold, and that nothing else here has."""
        name = re.sub(r"\W", "_", name.replace("-", "minus"), flags=re.ASCII)[:80]
        self._names[name] += 1
        return f"{name}.{self._names[name]}" if numbered or self._names[name] > 1 else name


def _holds_without_variables(constraint: Any) -> bool:
    constant = constraint.constant
    return bool(constant == 0 or constant * constraint.sense > 0)
