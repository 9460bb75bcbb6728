"""A CP-SAT model of the final layout alone, with no moves.

Every finished plan ends in one of its solutions. So it proves rules unmeetable where counting
cannot, and gives the search a layout to build where greedy packing finds none.
"""

from collections import Counter
from itertools import product, takewhile
from typing import Any

from cpmp_models.bay import Stacks
from cpmp_models.rules.counting import stacking_groups
from cpmp_models.rules.tables import Tables
from cpmp_models.solvers.cpsat import Solution, cp_model, solve_cpsat
from cpmp_models.solvers.outcome import Resources

MOST_LITERALS = 5_000_000  # in the clauses on stacking


def final_layout(tables: Tables, resources: Resources, seconds: float) -> Stacks | bool | None:
    """A legal layout by kinds, which keeps many containers where they are.

    False if there is none, and None if that was not decided in about so many seconds.
    """
    slots = sum(tables.heights[: len(tables.bay.stacks)])
    if slots * len(tables.kinds) ** 2 > MOST_LITERALS:
        return None
    groups, layouts = stacking_groups(tables, tables.ends_sorted), []
    model = _LayoutModel(tables)
    tuning = {"max_time_in_seconds": seconds, "cp_model_probing_level": 0}
    if len(groups) > 1:
        # Sharing the stacks among the groups is the hard part, so a small model settles it first.
        owners = _owners(tables, groups, resources, seconds / 2)
        if not isinstance(owners, list):
            return owners
        model.keep_to([groups[owner] for owner in owners])
    outcome = solve_cpsat(
        resources,
        model.native,
        on_solution=lambda solution: layouts.append(model.layout(solution)),
        tuning=tuning,
    )
    if layouts:
        return layouts[-1]
    return False if outcome.infeasible and len(groups) == 1 else None


def _owners(
    tables: Tables, groups: list[list[int]], resources: Resources, seconds: float
) -> list[int] | bool | None:
    """The group that each stack ends with, by counting alone. False and None as above."""
    native, stacks = cp_model.CpModel(), range(len(tables.bay.stacks))
    counts = Counter(kind for stack in tables.start for kind in stack)
    owns = [[native.new_bool_var("") for _ in groups] for _ in stacks]
    held = [{k: native.new_int_var(0, counts[k], "") for k in counts} for _ in stacks]
    kept = []
    for stack, (number, group) in product(stacks, enumerate(groups)):
        start, owned = tables.start[stack], owns[stack][number]
        native.add(sum(held[stack][kind] for kind in group) <= tables.heights[stack] * owned)
        kept.append(len(list(takewhile(group.__contains__, start))) * owned)
        for kind in group:
            native.add(held[stack][kind] >= start[: tables.immovable[stack]].count(kind))
            if (kind, stack) in tables.barred_end_stacks:
                native.add(held[stack][kind] == 0)
            elif (kind, stack) in tables.barred_drop_stacks:
                native.add(
                    held[stack][kind] <= list(takewhile(group.__contains__, start)).count(kind)
                )
    for stack in stacks:
        native.add_exactly_one(owns[stack])
    for kind, count in counts.items():
        native.add(sum(held[stack][kind] for stack in stacks) == count)
    for number, group in enumerate(groups):
        fewest = -(-sum(counts[kind] for kind in group) // max(tables.heights))
        native.add(sum(owns[stack][number] for stack in stacks) >= fewest)
    _level(native, tables, [sum(held[stack].values()) for stack in stacks])
    native.maximize(sum(kept))
    found: list[list[int]] = []

    def read(solution: Solution) -> None:
        found.append([list(map(solution.boolean_value, row)).index(True) for row in owns])

    outcome = solve_cpsat(
        resources, native, on_solution=read, tuning={"max_time_in_seconds": seconds}
    )
    return found[-1] if found else False if outcome.infeasible else None


def _level(native: cp_model.CpModel, tables: Tables, heights: list[Any]) -> None:
    for _, stack, most in tables.height_steps:
        native.add(heights[stack] - heights[stack + 1] <= most)
        native.add(heights[stack + 1] - heights[stack] <= most)


class _LayoutModel:
    def __init__(self, tables: Tables) -> None:
        self.tables, self.native = tables, cp_model.CpModel()
        self.stacks, self.kinds = range(len(tables.bay.stacks)), range(len(tables.kinds))
        self.slots = [(s, tier) for s in self.stacks for tier in range(tables.heights[s])]
        self.holds = {
            (*slot, kind): self.native.new_bool_var("")
            for slot, kind in product(self.slots, self.kinds)
        }
        self.filled = {slot: self.native.new_bool_var("") for slot in self.slots}
        self.stays: dict[tuple[int, int], Any] = {}  # the slot's container never moves
        self._every_container_in_a_slot()
        self._bottoms_stay()
        self._legal_places()
        tiers = [range(tables.heights[stack]) for stack in self.stacks]
        _level(self.native, tables, [sum(self.filled[s, t] for t in tiers[s]) for s in self.stacks])
        self.native.maximize(sum(self.stays.values()))

    def _every_container_in_a_slot(self) -> None:
        for stack, tier in self.slots:
            held = [self.holds[stack, tier, kind] for kind in self.kinds]
            self.native.add_exactly_one(~self.filled[stack, tier], *held)
            if tier:
                self.native.add_implication(self.filled[stack, tier], self.filled[stack, tier - 1])
        for kind, count in Counter(k for stack in self.tables.start for k in stack).items():
            self.native.add(sum(self.holds[*slot, kind] for slot in self.slots) == count)

    def _bottoms_stay(self) -> None:
        for stack in self.stacks:
            for tier, kind in enumerate(self.tables.start[stack]):
                stays = self.stays[stack, tier] = self.native.new_bool_var("")
                self.native.add_implication(stays, self.holds[stack, tier, kind])
                if tier:
                    self.native.add_implication(stays, self.stays[stack, tier - 1])
                if tier < self.tables.immovable[stack]:
                    self.native.add_bool_or(stays)

    def _legal_places(self) -> None:
        """A container that moves is dropped where it ends, so it obeys the rules on drops too."""
        tables = self.tables
        for kind in self.kinds:
            to_end_on = [
                lower
                for lower in self.kinds
                if (kind, lower) not in tables.barred_end_stacking
                and (tables.in_order(kind, lower) or not tables.ends_sorted)
            ]
            to_drop_on = [k for k in to_end_on if (kind, k) not in tables.barred_drop_stacking]
            for stack, tier in self.slots:
                absent = ~self.holds[stack, tier, kind]
                was_here = tables.start[stack][tier : tier + 1] == (kind,)
                unmoved = [self.stays[stack, tier]] if was_here else []
                wanted = tables.target[stack][tier : tier + 1] if tables.target else None
                is_wanted = wanted in (None, (tables.kinds[kind].priority,))
                if (kind, stack) in tables.barred_end_stacks or not is_wanted:
                    self.native.add_bool_or(absent)
                    continue
                if (kind, stack) in tables.barred_drop_stacks:
                    self.native.add_bool_or(absent, *unmoved)
                if tier and unmoved and tables.start[stack][tier - 1] not in to_end_on:
                    self.native.add_bool_or(~unmoved[0])
                if tier:
                    bearers = (self.holds[stack, tier - 1, lower] for lower in to_drop_on)
                    self.native.add_bool_or(absent, *unmoved, *bearers)

    def keep_to(self, allowed: list[list[int]]) -> None:
        """Each stack ends with only these kinds."""
        for (stack, _, kind), literal in self.holds.items():
            if kind not in allowed[stack]:
                self.native.add_bool_or(~literal)

    def layout(self, solution: Solution) -> Stacks:
        stacks: list[list[int]] = [[] for _ in self.stacks]
        for (stack, _, kind), literal in self.holds.items():
            if solution.boolean_value(literal):
                stacks[stack].append(kind)
        return tuple(map(tuple, stacks))
