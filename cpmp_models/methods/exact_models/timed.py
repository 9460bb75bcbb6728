"""`cpsat` and `mip`: the models with a step for each move. A solver is loaded only on use."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

from cpmp_models.criteria import MOVES
from cpmp_models.methods.method import MODEL_OPTIONS, Method, Option
from cpmp_models.models.limits import BuildStoppedError, ModelTooLargeError
from cpmp_models.models.solving import Search, solve_in
from cpmp_models.models.switches import FLOW_SWITCHES, STEP_SWITCHES, Switch, chosen_switches
from cpmp_models.models.timed import TimedModel
from cpmp_models.problem import Problem
from cpmp_models.running.run import Run
from cpmp_models.solvers.outcome import Outcome
from cpmp_models.solvers.parameters import Parameters

Model = TypeVar("Model", bound=TimedModel)


@dataclass
class HorizonSearch(Generic[Model]):
    """First the fewest moves of a finished plan; then whatever else the problem asks for."""

    run: Run
    builder: type[Model]
    with_solver: Callable[[Model], Search]
    horizon: int | None
    search: str
    plain: bool
    switches: Mapping[str, bool | None]
    _exhausted_below: int = 0  # the solver says so, though under unsafe settings it proves nothing

    @property
    def _fewest_moves(self) -> int:
        """The shortest horizon that is still worth a model."""
        return max(self.run.ledger.lower_bound, self._exhausted_below)

    def execute(self) -> None:
        run = self.run
        limits = [limit for limit in (self.horizon, run.problem.max_moves) if limit is not None]
        most = min(limits, default=None)
        with suppress(BuildStoppedError):
            try:
                self._shortest_plan(most)
                if not run.ledger.settled:
                    self._other_criteria(most)
            except ModelTooLargeError as error:
                if run.ledger.model is None:
                    raise
                run.ledger.note(str(error))
        run.ledger.note_if_refuted(most)

    def _shortest_plan(self, most: int | None) -> None:
        run, problem = self.run, self.run.problem.unbudgeted("moves")
        while (
            not (run.clock.stopped or run.ledger.unsolvable)
            and (horizon := self._next(most)) is not None
        ):
            before = run.ledger.best, self._fewest_moves
            outcome = self._solve(problem, horizon, run.ledger.lower_bound)
            if outcome.completed:
                length = run.ledger.move_count if outcome.solved else None
                self._exhausted_below = horizon + 1 if length is None else length
            if not outcome.completed or (run.ledger.best, self._fewest_moves) == before:
                break  # a limit of the solver's own ended it

    def _next(self, most: int | None) -> int | None:
        ledger, fewest = self.run.ledger, self._fewest_moves
        length = ledger.move_count if ledger.finished else None
        if (most is not None and fewest > most) or (length is not None and length <= fewest):
            return None
        if self.search == "optimise" and self.horizon is not None:
            return most
        if self.search == "rise" or length is None:
            return fewest
        horizon = length if self.search == "optimise" else length - 1
        return horizon if most is None else min(horizon, most)

    def _other_criteria(self, most: int | None) -> None:
        problem, ledger, fewest = self.run.problem, self.run.ledger, self._fewest_moves
        if self.run.clock.stopped:
            return
        if not ledger.finished:
            if not problem.must_finish and most is not None:
                self._solve(problem, most, 0)
        elif problem.criteria[-1] != MOVES and ledger.move_count == fewest:
            self._solve(problem.unbudgeted(), fewest, ledger.lower_bound)

    def _solve(self, problem: Problem, horizon: int, min_moves: int) -> Outcome:
        run = self.run
        with run.clock.phase("build"):
            model = self.builder(
                run.problem.bay,
                horizon,
                rules=problem.rules,
                objective=problem.objective,
                max_moves=problem.max_moves,
                min_moves=min_moves,
                plain=self.plain,
                stopped=lambda: run.clock.stopped,
                **self._switches(problem),
            )
            usable = run.ledger.finished or (not problem.must_finish and run.ledger.move_count)
            if run.ledger.plan is not None and usable and len(run.ledger.plan) <= horizon:
                model.set_warm_start(run.ledger.plan)
        return solve_in(run, self.with_solver(model))

    def _switches(self, problem: Problem) -> dict[str, bool]:
        known = self.builder.SWITCHES
        return chosen_switches(known, self.switches, problem, plain=self.plain, dominance=True)


def run_cpsat(
    run: Run,
    *,
    horizon: int | None,
    model_proof: bool,
    solver_parameters: Parameters,
    solver_log: bool,
    search: str,
    plain: bool,
    **switches: bool | None,
) -> None:
    from cpmp_models.models.steps.model import StepModel, StepSearch
    from cpmp_models.solvers.cpsat import checked_parameters

    parameters = checked_parameters(solver_parameters)
    with_solver = partial(StepSearch, parameters=parameters, log=solver_log)
    HorizonSearch(run, StepModel, with_solver, horizon, search, plain, switches).execute()


def run_mip(
    run: Run,
    *,
    solver: Any,
    horizon: int | None,
    model_proof: bool,
    solver_parameters: Parameters,
    solver_log: bool,
    search: str,
    plain: bool,
    **switches: bool | None,
) -> None:
    from cpmp_models.models.flow.model import FlowModel, FlowSearch
    from cpmp_models.solvers.mip.choice import mip_solver

    chosen = mip_solver(solver, solver_parameters, solver_log)
    with_solver = partial(FlowSearch, solver=chosen)
    HorizonSearch(run, FlowModel, with_solver, horizon, search, plain, switches).execute()


def _check_cpsat(settings: Mapping[str, Any], problem: Problem) -> None:
    _check_switches(STEP_SWITCHES, settings, problem)
    if settings["solver_parameters"] is not None:
        from cpmp_models.solvers.cpsat import checked_parameters

        checked_parameters(settings["solver_parameters"])


def _check_mip(settings: Mapping[str, Any], problem: Problem) -> None:
    _check_switches(FLOW_SWITCHES, settings, problem)
    if settings["solver"] != "cbc" or settings["solver_parameters"] is not None:
        from cpmp_models.solvers.mip.choice import mip_solver

        mip_solver(settings["solver"], settings["solver_parameters"])


def _check_switches(
    switches: tuple[Switch, ...], settings: Mapping[str, Any], problem: Problem
) -> None:
    given = {switch.name: settings[switch.name] for switch in switches}
    chosen_switches(switches, given, problem, plain=settings["plain"], dominance=True)


def _timed_options(switches: tuple[Switch, ...]) -> tuple[Option, ...]:
    return (
        *MODEL_OPTIONS,
        Option(
            "search",
            str,
            "optimise",
            "One warm-started solve, or horizons that descend from the plan, or rise.",
            choices=("optimise", "descend", "rise"),
        ),
        Option("plain", bool, False, "Leave out every strengthening not switched on by name."),
        *(Option(switch.name, bool, None, switch.help) for switch in switches),
    )


CPSAT_METHOD = Method(
    name="cpsat",
    summary="The CP-SAT planning model, one step a move.",
    source="cpmp-models",
    runner="cpmp_models.methods.exact_models.timed:run_cpsat",
    proves=True,
    takes_warm_start=True,
    loads_solver=True,
    honours_rules=True,
    objectives=("moves", "travel"),
    honours_budget=True,
    options=_timed_options(STEP_SWITCHES),
    check=_check_cpsat,
)
MIP_METHOD = Method(
    name="mip",
    summary="The multi-commodity flow MIP, through PuLP.",
    source="Lee and Hsu (2007), in our own statement",
    runner="cpmp_models.methods.exact_models.timed:run_mip",
    proves=True,
    takes_warm_start=True,
    loads_solver=True,
    honours_rules=True,
    objectives=("moves", "travel"),
    honours_budget=True,
    options=(
        Option("solver", object, "cbc", "cbc, highs, or any PuLP solver or its name."),
        *_timed_options(FLOW_SWITCHES),
    ),
    check=_check_mip,
)
