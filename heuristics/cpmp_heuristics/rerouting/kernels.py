"""Tries changes to a plan: take some containers out, put them back, and keep the result or not."""

from cpmp_heuristics.compiler import entry, inlined, kernel
from cpmp_heuristics.control import Control, random_below, stopped
from cpmp_heuristics.layout import MAX_CONTAINERS, SOURCE, TARGET, Layout
from cpmp_heuristics.rerouting.draft import (
    TIER_BITS,
    Draft,
    add_to_end,
    container_of,
    copy_draft,
    home_of,
    packed,
    remove_from_end,
    target_of,
)
from cpmp_heuristics.rerouting.router import put_back
from cpmp_heuristics.rerouting.selection import MOST_TAKEN, Selector, select, take
from cpmp_heuristics.structs import Int16Array, Int32Array, external, inline

CERTAIN = 2**24  # odds are counted out of this


class Annealer(Selector):
    start: Layout
    control: Control
    given: Int16Array = external(columns=2)  # the plan to start from
    best: Draft
    work_limit: int
    lower_bound: int
    longer_odds: int  # that a change may add a move; and again for each further move
    # Of the containers that are taken out, in the current plan.
    hops: Int16Array = inline(MAX_CONTAINERS)
    last_stack: Int16Array = inline(MAX_CONTAINERS)
    urgency: Int32Array = inline(MOST_TAKEN)


@kernel
def _take_out(annealer: Annealer) -> int:
    """Make the trial the current plan without the taken containers. Count those that must move."""
    plan, trial, must_move, kept = annealer.current, annealer.trial, 0, 0
    copy_draft(plan, trial)
    for index in range(annealer.count):
        container = annealer.taken[index]
        annealer.hops[container], annealer.last_stack[container] = 0, home_of(container)
    for step in range(plan.length):
        move = trial.moves[kept] = plan.moves[step]
        container = container_of(move)
        annealer.hops[container] = (annealer.hops[container] + 1) & 255
        annealer.last_stack[container] = target_of(move)
        kept += 1 - annealer.is_out[container]
    trial.length = kept
    for index in range(annealer.count):
        container = annealer.taken[index]
        remove_from_end(trial, container, annealer.last_stack[container])
        annealer.start_sizes[home_of(container)] -= 1
        must_move += annealer.must_move[container]
    annealer.work += 150 + 2 * plan.length + 30 * annealer.count
    return must_move


@inlined
def _choose_order(annealer: Annealer) -> None:
    """Those with most hops go back first, or those taken first, or both, or neither."""
    by_hops, by_turn = random_below(annealer.random, 2), random_below(annealer.random, 2)
    for index in range(annealer.count):
        rank = by_hops * annealer.hops[annealer.taken[index]] * MOST_TAKEN - by_turn * index
        annealer.urgency[index] = 64 * rank + random_below(annealer.random, 64)


@kernel
def _reroute_taken(annealer: Annealer, longest: int) -> None:
    """Route the taken containers anew, and keep the plan if it has at most `longest` moves."""
    taken, urgency, trial = annealer.taken, annealer.urgency, annealer.trial
    must_move, fits = _take_out(annealer), True
    _choose_order(annealer)
    for last in range(annealer.count - 1, -1, -1):
        first = last
        for index in range(last):
            first = index if urgency[index] > urgency[first] else first
        container = taken[first]
        taken[first], urgency[first] = taken[last], urgency[last]
        must_move -= annealer.must_move[container]
        fits = fits and put_back(annealer, container, longest - trial.length - must_move)
        annealer.is_out[container] = 0
        annealer.start_sizes[home_of(container)] += 1
    annealer.count = 0
    if fits:
        copy_draft(trial, annealer.current)
        if trial.length < annealer.best.length:
            copy_draft(trial, annealer.best)


@entry
def read_given(annealer: Annealer) -> None:
    start, plan = annealer.start, annealer.current
    for stack in range(start.stacks):
        annealer.start_sizes[stack], plan.sizes[stack] = start.size[stack], 0
        for tier in range(start.size[stack]):
            container = (stack << TIER_BITS) + tier
            annealer.priority[container] = start.slot[stack, tier + 1]
            annealer.must_move[container] = tier >= start.well_placed[stack]
            add_to_end(plan, container, stack, tier)
    plan.length = len(annealer.given)
    for step in range(plan.length):
        source, target = annealer.given[step, SOURCE], annealer.given[step, TARGET]
        plan.sizes[source] -= 1
        container = plan.ends[source * plan.height + plan.sizes[source]]
        add_to_end(plan, container, target, plan.sizes[target])
        plan.moves[step] = packed(source, target, container)
    copy_draft(plan, annealer.best)


@entry
def reroute_each(annealer: Annealer) -> None:
    """Give each container in turn its shortest route, for as long as that shortens the plan."""
    start, plan, before = annealer.start, annealer.current, annealer.current.length + 1
    while plan.length < before:
        before = plan.length
        for stack in range(start.stacks):
            for tier in range(start.size[stack] - 1, -1, -1):
                if stopped(annealer.control):
                    return
                container, hops = (stack << TIER_BITS) + tier, 0
                for step in range(plan.length):
                    hops += container_of(plan.moves[step]) == container
                annealer.work += plan.length // 4
                if hops > annealer.must_move[container]:
                    take(annealer, container)
                    _reroute_taken(annealer, plan.length - 1)


@entry
def anneal(annealer: Annealer) -> None:
    while (
        annealer.work < annealer.work_limit
        and annealer.best.length > annealer.lower_bound
        and not stopped(annealer.control)
    ):
        longest = annealer.current.length
        while random_below(annealer.random, CERTAIN) < annealer.longer_odds:
            longest += 1
        select(annealer)
        _reroute_taken(annealer, min(longest, len(annealer.trial.moves)))
