"""One iteration of the branch and bound under rules: is there a legal plan of this length?"""

from cpmp_heuristics.bortfeldt_forster import fewest_misplaced_in_a_stack
from cpmp_heuristics.compiler import entry, inlined, kernel
from cpmp_heuristics.compiler.intrinsics import wrapping_add, wrapping_sub
from cpmp_heuristics.control import scramble
from cpmp_heuristics.engine.bnb import BranchAndBound
from cpmp_heuristics.engine.position import pair_hash, stack_hash
from cpmp_heuristics.engine.prover import (
    BUSY_ELSEWHERE,
    MAX_DEPTH,
    Prover,
    add_child,
    child_at,
    is_busy,
    leave_position,
    must_stop,
    put_off_if_busy,
    set_busy,
)
from cpmp_heuristics.engine.table import NO, UNKNOWN, YES, look_up, remember
from cpmp_heuristics.layout import NONE, SOURCE, TARGET, Layout, is_sorted, top
from cpmp_heuristics.ruled.board import Board
from cpmp_heuristics.ruled.position import RuledPosition, landing, put, set_up, take, top_kind
from cpmp_heuristics.ruled.relaxation import relaxed_search
from cpmp_heuristics.ruled.rulebook import DROP, END, WELL, may_move, permitted, unevenness


class RuledBranchAndBound(BranchAndBound):
    def _new_prover(self, layout: Layout) -> Prover:
        assert isinstance(layout, Board)
        return RuledPosition.for_board(layout)

    def _search(self, prover: Prover, length: int) -> None:
        assert isinstance(prover, RuledPosition)
        search_within(prover, length)


@inlined
def _one_move_would_do(position: RuledPosition, source: int, target: int) -> bool:
    """Whether a container that went from A to B, and now goes on to C, could go from A to C.

    It could do so now if A is untouched since, and could have at once if C is. Either way it is
    missing from B meanwhile, so under a stacking rule nothing may have been dropped on it there.
    """
    arrived = position.arrived[source, position.size[source]]
    if not arrived or (position.book.has_drop_stacking and position.last_touched[source] > arrived):
        return False
    origin = position.moves[arrived - 1, SOURCE]
    if position.last_touched[origin] == arrived and origin == target:
        return True
    untouched = position.last_touched[origin] == arrived or position.last_touched[target] < arrived
    return untouched and may_move(position.book, origin, target)


@kernel
def _list_moves(position: RuledPosition, waste: int) -> None:
    book, first, spread = position.book, position.child_count, position.priorities + 2
    for source in range(position.stacks):
        if position.size[source] <= book.fixed[source]:
            continue
        for target in range(position.stacks):
            bits = landing(position, top_kind(position, source), target)
            gap, lands_well = top(position, target) - top(position, source), bits >= WELL
            cost = is_sorted(position, source) + (not lands_well)
            is_legal = bits & DROP and may_move(book, source, target)
            if is_legal and cost <= waste and not _one_move_would_do(position, source, target):
                order = (cost + (not lands_well)) * 2 * spread + (
                    abs(gap) if lands_well or gap <= 0 else spread + gap
                )
                add_child(position, first, order, source, target, 0)


@kernel
def moves_to_mend(position: RuledPosition) -> int:
    """A bound on the moves after which a plan may end, sorted or not. It is 0 only if one may."""
    faults = 0
    for stack in range(position.stacks):
        tier, size = position.well_placed[stack], position.size[stack]
        while tier < size and END & permitted(
            position.book, position.kind[stack, tier + 1], stack, tier, position.kind[stack, tier]
        ):
            tier += 1
        faults += size - tier
    return max(faults, min(unevenness(position.book, position.size), 1))


@inlined
def _is_refuted(position: RuledPosition, length: int, waste: int) -> bool:
    if waste < 0 or length == 0:
        return True
    if not position.tolerated:
        return relaxed_search(position, waste, NONE, False) == NO
    must_gain = position.misplaced > position.tolerated
    return moves_to_mend(position) > length or (
        must_gain and fewest_misplaced_in_a_stack(position) > waste
    )


@kernel
def _search(position: RuledPosition, length: int, key: int, may_put_off: bool) -> int:
    """Whether `length` more moves will do. On YES the plan is in `moves`."""
    if position.misplaced <= position.tolerated and not moves_to_mend(position):
        return YES
    position.work += 250
    if look_up(position.table, key, length) == NO:
        return NO
    if may_put_off and is_busy(position, key):
        return BUSY_ELSEWHERE
    if position.depth > MAX_DEPTH or must_stop(position):
        return UNKNOWN
    set_busy(position, key, True)
    first = index = position.child_count
    waste = length - (position.misplaced - position.tolerated)
    if not _is_refuted(position, length, waste):
        _list_moves(position, waste)
        position.work += 12 * position.stacks**2
    listed, answer, step = position.child_count, NO, position.length
    touched = position.last_touched
    position.depth += 1
    while answer == NO and index < position.child_count <= len(position.children):
        source, target, _ = child_at(position, index)
        source_touched, target_touched = touched[source], touched[target]
        arrived = position.arrived[source, position.size[source]]
        others = wrapping_sub(key, pair_hash(position, source, target))
        put(position, take(position, source), target)
        position.moves[step, SOURCE], position.moves[step, TARGET] = source, target
        position.length = position.arrived[target, position.size[target]] = step + 1
        touched[source] = touched[target] = step + 1
        after = wrapping_add(others, pair_hash(position, source, target))
        answer = _search(position, length - 1, after, index < listed)
        if answer == YES:
            break
        put(position, take(position, target), source)
        position.length, position.arrived[source, position.size[source]] = step, arrived
        touched[source], touched[target] = source_touched, target_touched
        answer = put_off_if_busy(position, index, answer)
        index += 1
    answer = leave_position(position, key, first, index, answer)
    if answer == NO:
        remember(position.table, key, length, NO)
    return answer


@entry
def search_within(position: RuledPosition, length: int) -> None:
    """Set `answer`. The dominance rule needs every smaller length to be ruled out already."""
    set_up(position, position.board)
    key = scramble(position.tolerated)
    for stack in range(position.stacks):
        key = wrapping_add(key, stack_hash(position, stack))
        position.last_touched[stack] = 0
        for tier in range(1, position.size[stack] + 1):
            position.arrived[stack, tier] = 0
    position.answer = _search(position, length, key, False)
    position.round_over.flag[0] = 1
