"""Bay files. The format is recognised from the content."""

import os
import re

from cpmp_models.bay import MAX_TIERS, Bay
from cpmp_models.errors import InputError, whole_number
from cpmp_models.formats.bay_parsers import (
    BayDraft,
    content_lines,
    is_keyed,
    parse_counted,
    parse_json_bay,
    parse_keyed,
)
from cpmp_models.formats.files import Notice, StrPath, decode, errors_in, read_bytes

CUSTOMARY_EXTRA_TIERS = 2  # what the literature adds to bays of equally tall stacks
_BF_NAME = re.compile(r"cpmp_\d+_(\d+)_\d+_\d+_\d+_\d+", re.IGNORECASE)


def read_bay(
    path: StrPath,
    height: int | None = None,
    dummy_stacks: int | None = None,
    *,
    extra_tiers: int | None = None,
    notice: Notice | None = None,
) -> Bay:
    """Read a counted, keyed or JSON bay, or an inventory of one bay. "-" is standard input.

    Args:
        path: The file.
        height: The height limit, in place of the file's.
        dummy_stacks: The number of dummy stacks, in place of the file's.
        extra_tiers: Set the height this far above the file's, or else above its tallest stack.
        notice: Is told of anything that had to be assumed.
    """
    if height is not None and extra_tiers is not None:
        raise InputError("give --height or --extra-tiers, not both")
    if height is not None:
        height = whole_number(height, "the height", minimum=1)
    if extra_tiers is not None:
        extra_tiers = whole_number(extra_tiers, "the number of extra tiers", minimum=0)
    data = read_bytes(path)
    with errors_in(path):
        draft = _parse(decode(data))
        assumption = None
        if height is None:
            height, assumption = _height(draft, extra_tiers, os.path.basename(path))
        _check_heights(draft, height)
        bay = Bay(
            draft.stacks, height, draft.dummy_stacks if dummy_stacks is None else dummy_stacks
        )
    if assumption and notice:
        notice(f"Assumed height {height}: {assumption}. Use --height for another.")
    return bay


def _parse(text: str) -> BayDraft:
    lines = content_lines(text)
    if not lines:
        raise InputError("it is empty")
    if lines[0].text.startswith(("{", "[")):
        return parse_json_bay(text)
    return parse_keyed(lines) if is_keyed(lines) else parse_counted(lines)


def _height(draft: BayDraft, extra_tiers: int | None, name: str) -> tuple[int, str | None]:
    """The height of a bay for which none was given, and the reason if it is an assumption."""
    if draft.height is not None:
        return draft.height + (extra_tiers or 0), None
    tallest = max(map(len, draft.stacks), default=0)
    if extra_tiers is not None:
        return tallest + extra_tiers, f"the tallest stack has {tallest} tiers, plus {extra_tiers}"
    if not draft.counted:
        raise InputError("the file gives no height: use --height or --extra-tiers")
    if named := _BF_NAME.search(name):
        return int(named[1]), "it is in the file's name"
    for line, stack in zip(draft.lines, draft.stacks, strict=True):
        if len(stack) != len(draft.stacks[0]):
            raise InputError(
                f"the file gives no height, and its stacks are not equally tall (line {line}): "
                "use --height or --extra-tiers"
            )
    reason = f"every stack has {tallest} tiers, plus the customary {CUSTOMARY_EXTRA_TIERS}"
    return tallest + CUSTOMARY_EXTRA_TIERS, reason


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
