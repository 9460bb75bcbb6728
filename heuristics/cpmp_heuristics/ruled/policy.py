"""The greedy policy under rules: fill where a misplaced top may end, and otherwise dig.

It is the plain policy with two changes. Every choice is among legal moves, and a container's
*worth*, the share of the others that could end on it, stands in for its priority.
"""

from typing import Self

import numpy as np

from cpmp_heuristics.compiler import inlined, kernel
from cpmp_heuristics.compiler.intrinsics import copy_rows
from cpmp_heuristics.layout import MAX_STACKS, MAX_TIERS, NONE, is_sorted, top
from cpmp_heuristics.ruled.board import (
    Board,
    can_lift,
    carry,
    dearness,
    faults_in,
    is_legal,
    landing,
    play,
)
from cpmp_heuristics.ruled.rulebook import DROP, END, FINAL, WELL, may_move, permitted, unevenness
from cpmp_heuristics.ruled.style import Style
from cpmp_heuristics.structs import FloatArray, Int16Array, Int32Array, external, inline

NEVER = 1e9  # the cost of an impossible choice


class Player(Board):
    """A board with the scratch space of the policy, the packing and the builder."""

    style: Style
    work: int
    digging: int  # the stack that is being taken apart, or NONE
    digs: Int32Array = inline(MAX_STACKS)  # how often this rollout has dug each stack
    offering: Int32Array = inline(MAX_STACKS)  # the stacks with a misplaced top
    costs: FloatArray = inline(MAX_STACKS)
    # A final layout: `kept` tiers of each stack stay, and the others are yet to be put there.
    goal: Int16Array = inline(MAX_STACKS, MAX_TIERS + 2)
    goal_size: Int32Array = inline(MAX_STACKS)
    kept: Int32Array = inline(MAX_STACKS)
    pool: Int32Array = external()  # by kind
    best_stack: Int32Array = external()
    best_depth: Int32Array = external()

    @classmethod
    def with_style(cls, board: Board, style: Style) -> Self:
        player = cls.like(board)
        player.assign(style=style, digging=NONE)
        for name in ("pool", "best_stack", "best_depth"):
            setattr(player, name, np.zeros(board.book.kinds, np.int32))
        return player


@kernel
def copy_player(original: Board, copy: Player) -> None:
    """Copy all but the moves, and begin a new rollout."""
    copy_rows(original.slot, copy.slot, original.stacks)
    copy_rows(original.size, copy.size, original.stacks)
    copy_rows(original.well_placed, copy.well_placed, original.stacks)
    copy.misplaced, copy.length, copy.digging = original.misplaced, original.length, NONE
    copy.cost, copy.crane = original.cost, original.crane
    for stack in range(original.stacks):
        copy.digs[stack] = 0


@inlined
def _list_offers(player: Player) -> int:
    count = 0
    for stack in range(player.stacks):
        player.offering[count] = stack
        count += player.size[stack] > max(player.well_placed[stack], player.book.fixed[stack])
    return count


@inlined
def _source_cost(player: Player, stack: int) -> float:
    style, late = player.style, player.book.lateness
    size, well_placed = player.size[stack], player.well_placed[stack]
    misplaced = size - well_placed
    upper, under = late[player.slot[stack, size]], late[player.slot[stack, size - 1]]
    return (
        style.source_misplaced * misplaced
        + style.source_last * (misplaced == 1)
        + style.source_well_placed * (well_placed - player.book.filler[stack])
        + style.source_top * upper
        + style.source_floor * player.book.worth[player.slot[stack, well_placed]]
        + (misplaced > 1) * (style.source_chain * (under <= upper) + style.source_under * under)
        + style.source_dummy * (stack >= player.ordinary)
    )


@kernel
def best_fill(player: Player) -> tuple[int, int]:
    """The best last move of a misplaced top, or NONE twice."""
    book, style = player.book, player.style
    offers, best_cost, best_source, best_target = _list_offers(player), NEVER, NONE, NONE
    for index in range(offers):
        player.costs[index] = NEVER
    for target in range(player.ordinary):
        size = player.size[target]
        room, floor = style.fill_limit[target] - size, top(player, target)
        if room <= 0 or not is_sorted(player, target):
            continue
        slope = style.gap + style.gap_room * min(room, 8) + style.gap_last * (room == 1)
        base = style.target_room * room + style.target_low * (size < style.low[target])
        for index in range(offers):
            source = player.offering[index]
            kind = top(player, source)
            fits = permitted(book, kind, target, size, floor) & FINAL == FINAL
            if fits and may_move(book, source, target):
                if player.costs[index] == NEVER:
                    player.costs[index] = _source_cost(player, source)
                cost = (
                    base
                    + player.costs[index]
                    + slope * (book.worth[floor] - book.worth[kind])
                    + style.scarcity * book.scarcity[target * book.kinds + kind]
                    + style.fill_dearness * dearness(player, source, target)
                )
                if cost < best_cost:
                    best_cost, best_source, best_target = cost, source, target
        player.work += 3 * offers
    player.work += 30 + 4 * player.stacks
    return best_source, best_target


@inlined
def landing_cost(player: Player, source: int, target: int) -> float:
    """Of moving a top container that must go."""
    book, style = player.book, player.style
    kind, lower = top(player, source), top(player, target)
    bits, size = landing(player, kind, target), player.size[target]
    if not bits & DROP or not may_move(book, source, target):
        return NEVER
    dear = style.park_dearness * dearness(player, source, target)
    if bits >= WELL and size < style.fill_limit[target]:
        scarcity = book.scarcity[target * book.kinds + kind]
        gap = book.worth[lower] - book.worth[kind]
        return dear + style.fit + style.fit_gap * gap + style.fit_scarcity * scarcity
    well_placed, room = player.well_placed[target], player.height - size
    is_dummy = target >= player.ordinary
    floor = 0.0 if is_dummy else book.worth[player.slot[target, well_placed]]
    gap = (0.0 if is_dummy and not size else book.lateness[lower]) - book.lateness[kind]
    cost = dear + style.park_floor * floor + style.park_dummy * is_dummy
    cost += style.park_blocks + style.park_above * gap if gap > 0 else -style.park_below * gap
    if well_placed == size:
        return cost + style.spoil + style.spoil_top * floor + style.spoil_room * room
    return cost + style.park_misplaced * (size - well_placed) + style.park_room * room


@kernel
def best_target(player: Player, source: int) -> int:
    """Where the top of a stack had best go, if it must go; NONE if it may go nowhere."""
    best_cost, best = NEVER, NONE
    for target in range(player.stacks):
        cost = landing_cost(player, source, target)
        if cost < best_cost:
            best_cost, best = cost, target
    player.work += 20 + 7 * player.stacks
    return best


@inlined
def _useful_base(player: Player, stack: int, offers: int) -> int:
    """The highest base of a stack on which some misplaced top could end; NONE if there is none."""
    book = player.book
    highest = min(player.well_placed[stack], player.size[stack] - 1)
    for base in range(min(highest, player.style.fill_limit[stack] - 1), book.fixed[stack] - 1, -1):
        for index in range(offers):
            kind = top(player, player.offering[index])
            if permitted(book, kind, stack, base, player.slot[stack, base]) & FINAL == FINAL:
                return base
    return NONE


@kernel
def stack_to_dig(player: Player) -> int:
    book, style, offers = player.book, player.style, _list_offers(player)
    best_cost, best = NEVER, NONE
    for stack in range(player.ordinary):
        size, well_placed = player.size[stack], player.well_placed[stack]
        if not can_lift(player, stack):
            continue
        base = _useful_base(player, stack, offers)
        if base == NONE and size == well_placed:
            continue
        cost = (
            style.dig_misplaced * (size - well_placed)
            + style.dig_well_placed * (well_placed - book.filler[stack])
            + (style.dig_useless if base == NONE else style.dig_deeper * (well_placed - base))
            + style.dig_fixed * book.fixed[stack]
            + style.dig_floor * book.worth[player.slot[stack, well_placed]]
            + style.dig_bottom * book.worth[player.slot[stack, book.filler[stack] + 1]]
            + style.dig_top * book.lateness[top(player, stack)]
            + style.dig_sorted * (size == well_placed)
            + style.dig_again * player.digs[stack]
        )
        if cost < best_cost:
            best_cost, best = cost, stack
    player.work += 20 * player.stacks
    return best


@kernel
def _worth_filling(player: Player, stack: int) -> bool:
    book, style = player.book, player.style
    size, floor = player.size[stack], top(player, stack)
    offers, fits, highest = _list_offers(player), 0, 0.0
    for index in range(offers):
        kind = top(player, player.offering[index])
        fits += permitted(book, kind, stack, size, floor) & FINAL == FINAL
        highest = max(highest, book.worth[kind])
    room = style.fill_limit[stack] - size
    worth = (
        style.stop
        + style.stop_unfilled * max(room - fits, 0)
        + style.stop_too_large * min(offers - fits, room)
        + style.stop_shortfall * (highest - book.worth[floor])
        + style.stop_size * (size - book.filler[stack])
        + style.stop_top * book.worth[floor]
        + style.stop_under * (book.worth[player.slot[stack, size - 1]] - book.worth[floor])
    )
    player.work += 6 * player.stacks
    return room > 0 and fits > 0 and (fits == offers or worth > 0)


@kernel
def dig_once(player: Player) -> bool:
    """One more move out of the stack that is being dug. The dig ends once it is worth filling."""
    stack = player.digging
    target = best_target(player, stack)
    if target != NONE:
        play(player, stack, target)
    if (
        target == NONE
        or not (player.misplaced and can_lift(player, stack))
        or (is_sorted(player, stack) and _worth_filling(player, stack))
    ):
        player.digging = NONE
    return target != NONE


@kernel
def level_once(player: Player, needed: int) -> bool:
    """The move that evens the heights most, among those that land with the `needed` bits."""
    least, best_source, best_target = unevenness(player.book, player.size) * 2, NONE, NONE
    for source in range(player.ordinary):
        for target in range(player.ordinary if can_lift(player, source) else 0):
            bits = landing(player, top(player, source), target)
            height = player.size[source] - player.book.filler[source]
            is_lower = player.size[target] - player.book.filler[target] < height
            if is_lower and bits & needed == needed and may_move(player.book, source, target):
                carry(player, source, target)
                after = unevenness(player.book, player.size) * 2 + (bits < WELL)
                carry(player, target, source)
                player.work += 30 + 2 * player.stacks
                if after < least:
                    least, best_source, best_target = after, source, target
    if best_source != NONE:
        play(player, best_source, best_target)
    return best_source != NONE


@kernel
def step(player: Player) -> bool:
    """Make the policy's next move. False where it has none, or would go in circles."""
    if player.digging != NONE and dig_once(player):
        return True
    if not player.misplaced:
        return player.book.has_steps and level_once(player, FINAL)
    source, target = best_fill(player)
    if target != NONE:
        play(player, source, target)
        return True
    stack = stack_to_dig(player)
    if stack == NONE or player.digs[stack] >= player.style.most_digs:
        return False
    player.digging = stack
    player.digs[stack] += 1
    return dig_once(player)


@kernel
def mend_once(player: Player) -> bool:
    """A move toward a layout in which a plan may end, sorted or not."""
    best_cost, best_source, best_target = NEVER, NONE, NONE
    for source in range(player.stacks):
        if not (faults_in(player, source) and can_lift(player, source)):
            continue
        for target in range(player.stacks):
            if is_legal(player, source, target):
                bits = landing(player, top(player, source), target)
                is_fault = not bits & END or faults_in(player, target) > 0
                cost = landing_cost(player, source, target) + 1000 * is_fault + 100 * (bits < WELL)
                if cost < best_cost:
                    best_cost, best_source, best_target = cost, source, target
        player.work += 15 * player.stacks
    player.digging = NONE
    if best_source == NONE:
        return level_once(player, DROP | END)
    play(player, best_source, best_target)
    return True
