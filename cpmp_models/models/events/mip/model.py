"""The public builder of the event MIP."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import pulp

from cpmp_models.errors import InputError
from cpmp_models.formats.files import StrPath, atomic_path, output_suffix
from cpmp_models.models.events.mip.relaxation import MipRelaxation
from cpmp_models.models.events.mip.rounds import MipRounds
from cpmp_models.result import Progress, Result
from cpmp_models.running.run import Run
from cpmp_models.running.supervisor import supervise
from cpmp_models.solvers.mip.choice import mip_solver
from cpmp_models.solvers.mip.matrix import require_file_names
from cpmp_models.solvers.mip.request import Request
from cpmp_models.solvers.mip.terms import total
from cpmp_models.solvers.outcome import Outcome
from cpmp_models.solvers.parameters import Parameters


class EventMipModel(MipRelaxation):
    """The MIP of a bay's moves and their order, with no time steps, in PuLP.

    A stay is a container's time on a stack between two moves. The model follows only each
    container's first moves and its last; a gap stands for any between them. So it is a relaxation,
    and a solution that uses no gap is a plan. `solve` refines it, by following further moves,
    until that is so. Constraints given to `add` still hold.

    Each family of constraints is a method, which a subclass may override. One that takes a `stay`
    is called for each that the model gains.

    Args:
        bay: The bay to sort.
        horizon: The most moves allowed, if there is a limit. The size does not depend on it.
        rules: Any of the built-in rules.
        plain: Leave out every cut that is not switched on by name.
        stopped: Is asked while the model is built, which ends with an exception if it says True.
        **switches: Cuts by name, such as `supply_cut=False`.

    Attributes:
        native: The `pulp.LpProblem`.
        variables: Its variables. `variables.stacks[stack][tier]` has those of the container that
            starts in that slot, such as `leaves` and `ends_on[stack]`.
        families: How many constraints each family has, in the model's order.

    Raises:
        InputError: A rule has its own `constrain` or `check`, or an argument is wrong.
        ModelTooLargeError: The model would not fit in memory.

    Example:
        >>> from cpmp_models import Bay
        >>> from cpmp_models.models import EventMipModel
        >>> model = EventMipModel(Bay([[1, 2], [], []], height=2))
        >>> upper = model.variables.stacks[0][1]
        >>> model.add(upper.ends_on[1] == 0)
        >>> model.solve("cbc").plan
        Plan([(0, 2)])
    """

    def new_variable(self, name: str, low: int = 0, high: int = 1) -> Any:
        """A whole-number variable of your own, with this `name`, from `low` to `high`.

        A warm start is extended to it for you.
        """
        return self.native.add_variable(
            str(name), *self._checked_range(name, low, high), pulp.LpInteger
        )

    def total(self, terms: Iterable[Any]) -> Any:
        """The sum of linear `terms`."""
        return total(terms)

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
        """Solve the model, and refine it in place, until a best plan is proved or time runs out.

        Args:
            solver: "cbc", "highs", or any other PuLP solver or its name.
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
        chosen = mip_solver(solver, solver_parameters, solver_log)
        return self._solve_alone(
            lambda run: MipRounds(run, self, chosen).solve(),
            time_limit=time_limit,
            workers=workers,
            seed=seed,
            progress=progress,
        )

    def value(self, term: Any) -> float:
        """The value of a variable or linear `term` in the solution that `solve` last returned.

        Raises:
            InputError: There is no such solution, or a variable was not in the model then.
        """
        linear = total([term])
        return self._value(linear.constant, ((hash(variable), c) for variable, c in linear.items()))

    def lp_bound(self, solver: Any = "cbc", *, time_limit: float = 60.0) -> float | None:
        """Solve the linear relaxation of the model as it stands.

        Args:
            solver: As for `solve`.
            time_limit: Wall seconds.

        Returns:
            Its optimum. That is infinite if it has no solution, and None if time ran out.

        Raises:
            InputError: The solver has a setting that is not known to be safe, or finds no optimum.
        """
        chosen, outcomes = mip_solver(solver), [Outcome()]
        run = Run.start(self.problem, self.METHOD, time_limit=time_limit, workers=1, seed=0)
        request = Request(self.native, relaxed=True)
        if supervise(run, lambda: outcomes.append(chosen.solve(run, request))).interrupted:
            raise KeyboardInterrupt
        outcome = outcomes[-1]
        if outcome.notes:
            raise InputError(outcome.notes[0])
        return None if outcome.bound == -math.inf else int(self.native.sense) * outcome.bound

    def export(self, path: StrPath) -> None:
        """Write the relaxation as it stands, as an .lp or an .mps file.

        Its optimum is a lower bound, and the fewest moves if no container uses its gap.

        Args:
            path: The file.

        Raises:
            InputError: Two variables have one name, or a name would be misread in such a file.
        """
        suffix = output_suffix(path, (".lp", ".mps"))
        require_file_names(self.native)
        with atomic_path(path) as draft:
            if suffix == ".lp":
                self.native.writeLP(str(draft))
            else:
                self.native.writeMPS(str(draft), with_objsense=self.native.sense < 0)
