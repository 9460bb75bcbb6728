"""The branch and bound where moves have prices: is there a legal plan within this cost?"""

from collections.abc import Sequence

import numpy as np

from cpmp_heuristics.compiler import entry, inlined, kernel
from cpmp_heuristics.compiler.intrinsics import wrapping_add, wrapping_mul, wrapping_sub
from cpmp_heuristics.control import Control, scramble
from cpmp_heuristics.engine.bnb import BOUND_STEPS, MOST_CHILDREN, WORK_PER_ENTRY
from cpmp_heuristics.engine.position import stack_hash
from cpmp_heuristics.engine.prover import (
    BUSY_ELSEWHERE,
    MAX_DEPTH,
    add_child,
    child_at,
    is_busy,
    leave_position,
    must_stop,
    put_off_if_busy,
    set_busy,
)
from cpmp_heuristics.engine.table import MOST_WASTE, NO, UNKNOWN, YES, Table
from cpmp_heuristics.engine.team import Team
from cpmp_heuristics.layout import NONE, SOURCE, TARGET, Moves, is_sorted
from cpmp_heuristics.ruled.bnb import moves_to_mend
from cpmp_heuristics.ruled.board import Board
from cpmp_heuristics.ruled.position import landing, put, set_up, take, top_kind
from cpmp_heuristics.ruled.price_bounds import PricedPosition, least_cost, moves_to_free
from cpmp_heuristics.ruled.prices import START, UNLIMITED
from cpmp_heuristics.ruled.relaxation import relaxed_search
from cpmp_heuristics.ruled.rulebook import DROP, WELL, may_move, price

KEY, COST = 0, 1  # the columns of a refutation
MOST_REFUTATIONS = 2**23
WORK_PER_REFUTATION = 500
ORDER_STEPS = 64  # in one unit of price, for sorting children


class PricedSearch:
    """Its tables state facts about positions, so each question goes on from the earlier ones."""

    def __init__(self, board: Board, control: Control, team: Team) -> None:
        self.board, self.control, self.team = board, control, team
        self.table, self.work = Table(), 0
        self.refutations = np.zeros((2**10, 2), np.int64)
        self.positions = [PricedPosition.for_board(board) for _ in range(team.size)]
        for position in self.positions:
            position.assign(
                control=control,
                table=self.table,
                shares_table=team.size > 1,
                bound_steps=BOUND_STEPS,
                children=np.empty(MOST_CHILDREN, np.int64),
                urgency=np.zeros(board.book.kinds, np.int32),
            )

    def also_free(self, count: int, urgency: Sequence[int]) -> None:
        """A plan must also leave so many `TIED` containers with no `LATER` one above them."""
        for position in self.positions:
            position.assign(to_free=count, urgency=np.array([0, *urgency], np.int32))

    def bound(self, fewest_moves: int, tolerated: int = 0) -> int:
        """On the cost of a plan, given a bound on its moves."""
        position = self.positions[0]
        position.tolerated = tolerated
        return root_cost(position, fewest_moves)

    def decide(self, cost: int, work: int, tolerated: int = 0) -> Moves | bool | None:
        """A plan within the cost. False if there is none, and None if the work ran out."""
        self._reserve((self.work + work) * self.team.size)
        round_over = Control()
        for position in self.positions:
            position.assign(round_over=round_over, work=0, work_limit=work, tolerated=tolerated)
            position.assign(answer=UNKNOWN, refutations=self.refutations)
        self.team.run(lambda position: search_within(position, cost), self.positions)
        spent = max(position.work for position in self.positions)
        self.work += spent
        self.control.work += spent
        for position in self.positions:
            if position.answer == YES:
                return position.plan()
        return False if any(position.answer == NO for position in self.positions) else None

    def _reserve(self, work: int) -> None:
        self.table.reserve(work // WORK_PER_ENTRY // 4, self.team.memory // 6)
        wanted = min(work // WORK_PER_REFUTATION, MOST_REFUTATIONS - 1, self.team.memory // 192)
        if (copies := (1 << wanted.bit_length()) // len(self.refutations)) > 1:
            self.refutations = np.tile(self.refutations, (copies, 1))


@inlined
def _is_refuted(position: PricedPosition, key: int, cost: int) -> bool:
    """The key is stored mixed with the cost, so an entry that two threads tore matches nothing."""
    row = key & len(position.refutations) - 1
    known = position.refutations[row, COST]
    return position.refutations[row, KEY] ^ known == key and cost <= known


@inlined
def _remember(position: PricedPosition, key: int, cost: int) -> None:
    row = key & len(position.refutations) - 1
    position.refutations[row, KEY], position.refutations[row, COST] = key ^ cost, cost


@inlined
def _placed_hash(position: PricedPosition, stack: int) -> int:
    return scramble(wrapping_add(stack_hash(position, stack), stack))


@inlined
def _pair_hash(position: PricedPosition, source: int, target: int) -> int:
    return wrapping_add(_placed_hash(position, source), _placed_hash(position, target))


@kernel
def _list_moves(position: PricedPosition, cost: int, waste: int, crane: int) -> None:
    book, first = position.book, position.child_count
    for source in range(position.stacks):
        if position.size[source] <= book.fixed[source]:
            continue
        if source == crane and not book.prices.may_repeat:
            continue
        for target in range(position.stacks):
            bits = landing(position, top_kind(position, source), target)
            wasted = is_sorted(position, source) + (bits < WELL)
            if bits & DROP and wasted <= waste and may_move(book, source, target):
                paid = price(book, position.size, crane, source, target)
                if paid <= cost:
                    dear = (paid - book.prices.least_move) * book.prices.per_unit
                    order = max(int(ORDER_STEPS * (wasted + min(dear, 1000))) + ORDER_STEPS, 0)
                    add_child(position, first, order, source, target, 0)


@kernel
def _waste_allowed(position: PricedPosition, cost: int, moves: int, crane: int) -> int:
    """The most waste of any plan from here within the cost and the moves; negative for no plan."""
    needed, prices = position.misplaced - position.tolerated, position.book.prices
    spare = cost - least_cost(position, crane)
    if spare < 0 or moves <= 0:
        return -1
    affordable = min(max(needed, 0) + spare // prices.least_move, moves)
    if (position.tolerated and moves_to_mend(position) > affordable) or (
        moves_to_free(position) > affordable
    ):
        return -1
    waste = affordable - needed
    may_ask = not position.tolerated and 0 <= waste < MOST_WASTE
    return -1 if may_ask and relaxed_search(position, waste, NONE, False) == NO else waste


@kernel
def _search(position: PricedPosition, cost: int, crane: int, layout: int, may_put_off: bool) -> int:
    """Whether a plan goes on from here within the cost. On YES it is in `moves`."""
    if position.misplaced <= position.tolerated and not moves_to_mend(position):  # noqa: SIM102
        if not moves_to_free(position):
            return YES
    book, step = position.book, position.length
    moves = book.prices.most_moves - step
    # The moves left matter only where there is a limit on them.
    limited = moves if book.prices.most_moves < UNLIMITED else 0
    key = scramble(wrapping_add(wrapping_add(layout, crane), wrapping_mul(512, limited)))
    position.work += 150 + 10 * position.stacks
    if _is_refuted(position, key, cost):
        return NO
    if may_put_off and is_busy(position, key):
        return BUSY_ELSEWHERE
    if position.depth > MAX_DEPTH or step == len(position.moves) or must_stop(position):
        return UNKNOWN
    waste = _waste_allowed(position, cost, moves, crane)
    if waste < 0:
        return NO
    set_busy(position, key, True)
    first = index = position.child_count
    _list_moves(position, cost, waste, crane)
    position.work += 12 * position.stacks**2
    listed, answer = position.child_count, NO
    position.depth += 1
    while answer == NO and index < position.child_count <= len(position.children):
        source, target, _ = child_at(position, index)
        left = cost - price(book, position.size, crane, source, target)
        others = wrapping_sub(layout, _pair_hash(position, source, target))
        put(position, take(position, source), target)
        position.moves[step, SOURCE], position.moves[step, TARGET] = source, target
        position.length = step + 1
        after = wrapping_add(others, _pair_hash(position, source, target))
        answer = _search(position, left, target, after, index < listed)
        if answer == YES:
            break
        put(position, take(position, target), source)
        position.length = step
        answer = put_off_if_busy(position, index, answer)
        index += 1
    answer = leave_position(position, key, first, index, answer)
    if answer == NO:
        _remember(position, key, cost)
    return answer


@entry
def search_within(position: PricedPosition, cost: int) -> None:
    """Set `answer`."""
    set_up(position, position.board)
    layout = scramble(position.tolerated + (position.to_free << 20))
    for stack in range(position.stacks):
        layout = wrapping_add(layout, _placed_hash(position, stack))
    position.answer = _search(position, cost, START, layout, False) if cost >= 0 else NO
    position.round_over.flag[0] = 1


@entry
def root_cost(position: PricedPosition, fewest_moves: int) -> int:
    set_up(position, position.board)
    prices, needed = position.book.prices, max(position.misplaced - position.tolerated, 0)
    extra = max(fewest_moves - needed, 0) * prices.least_move
    return least_cost(position, START) + extra if needed or extra else 0
