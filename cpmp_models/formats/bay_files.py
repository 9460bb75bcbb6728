"""Bay files. The format is recognised from the content."""

import os
import re
from typing import Unpack

from cpmp_models.bay import MAX_TIERS, Bay
from cpmp_models.errors import InputError
from cpmp_models.formats.bay_parsers import (
    BayDraft,
    content_lines,
    is_keyed,
    parse_counted,
    parse_json_bay,
    parse_keyed,
)
from cpmp_models.formats.files import Notice, StrPath, errors_in, read_bytes
from cpmp_models.formats.inventory.reader import parse_yard
from cpmp_models.formats.inventory.table import content_of, is_inventory
from cpmp_models.formats.settings import InventoryOptions, Settings

CUSTOMARY_EXTRA_TIERS = 2  # what the literature adds to bays of equally tall stacks
_BF_NAME = re.compile(r"cpmp_\d+_(\d+)_\d+_\d+_\d+_\d+", re.IGNORECASE)


def read_bay(
    path: StrPath,
    height: int | None = None,
    dummy_stacks: int | None = None,
    *,
    extra_tiers: int | None = None,
    notice: Notice | None = None,
    **inventory_options: Unpack[InventoryOptions],
) -> Bay:
    """Read a counted, keyed or JSON bay, or an inventory of one bay. "-" is standard input.

    Args:
        path: The file.
        height: The height limit, in place of the file's.
        dummy_stacks: The number of dummy stacks, in place of the file's.
        extra_tiers: Set the height this far above the file's, or else above its tallest stack.
        notice: Is told of anything that had to be assumed.
        inventory_options: For an inventory: `rows`, `columns` and so on, as in `read_yard`.
    """
    notices: list[str] = []
    settings = Settings.checked(
        height, extra_tiers, dummy_stacks, notices.append, inventory_options
    )
    data = read_bytes(path)
    with errors_in(path):
        content = content_of(data, settings)
        if isinstance(content, bytes) or is_inventory(content, settings):
            bay = parse_yard(content, settings).only_bay()
        else:
            settings.refuse_inventory_options()
            draft = _parse(content)
            height = settings.height or _height(draft, settings, os.path.basename(path))
            _check_heights(draft, height)
            dummy_stacks = draft.dummy_stacks if dummy_stacks is None else dummy_stacks
            bay = Bay(draft.stacks, height, dummy_stacks)
    if notice:  # only now, so that a bad file gets one message
        for message in notices:
            notice(message)
    return bay


def _parse(text: str) -> BayDraft:
    lines = content_lines(text)
    if not lines:
        raise InputError("it is empty")
    if lines[0].text.startswith("[") or any(line.text.startswith("{") for line in lines[:5]):
        return parse_json_bay(text)
    return parse_keyed(lines) if is_keyed(lines) else parse_counted(lines)


def _height(draft: BayDraft, settings: Settings, name: str) -> int:
    """The height of a bay for which none was given."""
    if draft.height is not None:
        return draft.height + (settings.extra_tiers or 0)
    tallest = max(map(len, draft.stacks), default=0)
    if settings.extra_tiers is not None:
        return settings.height_above(tallest)
    if not draft.counted:
        raise InputError("the file gives no height: use --height or --extra-tiers")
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
