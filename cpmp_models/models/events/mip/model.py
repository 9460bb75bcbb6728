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
    """The MIP of a bay with no time steps. Constraints given to `add` hold through refinement."""

    def new_variable(self, name: str, low: int = 0, high: int = 1) -> Any:
        """A whole-number variable of your own. A warm start is extended to it for you."""
        return self.native.add_variable(
            str(name), *self._checked_range(name, low, high), pulp.LpInteger
        )

    def total(self, terms: Iterable[Any]) -> Any:
        """The sum of linear terms."""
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
        """Refine the model in place until a shortest plan is proved.

        The arguments are those of `cpmp_models.solve`.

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
        """A variable's or linear term's value in the solution whose plan the last `solve` returned.

        Raises:
            InputError: There is no such solution, or a variable was not in the model then.
        """
        linear = total([term])
        return self._value(linear.constant, ((hash(variable), c) for variable, c in linear.items()))

    def lp_bound(self, solver: Any = "cbc", *, time_limit: float = 60.0) -> float | None:
        """The optimum of the linear relaxation: infinite if it has none, None if time ran out.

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
