"""Reads from a rule's rows what they forbid outright, so that the search can work toward it.

A row is a sum over choices: what each slot holds in each layer, and what each step does. Fix a few
choices, such as "this kind is dropped on that one", and give all others their smallest values. If
the row is still broken, no plan makes those choices. So every ban follows from the rows, at the
horizon that they were recorded for. Whatever needs more than one row or step is not read.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from cpmp_models.models.limits import BuildStoppedError
from cpmp_models.models.windows.rows import OWN, SLOT_TERMS, Atom, Rows
from cpmp_models.rules.tables import Ban, Limit, Pairs, Tables

# One step's part of a row, with times counted from that step, and the least that the rest can be.
Part = tuple[tuple[tuple[Atom, int], ...], int]
NEVER = 2**40  # the value of a move from a stack to itself


@dataclass(frozen=True)
class Bans:
    """In the terms of `Tables`."""

    moves: Pairs = frozenset()  # (source, target)
    drop_stacks: Pairs = frozenset()  # (kind, stack)
    drop_stacking: Pairs = frozenset()  # (upper, lower)
    locked_slots: Pairs = frozenset()  # (stack, tier) of a container that never moves
    closed_slots: Pairs = frozenset()  # (stack, tier) that is never filled
    end_stacks: Pairs = frozenset()
    end_stacking: Pairs = frozenset()

    def __bool__(self) -> bool:
        return any(vars(self).values())

    def __and__(self, other: "Bans") -> "Bans":
        return Bans(*map(frozenset.intersection, vars(self).values(), vars(other).values()))

    def __or__(self, other: "Bans") -> "Bans":
        return Bans(*map(frozenset.union, vars(self).values(), vars(other).values()))

    def added_to(self, tables: Tables, rule: str) -> Tables:
        """The tables of the built-in rules, with these bans under a rule's name."""

        def bans(during: Pairs, at_end: Pairs = frozenset()) -> tuple[Ban, ...]:
            both = Ban(rule, during, binds_end=False), Ban(rule, at_end, binds_moves=False)
            return tuple(ban for ban in both if ban.pairs)

        locks = (Limit(rule, stack, tier + 1) for stack, tier in sorted(self.locked_slots))
        heights = (Limit(rule, *slot) for slot in sorted(self.closed_slots))
        return replace(
            tables,
            locks=(*tables.locks, *locks),
            height_limits=(*tables.height_limits, *heights),
            move_bans=tables.move_bans + bans(self.moves),
            stack_bans=tables.stack_bans + bans(self.drop_stacks, self.end_stacks),
            stacking_bans=tables.stacking_bans + bans(self.drop_stacking, self.end_stacking),
        )


def read_bans(recorded: Rows, tables: Tables, stopped: Callable[[], bool]) -> Bans:
    """What the rows forbid at every step, or at the end. The horizon must be 1 or more."""
    parts = _parts_by_step(recorded, stopped)
    # Steps with equal rows are read once. Under most rules, all steps have the same.
    unlike = {frozenset(parts[step]) for step in range(recorded.horizon)}
    during = reduce(Bans.__and__, (_Reader(tables, stopped).step_bans(step) for step in unlike))
    end_stacks, end_stacking = _Reader(tables, stopped).end_bans(parts[recorded.horizon])
    return replace(during, end_stacks=end_stacks, end_stacking=end_stacking)


def _parts_by_step(recorded: Rows, stopped: Callable[[], bool]) -> dict[int, set[Part]]:
    """A layer belongs to the steps before and after it. The last layer is also a step by itself."""
    parts: dict[int, set[Part]] = defaultdict(set)
    for row in recorded.rows:
        if stopped():
            raise BuildStoppedError
        least, by_step = row.constant, defaultdict(list)
        for (name, time, *indices), c in () if row.unequal else row.entries:
            least += min(c * end for end in recorded.ranges[time]) if name == OWN else min(c, 0)
            if name != OWN:
                by_step[time].append(((name, 0, *indices), c))
            if name in SLOT_TERMS:
                by_step[time - 1].append(((name, 1, *indices), c))
        for step, entries in by_step.items():
            if all(abs(c) < NEVER >> 16 for _, c in entries):  # sums stay far within 64 bits
                rest = least - sum(min(c, 0) for _, c in entries)
                parts[step].add((tuple(entries), max(min(rest, NEVER >> 1), -NEVER >> 1)))
    return parts


class _Reader:
    """Arrays are by stack, tier and kind, in that order. A slot's last "kind" is no container."""

    def __init__(self, tables: Tables, stopped: Callable[[], bool]) -> None:
        self.tables, self.stopped = tables, stopped
        self.shape = stacks, tiers, kinds = len(tables.start), tables.bay.height, len(tables.kinds)
        self.kinds_of: dict[int, list[int]] = defaultdict(list)
        for kind, container in enumerate(tables.kinds):
            self.kinds_of[container.priority].append(kind)
        # No container is ever above a height limit, so nothing need forbid it there.
        too_high = np.arange(tiers) >= np.array(tables.heights)[:, None]
        self.no_entry = np.repeat(too_high[:, :, None], kinds, axis=2)  # dropped, or ending, there
        self.no_stacking = np.zeros((stacks, tiers, kinds, kinds), bool)  # upper, lower
        self.no_lift = np.zeros(self.shape, bool)
        self.no_move = np.zeros((stacks, stacks, kinds), bool)

    def step_bans(self, parts: Iterable[Part]) -> Bans:
        for part in parts:
            self._read_step(part)
        start, heights = self.tables.start, self.tables.heights
        return Bans(
            moves=frozenset((a, b) for a, b in _pairs(self.no_move.all(axis=2)) if a != b),
            drop_stacks=_pairs(self.no_entry.all(axis=1).T),
            drop_stacking=self._stacking(len(start)),
            locked_slots=frozenset(
                (stack, tier)
                for stack, kinds in enumerate(start)
                for tier, kind in enumerate(kinds)
                if self.no_lift[stack, tier, kind]
            ),
            closed_slots=frozenset(
                (stack, tier)
                for stack, tier in _pairs(self.no_entry.all(axis=2))
                if len(start[stack]) <= tier < heights[stack]
            ),
        )

    def end_bans(self, parts: Iterable[Part]) -> tuple[Pairs, Pairs]:
        for part in parts:
            slots, least = self._slots(part)
            entering = np.full(self.shape, least)
            for (_, stack, tier), values in slots.items():
                entering[stack, tier] += values[:-1]
            self._note_entries(entering, slots)
        ordinary = len(self.tables.bay.stacks)
        return _pairs(self.no_entry[:ordinary].all(axis=1).T), self._stacking(ordinary)

    def _stacking(self, stacks: int) -> Pairs:
        barred = (self.no_stacking | self.no_entry[..., None])[:stacks, 1:]
        return _pairs(barred.all(axis=(0, 1))) if barred.size else frozenset()

    def _slots(self, part: Part) -> tuple[dict[tuple[int, int, int], Any], int]:
        """What each content of a slot adds to the least that the row's slots and rest can be."""
        if self.stopped():
            raise BuildStoppedError
        entries, least = part
        slots: dict[tuple[int, int, int], Any] = {}
        for (name, *indices), c in entries:
            if name in SLOT_TERMS:
                layer, stack, tier, *content = indices
                values = slots.setdefault((layer, stack, tier), np.zeros(self.shape[2] + 1, int))
                values[self._kinds(name, *content) if content else slice(-1)] += c
        for values in slots.values():
            least += int(values.min())
            values -= values.min()
        return slots, least

    def _kinds(self, name: str, number: int) -> list[int]:
        return [number] if name.endswith("_kind") else self.kinds_of[number]

    def _read_step(self, part: Part) -> None:
        slots, least = self._slots(part)
        lifting, dropping = np.zeros(self.shape, int), np.full(self.shape, least)
        moving = NEVER * np.eye(self.shape[0], dtype=int)
        for (name, _, *indices), c in part[0]:
            if name in ("lifts", "lifts_from"):
                lifting[tuple(indices)] += c
            elif name in ("drops", "drops_on", "active"):
                dropping[tuple(indices)] += c
            elif name == "moves":
                moving[tuple(indices)] += c
            elif name in ("carries", "carries_kind"):
                dropping[:, :, self._kinds(name, *indices)] += c
        for (is_after, stack, tier), values in slots.items():
            lifting[stack, tier] += values[-1] if is_after else values[:-1]
            dropping[stack, tier] += values[:-1] if is_after else values[-1]
        from_source = lifting.min(axis=1)[:, None] + moving[..., None]  # by source, target, kind
        to_target = dropping.min(axis=1)[None] + moving[..., None]
        self.no_move |= from_source + dropping.min(axis=1)[None] > 0
        self.no_lift |= lifting + to_target.min(axis=1)[:, None] > 0
        self._note_entries(dropping + from_source.min(axis=0)[:, None], slots)

    def _note_entries(self, entering: Any, slots: dict[tuple[int, int, int], Any]) -> None:
        """`entering` is the row's least value with a kind in a slot; the one below may add more."""
        self.no_entry |= entering > 0
        for stack, tier in {slot[1:] for slot in slots if slot[2] + 1 < self.shape[1]}:
            below = sum(slots[at, stack, tier][:-1] for at in (0, 1) if (at, stack, tier) in slots)
            self.no_stacking[stack, tier + 1] |= entering[stack, tier + 1, :, None] + below > 0


def _pairs(marked: Any) -> Pairs:
    return frozenset((first, second) for first, second in np.argwhere(marked).tolist())
