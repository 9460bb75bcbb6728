"""The event model's named cuts. Every plan obeys them, so they go with any added constraint."""

from itertools import combinations, permutations

from cpmp_models.models.events.layouts import chains, levels
from cpmp_models.models.events.rules import RuledEvents
from cpmp_models.models.events.variables import count


class StrengthenedEvents(RuledEvents):
    """Each cut has a switch of its name."""

    def supply_cut(self) -> None:
        """The stacks that are or get opened down to a priority hold all containers from it up."""
        heights, containers = self._tables.heights, self.variables.containers
        stacks = range(len(self.bay.stacks))
        for priority in self.bay.priorities:
            blockers = [found for s in stacks if (found := self._lowest_smaller(s, priority))]
            closed = {blocker: heights[blocker.stack] - blocker.tier for blocker in blockers}
            demand = sum(container.priority >= priority for container in containers)
            if (shortage := demand - (sum(heights[: len(stacks)]) - sum(closed.values()))) > 0:
                opened = sum(slots * blocker.leaves for blocker, slots in closed.items())
                self.native.add(opened >= shortage)

    def crowding_cut(self) -> None:
        """What a move's two stacks do not hold must fit on the others, gap containers included.

        So the two tiers of a move add up to a minimum. One that is a container's only move lands
        on priorities no smaller than its own, and the lowest tiers of a dense bay never move.
        """
        containers, heights = self.variables.containers, self._tables.heights
        free, sorts = sum(heights) - len(containers), self.problem.must_sort
        for container in containers:
            # The most slots that can be free above the container, once it has landed.
            headroom = free - (heights[container.stack] - container.tier)
            if headroom < 0:
                self._clause(~container.leaves)
                continue
            bearers = [c for c in containers if c.priority >= container.priority or not sorts]
            for stack, ends_here in enumerate(container.ends_on):
                if stack != container.stack and (least := heights[stack] - headroom) > 1:
                    ending_here = count(other.ends_on[stack] for other in bearers)
                    self.native.add(ending_here >= least).only_enforce_if(
                        ends_here, ~container.departure.again
                    )

    def opening_order(self) -> None:
        """A direct move goes to a stack that opens before its own, and one of a chain at most.

        The other families imply this. Stated in variables of its own, it lets the solver learn
        about whole stacks at once, which on wide bays makes its proofs many times shorter.
        """
        variables, stacks, new = self.variables, self._filled_stacks, self.native.new_bool_var
        earlier, direct = variables.opens_earlier, variables.direct
        for one, other in combinations(stacks, 2):
            earlier[one, other] = new(f"opens_earlier_s{one}_s{other}")
            earlier[other, one] = ~earlier[one, other]
        for first, second, third in combinations(stacks, 3):
            self._clause(earlier[first, second], earlier[second, third], earlier[third, first])
            self._clause(earlier[second, first], earlier[third, second], earlier[first, third])
        for one, other in permutations(stacks, 2):  # stacks that nothing leaves open first
            is_dug, other_is_dug = (variables.stacks[s][-1].leaves for s in (one, other))
            self._clause(is_dug, ~other_is_dug, earlier[one, other])
        for container in variables.containers:
            again, home = container.departure.again, container.stack
            targets = [stack for stack in range(len(self.bay.stacks)) if stack != home]
            for target in targets:
                goes = direct[container, target] = new(f"direct_{container}_s{target}")
                self._clause(~goes, container.ends_on[target])
                self._clause(~goes, ~again)
                self._clause(goes, ~container.ends_on[target], again)
                self._clause(~goes, earlier.get((target, home), variables.true))
                for lower in variables.stacks[home][: container.tier]:
                    if lower.priority > container.priority:
                        self._clause(~goes, ~direct[lower, target])
            self._clause(~container.leaves, again, *(direct[container, t] for t in targets))

    def opening_ranks(self) -> None:
        """Of a chain, no more go directly than stacks have opened before its own."""
        stacks, earlier = self._filled_stacks, self.variables.opens_earlier
        empty = len(self.bay.stacks) - len(stacks)
        for stack in stacks:
            rank = count(earlier[other, stack] for other in stacks if other != stack) + empty
            for chain in chains(self.variables.stacks[stack]):
                if len(chain) > empty + 1:
                    again = count(container.departure.again for container in chain)
                    self.native.add(count(c.leaves for c in chain) - again <= rank)

    def first_openings(self) -> None:
        """The first stack to open for a priority has nowhere to send that priority directly."""
        variables, stacks = self.variables, self._filled_stacks
        largest = max((c.priority for c in variables.containers if c.misplaced), default=None)
        if largest is None or len(stacks) < len(self.bay.stacks):
            return  # nothing need move, or an empty stack is the first for every priority
        for level in (level for level in levels(self.bay) if level <= largest):
            blockers = (self._lowest_smaller(stack, level) for stack in stacks)
            is_deep = [blocker.leaves if blocker else variables.true for blocker in blockers]
            for stack in stacks:
                first = self.native.new_bool_var(f"opens_first_for_p{level}_s{stack}")
                variables.opens_first[level, stack] = first
                self._clause(~first, is_deep[stack])
                for container in variables.stacks[stack]:
                    if container.priority >= level:
                        self._clause(~first, ~container.leaves, container.departure.again)
                for other in (other for other in stacks if other != stack):
                    self._clause(~first, ~is_deep[other], variables.opens_earlier[stack, other])
            self.native.add_exactly_one(variables.opens_first[level, stack] for stack in stacks)

    @property
    def _filled_stacks(self) -> list[int]:
        """An empty stack is open from the start, and needs no place in the order."""
        return [number for number, stack in enumerate(self.bay.stacks) if stack]
