"""The rounds of refinement on a MIP solver."""

from dataclasses import replace

from cpmp_models.models.events.growing import Values
from cpmp_models.models.events.mip.plans import in_gap, plan_of, solution_of
from cpmp_models.models.events.mip.relaxation import MipRelaxation
from cpmp_models.models.events.mip.variables import Container
from cpmp_models.models.events.refinement import Limits, Refinement
from cpmp_models.running.run import Run
from cpmp_models.solvers.mip.choice import MipSolver
from cpmp_models.solvers.mip.request import Request
from cpmp_models.solvers.mip.start import complete_start
from cpmp_models.solvers.mip.versions import columns
from cpmp_models.solvers.outcome import Outcome

# Probing finds little in rows whose times are continuous. A later round needs just one solution.
FIRST_ROUND = {"probing": "off"}
LATER_ROUNDS = FIRST_ROUND | {"maxSolutions": "1"}


class MipRounds(Refinement):
    def __init__(self, run: Run, model: MipRelaxation, solver: MipSolver) -> None:
        super().__init__(run, model)
        self.model, self._solver = model, solver
        self._in_gap: list[Container] = []  # in the latest solution
        self._lp_bound: float | None = None

    def solve(self) -> None:
        super().solve()
        if self.run.ledger.model is not None:
            self.run.ledger.model = replace(self.run.ledger.model, lp_bound=self._lp_bound)

    def _solve(self, limits: Limits, *, first: bool) -> Outcome:
        model = self.model
        model.limit_moves(limits.moves)
        request = Request(
            model.native,
            warm=first and self._start(),
            branch_order=model.variables.branch_order,
            on_bound=lambda bound: self._prove_moves(bound, limits.moves),
            cbc_tuning=FIRST_ROUND if first else LATER_ROUNDS,
        )
        outcome = self._solver.solve(self.run, request)
        if first:
            self._lp_bound = outcome.relaxation
        self._in_gap = in_gap(model.variables) if outcome.solved else []
        if outcome.solved and not self._in_gap:
            self._offer(plan_of(model.variables), self._values())
        return outcome

    def _start(self) -> bool:
        """Leave the warm start in the variables' values, if there is one and it fits."""
        model, plan = self.model, self.model.warm_start
        if plan is None:
            return False
        with self.run.clock.phase("warm start"):
            fixed = [(v, float(value)) for v, value in solution_of(model.variables, plan)]
            fits = complete_start(self.run, model.native, fixed)
        self._take_warm_start(plan, fits, self._values())
        self.run.ledger.warm_start_given = bool(fits)
        return bool(fits)

    def _values(self) -> Values:
        return {hash(variable): variable.varValue for variable in columns(self.model.native)}

    def _refine(self) -> bool:
        self.model.track(self._in_gap, lambda: self.run.clock.stopped)
        return bool(self._in_gap)

    def _restore(self) -> None:
        self.model.limit_moves(self.model.horizon)
