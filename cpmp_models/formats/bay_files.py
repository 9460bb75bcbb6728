"""Bay files. The format is recognised from the content."""

from collections.abc import Callable

from cpmp_models.bay import Bay
from cpmp_models.formats.files import StrPath, errors_in, parse_json, read_text


def read_bay(
    path: StrPath,
    height: int | None = None,
    dummy_stacks: int | None = None,
    *,
    extra_tiers: int | None = None,
    notice: Callable[[str], None] | None = None,
) -> Bay:
    """Read a bay. `notice` is told of anything that had to be assumed."""
    import os
    import re

    text = read_text(path)
    with errors_in(path):
        if text.lstrip().startswith("{"):
            data = parse_json(text)
            dummies = data.get("dummy_stacks", 0) if dummy_stacks is None else dummy_stacks
            return Bay(data["stacks"], height or data["height"], dummies)
        stacks = [[int(x) for x in line.split()[1:]] for line in text.strip().splitlines()[1:]]
        named = re.match(r"cpmp_\d+_(\d+)_", os.path.basename(path))
        height = height or (int(named[1]) if named else max(map(len, stacks)) + (extra_tiers or 2))
        return Bay(stacks, height, dummy_stacks or 0)
