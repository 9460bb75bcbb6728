"""How a pass of the beam search under rules chooses: its weights, and the heights it aims for."""

import random
from collections.abc import Mapping

import numpy as np

from cpmp_heuristics.layout import MAX_STACKS
from cpmp_heuristics.ruled.rulebook import Rulebook
from cpmp_heuristics.structs import FloatArray, Int32Array, Struct, external, inline


class Style(Struct):
    # Any final sizes between these are close enough to their neighbours'.
    low: Int32Array = inline(MAX_STACKS)
    high: Int32Array = inline(MAX_STACKS)
    fill_limit: Int32Array = inline(MAX_STACKS)  # the policy fills a stack no higher
    preference: FloatArray = inline(MAX_STACKS)  # a little noise, which varies the packing
    kind_in_turn: Int32Array = external()  # the order of packing
    turn_of: Int32Array = external()
    most_digs: int  # of one stack in a rollout
    packs_first: bool  # a child is also scored by a packing, and gives up what that digs out
    builds_by_tiers: bool
    fill_dearness: float
    park_dearness: float
    score_dearness: float  # of the moves made, beside that of the rollout
    # The cost of a fill.
    gap: float
    gap_room: float
    gap_last: float
    scarcity: float
    source_misplaced: float
    source_last: float
    source_well_placed: float
    source_top: float
    source_floor: float
    source_chain: float
    source_under: float
    source_dummy: float
    target_room: float
    target_low: float
    # The cost of landing during a dig: well placed, on a misplaced top, or spoiling a stack.
    fit: float
    fit_gap: float
    fit_scarcity: float
    park_floor: float
    park_dummy: float
    park_blocks: float
    park_above: float
    park_below: float
    park_misplaced: float
    park_room: float
    spoil: float
    spoil_top: float
    spoil_room: float
    # The cost of digging a stack.
    dig_misplaced: float
    dig_well_placed: float
    dig_deeper: float
    dig_useless: float
    dig_fixed: float
    dig_floor: float
    dig_bottom: float
    dig_top: float
    dig_sorted: float
    dig_again: float
    # The worth of ending a dig.
    stop: float
    stop_unfilled: float
    stop_too_large: float
    stop_shortfall: float
    stop_size: float
    stop_top: float
    stop_under: float
    # The packing and the builder.
    evict: float
    pack_scarcity: float
    pack_room: float
    pack_undo: float
    build_tier: float
    # A child's score, in moves.
    score_rollout: float
    score_bound: float
    score_waste: float
    score_dug: float
    score_unplaced: float
    score_unfinished: float


WEIGHTS = {
    "gap": -7.48, "gap_room": 15.76, "gap_last": 3.16, "scarcity": 20.0,
    "source_misplaced": 0.96, "source_last": 2.28, "source_well_placed": 0.82, "source_top": 6.48,
    "source_floor": -2.73, "source_chain": 1.7, "source_under": 1.67, "source_dummy": 3.5,
    "target_room": -0.69, "target_low": -2.0,
    "fit": -1.38, "fit_gap": 0.35, "fit_scarcity": 3.0,
    "park_floor": 1.97, "park_dummy": -3.04, "park_blocks": 6.47, "park_above": -0.96,
    "park_below": 0.96, "park_misplaced": 0.2, "park_room": 0.68,
    "spoil": 3.18, "spoil_top": 2.91, "spoil_room": 0.05,
    "dig_misplaced": 2.68, "dig_well_placed": 3.44, "dig_deeper": 1.0, "dig_useless": 10.0,
    "dig_fixed": 1.0, "dig_floor": 5.42, "dig_bottom": -1.97, "dig_top": -0.16,
    "dig_sorted": -0.12, "dig_again": 3.72,
    "stop": 1.8, "stop_unfilled": -0.92, "stop_too_large": -0.25, "stop_shortfall": -2.1,
    "stop_size": 0.53, "stop_top": 7.68, "stop_under": -3.69,
    "evict": 0.5, "pack_scarcity": 2.0, "pack_room": 0.2, "pack_undo": 0.5, "build_tier": 0.5,
    "score_rollout": 0.7, "score_bound": 3.0, "score_waste": 0.5, "score_dug": 0.5,
    "score_unplaced": 2.0, "score_unfinished": 3.0,
    "fill_dearness": 10.0, "park_dearness": 10.0, "score_dearness": 2.5,
    "most_digs": 1,
}  # fmt: skip


def restyle(style: Style, book: Rulebook, weights: Mapping[str, float], rng: random.Random) -> None:
    style.assign(**weights)
    stacks = book.stacks
    low, high = _height_band(book, rng)
    style.low[:stacks][:], style.high[:stacks][:] = low, high
    style.fill_limit[:stacks][:] = high
    style.preference[:stacks][:] = [0.01 * rng.random() for _ in range(stacks)]
    order = np.lexsort((-book.worth[1:], -book.rank[1:])).astype(np.int32)
    style.kind_in_turn = order + 1
    style.turn_of = np.concatenate([[0], np.argsort(order)]).astype(np.int32)
    free = int(book.ceiling[:].sum() - book.filler[:].sum()) - book.containers
    style.builds_by_tiers = free < book.height


def _height_band(book: Rulebook, rng: random.Random) -> tuple[list[int], list[int]]:
    """Level sizes that hold the containers, widened at random as far as the steps allow."""
    stacks = range(book.stacks)
    lowest, highest = book.lowest[: book.stacks].tolist(), book.highest[: book.stacks].tolist()
    if book.has_target or not book.has_steps:
        return lowest, highest
    filler, step = book.filler[: book.stacks].tolist(), book.step[: book.stacks].tolist()

    def slack(stack: int, size: int, others: list[int]) -> bool:
        return all(
            abs(size - filler[stack] - others[other] + filler[other]) <= step[min(stack, other)]
            for other in (stack - 1, stack + 1)
            if 0 <= other < book.ordinary and stack < book.ordinary
        )

    low = list(lowest)
    for _ in range(book.containers - sum(low) + sum(filler)):
        growing = [s for s in stacks if low[s] < highest[s]]
        growing = [s for s in growing if slack(s, low[s] + 1, low)] or growing
        if growing:
            low[min(growing, key=lambda s: (low[s] - filler[s], rng.random()))] += 1
    high, mean = list(low), book.containers / book.ordinary
    floor = np.floor(mean - min(step) / 2 + rng.uniform(0.3, 0.9))
    changed = True
    while changed:
        changed = False
        for stack in stacks:
            lower, higher = low[stack] - 1, high[stack] + 1
            if lower >= max(lowest[stack], floor + filler[stack]) and slack(stack, lower, high):
                low[stack], changed = lower, True
            within = higher <= min(highest[stack], floor + filler[stack] + step[stack])
            if within and slack(stack, higher, low):
                high[stack], changed = higher, True
    return low, high
