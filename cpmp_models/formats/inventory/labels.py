"""A yard's labels: which spellings are the same, their order, and the rows that a bay has."""

import re
import reprlib
import string
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from itertools import pairwise

from cpmp_models.errors import InputError, whole_number
from cpmp_models.formats.files import parse_whole_number

LabelKey = tuple[str | int, ...]
_NUMBERED = re.compile(r"(\D*)(\d{1,9})")


def tidy_label(text: str) -> str:
    """A spreadsheet's "3.0" is the label 3, but "03" stays as the yard writes it."""
    if text.isdigit() or (number := parse_whole_number(text)) is None or text[1:].isdigit():
        return text
    return str(number)


@lru_cache(maxsize=2**14)
def label_key(label: str) -> LabelKey:
    """Equal for "1" and "01", or "a" and "A". Sorts "R2" before "R10", and "Z" before "AA"."""
    parts = re.split(r"(\d{1,18})", label.casefold())
    key = (int(part) if index % 2 else part.strip() for index, part in enumerate(parts))
    return (label.isalpha() and len(label) > 1, *key)


def given_rows(rows: int | str | Iterable[str | int], most: int) -> int | tuple[str, ...]:
    """The number of rows, or their labels from a list, from "A,B,C" or from "A-F"."""
    if isinstance(rows, str) and (number := parse_whole_number(rows.strip())) is not None:
        rows = number
    if not isinstance(rows, Iterable):
        count = whole_number(rows, "the number of rows", minimum=1)
        _check_count(count, "--rows", most)
        return count
    labels = expand_labels(rows, "--rows", most)
    if not labels:
        raise InputError("--rows needs a label for each row")
    if any(map(is_lane, labels)):
        raise InputError("the truck lane is not one of the --rows: add it with --dummy-stacks 1")
    return labels


def expand_labels(given: str | Iterable[str | int], what: str, most: int) -> tuple[str, ...]:
    """The labels in a list, in "A,B,C" or in "A-F"."""
    if isinstance(given, str):
        given = [label for part in given.split(",") for label in _expand(part.strip(), what, most)]
    if not isinstance(given, Iterable):
        raise InputError(f"{what} takes labels, as in A-F or 1,3,5, not {reprlib.repr(given)}")
    labels = tuple(str(label).strip() for label in given)
    _check_count(len(labels), what, most)
    if not all(labels) or len(set(map(label_key, labels))) < len(labels):
        raise InputError(f"{what} needs each label once: not {reprlib.repr(labels)}")
    return labels


def is_lane(label: str) -> bool:
    """Whether work orders could not tell this row from the truck lane."""
    return label.casefold().rstrip(string.digits) == "lane" and label[4:] != "1"


def lane_names(count: int) -> list[str]:
    return [f"lane{number}" if number > 1 else "lane" for number in range(1, count + 1)]


def lane_number(label: str) -> int:
    """Which lane a row's label names, counted from 1; 0 for an ordinary row."""
    return int(label[4:8] or 1) if is_lane(label) else 0


def listed_labels(labels: Sequence[str]) -> str:
    shown = labels if len(labels) <= 12 else [*labels[:3], "...", labels[-1]]
    return ", ".join(label[:20] for label in shown)


def _check_count(count: int, what: str, most: int) -> None:
    if count > most:
        raise InputError(f"{what} gives {count} labels; at most {most} are supported")


def _expand(part: str, what: str, most: int) -> list[str]:
    if match := re.fullmatch(r"(\D*)(\d{1,9})-\1(\d{1,9})", part):
        prefix, first, last = match.groups()
        _check_count(abs(int(last) - int(first)) + 1, what, most)
        width = min(len(first), len(last))
        return [f"{prefix}{number:0{width}}" for number in _through(int(first), int(last))]
    if re.fullmatch(r"[A-Z]-[A-Z]|[a-z]-[a-z]", part):
        return [chr(code) for code in _through(ord(part[0]), ord(part[2]))]
    return [part]


def _through(first: int, last: int) -> range:
    return range(first, last + 1) if first <= last else range(first, last - 1, -1)


def counted_rows(count: int, seen: Collection[str]) -> list[str]:
    """The labels of `count` rows, in the style of those `seen`. Fewer if they follow no style."""
    keys = set(map(label_key, seen))

    def matches(labels: Sequence[str]) -> int:
        return len(keys.intersection(map(label_key, labels)))

    ordered = sorted(seen, key=label_key)
    usual = max(_usual_sequences(count, seen), key=matches)
    if len(seen) == count and _evenly_spaced(ordered):
        return ordered
    # One or two labels cannot show a style of their own.
    fits = 2 * matches(usual) > len(seen) or (matches(usual) > 0 and len(seen) <= 2 < count)
    return usual if fits or len(seen) > count else ordered


def _evenly_spaced(labels: Sequence[str]) -> bool:
    """As 2, 3, 4 and 1, 3, 5 are."""
    numbers = [int(match[2]) for match in map(_NUMBERED.fullmatch, labels) if match]
    return len(numbers) == len(labels) and {b - a for a, b in pairwise(numbers)} in ({1}, {2})


def _usual_sequences(count: int, seen: Collection[str]) -> list[list[str]]:
    """1, 2, 3 or 0, 1, 2, with each prefix and padding in use; and A, B, C."""
    widths = {"": 1}
    for match in filter(None, map(_NUMBERED.fullmatch, sorted(seen)[:count])):
        prefix, digits = match.groups()
        padded = len(digits) if digits.startswith("0") else 1
        widths[prefix] = max(widths.get(prefix, 1), padded)
    sequences = [
        [f"{prefix}{number:0{width}}" for number in range(first, first + count)]
        for first in (1, 0)
        for prefix, width in widths.items()
    ]
    lower = all(label.islower() for label in seen)
    alphabet = string.ascii_lowercase if lower else string.ascii_uppercase
    return [*sequences, list(alphabet[:count])]
