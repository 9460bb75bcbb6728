"""The keys of JSON and keyed bay files, as other programs spell them. None is lost in silence."""

import difflib
import re
import reprlib
from dataclasses import dataclass, field

from cpmp_models.bay import Labels
from cpmp_models.container import Container
from cpmp_models.errors import InputError

_COUNTS = ("{}s", "n{}s", "num{}s", "numberof{}s", "{}count", "{}snumber")


def _counts_of(*things: str) -> tuple[str, ...]:
    return tuple(pattern.format(thing) for thing in things for pattern in _COUNTS)


_SPELLINGS = {
    "height": (
        *("height", "maxheight", "maximumheight", "heightlimit", "maxstackheight", "stackheight"),
        *("hmax", "maxtiers", "maxtier", "tierlimit", *_counts_of("tier")),
    ),
    "dummy_stacks": ("dummystack", "dummy", "dummies", "trucklane", *_counts_of("dummystack")),
    "stacks": ("width", *_counts_of("stack")),
    "containers": _counts_of("container"),
    "bays": _counts_of("bay"),
}
_MEANINGS = {spelling: key for key, spellings in _SPELLINGS.items() for spelling in spellings}
# They describe the file, or an answer to it, so the bay is the same without them.
_REMARK = re.compile(
    r"(instance|bay)?(name|label|id)|title|description|comments?|notes?|authors?|source|date|seed"
    r"|format|version|schema|group|generator|optim(um|al).*|(reference|peer|best).*|.*bound"
)


def plain_key(key: str) -> str:
    return re.sub(r"[\W_]", "", key.lower())


def meaning_of(key: str) -> str | None:
    """One of height, dummy_stacks, and the counts of stacks, containers and bays."""
    return _MEANINGS.get(plain_key(key))


@dataclass
class BayDraft:
    """What a file says of a bay, before its height is settled."""

    stacks: list[list[int | Container]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)  # of each stack, where the format has lines
    height: int | None = None
    dummy_stacks: int = 0
    counted: bool = False
    labels: Labels | None = None
    assumed: list[str] = field(default_factory=list)  # how the file was read, for a notice
    doubts: list[str] = field(default_factory=list)  # what may make the bay another than was meant

    def pass_over(self, key: str) -> None:
        plain = plain_key(key)
        if _REMARK.fullmatch(plain):
            return
        hint = "it is no key of a bay file"
        if plain in ("rules", "stackheights", "locked", "target", "maxreach", "heights"):
            hint = "rules go in a file of their own, for --rules"
        elif plain in ("maxmoves", "budget"):
            hint = "a budget is given as --max-moves"
        elif close := difflib.get_close_matches(plain, _MEANINGS, n=1, cutoff=0.75):
            hint = f"did you mean {_MEANINGS[close[0]]!r}?"
        self.doubts.append(f"Passed over the key {reprlib.repr(key)}: {hint}")


def require_one_bay(count: int, stacks: int) -> None:
    if count != 1:
        raise InputError(
            f"the file holds {count} bays of {stacks} stacks, and a crane moves containers within "
            "one bay: write a file for each bay"
        )
