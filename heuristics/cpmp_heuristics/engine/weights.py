"""The weights of the rollout policy. experiments/tune_rollout.py fits them on generated bays."""

from collections.abc import Mapping

from cpmp_heuristics.layout import MAX_TIERS, Layout
from cpmp_heuristics.structs import Int32Array, Struct, inline

UNIT = 8192  # a weight of 1; a cost must stay below 2**22

# Each weight has two values: for a roomy bay, and for one with a stack's worth of room at most.
# These multiply a count, or a condition.
COUNT_WEIGHTS = {
    "source_misplaced": (0.96, 0.28),
    "source_last": (2.28, 2.49),
    "source_second": (0.22, 0.64),
    "source_well_placed": (0.82, 0.17),
    "source_chain": (1.7, 1.58),
    "source_dummy": (3.5, 0),
    "target_room": (-0.69, -5.73),
    "spoil": (3.18, -1.11),
    "spoil_room": (0.05, 1.52),
    "park_misplaced": (0.2, -0.08),
    "park_room": (0.68, 0.61),
    "park_dummy": (-3.04, 0),
    "park_blocks": (6.47, 7.22),
    "fit": (-1.38, -10.45),
    "dig_misplaced": (2.68, 2.25),
    "dig_well_placed": (3.44, 4.06),
    "dig_sorted": (-0.12, 5.84),
    "dig_again": (3.72, 13.2),
    "stop": (1.80, -0.93),
    "stop_unfilled": (-0.92, -1.78),
    "stop_too_large": (-0.25, -0.37),
    "stop_size": (0.53, 0.43),
}
# These multiply a priority, as a fraction of the largest.
PRIORITY_WEIGHTS = {
    "gap": (-7.48, -14.05),
    "gap_room": (15.76, 12.8),
    "gap_last": (3.16, 1.61),
    "source_top": (6.48, 20.0),
    "source_floor": (-2.73, -1.37),
    "source_under": (1.67, 1.18),
    "park_floor": (1.97, 0.25),
    "spoil_top": (2.91, 6.08),
    "park_above": (-0.96, 20.0),
    "park_below": (0.96, 3.05),
    "fit_gap": (0.35, 2.57),
    "dig_floor": (5.42, -0.52),
    "dig_bottom": (-1.97, -2.49),
    "dig_under_floor": (-0.15, 1.52),
    "dig_top": (-0.16, -5.04),
    "stop_shortfall": (-2.1, 6.43),
    "stop_top": (7.68, 9.06),
    "stop_under": (-3.69, -0.38),
}


class Weights(Struct):
    """The policy in whole numbers, for one bay. A stack's floor is its top well-placed priority."""

    gap_by_room: Int32Array = inline(MAX_TIERS + 1)
    source_by_misplaced: Int32Array = inline(MAX_TIERS + 1)
    # The cost of a fill, by its source and target.
    source_well_placed: int
    source_top: int
    source_floor: int
    source_chain: int
    source_under: int
    source_dummy: int
    target_room: int
    # The cost of landing misplaced, on a misplaced top or spoiling a sorted stack.
    park_floor: int
    spoil: int
    spoil_top: int
    spoil_room: int
    park_misplaced: int
    park_room: int
    park_dummy: int
    park_above: int
    park_blocks: int
    park_below: int
    # The cost of landing well during a dig.
    fit: int
    fit_gap: int
    # The cost of digging a stack.
    dig_misplaced: int
    dig_well_placed: int
    dig_floor: int
    dig_bottom: int
    dig_under_floor: int
    dig_top: int
    dig_sorted: int
    dig_again: int
    # The worth of ending a dig.
    stop: int
    stop_unfilled: int
    stop_too_large: int
    stop_shortfall: int
    stop_size: int
    stop_top: int
    stop_under: int


def policy_for(layout: Layout) -> dict[str, float]:
    free = layout.stacks * layout.height - layout.containers
    crowded = free <= layout.height and layout.ordinary == layout.stacks
    return {name: values[crowded] for name, values in (COUNT_WEIGHTS | PRIORITY_WEIGHTS).items()}


def scaled_weights(layout: Layout, policy: Mapping[str, float]) -> Weights:
    scaled = {
        name: weight * UNIT / (layout.priorities + 1 if name in PRIORITY_WEIGHTS else 1)
        for name, weight in policy.items()
    }
    weights = Weights(**{name: round(scaled[name]) for name in scaled if name in Weights.fields})
    for count in range(layout.height + 1):
        weights.gap_by_room[count] = round(
            scaled["gap"] + scaled["gap_room"] * min(count, 8) + scaled["gap_last"] * (count == 1)
        )
        weights.source_by_misplaced[count] = round(
            scaled["source_misplaced"] * count
            + scaled["source_last"] * (count == 1)
            + scaled["source_second"] * (count == 2)
        )
    return weights
