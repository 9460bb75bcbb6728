"""State feasibility: the slots that each priority still needs, and those that are left for it."""

from cpmp_heuristics.compiler import inlined, kernel
from cpmp_heuristics.feasible.fixing import Fixing, assess, release
from cpmp_heuristics.layout import MAX_CONTAINERS
from cpmp_heuristics.structs import Int16Array, inline


class Feasible(Fixing):
    demand_above: Int16Array = inline(MAX_CONTAINERS + 2)  # unfixed containers, by priority
    protected_tiers: int
    protection_threshold: int


@inlined
def affected_demand(state: Feasible, priority: int, support: int) -> int:
    """The unfixed containers that lose a stack when `priority` is put on `support`."""
    return state.demand_above[priority] - state.demand_above[support]


@kernel
def stable_height(state: Feasible, stack: int) -> int:
    tier = state.fixed[stack]
    while tier < state.size[stack] and state.messiness[stack, tier + 1] == 0:
        tier += 1
    return tier


@kernel
def _review_stability(state: Feasible, lowest_changed: int) -> None:
    """Shortages only grow, so a stable container may lose that status but none gains it."""
    for priority in range(lowest_changed, state.priorities + 2):
        level, lower = max(state.shortage[priority], 0), priority - 1
        while lower > 0 and state.shortage[lower] <= level:
            lower = state.scarcer[lower]
        state.scarcer[priority] = lower
    for stack in range(state.ordinary):
        changed = False
        for tier in range(state.fixed[stack] + 1, state.size[stack] + 1):
            if state.messiness[stack, tier] != 0 and not changed:
                break
            assess(state, stack, tier)
            changed = state.messiness[stack, tier] != 0


@kernel
def initialise(state: Feasible) -> None:
    """Make the present layout the initial state."""
    release(state)
    for priority in range(state.priorities + 2):
        state.shortage[priority] = state.demand_above[priority] = 0
    # Until they are summed below, the two arrays hold the supply and demand of single priorities.
    for stack in range(state.stacks):
        fixed = state.fixed[stack]
        state.shortage[state.slot[stack, fixed]] += state.height - fixed
        for tier in range(fixed + 1, state.size[stack] + 1):
            state.demand_above[state.slot[stack, tier]] += 1
    supply = demand = 0
    for priority in range(state.priorities + 1, 0, -1):
        own_demand = state.demand_above[priority]
        state.demand_above[priority] = demand
        demand += own_demand
        supply += state.shortage[priority]
        state.shortage[priority] = state.height - (supply - demand)
    _review_stability(state, 1)


@kernel
def fix(state: Feasible, aim: int) -> None:
    """Fix the lowest unfixed container of a stack."""
    tier = state.fixed[aim]
    priority = state.slot[aim, tier + 1]
    state.fixed[aim] = tier + 1
    for lower in range(1, priority):
        state.demand_above[lower] -= 1
    worst = 0
    for closed in range(priority + 1, state.slot[aim, tier] + 1):
        state.shortage[closed] += state.height - tier
        worst = max(worst, state.shortage[closed])
    if worst > 0:
        _review_stability(state, priority + 1)
