"""A plan that knows which container each move carries, and may leave some containers out."""

from cpmp_heuristics.compiler import inlined, kernel
from cpmp_heuristics.compiler.intrinsics import copy_rows
from cpmp_heuristics.layout import MAX_STACKS
from cpmp_heuristics.structs import Int16Array, Int32Array, Struct, external, inline

# A container is numbered by the slot in which it starts: its stack << TIER_BITS, plus its tier.
TIER_BITS = 5
STACK_BITS = 8


class Draft(Struct):
    stacks: int
    height: int
    length: int
    moves: Int32Array = external()  # each made by `packed`
    # The layout in which the plan ends.
    sizes: Int16Array = inline(MAX_STACKS)
    ends: Int16Array = external()  # `height` containers for each stack, from the bottom


@inlined
def packed(source: int, target: int, container: int) -> int:
    return source | target << STACK_BITS | container << 2 * STACK_BITS


@inlined
def source_of(move: int) -> int:
    return move & (MAX_STACKS - 1)


@inlined
def target_of(move: int) -> int:
    return move >> STACK_BITS & (MAX_STACKS - 1)


@inlined
def container_of(move: int) -> int:
    return move >> 2 * STACK_BITS


@inlined
def home_of(container: int) -> int:
    return container >> TIER_BITS


@kernel
def copy_draft(original: Draft, copy: Draft) -> None:
    copy.length = original.length
    copy_rows(original.moves, copy.moves, original.length)
    copy_rows(original.sizes, copy.sizes, original.stacks)
    copy_rows(original.ends, copy.ends, len(original.ends))


@inlined
def ends_in(draft: Draft, container: int, stack: int) -> bool:
    found = False
    for tier in range(draft.sizes[stack]):
        found |= draft.ends[stack * draft.height + tier] == container
    return found


@inlined
def remove_from_end(draft: Draft, container: int, stack: int) -> None:
    kept = bottom = stack * draft.height
    for slot in range(bottom, bottom + draft.sizes[stack]):
        draft.ends[kept] = draft.ends[slot]
        kept += draft.ends[slot] != container
    draft.sizes[stack] -= 1


@inlined
def add_to_end(draft: Draft, container: int, stack: int, below: int) -> None:
    bottom = stack * draft.height
    for slot in range(bottom + draft.sizes[stack], bottom + below, -1):
        draft.ends[slot] = draft.ends[slot - 1]
    draft.ends[bottom + below] = container
    draft.sizes[stack] += 1


@inlined
def insert_move(draft: Draft, step: int, move: int) -> None:
    moves = draft.moves
    for later in range(draft.length, step, -1):
        moves[later] = moves[later - 1]
    moves[step] = move
    draft.length += 1
