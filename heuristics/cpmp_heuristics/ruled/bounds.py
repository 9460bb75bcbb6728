"""Bounds on waste that read the rules. docs/engine.md says why each is sound."""

from cpmp_heuristics.bortfeldt_forster import fewest_misplaced_in_a_stack
from cpmp_heuristics.compiler import entry, inlined, kernel
from cpmp_heuristics.compiler.intrinsics import lowest_bit
from cpmp_heuristics.compiler.vectors import WIDTH, as_bits, largest, load
from cpmp_heuristics.control import Control, stopped
from cpmp_heuristics.engine.opening_bound import may_finish
from cpmp_heuristics.engine.root_bound import root_steps
from cpmp_heuristics.ruled.board import Board
from cpmp_heuristics.ruled.position import MOST_DIGGING, RuledPosition, set_up


@inlined
def _slots_for(position: RuledPosition, kind: int, stack: int, base: int) -> int:
    """The slots above a base in which a kind could end."""
    book = position.book
    bears = book.bears[position.kind[stack, base] * book.probes + kind]
    return book.highest[stack] - base & bears & book.hosts[stack * book.probes + kind]


@kernel
def _can_dig_for(position: RuledPosition, kind: int, shortfall: int, digging: int) -> bool:
    """Whether lifting so many well-placed containers can gain the slots that a kind lacks.

    It is a knapsack: `gain[n]` is the most that lifting n gains in the stacks seen so far.
    """
    book, gain = position.book, position.gain
    for lifted in range(digging + 1):
        gain[lifted] = 0
    for stack in range(position.ordinary):
        base = position.well_placed[stack]
        before = _slots_for(position, kind, stack, base)
        for lifted in range(digging if base > position.frozen[stack] else 0, 0, -1):
            rivals = 0  # the containers lifted here that then need the same slots themselves
            for depth in range(1, min(lifted, base - position.frozen[stack]) + 1):
                rivals += book.crowds[position.kind[stack, base - depth + 1] * book.probes + kind]
                gained = _slots_for(position, kind, stack, base - depth) - before - rivals
                gain[lifted] = max(gain[lifted], gain[lifted - depth] + gained)
            if gain[lifted] >= shortfall:
                return True
        position.work += 4 * digging
    return False


@kernel
def _has_supply(position: RuledPosition, waste: int) -> bool:
    """The supply bound, for the scarcest of every sixteen kinds."""
    book = position.book
    digging = waste - fewest_misplaced_in_a_stack(position)
    if digging < 0 or digging > MOST_DIGGING:
        return digging >= 0
    for start in range(0, book.probes, WIDTH):
        shortfall = load(position.demand, start)
        for stack in range(position.ordinary):
            base = position.well_placed[stack]
            bears = load(book.bears, position.kind[stack, base] * book.probes + start)
            hosts = load(book.hosts, stack * book.probes + start)
            shortfall = shortfall - (bears & hosts & book.highest[stack] - base)
        worst = largest(shortfall)
        kind = start + lowest_bit(as_bits(shortfall == worst))
        position.work += 3 * position.stacks
        if worst > 0 and not _can_dig_for(position, kind, worst, digging):
            return False
    return True


@kernel
def _may_level(position: RuledPosition, waste: int) -> bool:
    """Whether the final heights can be close enough, with what is frozen staying."""
    book, low, high = position.book, position.low, position.high
    for stack in range(position.ordinary):
        frozen, room = position.frozen[stack], position.height
        if frozen == position.size[stack]:
            room, rank = 0, 1
            while room < position.height and rank <= position.slot[stack, frozen]:
                room, rank = room + position.unplaced[rank], rank + 1
        low[stack] = max(frozen, book.lowest[stack]) - book.filler[stack]
        high[stack] = min(frozen + room, book.highest[stack]) - book.filler[stack]
        if stack:
            low[stack] = max(low[stack], low[stack - 1] - book.step[stack - 1])
            high[stack] = min(high[stack], high[stack - 1] + book.step[stack - 1])
    least = most = to_lift = to_drop = 0
    for stack in range(position.ordinary - 1, -1, -1):
        if stack + 1 < position.ordinary:
            low[stack] = max(low[stack], low[stack + 1] - book.step[stack])
            high[stack] = min(high[stack], high[stack + 1] + book.step[stack])
        if low[stack] > high[stack]:
            return False
        base = position.well_placed[stack] - book.filler[stack]
        least, most = least + low[stack], most + high[stack]
        to_lift += max(base - high[stack], 0)
        to_drop += max(low[stack] - base, 0)
    position.work += 12 * position.stacks
    return least <= book.containers <= most and max(to_lift, to_drop - position.misplaced) <= waste


@kernel
def may_finish_under_rules(position: RuledPosition, waste: int, steps: int) -> bool:
    """False only if every legal plan from here wastes more than `waste`."""
    if position.book.has_steps and not _may_level(position, waste):
        return False
    return _has_supply(position, waste) and may_finish(position, waste, steps)


@entry
def _least_waste(position: RuledPosition, control: Control, waste: int, steps: int) -> int:
    set_up(position, position.board)
    while (
        waste < 2 * position.containers
        and not stopped(control)
        and not may_finish_under_rules(position, waste, steps)
    ):
        waste += 1
    control.work += position.work
    return waste


def ruled_bound(board: Board, control: Control, known_bound: int = 0) -> int:
    """A lower bound on the moves of a finished, legal plan, no smaller than one already known."""
    position, waste = RuledPosition.for_board(board), max(known_bound - board.misplaced, 0)
    return board.misplaced + _least_waste(position, control, waste, root_steps(board))
