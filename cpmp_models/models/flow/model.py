"""The public builder of the flow MIP."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from cpmp_models.bay import Bay
from cpmp_models.formats.files import StrPath, atomic_path, output_suffix
from cpmp_models.models.flow.strengthenings import StrengthenedFlow
from cpmp_models.models.sizes import flow_model_bytes
from cpmp_models.models.solvable import SolvableModel
from cpmp_models.models.switches import FLOW_SWITCHES
from cpmp_models.moves import Plan
from cpmp_models.result import Progress, Result
from cpmp_models.running.run import Run
from cpmp_models.running.supervisor import supervise
from cpmp_models.solvers.mip.choice import MipSolver, mip_solver
from cpmp_models.solvers.mip.request import Request
from cpmp_models.solvers.mip.start import complete_start
from cpmp_models.solvers.outcome import Outcome
from cpmp_models.solvers.parameters import Parameters


class FlowModel(StrengthenedFlow, SolvableModel):
    """The Lee-Hsu flow MIP of every plan of at most `horizon` moves.

    Inspect or extend `native`, or use the view that rules use; then call `solve`.
    """

    NAME = "flow"
    METHOD = "mip"
    SWITCHES = FLOW_SWITCHES

    @classmethod
    def estimated_bytes(cls, bay: Bay, horizon: int) -> int:
        return flow_model_bytes(bay, horizon)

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
        """Solve the model as it stands. The arguments are those of `cpmp_models.solve`."""
        chosen = mip_solver(solver, solver_parameters, solver_log)
        return self._result(
            lambda run: self.solve_in(run, chosen),
            time_limit=time_limit,
            workers=workers,
            seed=seed,
            progress=progress,
        )

    def solve_in(self, run: Run, solver: MipSolver) -> tuple[Outcome, Plan | None]:
        """Solve as a part of a run, which hears of each bound at once."""
        stats = run.ledger.model = self.stats
        warm = None
        if self.warm_start is not None:
            with run.clock.phase("warm start"):
                warm = self._complete_warm_start(run, self.warm_start)
                self._take_warm_start(run, warm)
        request = Request(self.native, warm=bool(warm), branch_order=self.branch_order)
        if self._has_own_objective:
            request = replace(request, on_bound=lambda bound: self._prove(run, bound))
        outcome = Outcome() if run.clock.stopped else solver.solve(run, request)
        if outcome.relaxation is not None and self._has_own_objective:
            run.ledger.model = replace(stats, lp_bound=self._in_own_terms(outcome.relaxation))
        plan = self.plan_from_values() if outcome.solved else None
        if plan is not None:
            self._offer(run, plan)
        elif outcome.solved:  # a solver that is stopped may hand in a fractional point
            outcome = Outcome(accepted=outcome.accepted)
        self._conclude(run, outcome)
        return outcome, plan

    def lp_bound(self, solver: Any = "cbc", *, time_limit: float = 60.0) -> float | None:
        """The optimum of the linear relaxation: infinite if it has none, None if time ran out."""
        chosen, outcomes = mip_solver(solver), [Outcome()]
        run = Run.start(self.problem, self.METHOD, time_limit=time_limit, workers=1, seed=0)
        result = supervise(
            run, lambda: outcomes.append(chosen.solve(run, Request(self.native, relaxed=True)))
        )
        if result.interrupted:
            raise KeyboardInterrupt
        outcome = outcomes[-1]
        if outcome.optimal:
            return self._in_own_terms(outcome.bound)
        return math.inf if outcome.infeasible else None

    def export(self, path: StrPath) -> None:
        """Write the MIP as an .lp or an .mps file."""
        writers = {".lp": self.native.writeLP, ".mps": self.native.writeMPS}
        suffix = output_suffix(path, tuple(writers))
        with atomic_path(path) as draft:
            writers[suffix](str(draft))

    def _complete_warm_start(self, run: Run, plan: Plan) -> bool | None:
        used = self.arcs_used(plan)
        flows = [
            (flow, int(used.get(arc) == priority))
            for arc, by_priority in self.flow.items()
            for priority, flow in by_priority.items()
        ]
        return complete_start(run, self.native, flows)

    def _in_own_terms(self, value: float) -> float:
        """A value of the native objective, in units of the problem's first criterion."""
        return (
            value / self.weights[self.problem.criteria[0].name]
            if self._has_own_objective
            else value
        )

    def _objective_text(self) -> str:
        return f"{self.native.sense} {self.native.objective}"

    def _sense(self) -> int:
        return int(self.native.sense)
