"""What the heuristics that fix one container after another have in common.

A fixed container has reached its final slot. A container is stable if it is well placed and could
be fixed there without leaving later priorities short of slots. Only FBH and LPVFH work out such
shortages; for the others there are none, and stable means well placed.
"""

from cpmp_heuristics.compiler import inlined, kernel
from cpmp_heuristics.layout import MAX_CONTAINERS, MAX_STACKS, MAX_TIERS, NONE, Layout, move, top
from cpmp_heuristics.structs import Int16Array, inline

WORST = 2**62  # above every score


class Fixing(Layout):
    fixed: Int16Array = inline(MAX_STACKS)  # how many, from the bottom
    # The largest unstable priority up to each slot; 0 while all are stable.
    messiness: Int16Array = inline(MAX_STACKS, MAX_TIERS + 1)
    # By priority: the height less the surplus of slots. A stack that is lower than this, and
    # could take the priority, must not be closed to it.
    shortage: Int16Array = inline(MAX_CONTAINERS + 2)
    scarcer: Int16Array = inline(MAX_CONTAINERS + 2)  # the next lower one with more shortage, or 0


@inlined
def room(layout: Layout, stack: int) -> int:
    return layout.height - layout.size[stack]


@inlined
def free_slots(layout: Layout) -> int:
    return layout.stacks * layout.height - layout.containers


@inlined
def mess(state: Fixing, stack: int) -> int:
    """The largest unstable priority in a stack; 0 if all of it is stable."""
    return state.messiness[stack, state.size[stack]]


@inlined
def lowest_stable(state: Fixing, stack: int, tier: int) -> int:
    """The lowest priority that would be stable on the stable container in this slot."""
    priority = state.slot[stack, tier]
    while priority > 0 and state.shortage[priority] <= tier:
        priority = state.scarcer[priority]
    return priority


@inlined
def stabilizes(state: Fixing, stack: int, tier: int, priority: int) -> bool:
    """Whether a container would be stable on the one in this slot."""
    return (
        state.messiness[stack, tier] == 0
        and priority <= state.slot[stack, tier]
        and priority >= lowest_stable(state, stack, tier)
    )


@inlined
def assess(state: Fixing, stack: int, tier: int) -> None:
    """Work out the messiness of a slot from the one below."""
    priority = state.slot[stack, tier]
    stable = stabilizes(state, stack, tier - 1, priority)
    state.messiness[stack, tier] = 0 if stable else max(state.messiness[stack, tier - 1], priority)


@kernel
def carry(state: Fixing, source: int, target: int, count: int) -> None:
    """Move `count` containers from one stack to another."""
    for _ in range(count):
        move(state, source, target)
        assess(state, target, state.size[target])


@kernel
def release(state: Fixing) -> None:
    """Start afresh from the present layout: only the tiers that can never move are fixed."""
    unreachable = max(state.height - free_slots(state), 0)
    for stack in range(state.stacks):
        state.fixed[stack] = unreachable
        largest = 0
        for tier in range(1, state.size[stack] + 1):
            if tier > state.well_placed[stack]:
                largest = max(largest, state.slot[stack, tier])
            state.messiness[stack, tier] = largest


@kernel
def stack_with_room(layout: Layout, barred: int, also_barred: int) -> int:
    for stack in range(layout.stacks):
        if stack != barred and stack != also_barred and room(layout, stack) > 0:
            return stack
    return NONE


@kernel
def lender(state: Fixing, barred: int, also_barred: int) -> int:
    """The full stack that gives up its top slot for a while.

    An unstable top is best, then one that is not fixed; among equals, the smallest.
    """
    best, best_score = NONE, WORST
    for stack in range(state.stacks):
        if stack != barred and stack != also_barred:
            kind = (mess(state, stack) == 0) + (state.fixed[stack] == state.height)
            score = kind * (MAX_CONTAINERS + 1) + top(state, stack)
            if score < best_score:
                best, best_score = stack, score
    return best
