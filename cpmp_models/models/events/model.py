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
    """The CP-SAT model of a bay's moves and their order, with no time steps.

    An event is one move of one container, and a stay is its time on a stack between two moves.
    The model follows only each container's first moves and its last; a gap stands for any between
    them. So it is a relaxation, and a solution that uses no gap is a plan. `solve` refines it, by
    following further moves, until that is so. Constraints given to `add` or `native` still hold.

    Each family of constraints is a method, which a subclass may override. One that takes an
    `event` or a `stay` is called for each that the model gains.

    Args:
        bay: The bay to sort.
        horizon: The most moves allowed, if there is a limit. The size does not depend on it.
        rules: Any of the built-in rules.
        max_moves: A budget: leave the fewest containers misplaced within this many moves.
        plain: Leave out every cut that is not switched on by name.
        stopped: Is asked while the model is built, which ends with an exception if it says True.
        **switches: Cuts by name, such as `supply_cut=False`.

    Attributes:
        native: The `CpModel`.
        variables: Its variables. `variables.stacks[stack][tier]` has those of the container that
            starts in that slot, such as `leaves` and `ends_on[stack]`.
        families: How many constraints each family has, in the model's order.

    Raises:
        InputError: A rule has its own `constrain` or `check`, or an argument is wrong.
        ModelTooLargeError: The model would not fit in memory.

    Example:
        >>> from cpmp_models import Bay
        >>> from cpmp_models.models import EventModel
        >>> model = EventModel(Bay([[1, 2], [], []], height=2))
        >>> upper = model.variables.stacks[0][1]
        >>> model.add(upper.ends_on[1] == 0)
        >>> model.solve().plan
        Plan([(0, 2)])
    """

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
        """A whole-number variable of your own, with this `name`, from `low` to `high`.

        A warm start is extended to it for you.
        """
        return self.native.new_int_var(*self._checked_range(name, low, high), str(name))

    def total(self, terms: Iterable[Any]) -> cp_model.LinearExpr:
        """The sum of linear `terms`."""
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
        """Solve the model, and refine it in place, until a best plan is proved or time runs out.

        Args:
            time_limit: Wall seconds, after which the best plan so far comes back.
            workers: Threads. By default, one for each core.
            seed: The solver's random seed.
            solver_parameters: The solver's own, as a dictionary or as "name=value,name=value".
            solver_log: Show the solver's log on standard error.
            progress: Is given a `Progress` about ten times a second.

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
        """The value of a variable or linear `term` in the solution that `solve` last returned.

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
