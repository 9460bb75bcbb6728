"""One level of the beam search: score the children of every node, then make the best ones."""

from cpmp_heuristics.compiler import entry, inlined, kernel
from cpmp_heuristics.compiler.intrinsics import add_shared, copy_rows, wrapping_add, wrapping_mul
from cpmp_heuristics.control import scramble, stopped
from cpmp_heuristics.engine.beam_scores import finish, score_child, spend_budget
from cpmp_heuristics.engine.beam_state import DIG, TARGETS, UNUSED, Scout, add_node, add_row, is_new
from cpmp_heuristics.engine.position import set_up
from cpmp_heuristics.engine.rollout import (
    NEVER,
    Board,
    best_fill,
    best_target,
    copy_board,
    dig,
    play,
    roll_out,
    stack_to_dig,
    summarise_all,
)
from cpmp_heuristics.layout import NONE, SOURCE, TARGET, copy_stacks, move


@kernel
def _load_parent(scout: Scout, node: int) -> None:
    beam, parent = scout.beam, scout.parent
    copy_stacks(beam.start, parent)
    first = node * beam.longest
    for row in range(first, first + beam.parents.lengths[node]):
        move(parent, beam.parents.moves[row, SOURCE], beam.parents.moves[row, TARGET])
    summarise_all(parent)
    copy_rows(parent.moves, scout.child.moves, parent.length)
    scout.work += 5 * parent.length + 3 * parent.containers


@kernel
def _act(scout: Scout, source: int, target: int) -> None:
    copy_board(scout.parent, scout.child)
    if target == DIG:
        dig(scout.child, source)
    else:
        play(scout.child, source, target)


@inlined
def _key(board: Board) -> int:
    """A hash of the layout, in any order of stacks."""
    key = 0
    for stack in range(board.stacks):
        content = 0
        for tier in range(board.size[stack] + 1):
            content = wrapping_add(content, board.slot[stack, tier])
            content = wrapping_mul(content, 0x2545F4914F6CDD1D)
        key = wrapping_add(key, scramble(content))
    return key


@kernel
def _add_child(scout: Scout, row: int, source: int, target: int, ceiling: int) -> int:
    """Score one child into a row, unless it is useless. Return the next free row."""
    beam, child = scout.beam, scout.child
    _act(scout, source, target)
    scout.work += 120 + 2 * child.containers
    if child.length == scout.parent.length or not is_new(beam, _key(child), child.length):
        return row
    score, bound = score_child(scout, min(ceiling, scout.best_length - 1))
    return add_row(beam, row, score, bound, source, target)


@kernel
def _choose_targets(scout: Scout, source: int) -> int:
    """List the best few places for a top container in `targets`, and count them."""
    parent, count = scout.parent, 0
    while count < TARGETS:
        target = best_target(parent, source)
        if target == NONE:
            break
        scout.targets[count], scout.park_costs[count] = target, parent.park_cost[target]
        parent.park_cost[target] = NEVER
        count += 1
    for choice in range(count):
        parent.park_cost[scout.targets[choice]] = scout.park_costs[choice]
    return count


@kernel
def _branch(scout: Scout, node: int) -> None:
    beam, parent = scout.beam, scout.parent
    _load_parent(scout, node)
    set_up(scout.bounded, parent)
    scout.parent_bound = beam.parents.bounds[node]
    source, target = best_fill(parent)
    if target == NONE:
        source, target = stack_to_dig(parent), DIG
    # The policy's own child is spared the ceiling, so that the level cannot come out empty.
    row = _add_child(scout, node * beam.fan, source, target, NEVER)
    for source in range(parent.stacks):
        if parent.size[source] and not stopped(beam.control):
            for choice in range(_choose_targets(scout, source)):
                row = _add_child(scout, row, source, scout.targets[choice], beam.ceiling)
            if source < parent.ordinary and parent.size[source] > 1:
                row = _add_child(scout, row, source, DIG, beam.ceiling)
    for unused in range(row, (node + 1) * beam.fan):
        beam.scores[unused] = UNUSED


@entry
def expand(scout: Scout) -> None:
    """Score the children of the parents that no other scout has claimed."""
    beam = scout.beam
    node = add_shared(beam.next_parent, 0, 1)
    while node < beam.parents.count and not stopped(beam.control):
        _branch(scout, node)
        node = add_shared(beam.next_parent, 0, 1)


@entry
def make_kept_children(scout: Scout) -> None:
    beam, child = scout.beam, scout.child
    beam.children.count, loaded = 0, NONE
    for position in range(len(beam.kept)):
        row = beam.kept[position]
        if stopped(beam.control):
            return
        if row // beam.fan != loaded:
            loaded = row // beam.fan
            _load_parent(scout, loaded)
        _act(scout, beam.actions[row, SOURCE], beam.actions[row, TARGET])
        roll_out(child, NEVER, min(child.length + beam.stride, beam.longest))
        if child.misplaced and child.length < beam.longest:
            add_node(beam, child, beam.bounds[row])


@entry
def roll_out_start(scout: Scout) -> None:
    copy_stacks(scout.beam.start, scout.parent)
    summarise_all(scout.parent)
    copy_board(scout.parent, scout.child)
    if scout.beam.has_budget:
        spend_budget(scout)
    else:
        finish(scout)


@entry
def roll_out_parent(scout: Scout) -> int:
    """Finish the first parent by the policy, and estimate that plan's length."""
    _load_parent(scout, 0)
    copy_board(scout.parent, scout.child)
    return finish(scout)
