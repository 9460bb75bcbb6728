"""What a search of a timed model proves, and how a builder's search becomes a `Result`."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

from cpmp_models.crane import TICKS_A_SECOND
from cpmp_models.criteria import MOVES, Seconds
from cpmp_models.errors import InputError, PlanError
from cpmp_models.models.time_floor import TimeFloor, counts_time, longest_within_budget
from cpmp_models.models.timed import TimedModel
from cpmp_models.moves import Plan
from cpmp_models.result import Result, Status
from cpmp_models.running.ledger import Ledger
from cpmp_models.running.run import Run
from cpmp_models.running.standalone import solve_standalone
from cpmp_models.solvers.outcome import Outcome, Resources, whole_bound
from cpmp_models.solvers.units import tidy

# What is taken off a MIP solver's bound on a time: far more than its tolerances add up to.
DOUBTED_SHARE, DOUBTED_TICKS = 1e-5, 1000
FLOAT_ERROR = 2**-50  # relative; CP-SAT works in whole numbers, but reports its bound as a float


class Solution(NamedTuple):
    plan: Plan
    cost: float  # the native objective, negated if it is maximised
    values: Mapping[int, float]  # by the solver library's number for each variable


class Search(Protocol):
    """A model with its solver. It only reports what the solver says."""

    @property
    def model(self) -> TimedModel: ...

    def start_from(self, resources: Resources, plan: Plan) -> Solution | bool | None:
        """Extend a plan to a first solution: False if there is none, None if time ended."""

    def solve(
        self,
        resources: Resources,
        on_solution: Callable[[Solution], None],
        on_bound: Callable[[float], None],
    ) -> Outcome: ...


def solve_in(
    run: Run,
    search: Search,
    keep: Callable[[Solution], None] = lambda solution: None,
    cut_off: float = math.inf,
) -> Outcome:
    """Search a model as a part of a run, whose ledger hears of each plan and bound at once.

    A model that counts time may be limited to better plans than a known one. It then says
    nothing of those whose first criterion is `cut_off` or more.
    """
    model, ledger = search.model, run.ledger
    stats = ledger.model = model.stats
    is_ours = not model.has_custom_objective

    def take(solution: Solution, method: str = model.METHOD) -> None:
        try:
            model.problem.check(solution.plan)
        except PlanError as error:  # a changed model, or a rule at odds with itself
            raise InputError(f"the model allows a plan that fails the replay: {error}") from None
        keep(solution)
        ledger.offer_whole(solution.plan, method)

    def prove(bound: float) -> None:
        if not is_ours and bound < math.inf:
            return
        if counts_time(model.problem):
            _record_timed_bound(ledger, model, bound, cut_off)
        else:
            _record_bound(ledger, model, bound)

    if model.warm_start is not None and cut_off == math.inf:
        with run.clock.phase("warm start"):
            start = search.start_from(run, model.warm_start)
        # Added constraints may forbid a warm start, so it counts only once it is seen to fit.
        if isinstance(start, Solution):
            ledger.warm_start_given = True
            take(start, "warm start")
        elif start is False:
            ledger.warm_start_accepted = False
            ledger.note("the warm start breaks a constraint of the model, and was not used")
    outcome = Outcome() if run.clock.stopped else search.solve(run, take, prove)
    for note in outcome.notes:
        ledger.note(note)
    if outcome.accepted is not None:
        ledger.warm_start_accepted = outcome.accepted
    if outcome.relaxation is not None and is_ours:
        ledger.model = replace(stats, lp_bound=model.in_first_criterion(outcome.relaxation))
    prove(outcome.bound)
    return outcome


def _record_bound(ledger: Ledger, model: TimedModel, bound: float) -> None:
    """Turn a bound on the weighted sum of the criteria into what it says of plans of any length."""
    problem, weights, method = model.problem, model.weights, model.METHOD
    beyond = model.horizon + 1  # the model says nothing of longer plans
    if math.isinf(bound):
        if bound > 0:
            ledger.prove(beyond, method)
        return
    rest, reported = whole_bound(bound), problem.reported
    if not problem.must_finish:
        least = rest // weights[reported.name]
        if model.horizon == problem.most_moves:
            ledger.prove_objective(least, method)
        # A finished plan leaves nothing misplaced, unless its target layout does.
        when_finished = reported.trivial_bound(problem.tables, 0) if problem.tables.target else 0
        if least > when_finished:
            ledger.prove(beyond, method)
            return
        rest -= when_finished * weights[reported.name]
    ledger.prove(min(rest // weights[MOVES.name], beyond), method)
    breaks_ties = problem.must_finish and reported != MOVES and reported == ledger.problem.reported
    if breaks_ties and ledger.move_count == ledger.lower_bound <= model.horizon:
        ledger.prove_objective(rest - weights[MOVES.name] * ledger.lower_bound, method)


def time_floor(model: TimedModel) -> TimeFloor:
    """For the plans that the model would hold at any horizon."""
    finished = model.problem.must_finish and not model.changed_families
    return TimeFloor.of(model.problem, finished=finished, never_repeats=model.never_repeats)


def _record_timed_bound(ledger: Ledger, model: TimedModel, bound: float, cut_off: float) -> None:
    """As `_record_bound`, where a longer plan may be quicker, and a short one may be too slow."""
    problem, method, floor = model.problem, model.METHOD, time_floor(model)
    least = bound
    if bound == math.inf and cut_off == math.inf and problem.max_ticks is None:
        ledger.prove(model.horizon + 1, method)
    elif math.isfinite(bound):
        if model.in_seconds:
            bound = (bound - abs(bound) * DOUBTED_SHARE) * TICKS_A_SECOND - DOUBTED_TICKS
        weight = model.weights[problem.reported.name]
        # The time that breaks ties is less than half the weight of what a budget leaves undone.
        margin = weight // 4 if isinstance(problem.criteria[-1], Seconds) else 0
        least = (whole_bound(bound - abs(bound) * FLOAT_ERROR) + margin) // weight
    least = min(least, cut_off)
    if problem.must_finish:
        least = min(least, floor.least_ticks(max(model.horizon + 1, ledger.lower_bound)))
    elif model.horizon < longest_within_budget(problem, floor):
        return
    elif least == math.inf:
        ledger.note("no plan within the budget obeys the rules")
    if math.isfinite(least):
        ledger.prove_objective(int(least), method)


def _settle_time(run: Run, search: Search, keep: Callable[[Solution], None]) -> None:
    """A MIP's optimum is known only to a tolerance, so ask for a quicker plan until none is."""
    model, ledger = search.model, run.ledger
    seconds, stats, outcome = model.problem.reported, ledger.model, Outcome(completed=True)
    as_built = model.horizon * model.problem.tariff.dearest_move
    try:
        while outcome.completed and (best := ledger.objective_value) and not ledger.optimal:
            model.limit(seconds, best - 1)
            outcome = solve_in(run, search, keep, cut_off=best)
            if ledger.objective_value == best:
                break
    finally:
        model.limit(seconds, as_built)
        ledger.model = stats


def _note_longer_plans(ledger: Ledger, model: TimedModel) -> None:
    problem, floor, best = model.problem, time_floor(model), ledger.objective_value
    if best is not None and not ledger.optimal:
        is_time = problem.must_finish
        longest = floor.most_moves(best - 1) if is_time else longest_within_budget(problem, floor)
        if longest > model.horizon:
            ledger.note(f"a longer plan may be better; a horizon of {longest} would hold them all")


def solve_alone(search: Search, **limits: Any) -> tuple[Result, Solution | None]:
    """A builder's own solve: the result, and the solution that its plan comes from."""
    model = search.model
    is_custom, sense = model.has_custom_objective, model.sense
    solutions: list[Solution] = []
    outcomes = [Outcome()]

    def work(run: Run) -> None:
        if model.warm_start is not None:
            run.ledger.warm_start_moves = len(model.warm_start)
        for family in sorted(model.changed_families):
            run.ledger.note(f"{family} is overridden, so no bound or cut that rests on it is used")
        outcomes.append(solve_in(run, search, solutions.append))
        if run.ledger.plan is None:
            run.ledger.note_if_refuted(model.horizon)
        if counts_time(model.problem) and not is_custom:
            if model.in_seconds and model.problem.must_finish and outcomes[-1].completed:
                _settle_time(run, search, solutions.append)
            _note_longer_plans(run.ledger, model)

    root = not model.changed_families
    result = solve_standalone(model.problem, model.METHOD, work, root=root, **limits)
    # The run ranks plans by the problem's criteria, which a custom objective replaces.
    candidates = [found for found in solutions if is_custom or found.plan == result.plan]
    best = min(candidates, key=lambda found: found.cost, default=None)
    if not is_custom:
        return result, best
    outcome = outcomes[-1]
    bound = -math.inf if outcome.infeasible else outcome.bound
    result = replace(result, objective="custom", objective_value=None)
    if best is None:
        return replace(result, objective_bound=tidy(sense * bound)), None
    return replace(
        result,
        status=Status.OPTIMAL if outcome.optimal else Status.FEASIBLE,
        plan=best.plan,
        plan_method=model.METHOD,
        objective_value=tidy(sense * best.cost),
        objective_bound=tidy(sense * (best.cost if outcome.optimal else min(bound, best.cost))),
    ), best
