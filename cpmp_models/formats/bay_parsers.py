"""The counted, keyed and JSON bay formats."""

import re
import reprlib
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

from cpmp_models.bay import MAX_STACKS, MAX_TIERS
from cpmp_models.errors import InputError, whole_number
from cpmp_models.formats.files import parse_json, parse_whole_number

MAX_LINES = 10_000
_CONTENT = re.compile(r'^(?:[^\S\n]|[,;"])*+([^#\n]+)', re.MULTILINE)
_STACK_LINE = re.compile(r"stack\s*(\d{1,9})\s*[:=](.*)", re.IGNORECASE)
_KEY_LINE = re.compile(r"(width|stacks|height|tiers|containers)\s*[:=](.*)", re.IGNORECASE)
_SYNONYMS = {"width": "stacks", "tiers": "height"}


@dataclass
class BayDraft:
    """What a file says of a bay, before its height is settled."""

    stacks: list[list[int]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)  # of each stack, where the format has lines
    height: int | None = None
    dummy_stacks: int = 0
    counted: bool = False


class Line(NamedTuple):
    number: int
    text: str

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.number}: {cause}")

    def numbers(self) -> list[int]:
        # Commas and semicolons come from lists typed by hand and from spreadsheets.
        words = re.finditer(r"[^\s,;\"\[\]]+", self.text)
        numbers = []
        for word in islice(words, MAX_TIERS + 2):
            if (number := parse_whole_number(word[0])) is None:
                raise self.error(f"{reprlib.repr(word[0])} is not a whole number")
            numbers.append(number)
        if next(words, None):
            raise self.error(f"too many numbers: at most {MAX_TIERS} tiers are supported")
        return numbers


def content_lines(text: str) -> list[Line]:
    """The lines that are neither blank nor comments, up to far more than a bay can have."""
    lines, number, position = [], 1, 0
    for match in islice(_CONTENT.finditer(text), MAX_LINES):
        number += text.count("\n", position, match.start())
        position = match.start()
        lines.append(Line(number, match[1].strip()))
    return lines


def is_keyed(lines: list[Line]) -> bool:
    """Whether there is a stack's line, or nothing but the keys of a file that was cut short."""
    return any(_STACK_LINE.match(line.text) for line in lines) or (
        all(":" in line.text for line in lines) and any(_KEY_LINE.match(t) for _, t in lines)
    )


def parse_counted(lines: list[Line]) -> BayDraft:
    """`STACKS CONTAINERS`, then a line a stack: its count and its priorities."""
    head, *body = lines
    if not any(character.isdigit() for character in head.text[:3]):
        raise head.error(
            f"{reprlib.repr(head.text)} is not a whole number, and begins neither a keyed bay, "
            "nor JSON, nor an inventory with the columns container, row and tier"
        )
    sizes = head.numbers()
    if len(sizes) != 2:
        raise head.error(f"expected two numbers, STACKS CONTAINERS, not {len(sizes)}")
    stack_count, container_count = sizes
    _check_stack_count(stack_count, head)
    draft = BayDraft(counted=True)
    for number, line in enumerate(body[:stack_count], 1):
        count, *priorities = line.numbers() or [0]
        if count != len(priorities):
            cut = line is body[-1] and count > len(priorities)
            raise line.error(
                f"wrong count: stack {number} announces {count} containers "
                f"but lists {len(priorities)}{'; is the file truncated?' if cut else ''}"
            )
        draft.stacks.append(priorities)
        draft.lines.append(line.number)
    if len(body) > stack_count:
        raise body[stack_count].error(
            f"wrong count: line {head.number} announces {stack_count} stacks, but more follow"
        )
    _check_complete(draft, stack_count, lines[-1])
    _check_container_count(draft, container_count, head)
    return draft


def parse_keyed(lines: list[Line]) -> BayDraft:
    """`Key: value` lines, with stacks numbered from 0 or from 1."""
    keys: dict[str, tuple[int, Line]] = {}
    stacks: dict[int, Line] = {}
    for line in lines:
        if match := _STACK_LINE.match(line.text):
            if (index := int(match[1])) in stacks:
                raise line.error(f"Stack {index} is also on line {stacks[index].number}")
            stacks[index] = Line(line.number, match[2])
            _check_stack_count(len(stacks), line)
        elif match := _KEY_LINE.match(line.text):
            key = _SYNONYMS.get(match[1].lower(), match[1].lower())
            values = Line(line.number, match[2]).numbers()
            if len(values) != 1:
                raise line.error(f"{match[1]} needs one number")
            if keys.setdefault(key, (values[0], line))[0] != values[0]:
                raise line.error(f"{match[1]} contradicts line {keys[key][1].number}")
        elif stacks and not re.search("[:=]", line.text):
            raise line.error(f"expected 'Key: value', not {reprlib.repr(line.text)}")
    return _keyed_draft(keys, stacks, lines[-1])


def _keyed_draft(
    keys: dict[str, tuple[int, Line]], stacks: dict[int, Line], last: Line
) -> BayDraft:
    stack_count, announcement = keys.get("stacks", (max(len(stacks), 1), last))
    _check_stack_count(stack_count, announcement)
    draft = BayDraft()
    for expected, (index, line) in enumerate(sorted(stacks.items()), 0 if 0 in stacks else 1):
        if index != expected:
            raise line.error(f"Stack {index} is here, but Stack {expected} is missing")
        if len(draft.stacks) == stack_count:
            raise line.error(
                f"wrong count: line {announcement.number} announces {stack_count} stacks, "
                "but more follow"
            )
        draft.stacks.append(line.numbers())
        draft.lines.append(line.number)
    _check_complete(draft, stack_count, last)
    if "containers" in keys:
        _check_container_count(draft, *keys["containers"])
    if "height" in keys:
        draft.height, line = keys["height"]
        if not 1 <= draft.height <= MAX_TIERS:
            raise line.error(f"the height is {draft.height}; 1 to {MAX_TIERS} tiers are supported")
    return draft


def parse_json_bay(text: str) -> BayDraft:
    """An object with `stacks`, `height` and `dummy_stacks`, or a result that holds one."""
    data = parse_json(text)
    if isinstance(data, dict) and "stacks" not in data:
        data = data.get("bay")
    if not isinstance(data, dict) or not isinstance(data.get("stacks"), list):
        raise InputError(
            'a JSON bay needs a list of "stacks": {"stacks": [[2, 1], []], "height": 3}'
        )
    if len(data["stacks"]) > MAX_STACKS:
        raise InputError(f"it has {len(data['stacks'])} stacks; at most {MAX_STACKS} are supported")
    draft = BayDraft()
    for number, stack in enumerate(data["stacks"], 1):
        if not isinstance(stack, list):
            raise InputError(f"stack {number} must be a list, not {reprlib.repr(stack)}")
        if len(stack) > MAX_TIERS:
            raise InputError(f"stack {number} is too tall: at most {MAX_TIERS} tiers are supported")
        place = f"the priority in stack {number}, tier"
        draft.stacks.append([_json_number(p, f"{place} {t}") for t, p in enumerate(stack, 1)])
    if data.get("height") is not None:
        draft.height = _json_number(data["height"], "the height")
    if data.get("dummy_stacks") is not None:
        draft.dummy_stacks = _json_number(data["dummy_stacks"], "the number of dummy stacks")
    return draft


def _json_number(value: Any, what: str) -> int:
    """Other programs write 3 as 3.0 or as "3"."""
    spelled = parse_whole_number(str(value).strip()) if isinstance(value, float | str) else None
    return whole_number(value if spelled is None else spelled, what)


def _check_stack_count(count: int, line: Line) -> None:
    if not 1 <= count <= MAX_STACKS:
        raise line.error(f"the bay has {count} stacks; 1 to {MAX_STACKS} are supported")


def _check_complete(draft: BayDraft, stack_count: int, last: Line) -> None:
    if len(draft.stacks) < stack_count:
        raise last.error(
            f"the file is truncated: it ends after {len(draft.stacks)} of {stack_count} stacks"
        )


def _check_container_count(draft: BayDraft, announced: int, line: Line) -> None:
    if (held := sum(map(len, draft.stacks))) != announced:
        raise line.error(
            f"wrong count: {announced} containers are announced, but the stacks hold {held}"
        )
