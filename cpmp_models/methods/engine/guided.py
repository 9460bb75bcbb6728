"""The search under users' own rules, guided by what their rows forbid outright."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from cpmp_models.criteria import MOVES
from cpmp_models.models.limits import BuildStoppedError
from cpmp_models.models.windows.rows import recorded_rows
from cpmp_models.moves import Plan
from cpmp_models.problem import Problem
from cpmp_models.rules.rule import is_opaque
from cpmp_models.running.ledger import Ledger
from cpmp_models.running.root import examine_root
from cpmp_models.running.run import Run

if TYPE_CHECKING:
    from cpmp_models.models.windows.reading import Bans

FIRST_HORIZON = 3  # most rules say the same of every step
REDRAFT_SECONDS_A_PAIR = 1e-5  # times the containers squared


class _Drafts(Ledger):
    """The ledger of the problem as the search sees it. Each plan also goes to the real one."""

    def __init__(self, problem: Problem, real: Run) -> None:
        super().__init__(problem, real.clock)
        self.real = real.ledger
        self.plans: list[Plan] = []

    def offer(self, moves: Iterable[Sequence[int]], method: str) -> bool:
        plan = Plan(moves)
        self.real.offer(plan, method)
        is_legal = super().offer(plan, method)
        self.plans += [plan] * is_legal
        return is_legal


class GuidedSearch:
    """Searches under the built-in rules and the bans that can be read from the opaque ones.

    Its plans count only if they pass the rules' own `check`; the others are drafts to repair. Its
    bounds count only for the plans that the bans are shown to hold for.
    """

    def __init__(self, run: Run, search: Callable[[Run], None]) -> None:
        self.run, self._search = run, search
        # A rule that names a later step fails at a short horizon.
        bans = self._read(FIRST_HORIZON)
        bans = self._read(2 * run.ledger.lower_bound + 10) if bans is None else bans
        self.can_read = bans is not None  # the rules need nothing but the view
        self._guide(bans)

    def _guide(self, bans: "Bans | None") -> None:
        self.bans = bans or None
        self.drafts, self._inner = self._run_under(bans)

    def _run_under(self, bans: "Bans | None") -> tuple[_Drafts, Run]:
        run, problem = self.run, self.run.problem
        names = " and ".join(rule.name for rule in problem.opaque_rules)
        seen = replace(
            problem,
            rules=tuple(rule for rule in problem.rules if not is_opaque(rule)),
            tables=bans.added_to(problem.tables, names) if bans else problem.tables,
        )
        drafts = _Drafts(seen, run)
        inner = replace(run, problem=seen, ledger=drafts)
        if examine_root(inner):
            for known in (run.ledger.plan, None if problem.must_finish else ()):
                if known is not None:
                    drafts.offer(known, "warm start")
        return drafts, inner

    def redraft(self, guessed: "Bans") -> Plan | None:
        """A quick plan under further bans, which are only guesses and so give no bound."""
        drafts, inner = self._run_under(guessed | self.bans if self.bans else guessed)
        if not drafts.hopeless:
            seconds = REDRAFT_SECONDS_A_PAIR * max(self.run.problem.bay.container_count, 20) ** 2
            with self.run.clock.share(seconds / self.run.clock.time_limit):
                self._search(inner)
        return drafts.plan

    @property
    def is_faithful(self) -> bool:
        """Whether the best plan of the search obeys the rules, so that more search may pay."""
        drafts, real = self.drafts.best, self.run.ledger.best
        return drafts is not None and real is not None and real.costs == drafts.costs

    def search(self, share: float = 1) -> None:
        """For at most this share of the time limit."""
        if self.drafts.hopeless and self.bans:  # perhaps they bind only the first steps
            self.drop_bans()
        if not self.drafts.hopeless:
            with self.run.clock.share(share):
                self._search(self._inner)
        if self.bans is None:
            self._adopt_bounds(None)

    def drop_bans(self) -> None:
        self._guide(None)

    def certify(self) -> None:
        """Take over the search's bounds, if the bans hold for every plan that could be better."""
        problem, ledger = self.run.problem, self.run.ledger
        horizon = problem.most_moves
        if problem.must_finish and ledger.best is not None:
            # Even a plan of the cheapest moves is worse than the best one, if it has more.
            first = problem.criteria[0]
            horizon = ledger.best.costs[first] // max(first.trivial_bound(problem.tables, 1), 1)
        drafts = self.drafts
        would_gain = (
            drafts.unsolvable
            or drafts.lower_bound > ledger.lower_bound
            or drafts.objective_bound > ledger.objective_bound
        )
        if self.bans and horizon and would_gain:
            certain = self._read(horizon)
            if certain is not None and certain & self.bans == self.bans:
                self._adopt_bounds(horizon)

    def _adopt_bounds(self, horizon: int | None) -> None:
        """`horizon` is the most moves of the plans that they are known to hold for."""
        drafts, ledger = self.drafts, self.run.ledger
        entries = drafts.snapshot()
        method = entries["bound_method"] or "search"
        if horizon is not None:
            bound = horizon + 1 if drafts.unsolvable else min(drafts.lower_bound, horizon + 1)
            ledger.prove(bound, method)
        elif not drafts.unsolvable:
            ledger.prove(drafts.lower_bound, method)
        elif not ledger.unsolvable or (drafts.hopeless and not ledger.hopeless):
            reason = entries["notes"][-1].removeprefix("no plan sorts this bay: ")
            ledger.prove_infeasible(method, reason, even_unfinished=drafts.hopeless)
        problem, value = self.run.problem, ledger.objective_value
        # A bound on a tie-breaker is about the search's shortest plans, which may all be illegal.
        same_plans = problem.reported == problem.criteria[0] or (
            ledger.move_count == drafts.lower_bound
        )
        if problem.reported != MOVES and same_plans and not drafts.hopeless:
            bound = drafts.objective_bound
            ledger.prove_objective(bound if value is None else min(bound, value), method)

    def _read(self, horizon: int) -> "Bans | None":
        from cpmp_models.models.windows.reading import read_bans

        run = self.run
        if not run.problem.opaque_rules:
            return None
        with run.clock.phase("reading the rules"):
            try:
                recorded = recorded_rows(run.problem, horizon, lambda: run.clock.stopped)
            except Exception:  # time ended, or a rule needs a model's own members, or it is faulty
                return None  # a model will show which
            with suppress(BuildStoppedError):
                return read_bans(recorded, run.problem.tables, lambda: run.clock.stopped)
        return None
