"""The event model's named cuts. Every plan obeys them, so they go with any added constraint."""

from collections.abc import Callable

from cpmp_models.models.events.formulation import EventFormulation
from cpmp_models.models.events.variables import count


class StrengthenedEvents(EventFormulation):
    def _strengthenings(self) -> list[Callable[[], None]]:
        """Families that each have a switch of their name."""
        return [self.supply_cut, self.crowding_cut]

    def supply_cut(self) -> None:
        """The stacks that are or get opened down to a priority hold all containers from it up."""
        height, containers = self.bay.height, self.variables.containers
        for priority in self.bay.priorities:
            stacks = range(len(self.bay.stacks))
            blockers = [found for s in stacks if (found := self._lowest_smaller(s, priority))]
            closed = sum(height - blocker.tier for blocker in blockers)
            demand = sum(container.priority >= priority for container in containers)
            if (shortage := demand - (height * len(stacks) - closed)) > 0:
                opened = sum((height - blocker.tier) * blocker.leaves for blocker in blockers)
                self.native.add(opened >= shortage)

    def crowding_cut(self) -> None:
        """What a move's two stacks do not hold must fit on the others, gap containers included.

        So the two tiers of a move add up to a minimum. One that is a container's only move lands
        on priorities no smaller than its own, and the lowest tiers of a dense bay never move.
        """
        containers, height = self.variables.containers, self.bay.height
        least_sum = len(containers) - 1 - (len(self.variables.stacks) - 2) * height
        for container in containers:
            lowest_landing = least_sum - container.tier
            if lowest_landing >= height:
                self._clause(~container.leaves)
            elif lowest_landing > 0:
                bearers = [other for other in containers if other.priority >= container.priority]
                for stack, ends_here in enumerate(container.ends_on):
                    if stack != container.stack:
                        ending_here = count(other.ends_on[stack] for other in bearers)
                        self.native.add(ending_here > lowest_landing).only_enforce_if(
                            ends_here, ~container.departure.again
                        )
