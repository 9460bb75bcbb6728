"""The public builder of the event model."""

from collections.abc import Callable, Iterable
from typing import Any

from cpmp_models.errors import InputError
from cpmp_models.formats.files import StrPath, output_suffix
from cpmp_models.models.events.clauses import write_cnf
from cpmp_models.models.events.cpsat_rounds import CpSatRounds
from cpmp_models.models.events.relaxation import EventRelaxation
from cpmp_models.plurals import counted
from cpmp_models.result import Progress, Result, Status
from cpmp_models.running.run import Run
from cpmp_models.solvers.cpsat import checked_parameters, cp_model, write_cpsat
from cpmp_models.solvers.parameters import Parameters


class EventModel(EventRelaxation):
    """The event model of a bay. Constraints given to `add` or `native` hold through refinement."""

    def add(self, constraint: Any) -> None:
        """Add a linear constraint. It holds through refinement.

        Args:
            constraint: A `<=`, `<`, `==`, `!=`, `>` or `>=` between terms with whole coefficients.

        Raises:
            InputError: It is anything else.
        """
        if isinstance(constraint, cp_model.LinearExpr):
            raise InputError(f"a constraint compares linear terms; {constraint} does not")
        try:
            self.native.add(constraint)
        except TypeError as error:
            raise InputError(f"not a linear constraint in whole numbers: {error}") from None

    def new_variable(self, name: str, low: int = 0, high: int = 1) -> cp_model.IntVar:
        """A whole-number variable of your own. A warm start is extended to it for you."""
        return self.native.new_int_var(*self._checked_range(name, low, high), str(name))

    def total(self, terms: Iterable[Any]) -> cp_model.LinearExpr:
        """The sum of linear terms."""
        return cp_model.LinearExpr.sum(list(terms))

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
        """Write the relaxation as it stands.

        Args:
            path: A .pbtxt or .txt file for CP-SAT's text, .pb for its binary form, or .cnf for
                DIMACS clauses, which have no objective.

        Raises:
            InputError: For .cnf, an added variable is not Boolean, or a constraint not linear.
        """
        if output_suffix(path, (".pbtxt", ".txt", ".pb", ".cnf")) == ".cnf":
            write_cnf(self, path)
        else:
            write_cpsat(self.native, path)

    def export_refutation(
        self,
        path: StrPath,
        *,
        time_limit: float = 60.0,
        workers: int | None = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        """Refine the model until it has no solution within its horizon, and write it as clauses.

        Any SAT solver can then confirm that every plan is longer, with a proof that can be checked.

        Args:
            path: A .cnf file.
            time_limit: Wall seconds for the refinement.
            workers: Threads. By default, one for each core.
            progress: As for `solve`.

        Raises:
            InputError: There is a plan within the horizon, or time ran out. Nothing is written.
        """
        output_suffix(path, (".cnf",))
        if self.horizon is None or not self.problem.must_finish:
            raise InputError("a refutation needs a horizon, and no move budget")
        # The root bound is left out, as the clauses must refute the horizon by themselves.
        result = self._solve_alone(
            lambda run: CpSatRounds(run, self).solve(),
            root=False,
            time_limit=time_limit,
            workers=workers,
            seed=0,
            progress=progress,
        )
        if result.interrupted:
            raise KeyboardInterrupt
        if result.plan is not None:
            moves = counted(len(result.plan), "move")
            raise InputError(f"the horizon {self.horizon} cannot be refuted: a plan has {moves}")
        if result.status != Status.INFEASIBLE and result.lower_bound <= self.horizon:
            raise InputError(
                f"the horizon {self.horizon} was not refuted within the limits of time and memory; "
                f"the bound is {result.lower_bound}"
            )
        write_cnf(self, path)
