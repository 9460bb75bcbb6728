"""What each move costs, where the aim is less crane time or travel and not just fewer moves."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from cpmp_heuristics.compiler import inlined
from cpmp_heuristics.layout import MAX_STACKS, MAX_TIERS
from cpmp_heuristics.structs import Int64Array, Struct, inline

START = -1  # as the crane's place: it has made no move yet
UNLIMITED = 2**58


class PriceList(NamedTuple):
    """No trip costs more than two that add up to it, and no tier more than a lower one."""

    approach: Sequence[int]  # by stack: from the start to the first pick
    empty: Sequence[int]  # by distance in stacks
    loaded: Sequence[int]
    pick: Sequence[int]  # by tier, from 0
    drop: Sequence[int]
    unit: int  # the difference in cost that the heuristics weigh like one more move
    spare_moves: int  # a plan this much longer than the best may still be cheaper
    most_cost: int = UNLIMITED
    most_moves: int = UNLIMITED


class Prices(Struct):
    apply: bool  # otherwise every cost is 0
    approach: Int64Array = inline(MAX_STACKS)
    empty: Int64Array = inline(MAX_STACKS)
    loaded: Int64Array = inline(MAX_STACKS)
    pick: Int64Array = inline(MAX_TIERS + 2)  # by tier, from 1
    drop: Int64Array = inline(MAX_TIERS + 2)
    drops_up_to: Int64Array = inline(MAX_TIERS + 2)  # the sum of `drop` up to a tier
    # A container never moves twice in a row, unless some moves are barred: one move is cheaper.
    may_repeat: bool
    least_fetch: int  # the empty trip before any move but the first
    least_move: int
    usual_move: int
    per_unit: float
    spare_moves: int
    most_cost: int
    most_moves: int

    @classmethod
    def of(cls, prices: PriceList | None, may_repeat: bool) -> Self:
        if prices is None:
            return cls(most_cost=UNLIMITED, most_moves=UNLIMITED)
        least_fetch = 0 if may_repeat else prices.empty[1]
        parts = (prices.empty, prices.loaded, prices.pick, prices.drop)
        record = cls(
            apply=True,
            may_repeat=may_repeat,
            least_fetch=least_fetch,
            least_move=max(least_fetch + prices.loaded[1] + prices.pick[-1] + prices.drop[-1], 1),
            usual_move=sum(part[len(part) // 2] for part in parts),
            per_unit=1 / prices.unit,
            spare_moves=prices.spare_moves,
            most_cost=prices.most_cost,
            most_moves=prices.most_moves,
        )
        by_stack = {"approach": prices.approach, "empty": prices.empty, "loaded": prices.loaded}
        by_tier = {"pick": [0, *prices.pick], "drop": [0, *prices.drop]}
        for name, values in (by_stack | by_tier).items():
            getattr(record, name)[: len(values)] = values
        record.drops_up_to[:][:] = np.cumsum(record.drop[:])
        return record


@inlined
def fetch_price(prices: Prices, crane: int, source: int) -> int:
    return prices.approach[source] if crane == START else prices.empty[abs(source - crane)]
