"""The void relaxation against a plain statement of it, which tries every move and every filler."""

import functools
import itertools
import random

from test_engine_exact import layout_of
from test_opening_bound import barring

from cpmp_heuristics.compiler import entry
from cpmp_heuristics.control import UNLIMITED, Control
from cpmp_heuristics.engine.bnb import BranchAndBound
from cpmp_heuristics.engine.position import set_up
from cpmp_heuristics.engine.prover import VOID, Prover, child_at
from cpmp_heuristics.engine.refutations import REFUTED, inherit_refutations
from cpmp_heuristics.engine.table import NO
from cpmp_heuristics.engine.team import Team
from cpmp_heuristics.engine.void_relaxation import (
    _list_moves,
    _make,
    count_unplaced,
    relaxed_search,
)
from cpmp_models import is_solvable
from support import filled_bay

BAYS, GROUND, AMPLE_WASTE = 60, 999, 99


@entry
def search_from_the_start(prover: Prover, waste: int) -> int:
    set_up(prover, prover.start)
    count_unplaced(prover)
    return relaxed_search(prover, waste)


def least_waste(bay, bound_steps):
    [prover] = BranchAndBound(layout_of(bay), Control(), Team(1)).provers
    prover.assign(round_over=Control(), work_limit=UNLIMITED, bound_steps=bound_steps)
    return next(waste for waste in range(99) if search_from_the_start(prover, waste) != NO)


def plain_least_waste(bay):
    """A stack is its priorities above the ground, and whether it is frozen."""
    height, is_barred = bay.height, barring(bay)

    def is_sorted(stack):
        return all(map(int.__ge__, stack, stack[1:]))

    def is_over(stacks, void):
        slots = [stack[-1] for stack, _ in stacks for _ in range(height + 1 - len(stack))]
        fit = all(map(int.__le__, reversed(void), sorted(slots, reverse=True)))
        return fit and all(is_sorted(stack) for stack, _ in stacks)

    def landings(priority, stacks, void):
        for index, (stack, _) in enumerate(stacks):
            if is_sorted(stack) and priority <= stack[-1]:
                fitting = [filler for filler in void if priority <= filler <= stack[-1]]
                for number in range(height + 1 - len(stack)):
                    for fillers in set(itertools.combinations(fitting, number)):
                        left = list(void)
                        for filler in fillers:
                            left.remove(filler)
                        landed = ((*stack, *fillers[::-1], priority), True)
                        yield (*stacks[:index], landed, *stacks[index + 1 :]), left

    def moves(stacks, void):
        for index, (stack, frozen) in enumerate(stacks):
            if not frozen and len(stack) > 1:
                others, source = stacks[:index] + stacks[index + 1 :], (stack[:-1], False)
                yield (*others, source), sorted([*void, stack[-1]]), 1 + is_sorted(stack)
                if not is_barred(stack[-1], len(stack) - 1):
                    for after, left in landings(stack[-1], others, void):
                        yield (*after, source), left, is_sorted(stack)

    @functools.cache
    def can_finish(stacks, void, waste):
        return is_over(stacks, void) or any(
            can_finish(tuple(sorted(after)), tuple(left), waste - cost)
            for after, left, cost in moves(stacks, void)
            if cost <= waste
        )

    start = tuple(((GROUND, *stack), False) for stack in bay.stacks)
    return next(waste for waste in range(99) if can_finish(start, (), waste))


def test_the_search_finds_the_least_waste_of_the_plain_relaxation():
    rng, wastes = random.Random(0), []
    while len(wastes) < BAYS:
        stacks, height = rng.choice([(3, 5), (4, 3), (4, 4), (5, 3), (3, 6)])
        containers = min((stacks - 1) * height - rng.randint(0, 2), 11)
        bay = filled_bay(rng, stacks, height, containers, rng.choice([5, 99]))
        if is_solvable(bay):
            wastes.append(plain_least_waste(bay))
            # With no steps the opening bound prunes little, so far more is left to inherit.
            assert least_waste(bay, 300) == least_waste(bay, 0) == wastes[-1], bay
    assert max(wastes) >= 6


@entry
def make_and_list(prover: Prover, siblings: int, made: int) -> None:
    """With `made` below 0, list the moves at the start."""
    first = prover.child_count
    if made < 0:
        set_up(prover, prover.start)
    else:
        _make(prover, made, AMPLE_WASTE)
    _list_moves(prover, AMPLE_WASTE)
    if made >= 0:
        inherit_refutations(prover, siblings, made, first)


@entry
def move_at(prover: Prover, index: int) -> tuple[int, int, int]:
    return child_at(prover, index)


def described(prover, index):
    """All that a move depends on: its stacks, what they hold, and its fillers."""
    source, target, extra = move_at(prover, index)
    stacks = [s for s in (source, target) if s != VOID]
    held = tuple(tuple(prover.slot[s, : prover.size[s] + 1].tolist()) for s in stacks)
    fitting = [p for p in range(held[-1][-1], 0, -1) for _ in range(prover.void[p])]
    return source, target, held, tuple(fitting[:extra])


def test_only_the_very_same_move_inherits_a_refutation():
    rng, with_fillers = random.Random(1), 0
    for _ in range(60):
        bay = filled_bay(rng, 6, 6, 16, rng.choice([6, 99]))
        [prover] = BranchAndBound(layout_of(bay), Control(), Team(1)).provers
        make_and_list(prover, 0, -1)
        siblings = 0
        while (first := prover.child_count) > siblings:
            before = {described(prover, index) for index in range(siblings, first)}
            prover.children[siblings:first] |= REFUTED
            make_and_list(prover, siblings, rng.randrange(siblings, first))
            for index in range(first, prover.child_count):
                if prover.children[index] >= REFUTED:
                    move = described(prover, index)
                    assert move in before, bay
                    with_fillers += bool(move[-1])
            siblings = first
    assert with_fillers > 50
