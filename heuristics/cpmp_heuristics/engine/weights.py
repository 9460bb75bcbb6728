"""The weights of the rollout policy."""

from collections.abc import Mapping

from cpmp_heuristics.layout import MAX_TIERS, Layout
from cpmp_heuristics.structs import Int32Array, Struct, inline

UNIT = 8192

class Weights(Struct):
    gap_by_room: Int32Array = inline(MAX_TIERS + 1)
    source_by_misplaced: Int32Array = inline(MAX_TIERS + 1)
    source_well_placed: int
    source_top: int
    source_floor: int
    source_chain: int
    source_under: int
    source_dummy: int
    target_room: int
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
    fit: int
    fit_gap: int
    dig_misplaced: int
    dig_well_placed: int
    dig_floor: int
    dig_bottom: int
    dig_under_floor: int
    dig_top: int
    dig_sorted: int
    dig_again: int
    stop: int
    stop_unfilled: int
    stop_too_large: int
    stop_shortfall: int
    stop_size: int
    stop_top: int
    stop_under: int
    stop_again: int


PER_PRIORITY = set("source_top source_floor source_under park_floor spoil_top park_above park_below fit_gap dig_floor dig_bottom dig_under_floor dig_top stop_shortfall stop_top stop_under".split())
POLICIES = [{'gap': -7.48, 'gap_room': 15.76, 'gap_last': 3.16, 'source_misplaced': 0.96, 'source_last': 2.28, 'source_second': 0.22, 'source_well_placed': 0.82, 'source_top': 6.48, 'source_floor': -2.73, 'source_chain': 1.7, 'source_under': 1.67, 'source_dummy': 3.5, 'target_room': -0.69, 'park_floor': 1.97, 'spoil': 3.18, 'spoil_top': 2.91, 'spoil_room': 0.05, 'park_misplaced': 0.2, 'park_room': 0.68, 'park_dummy': -3.04, 'park_above': -0.96, 'park_blocks': 6.47, 'park_below': 0.96, 'fit': -1.38, 'fit_gap': 0.35, 'dig_misplaced': 2.68, 'dig_well_placed': 3.44, 'dig_floor': 5.42, 'dig_bottom': -1.97, 'dig_under_floor': -0.15, 'dig_top': -0.16, 'dig_sorted': -0.12, 'dig_again': 3.72, 'stop': 1.18, 'stop_unfilled': -0.92, 'stop_too_large': -0.25, 'stop_shortfall': -2.1, 'stop_size': 0.53, 'stop_top': 7.68, 'stop_under': -3.69, 'stop_again': 0.62}]


def scaled_weights(policy: Mapping[str, float], layout: Layout) -> Weights:
    per_priority = UNIT / (layout.priorities + 1)
    weights = Weights()
    for name, weight in policy.items():
        if name in Weights.fields:
            setattr(weights, name, round(weight * (per_priority if name in PER_PRIORITY else UNIT)))
    for count in range(layout.height + 1):
        gap = policy["gap"] + policy["gap_room"] * min(count, 8) + policy["gap_last"] * (count == 1)
        weights.gap_by_room[count] = round(gap * per_priority)
        source = policy["source_misplaced"] * count + policy["source_last"] * (count == 1) + policy["source_second"] * (count == 2)
        weights.source_by_misplaced[count] = round(source * UNIT)
    return weights
