"""The rounds of refinement on CP-SAT."""

from typing import Any

from cpmp_models.models.events.plans import plan_of
from cpmp_models.models.events.refinement import Limits, Refinement
from cpmp_models.models.events.relaxation import EventRelaxation
from cpmp_models.models.events.variables import Container
from cpmp_models.models.sizes import MOST_WORKERS
from cpmp_models.running.run import Run
from cpmp_models.solvers.cpsat import Solution, complete_hint, solve_cpsat
from cpmp_models.solvers.outcome import Outcome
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
LATER_ROUNDS = {"subsolvers": ["no_lp"], "hint_conflict_limit": 3000}


class CpSatRounds(Refinement):
    def __init__(
        self, run: Run, model: EventRelaxation, parameters: Parameters = None, log: bool = False
    ) -> None:
        super().__init__(run, model)
        self.model, self._parameters, self._log = model, parameters, log
        self._in_gap: list[Container] = []  # in the latest solution
        self._outline: dict[int, int] = {}  # that solution's `variables.outline`, by index

    def complete_warm_start(self) -> None:
        """Extend its hint to the variables of rules and users, which also shows whether it fits."""
        if (plan := self.model.warm_start) is not None:
            self.model.set_warm_start(plan)  # the model may have grown since
            fits = complete_hint(self.run, self.model.native)
            hint = self.model.native.proto.solution_hint
            self._take_warm_start(plan, fits, dict(enumerate(hint.values)))

    def _solve(self, limits: Limits, *, first: bool) -> Outcome:
        self.model.limit_moves(limits.moves, limits.misplaced, minimise=first)
        if not first:  # the next solution is often the latest, with its gaps filled in
            self.model.native.proto.clear_solution_hint()
            if self._outline:
                hint = self.model.native.proto.solution_hint
                hint.vars.extend(list(self._outline))
                hint.values.extend(list(self._outline.values()))
        self._in_gap = []
        workers = min(self.run.workers, MOST_WORKERS)
        search = FIRST_ROUND if first else LATER_ROUNDS
        return solve_cpsat(
            self.run,
            self.model.native,
            on_solution=self._read,
            on_bound=(lambda bound: self._prove_moves(bound, limits.moves)) if first else None,
            tuning=TUNING | search | {"num_workers": workers, "num_full_subsolvers": workers},
            parameters=self._parameters,
            log=self._log,
        )

    def _read(self, solution: Solution) -> None:
        variables = self.model.variables
        self._in_gap = [c for c in variables.containers if solution.boolean_value(c.gap)]
        values = dict(enumerate(solution.response_proto.solution))
        self._outline = {index: values[index] for index in variables.outline}
        if not self._in_gap:
            self._offer(plan_of(variables, solution.boolean_value), values)

    def _refine(self) -> bool:
        self.model.track(self._in_gap, lambda: self.run.clock.stopped)
        return bool(self._in_gap)

    def _restore(self) -> None:
        self.model.native.proto.clear_solution_hint()
        self.model.limit_moves(self.model.horizon)
