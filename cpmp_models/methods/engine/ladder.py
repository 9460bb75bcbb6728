"""The most that a budget can buy, found one rung at a time.

A rung asks for a plan within the budget that leaves at most so much undone. The beam may find
one, and the branch and bound may find one or refute the rung, which raises the bound.
"""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from cpmp_heuristics.engine.team import Team
from cpmp_heuristics.layout import Moves
from cpmp_heuristics.ruled.beam import RuledBeamSearch
from cpmp_heuristics.ruled.board import Board
from cpmp_heuristics.ruled.bounds import ruled_bound
from cpmp_heuristics.ruled.price_bounds import EARLIER, LATER, TIED
from cpmp_heuristics.ruled.priced_search import PricedSearch
from cpmp_heuristics.ruled.rulebook import RuledBay
from cpmp_models.criteria import Inaccessible
from cpmp_models.methods.engine.finder import Finder, work_left
from cpmp_models.methods.engine.mending import mend_then_spend
from cpmp_models.methods.engine.priced import cost_of, price_list
from cpmp_models.methods.engine.searches import ruled_bay
from cpmp_models.moves import Replay
from cpmp_models.running.run import Run

FIRST_WORK = 2_000_000
GROWTH = 3
TIE_WORK = 20_000_000  # for a cheaper plan that leaves as little undone, at the least


class Rung:
    """One board's searches. With `tolerated`, a plan need not finish that board."""

    def __init__(self, ladder: "Ladder", bay: RuledBay, tolerated: int = 0) -> None:
        self.ladder, self.tolerated = ladder, tolerated
        self.board = Board.at_start(bay._replace(prices=ladder.prices))
        self.prover = PricedSearch(self.board, ladder.run.clock.control, ladder.team)
        self.finder: Finder | None = None

    @cached_property
    def fewest_moves(self) -> int:
        """Of a finished plan. The bounds take a board whose immovable part is well placed."""
        board, stacks = self.board, self.board.stacks
        if (board.well_placed[:stacks] < board.book.fixed[:stacks]).any():
            return self.ladder.leftover.most_moves + 1
        return ruled_bound(board, self.ladder.run.clock.control)

    def is_out_of_reach(self) -> bool:
        moves = self.board.misplaced - self.tolerated if self.tolerated else self.fewest_moves
        if moves > self.ladder.leftover.most_moves:
            return True
        return self.prover.bound(moves, self.tolerated) > self.ladder.prices.most_cost

    def find(self, work: int, max_moves: int | None) -> None:
        """Passes of the beam, for about this much work."""
        ladder, run = self.ladder, self.ladder.run
        control, before = run.clock.control, ladder.best
        until = control.work + work
        if self.finder is None:
            beam = RuledBeamSearch(
                self.board, control, ladder.team, ladder.take, run.seed, max_moves
            )
            self.finder = Finder(run, beam, first_work=work)
            self.finder.find_first_plan()
        while ladder.best == before and control.work < until:
            if self.finder.exhausted or run.clock.stopped:
                return
            self.finder.next_pass(min(2 * work, work_left(run)), 0)


class Ladder:
    def __init__(self, run: Run, team: Team, proof_share: float | None) -> None:
        leftover = run.problem.leftover
        assert leftover is not None
        self.run, self.team, self.leftover = run, team, leftover
        self.proof_share = 0.7 if proof_share is None else proof_share
        self.prices = price_list(run.problem)
        self.bay = ruled_bay(run.problem.tables)
        self.everything = run.problem.bay.container_count
        self.best, self.plan = self.everything + 1, Moves()  # under the built-in rules
        self.bound = run.ledger.objective_bound
        self._rungs: dict[int, Rung] = {}
        if run.ledger.plan is not None:
            self.take(list(run.ledger.plan))

    def take(self, plan: Moves, method: str = "beam") -> None:
        problem = self.run.problem
        self.run.ledger.offer(plan, method)
        left = self.leftover.count(Replay(problem.bay, plan).final_bay().stacks)
        standing = self.best, cost_of(problem, self.prices, self.plan)
        if (left, cost_of(problem, self.prices, plan)) < standing:
            self.best, self.plan = left, plan

    def climb(self) -> None:
        """Take ever longer strides while rungs are won, and work harder when the next is not."""
        stride, work, has_bisected = 1, FIRST_WORK, False
        self._start()
        while self.bound < self.best and not self.run.clock.stopped:
            left, before = max(self.best - stride, self.bound), self.run.clock.control.work
            outcome = self._try(left, work)
            if outcome is False:
                self._refute(left, "bnb")
            if outcome:
                stride *= 2
            elif stride > 1:
                stride = max(min(stride, self.best - left) // 2, 1)
            elif outcome is None:
                if self.run.clock.control.work - before < work // 10:
                    return  # neither search can go any further
                work = min(work * GROWTH, max(int(work_left(self.run)), FIRST_WORK))
                if not has_bisected:
                    has_bisected = self._bisect()
        if self.best > self.everything and self.bound > self.everything:
            self.run.ledger.note("no plan within the budget obeys the rules")

    def _start(self) -> None:
        """A generous budget sorts the bay, and a tight rule may leave no legal plan at hand."""
        if self.proof_share == 1:
            return
        if self.bound == 0 < self.best and not (whole := Rung(self, self.bay)).is_out_of_reach():
            whole.find(FIRST_WORK, None)
        if self.best > self.everything:
            priced = self.bay._replace(prices=self.prices)
            mend_then_spend(self.run, self.team, priced, self.leftover.most_moves, self.take)

    def break_ties(self) -> None:
        """Look briefly for a cheaper plan that leaves as little undone."""
        control = self.run.clock.control
        until = control.work + max(control.work // 3, TIE_WORK)
        while self.plan and self.proof_share and control.work < until:
            rung, cost = self._rung(self.best), cost_of(self.run.problem, self.prices, self.plan)
            outcome = rung.prover.decide(cost - 1, until - control.work, rung.tolerated)
            if not isinstance(outcome, list):
                return
            self.take(outcome, "bnb")

    def _try(self, left: int, work: int) -> bool | None:
        """True if the rung is won, False if it is refuted, and None if the work ran out."""
        rung = self._rung(left)
        if rung.is_out_of_reach():
            return False
        if self.proof_share < 1:
            self._find(left, int(work * (1 - self.proof_share)))
        if self.best > left and self.proof_share:
            rung = self._rung(left)
            with self.run.clock.phase("bnb"):
                slice_ = int(work * self.proof_share)
                outcome = rung.prover.decide(self.prices.most_cost, slice_, rung.tolerated)
            if not isinstance(outcome, list):
                return outcome
            self.take(outcome, "bnb")
        return True if self.best <= left else None

    def _find(self, left: int, work: int) -> None:
        if self._is_by_order(left):
            self._rung(self._whole_priorities(left)).find(work, None)
        else:
            self._whole_bay.find(work, self.leftover.most_moves)

    def _bisect(self) -> bool:
        """Raise the bound to the first rung that the bounds alone do not refute."""
        high = self.best
        while self.bound < high and not self.run.clock.stopped:
            middle = (self.bound + high) // 2
            if self._rung(middle).is_out_of_reach():
                self._refute(middle, "price bound")
            else:
                high = middle
        return True

    def _refute(self, left: int, method: str) -> None:
        self.bound = left + 1
        if self.bound <= self.everything:
            self.run.ledger.prove_objective(self.bound, method)

    def _is_by_order(self, left: int) -> bool:
        return isinstance(self.leftover, Inaccessible) and left < self.everything

    @cached_property
    def _whole_bay(self) -> Rung:
        return Rung(self, self.bay)

    def _rung(self, left: int) -> Rung:
        if not self._is_by_order(left):
            self._whole_bay.tolerated = left
            return self._whole_bay
        self._rungs = {n: r for n, r in self._rungs.items() if self.best - 3 <= n <= self.best}
        if left not in self._rungs:
            self._rungs[left] = self._accessible_rung(self.everything - left)
        return self._rungs[left]

    @cached_property
    def _priorities(self) -> list[int]:
        return sorted(priority for stack in self.run.problem.bay.stacks for priority in stack)

    def _whole_priorities(self, left: int) -> int:
        """The next rung that frees all containers of each priority that it frees."""
        last = self._priorities[self.everything - left - 1]
        return sum(priority > last for priority in self._priorities)

    def _accessible_rung(self, count: int) -> Rung:
        """The earliest containers are accessible exactly if the bay is sorted with all others
        counted as leaving last, together. If only some of a priority must be, it joins those."""
        last = self._priorities[count - 1]
        wanted = Counter(self._priorities[:count])[last]
        is_partial = wanted < self._priorities.count(last)
        urgency = [
            EARLIER if p < last else TIED if p == last else LATER for p in self.bay.priorities
        ]
        merged = [min(priority, last + (not is_partial)) for priority in self.bay.priorities]
        bay, urgency = _with_priorities(self.bay, merged, urgency)
        rung = Rung(self, bay)
        if is_partial:
            rung.prover.also_free(wanted, urgency)
        return rung


def _with_priorities(
    bay: RuledBay, priorities: Sequence[int], urgency: list[int]
) -> tuple[RuledBay, list[int]]:
    """Kinds that then differ in nothing become one, so that more layouts are seen to be equal."""
    bans = (bay.barred_drop_stacks, bay.barred_end_stacks, bay.barred_drop_stacking)
    if any(bans) or bay.barred_end_stacking:
        return bay._replace(priorities=priorities), urgency
    traits = list(zip(priorities, urgency, strict=True))
    kinds = {trait: kind for kind, trait in enumerate(sorted(set(traits)))}
    start = [[kinds[traits[kind]] for kind in stack] for stack in bay.start]
    return bay._replace(start=start, priorities=[p for p, _ in kinds]), [u for _, u in kinds]
