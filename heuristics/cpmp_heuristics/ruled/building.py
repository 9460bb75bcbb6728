"""Builds a given final layout one container at a time, where the greedy policy gives up.

Built tier by tier, any layout is reached if there are three stacks, a stack's worth of free slots
and no rule on moves. Taking the cheapest container first is shorter, and needs more room.
"""

from cpmp_heuristics.compiler import inlined, kernel
from cpmp_heuristics.layout import NONE, top
from cpmp_heuristics.ruled.board import is_legal, play
from cpmp_heuristics.ruled.policy import NEVER, Player
from cpmp_heuristics.ruled.rulebook import may_move

LAST = 99  # a tier above all others


@inlined
def _room(player: Player, stack: int) -> int:
    return player.book.ceiling[stack] - player.size[stack]


@inlined
def _wants(player: Player, stack: int, kind: int) -> bool:
    kept = player.kept[stack]
    return kept < player.goal_size[stack] and player.goal[stack, kept + 1] == kind


@kernel
def _parking_place(player: Player, source: int, avoided: int) -> int:
    """The container's own final slot, else the stack that is needed soonest after it."""
    kind, due = top(player, source), player.pool
    best_cost, best = NEVER, NONE
    for stack in range(player.stacks):
        if stack == avoided or not is_legal(player, source, stack):
            continue
        kept, size = player.kept[stack], player.size[stack]
        if kept == size and _wants(player, stack, kind):
            return stack
        needed = kept + 1 if kept < player.goal_size[stack] else LAST
        for tier in range(kept + 1, size + 1):
            needed = min(needed, due[player.slot[stack, tier]])
        cost = float(needed - due[kind] if needed >= due[kind] else 2 * LAST - needed)
        cost += 0.5 * (kept == size)
        if cost < best_cost:
            best_cost, best = cost, stack
    player.work += 14 * player.stacks
    return best


@kernel
def _fullest(player: Player, source: int, avoided: int) -> int:
    best = NONE
    for stack in range(player.stacks):
        if stack != avoided and is_legal(player, source, stack):
            best = stack if best == NONE or _room(player, stack) < _room(player, best) else best
    return best


@kernel
def _next_hop(player: Player, source: int, target: int) -> int:
    book, best = player.book, source
    for stack in range(player.stacks):
        is_nearer = book.hops[stack * book.stacks + target] < book.hops[best * book.stacks + target]
        if is_nearer and is_legal(player, source, stack):
            best = stack
    return NONE if best == source else best


@kernel
def _next_move(player: Player, holder: int, tier: int, target: int) -> tuple[int, int]:
    """Toward putting the container in `holder` at `tier` on what `target` keeps."""
    above, in_the_way = player.size[holder] - tier, player.size[target] - player.kept[target]
    if above:
        place = _parking_place(player, holder, target)
        spills = place == NONE and holder != target and is_legal(player, holder, target)
        return holder, target if spills else place
    if not in_the_way:
        return holder, _next_hop(player, holder, target)
    elsewhere = 0
    for stack in range(player.stacks):
        elsewhere += 0 if stack in (holder, target) else _room(player, stack)
    if holder == target:
        if in_the_way > elsewhere - player.height:
            return holder, _fullest(player, holder, NONE)
        return holder, _parking_place(player, holder, NONE)
    if in_the_way <= elsewhere:
        return target, _parking_place(player, target, holder)
    # The room above the container is needed, so it must wait on top of a full stack.
    perch = _fullest(player, holder, target)
    if perch != NONE:
        if _room(player, perch) == 1 or not is_legal(player, target, perch):
            return holder, perch
        return target, perch
    for stack in range(player.stacks):
        is_spare = stack not in (holder, target) and player.size[stack] > player.kept[stack]
        if is_spare and is_legal(player, stack, target) and may_move(player.book, holder, stack):
            return stack, target
    return holder, NONE


@kernel
def _fetch(player: Player, holder: int, tier: int, target: int, pause: int) -> bool:
    for _ in range(6 * player.height + player.stacks):
        if holder == target and tier == player.kept[target] + 1:
            player.kept[target] = tier
            return True
        source, place = _next_move(player, holder, tier, target)
        if place == NONE or player.length >= pause:
            return False
        if source == holder and player.size[holder] == tier:
            holder, tier = place, player.size[place] + 1
        play(player, source, place)
        player.work += 30 + 3 * player.stacks
    return False


@kernel
def _find_the_nearest(player: Player) -> None:
    """For each kind, the loose container with the fewest on top of it."""
    for kind in range(player.book.kinds):
        player.best_depth[kind] = LAST
    for stack in range(player.stacks):
        for tier in range(player.kept[stack] + 1, player.size[stack] + 1):
            kind, depth = player.slot[stack, tier], player.size[stack] - tier
            if depth < player.best_depth[kind]:
                player.best_depth[kind], player.best_stack[kind] = depth, stack
    player.work += player.book.kinds + 2 * player.containers + 6 * player.stacks


@kernel
def _next_task(player: Player, by_tiers: bool) -> tuple[int, int, int]:
    """Where the next container is, and where it goes; the last is NONE if all is built."""
    _find_the_nearest(player)
    best_cost, holder, tier, best = NEVER, NONE, 0, NONE
    for stack in range(player.ordinary):
        kept, size = player.kept[stack], player.size[stack]
        if kept < player.goal_size[stack]:
            kind = player.goal[stack, kept + 1]
            found, depth = player.best_stack[kind], player.best_depth[kind]
            cost = size - kept + (1 if found == stack else depth) + player.style.build_tier * kept
            if size > kept and player.slot[stack, kept + 1] == kind:
                found, depth, cost = stack, size - kept - 1, -LAST
            cost += 4 * LAST * kept * by_tiers
            if cost < best_cost:
                best_cost, holder, tier, best = cost, found, player.size[found] - depth, stack
    return holder, tier, best


@kernel
def build(player: Player, pause: int) -> None:
    """Work toward the packing's goal, until it stands or `pause` moves have been made in all."""
    book, due = player.book, player.pool  # the lowest tier at which each kind is wanted
    by_tiers = player.style.builds_by_tiers
    for kind in range(book.kinds):
        due[kind] = LAST
    for stack in range(player.stacks):
        for tier in range(player.kept[stack] + 1, player.goal_size[stack] + 1):
            due[player.goal[stack, tier]] = min(due[player.goal[stack, tier]], tier)
    while True:
        for stack in range(player.stacks if by_tiers else 0):
            player.kept[stack] = book.fixed[stack]
        holder, tier, target = _next_task(player, by_tiers)
        while target != NONE and _fetch(player, holder, tier, target, pause):
            holder, tier, target = _next_task(player, by_tiers)
        if target == NONE or by_tiers or player.length >= pause:
            return
        by_tiers = True
