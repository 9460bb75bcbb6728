"""The checks and the seeding that all generators share."""

import random
from typing import Any

from cpmp_models.errors import InputError, whole_number


def number_within(value: Any, name: str, lowest: int, highest: int, reason: str = "") -> int:
    number = whole_number(value, name, lowest)
    if number > highest:
        raise InputError(f"{name} must be at most {highest}{reason}, not {number}")
    return number


def seeded(seed: int, *purpose: object) -> random.Random:
    # Seeding with text keeps a negative seed apart from its opposite.
    return random.Random(repr((whole_number(seed, "the seed"), *purpose)))
