"""The public builder of the event model."""

from collections.abc import Callable
from typing import Any

from cpmp_models.formats.files import StrPath
from cpmp_models.models.events.cpsat_rounds import CpSatRounds
from cpmp_models.models.events.relaxation import EventRelaxation
from cpmp_models.result import Progress, Result
from cpmp_models.running.run import Run
from cpmp_models.solvers.cpsat import checked_parameters, cp_model, write_cpsat
from cpmp_models.solvers.parameters import Parameters


class EventModel(EventRelaxation):
    """The event model of a bay. Add constraints to `native`: they hold through refinement."""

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
        """Refine the model in place until a best plan is proved.

        The arguments are those of `cpmp_models.solve`.

        Returns:
            A result whose status and bound are those of the model, with what was added to it.

        Raises:
            InputError: The objective was replaced, or a changed family allows an illegal plan.
        """
        parameters = checked_parameters(solver_parameters)

        def work(run: Run) -> None:
            rounds = CpSatRounds(run, self, parameters, solver_log)
            rounds.complete_warm_start()
            rounds.solve()

        return self._solve_alone(
            work, time_limit=time_limit, workers=workers, seed=seed, progress=progress
        )

    def value(self, term: Any) -> float:
        """A variable's or linear term's value in the solution whose plan the last `solve` returned.

        Raises:
            InputError: There is no such solution, or a variable was not in the model then.
        """
        flat = cp_model.FlatFloatExpr(cp_model.LinearExpr.sum([term]))
        return self._value(flat.offset, zip((v.index for v in flat.vars), flat.coeffs, strict=True))

    def export(self, path: StrPath) -> None:
        """Write the relaxation as it stands: as text to .pbtxt or .txt, or in binary to .pb."""
        write_cpsat(self.native, path)
