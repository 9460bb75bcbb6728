"""Chooses a few related containers to take out of a plan."""

from cpmp_heuristics.compiler import inlined, kernel
from cpmp_heuristics.control import random_below
from cpmp_heuristics.layout import MAX_CONTAINERS, MAX_STACKS, NONE
from cpmp_heuristics.rerouting.draft import Draft, container_of, ends_in, source_of, target_of
from cpmp_heuristics.rerouting.router import Router
from cpmp_heuristics.structs import Int8Array, Int32Array, inline

MOST_TAKEN = 8
DRAWS_FOR_WASTE = 9  # steps drawn in search of one that wastes a move


class Selector(Router):
    current: Draft
    must_move: Int8Array = inline(MAX_CONTAINERS)  # 1 for a container that starts misplaced
    count: int
    taken: Int32Array = inline(MOST_TAKEN)
    settled: Int32Array = inline(MAX_STACKS)


@kernel
def take(selector: Selector, container: int) -> None:
    if not selector.is_out[container] and selector.count < MOST_TAKEN:
        selector.is_out[container], selector.taken[selector.count] = 1, container
        selector.count += 1


@inlined
def _first_step(selector: Selector) -> int:
    """A random step, and most likely one that wastes a move."""
    plan, step = selector.current, 0
    for _ in range(DRAWS_FOR_WASTE):
        step = random_below(selector.random, plan.length)
        container, target = container_of(plan.moves[step]), target_of(plan.moves[step])
        if not (selector.must_move[container] and ends_in(plan, container, target)):
            break
    return step


@inlined
def _step_of(selector: Selector, container: int) -> int:
    """One of a container's steps, or NONE if it never moves."""
    plan, found = selector.current, NONE
    first = random_below(selector.random, plan.length)
    for step in range(plan.length):
        if container_of(plan.moves[step]) == container:
            if step >= first:
                return step
            found = step if found == NONE else found
    return found


@inlined
def _take_neighbour(selector: Selector, step: int) -> None:
    """Take a container that ends in one of this move's stacks, or passes it at about that time."""
    plan, random = selector.current, selector.random
    move = plan.moves[step]
    stack = source_of(move) if random_below(random, 2) else target_of(move)
    if random_below(random, 4) == 0 and plan.sizes[stack]:
        take(selector, plan.ends[stack * plan.height + random_below(random, plan.sizes[stack])])
        return
    direction = 2 * random_below(random, 2) - 1
    while 0 <= step + direction < plan.length:
        step += direction
        move = plan.moves[step]
        if (source_of(move) == stack or target_of(move) == stack) and random_below(random, 4):
            take(selector, container_of(move))
            return


@inlined
def _rewind(selector: Selector, step: int) -> None:
    """Set each stack's size before a step, and how many of its containers never move again."""
    plan, sizes, settled = selector.current, selector.sizes, selector.settled
    for stack in range(plan.stacks):
        sizes[stack] = settled[stack] = plan.sizes[stack]
    for later in range(plan.length - 1, step - 1, -1):
        source, target = source_of(plan.moves[later]), target_of(plan.moves[later])
        sizes[source] += 1
        sizes[target] -= 1
        settled[target] = min(settled[target], sizes[target])
    selector.work += 2 * (plan.length - step) + 20 * plan.stacks


@inlined
def _level_for(selector: Selector, priority: int, stack: int) -> int:
    """Where a priority fits into a final stack, as near to its settled containers as it can."""
    plan, level = selector.current, selector.settled[stack]
    bottom = stack * plan.height
    while level and selector.priority[plan.ends[bottom + level - 1]] < priority:
        level -= 1
    while level < plan.sizes[stack] and selector.priority[plan.ends[bottom + level]] > priority:
        level += 1
    return level


@inlined
def _least_blocked(selector: Selector, move: int) -> int:
    """A stack on which few containers keep this move from being its container's last."""
    plan, priority = selector.current, selector.priority[container_of(move)]
    least, chosen = 2**30, target_of(move)
    for stack in range(selector.ordinary):
        settled = selector.settled[stack]
        out_of_order = abs(_level_for(selector, priority, stack) - settled)
        blockers = selector.sizes[stack] - settled
        blockers += max(out_of_order, int(plan.sizes[stack] == plan.height))
        score = 16 * blockers + random_below(selector.random, 32)
        if score < least and stack != source_of(move):
            least, chosen = score, stack
    return chosen


@kernel
def _take_blockers(selector: Selector, step: int) -> None:
    """Take what keeps a step's container from going straight to a final slot."""
    plan = selector.current
    _rewind(selector, step)
    stack = _least_blocked(selector, plan.moves[step])
    level = _level_for(selector, selector.priority[container_of(plan.moves[step])], stack)
    bottom, settled = stack * plan.height, selector.settled[stack]
    for tier in range(min(level, settled), max(level, settled)):
        take(selector, plan.ends[bottom + tier])
    if level == settled and plan.sizes[stack] == plan.height:
        depth = random_below(selector.random, max(plan.height - level, 1))
        take(selector, plan.ends[bottom + plan.height - 1 - depth])
    size = lowest = selector.sizes[stack]
    while lowest > settled:  # those that lie there now, and leave later
        move = plan.moves[step]
        size += (target_of(move) == stack) - (source_of(move) == stack)
        if size < lowest:
            lowest = size
            take(selector, container_of(move))
        step += 1


@kernel
def select(selector: Selector) -> None:
    """Fill `taken`, starting from one move."""
    random, step = selector.random, _first_step(selector)
    wanted = 2 + random_below(random, MOST_TAKEN - 1)
    take(selector, container_of(selector.current.moves[step]))
    for attempt in range(wanted - 1):
        if selector.count >= wanted:
            return
        if attempt:
            other = _step_of(selector, selector.taken[random_below(random, selector.count)])
            step = step if other == NONE else other
        if attempt == 0 and random_below(random, 4):
            _take_blockers(selector, step)
        else:
            _take_neighbour(selector, step)
        selector.work += 60 + selector.current.length // 2
