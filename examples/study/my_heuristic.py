"""A heuristic of one's own, for study.toml: the best of some greedy plans with random choices."""

import random

from cpmp_models import Bay, Move

LONGEST_PLAN = 200


def best_of_random(bay: Bay, seed: int, attempts: int = 10) -> list[Move] | None:
    rng = random.Random(seed)
    plans = (_greedy(bay, rng) for _ in range(attempts))
    return min((plan for plan in plans if plan is not None), key=len, default=None)


def _greedy(bay: Bay, rng: random.Random) -> list[Move] | None:
    stacks = [list(stack) for stack in bay.stacks]
    plan: list[Move] = []
    while len(plan) < LONGEST_PLAN:
        unsorted = [i for i, stack in enumerate(stacks) if stack != sorted(stack, reverse=True)]
        if not unsorted:
            return plan
        targets = [i for i, stack in enumerate(stacks) if len(stack) < bay.height]
        moves = [Move(s, t) for s, stack in enumerate(stacks) if stack for t in targets if s != t]
        well_placing = [
            Move(s, t)
            for s, t in moves
            if s in unsorted and t not in unsorted and all(p >= stacks[s][-1] for p in stacks[t])
        ]
        move = rng.choice(well_placing or moves)
        stacks[move.target].append(stacks[move.source].pop())
        plan.append(move)
    return None
