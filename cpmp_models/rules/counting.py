"""Proofs, with no search over moves, that no final layout obeys the tables.

Each test only asks whether the containers could be arranged above those that never move. So it
holds for plans of any length, and its silence proves nothing.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import product

from cpmp_models.bay import slot_name, well_placed_count
from cpmp_models.plurals import counted
from cpmp_models.rules.faults import held_at_start, stack_faults
from cpmp_models.rules.tables import Tables

GROUND = -1  # as a kind: what the lowest container stands on
MOST_STEPS = 20_000  # of the search for a final layout, which is only for small bays
MOST_SEARCHED = 16  # containers that can move


def why_unmeetable(tables: Tables, *, in_order: bool) -> str | None:
    """Why no final layout obeys the tables and, if `in_order`, is sorted. None if unproved."""
    if tables.is_plain:
        return None
    ends = _Ends(tables, in_order and tables.ends_sorted)
    tests = (
        ends.immovable_faults,
        ends.target_faults,
        ends.height_faults,
        ends.room_faults,
        ends.group_faults,
        ends.ground_faults,
        ends.arrangement_faults,
    )
    return next((reason for test in tests for reason in test()), None)


def stacking_groups(tables: Tables, in_order: bool) -> list[list[int]]:
    """The kinds, in groups that no chain of allowed neighbours links. No stack ends with two."""
    left, groups = set(range(len(tables.kinds))), []
    if not tables.barred_end_stacking:
        return [sorted(left)]
    while left:
        groups.append(group := [left.pop()])
        for kind in group:
            linked = [
                other
                for other in left
                if _may_stand_on(tables, other, kind, in_order)
                or _may_stand_on(tables, kind, other, in_order)
            ]
            left.difference_update(linked)
            group += linked
    return groups


def _may_stand_on(tables: Tables, upper: int, lower: int, in_order: bool) -> bool:
    is_allowed = (upper, lower) not in tables.barred_end_stacking
    return is_allowed and (not in_order or tables.in_order(upper, lower))


class _Ends:
    def __init__(self, tables: Tables, in_order: bool) -> None:
        self.tables, self.in_order = tables, in_order
        self.stacks = range(len(tables.bay.stacks))
        self.fixed = tables.immovable
        self.movable = Counter(k for s in self.stacks for k in tables.start[s][self.fixed[s] :])
        self.room = [tables.heights[stack] - self.fixed[stack] for stack in self.stacks]

    def immovable_faults(self) -> Iterator[str]:
        tables, held = self.tables, held_at_start(self.tables)
        for stack, count in zip(self.stacks, self.fixed, strict=False):
            cause = f"nothing up to {slot_name(stack, count - 1)} can move"
            if count == tables.locked[stack]:
                cause += ", as it is locked"
            elif count == tables.stranded[stack]:
                cause += ", as the rules allow it no move"
            else:
                cause += ", for lack of free slots"
            priorities = tables.bay.stacks[stack][:count]
            if self.in_order and (tier := well_placed_count(priorities)) < count:
                if tier < tables.locked[stack]:
                    place = slot_name(stack, tables.locked[stack] - 1)
                    yield f"the locked container in {place} is misplaced"
                yield f"{cause}, and the container in tier {tier + 1} is misplaced"
            for fault in stack_faults(tables, stack, held[stack][:count]):
                yield f"{cause}, so {fault.how}, against {fault.rule}"
            if tables.target and tables.target[stack][:count] != priorities:
                yield f"{cause}, and the target layout differs there"

    def target_faults(self) -> Iterator[str]:
        tables = self.tables
        if any(other.stacks != tables.target for other in tables.targets):
            yield "two target layouts differ"
        for stack, priorities in enumerate(tables.target or ()):
            if len(priorities) > tables.heights[stack]:
                yield f"stack {stack + 1} of the target layout is above its height limit"

    def height_faults(self) -> Iterator[str]:
        """`totals[h]` has bit n set if the stacks so far can hold n, the last of them h high."""
        tables, totals = self.tables, {0: 1}
        for stack in self.stacks if tables.height_steps else ():
            step = tables.steps[stack - 1] if stack else tables.bay.height
            before, totals = totals, dict.fromkeys(self._final_heights(stack), 0)
            for height, (previous, sums) in product(list(totals), before.items()):
                if abs(height - previous) <= step:
                    totals[height] |= sums << height
        count = tables.bay.container_count
        if tables.height_steps and not any(sums >> count & 1 for sums in totals.values()):
            rule = tables.height_steps[0].rule
            yield f"no final heights of the stacks hold {count} containers and obey {rule}"

    def _final_heights(self, stack: int) -> Iterable[int]:
        if self.tables.target:
            return [len(self.tables.target[stack])]
        return range(self.fixed[stack], self.tables.heights[stack] + 1)

    def room_faults(self) -> Iterator[str]:
        """Hall's condition, by augmenting paths: any containers have as many slots to end in."""
        placed: list[list[int]] = [[] for _ in self.stacks]

        def place(kind: int, tried: set[int]) -> bool:
            places = [stack for stack in self.homes[kind] if stack not in tried]
            tried.update(places)
            for stack in places:
                if len(placed[stack]) < self.room[stack]:
                    placed[stack].append(kind)
                    return True
            for stack in places:
                for other in set(placed[stack]):
                    if place(other, tried):
                        placed[stack][placed[stack].index(other)] = kind
                        return True
            return False

        for kind in sorted(self.movable.elements(), key=lambda kind: len(self.homes[kind])):
            crowded: set[int] = set()
            if not place(kind, crowded):
                yield self._shortage(kind, crowded)
                return

    def _shortage(self, kind: int, stacks: set[int]) -> str:
        example = self.tables.kinds[kind]
        if not stacks:
            return f"the rules leave {example} no stack to end on"
        demand = sum(n for other, n in self.movable.items() if stacks >= set(self.homes[other]))
        names = " or ".join(f"stack {stack + 1}" for stack in sorted(stacks))
        where = "the ordinary stacks" if len(stacks) == len(self.stacks) > 1 else names
        return (
            f"{counted(demand, 'container')}, such as {example}, can end only on {where}, "
            f"with room for {sum(self.room[stack] for stack in stacks)}"
        )

    @cached_property
    def homes(self) -> dict[int, list[int]]:
        """For each kind, the stacks on which it could end, above their immovable containers."""
        homes: dict[int, list[int]] = {kind: [] for kind in self.movable}
        for stack in self.stacks:
            left = {kind for kind in homes if self._may_end_on(kind, stack)}
            bearers = [self._floor(stack)]
            while bearers and left:
                lower = bearers.pop()
                above = [kind for kind in left if self._may_stand_on(kind, lower)]
                left.difference_update(above)
                bearers += above
                for kind in above:
                    homes[kind].append(stack)
        return homes

    def group_faults(self) -> Iterator[str]:
        """Each group needs stacks of its own, among those on which its containers can end."""
        tables, groups = self.tables, stacking_groups(self.tables, self.in_order)
        counts = Counter(kind for stack in tables.start for kind in stack)
        rules = " and ".join(ban.rule for ban in tables.stacking_bans if ban.binds_end)
        places = [
            frozenset(s for s in self.stacks if self._may_end_on(k, s)) for k in sorted(counts)
        ]
        for stacks in {frozenset(self.stacks), *places} if len(groups) > 1 else ():
            confined = (sum(counts[k] for k in group if places[k] <= stacks) for group in groups)
            tallest = max(max((tables.heights[stack] for stack in stacks), default=0), 1)
            needed = sum(-(-count // tallest) for count in confined)
            if needed > len(stacks) == len(self.stacks):
                yield f"{rules} takes {needed} stacks, and there are {len(stacks)}"
            elif needed > len(stacks):
                names = " or ".join(f"stack {stack + 1}" for stack in sorted(stacks))
                yield f"{rules} takes {needed} stacks for what can end only on {names}"

    def ground_faults(self) -> Iterator[str]:
        """Containers that may end on no other need the bottom of a stack each."""
        kinds = range(len(self.tables.kinds))
        grounded = [k for k in self.movable if not any(self._may_stand_on(k, on) for on in kinds)]
        for stacks in {frozenset(self.homes[kind]) for kind in grounded}:
            demand = sum(self.movable[k] for k in grounded if stacks.issuperset(self.homes[k]))
            if demand > len(stacks):
                count, places = counted(demand, "container"), counted(len(stacks), "stack")
                yield f"{count} must end on the ground, and can do so in only {places}"

    def arrangement_faults(self) -> Iterator[str]:
        """Try every final layout of a small bay, stack by stack."""
        tables, left = self.tables, self.movable.copy()
        failed: set[tuple[int, ...]] = set()

        def completes(stack: int, size: int, top: int, previous: int) -> bool:
            state = (stack, size, top, previous, *left.values())
            if state in failed or left.total() > sum(self.room[stack:]) + self.fixed[stack] - size:
                return False
            failed.add(state)
            if len(failed) > MOST_STEPS:
                return True
            for kind in [k for k, count in left.items() if count and fits(k, stack, size, top)]:
                left[kind] -= 1
                if completes(stack, size + 1, kind, previous):
                    return True
                left[kind] += 1
            is_level = stack == 0 or abs(size - previous) <= tables.steps[stack - 1]
            if not is_level or size not in self._final_heights(stack):
                return False
            if stack + 1 == len(self.stacks):
                return not left.total()
            height = size if tables.height_steps else 0
            return completes(stack + 1, self.fixed[stack + 1], self._floor(stack + 1), height)

        def fits(kind: int, stack: int, size: int, top: int) -> bool:
            wanted = tables.target[stack][size : size + 1] if tables.target else None
            return (
                size < tables.heights[stack]
                and wanted in (None, (tables.kinds[kind].priority,))
                and self._may_end_on(kind, stack)
                and self._may_stand_on(kind, top)
            )

        is_small = left.total() <= MOST_SEARCHED and len(self.stacks) <= MOST_SEARCHED
        if is_small and not completes(0, self.fixed[0], self._floor(0), 0):
            layout = "sorted layout" if self.in_order else "layout"
            yield f"no {layout} of these containers obeys the rules"

    def _floor(self, stack: int) -> int:
        count = self.fixed[stack]
        return self.tables.start[stack][count - 1] if count else GROUND

    def _may_end_on(self, kind: int, stack: int) -> bool:
        tables = self.tables
        can_be_there = (kind, stack) not in tables.barred_drop_stacks or kind in tables.start[stack]
        return can_be_there and (kind, stack) not in tables.barred_end_stacks

    def _may_stand_on(self, upper: int, lower: int) -> bool:
        return lower == GROUND or _may_stand_on(self.tables, upper, lower, self.in_order)
