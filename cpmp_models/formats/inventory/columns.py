"""Which column holds what."""

from collections.abc import Iterable, Mapping, Sequence

from cpmp_models.errors import InputError, unknown_name
from cpmp_models.formats.files import Notice
from cpmp_models.formats.inventory.headers import (
    FLAGS,
    PLACES,
    SYNONYMS,
    are_date_and_time,
    is_another_place,
    roles_of,
)
from cpmp_models.formats.inventory.wording import spelling

Located = dict[str, list[int]]  # the columns of each role
Named = Mapping[str, str | Sequence[str]]  # the header or headers that a caller gives a role

RESTRICTIONS = (*FLAGS, "temperature", "released")  # naming one adds to those recognised
ROLES = (*SYNONYMS, "released", "ignore")

_HEADER_SIGNS = frozenset(["container", *PLACES, "position", "priority", "departure", "length"])
_SHARED_ROLES = frozenset([*RESTRICTIONS, "length", "type", "ignore"])  # all their columns count
_ALIASES = {"stack": "row", "iso": "type", "oog": "out_of_gauge", "held": "hold", "power": "reefer"}


def role_named(name: str) -> str:
    role = _ALIASES.get(name, name).replace("-", "_")
    if role not in ROLES:
        raise unknown_name("--column", name, ROLES)
    return role


def merged(first: Named, second: Named) -> dict[str, tuple[str, ...]]:
    """By role. The second replaces the first, but adds to its restrictions and ignored columns."""
    found: dict[str, tuple[str, ...]] = {}
    for name, given in (*first.items(), *second.items()):
        role = role_named(name)
        headers = tuple(
            filter(None, map(str, given if isinstance(given, list | tuple) else [given]))
        )
        adds = headers and role in (*RESTRICTIONS, "ignore")
        found[role] = (*found.get(role, ()), *headers) if adds else headers
    return found


def listed(header: Iterable[str]) -> str:
    return ", ".join([repr(cell[:40]) for cell in header if cell][:30])


class Columns:
    """Finds the columns in a row that may be the header."""

    def __init__(self, chosen: Named) -> None:
        self.chosen = merged({}, chosen)

    def is_off(self, role: str) -> bool:
        """Whether the caller said that the export has no such column."""
        return self.chosen.get(role) == ()

    def candidates(self, cells: Sequence[str]) -> Located:
        """For each role that some cell could stand for, those cells, the likeliest first."""
        found = {
            role: [
                index
                for header in dict.fromkeys(map(spelling, headers))
                for index, cell in enumerate(cells)
                if cell and spelling(cell) == header
            ]
            for role, headers in self.chosen.items()
        }
        taken = {index for indices in found.values() for index in indices}
        settled = {role for role in found if role not in RESTRICTIONS or self.is_off(role)}
        if settled & {"priority", "departure"}:
            settled |= {"priority", "departure"}
        ranked = sorted(
            (rank, index, role)
            for index, cell in enumerate(cells)
            if cell and index not in taken
            for role, rank in roles_of(cell).items()
            if role not in settled
        )
        for _, index, role in ranked:
            found.setdefault(role, []).append(index)
        if not found.get("row") and "tier" not in settled:  # then "Altura" is the box's own height
            found["tier"] = [i for i in found.get("tier", ()) if spelling(cells[i]) != "altura"]
        return {role: indices for role, indices in found.items() if indices}

    def in_sheet(self, cells: Sequence[str]) -> Located:
        """A header that was named for one sheet need not be that of the others."""
        found = self.candidates(cells)
        present = {r: names for r, names in self.chosen.items() if r in found or not names}
        return Columns(present).candidates(cells)

    def score(self, cells: Sequence[str]) -> int:
        """How much a row looks like the header."""
        return len(_HEADER_SIGNS.intersection(self.candidates(cells)))

    def has_places(self, cells: Sequence[str]) -> bool:
        found = self.in_sheet(cells).keys()
        return "container" in found and ("position" in found or found >= {"row", "tier"})

    def locate(self, header: Sequence[str], notice: Notice) -> Located:
        """The columns of each role. A departure may be named as a date and a time."""
        found = self.candidates(header)
        present = set(map(spelling, header))
        for role, headers in self.chosen.items():
            for wanted in headers:
                # Sheets may each have their own header for one role, which become one column.
                met = role in found and role not in RESTRICTIONS
                if spelling(wanted) not in present and not met and role != "ignore":
                    raise InputError(
                        f"--column {role}={wanted}: no such header among {listed(header)}"
                    )
        if "container" not in found:
            raise missing_column("container", header)
        split = len(self.chosen.get("departure", ())) == 2
        return {
            role: indices
            if split and role == "departure"
            else _choose(role, indices, header, notice)
            for role, indices in found.items()
        }


def missing_column(role: str, header: Sequence[str]) -> InputError:
    if role in (*PLACES, "position"):
        for title in filter(is_another_place, header):
            if any(spelling(word) in spelling(title) for word in ("position", "location", "slot")):
                return InputError(
                    f"no {role} column among {listed(header)}, and {title!r} may not be where "
                    "containers stand now: name the column that is with --column position=HEADER"
                )
    return InputError(
        f"no {role} column among {listed(header)}: name it with --column {role}=HEADER"
    )


def _choose(role: str, indices: list[int], header: Sequence[str], notice: Notice) -> list[int]:
    if role in _SHARED_ROLES:
        return indices
    first, *rivals = indices
    if role in ("position", "weight"):  # which may not be needed at all
        return [first]
    spelled = {index: spelling(header[index]) for index in indices}
    if any(spelled[rival] == spelled[first] for rival in rivals):
        raise InputError(f"two columns are called {header[first]!r}: rename one")
    if role == "departure":  # its time may stand apart, which the values show later
        rivals = [r for r in rivals if not are_date_and_time(header[first], header[r])]
    if rivals:
        notice(
            f"Assumed that the {role} is in column {header[first]!r}, not "
            f"{header[rivals[0]]!r}. Use --column {role}=HEADER for another."
        )
    return [first]
