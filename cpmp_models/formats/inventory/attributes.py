"""An inventory's further columns, as the attributes of its containers."""

import re
from collections.abc import Collection, Sequence

from cpmp_models.formats.inventory.columns import Located
from cpmp_models.formats.inventory.headers import PLACES
from cpmp_models.formats.inventory.records import Record
from cpmp_models.formats.inventory.wording import NO, YES, phrase, spelling, stems, words
from cpmp_models.formats.settings import Settings

Value = bool | int | float | str

_RESERVED = frozenset(["priority", "name", "self"])
_UNIT = re.compile(r"\s*(kgs?|t|mt|tons?|tonnes?|lbs?)$", re.IGNORECASE)
_SMALL_UNIT = re.compile(r"(?<![a-z])(kgs?|lbs?)\b", re.IGNORECASE)
_LARGE_UNIT = stems("<(t|mt|to|tons?|tonne[ns]?|toneladas?)>")
_DECIMAL_COMMA = stems("gewicht <peso <poids <brutto <masse <вес")  # in languages that write one
_HEAVIEST_IN_TONNES = 100
_GROUPED = {
    ".": re.compile(r"[-+]?([1-9]\d{0,2}(,\d{3}){1,4}|\d{1,15})(\.\d{1,20})?"),
    ",": re.compile(r"[-+]?([1-9]\d{0,2}(\.\d{3}){1,4}|\d{1,15})(,\d{1,20})?"),
}


def attribute_name(header: str) -> str:
    """ "Load seq" is `load_seq`."""
    name = "_".join(words(header))
    return f"{name}_" if name in _RESERVED else name


def numbers_in(
    texts: Collection[str], header: str = "", in_thousands: bool = False
) -> dict[str, int | float]:
    """The texts of one column that are numbers. The column shows which mark is the decimal one."""
    bare = {text: re.sub(r"(?<=\d)[ '](?=\d{3})", "", _UNIT.sub("", text)) for text in texts}
    fits = {mark: [t for t in texts if form.fullmatch(bare[t])] for mark, form in _GROUPED.items()}
    mark = "," if len(fits[","]) > len(fits["."]) else "."
    if fits[","] == fits["."]:
        # 21.000 fits both. Beside 950, in kilograms or in German, it is twenty-one thousand.
        units = " ".join([*words(header), *fits["."][:10]])
        small = _SMALL_UNIT.search(units) or any(re.fullmatch(r"\d{3}", bare[t]) for t in fits["."])
        large = not small and _LARGE_UNIT.search(phrase(units))
        if any("." in bare[text] for text in fits["."]):
            if not large and (small or in_thousands or _DECIMAL_COMMA.search(phrase(header))):
                mark = ","
        elif large:
            mark = ","  # 21,000 t
    numbers = {}
    for text in fits[mark]:
        number = float(bare[text].replace("." if mark == "," else ",", "").replace(",", "."))
        numbers[text] = int(number) if number.is_integer() else number
    return numbers


class Attributes:
    """Reads whole columns, since a column's values show whether it holds numbers or flags."""

    def __init__(
        self, records: Sequence[Record], header: Sequence[str], located: Located, settings: Settings
    ) -> None:
        roles = ("container", *PLACES, "position", "departure", "priority")
        taken = {column for role in roles for column in located.get(role, ())}
        names = {c: attribute_name(title) for c, title in enumerate(header) if c not in taken}
        self._columns = [
            (name, column, _typed({record.text([column]) for record in records}, header[column]))
            for column, name in names.items()
            if name and header.index(header[column]) == column
        ]
        self.heaviest: float = 0
        for column in located.get("weight", ()):
            # The tolerance is in the export's unit, and so shows it.
            in_thousands = (settings.weight_tolerance or 0) > _HEAVIEST_IN_TONNES
            texts = {record.text([column]) for record in records}
            weights = numbers_in(texts, header[column], in_thousands)
            self._columns.append(("weight", column, dict(weights)))
            self.heaviest = max(weights.values(), default=0)
        self._has_lengths = any(record.cargo.length for record in records)
        self._cargo = [
            name
            for name, sources in (
                ("reefer", {"reefer", "temperature", "type"}),
                ("hazardous", {"hazardous"}),
                ("out_of_gauge", {"out_of_gauge", "type"}),
                ("held", {"hold", "released"}),
            )
            if sources & located.keys() or any(getattr(record.cargo, name) for record in records)
        ]

    def of(self, record: Record) -> dict[str, Value | None]:
        """A blank cell is None, or False in a column of yes and no."""
        found = {name: values.get(record.text([column])) for name, column, values in self._columns}
        cargo = record.cargo
        if self._has_lengths:
            found["length"] = cargo.length
        return found | {name: getattr(cargo, name) for name in self._cargo}


def _typed(texts: set[str], header: str) -> dict[str, Value]:
    texts.discard("")
    spelled = {text: spelling(text) for text in texts}
    # F alone may be "full", and T "transit": those need their opposite beside them.
    lone = set(spelled.values()) in ({"f"}, {"t"}, {"j"})
    if texts and not lone and all(word in YES or word in NO for word in spelled.values()):
        return {"": False} | {text: word in YES for text, word in spelled.items()}
    numbers = numbers_in(texts, header)
    if 2 * len(numbers) < len(texts) or any(re.match(r"0\d", text) for text in numbers):
        numbers = {}  # codes, such as a voyage 012
    return {text: numbers.get(text, text) for text in texts}
