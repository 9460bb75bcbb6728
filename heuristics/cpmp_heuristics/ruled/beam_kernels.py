"""One level of the beam search under rules."""

from cpmp_heuristics.compiler import entry, inlined, kernel
from cpmp_heuristics.compiler.intrinsics import add_shared, copy_rows
from cpmp_heuristics.control import stopped
from cpmp_heuristics.engine.beam_state import DIG, UNUSED, Beam, add_node, add_row, is_new
from cpmp_heuristics.layout import NONE, SOURCE, TARGET
from cpmp_heuristics.ruled.beam_scores import Scout, finish, follow, score_child, spend_budget
from cpmp_heuristics.ruled.board import board_key, can_lift, is_finished, play
from cpmp_heuristics.ruled.policy import NEVER, best_fill, copy_player, dig_once, landing_cost

NO_CEILING = 2**30


@kernel
def _load_parent(scout: Scout, node: int) -> None:
    beam, parent = scout.beam, scout.parent
    copy_player(scout.bounded.board, parent)
    first = node * beam.longest
    for row in range(first, first + beam.parents.lengths[node]):
        play(parent, beam.parents.moves[row, SOURCE], beam.parents.moves[row, TARGET])
    copy_rows(parent.moves, scout.child.moves, parent.length)
    scout.work += 10 * parent.length + 3 * parent.containers


@kernel
def _act(scout: Scout, source: int, target: int) -> None:
    child = scout.child
    copy_player(scout.parent, child)
    if target == DIG:
        child.digging, child.digs[source] = source, 1
        while child.digging != NONE:
            dig_once(child)
    else:
        play(child, source, target)


@kernel
def _add_child(scout: Scout, row: int, source: int, target: int, ceiling: int) -> int:
    """Score one child into a row, unless it is useless. Return the next free row."""
    beam, child = scout.beam, scout.child
    _act(scout, source, target)
    scout.work += 120 + 4 * child.containers
    prices = child.book.prices
    effort = int(16 * child.cost / prices.usual_move) if prices.apply else child.length
    if child.length == scout.parent.length or not is_new(beam, board_key(child), effort):
        return row
    longest = min(scout.best_length + beam.spare_moves - 1, prices.most_moves)
    score, bound = score_child(scout, min(ceiling, longest))
    return add_row(beam, row, score, bound, source, target)


@inlined
def _targets_a_source(beam: Beam, stacks: int) -> int:
    return (beam.fan - 1) // stacks - 1


@kernel
def _branch(scout: Scout, node: int) -> None:
    beam, parent = scout.beam, scout.parent
    _load_parent(scout, node)
    scout.parent_bound, scout.is_set_up = beam.parents.bounds[node], False
    row = node * beam.fan
    source, target = best_fill(parent)
    if target != NONE:
        row = _add_child(scout, row, source, target, NO_CEILING)
    for source in range(parent.stacks):
        if not can_lift(parent, source) or stopped(beam.control):
            continue
        for target in range(parent.stacks):
            parent.costs[target] = landing_cost(parent, source, target)
        for _ in range(_targets_a_source(beam, parent.stacks)):
            best = 0
            for target in range(parent.stacks):
                best = target if parent.costs[target] < parent.costs[best] else best
            if parent.costs[best] < NEVER:
                parent.costs[best] = NEVER
                # A parent's first child is spared the ceiling, so that a level is not left empty.
                ceiling = beam.ceiling if row > node * beam.fan else NO_CEILING
                row = _add_child(scout, row, source, best, ceiling)
        if source < parent.ordinary and parent.size[source] > parent.book.fixed[source] + 1:
            row = _add_child(scout, row, source, DIG, beam.ceiling)
        scout.work += 12 * parent.stacks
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
        if beam.stride:
            follow(child, min(child.length + beam.stride, beam.longest))
        if not is_finished(child) and child.length < beam.longest:
            add_node(beam, child, beam.bounds[row])


@entry
def roll_out_start(scout: Scout) -> None:
    copy_player(scout.bounded.board, scout.child)
    if scout.beam.has_budget:
        spend_budget(scout)
    else:
        finish(scout)
