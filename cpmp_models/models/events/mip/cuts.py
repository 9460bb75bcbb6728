"""The event MIP's named cuts. Every plan obeys them, so they go with any added constraint.

Times make the model exact, and do almost nothing for its linear relaxation. These cuts give the
bound: they say which containers cannot go directly, from the order in which the stacks open.
"""

from functools import cached_property
from itertools import accumulate, combinations, permutations

from cpmp_models.models.events.layouts import chains, levels
from cpmp_models.models.events.mip.rules import RuledMip
from cpmp_models.models.events.mip.variables import FIRST_STACK, STACK_ORDER, Container, Term
from cpmp_models.solvers.mip.terms import total


class StrengthenedMip(RuledMip):
    """Each cut has a switch of its name."""

    def supply_cut(self) -> None:
        """A stack takes a priority and the larger ones only as deep as it is opened for them."""
        heights, containers = self._tables.heights, self.variables.containers
        for level in self._levels:
            larger = [c for c in containers if c.priority >= level]
            closed = {}
            for stack in self._final_stacks:
                if blocker := self._lowest_smaller(stack, level):
                    closed[blocker] = heights[stack] - blocker.tier
                    if self._is_lowest_level_for(blocker, level):
                        lower = (c.leaves for c in self.variables.stacks[stack][: blocker.tier])
                        room = closed[blocker] * blocker.leaves + total(lower)
                        self._row(total(c.lands_on(stack) for c in larger) <= room)
            supply = sum(heights[stack] for stack in self._final_stacks) - sum(closed.values())
            gains = accumulate(sorted(closed.values(), reverse=True), initial=supply)
            if fewest := sum(slots < len(larger) for slots in gains):
                self.add(total(blocker.leaves for blocker in closed) >= fewest)

    def crowding_cut(self) -> None:
        """What a move's two stacks do not hold must fit on the others, so it cannot land low."""
        containers, heights = self.variables.containers, self._tables.heights
        free, sorts = sum(heights) - len(containers), self.problem.must_sort
        for container in containers:
            # The most slots that can be free above the container, once it has landed.
            headroom = free - (heights[container.stack] - container.tier)
            if headroom < 0:
                self._row(container.leaves <= 0)
                continue
            bearers = [c for c in containers if c.priority >= container.priority or not sorts]
            for stack in self._final_stacks:
                if stack != container.stack and (least := heights[stack] - headroom) > 1:
                    ending_here = total(other.ends_on[stack] for other in bearers)
                    self._row(ending_here >= least * container.direct[stack])

    def opening_order(self) -> None:
        """A direct move goes to a stack that opens before its own, and one of a chain at most."""
        earlier, stacks = self._opens_earlier, self.variables.stacks
        for first, second, third in combinations(self._final_stacks, 3):
            around = earlier[first, second] + earlier[second, third] + earlier[third, first]
            self._row(around >= 1)
            self._row(around <= 2)
        for source, target in permutations(self._final_stacks, 2):
            for chain in chains(stacks[source]):
                self._row(total(c.direct[target] for c in chain) <= earlier[target, source])
            for blocker in (c for c in stacks[target] if not c.misplaced):
                for chain in chains([c for c in stacks[source] if c.priority > blocker.priority]):
                    if len(chain) > 1:
                        self._row(total(c.direct[target] for c in chain) <= blocker.leaves)
            if self._may_rest(target):  # stacks that nothing leaves open first
                self._row(earlier[target, source] >= self._is_dug(source) - self._is_dug(target))

    def opening_ranks(self) -> None:
        """Of a chain, no more go directly than stacks have opened before its own."""
        stacks, earlier = self._final_stacks, self._opens_earlier
        ranks = [[self.variables.fraction(f"rank_s{s}_{r}") for r in stacks] for s in stacks]
        for stack, own in enumerate(ranks):
            others = [other for other in stacks if other != stack]
            self._row(total(own) == 1)
            self._row(total(theirs[stack] for theirs in ranks) == 1)
            position = total(rank * here for rank, here in enumerate(own))
            self._row(position == total(earlier[other, stack] for other in others))
            for other in others:
                self._row(own[0] <= earlier[stack, other])
            for chain in chains(self.variables.stacks[stack]):
                targets = total(min(rank, len(chain)) * here for rank, here in enumerate(own))
                self._row(total(container.moves_once for container in chain) <= targets)

    def first_openings(self) -> None:
        """The first stack to open for a priority has nowhere to send that priority directly."""
        for number, level in enumerate(self._levels):
            first = [
                self.variables.fraction(f"first_for_{number}_s{s}") for s in self._final_stacks
            ]
            # Some stack is the first, unless no container of this priority or a larger one moves.
            larger = [c for c in self.variables.containers if c.priority >= level]
            for mover in [c for c in larger if c.misplaced][:1] or larger:
                self._row(total(first) >= mover.leaves)
            for stack, is_first in enumerate(first):
                if blocker := self._lowest_smaller(stack, level):
                    self._row(is_first <= blocker.leaves)
                for container in self.variables.stacks[stack]:
                    if container.priority >= level:
                        self._row(container.moves_once + is_first <= 1)
        if self.bay.misplaced_count:
            self._first_dug_stack()

    def _first_dug_stack(self) -> None:
        """Its containers can go directly only to stacks that nothing leaves."""
        stacks = self._final_stacks
        first = [self.variables.binary(f"first_dug_s{stack}", FIRST_STACK) for stack in stacks]
        self._row(total(first) == 1)
        for stack, is_first in enumerate(first):
            others = [other for other in stacks if other != stack]
            if self._may_rest(stack):
                self._row(is_first <= self._is_dug(stack))
            for other in others:
                self._row(is_first + self._is_dug(other) - 1 <= self._opens_earlier[stack, other])
            dug = [other for other in others if not self._may_rest(other)]
            for container in self.variables.stacks[stack]:
                self._row(total(container.direct[other] for other in dug) + is_first <= 1)

    @property
    def _final_stacks(self) -> range:
        return range(len(self.bay.stacks))

    def _is_dug(self, stack: int) -> Term:
        """Whether anything leaves the stack."""
        return total(top.leaves for top in self.variables.stacks[stack][-1:])

    def _may_rest(self, stack: int) -> bool:
        return not any(container.misplaced for container in self.variables.stacks[stack])

    def _is_lowest_level_for(self, blocker: Container, level: int) -> bool:
        return not any(blocker.priority < other < level for other in self._levels)

    @cached_property
    def _levels(self) -> list[int]:
        return levels(self.bay)

    @cached_property
    def _opens_earlier(self) -> dict[tuple[int, int], Term]:
        """Whether one stack's last departure comes before another's."""
        earlier = {}
        for one, other in combinations(self._final_stacks, 2):
            name = f"opens_earlier_s{one}_s{other}"
            earlier[one, other] = self.variables.binary(name, STACK_ORDER)
            earlier[other, one] = 1 - earlier[one, other]
        return earlier
