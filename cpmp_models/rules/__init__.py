"""Side conditions on plans. Each is written once, for the search, the models and the replay."""

from cpmp_models.rules.builtin import (
    AllowedMoves,
    AllowedStacks,
    Locked,
    MaxHeightDifference,
    MaxReach,
    NoHeavyOnLight,
    OnePriorityPerStack,
    StackHeights,
    Stacking,
    TargetLayout,
)
from cpmp_models.rules.rule import Rule

__all__ = [
    "AllowedMoves",
    "AllowedStacks",
    "Locked",
    "MaxHeightDifference",
    "MaxReach",
    "NoHeavyOnLight",
    "OnePriorityPerStack",
    "Rule",
    "StackHeights",
    "Stacking",
    "TargetLayout",
]
