"""The event model as plain clauses: for a SAT solver, and for others to check a refutation."""

import json
from collections import defaultdict

from cpmp_models.formats.files import StrPath
from cpmp_models.models.events.growing import Stopped, poll
from cpmp_models.models.events.plans import plan_of
from cpmp_models.models.events.refinement import Limits, Refinement
from cpmp_models.models.events.relaxation import EventRelaxation
from cpmp_models.models.events.variables import Container, Literal
from cpmp_models.running.run import Run
from cpmp_models.solvers.cnf import Cnf, Sum
from cpmp_models.solvers.outcome import Outcome
from cpmp_models.solvers.sat import SatSolver


class EventClauses:
    """Follows a model as it grows. Its limits, which change from round to round, are literals."""

    def __init__(self, model: EventRelaxation) -> None:
        self.model, self.cnf = model, Cnf()
        self._sums: dict[int, Sum] = defaultdict(lambda: Sum(self.cnf))
        self._counted: set[tuple[int, int]] = set()  # (sum, variable)

    def within(self, limits: Limits, stopped: Stopped = None) -> list[int]:
        """Bring the clauses up to date, and return the literals that impose the limits."""
        model, imposing = self.model, []
        self.cnf.read(model.native.proto, model.limit_rows, lambda: poll(stopped))
        for number, (literals, most) in enumerate(model.limited_sums(*limits)):
            optional = [one.index for one in literals if one is not model.variables.true]
            for index in optional:
                if (number, index) not in self._counted:
                    self._counted.add((number, index))
                    self._sums[number].add(self.cnf.literal(index))
            if most is not None:
                imposing.append(self._sums[number].at_most(most - len(literals) + len(optional)))
        return imposing


def write_cnf(model: EventRelaxation, path: StrPath) -> None:
    """The model as it stands, within its horizon, in DIMACS. Comments name its variables."""
    clauses, bay = EventClauses(model), model.bay
    imposing = clauses.within(Limits(model.horizon))
    clauses.cnf.clauses += [[literal] for literal in imposing]
    within = "" if model.horizon is None else f" of at most {model.horizon} moves"
    names = (variable.name for variable in model.native.proto.variables)
    comments = [
        f"The event model of cpmp-models. If it is unsatisfiable, this bay has no plan{within}.",
        json.dumps({"stacks": bay.stacks, "height": bay.height, "dummy_stacks": bay.dummy_stacks}),
        *(f"rule {rule!r}" for rule in model.problem.rules),
        "cuts " + (", ".join(name for name, on in model.switches.items() if on) or "none"),
        *(f"{n} {name}" for n, name in zip(clauses.cnf.numbers, names, strict=True) if name),
    ]
    clauses.cnf.write(path, comments)


class SatRounds(Refinement):
    """One solver serves every round, so nothing that it has learnt is lost."""

    MINIMISES = False

    def __init__(self, run: Run, model: EventRelaxation) -> None:
        super().__init__(run, model, "sat-events")
        self.model, self._clauses, self._solver = model, EventClauses(model), SatSolver()
        self._in_gap: list[Container] = []  # in the latest solution

    def _solve(self, limits: Limits, *, first: bool) -> Outcome:
        cnf, variables = self._clauses.cnf, self.model.variables
        with self.run.clock.phase("build"):
            imposing = self._clauses.within(limits, lambda: self.run.clock.stopped)
        added, cnf.clauses = cnf.clauses, []
        outcome = self._solver.solve(self.run, added, imposing)
        self._in_gap = [c for c in variables.containers if outcome.solved and self._holds(c.gap)]
        if outcome.solved and not self._in_gap:
            self._offer(plan_of(variables, self._holds), {})
        return outcome

    def _holds(self, literal: Literal) -> bool:
        return self._solver.holds(self._clauses.cnf.literal(literal.index))

    def _refine(self) -> bool:
        self.model.track(self._in_gap, lambda: self.run.clock.stopped)
        return bool(self._in_gap)

    def _restore(self) -> None:
        """The limits were only ever assumed."""
