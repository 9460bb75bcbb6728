"""The text formats of a bay: counted, Jin's, Lee and Lee's, a grid, and keyed."""

import re
import reprlib
from itertools import islice
from typing import NamedTuple

from cpmp_models.arrays import as_stack_rows, unpadded
from cpmp_models.bay import MAX_STACKS, MAX_TIERS
from cpmp_models.errors import InputError
from cpmp_models.formats.bay_keys import BayDraft, meaning_of, require_one_bay
from cpmp_models.formats.files import parse_whole_number

MAX_LINES = 10_000
_CONTENT = re.compile(r'^(?:[^\S\n]|[,;"])*+([^#\n]+)', re.MULTILINE)
_STACK_LINE = re.compile(r"stack\s*(\d{1,9})\s*[:=](.*)", re.IGNORECASE)
_KEY_LINE = re.compile(r"([^:=]+?)\s*[:=](.*)")
_WORD = re.compile(
    r"[^\s,;\"\[\]]+"
)  # commas and semicolons come from spreadsheets and typed lists


class Line(NamedTuple):
    number: int
    text: str

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.number}: {cause}")

    def words(self) -> list[str]:
        """As many as show that there are too many for any format."""
        return [word[0] for word in islice(_WORD.finditer(self.text), MAX_STACKS + 1)]

    def numbers(self, most: int = MAX_TIERS + 2, limit: str = f"{MAX_TIERS} tiers") -> list[int]:
        words, numbers = self.words(), []
        for word in words[:most]:
            if (number := parse_whole_number(word)) is None:
                raise self.error(f"{reprlib.repr(word)} is not a whole number")
            numbers.append(number)
        if len(words) > most:
            raise self.error(f"too many numbers: at most {limit} are supported")
        return numbers

    def sizes(self, names: str) -> list[int]:
        """The numbers of a first line, which `names` lists."""
        sizes = self.numbers()
        if len(sizes) != len(names.split()):
            raise self.error(f"expected {len(names.split())} numbers, {names}, not {len(sizes)}")
        return sizes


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
        all(":" in line.text for line in lines)
        and any(meaning_of(line.text.partition(":")[0]) for line in lines)
    )


def parse_counted(lines: list[Line]) -> BayDraft:
    """`STACKS CONTAINERS`, then a line a stack: its count and its priorities."""
    stack_count, container_count = lines[0].sizes("STACKS CONTAINERS")
    return _counted_stacks(lines, stack_count, container_count)


def parse_jin(lines: list[Line]) -> BayDraft:
    """As a counted file, under `STACKS TIERS CONTAINERS`."""
    stack_count, height, container_count = lines[0].sizes("STACKS TIERS CONTAINERS")
    draft = _counted_stacks(lines, stack_count, container_count)
    draft.height = _checked_height(height, lines[0])
    return draft


def _counted_stacks(lines: list[Line], stack_count: int, container_count: int) -> BayDraft:
    head, *body = lines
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
        draft.stacks.append([*priorities])
        draft.lines.append(line.number)
    if len(body) > stack_count:
        raise body[stack_count].error(
            f"wrong count: line {head.number} announces {stack_count} stacks, but more follow"
        )
    _check_complete(draft, stack_count, lines[-1])
    _check_container_count(draft, container_count, head)
    return draft


def parse_lee(lines: list[Line]) -> BayDraft:
    """`NAME BAYS STACKS TIERS CONTAINERS PRIORITIES`, then `BAY STACK COUNT` and their pairs."""
    head, *body = lines
    after_name = Line(head.number, " ".join(head.words()[1:]))
    bays, stack_count, height, container_count, _ = after_name.sizes(
        "BAYS STACKS TIERS CONTAINERS PRIORITIES"
    )
    require_one_bay(bays, stack_count)
    _check_stack_count(stack_count, head)
    draft = BayDraft([[] for _ in range(stack_count)], [0] * stack_count)
    draft.height = _checked_height(height, head)
    for line in body:
        numbers = line.numbers(2 * MAX_TIERS + 3)
        if len(numbers) < 3 or len(numbers) != 3 + 2 * numbers[2]:
            raise line.error("wrong count: expected BAY STACK COUNT, and COUNT pairs ID PRIORITY")
        bay, stack, _, *pairs = numbers
        if bay != 1 or not 1 <= stack <= stack_count:
            raise line.error(f"line {head.number} announces no stack {stack} in bay {bay}")
        if draft.lines[stack - 1]:
            raise line.error(f"stack {stack} is also on line {draft.lines[stack - 1]}")
        draft.stacks[stack - 1], draft.lines[stack - 1] = [*pairs[1::2]], line.number
    _check_container_count(draft, container_count, head)
    return draft


def parse_grid(lines: list[Line]) -> BayDraft:
    """A line for each tier, the top one first, and a column for each stack. 0 is an empty slot."""
    rows = [line.numbers(MAX_STACKS, f"{MAX_STACKS} stacks") for line in lines]
    height = _checked_height(len(rows), lines[-1])
    for line, row, above in zip(lines, rows, [[0] * len(rows[0]), *rows], strict=False):
        if len(row) != len(above):
            raise line.error(
                f"a grid's lines are equally long: {len(above)} numbers, not {len(row)}"
            )
        for stack, (cell, upper) in enumerate(zip(row, above, strict=True), 1):
            if cell < 0:
                raise line.error(f"a grid holds priorities from 1, and 0 for empty, not {cell}")
            if upper and not cell:
                raise line.error(
                    f"stack {stack} has an empty slot under a container. A grid has its top tier "
                    "first, and a column for each stack"
                )
    return BayDraft(unpadded(as_stack_rows(rows), 0), height=height)


def parse_keyed(lines: list[Line]) -> BayDraft:
    """`Key: value` lines, with stacks numbered from 0 or from 1."""
    keys: dict[str, tuple[int, Line]] = {}
    stacks: dict[int, Line] = {}
    draft = BayDraft()
    for line in lines:
        if match := _STACK_LINE.match(line.text):
            if (index := int(match[1])) in stacks:
                raise line.error(f"Stack {index} is also on line {stacks[index].number}")
            stacks[index] = Line(line.number, match[2])
            _check_stack_count(len(stacks), line)
        elif match := _KEY_LINE.match(line.text):
            if (key := meaning_of(match[1])) is None:
                draft.pass_over(match[1])
                continue
            values = Line(line.number, match[2]).numbers()
            if len(values) != 1:
                raise line.error(f"{match[1]} needs one number")
            if keys.setdefault(key, (values[0], line))[0] != values[0]:
                raise line.error(f"{match[1]} contradicts line {keys[key][1].number}")
        elif stacks and not re.search("[:=]", line.text):
            raise line.error(f"expected 'Key: value', not {reprlib.repr(line.text)}")
    return _keyed_draft(draft, keys, stacks, lines[-1])


def _keyed_draft(
    draft: BayDraft, keys: dict[str, tuple[int, Line]], stacks: dict[int, Line], last: Line
) -> BayDraft:
    stack_count, announcement = keys.get("stacks", (max(len(stacks), 1), last))
    if "bays" in keys:
        require_one_bay(keys["bays"][0], len(stacks) // max(keys["bays"][0], 1))
    _check_stack_count(stack_count, announcement)
    for expected, (index, line) in enumerate(sorted(stacks.items()), 0 if 0 in stacks else 1):
        if index != expected:
            raise line.error(f"Stack {index} is here, but Stack {expected} is missing")
        if len(draft.stacks) == stack_count:
            raise line.error(
                f"wrong count: line {announcement.number} announces {stack_count} stacks, "
                "but more follow"
            )
        draft.stacks.append([*line.numbers()])
        draft.lines.append(line.number)
    _check_complete(draft, stack_count, last)
    if "containers" in keys:
        _check_container_count(draft, *keys["containers"])
    if "height" in keys:
        draft.height = _checked_height(*keys["height"])
    if "dummy_stacks" in keys:
        draft.dummy_stacks = keys["dummy_stacks"][0]
    return draft


def _checked_height(height: int, line: Line) -> int:
    if not 1 <= height <= MAX_TIERS:
        raise line.error(f"the height is {height}; 1 to {MAX_TIERS} tiers are supported")
    return height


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
