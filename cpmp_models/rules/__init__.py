"""Side conditions on plans. The search, the models and the replay all obey the built-in ones."""

from cpmp_models.rules.builtin.attributes import AllowedStacks, NoHeavyOnLight, Stacking
from cpmp_models.rules.builtin.layout import (
    Locked,
    MaxHeightDifference,
    OnePriorityPerStack,
    StackHeights,
    TargetLayout,
)
from cpmp_models.rules.builtin.reach import AllowedMoves, MaxReach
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
