"""The flow MIP's variables, and the view of them that rules use."""

import numbers
import re
import reprlib
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import permutations, product
from typing import Any

import pulp

from cpmp_models.bay import Bay
from cpmp_models.criteria import Term
from cpmp_models.errors import InputError
from cpmp_models.models.flow.network import (
    Arc,
    Node,
    arcs_of_plan,
    drop_arc,
    lift_arc,
    move_arc,
    stay_arc,
    time_space_network,
)
from cpmp_models.models.flow.reachable import reachable_kinds
from cpmp_models.models.timed import TimedModel
from cpmp_models.moves import Plan
from cpmp_models.rules.view import Linear
from cpmp_models.solvers.mip.matrix import fits_in_files
from cpmp_models.solvers.mip.terms import GuardedProblem, rows_of, total
from cpmp_models.solvers.mip.versions import columns
from cpmp_models.solvers.mip.wide_row import WideRow


class FlowVariables(TimedModel):
    """A commodity for each kind of container flows through the time-space network."""

    def _create_variables(self) -> None:
        self.native = GuardedProblem("cpmp_flow", pulp.LpMinimize)
        self.slots = list(product(self.stacks, self.tiers))
        self.made: list[Any] = []  # every variable but those that a user adds to `native`
        self._names: Counter[str] = Counter()
        self._zero = self.column("zero", 0, 0)
        self._every_kind = range(len(self.kinds))
        self.network = time_space_network(self.bay, self.horizon, self._look)
        reachable = None
        if self.switches["reachable_arcs"]:
            tables = self.problem.tables
            reachable = reachable_kinds(self.network, tables, self.ends_sorted, self._look)
        self.kind_flow: dict[Arc, dict[int, Any]] = {}
        self.flow: dict[Arc, dict[int, Any]] = {}
        for arc in self.network.edges:
            self._create_flows(arc, self._every_kind if reachable is None else reachable[arc])
        self.move: dict[tuple[int, int, int], Any] = {}
        self.unmoved: dict[tuple[int, int, int], Linear] = {}
        self.final: dict[tuple[int, int, int], dict[int, Linear]] = {}
        self.well_placed: dict[tuple[int, int, int], Linear] = {}
        self.branch_order: dict[str, int] = {}
        self._time_row: WideRow | None = None

    def _create_flows(self, arc: Arc, kinds: Iterable[int]) -> None:
        (tail, head), attributes = arc, self.network.edges[arc]
        slot = head if attributes["kind"] == "drop" else tail
        place = f"s{head.stack}" if attributes["kind"] == "move" else f"h{slot.tier}"
        stem = f"{attributes['kind']}_t{attributes['step']}_s{slot.stack}_{place}"
        by_priority: dict[int, list[Any]] = {}
        self.kind_flow[arc] = {}
        for kind in kinds:
            priority = self.kinds[kind].priority
            suffix = f"_k{kind}" if len(self.kinds_of[priority]) > 1 else ""
            self.kind_flow[arc][kind] = self.column(f"{stem}_p{priority}{suffix}")
            by_priority.setdefault(priority, []).append(self.kind_flow[arc][kind])
        self.flow[arc] = {p: self.total(f) if f[1:] else f[0] for p, f in by_priority.items()}
        attributes["priorities"] = tuple(by_priority)

    def on(self, arcs: Iterable[Arc], kinds: Sequence[int] | None = None) -> Linear:
        """The flow of these kinds, or of all, on the arcs."""
        flows = (self.kind_flow[arc] for arc in arcs)
        return self.total(f[k] for f in flows for k in (f if kinds is None else kinds) if k in f)

    def arriving(self, node: Node, kinds: Sequence[int]) -> Linear:
        """The flow of these kinds into a node, or its supply of them."""
        if node.time or node.tier is None:
            return self.on(self.network.in_edges(node), kinds)
        supplied = self.start[node.stack][node.tier : node.tier + 1]
        return self.total(int(kind in kinds) for kind in supplied)

    def holds(self, layer: int, stack: int, tier: int, priority: int) -> Linear:
        self._require(layer=layer, stack=stack, tier=tier, priority=priority)
        return self.arriving(Node("slot", layer, stack, tier), self.kinds_of[priority])

    def holds_kind(self, layer: int, stack: int, tier: int, kind: int) -> Linear:
        self._require(layer=layer, stack=stack, tier=tier, kind=kind)
        return self.arriving(Node("slot", layer, stack, tier), [kind])

    def occupied(self, layer: int, stack: int, tier: int) -> Linear:
        self._require(layer=layer, stack=stack, tier=tier)
        return self.arriving(Node("slot", layer, stack, tier), self._every_kind)

    def stays(self, step: int, stack: int, tier: int) -> Linear:
        """The slot holds a container that the step does not move."""
        self._require(step=step, stack=stack, tier=tier)
        return self.on([stay_arc(step, stack, tier)])

    def lifts(self, step: int, stack: int, tier: int) -> Linear:
        self._require(step=step, stack=stack, tier=tier)
        return self.on([lift_arc(step, stack, tier)])

    def drops(self, step: int, stack: int, tier: int) -> Linear:
        self._require(step=step, stack=stack, tier=tier)
        return self.on([drop_arc(step, stack, tier)])

    def moves(self, step: int, source: int, target: int) -> Linear:
        self._require(step=step, source=source, target=target)
        if (step, source, target) in self.move:
            return self.total([self.move[step, source, target]])
        return self.on([] if source == target else [move_arc(step, source, target)])

    def carries(self, step: int, priority: int) -> Linear:
        self._require(step=step, priority=priority)
        return self.on(self._move_arcs(step), self.kinds_of[priority])

    def carries_kind(self, step: int, kind: int) -> Linear:
        self._require(step=step, kind=kind)
        return self.on(self._move_arcs(step), [kind])

    def _move_arcs(self, step: int) -> list[Arc]:
        return [move_arc(step, *ends) for ends in permutations(self.stacks, 2)]

    def active(self, step: int) -> Linear:
        self._require(step=step)
        return self.total(self.moves(step, *ends) for ends in permutations(self.stacks, 2))

    def total(self, terms: Iterable[Linear]) -> Linear:
        return total(terms)

    def new_variable(self, name: str, low: int = 0, high: int = 1) -> Linear:
        return self.total([self.column(str(name), *self._checked_range(name, low, high))])

    def share(self, name: str) -> Linear:
        """A variable from 0 to 1 that need not be declared whole."""
        return self.total([self.column(name, category=pulp.LpContinuous)])

    def column(
        self, name: str, low: float = 0, high: float = 1, category: str = pulp.LpInteger
    ) -> Any:
        """A variable of PuLP's, under a name that files can hold."""
        self._poll()
        self.made.append(self.native.add_variable(self._unique(name), low, high, category))
        return self.made[-1]

    def add(self, constraint: Any) -> None:
        self._poll()
        for row in rows_of(constraint, lambda: self.new_variable("above")):
            name = self._unique(self._family, numbered=True)
            self.native.addConstraint(self._zero >= 1 if row is False else row, name)

    def _limit_ticks(self, ticks: Term, most: int) -> None:
        if self._time_row is None:
            self._time_row = WideRow("ticks", ticks.linear, ticks.most, self.column, self.add)
        self._time_row.limit(most)

    def _unique(self, name: str, numbered: bool = False) -> str:
        """A name that LP and MPS files can hold, and that nothing else here has."""
        name = re.sub(r"\W", "_", name.replace("-", "minus"), flags=re.ASCII)[:80]
        name = name if fits_in_files(name) else f"_{name}"
        self._names[name] += 1
        return f"{name}.{self._names[name]}" if numbered or self._names[name] > 1 else name

    def arcs_used(self, plan: Iterable[Sequence[int]]) -> dict[Arc, int]:
        """The arcs of `network` that a `plan` uses, each with the priority on it."""
        return {arc: self.kinds[kind].priority for arc, kind in self._kinds_on_arcs(plan).items()}

    def flows_of(self, plan: Plan) -> list[tuple[Any, int]]:
        """Each flow variable, with its value under a plan."""
        used = self._kinds_on_arcs(plan)
        return [
            (flow, int(used.get(arc) == kind))
            for arc, flows in self.kind_flow.items()
            for kind, flow in flows.items()
        ]

    def _kinds_on_arcs(self, plan: Iterable[Sequence[int]]) -> dict[Arc, int]:
        plan, bay = Plan(plan), self.bay
        if len(plan) > self.horizon:
            raise InputError(f"the plan has {len(plan)} moves, and the horizon is {self.horizon}")
        of_kinds = Bay(self.start[: len(bay.stacks)], bay.height, bay.dummy_stacks)
        return arcs_of_plan(of_kinds, self.horizon, plan)

    def plan_from_values(self) -> Plan:
        """The moves in the variables' values, for those who solve `native` themselves."""
        return Plan(
            ends
            for step, ends in product(self.steps, permutations(self.stacks, 2))
            if sum(f.varValue or 0 for f in self.kind_flow[move_arc(step, *ends)].values()) > 0.5
        )

    def _hint(self, plan: Plan | None) -> None:
        """Only the flows. Solving extends the start to every variable, added ones included."""
        for flow, value in self.flows_of(plan or Plan()):
            flow.varValue = None if plan is None else value

    @property
    def sense(self) -> int:
        return int(self.native.sense)

    def _set_objective(self, objective: Linear, sense: int) -> None:
        # LP and MPS readers disagree about an objective's constant, so it becomes a variable.
        constant = objective.constant
        offset = self.column("objective_constant", constant, constant, pulp.LpContinuous)
        self.native.sense = sense
        self.native.setObjective(pulp.lpSum([objective, -constant, offset]))

    def _objective_signature(self) -> object:
        objective = self.native.objective
        if objective is None:
            return None
        return self.sense, objective.constant, dict(self._coefficients(objective)[1])

    def _checked_term(self, term: object) -> Linear:
        is_linear = isinstance(term, numbers.Real | pulp.LpVariable | pulp.LpAffineExpression)
        if not is_linear or getattr(term, "sense", None) is not None:
            raise InputError(f"expected a linear term of this model, not {reprlib.repr(term)}")
        return self.total([term])

    def _coefficients(self, term: Linear) -> tuple[float, Iterable[tuple[int, float]]]:
        return term.constant, [(hash(variable), c) for variable, c in term.items()]

    def _variable_count(self) -> int:
        return len(columns(self.native))

    def _constraint_count(self) -> int:
        return int(self.native.numConstraints())
