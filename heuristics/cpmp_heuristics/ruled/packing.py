"""Chooses a final layout that obeys the rules, and keeps as much of the present one as it can.

The latest containers go first, each where it wastes least. One that fits nowhere has the
cheapest stack dug for it. This is greedy, so a failure proves nothing.
"""

from cpmp_heuristics.compiler import inlined, kernel
from cpmp_heuristics.layout import NONE
from cpmp_heuristics.ruled.policy import NEVER, Player
from cpmp_heuristics.ruled.rulebook import FINAL, permitted


@inlined
def _fits(player: Player, kind: int, stack: int, below: int) -> bool:
    return permitted(player.book, kind, stack, below, player.goal[stack, below]) & FINAL == FINAL


@kernel
def _cut(player: Player, stack: int, size: int) -> int:
    """Return the goal's containers above `size` to the pool. Gives the first one's turn."""
    turn = player.book.kinds
    for tier in range(size + 1, player.goal_size[stack] + 1):
        player.pool[player.goal[stack, tier]] += 1
        turn = min(turn, player.style.turn_of[player.goal[stack, tier]])
    player.goal_size[stack], player.kept[stack] = size, min(player.kept[stack], size)
    return turn


@inlined
def _spare(player: Player) -> int:
    """The pool's containers beyond those that the low stacks need."""
    spare = player.book.containers
    for stack in range(player.ordinary):
        spare -= max(player.goal_size[stack], player.style.low[stack]) - player.book.filler[stack]
    return spare


@kernel
def _keep_the_well_placed(player: Player) -> None:
    book, style = player.book, player.style
    for kind in range(book.kinds):
        player.pool[kind] = 0
    for stack in range(player.stacks):
        size = player.goal_size[stack] = player.kept[stack] = player.size[stack]
        for tier in range(size + 1):
            player.goal[stack, tier] = player.slot[stack, tier]
        kept = min(player.well_placed[stack], style.high[stack])
        _cut(player, stack, max(kept, book.fixed[stack]))
    for _ in range(-_spare(player) if book.has_steps else 0):
        earliest, best = NEVER, NONE
        for stack in range(player.ordinary):
            size = player.kept[stack]
            lateness = book.lateness[player.goal[stack, size]]
            if size > max(style.low[stack], book.fixed[stack]) and lateness < earliest:
                earliest, best = lateness, stack
        if best != NONE:
            _cut(player, best, player.kept[best] - 1)


@inlined
def _best_fit(player: Player, kind: int, limit_is_low: bool) -> int:
    book, style = player.book, player.style
    best_cost, best = NEVER, NONE
    for stack in range(player.ordinary):
        size = player.goal_size[stack]
        limit = style.low[stack] if limit_is_low else style.high[stack]
        if size < limit and _fits(player, kind, stack, size):
            cost = book.worth[player.goal[stack, size]] + style.preference[stack]
            cost += style.pack_scarcity * book.scarcity[stack * book.kinds + kind]
            if cost < best_cost:
                best_cost, best = cost, stack
    return best


@kernel
def _insert(player: Player, kind: int, limit_is_low: bool) -> bool:
    """Put a kind between two that are packed already."""
    book, style = player.book, player.style
    for stack in range(player.ordinary):
        size = player.goal_size[stack]
        has_room = size < (style.low[stack] if limit_is_low else style.high[stack])
        for below in range(player.kept[stack], size if has_room else 0):
            above = book.on_kind[kind * book.kinds + player.goal[stack, below + 1]]
            if above & FINAL == FINAL and _fits(player, kind, stack, below):
                for tier in range(size, below, -1):
                    player.goal[stack, tier + 1] = player.goal[stack, tier]
                player.goal[stack, below + 1], player.goal_size[stack] = kind, size + 1
                return True
    return False


@kernel
def _make_room(player: Player, kind: int, limit_is_low: bool) -> int:
    """Dig a stack for a kind, or evict a container that needs its stack less.

    Returns the turn to go on from, or NONE if neither is possible.
    """
    book, style = player.book, player.style
    best_cost, best, best_size = NEVER, NONE, 0
    for stack in range(player.ordinary):
        kept, size = player.kept[stack], player.goal_size[stack]
        limit = style.low[stack] if limit_is_low else style.high[stack]
        row = stack * book.kinds
        if size > kept and _fits(player, kind, stack, size - 1):
            yields = book.scarcity[row + player.goal[stack, size]] > book.scarcity[row + kind]
            if yields and style.evict < best_cost:
                best_cost, best, best_size = style.evict, stack, size - 1
        for below in range(min(kept, limit) - 1, book.fixed[stack] - 1, -1):
            if _fits(player, kind, stack, below):
                cost = kept - below + style.preference[stack] - style.pack_room * (limit - below)
                cost += style.pack_undo * (size - kept) + book.scarcity[row + kind]
                if cost < best_cost:
                    best_cost, best, best_size = cost, stack, below
                break
    player.work += 12 * player.stacks
    if best == NONE:
        return NONE
    turn = _cut(player, best, best_size)
    player.goal[best, best_size + 1], player.goal_size[best] = kind, best_size + 1
    return turn


@kernel
def _pack_target(player: Player) -> int:
    book, unplaced = player.book, 0
    for stack in range(player.ordinary):
        for size in range(player.kept[stack], book.highest[stack]):
            kind = book.kinds - 1
            for turn in range(book.kinds - 1):
                kind = player.style.kind_in_turn[turn]
                if player.pool[kind] and _fits(player, kind, stack, size):
                    break
            if not (player.pool[kind] and _fits(player, kind, stack, size)):
                unplaced += book.highest[stack] - size
                break
            player.pool[kind] -= 1
            player.goal[stack, size + 1], player.goal_size[stack] = kind, size + 1
            player.work += book.kinds
    return unplaced


@kernel
def pack(player: Player) -> int:
    """Set `goal`, `goal_size` and `kept`. Returns how many containers found no place."""
    _keep_the_well_placed(player)
    book, turn, unplaced = player.book, 0, 0
    player.work += 4 * book.containers
    if book.has_target:
        return _pack_target(player)
    while turn < book.kinds - 1:
        kind = player.style.kind_in_turn[turn]
        if not player.pool[kind]:
            turn += 1
            continue
        player.pool[kind] -= 1
        player.work += 3 * player.stacks
        limit_is_low = book.has_steps and _spare(player) <= 0
        stack = _best_fit(player, kind, limit_is_low)
        if stack != NONE:
            player.goal_size[stack] += 1
            player.goal[stack, player.goal_size[stack]] = kind
        elif book.priority_decides or not _insert(player, kind, limit_is_low):
            again = _make_room(player, kind, limit_is_low)
            unplaced += again == NONE
            turn = turn if again == NONE else min(turn, again)
    return unplaced


@kernel
def give_up_the_unkept(player: Player) -> int:
    """Count as misplaced what the packing would dig out. Returns how many that adds."""
    before = player.misplaced
    for stack in range(player.ordinary):
        if player.kept[stack] < player.well_placed[stack]:
            player.misplaced += player.well_placed[stack] - player.kept[stack]
            player.well_placed[stack] = player.kept[stack]
    return player.misplaced - before
