"""The rules' tables, as kernels read them.

Kinds count from 1, by rising priority. Kind 0 is the ground, and the filler that makes a low
stack as tall as the others: the bounds for a bay without rules then hold unchanged.
"""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from cpmp_heuristics.compiler import inlined
from cpmp_heuristics.compiler.vectors import WIDTH
from cpmp_heuristics.layout import MAX_STACKS
from cpmp_heuristics.ruled.prices import PriceList, Prices, fetch_price
from cpmp_heuristics.structs import (
    FloatArray,
    Int8Array,
    Int16Array,
    Int32Array,
    Struct,
    external,
    inline,
)

GROUND = 0
# What a kind may do in a place: be dropped there; end there by the rules; end there well placed.
DROP, END, WELL = 1, 2, 4
FINAL = DROP | WELL  # a last move
ANYTHING = DROP | END | WELL
MOST_PROBED_KINDS = 256  # the work on the supply bound's tables grows with the kinds cubed
FAR = MAX_STACKS

Pairs = Collection[tuple[int, int]]
Flags = NDArray[np.bool_]


class RuledBay(NamedTuple):
    """A bay by kinds, counted from 0, with the pairs that its rules forbid."""

    start: Sequence[Sequence[int]]  # dummy stacks included
    ordinary: int
    height: int
    priorities: Sequence[int]  # by kind, rising
    heights: Sequence[int]
    immovable: Sequence[int]
    classes: Sequence[int]
    steps: Sequence[int]  # the largest final difference in height between a stack and the next
    target: Sequence[Sequence[int]] | None  # priorities
    ends_sorted: bool
    barred_drop_stacks: Pairs
    barred_end_stacks: Pairs
    barred_drop_stacking: Pairs
    barred_end_stacking: Pairs
    barred_moves: Pairs
    prices: PriceList | None = None
    target_kinds: Sequence[Sequence[int]] | None = None  # if the target gives kinds as well


class Rulebook(Struct):
    prices: Prices
    kinds: int  # the ground included
    stacks: int
    ordinary: int
    height: int
    containers: int  # without the filler
    has_target: bool
    has_steps: bool
    has_drop_stacking: bool
    priority_decides: bool  # where a container may end depends on its priority alone
    on_slot: Int8Array = external()  # by stack, tier and kind; the tier above a full stack is 0
    on_kind: Int8Array = external()  # by lower and upper kind
    hops: Int16Array = external()  # by source and target: the fewest moves between them
    rank: Int32Array = external()  # by kind: its priority from 1, as the opening bound takes it
    filler: Int32Array = inline(MAX_STACKS)
    fixed: Int32Array = inline(MAX_STACKS)  # tiers that never move, the filler included
    ceiling: Int32Array = inline(MAX_STACKS)  # the largest size at any time, likewise
    lowest: Int32Array = inline(MAX_STACKS)  # final sizes, the filler included
    highest: Int32Array = inline(MAX_STACKS)
    step: Int32Array = inline(MAX_STACKS)
    stack_class: Int32Array = inline(MAX_STACKS)
    # The supply bound's tables. Each row has `probes` entries; 0 means that the bound is not used.
    probes: int
    bears: Int16Array = external()  # by lower kind: -1 for each kind that can end anywhere above
    hosts: Int16Array = external()  # by stack: -1 for each kind that can end on it
    crowds: Int16Array = external()  # by kind: 1 for each kind that can end wherever it can
    # For the heuristics, from 0 to 1. Without rules the first two are both a kind's priority.
    lateness: FloatArray = external()
    worth: FloatArray = external()  # the share of the containers that could end on it
    scarcity: FloatArray = external()  # by stack and kind: how much others need that stack more

    @classmethod
    def of(cls, bay: RuledBay) -> Self:
        stacks, kinds = len(bay.start), len(bay.priorities) + 1
        counts = np.bincount([k + 1 for stack in bay.start for k in stack], minlength=kinds)
        values = sorted(set(bay.priorities))
        rank_of = {value: number for number, value in enumerate(values, 1)}
        rank = np.array([len(values) + 1, *map(rank_of.__getitem__, bay.priorities)], np.int32)
        book = cls(
            prices=Prices.of(bay.prices, may_repeat=bool(bay.barred_moves)),
            kinds=kinds,
            stacks=stacks,
            ordinary=bay.ordinary,
            height=bay.height,
            containers=counts.sum(),
            has_target=bay.target is not None,
            has_steps=min(bay.steps) < bay.height,
            has_drop_stacking=bool(bay.barred_drop_stacking),
            hops=_hops(stacks, bay.barred_moves).ravel(),
            lateness=rank / rank[GROUND],
            rank=rank if bay.ends_sorted else np.where(np.arange(kinds), 1, 2).astype(np.int32),
        )
        on_stack = _permissions((kinds, stacks), bay.barred_drop_stacks, bay.barred_end_stacks, 0).T
        on_stack[bay.ordinary :] &= DROP
        on_kind = _permissions(
            (kinds, kinds), bay.barred_drop_stacking, bay.barred_end_stacking, 1
        ).T.copy()
        if bay.ends_sorted:
            on_kind[rank[:, None] < rank] &= ~WELL
        book._set_sizes(bay, np.any(on_stack[:, 1:] & END, axis=1))
        on_slot = np.zeros((stacks, bay.height + 2, kinds), np.int8)
        for stack, ground in enumerate(book.filler[:stacks].tolist()):
            on_slot[stack, ground + 1 : ground + 1 + bay.heights[stack]] = on_stack[stack]
            on_slot[stack, book.highest[stack] + 1 :] &= DROP
            wanted = bay.target[stack] if bay.target and stack < bay.ordinary else ()
            for tier, priority in enumerate(wanted, ground + 1):
                on_slot[stack, tier, rank != rank_of[priority]] &= DROP
        for stack, wanted in enumerate(bay.target_kinds or ()):
            for tier, kind in enumerate(wanted, book.filler[stack] + 1):
                on_slot[stack, tier, np.arange(kinds) != kind + 1] &= DROP
        book.assign(on_slot=on_slot.ravel(), on_kind=on_kind.ravel())
        bans = (bay.barred_drop_stacks, bay.barred_end_stacks, bay.barred_drop_stacking)
        by_kind = any(bans) or bay.barred_end_stacking or bay.target is not None
        book.priority_decides = not by_kind and kinds == len(values) + 1
        hosts = (on_slot & FINAL == FINAL).any(axis=1)
        book._set_probes(hosts, on_kind & FINAL == FINAL)
        book._set_guides(hosts, on_kind & FINAL == FINAL, counts)
        return book

    def _set_sizes(self, bay: RuledBay, may_hold_any: Flags) -> None:
        """A stack that must end empty supplies no slots anyway, and needs no filler."""
        stacks = self.stacks
        filler = np.where(may_hold_any, bay.height - np.array(bay.heights), 0)
        lowest, highest = list(bay.immovable), np.where(may_hold_any, bay.heights, 0).tolist()
        if bay.target is not None:
            lowest = [*map(len, bay.target), *[0] * (stacks - bay.ordinary)]
            highest = list(map(min, lowest, highest))
        elif self.has_steps:
            lowest, highest = _narrowed(lowest, highest, bay.steps, self.containers)
        self.filler[:stacks][:] = filler
        self.fixed[:stacks][:] = filler + bay.immovable
        self.ceiling[:stacks][:] = filler + bay.heights
        self.lowest[:stacks][:] = filler + lowest
        self.highest[:stacks][:] = filler + highest
        self.step[:stacks][:] = bay.steps
        self.stack_class[:stacks][:] = bay.classes

    def _set_probes(self, hosts: Flags, carries: Flags) -> None:
        probed = not (self.priority_decides or self.has_target or self.kinds > MOST_PROBED_KINDS)
        self.probes = self.kinds + -self.kinds % WIDTH if probed else 0
        bears = crowds = carries
        if probed:
            bears = carries & (np.arange(self.kinds) != GROUND)
            while not np.array_equal(longer := bears | bears @ bears, bears):
                bears = longer
            places = np.vstack([hosts, bears])
            crowds = ~(places.T @ ~places)
        self.assign(
            bears=-self._in_rows(bears), hosts=-self._in_rows(hosts), crowds=self._in_rows(crowds)
        )

    def _in_rows(self, table: Flags) -> NDArray[np.int16]:
        rows = np.zeros((len(table), max(self.probes, 1)), np.int16)
        if self.probes:
            rows[:, 1 : self.kinds] = table[:, 1:]
        return rows.ravel()

    def _set_guides(self, hosts: Flags, carries: Flags, counts: NDArray[Any]) -> None:
        self.worth = (carries * counts).sum(axis=1) / (self.containers + 1)
        self.worth[GROUND] = 1
        # Spread each container evenly over the slots that it could end in. A stack's load is then
        # high where many have little choice, and a container with a wider choice should stay off.
        room = np.maximum(self.highest[: self.stacks] - self.fixed[: self.stacks], 0)
        choice = np.maximum((hosts * room[:, None]).sum(axis=0), 1)
        load = (hosts * (counts / choice)).sum(axis=1)[:, None]
        self.scarcity = np.maximum(load - np.where(hosts, load, np.inf).min(axis=0), 0).ravel()


def _permissions(shape: tuple[int, int], drop: Pairs, end: Pairs, offset: int) -> NDArray[np.int8]:
    """By kind, then by stack or, with an `offset` of 1, by lower kind."""
    table = np.full(shape, ANYTHING, np.int8)
    for pairs, left in ((drop, END | WELL), (end, DROP)):
        kind, place = np.array(list(pairs), np.int64).reshape(-1, 2).T
        table[kind + 1, place + offset] &= left
    return table


def _hops(stacks: int, barred: Pairs) -> NDArray[np.int16]:
    hops = 1 - np.eye(stacks, dtype=np.int16)
    for move in barred:
        hops[move] = FAR
    for between in range(stacks if barred else 0):
        np.minimum(hops, hops[:, [between]] + hops[[between]], out=hops)
    return hops


def _narrowed(
    lowest: list[int], highest: list[int], steps: Sequence[int], containers: int
) -> tuple[list[int], list[int]]:
    """The final heights that each stack can have, given its neighbours' and the total."""
    position = np.concatenate([[0], np.cumsum(steps[:-1])])
    apart = abs(position[:, None] - position)
    low, high = (lowest - apart).max(axis=1), (highest + apart).min(axis=1)
    for stack, reach in enumerate(apart):
        while high[stack] > low[stack] and np.maximum(low, high[stack] - reach).sum() > containers:
            high[stack] -= 1
        while low[stack] < high[stack] and np.minimum(high, low[stack] + reach).sum() < containers:
            low[stack] += 1
    return low.tolist(), high.tolist()


@inlined
def permitted(book: Rulebook, kind: int, stack: int, below: int, lower: int) -> int:
    """What a kind may do on the kind `lower`, with `below` tiers under it, as bits."""
    slot = stack * (book.height + 2) + below + 1
    return book.on_slot[slot * book.kinds + kind] & book.on_kind[lower * book.kinds + kind]


@inlined
def may_move(book: Rulebook, source: int, target: int) -> bool:
    return book.hops[source * book.stacks + target] == 1


@inlined
def price(book: Rulebook, size: Int16Array, crane: int, source: int, target: int) -> int:
    """Of a move, with the crane's empty trip to it, between stacks of these sizes."""
    prices = book.prices
    return (
        fetch_price(prices, crane, source)
        + prices.pick[size[source] - book.filler[source]]
        + prices.loaded[abs(target - source)]
        + prices.drop[size[target] + 1 - book.filler[target]]
    )


@inlined
def unevenness(book: Rulebook, size: Int16Array) -> int:
    """0 if neighbours are close enough in height; else the sum of their squared excesses."""
    total = 0
    for left in range(book.ordinary - 1 if book.has_steps else 0):
        difference = size[left] - book.filler[left] - size[left + 1] + book.filler[left + 1]
        excess = max(abs(difference) - book.step[left], 0)
        total += excess * excess
    return total
