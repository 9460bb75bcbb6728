"""Keeps users' text from becoming a formula in a CSV file."""

import re

_FORMULA = re.compile(r"\s*[-=+@＝＋－＠]")  # noqa: RUF001 (Excel also takes the full-width signs)


def inert(cell: object) -> object:
    """An apostrophe keeps a spreadsheet from running a cell, whichever delimiter it splits at."""
    if not isinstance(cell, str) or re.fullmatch(r"-\d+", cell):
        return cell
    parts = re.split(r"(?<=[;,\t\r\n])", cell)
    return "".join("'" + part if _FORMULA.match(part.lstrip('"')) else part for part in parts)
