"""The bounds and branching rules that Tierney, Pacino and Voß's A* and IDA* share.

Every rule rejects a plan only if a shorter one exists, or one of the same length that comes
earlier in one fixed order (see `move_rank`). So the first optimal plan in that order passes all
of them, in any combination.
"""

from typing import Self

from cpmp_heuristics.bortfeldt_forster import Tally, bortfeldt_forster_bound
from cpmp_heuristics.compiler import entry, inlined, kernel
from cpmp_heuristics.control import Control
from cpmp_heuristics.layout import MAX_STACKS, SOURCE, TARGET, Layout
from cpmp_heuristics.structs import Int32Array, inline

LEVELS = ("off", "single", "multi")  # how far back a rule looks
OFF, SINGLE, MULTI = range(3)


class Pruned(Layout):
    emo_bound: bool
    unrelated: int
    descending: bool  # unrelated moves come in descending order of their sources
    transitive: int
    empty_stack_symmetry: bool
    tally: Tally
    control: Control
    # The number, from 1, of the last move from or to each stack; 0 if there was none.
    touched: Int32Array = inline(MAX_STACKS)

    @classmethod
    def with_rules(
        cls,
        layout: Layout,
        control: Control,
        *,
        bound: str,
        unrelated: str,
        direction: str,
        transitive: str,
        empty_stack_symmetry: bool,
    ) -> Self:
        state = cls.copy_of(layout)
        state.assign(
            emo_bound=bound == "emo",
            unrelated=LEVELS.index(unrelated),
            descending=direction == "greater",
            transitive=LEVELS.index(transitive),
            empty_stack_symmetry=empty_stack_symmetry,
            tally=Tally(),
            control=control,
        )
        return state


@entry
def estimate(state: Pruned) -> int:
    """The chosen lower bound on the moves that remain."""
    if not state.emo_bound:
        state.control.work += 15
        return state.misplaced
    state.control.work += 30 + state.priorities + state.containers
    return bortfeldt_forster_bound(state, state.tally)


@inlined
def move_rank(state: Pruned, source: int, target: int) -> int:
    """Plans of one length are ordered by the rank of the first move in which they differ."""
    return (-source if state.descending else source) * MAX_STACKS + target


@inlined
def _transitive_cutoff(state: Pruned, source: int) -> int:
    """Rules 3 and 4: a container that was put here could have gone straight to its next stack."""
    arrival = state.touched[source]
    in_reach = state.transitive == MULTI or (state.transitive == SINGLE and arrival == state.length)
    if in_reach and arrival > 0 and state.moves[arrival - 1, TARGET] == source:
        return arrival + 1
    return 0


@inlined
def _unrelated_cutoff(state: Pruned, source: int) -> int:
    """Rules 1 and 2: this move should have come before an earlier, unrelated one."""
    reach = state.length if state.unrelated == MULTI else state.unrelated
    for number in range(state.length, max(state.length - reach, state.touched[source]), -1):
        earlier, target = state.moves[number - 1, SOURCE], state.moves[number - 1, TARGET]
        undisturbed = state.touched[earlier] == number and state.touched[target] == number
        if undisturbed and (earlier < source) == state.descending:
            return number
    return 0


@kernel
def cutoff(state: Pruned, source: int) -> int:
    """The top of `source` may only go to a stack that was touched by this move or a later one."""
    return max(_transitive_cutoff(state, source), _unrelated_cutoff(state, source))


@kernel
def _has_empty_twin(state: Pruned, stack: int) -> bool:
    """Rule 5. A dummy stack is only interchangeable with another dummy stack."""
    for lower in range(0 if stack < state.ordinary else state.ordinary, stack):
        if state.size[lower] == 0:
            return True
    return False


@inlined
def is_allowed(state: Pruned, source: int, target: int, earliest: int) -> bool:
    """Whether a move is legal and passes every rule; `earliest` is its source's `cutoff`."""
    if state.touched[target] < earliest or target == source or state.size[target] == state.height:
        return False
    last = state.length - 1
    if last >= 0 and state.moves[last, SOURCE] == target and state.moves[last, TARGET] == source:
        return False
    is_empty = state.size[target] == 0
    return not (is_empty and state.empty_stack_symmetry and _has_empty_twin(state, target))
