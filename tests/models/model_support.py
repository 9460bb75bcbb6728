"""Exhaustive search under rules and objectives, with no use of the rules' own code."""

from itertools import pairwise, permutations

from cpmp_models import Bay
from cpmp_models.rules import (
    Locked,
    MaxHeightDifference,
    OnePriorityPerStack,
    StackHeights,
    TargetLayout,
)
from support import small_bays

MODELS = ["cpsat", "mip"]
# Four moves, where the Bortfeldt-Forster bound is three.
GAP_BAY = Bay([[1, 3], [2, 4], [1]], 3)


def sample(most_moves, count, start=0):
    """Small bays that need some moves, with their optima."""
    cases = [(bay, best) for bay, best in small_bays() if best and best <= most_moves]
    return cases[start :: len(cases) // count][:count]


def misplaced(stacks):
    return sum(
        any(below < above for below, above in pairwise(stack[: tier + 1]))
        for stack in stacks
        for tier in range(len(stack))
    )


def allows_layout(rule, bay, stacks):
    if isinstance(rule, Locked):
        return all(len(stacks[stack]) > tier for stack, tier in rule.slots)
    if isinstance(rule, StackHeights):
        return all(len(stack) <= limit for stack, limit in zip(stacks, rule.limits, strict=False))
    return True


def allows_end(rule, stacks):
    if isinstance(rule, OnePriorityPerStack):
        return all(len(set(stack)) <= 1 for stack in stacks)
    if isinstance(rule, TargetLayout):
        return stacks == rule.stacks
    if isinstance(rule, MaxHeightDifference):
        return all(abs(len(a) - len(b)) <= rule.limit for a, b in pairwise(stacks))
    return True


def reachable_ends(bay, rules, most_moves):
    """(layout, moves, travel) for each way to end in at most so many moves, at its least travel."""
    ordinary = len(bay.stacks)
    frontier = {(bay.all_stacks, None): 0}
    for length in range(most_moves + 1):
        reached = {}
        for (stacks, crane), travel in frontier.items():
            end = stacks[:ordinary]
            if not any(stacks[ordinary:]) and all(allows_end(rule, end) for rule in rules):
                yield end, length, travel
            for source, target in permutations(range(len(stacks)), 2):
                if stacks[source] and len(stacks[target]) < bay.height:
                    after = list(stacks)
                    after[source] = stacks[source][:-1]
                    after[target] = (*stacks[target], stacks[source][-1])
                    if all(allows_layout(rule, bay, after) for rule in rules):
                        empty = 0 if crane is None else abs(crane - source)
                        total = travel + empty + abs(source - target)
                        key = (tuple(after), target)
                        reached[key] = min(total, reached.get(key, total))
        frontier = reached


def best_costs(bay, rules, most_moves):
    """The least (misplaced, moves, travel) within so many moves, or None if no plan obeys."""
    ends = reachable_ends(bay, rules, most_moves)
    return min(((misplaced(end), moves, travel) for end, moves, travel in ends), default=None)
