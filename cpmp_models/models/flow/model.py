"""The public builder of the flow MIP, and its search by a MIP solver."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from cpmp_models.bay import Bay
from cpmp_models.errors import InputError
from cpmp_models.formats.files import StrPath, atomic_path, output_suffix
from cpmp_models.models.flow import formulation, strengthenings
from cpmp_models.models.flow.variables import FlowVariables
from cpmp_models.models.sizes import flow_model_bytes
from cpmp_models.models.solving import Solution, solve_alone
from cpmp_models.models.switches import FLOW_SWITCHES
from cpmp_models.moves import Plan
from cpmp_models.result import Progress, Result
from cpmp_models.running.run import Run
from cpmp_models.running.supervisor import supervise
from cpmp_models.solvers.mip.choice import MipSolver, mip_solver
from cpmp_models.solvers.mip.matrix import require_file_names
from cpmp_models.solvers.mip.request import Request
from cpmp_models.solvers.mip.start import complete_start
from cpmp_models.solvers.mip.versions import columns
from cpmp_models.solvers.outcome import Outcome, Resources
from cpmp_models.solvers.parameters import Parameters


class FlowModel(FlowVariables):
    """Lee and Hsu's flow MIP of every plan of at most `horizon` moves, in PuLP.

    Inspect or extend `native`, or add constraints on the terms of its `View`; then call `solve`.
    Each family of constraints is a method, which a subclass may override.

    Args:
        bay: The bay to sort.
        horizon: The number of steps. A budget that allows fewer moves lowers it.
        rules: Built-in rules, or your own.
        objective: As for `cpmp_models.solve`.
        max_moves: A budget of moves, as for `cpmp_models.solve`.
        max_seconds: A budget of crane time, likewise.
        crane: The speeds and distances from which times follow.
        min_moves: A known lower bound. So many steps are not idle.
        plain: Leave out every strengthening that is not switched on by name.
        stopped: Is asked while the model is built, which ends with an exception if it says True.
        **switches: Strengthenings by name, such as `waste_count=False`. Those that cut off plans
            are off unless named, as a constraint of yours may forbid the plans that they keep.

    Attributes:
        native: The `pulp.LpProblem`.
        families: How many constraints each family has, in the model's order.
        network: The time-space network, as a networkx `DiGraph`.
        kind_flow: By arc and then by kind, a container of that kind takes the arc.
        flow: The same by priority. It is a sum where a priority has several kinds.
        move: With `branch_on_moves`, by (step, source, target), the step is that move.
        unmoved: With `misplaced_leave`, by (layer, stack, tier), the slot's first container has
            not left yet.
        final: With `waste_count`, by (layer, stack, tier) and then by priority, the slot holds a
            container of that priority which is not misplaced and never moves again.

    Raises:
        InputError: An argument cannot be used.
        ModelTooLargeError: The model would not fit in memory.

    Example:
        >>> from cpmp_models import Bay
        >>> from cpmp_models.models import FlowModel
        >>> model = FlowModel(Bay([[1, 2], [], []], height=2), horizon=2)
        >>> for step in model.steps:
        ...     model.add(model.drops_on(step, 1) == 0)
        >>> model.solve("cbc").plan
        Plan([(0, 2)])
    """

    NAME = "flow"
    METHOD = "mip"
    FORMULATION = (
        "flow_conservation",
        "one_container_a_slot",
        "nothing_floats",
        "only_tops_are_lifted",
        "one_move_a_step",
        "idle_steps_last",
        "last_layer_sorted",
    )
    STRENGTHENINGS = (
        "branch_on_moves",
        "firm_support",
        "misplaced_leave",
        "waste_count",
        "no_repeat_moves",
        "order_unrelated_moves",
    )
    SWITCHES = FLOW_SWITCHES
    EXACT_IN_TICKS = False

    flow_conservation = formulation.flow_conservation
    one_container_a_slot = formulation.one_container_a_slot
    nothing_floats = formulation.nothing_floats
    only_tops_are_lifted = formulation.only_tops_are_lifted
    one_move_a_step = formulation.one_move_a_step
    last_layer_sorted = formulation.last_layer_sorted
    misplaced_at_end = formulation.misplaced_at_end

    branch_on_moves = strengthenings.branch_on_moves
    firm_support = strengthenings.firm_support
    misplaced_leave = strengthenings.misplaced_leave
    waste_count = strengthenings.waste_count
    no_repeat_moves = strengthenings.no_repeat_moves
    order_unrelated_moves = strengthenings.order_unrelated_moves

    @classmethod
    def estimated_bytes(cls, bay: Bay, horizon: int, kinds: int | None = None) -> int:
        return flow_model_bytes(bay, horizon, kinds)

    def solve(
        self,
        solver: Any = "cbc",
        *,
        time_limit: float = 10.0,
        workers: int | None = None,
        seed: int = 0,
        solver_parameters: Parameters = None,
        solver_log: bool = False,
        progress: Callable[[Progress], None] | None = None,
    ) -> Result:
        """Solve the model as it stands.

        Args:
            solver: "cbc", "highs", or any other PuLP solver or its name.
            time_limit: Wall seconds, after which the best plan so far comes back.
            workers: Threads. By default, one for each core.
            seed: The solver's random seed.
            solver_parameters: The solver's own, as a dictionary or as "name=value,name=value".
            solver_log: Show the solver's log on standard error.
            progress: Is given a `Progress` about ten times a second.

        Returns:
            A result whose status and bounds hold for this model. `value` reads its solution.

        Raises:
            InputError: A setting cannot be used, or a changed model allows an illegal plan.
        """
        search = FlowSearch(self, mip_solver(solver, solver_parameters, solver_log))
        self._values = None
        result, solution = solve_alone(
            search, time_limit=time_limit, workers=workers, seed=seed, progress=progress
        )
        if solution is not None:
            self._values = solution.values
            for variable in (*self.made, *columns(self.native)):
                variable.varValue = solution.values[hash(variable)]
        return result

    def lp_bound(self, solver: Any = "cbc", *, time_limit: float = 60.0) -> float | None:
        """Solve the linear relaxation of the model as it stands.

        Args:
            solver: As for `solve`.
            time_limit: Wall seconds.

        Returns:
            Its optimum. That is infinite if it has no solution, and None if time ran out.

        Raises:
            InputError: The solver has a setting that is not known to be safe, or finds no optimum.
        """
        chosen, outcomes = mip_solver(solver), [Outcome()]
        run = Run.start(self.problem, self.METHOD, time_limit=time_limit, workers=1, seed=0)
        result = supervise(
            run, lambda: outcomes.append(chosen.solve(run, Request(self.native, relaxed=True)))
        )
        if result.interrupted:
            raise KeyboardInterrupt
        outcome = outcomes[-1]
        if outcome.notes:
            raise InputError(outcome.notes[0])
        if outcome.bound == -math.inf:
            return None
        if self.has_custom_objective:
            return self.sense * outcome.bound
        return self.in_first_criterion(outcome.bound)

    def export(self, path: StrPath) -> None:
        """Write the MIP for another solver.

        Args:
            path: An .lp or an .mps file.

        Raises:
            InputError: Two variables have one name, or a name would be misread in such a file.
        """
        writers = {".lp": self.native.writeLP, ".mps": self._write_mps}
        suffix = output_suffix(path, tuple(writers))
        require_file_names(self.native)
        with atomic_path(path) as draft:
            writers[suffix](str(draft))

    def _write_mps(self, path: str) -> None:
        # Without an OBJSENSE section, readers take a maximisation for a minimisation.
        self.native.writeMPS(path, with_objsense=self.sense < 0)


@dataclass
class FlowSearch:
    model: FlowModel
    solver: MipSolver
    _warm: bool = False

    def start_from(self, resources: Resources, plan: Plan) -> Solution | bool | None:
        fits = complete_start(resources, self.model.native, self.model.flows_of(plan))
        self._warm = bool(fits)
        return self._solution() if fits else fits

    def solve(
        self,
        resources: Resources,
        on_solution: Callable[[Solution], None],
        on_bound: Callable[[float], None],
    ) -> Outcome:
        model, warm, self._warm = self.model, self._warm, False
        request = Request(
            model.native, warm=warm, branch_order=model.branch_order, on_bound=on_bound
        )
        outcome = self.solver.solve(resources, request)
        if outcome.solved:
            on_solution(self._solution())
        return outcome

    def _solution(self) -> Solution:
        model, objective = self.model, self.model.native.objective
        # A variable that is in no row may have any value within its bounds.
        values = {hash(v): min(max(0, v.lowBound), v.upBound) for v in model.made}
        values |= {hash(v): v.varValue for v in columns(model.native)}
        cost = 0 if objective is None else model.sense * objective.value()
        return Solution(model.plan_from_values(), cost, values)
