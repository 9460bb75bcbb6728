"""How promising a child is under rules: its bound, its packing, and the plan of a rollout."""

from cpmp_heuristics.compiler import inlined, kernel
from cpmp_heuristics.compiler.intrinsics import copy_rows
from cpmp_heuristics.engine.beam_state import UNUSED, Finds
from cpmp_heuristics.layout import NONE, SOURCE, TARGET
from cpmp_heuristics.ruled.board import count_faults, is_finished, surcharge
from cpmp_heuristics.ruled.bounds import may_finish_under_rules
from cpmp_heuristics.ruled.building import build
from cpmp_heuristics.ruled.packing import give_up_the_unkept, pack
from cpmp_heuristics.ruled.policy import NEVER, Player, mend_once, step
from cpmp_heuristics.ruled.position import RuledPosition, put, set_up, take

SCALE = 256  # a score's units in one move
DEARNESS_WEIGHT = 3.0  # the bound counts moves alone, so a rollout's cost must count for more
FAULT_WEIGHT = 4  # under a budget, a container that breaks a rule counts as so many misplaced


class Scout(Finds):
    """One worker's scratch space."""

    parent: Player
    child: Player
    bounded: RuledPosition  # a copy of the parent, in the form that the bounds read
    is_set_up: bool


@inlined
def _keep_if_best(scout: Scout, misplaced: int) -> None:
    child = scout.child
    prices, best = child.book.prices, (scout.best_misplaced, scout.best_cost, scout.best_length)
    is_affordable = child.cost <= prices.most_cost and child.length <= prices.most_moves
    if is_affordable and (misplaced, child.cost, child.length) < best:
        scout.best_misplaced, scout.best_cost = misplaced, child.cost
        scout.best_length = child.length
        copy_rows(child.moves, scout.best_moves, child.length)


@kernel
def follow(player: Player, pause: int) -> bool:
    """Follow the policy, and build a packing where it gives up. True if that finishes the bay."""
    while player.length < pause and not player.book.has_target and step(player):
        pass
    if is_finished(player) or player.length >= pause or pack(player):
        return is_finished(player)
    player.digging = NONE
    build(player, pause)
    for stack in range(player.stacks):
        if player.kept[stack] != player.size[stack]:
            return is_finished(player)
    # The packing is built, so nothing is misplaced. Its heights may still be too uneven, if the
    # rules allowed no level ones: `is_finished` checks that.
    player.misplaced = 0
    for stack in range(player.stacks):
        player.well_placed[stack] = player.size[stack]
    return is_finished(player)


@kernel
def finish(scout: Scout) -> float:
    """Roll the child out, and estimate its plan's length."""
    child = scout.child
    if follow(child, scout.beam.patience):
        _keep_if_best(scout, 0)
        return child.length + DEARNESS_WEIGHT * surcharge(child)
    return child.length + child.style.score_unfinished * (child.misplaced + 2)


@kernel
def spend_budget(scout: Scout) -> float:
    """Roll the child out to the budget. Returns the least that was left to do on the way."""
    child, budget, least, prices = scout.child, scout.beam.longest, NEVER, scout.child.book.prices
    mends_first = scout.best_misplaced > child.containers  # no legal plan is known yet
    while True:
        faults = count_faults(child)
        child.work += 2 * child.containers
        left = budget - child.length
        if prices.apply:
            if child.cost > prices.most_cost:
                return least
            left = min(left, (prices.most_cost - child.cost) // prices.usual_move + 1)
        least = min(least, child.misplaced + FAULT_WEIGHT * faults + surcharge(child))
        if not faults:
            _keep_if_best(scout, child.misplaced)
        must_mend = faults > 0 and (mends_first or faults + 1 >= left)
        if left <= 0 or not (mend_once(child) if must_mend else step(child)):
            return least


@kernel
def _child_bound(scout: Scout, ceiling: int) -> int:
    """A bound on the length of a plan through the child, or `ceiling + 1` if that is less."""
    child, bounded = scout.child, scout.bounded
    at_least = child.length + child.misplaced
    bound, steps = max(at_least, scout.parent_bound), scout.beam.bound_steps
    if bound > ceiling:
        return bound
    if not scout.is_set_up:
        set_up(bounded, scout.parent)
        scout.is_set_up = True
        scout.work += 15 * child.containers
    for move in range(scout.parent.length, child.length):
        put(bounded, take(bounded, child.moves[move, SOURCE]), child.moves[move, TARGET])
    ceiling = min(ceiling, bound + 2 * child.containers)
    while bound <= ceiling and not may_finish_under_rules(bounded, bound - at_least, steps):
        bound += 1
    for move in range(child.length - 1, scout.parent.length - 1, -1):
        put(bounded, take(bounded, child.moves[move, TARGET]), child.moves[move, SOURCE])
    return bound


@kernel
def score_child(scout: Scout, ceiling: int) -> tuple[int, int]:
    """The child's score, or UNUSED if it cannot lead to a better plan; and its bound."""
    beam, child, style = scout.beam, scout.child, scout.child.style
    at_least = child.length + child.misplaced
    if child.cost > child.book.prices.most_cost:
        return UNUSED, 0
    extra = style.score_dearness * surcharge(child)
    if beam.has_budget:
        if child.length > beam.longest or at_least - beam.longest >= max(scout.best_misplaced, 1):
            return UNUSED, 0
        return int(SCALE * (spend_budget(scout) + (at_least + extra) / 2)), 0
    bound = _child_bound(scout, ceiling)
    if bound > ceiling:
        return UNUSED, bound
    score = style.score_bound * bound + style.score_waste * at_least + extra
    if is_finished(child):
        _keep_if_best(scout, 0)
        return UNUSED, bound
    if style.packs_first and not child.book.has_target:
        score += style.score_unplaced * pack(child)
        for stack in range(child.ordinary):
            score += style.score_dug * max(child.well_placed[stack] - child.kept[stack], 0)
        give_up_the_unkept(child)
    return int(SCALE * (score + style.score_rollout * finish(scout))), bound
