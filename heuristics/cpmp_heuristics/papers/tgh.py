"""The target-guided heuristic of Wang, Jin and Lim (Algorithm 1)."""

from cpmp_heuristics.compiler import entry, inlined, kernel
from cpmp_heuristics.control import Control, Random, random_below, stopped
from cpmp_heuristics.feasible.fixing import WORST, mess, release
from cpmp_heuristics.feasible.two_stacks import two_stack_plan
from cpmp_heuristics.layout import MAX_STACKS, Layout, Moves
from cpmp_heuristics.papers.giant_moves import Guided, can_aim_at, giant_move, next_group
from cpmp_heuristics.structs import Int16Array, Int64Array, inline

SCHEMES = ("lowest-tier", "largest-sum", "random")  # how pairs of equal cost are ordered
LOWEST_TIER, LARGEST_SUM, RANDOM = range(3)
# A pair is packed into one number that sorts by attractiveness. These are the units of its places.
COST, TIE, SOURCE, DEPTH = 1 << 48, 1 << 24, 1 << 16, 1 << 8
TIES = COST // TIE


class Targeting(Guided):
    scheme: int
    random: Random
    aims: Int16Array = inline(MAX_STACKS)
    best_pair: Int64Array = inline(1)


@kernel
def _list_aims(state: Targeting) -> tuple[int, int]:
    """List the candidate stacks. Returns their number, and a floor under their pairs.

    A stack that needs no relocation comes first by its cost, but does not shut out the others.
    """
    count, floor = 0, WORST
    for stack in range(state.ordinary):
        if can_aim_at(state, stack):
            state.aims[count] = stack
            count += 1
            tie = state.fixed[stack] if state.scheme == LOWEST_TIER else 0
            floor = min(floor, (state.size[stack] - state.fixed[stack]) * COST + tie * TIE)
    return count, floor


@kernel
def _other_tie(state: Targeting, source: int, tier: int, aim: int) -> int:
    if state.scheme == RANDOM:
        return random_below(state.random, TIES)
    total = 0
    for blocking in range(tier + 1, state.size[source] + 1):
        total += state.slot[source, blocking]
    if source != aim:
        for blocking in range(state.fixed[aim] + 1, state.size[aim] + 1):
            total += state.slot[aim, blocking]
    return TIES - 1 - total


@inlined
def _keep(pairs: Int64Array, pair: int) -> None:
    position = len(pairs) - 1
    if pair < pairs[position]:
        while position > 0 and pairs[position - 1] > pair:
            pairs[position] = pairs[position - 1]
            position -= 1
        pairs[position] = pair


@kernel
def rank_pairs(state: Targeting, pairs: Int64Array) -> None:
    """Fill `pairs` with the best container-stack pairs in order, and then with WORST."""
    for position in range(len(pairs)):
        pairs[position] = WORST
    next_group(state)
    aim_count, floor = _list_aims(state)
    for source in range(state.stacks):
        if mess(state, source) != state.group:
            continue
        for tier in range(state.size[source], state.well_placed[source], -1):
            if state.slot[source, tier] != state.group:
                continue
            above = state.size[source] - tier
            hopeless = floor + above * COST > pairs[len(pairs) - 1]
            for position in range(aim_count):
                aim = state.aims[position]
                if hopeless and aim != source:
                    continue
                cost = state.size[aim] - state.fixed[aim] + (0 if aim == source else above)
                tie = state.fixed[aim]
                if state.scheme != LOWEST_TIER:
                    tie = _other_tie(state, source, tier, aim)
                _keep(pairs, cost * COST + tie * TIE + source * SOURCE + above * DEPTH + aim)


@kernel
def fix_pair(state: Targeting, pair: int, control: Control) -> None:
    source, above, aim = pair % TIE // SOURCE, pair % SOURCE // DEPTH, pair % DEPTH
    start = state.length
    giant_move(state, source, state.size[source] - above, aim)
    control.work += 6 * state.stacks * (4 + state.length - start)


@entry
def run_tgh(state: Targeting, control: Control) -> None:
    """Finish a solvable layout of three stacks or more, unless stopped."""
    release(state)
    while state.misplaced and not stopped(control):
        rank_pairs(state, state.best_pair)
        fix_pair(state, state.best_pair[0], control)


def targeting_state(layout: Layout, scheme: str, seed: int) -> Targeting:
    state = Targeting.copy_of(layout)
    state.assign(scheme=SCHEMES.index(scheme), random=Random(state=seed))
    return state


def tgh_plan(
    layout: Layout, control: Control, scheme: str = SCHEMES[0], seed: int = 0
) -> Moves | None:
    """A plan for any solvable layout, starting with its moves so far; None only if stopped."""
    if layout.stacks < 3:
        return two_stack_plan(layout)
    state = targeting_state(layout, scheme, seed)
    run_tgh(state, control)
    return None if state.misplaced else state.plan()
