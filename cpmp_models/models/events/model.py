"""The public builder of the event model."""

from collections.abc import Callable

from cpmp_models.errors import InputError
from cpmp_models.formats.files import StrPath
from cpmp_models.models.events.cpsat_rounds import CpSatRounds
from cpmp_models.models.events.relaxation import EventRelaxation
from cpmp_models.result import Progress, Result
from cpmp_models.running.run import Run
from cpmp_models.running.standalone import solve_standalone
from cpmp_models.solvers.cpsat import checked_parameters, complete_hint, write_cpsat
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
        if not self._has_own_objective:
            raise InputError(
                f"{self.METHOD} only minimises moves; "
                "give `native` to a CpSolver for another objective"
            )

        def work(run: Run) -> None:
            self._offer_warm_start(run)
            CpSatRounds(run, self, parameters, solver_log).solve()

        return solve_standalone(
            self.problem,
            self.METHOD,
            work,
            time_limit=time_limit,
            workers=workers,
            seed=seed,
            progress=progress,
        )

    def export(self, path: StrPath) -> None:
        """Write the relaxation as it stands: as text to .pbtxt or .txt, or in binary to .pb."""
        write_cpsat(self.native, path)

    def _offer_warm_start(self, run: Run) -> None:
        """It counts as a plan only if it obeys the constraints that were added."""
        if self.warm_start is not None:
            self.set_warm_start(self.warm_start)  # the model may have grown since
            self._take_warm_start(run, self.warm_start, complete_hint(run, self.native))
