"""The public builder of the step model."""

from collections.abc import Callable
from typing import Any

from cpmp_models.bay import Bay
from cpmp_models.formats.files import StrPath
from cpmp_models.models.sizes import step_model_bytes
from cpmp_models.models.solvable import SolvableModel
from cpmp_models.models.steps.strengthenings import StrengthenedSteps
from cpmp_models.models.switches import STEP_SWITCHES
from cpmp_models.moves import Plan
from cpmp_models.result import Progress, Result
from cpmp_models.running.run import Run
from cpmp_models.solvers.cpsat import (
    Solution,
    checked_parameters,
    complete_hint,
    solve_cpsat,
    write_cpsat,
)
from cpmp_models.solvers.outcome import Outcome
from cpmp_models.solvers.parameters import Parameters

# The model is nearly pure clauses, on which an LP, probing and presolve cost more than they give.
TUNING = {
    "cp_model_presolve": False,
    "cp_model_probing_level": 0,
    "linearization_level": 0,
    "symmetry_level": 0,
}
# With few workers CP-SAT would give all but one to heuristics, which prove nothing.
FEW_WORKERS = 4


class StepModel(StrengthenedSteps, SolvableModel):
    """The CP-SAT planning model of every plan of at most `horizon` moves.

    Inspect or extend `native`, or use the view that rules use; then call `solve`.
    """

    NAME = "step"
    METHOD = "cpsat"
    SWITCHES = STEP_SWITCHES

    @classmethod
    def estimated_bytes(cls, bay: Bay, horizon: int) -> int:
        return step_model_bytes(bay, horizon)

    def solve(
        self,
        *,
        time_limit: float = 10.0,
        workers: int | None = None,
        seed: int = 0,
        solver_parameters: Parameters = None,
        solver_log: bool = False,
        progress: Callable[[Progress], None] | None = None,
    ) -> Result:
        """Solve the model as it stands. The arguments are those of `cpmp_models.solve`."""
        parameters = checked_parameters(solver_parameters)
        return self._result(
            lambda run: self.solve_in(run, parameters, solver_log),
            time_limit=time_limit,
            workers=workers,
            seed=seed,
            progress=progress,
        )

    def solve_in(self, run: Run, parameters: Parameters, log: bool) -> tuple[Outcome, Plan | None]:
        """Solve as a part of a run, which hears of each plan and bound at once."""
        run.ledger.model = self.stats
        if self.warm_start is not None:
            with run.clock.phase("warm start"):
                self._hint(self.warm_start)
                self._take_warm_start(run, complete_hint(run, self.native))
        plans: list[Plan] = []

        def on_solution(solution: Solution) -> None:
            plans.append(self.plan_from(solution))
            self._offer(run, plans[-1])

        outcome = solve_cpsat(
            run,
            self.native,
            on_solution=on_solution,
            on_bound=(lambda bound: self._prove(run, bound)) if self._has_own_objective else None,
            tuning=_tuning(run.workers),
            parameters=parameters,
            log=log,
        )
        self._conclude(run, outcome)
        return outcome, plans[-1] if plans else None

    def export(self, path: StrPath) -> None:
        """Write the CP-SAT model: as text to a .pbtxt or .txt file, or in binary to a .pb file."""
        write_cpsat(self.native, path)

    def _sense(self) -> int:
        proto = self.native.proto
        if proto.has_floating_point_objective():
            return -1 if proto.floating_point_objective.maximize else 1
        return -1 if proto.has_objective() and proto.objective.scaling_factor < 0 else 1

    def _objective_text(self) -> str:
        return str(self.native.proto.objective) if self.native.proto.has_objective() else ""


def _tuning(workers: int) -> dict[str, Any]:
    if not 1 < workers <= FEW_WORKERS:
        return TUNING
    searches = {"subsolvers": ["no_lp", "core"], "num_full_subsolvers": workers}
    return TUNING | searches | {"use_lns": False, "use_feasibility_jump": False}
