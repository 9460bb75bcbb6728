"""The feasibility-based heuristic (Algorithms 2.1 and 2.2 of the thesis)."""

from cpmp_heuristics.compiler import entry, inlined, kernel
from cpmp_heuristics.control import Control, stopped
from cpmp_heuristics.feasible.feasibility import (
    Feasible,
    affected_demand,
    fix,
    initialise,
    stable_height,
)
from cpmp_heuristics.feasible.fixing import WORST, lowest_stable
from cpmp_heuristics.feasible.tasks import accomplish, moves_needed
from cpmp_heuristics.feasible.two_stacks import two_stack_plan
from cpmp_heuristics.layout import NONE, Layout, Moves

PROTECTED_TIERS = 2
# A task's six-tuple is packed into one score. These are the units of its first five places.
INDICATOR, NEED, STABLE_MOVED, DEMAND, FIXED = 1 << 48, 1 << 40, 1 << 34, 1 << 20, 1 << 14


@inlined
def _task_score(state: Feasible, source: int, tier: int, aim: int, near_tricky: bool) -> int:
    """EvalTask; lower is better."""
    priority, fixed = state.slot[source, tier], state.fixed[aim]
    demand = affected_demand(state, priority, state.slot[aim, fixed])
    tricky = near_tricky and fixed == state.height - 1
    wasteful = fixed < state.protected_tiers and demand >= state.protection_threshold
    return (
        (tricky + wasteful) * INDICATOR
        + moves_needed(state, source, tier, aim) * NEED
        + (stable_height(state, aim) - fixed) * STABLE_MOVED
        + demand * DEMAND
        + fixed * FIXED
        + (state.priorities - priority)
    )


@kernel
def _is_near_tricky(state: Feasible) -> bool:
    """Whether filling one more stack would leave just two to sort the rest in."""
    fully_fixed = fixed = 0
    for stack in range(state.stacks):
        fully_fixed += state.fixed[stack] == state.height
        fixed += state.fixed[stack]
    return fully_fixed == state.stacks - 3 and fixed < state.containers - 2


@kernel
def _next_task(state: Feasible) -> tuple[int, int, int]:
    """The best valid task, as source, tier and aim.

    Tasks are met in order of the fewest moves that they could need, so most are never scored.
    """
    near_tricky = _is_near_tricky(state)
    best, best_score = (NONE, NONE, NONE), WORST
    for fewest in range(2 * state.height + 1):
        if best_score < fewest * NEED:
            break
        for aim in range(state.ordinary):
            fixed = state.fixed[aim]
            unfixed = state.size[aim] - fixed
            above = fewest - 1 - unfixed
            if fixed == state.height or (fewest > 0 and above < 0):
                continue
            lowest, highest = lowest_stable(state, aim, fixed), state.slot[aim, fixed]
            for source in range(
                aim if fewest == 0 else 0, aim + 1 if fewest == 0 else state.stacks
            ):
                first = last = state.size[source] - above
                if fewest == 0:  # the immediate task
                    first, last = fixed + 1, fixed + min(unfixed, 1)
                elif source == aim:  # the internal tasks
                    first, last = fixed + 2, state.size[aim] if above == 0 else 0
                elif first <= state.fixed[source]:
                    continue
                for tier in range(first, last + 1):
                    if lowest <= state.slot[source, tier] <= highest:
                        score = _task_score(state, source, tier, aim, near_tricky)
                        if score < best_score:
                            best, best_score = (source, tier, aim), score
    return best


@entry
def run_fbh(state: Feasible, control: Control) -> None:
    """Finish a solvable layout of three stacks or more, unless stopped."""
    initialise(state)
    while state.misplaced and not stopped(control):
        source, tier, aim = _next_task(state)
        accomplish(state, source, tier, aim)
        fix(state, aim)
        control.work += 100 + 15 * state.stacks + state.priorities


def feasible_state(
    layout: Layout, protected_tiers: int = PROTECTED_TIERS, protection_threshold: int | None = None
) -> Feasible:
    state = Feasible.copy_of(layout)
    state.protected_tiers = protected_tiers
    state.protection_threshold = protection_threshold or layout.stacks
    return state


def fbh_plan(
    layout: Layout,
    control: Control,
    protected_tiers: int = PROTECTED_TIERS,
    protection_threshold: int | None = None,
) -> Moves | None:
    """A plan for any solvable layout, starting with its moves so far; None only if stopped."""
    if layout.stacks < 3:
        return two_stack_plan(layout)
    state = feasible_state(layout, protected_tiers, protection_threshold)
    run_fbh(state, control)
    return None if state.misplaced else state.plan()
