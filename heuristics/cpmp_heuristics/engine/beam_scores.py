"""How promising a child is: a lower bound on its plans, and the plan that the policy makes."""

from cpmp_heuristics.compiler import inlined, kernel
from cpmp_heuristics.compiler.intrinsics import copy_rows
from cpmp_heuristics.engine.beam_state import UNUSED, Scout
from cpmp_heuristics.engine.opening_bound import may_finish
from cpmp_heuristics.engine.position import drop, lift
from cpmp_heuristics.engine.rollout import NEVER, best_target, play, roll_out, summarise_all
from cpmp_heuristics.feasible.fbh import run_fbh
from cpmp_heuristics.layout import SOURCE, TARGET, copy_stacks, in_dummy_stacks, move, undo_to

# A score is a weighted sum. The rollout is a noisy guess, so the bound counts for more.
ROLLOUT_WEIGHT = 64
BOUND_WEIGHT = 192
WASTE_WEIGHT = 32


@inlined
def _keep_if_best(scout: Scout) -> None:
    child = scout.child
    if child.misplaced < scout.best_misplaced or (
        child.misplaced == scout.best_misplaced and child.length < scout.best_length
    ):
        scout.best_misplaced, scout.best_length = child.misplaced, child.length
        copy_rows(child.moves, scout.best_moves, child.length)


@kernel
def finish(scout: Scout) -> int:
    """Roll the child out, with FBH where the policy gives up, and estimate its plan's length."""
    beam, child, before = scout.beam, scout.child, scout.child.length
    roll_out(child, beam.patience, NEVER)
    scout.work += (child.length - before + 2) * beam.move_work
    if child.misplaced and child.length + child.misplaced <= beam.patience and child.stacks > 2:
        state = scout.feasible
        copy_stacks(child, state)
        run_fbh(state, beam.control)
        if state.length >= scout.best_length:
            return state.length
        for step in range(child.length, state.length):
            move(child, state.moves[step, SOURCE], state.moves[step, TARGET])
    _keep_if_best(scout)
    if child.misplaced:
        return max(child.length + child.misplaced, beam.patience) + child.misplaced
    return child.length


@kernel
def spend_budget(scout: Scout) -> int:
    """Roll the child out to the best point at which the dummy stacks can still be emptied."""
    child, budget, before = scout.child, scout.beam.longest, scout.child.length
    roll_out(child, NEVER, budget)
    scout.work += (child.length - before + 4) * scout.beam.move_work
    fewest, best_length = NEVER, before
    for length in range(child.length, before - 1, -1):
        undo_to(child, length)
        if length + in_dummy_stacks(child) <= budget and child.misplaced <= fewest:
            fewest, best_length = child.misplaced, length
    for step in range(before, best_length):
        play(child, child.moves[step, SOURCE], child.moves[step, TARGET])
    summarise_all(child)
    for dummy in range(child.ordinary, child.stacks):
        while child.size[dummy]:
            for other in range(child.ordinary, child.stacks):
                child.park_cost[other] = NEVER
            play(child, dummy, best_target(child, dummy))
    _keep_if_best(scout)
    return child.misplaced


@kernel
def child_bound(scout: Scout, ceiling: int) -> int:
    """The opening bound on the length of a plan through the child, or `ceiling + 1` if less."""
    child, bounded = scout.child, scout.bounded
    at_least = child.length + child.misplaced
    bound = max(at_least, scout.parent_bound)
    if bound > ceiling:
        return bound
    for step in range(scout.parent.length, child.length):
        drop(bounded, lift(bounded, child.moves[step, SOURCE]), child.moves[step, TARGET])
    while bound <= ceiling and not may_finish(bounded, bound - at_least, scout.beam.bound_steps):
        bound += 1
    for step in range(child.length - 1, scout.parent.length - 1, -1):
        drop(bounded, lift(bounded, child.moves[step, TARGET]), child.moves[step, SOURCE])
    return bound


@kernel
def score_child(scout: Scout, ceiling: int) -> tuple[int, int]:
    """The child's score, or UNUSED if it cannot lead to a better plan; and its bound."""
    beam, child = scout.beam, scout.child
    at_least = child.length + child.misplaced
    if beam.has_budget:
        hopeless = at_least - beam.longest >= max(scout.best_misplaced, 1)
        if hopeless or child.length + in_dummy_stacks(child) > beam.longest:
            return UNUSED, 0
        return ROLLOUT_WEIGHT * spend_budget(scout) + WASTE_WEIGHT * at_least, 0
    bound = child_bound(scout, ceiling)
    if bound > ceiling:
        return UNUSED, bound
    return ROLLOUT_WEIGHT * finish(scout) + BOUND_WEIGHT * bound + WASTE_WEIGHT * at_least, bound
