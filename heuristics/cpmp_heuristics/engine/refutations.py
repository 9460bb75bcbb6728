"""A move of the void relaxation that is refuted stays refuted after an independent move.

The two moves could be made in the other order, with the same waste, and that order has failed.
Model checkers call the inherited moves a sleep set.
"""

from cpmp_heuristics.compiler import inlined, kernel
from cpmp_heuristics.engine.prover import VOID, Prover, child_at
from cpmp_heuristics.layout import top

REFUTED = 1 << 62  # a bit of a child, above its order


@inlined
def refute(prover: Prover, index: int) -> None:
    prover.children[index] |= REFUTED


@inlined
def is_refuted(prover: Prover, index: int) -> bool:
    return prover.children[index] >= REFUTED


@inlined
def _pair(prover: Prover, source: int, target: int) -> int:
    """The index of a move in `inherited`. The void comes after the last stack."""
    return source * (prover.stacks + 1) + min(target, prover.stacks)


@inlined
def _touches(prover: Prover, made: int, stack: int) -> bool:
    source, target, _ = child_at(prover, made)
    return (stack == source) | (stack == target)


@inlined
def _change_of_void(prover: Prover, made: int) -> tuple[int, int]:
    """The smallest and largest priority that the move just made put in the void or took out."""
    source, target, extra = child_at(prover, made)
    if target == VOID:
        lifted = prover.slot[source, prover.size[source] + 1]  # `lift` leaves it there
        return lifted, lifted
    if extra == 0:
        return 0, 0
    size = prover.size[target]
    return prover.slot[target, size - 1], prover.slot[target, size - extra]


@kernel
def inherit_refutations(prover: Prover, siblings: int, made: int, first: int) -> None:
    """The moves from `first` on follow child `made` of the list from `siblings` up to `first`.

    A move is independent of that child if they share no stack, and its fillers are still the same.
    """
    smallest, largest = _change_of_void(prover, made)
    for index in range(siblings, first):
        source, target, extra = child_at(prover, index)
        if not is_refuted(prover, index) or _touches(prover, made, source):
            continue
        if target != VOID and _touches(prover, made, target):
            continue
        if extra == 0 or largest <= top(prover, source) or smallest > top(prover, target):
            prover.inherited[_pair(prover, source, target)] |= 1 << extra
    for index in range(first, prover.child_count):
        source, target, extra = child_at(prover, index)
        if (prover.inherited[_pair(prover, source, target)] >> extra) & 1:
            refute(prover, index)
    for index in range(siblings, first):
        source, target, _ = child_at(prover, index)
        prover.inherited[_pair(prover, source, target)] = 0
    prover.work += 4 * (prover.child_count - siblings)
