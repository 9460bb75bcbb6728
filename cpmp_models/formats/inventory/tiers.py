"""How a yard names its tiers: from 1, from 0, by letters, in steps of two, or by a list."""

import string
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from cpmp_models.bay import MAX_TIERS
from cpmp_models.errors import InputError
from cpmp_models.formats.files import parse_whole_number
from cpmp_models.formats.inventory.labels import LabelKey, expand_labels, label_key


@dataclass(frozen=True)
class Tiers:
    """The labels of the tiers, from the ground up."""

    labels: tuple[str, ...]

    @classmethod
    def counting(cls, first: int, step: int = 1, width: int = 1) -> "Tiers":
        return cls(tuple(f"{first + step * index:0{width}}" for index in range(MAX_TIERS)))

    @classmethod
    def given(cls, tiers: str | Iterable[str | int]) -> "Tiers":
        """From "A-E", "0,1" or "02,04". Labels that count evenly are continued."""
        labels = expand_labels(tiers, "--tiers", MAX_TIERS)
        if len(labels) < 2:
            raise InputError(
                "--tiers takes the labels of the lowest tiers: at least two, as in 0,1 or A-E"
            )
        if all(label.isdecimal() and len(label) < 10 for label in labels):
            steps = {int(upper) - int(lower) for lower, upper in pairwise(labels)}
            if len(steps) == 1 and min(steps) > 0:
                return cls.counting(int(labels[0]), min(steps), len(labels[0]))
        for alphabet in (string.ascii_uppercase, string.ascii_lowercase):
            if labels == tuple(alphabet[: len(labels)]):
                return cls(tuple(alphabet))
        return cls(labels)

    @cached_property
    def _levels(self) -> dict[LabelKey, int]:
        return {label_key(label): level for level, label in enumerate(self.labels, 1)}

    @cached_property
    def _consecutive(self) -> bool:
        return [parse_whole_number(label) for label in self.labels[:2]] in ([0, 1], [1, 2])

    @property
    def from_one(self) -> bool:
        return self._consecutive and self.level("1") == 1

    def level(self, label: str) -> int:
        """Counted from 1; 0 for a label that is not a tier."""
        return self._levels.get(label_key(label), 0)

    def in_orders(self, level: int) -> int | str:
        """A number where the tiers are plain numbers, and otherwise the label."""
        label = self.labels[level - 1]
        return int(label) if self._consecutive and label.isdecimal() else label

    def __str__(self) -> str:
        return ", ".join(self.labels[:3]) + " and so on" * (len(self.labels) > 3)


FROM_ONE = Tiers.counting(1)


def lettered_tiers(labels: Sequence[str]) -> Tiers | None:
    letters = [label for label in labels if len(label) == 1 and label in string.ascii_letters]
    if 2 * len(letters) <= len(labels):
        return None
    lower = all(map(str.islower, letters))
    return Tiers(tuple(string.ascii_lowercase if lower else string.ascii_uppercase))


def numbered_tiers(stacks: Collection[Sequence[str]]) -> Tiers:
    """The numbering that the tiers of nearly all these stacks show. In doubt, from 1."""
    numbers = [[int(t) for t in stack if t.isdecimal() and len(t) < 4] for stack in stacks]
    lowest = Counter(min(stack) for stack in numbers if stack)
    used = Counter(number for stack in numbers for number in stack)
    padded = any(len(tier) == 2 and tier[0] == "0" for stack in stacks for tier in stack)
    width = 2 if padded else 1
    if 2 * lowest[0] > lowest.total():
        first = 0
    elif 5 * lowest[2] > 4 * lowest.total():
        first = 2
    else:
        return Tiers.counting(1, 1, width)
    odd = sum(count for number, count in used.items() if number % 2)
    if 20 * odd <= used.total() and used[first + 2]:
        return Tiers.counting(first, 2, width)
    return Tiers.counting(0 if first == 0 else 1, 1, width)
