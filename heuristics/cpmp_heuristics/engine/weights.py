"""The weights of the rollout policy. experiments/tune_rollout.py fits them on generated bays."""

from collections.abc import Mapping

from cpmp_heuristics.layout import MAX_TIERS, Layout
from cpmp_heuristics.structs import Int32Array, Struct, inline

WIDE = 31  # a bay with more stacks than this is wide
LARGEST_WEIGHT = 20
UNIT = 8192  # a weight of 1; a cost must stay below 2**22

KINDS = ("roomy", "crowded", "tall", "wide")  # of bay; each weight has a value for each

# These multiply a count, or a condition.
COUNT_WEIGHTS = {
    "source_misplaced": (0.48, 1.39, 0.52, 1.54),
    "source_last": (0.21, -0.58, 3.71, 1.90),
    "source_second": (-0.16, -1.78, 1.65, 0.62),
    "source_well_placed": (0.57, 2.11, 0.34, 0.62),
    "source_chain": (0.50, 1.23, 2.21, 0.80),
    "source_dummy": (3.46, 0.55, 2.89, 1.56),
    "target_room": (-1.12, -1.51, -1.98, 0.05),
    "spoil": (1.31, 2.33, 0.55, 6.81),
    "spoil_room": (0.28, -2.05, 0.30, 4.10),
    "park_misplaced": (0.15, 0.25, 0.04, 0.05),
    "park_room": (0.50, -1.14, 0.02, 1.51),
    "park_dummy": (-3.69, 0.10, -0.26, -2.73),
    "park_blocks": (5.91, 9.96, 7.82, 0.10),
    "fit": (-1.90, 2.75, -1.12, -3.43),
    "dig_misplaced": (2.25, 2.20, 4.31, 2.35),
    "dig_well_placed": (3.50, 1.62, 6.99, 3.06),
    "dig_sorted": (-0.07, -0.89, 3.80, -0.88),
    "dig_again": (11.86, -10.60, 9.82, 7.81),
    "stop": (0.43, 2.29, 0.38, -2.17),
    "stop_unfilled": (-1.50, -0.86, -1.44, -0.19),
    "stop_too_large": (-0.85, -2.08, -1.23, -0.35),
    "stop_size": (3.18, 3.04, 2.92, 2.07),
}
# These multiply a priority, as a fraction of the largest.
PRIORITY_WEIGHTS = {
    "gap": (0.12, 2.50, -2.50, -0.61),
    "gap_room": (9.95, 11.10, 12.16, 10.05),
    "gap_last": (-3.64, -6.11, 2.68, 2.25),
    "source_top": (5.87, -5.61, 4.70, 5.17),
    "source_floor": (-1.50, -1.71, -1.25, -1.56),
    "source_under": (0.12, -1.66, 1.44, 0.59),
    "park_floor": (3.67, 1.24, 1.51, 3.28),
    "spoil_top": (1.39, 7.61, 4.24, -0.65),
    "park_above": (1.00, 2.97, 2.78, -0.78),
    "park_below": (2.24, 6.66, 5.81, -3.18),
    "fit_gap": (0.37, -3.35, 0.64, 1.02),
    "dig_floor": (3.78, -3.69, 2.29, 4.57),
    "dig_bottom": (-2.11, 4.18, -0.36, -1.79),
    "dig_under_floor": (-0.94, -4.42, 1.33, -0.54),
    "dig_top": (1.34, -2.72, 2.05, 0.47),
    "stop_shortfall": (-1.46, -1.86, -2.24, -0.73),
    "stop_top": (5.95, 4.18, 6.82, 8.50),
    "stop_under": (-1.67, -3.42, 1.49, -3.58),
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


def kind_of(layout: Layout) -> str:
    free = layout.stacks * layout.height - layout.containers
    if free <= layout.height and layout.ordinary == layout.stacks:
        return "crowded"
    if layout.stacks > WIDE:
        return "wide"
    return "tall" if layout.height >= 9 and free <= 3 * layout.height else "roomy"


def policy_for(layout: Layout) -> dict[str, float]:
    column = KINDS.index(kind_of(layout))
    return {name: values[column] for name, values in (COUNT_WEIGHTS | PRIORITY_WEIGHTS).items()}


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
