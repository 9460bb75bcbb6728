"""The event MIP's families for the rules' tables. A plain bay has none."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

from cpmp_models.models.events.growing import RuleFamilies
from cpmp_models.models.events.layouts import has_tiers, moves_between
from cpmp_models.models.events.mip.formulation import MipFormulation
from cpmp_models.models.events.mip.variables import Container, Stay, Term
from cpmp_models.solvers.mip.terms import total


@dataclass
class _Bearer:
    """What a stay rests on, where that is an allowed container that has moved."""

    has_moved: Term
    arrives_at: Term
    in_gap: dict[Container, Term] = field(default_factory=dict)  # in a stay not followed yet


class RuledMip(MipFormulation):
    """Each rule is exact for the followed moves, and asks of a gap only what is certain."""

    def _rule_families(self) -> RuleFamilies:
        tables, tiers = self._tables, has_tiers(self.problem)
        return RuleFamilies(
            of_events={},
            of_stays={
                "stays_are_on_allowed_stacks": tables.barred_drop_stacks,
                "moves_are_allowed": tables.barred_moves,
                "stays_have_allowed_bearers": tables.barred_drop_stacking,
            },
            of_bay={
                "locked_containers_stay": tables.locks,
                "final_stacks_are_allowed": tables.stack_bans or tables.move_bans,
                "final_heights_are_level": tables.height_steps,
                "one_final_slot": tiers,
                "final_slots_have_bearers": tiers,
                "final_tiers_give_the_order": tiers,
            },
        )

    def locked_containers_stay(self) -> None:
        """A locked container never moves."""
        for stack, locked in zip(self.variables.stacks, self._tables.locked, strict=True):
            for container in stack[:locked]:
                self._row(container.leaves <= 0)

    def final_stacks_are_allowed(self) -> None:
        """A container ends where it may not be dropped only if it never leaves."""
        tables = self._tables
        for container in self.variables.containers:
            for stack, ends_here in enumerate(container.ends_on):
                distance = self._distances[container.stack].get(stack)
                if (container.kind, stack) in tables.barred_end_stacks:
                    self._row(ends_here <= 0)
                elif (container.kind, stack) in tables.barred_drop_stacks or distance is None:
                    self._row(container.lands_on(stack) <= 0)
                elif distance > 1:
                    self._row(container.direct[stack] <= 0)

    def final_heights_are_level(self) -> None:
        """Neighbouring stacks end within the difference in height that a rule allows."""
        for _, stack, most in self._tables.height_steps:
            step = self._final_height(stack) - self._final_height(stack + 1)
            self._row(step <= most)
            self._row(step >= -most)

    def stays_are_on_allowed_stacks(self, stay: Stay) -> None:
        """No stay is on a stack where its container may not be dropped."""
        for stack, here in enumerate(stay.on):
            if (stay.container.kind, stack) in self._tables.barred_drop_stacks:
                self._row(here <= 0)

    def moves_are_allowed(self, stay: Stay) -> None:
        """A stay is one allowed move from the last, and the end takes as many as it is away."""
        container, stacks = stay.container, range(len(stay.on))
        at_home = [int(stack == container.stack) for stack in stacks]
        places = [at_home, *(own.on for own in container.stays)]
        for stack, here in enumerate(stay.on):
            near = (places[-2][s] for s in stacks if self._distances[s].get(stack) == 1)
            self._row(here <= total(near))
        for moves_left, place in enumerate(reversed(places), 1):
            for stack, finally_here in enumerate(container.indirect):
                away = [self._distances[s].get(stack, len(stacks) + moves_left) for s in stacks]
                if far := [place[s] for s in stacks if away[s] > moves_left]:
                    self._row(total(far) + finally_here - 1 <= container.gap)

    def one_final_slot(self) -> None:
        """Each container ends in one slot, its own if it never leaves, and no two in the same."""
        for container in self.variables.containers:
            for stack, ends_here in enumerate(container.ends_on):
                slots = (there for (s, _), there in container.ends_in.items() if s == stack)
                self._row(total(slots) == ends_here)
            at_home = container.ends_in.get((container.stack, container.tier), 0)
            self._row(container.leaves + at_home >= 1)
        for candidates in self._candidates.values():
            self._row(total(candidates.values()) <= 1)
        if any(other.stacks != self._tables.target for other in self._tables.targets):
            self._row(self.variables.one <= 0)

    def final_slots_have_bearers(self) -> None:
        """Right under a final slot is a container that may bear it, then and when it lands."""
        for (stack, tier), candidates in self._candidates.items():
            for upper, here in candidates.items() if tier else ():
                bearers = {
                    lower: there
                    for lower, there in self._candidates.get((stack, tier - 1), {}).items()
                    if lower is not upper and self._may_end_on(upper.kind, lower.kind, stack)
                }
                self._row(here <= total(bearers.values()))
                on_landing = [there for c, there in bearers.items() if self._may_drop(upper, c)]
                if len(on_landing) < len(bearers):
                    self._row(here + upper.leaves - 1 <= total(on_landing))

    def final_tiers_give_the_order(self) -> None:
        """On a stack that has opened, the last moves go by rising tier."""
        for stack, height in enumerate(self._tables.heights):
            waves = []
            for tier in range(height):
                wave = self._candidates.get((stack, tier), {}).items()
                own = self.variables.stacks[stack][tier : tier + 1]
                waves.append(
                    [(c, there + c.leaves - 1 if c in own else there) for c, there in wave]
                )
            self._land_in_turn(stack, "tier", waves)

    def stays_have_allowed_bearers(self, stay: Stay) -> None:
        """If a container that may not bear a stay is under it, one that may has landed since."""
        new, stacks = self.variables.fraction, self.variables.stacks
        bearer = _Bearer(new(f"bearer_has_moved_{stay}"), new(f"bearer_arrives_at_{stay}"))
        self._bearers[stay], choices = bearer, []
        for other in self._others(stay):
            landings = [other.lands_on(stack) for stack in range(len(stacks))]
            choices.append(self._may_bear(stay, other, other.lands_at, landings))
            if self._may_drop(stay.container, other):
                bearer.in_gap[other] = self._gap_bears(stay, other, 0)
                choices.append(bearer.in_gap[other])
            elif other in stay.over_start:
                above = stacks[other.stack][other.tier + 1 : other.tier + 2]
                covered = total(stay.over_start.get(container, 0) for container in above)
                self._row(stay.over_start[other] - covered <= bearer.has_moved)
        self._row(bearer.has_moved <= total(choices))
        for another in stay.over_stay:
            for upper, lower in ((stay, another), (another, stay)):
                bears = self._may_bear(upper, lower, lower.start, lower.on)
                in_gap, owner = self._bearers[upper].in_gap, lower.container
                if owner in in_gap:
                    later = self._gap_bears(upper, owner, lower.number + 1)
                    self._row(in_gap[owner] <= bears + later)
                    in_gap[owner] = later

    def _may_bear(self, stay: Stay, lower: Stay | Container, since: Term, on: list[Term]) -> Term:
        """Whether the stay rests on another, or on a container's final one. 0 if it may not."""
        bearer = self._bearers[stay]
        if isinstance(lower, Stay):
            over, owner = stay.over_stay[lower], lower.container
        else:
            over, owner = stay.over_end[lower], lower
        if not self._may_drop(stay.container, owner):
            self._row(over <= bearer.has_moved)
            self.add_order(since, bearer.arrives_at, over)
            return 0
        bears = self._nesting("rests_on", stay, lower)
        self._row(bears <= over)
        self._no_later(bearer.arrives_at, since, bears)
        for here, also_here in zip(stay.on, on, strict=True):
            self._row(bears + here - 1 <= also_here)
        return bears

    def _gap_bears(self, stay: Stay, other: Container, number: int) -> Term:
        """Whether the stay rests on the other's stay of this number, or on a later one."""
        bears = self.variables.fraction(f"rests_on_from_{stay}_{other}_m{number}")
        self._row(bears <= other.makes[number + 1])
        return bears

    @cached_property
    def _bearers(self) -> dict[Stay, _Bearer]:
        return {}

    @cached_property
    def _distances(self) -> list[dict[int, int]]:
        return moves_between(self._tables)

    @cached_property
    def _candidates(self) -> dict[tuple[int, int], dict[Container, Term]]:
        """For each slot, the containers that could end in it."""
        candidates: dict[tuple[int, int], dict[Container, Term]] = defaultdict(dict)
        for container in self.variables.containers:
            for slot, there in container.ends_in.items():
                candidates[slot][container] = there
        return dict(candidates)

    def _may_drop(self, upper: Container, lower: Container) -> bool:
        return (upper.kind, lower.kind) not in self._tables.barred_drop_stacking
