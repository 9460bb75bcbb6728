"""Which column holds what."""

from collections.abc import Iterable, Mapping, Sequence

from cpmp_models.errors import InputError, unknown_name
from cpmp_models.formats.files import Notice
from cpmp_models.formats.inventory.headers import FLAGS, PLACES, SYNONYMS, roles_of, spelling

Located = dict[str, list[int]]  # the columns of each role

_HEADER_SIGNS = frozenset(["container", *PLACES, "position", "priority", "departure", "length"])
_SHARED_ROLES = frozenset([*FLAGS, "temperature", "length", "type"])  # all their columns count
_ALIASES = {"stack": "row", "iso": "type", "oog": "out_of_gauge", "held": "hold", "power": "reefer"}


def role_named(name: str) -> str:
    role = _ALIASES.get(name, name).replace("-", "_")
    if role not in SYNONYMS:
        raise unknown_name("--column", name, SYNONYMS)
    return role


def listed(header: Iterable[str]) -> str:
    return ", ".join([repr(cell[:40]) for cell in header if cell][:30])


class Columns:
    """Finds the columns in a row that may be the header."""

    def __init__(self, chosen: Mapping[str, str]) -> None:
        self.chosen = {role_named(name): str(header) for name, header in chosen.items()}

    def candidates(self, cells: Sequence[str]) -> Located:
        """For each role that some cell could stand for, those cells, the likeliest first."""
        found = {
            role: [i for i, cell in enumerate(cells) if cell and spelling(cell) == spelling(header)]
            for role, header in self.chosen.items()
        }
        taken = {index for indices in found.values() for index in indices}
        settled = set(found)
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
        return {role: indices for role, indices in found.items() if indices}

    def score(self, cells: Sequence[str]) -> int:
        """How much a row looks like the header."""
        return len(_HEADER_SIGNS.intersection(self.candidates(cells)))

    def has_places(self, cells: Sequence[str]) -> bool:
        found = self.candidates(cells).keys()
        return "container" in found and ("position" in found or found >= {"row", "tier"})

    def locate(self, header: Sequence[str], notice: Notice) -> Located:
        """The columns of each role. A departure has two where date and time stand apart."""
        found = self.candidates(header)
        for role, wanted in self.chosen.items():
            if wanted and role not in found:
                raise InputError(f"--column {role}={wanted}: no such header among {listed(header)}")
        if "container" not in found:
            raise missing_column("container", header)
        return {role: _choose(role, indices, header, notice) for role, indices in found.items()}


def missing_column(role: str, header: Sequence[str]) -> InputError:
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
    if role == "departure":
        for date in indices:
            for time in indices:
                if date != time and spelled[date].removesuffix("date") + "time" == spelled[time]:
                    return [date, time]
    if rivals:
        notice(
            f"Assumed that the {role} is in column {header[first]!r}, not "
            f"{header[rivals[0]]!r}. Use --column {role}=HEADER for another."
        )
    return [first]
