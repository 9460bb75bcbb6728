"""Side conditions on plans. Each is written once, and works in `cpsat`, `mip` and the replay."""

from cpmp_models.rules.builtin import (
    Locked,
    MaxHeightDifference,
    OnePriorityPerStack,
    StackHeights,
    TargetLayout,
)
from cpmp_models.rules.rule import Rule

__all__ = [
    "Locked",
    "MaxHeightDifference",
    "OnePriorityPerStack",
    "Rule",
    "StackHeights",
    "TargetLayout",
]
