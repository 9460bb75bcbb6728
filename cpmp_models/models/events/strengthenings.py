"""The event model's named cuts. Every plan obeys them, so they go with any added constraint."""

from collections.abc import Callable

from cpmp_models.models.events.rules import RuledEvents
from cpmp_models.models.events.variables import count


class StrengthenedEvents(RuledEvents):
    def _strengthenings(self) -> list[Callable[[], None]]:
        """Families that each have a switch of their name."""
        return [self.supply_cut, self.crowding_cut]

    def supply_cut(self) -> None:
        """The stacks that are or get opened down to a priority hold all containers from it up."""
        heights, containers = self._tables.heights, self.variables.containers
        stacks = range(len(self.bay.stacks))
        for priority in self.bay.priorities if self.problem.must_sort else ():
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
            # So many slots can be free above the container, once it has landed.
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
