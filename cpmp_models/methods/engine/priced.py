"""The search where moves differ in cost: for the least crane time, or the least travel."""

from cpmp_heuristics.engine.team import Team
from cpmp_heuristics.layout import Moves
from cpmp_heuristics.ruled.annealing import annealed
from cpmp_heuristics.ruled.beam import RuledBeamSearch
from cpmp_heuristics.ruled.board import Board
from cpmp_heuristics.ruled.priced_search import PricedSearch
from cpmp_heuristics.ruled.prices import UNLIMITED, PriceList
from cpmp_models.crane import Tariff
from cpmp_models.criteria import MOVES, TRAVEL
from cpmp_models.methods.engine.finder import Finder, work_left
from cpmp_models.methods.engine.searches import ruled_bay
from cpmp_models.moves import Replay
from cpmp_models.problem import Problem
from cpmp_models.running.run import Run

MOVE = 2**20  # the price of a move where fewer moves come first: no plan's travel reaches it
SPARE_MOVES = 2
ANNEALING_SHARE = 0.4
SMALLEST_SLICE = 4_000_000
HOPEFUL_GAP = 4  # moves' worth, between the plan and the bound
HOPEFUL_SHARE, HOPELESS_SHARE = 0.7, 0.05


def price_list(problem: Problem) -> PriceList:
    """Prices under which the cheapest plan is the best. A budget of time needs those of time."""
    stacks, tiers = max(len(problem.bay.all_stacks), 2), (0,) * problem.bay.height
    most_moves = UNLIMITED if problem.max_moves is None else min(problem.max_moves, UNLIMITED)
    if problem.max_ticks is None and MOVES in problem.criteria:
        trips = [distance * (TRAVEL in problem.criteria) for distance in range(stacks)]
        loaded = [MOVE + trip for trip in trips]
        return PriceList(
            [0] * stacks, trips, loaded, tiers, tiers, 4 * stacks, 0, UNLIMITED, most_moves
        )
    tariff, most_cost = problem.tariff, problem.max_ticks
    usual = (tariff.cheapest_move + tariff.dearest_move) // 2
    most_cost = UNLIMITED if most_cost is None else most_cost
    return PriceList(*tariff, usual, SPARE_MOVES, most_cost, most_moves)


def cost_of(problem: Problem, prices: PriceList, plan: Moves) -> int:
    tariff = Tariff(
        *map(tuple, (prices.approach, prices.empty, prices.loaded, prices.pick, prices.drop))
    )
    return sum(tariff.costs(Replay(problem.bay, plan)))


class CheapestSchedule:
    """Shares the work between cheaper finished plans and a bound on their cost."""

    def __init__(self, run: Run, team: Team, proof_share: float | None) -> None:
        self.run, self.proof_share, control = run, proof_share, run.clock.control
        self.prices = price_list(run.problem)
        board = Board.at_start(ruled_bay(run.problem.tables)._replace(prices=self.prices))
        self.beam = RuledBeamSearch(board, control, team, self._take, run.seed)
        self.finder, self.prover = Finder(run, self.beam), PricedSearch(board, control, team)
        self.least_move = board.book.prices.least_move
        self.team, self.plan = team, Moves()  # the cheapest under the built-in rules
        self.bound = self._step = 0

    def work_until_over(self) -> None:
        run, ledger, credit = self.run, self.run.ledger, 0.0
        if ledger.plan is not None and ledger.finished:
            self._take(list(ledger.plan))
        self.finder.find_first_plan()
        self._raise_bound(self.prover.bound(ledger.lower_bound), "price bound")
        while self.bound <= self._to_beat and not run.clock.stopped:
            share = self._share()
            if credit > 0 or share == 1:
                work = max(int(credit), self.prover.work // 4, SMALLEST_SLICE)
                credit -= (spent := self._prove(work))
                if not spent:  # the plans are longer than the search can follow
                    self.proof_share, credit = 0, 0
            elif self.finder.exhausted:
                return
            else:
                credit += self._find(work_left(run) * (1 - share)) * share / (1 - share)
        if ledger.plan is None and self.bound > self.prices.most_cost:
            ledger.note("no plan within the budget obeys the rules")

    @property
    def _to_beat(self) -> int:
        """The most that a better plan costs."""
        return min(self.beam.best_cost - 1, self.prices.most_cost)

    def _share(self) -> float:
        if self.finder.exhausted and self.proof_share != 0:
            return 1
        if self.proof_share is not None:
            return self.proof_share
        is_near = self._to_beat - self.bound < HOPEFUL_GAP * self.least_move
        is_small = len(self.run.problem.bay.all_stacks) * self.run.ledger.lower_bound < 150
        return HOPEFUL_SHARE if is_near and is_small else HOPELESS_SHARE

    def _find(self, allowed: float) -> int:
        """A pass of the beam, then the annealing of the best plan. Returns their work."""
        run, control, before = self.run, self.run.clock.control, self.run.clock.control.work
        work = self.finder.next_pass(allowed * (1 - ANNEALING_SHARE), run.ledger.lower_bound)
        work = int(min(work * ANNEALING_SHARE / (1 - ANNEALING_SHARE), 0.8 * work_left(run)))
        if self.plan and len(self.plan) < len(self.beam.board.moves):
            cost, seed = self.beam.best_cost, run.seed + control.work
            with run.clock.phase("annealing"):
                plan = annealed(self.beam.board, self.plan, cost, control, self.team, work, seed)
            self._take(plan, "annealing")
        return control.work - before

    def _prove(self, work: int) -> int:
        """Ask for a plan a little above the bound. Returns the work, or 0 if more is of no use."""
        control = self.run.clock.control
        before, self._step = control.work, self._step or max(self.prices.unit // 16, 1)
        cost = min(self.bound + self._step - 1, self._to_beat)
        with self.run.clock.phase("bnb"):
            outcome = self.prover.decide(cost, work)
        spent = control.work - before
        if isinstance(outcome, list):
            self._take(outcome, "bnb")
        elif outcome is False:
            self._raise_bound(cost + 1, "bnb")
            if spent < max(self.prover.work // 2, SMALLEST_SLICE // 4):
                self._step *= 2  # the questions should grow in work, so that the last one dominates
        return 0 if outcome is None and spent < work else max(spent, 1)

    def _take(self, plan: Moves, method: str = "beam") -> None:
        cost = cost_of(self.run.problem, self.prices, plan)
        if cost <= self.beam.best_cost:
            self.run.ledger.offer(plan, method)
            self.beam.adopt(cost, len(plan))
            self.plan = plan

    def _raise_bound(self, cost: int, method: str) -> None:
        ledger, problem = self.run.ledger, self.run.problem
        self.bound = max(self.bound, cost)
        if MOVES in problem.criteria and problem.max_seconds is None:
            # The search sees no plan beyond a budget of moves, and so says nothing of those.
            ledger.prove(min(self.bound // MOVE, self.prices.most_moves + 1), method)
        if not problem.must_finish:  # the cost then only breaks ties
            return
        moves = ledger.lower_bound
        if problem.reported != TRAVEL:
            ledger.prove_objective(self.bound, method)
        elif ledger.move_count == moves:
            ledger.prove_objective(self.bound - MOVE * moves, method)
        elif not (problem.opaque_rules or problem.tables.move_bans):
            # No shortest plan moves a container twice in a row, so it travels between moves too.
            ledger.prove_objective(2 * moves - 1, method)
