"""Bay files. The format is recognised from the content."""

import json
import os
import re
import reprlib
import warnings
from collections.abc import Callable
from typing import Unpack

from cpmp_models.arrays import padded
from cpmp_models.bay import MAX_TIERS, Bay
from cpmp_models.errors import InputError, unknown_name
from cpmp_models.formats import bay_parsers as parsers
from cpmp_models.formats.bay_json import bay_to_json, json_draft
from cpmp_models.formats.bay_keys import BayDraft
from cpmp_models.formats.bay_parsers import Line
from cpmp_models.formats.files import (
    Notice,
    StrPath,
    errors_in,
    parse_json,
    parse_whole_number,
    read_bytes,
    write_text,
)
from cpmp_models.formats.settings import InventoryOptions, Settings
from cpmp_models.problem import require_bay

CUSTOMARY_EXTRA_TIERS = 2  # what the literature adds to bays of equally tall stacks
_BF_NAME = re.compile(r"cpmp_\d+_(\d+)_\d+_\d+_\d+_\d+", re.IGNORECASE)
_TEXT_PARSERS: dict[str, Callable[[list[Line]], BayDraft]] = {
    "counted": parsers.parse_counted,
    "jin": parsers.parse_jin,
    "lee": parsers.parse_lee,
    "grid": parsers.parse_grid,
    "keyed": parsers.parse_keyed,
}
FORMATS = ("json", *_TEXT_PARSERS, "inventory")


def read_bay(
    path: StrPath,
    height: int | None = None,
    dummy_stacks: int | None = None,
    *,
    extra_tiers: int | None = None,
    format: str | None = None,
    notice: Notice | None = None,
    **inventory_options: Unpack[InventoryOptions],
) -> Bay:
    """Read a bay file, or an inventory of one bay. "-" is standard input.

    Args:
        path: The file.
        height: The height limit, in place of the file's.
        dummy_stacks: The number of dummy stacks, in place of the file's.
        extra_tiers: Set the height this far above the file's, or else above its tallest stack.
        format: "json", "counted", "jin", "lee", "grid", "keyed" or "inventory". By default, the
            content decides.
        notice: Is told of anything that had to be assumed. Without it, a key that was passed
            over, or a file that fits two formats, gives a warning.
        **inventory_options: For an inventory: `rows`, `columns` and so on, as in `read_yard`.

    Returns:
        The bay. Of an inventory's bay, `read_yard` also gives the rules that its cargo demands.

    Raises:
        InputError: The file cannot be read or used. The message names the line or the key.

    Example:
        >>> from cpmp_models import read_bay
        >>> read_bay("examples/small.json", dummy_stacks=1)
        Bay(stacks=((1, 3, 2), (2, 3), (1,)), height=4, dummy_stacks=1)
    """
    from cpmp_models.formats.inventory.table import content_of, is_inventory  # slow to load

    if format is not None and format not in FORMATS:
        raise unknown_name("format", format, FORMATS)
    doubts: list[str] = []
    notices: list[str] = []
    settings = Settings.checked(
        height, extra_tiers, dummy_stacks, notices.append, inventory_options
    )
    data = read_bytes(path)
    with errors_in(path):
        content = content_of(data, settings)
        is_table = format == "inventory" or (
            format is None and (isinstance(content, bytes) or is_inventory(content, settings))
        )
        if is_table:
            from cpmp_models.formats.inventory.reader import parse_yard

            bay = parse_yard(content, settings).only_bay()
        elif isinstance(content, bytes):
            raise InputError(f"it is a workbook, and not in the {format} format")
        else:
            settings.refuse_inventory_options()
            draft = _parse(content, format)
            doubts = draft.doubts
            notices += draft.assumed
            height = settings.height or _height(draft, settings, os.path.basename(path))
            _check_heights(draft, height)
            dummy_stacks = draft.dummy_stacks if dummy_stacks is None else dummy_stacks
            bay = Bay(draft.stacks, height, dummy_stacks, labels=draft.labels)
    if notice:  # only now, so that a bad file gets one message
        for message in notices + doubts:
            notice(message)
    elif doubts:
        warnings.warn(f"{path}: {' '.join(doubts)}", stacklevel=2)
    return bay


def write_bay(path: StrPath, bay: Bay, format: str = "json") -> None:
    """Write a bay file.

    Args:
        path: The file.
        bay: The bay.
        format: "json" keeps everything. For other programs, "keyed", "jin" and "grid" keep the
            priorities and the height, and "counted" the priorities alone.

    Raises:
        InputError: The format has no place for dummy stacks, or the file cannot be written.

    Example:
        >>> from cpmp_models import Bay, read_bay, write_bay
        >>> bay = Bay([[1, 3], [2]], height=3)
        >>> write_bay("bay.txt", bay, format="keyed")
        >>> read_bay("bay.txt") == bay
        True
    """
    require_bay(bay)
    write_text(path, "".join(f"{line}\n" for line in _written(bay, format)))


def _written(bay: Bay, format: str) -> list[str]:
    def spaced(*numbers: object) -> str:
        return " ".join(map(str, numbers))

    writable = ("json", "keyed", "jin", "grid", "counted")
    if format not in writable:
        raise unknown_name("format to write", format, writable)
    if format == "json":
        return [json.dumps({"format": 1, **bay_to_json(bay)})]
    if bay.dummy_stacks:
        raise InputError(f"the {format} format has no dummy stacks: write JSON")
    width, count = len(bay.stacks), bay.container_count
    if format == "keyed":
        stacks = [spaced(f"Stack {number}:", *stack) for number, stack in enumerate(bay.stacks, 1)]
        return [f"Width: {width}", f"Height: {bay.height}", f"Containers: {count}", *stacks]
    if format == "grid":
        if min(bay.priorities, default=1) < 1:
            raise InputError("a grid holds only priorities from 1")
        return [spaced(*tier) for tier in zip(*padded(bay.stacks, bay.height, 0), strict=True)][
            ::-1
        ]
    head = spaced(width, bay.height, count) if format == "jin" else spaced(width, count)
    return [head, *(spaced(len(stack), *stack) for stack in bay.stacks)]


def _parse(text: str, format: str | None) -> BayDraft:
    lines = parsers.content_lines(text)
    if not lines:
        raise InputError("it is empty")
    if format in _TEXT_PARSERS:
        return _TEXT_PARSERS[format](lines)
    if format or lines[0].text.startswith("[") or any(t.startswith("{") for _, t in lines[:5]):
        return json_draft(parse_json(text))
    return parsers.parse_keyed(lines) if parsers.is_keyed(lines) else _parse_numbers(lines)


def _parse_numbers(lines: list[Line]) -> BayDraft:
    """The formats without keys differ in their first line, but any line may be a grid's."""
    head, words = lines[0], lines[0].words()
    numbers = list(map(parse_whole_number, words))
    is_rectangle = len(lines) > 1 and all(len(line.words()) == len(words) for line in lines)
    if len(words) == 6 and None not in numbers[1:] and (numbers[0] is None or not is_rectangle):
        if numbers[0] != 0:
            return parsers.parse_lee(lines)
    elif not any(character.isdigit() for character in head.text[:3]):
        raise head.error(
            f"{reprlib.repr(head.text)} is not a whole number, and begins neither a keyed bay, "
            "nor JSON, nor an inventory with the columns container, row and tier"
        )
    format = {2: "counted", 3: "jin"}.get(len(words))
    if (numbers[0] == 0 and len(lines) > 1) or (is_rectangle and (format is None or 0 in numbers)):
        draft = parsers.parse_grid(lines)
        draft.assumed.append("Read as a grid: the top tier first, a column a stack, 0 for empty.")
        return draft
    if format is None:
        raise head.error(
            "expected two numbers, STACKS CONTAINERS, or three, STACKS TIERS CONTAINERS, or the "
            f"equally long lines of a grid; it has {len(head.numbers(len(words)))}"
        )
    also_grid = is_rectangle and _fits(parsers.parse_grid, lines)
    try:
        draft = _TEXT_PARSERS[format](lines)
    except InputError as error:
        hint = ' (if it is a grid, give --format grid, or format="grid")' * also_grid
        raise InputError(f"{error}{hint}") from None
    if also_grid:
        draft.doubts.append(
            f"The file fits two formats, and was read as {format}: "
            f"choose with --format {format} or --format grid."
        )
    return draft


def _fits(parse: Callable[[list[Line]], BayDraft], lines: list[Line]) -> bool:
    try:
        parse(lines)
    except InputError:
        return False
    return True


def _height(draft: BayDraft, settings: Settings, name: str) -> int:
    """The height of a bay for which none was given."""
    if draft.height is not None:
        return draft.height + (settings.extra_tiers or 0)
    tallest = max(map(len, draft.stacks), default=0)
    if settings.extra_tiers is not None:
        return settings.height_above(tallest)
    if not draft.counted:
        cause = "the file gives no height: use --height or --extra-tiers"
        raise InputError(". ".join([cause, *draft.doubts]))
    if named := _BF_NAME.search(name):
        return settings.assume_height(int(named[1]), "it is in the file's name")
    for line, stack in zip(draft.lines, draft.stacks, strict=True):
        if len(stack) != len(draft.stacks[0]):
            raise InputError(
                f"the file gives no height, and its stacks are not equally tall (line {line}): "
                "use --height or --extra-tiers"
            )
    reason = f"every stack has {tallest} tiers, plus the customary {CUSTOMARY_EXTRA_TIERS}"
    return settings.assume_height(tallest + CUSTOMARY_EXTRA_TIERS, reason)


def _check_heights(draft: BayDraft, height: int) -> None:
    """As `Bay` does, but with the line."""
    for number, (line, stack) in enumerate(zip(draft.lines, draft.stacks, strict=False), 1):
        if len(stack) > min(height, MAX_TIERS):
            limit = f"the height limit of {height}"
            if len(stack) > MAX_TIERS:
                limit = f"the {MAX_TIERS} tiers that are supported"
            raise InputError(
                f"line {line}: stack {number} has {len(stack)} containers, "
                f"so it is taller than {limit}"
            )
