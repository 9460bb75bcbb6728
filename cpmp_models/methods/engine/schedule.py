"""Shares the work between finding plans and proving bounds, until the two meet."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from cpmp_heuristics.layout import Moves
from cpmp_models.methods.engine.finder import work_left
from cpmp_models.methods.engine.searches import Searches
from cpmp_models.moves import Replay
from cpmp_models.plurals import counted

if TYPE_CHECKING:
    from cpmp_heuristics.engine.bnb import BranchAndBound
    from cpmp_heuristics.ruled.exhaustion import Exhaustion

SMALLEST_SLICE = 2_000_000
ITERATION_GROWTH = 8  # how much more work each further move of the bound takes, hopefully
CLOSING_SHARE, HOPEFUL_SHARE, HOPELESS_SHARE = 0.85, 0.6, 0.05
SMALL_GAP = 2
# Up to this many stacks, the branch and bound closes a small gap sooner than the finder does, with
# a proof or with a plan. On more stacks, an iteration ends within moments or not at all.
FEW_STACKS = 12
SHARE_BESIDE_ANNEALING = 0.85  # once a wider beam would see nothing new
EXHAUSTION = "exhaustive search"
EXHAUSTION_SHARE = 0.25  # beside the other work, for as long as no legal plan is known


class Schedule:
    """The fewest moves, under the built-in rules. The ledger keeps what its own problem can use.

    `proof_share` is the part of the work that goes to proofs; None follows their prospects.
    """

    def __init__(self, searches: Searches, proof_share: float | None) -> None:
        self.searches, self.proof_share = searches, proof_share
        self.run = run = searches.run
        self.finder = searches.finder(
            lambda plan: run.ledger.offer(plan, "beam"), self._max_moves()
        )
        self.bound = 0
        self._may_prove = proof_share != 0
        # A beam that has seen all that it can would stop short of both its limit and the optimum.
        self._ends_by_proof = run.method == "beam" and self._max_moves() is None
        self._proof_credit = 0.0  # work that the proof is owed
        self._iteration_work = self._previous_iteration_work = 0

    def _max_moves(self) -> int | None:
        return None

    @cached_property
    def prover(self) -> "BranchAndBound":
        return self.searches.prover()

    @cached_property
    def exhaustion(self) -> "Exhaustion | None":
        return self.searches.exhaustion(tolerated=0)

    @property
    def gap(self) -> int:
        return self.finder.search.best_length - self.bound

    @property
    def is_over(self) -> bool:
        most = self.run.problem.most_moves
        return (
            self.gap <= 0 or self.run.ledger.unsolvable or (most is not None and self.bound > most)
        )

    def start(self) -> None:
        run = self.run
        if self.proof_share != 1:
            self.finder.find_first_plan()
        self.adopt_plan()
        self.bound = run.ledger.lower_bound
        if not self.is_over:
            with run.clock.phase("bound"):
                self.bound = self.searches.root_bound(self.bound)
            run.ledger.prove(self.bound, "opening bound")

    def adopt_plan(self) -> None:
        """Take over a better plan that the run has from elsewhere."""
        plan, search = self.run.ledger.plan, self.finder.search
        if plan is not None and self.run.ledger.finished and len(plan) < search.best_length:
            search.improve_on(list(plan))

    def work_until_over(self) -> None:
        self.work_until(lambda: False)

    def work_until(self, pauses: Callable[[], bool]) -> None:
        """As `work_until_over`, but `pauses` is asked between slices of work."""
        control = self.run.clock.control
        while not (self.is_over or self.run.clock.stopped or pauses()):
            share, before = self._share(), control.work
            if self._may_prove and (self._proof_credit > 0 or share == 1):
                self._prove(max(int(self._proof_credit), self._iteration_work // 2, SMALLEST_SLICE))
            elif not self.finder.exhausted or (share and self.finder.anneals):
                work = self.finder.next_pass(
                    work_left(self.run) * (1 - share), self._length_bound()
                )
                self._proof_credit += work * share / (1 - share)
            elif self._ends_by_proof:
                self._may_prove, self._ends_by_proof = True, False
            elif not self._exhaust(10 * SMALLEST_SLICE):
                return
            self._exhaust(int((control.work - before) * EXHAUSTION_SHARE))

    def _exhaust(self, work: int) -> bool:
        """Try every layout, while no plan is known. Returns whether that is worth going on with."""
        if self.finder.search.has_plan or self.run.ledger.hopeless:
            return False
        if self.exhaustion is None or self.exhaustion.is_too_large:
            return False
        with self.run.clock.phase(EXHAUSTION):
            outcome = self.exhaustion.search(work)
        if outcome is not None:
            self._conclude_exhaustion(outcome, counted(self.exhaustion.layouts, "layout"))
            self.exhaustion = None
        return outcome is None

    def _conclude_exhaustion(self, outcome: Moves | bool, layouts: str) -> None:
        ledger = self.run.ledger
        if isinstance(outcome, list):
            ledger.offer(outcome, EXHAUSTION)
            ledger.prove(len(outcome), EXHAUSTION)
            self.finder.search.beat(len(outcome))
            self.bound = len(outcome)
        else:
            reason = f"legal moves reach only {layouts}, and none is finished and obeys the rules"
            ledger.prove_infeasible(EXHAUSTION, reason)

    def _length_bound(self) -> int:
        return self.bound

    def _share(self) -> float:
        if not self._may_prove:
            return 0
        if self.finder.exhausted:
            return SHARE_BESIDE_ANNEALING if self.finder.anneals else 1
        if self.proof_share is not None:
            return self.proof_share
        return self._share_by_prospects()

    def _share_by_prospects(self) -> float:
        problem = self.run.problem
        is_plain = problem.tables.is_plain and self._max_moves() is None
        is_narrow = len(problem.bay.all_stacks) <= FEW_STACKS
        if self.gap <= SMALL_GAP:
            return CLOSING_SHARE if is_plain and is_narrow else HOPEFUL_SHARE
        this_iteration = max(self._iteration_work, self._previous_iteration_work * ITERATION_GROWTH)
        # The finder may yet close a part of the gap, which then needs no iterations.
        finders_part = 1 if is_plain and not is_narrow else 2
        later_iterations = min(self.gap - 1 - finders_part, 20)
        needed = max(this_iteration, 10_000) * ITERATION_GROWTH**later_iterations
        return HOPEFUL_SHARE if needed < work_left(self.run) else HOPELESS_SHARE

    def _prove(self, work: int) -> None:
        control = self.run.clock.control
        before = control.work
        work = min(work, max(control.work_limit - before, SMALLEST_SLICE))
        with self.run.clock.phase("bnb"):
            outcome = self._decide(work)
        spent = control.work - before
        self._proof_credit -= spent
        self._iteration_work += spent
        if outcome is None:
            # With work to spare, the search gives up only where it would outgrow its stack.
            self._may_prove = spent > work
        else:
            self._previous_iteration_work, self._iteration_work = self._iteration_work, 0

    def _decide(self, work: int) -> Moves | bool | None:
        outcome = self.prover.decide(self.bound, work)
        if isinstance(outcome, list):
            self.run.ledger.offer(outcome, "bnb")
            self.finder.search.beat(len(outcome))
        elif outcome is False:
            self.bound += 1
            self.run.ledger.prove(self.bound, "bnb")
        return outcome


class BudgetSchedule(Schedule):
    """The fewest misplaced containers after a budget of moves. `bound` counts containers."""

    def __init__(self, searches: Searches, proof_share: float | None) -> None:
        super().__init__(searches, proof_share)
        self._anything = self.run.problem.bay.container_count  # tolerating these asks only legality
        self._next_length: dict[int, int] = {}  # by what is tolerated: all shorter are refuted
        self._too_short = False  # no plan within the budget obeys the rules

    def _max_moves(self) -> int:
        assert self.run.problem.max_moves is not None
        return self.run.problem.max_moves

    @cached_property
    def exhaustion(self) -> "Exhaustion | None":
        return self.searches.exhaustion(tolerated=self._anything)

    @property
    def gap(self) -> int:
        return self.finder.search.best_misplaced - self.bound

    @property
    def is_over(self) -> bool:
        ledger = self.run.ledger
        hopeless = ledger.hopeless or self._too_short
        return hopeless or self.gap <= 0 or ledger.objective_value == self.bound

    def start(self) -> None:
        self.finder.find_first_plan()
        if not self.finder.search.has_plan:
            self.searches.mend(self._max_moves(), lambda plan: self._take(plan, "beam"))

    def work_until_over(self) -> None:
        self.bound = self.run.ledger.objective_bound
        # Whether the bay can be sorted outright is for the ordinary schedule to say.
        self._may_prove = self.proof_share != 0 and self.bound > 0
        super().work_until_over()
        if self._too_short:  # it is worth knowing whether a larger budget would help
            self._exhaust(int(work_left(self.run) * EXHAUSTION_SHARE))

    def _length_bound(self) -> int:
        return 0

    def _decide(self, work: int) -> Moves | bool | None:
        tolerated = self.bound if self.finder.search.has_plan else self._anything
        at_least = max(self.searches.layout.misplaced - tolerated, 0)
        length = self._next_length.get(tolerated, at_least)
        outcome = length <= self._max_moves() and self.prover.decide(length, work, tolerated)
        if isinstance(outcome, list):
            self._take(outcome, "bnb")
        elif outcome is False and length < self._max_moves():
            self._next_length[tolerated] = length + 1
        elif outcome is False and tolerated == self._anything:
            self._give_up()
        elif outcome is False:
            self.bound += 1
            self.run.ledger.prove_objective(self.bound, "bnb")
        return outcome

    def _conclude_exhaustion(self, outcome: Moves | bool, layouts: str) -> None:
        ledger = self.run.ledger
        if not isinstance(outcome, list):
            reason = f"legal moves reach only {layouts}, and none obeys the rules"
            ledger.prove_infeasible(EXHAUSTION, reason, even_unfinished=True)
        elif len(outcome) <= self._max_moves():
            self._take(outcome, EXHAUSTION)
        else:
            self._give_up()
            ledger.note(f"meeting the rules takes at least {counted(len(outcome), 'move')}")

    def _take(self, plan: Moves, method: str) -> None:
        self.run.ledger.offer(plan, method)
        search, final = self.finder.search, Replay(self.run.problem.bay, plan).final_bay()
        if final.misplaced_count < search.best_misplaced:
            search.best_misplaced, search.best_length = final.misplaced_count, len(plan)

    def _give_up(self) -> None:
        self._too_short = True
        self.run.ledger.note(f"no plan within {counted(self._max_moves(), 'move')} obeys the rules")
