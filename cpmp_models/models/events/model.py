"""The public builder of the event model."""

from collections.abc import Callable

from cpmp_models.errors import InputError
from cpmp_models.formats.files import StrPath
from cpmp_models.models.events.refinement import Refinement
from cpmp_models.models.events.relaxation import METHOD, EventRelaxation
from cpmp_models.problem import Problem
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
        """Refine the model in place until a shortest plan is proved. Arguments as for `solve`."""
        parameters = checked_parameters(solver_parameters)
        if str(self.native.proto.objective) != self._objective:
            raise InputError(
                f"{METHOD} only minimises moves; give `native` to a CpSolver for another objective"
            )

        def work(run: Run) -> None:
            self._offer_warm_start(run)
            Refinement(run, self, parameters, solver_log).solve()

        return solve_standalone(
            Problem.of(self.bay),
            METHOD,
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
        if self.warm_start is None:
            return
        self.set_warm_start(self.warm_start)  # the model may have grown since
        fits = complete_hint(run, self.native)
        if fits:
            run.ledger.offer(self.warm_start, "warm start")
        elif fits is False:
            run.ledger.warm_start_accepted = False
            run.ledger.note("the warm start breaks a constraint of the model, and was not used")
