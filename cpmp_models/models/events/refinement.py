"""The refinement loop: solve the relaxation, and follow further whatever used its gap."""

import math
from dataclasses import replace
from typing import Any

from cpmp_models.models.events.plans import plan_of
from cpmp_models.models.events.relaxation import METHOD, EventRelaxation
from cpmp_models.models.events.variables import Container
from cpmp_models.models.limits import BuildStoppedError, ModelTooLargeError
from cpmp_models.models.sizes import MOST_WORKERS
from cpmp_models.running.run import Run
from cpmp_models.solvers.cpsat import Solution, solve_cpsat
from cpmp_models.solvers.outcome import Outcome, whole_bound
from cpmp_models.solvers.parameters import Parameters

# The model is nearly all short clauses, and is solved many times over.
TUNING: dict[str, Any] = {
    "cp_model_presolve": False,
    "cp_model_probing_level": 0,
    "linearization_level": 0,
    "symmetry_level": 0,
    "use_sat_inprocessing": False,
    "use_phase_saving": False,
    "core_minimization_level": 1,
    "use_lns": False,
    "use_feasibility_jump": False,
    "use_feasibility_pump": False,
}
FIRST_ROUND = {"optimize_with_core": True, "subsolvers": ["core", "no_lp"]}
LATER_ROUNDS = {"subsolvers": ["no_lp"]}


class Refinement:
    """The first round minimises the moves. Each later one asks for a solution at the bound."""

    def __init__(
        self, run: Run, model: EventRelaxation, parameters: Parameters = None, log: bool = False
    ) -> None:
        self.run, self.model = run, model
        self._parameters, self._log = parameters, log
        self._in_gap: list[Container] = []  # in the latest solution

    def solve(self) -> None:
        """Go on until the run is settled or stopped, or the bound is past the horizon."""
        run, model = self.run, self.model
        try:
            outcome = self._round(model.horizon, FIRST_ROUND)
            if outcome.accepted is not None:
                run.ledger.warm_start_accepted = outcome.accepted
                model.native.proto.clear_solution_hint()
            while (outcome.solved or outcome.infeasible) and self._open():
                with run.clock.phase("build"):
                    model.track(self._in_gap, lambda: run.clock.stopped)
                model.limit_moves(run.ledger.lower_bound)
                model.native.proto.clear_objective()
                outcome = self._round(run.ledger.lower_bound, LATER_ROUNDS)
        except BuildStoppedError:
            pass
        except ModelTooLargeError as error:
            run.ledger.note(f"refinement stopped: {error}")
        finally:
            model.limit_moves(model.horizon)
        run.ledger.note_if_refuted(model.horizon)

    def _open(self) -> bool:
        run, horizon = self.run, self.model.horizon
        return not (run.ledger.settled or run.clock.stopped) and (
            horizon is None or run.ledger.lower_bound <= horizon
        )

    def _round(self, most: int | None, search: dict[str, Any]) -> Outcome:
        run, model = self.run, self.model
        limit = math.inf if most is None else most
        self._in_gap = []
        run.ledger.model = model.stats
        if model.horizon is None and most is not None:
            run.ledger.model = replace(model.stats, horizon=most)

        def prove(bound: float) -> None:
            # A bound on the solutions within the limit says nothing of plans beyond it.
            if math.isfinite(bound := min(bound, limit + 1)):
                run.ledger.prove(whole_bound(bound), METHOD)

        workers = min(run.workers, MOST_WORKERS)
        outcome = solve_cpsat(
            run,
            model.native,
            on_solution=self._read,
            on_bound=prove,
            tuning=TUNING | search | {"num_workers": workers, "num_full_subsolvers": workers},
            parameters=self._parameters,
            log=self._log,
        )
        if outcome.infeasible and limit >= len(model.variables.moves):
            run.ledger.prove_infeasible(
                METHOD, "no plan of any length obeys the model's constraints"
            )
        else:
            prove(outcome.bound)
        return outcome

    def _read(self, solution: Solution) -> None:
        variables = self.model.variables
        self._in_gap = [c for c in variables.containers if solution.boolean_value(c.gap)]
        if not self._in_gap:
            self.run.ledger.offer(plan_of(variables, solution.boolean_value), METHOD)
