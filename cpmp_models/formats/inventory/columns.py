"""Which column holds what."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from cpmp_models.errors import InputError, unknown_name
from cpmp_models.formats.files import Notice

# Headers as `_plain` leaves them, the most certain first.
SYNONYMS = {
    "container": "container unit cntr ctr cont ctnr equipment box id",
    "block": "block blk area zone",
    "bay": "bay",
    "row": "row stack",
    "tier": "tier level layer",
    "priority": "priority prio prioritygroup",
    "departure": "departure etd departs depart dep estimatedtimeofdeparture pickup due out leaves",
    "length": "length size len lengthft sizeft feet ft iso sizetype isotype",
}
_SUFFIX = re.compile(r"(?<=..)(no|nr|nbr|num|number|id|code|name|label|datetime|date|time|at)$")
_PREFIX = re.compile(r"^(yard|planned|estimated|expected|scheduled|est)(?=...)")


def _spelling(header: str) -> str:
    """Without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", header).casefold())


def _plain(header: str) -> list[str]:
    """A header's spelling, then that without its unit and words such as "no" and "planned"."""
    spelled = _spelling(re.sub(r"[(\[].*", "", header[:100]))
    bare = _SUFFIX.sub("", _PREFIX.sub("", spelled))
    return [spelled, bare, re.sub("^(container|unit)(?=length|size)", "", bare)]


class Columns:
    """Finds the columns in a row that may be the header."""

    def __init__(self, chosen: Mapping[str, str]) -> None:
        self._chosen: dict[str, str] = {}
        for name, header in chosen.items():
            name = {"stack": "row"}.get(name, name)
            if name not in SYNONYMS:
                raise unknown_name("--column", name, SYNONYMS)
            self._chosen[name] = str(header)

    def candidates(self, cells: Sequence[str]) -> dict[str, list[int]]:
        """For each name that some cell could stand for, those cells, the likeliest first."""
        found = {
            name: [
                i for i, cell in enumerate(cells) if cell and _spelling(cell) == _spelling(header)
            ]
            for name, header in self._chosen.items()
        }
        taken = {index for indices in found.values() for index in indices}
        plain = {i: _plain(cell) for i, cell in enumerate(cells) if cell and i not in taken}
        unwanted = {"priority", "departure"} if found.keys() & {"priority", "departure"} else ()
        for name, synonyms in SYNONYMS.items():
            if name not in found and name not in unwanted:
                ranked = (
                    index
                    for word in synonyms.split()
                    for form in range(3)
                    for index, forms in plain.items()
                    if forms[form] == word
                )
                found[name] = list(dict.fromkeys(ranked))
        return {name: indices for name, indices in found.items() if indices}

    def locate(self, header: Sequence[str], notice: Notice) -> dict[str, list[int]]:
        """The column of each name. A departure has two where date and time stand apart."""
        found = self.candidates(header)
        listed = ", ".join(repr(cell[:40]) for cell in header[:30] if cell)
        for name, wanted in self._chosen.items():
            if wanted and name not in found:
                raise InputError(f"--column {name}={wanted}: no such header among {listed}")
        for names in (["container"], ["row"], ["tier"], ["departure", "priority"]):
            if not found.keys() & names:
                raise InputError(
                    f"no {' or '.join(names)} column among {listed}: "
                    f"name it with --column {names[0]}=HEADER"
                )
        return {name: _choose(name, indices, header, notice) for name, indices in found.items()}


def _choose(name: str, indices: list[int], header: Sequence[str], notice: Notice) -> list[int]:
    first, *rivals = indices
    spelled = {index: _spelling(header[index]) for index in indices}
    if any(spelled[rival] == spelled[first] for rival in rivals):
        raise InputError(f"two columns are called {header[first]!r}: rename one")
    if name == "departure":
        for date in indices:
            for time in indices:
                if date != time and spelled[date].removesuffix("date") + "time" == spelled[time]:
                    return [date, time]
    if rivals:
        notice(
            f"Assumed that the {name} is in column {header[first]!r}, not "
            f"{header[rivals[0]]!r}. Use --column {name}=HEADER for another."
        )
    return [first]
