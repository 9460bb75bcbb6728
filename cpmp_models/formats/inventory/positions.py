"""A position such as C7-12-03-2: its block, bay, row and tier, and other slots in the same form."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from cpmp_models.errors import InputError
from cpmp_models.formats.inventory.headers import PLACES

MOST_ROWS_UNASKED = 12
LONGEST = 100  # characters of a position

_FIELD = re.compile(r"\{(\w*)(?::(\d{1,2}))?\}")
_SEPARATOR = re.compile(r"([\W_]+)")
_PLAIN = {"block": r"\w+", "bay": r"[A-Z]?\d{1,3}", "row": r"[A-Z]?\d{1,3}|[A-Z]|lane\d*"}
_PLAIN["tier"] = r"\d{1,2}|[A-Z]"
_RUN_TOGETHER = re.compile(r"(.*[\W_])?([^\W_]+?)(\d\d)([A-Z]|\d\d)(\.?)(\d\d?)")


@dataclass(frozen=True)
class PositionPattern:
    """`text` is a template, such as "Y-{block}{bay:2}{row:1}{tier:2}", or a regular expression."""

    text: str
    regex: re.Pattern[str]

    @classmethod
    def of(cls, text: str) -> "PositionPattern":
        try:
            regex = re.compile(text if "(?P<" in text else _expression(text), re.IGNORECASE)
        except re.error as error:
            raise InputError(f"the position pattern {text!r} is not valid: {error.msg}") from None
        if "row" not in regex.groupindex or regex.groupindex.keys() - set(PLACES):
            raise InputError(
                f"the position pattern {text!r} needs {{row}}, and may have {{block}}, {{bay}} and "
                '{tier}: as in "{block}-{bay}-{row}-{tier}" or "{block}{bay:2}{row:1}{tier:2}"'
            )
        return cls(text, regex)

    def parts(self, position: str) -> dict[str, str] | None:
        match = self.regex.fullmatch(position) if len(position) <= LONGEST else None
        return None if match is None else match.groupdict("")

    def moved(self, position: str, row: str, tier: str) -> str:
        """`position` with another row and tier."""
        match = self.regex.fullmatch(position)
        if match is None:
            return ""
        labels = {"row": row, "tier": tier}
        for name in sorted(labels.keys() & self.regex.groupindex, key=match.start, reverse=True):
            start, end = match.span(name)
            position = position[:start] + labels[name] + position[end:]
        return position


def _expression(template: str) -> str:
    """A field without a width takes letters and digits. `{}` stands for any that do not matter."""
    pieces = _FIELD.split(template)
    expression = re.escape(pieces[0])
    for name, width, literal in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
        body = r"[^\W_]" + (f"{{{width}}}" if width else "+")
        if name == "row":
            body = rf"lane\d?|{body}"
        expression += (f"(?P<{name}>{body})" if name else body) + re.escape(literal)
    for first, second in re.findall(r"(?=\{(\w+)\}(?:\{\w*:\d+\})*\{(\w+)\})", template):
        raise InputError(
            f"in the position pattern {template!r}, nothing shows where the {first} ends and the "
            f"{second} begins: give a width, as in {{{second}:2}}"
        )
    return expression


def plain_pattern(positions: Sequence[str], elsewhere: Collection[str]) -> PositionPattern | None:
    """The pattern of positions that separators make plain. `elsewhere` has columns of its own."""
    split = [_SEPARATOR.split(position) for position in positions if len(position) <= LONGEST]
    shapes = Counter(tuple(parts[1::2]) for parts in split)
    if not shapes:
        return None
    ((separators, count),) = shapes.most_common(1)
    names = [name for name in PLACES if name not in elsewhere]
    if (
        len(separators) == len(names) - 2
        and names[:3] == ["block", "bay", "row"]
        and "tier" in names
    ):
        names.remove("block")  # a yard of one block
    lead = len(separators) + 1 - len(names)
    if lead < 0 or 2 * count <= len(positions) or "row" not in names:
        return None
    columns = list(zip(*(p[::2] for p in split if tuple(p[1::2]) == separators), strict=True))
    if any(len(set(column)) > 1 for column in columns[:lead]):
        return None
    values = dict(zip(names, columns[lead:], strict=True))
    for name, column in values.items():
        fitting = sum(bool(re.fullmatch(_PLAIN[name], part, re.IGNORECASE)) for part in column)
        if fitting < 0.9 * count:
            return None
    if "bay" in values:
        if "block" not in (*values, *elsewhere) and not all(map(str.isdigit, values["bay"])):
            return None  # the first part may be the block
        if _may_be_the_bay(values["row"], values["bay"]):
            return None
    fields = [column[0] for column in columns[:lead]] + [f"{{{name}}}" for name in names]
    return PositionPattern.of("".join(map("".join, zip(fields, (*separators, ""), strict=True))))


def _may_be_the_bay(third: Sequence[str], second: Sequence[str]) -> bool:
    """Some terminals write the row before the bay. Bays count higher, and often in twos."""
    rows, bays = ({int(label) for label in part if label.isdecimal()} for part in (third, second))
    in_twos = len(rows) > 2 and len({row % 2 for row in rows}) == 1
    highest = max(rows, default=0)
    return highest > max(bays, default=0) and (highest > MOST_ROWS_UNASKED or in_twos)


def suggested_pattern(position: str) -> str:
    """A guess, for a person to confirm."""
    parts = _SEPARATOR.split(position)
    if len(parts) == 7 and parts[2].isdigit():
        return f"{{block}}{parts[1]}{{bay}}{parts[3]}{{row}}{parts[5]}{{tier}}"
    if len(position) <= LONGEST and (match := _RUN_TOGETHER.fullmatch(position)):
        lead, _, _, row, dot, tier = match.groups("")
        return f"{lead}{{block}}{{bay:2}}{{row:{len(row)}}}{dot}{{tier:{len(tier)}}}"
    return "{block}-{bay}-{row}-{tier}"
