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
    """The Lee-Hsu flow MIP of every plan of at most `horizon` moves.

    Inspect or extend `native`, or use the view that rules use; then call `solve`. Each constraint
    family is a method, which a subclass may override.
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
        """Solve the model as it stands. The arguments are those of `cpmp_models.solve`.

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
        """The optimum of the linear relaxation: infinite if it has none, None if time ran out.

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
        """Write the MIP as an .lp or an .mps file.

        Raises:
            InputError: Two variables have one name, or a name would be misread in such a file.
        """
        writers = {".lp": self.native.writeLP, ".mps": self._write_mps}
        suffix = output_suffix(path, tuple(writers))
        require_file_names(self.native)
        with atomic_path(path) as draft:
            writers[suffix](str(draft))

    def _write_mps(self, path: str) -> None:
        # Without that section, readers take a maximisation for a minimisation.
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
