"""What an export says about each container: its length, and what limits its handling."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from cpmp_models.formats.inventory.columns import Columns, Located
from cpmp_models.formats.inventory.records import Cargo, Record
from cpmp_models.formats.inventory.restrictions import Doubt, read_restrictions
from cpmp_models.formats.settings import Settings

# The first character of an ISO 6346 size code. In the codes of 1984, 9 is "over 40 ft".
_ISO_FEET = {"1": 10, "2": 20, "3": 30, "4": 40, "5": 45, "9": 45, "B": 24, "C": 24}
_ISO_FEET |= {"G": 41, "H": 43, "L": 45, "M": 48, "N": 49, "P": 53}
_ISO_GROUPS = "GP|VH|BU|BK|SN|RE|RT|RS|HR|HI|UT|UP|PL|PF|PC|PS|TN|TD|TG|AS"
_ISO_CODE = re.compile(rf"[{''.join(_ISO_FEET)}][0-9CDEFLMNP]([GVBSRHUPTAK]\d|{_ISO_GROUPS})")
_OLD_ISO_CODE = re.compile(r"[12349]\d{3}")
_FEET = frozenset([10, 20, 24, 30, 40, 45, 48, 53])
_METRES = {10: (2.9, 3.1), 20: (5.9, 6.1), 30: (9, 9.2), 40: (12, 12.2), 45: (13.5, 13.8)}


@lru_cache(maxsize=2**10)
def feet(text: str) -> int | None:
    """The length in 40, "40 ft", "40HC", "12.19 m", or a size code such as "45G1" or "4510"."""
    text = text.upper()
    if _ISO_CODE.fullmatch(text):
        return _ISO_FEET[text[0]]
    if text in ("2991", "6058", "6096", "9125", "12192", "13716"):  # millimetres
        return feet(f"{text[:-3]}.{text[-3:]}")
    if _OLD_ISO_CODE.fullmatch(text):
        return _ISO_FEET[text[0]]
    if re.fullmatch(r"45(?!HC|HQ|HW|PW|FT)[A-Z]{2}", text):
        return None  # 45RH is a 40 ft high cube to some, and a 45 ft to others
    if match := re.fullmatch(r"(\d\d?[.,]\d+) ?M?|(\d\d?) ?M", text):
        metres = float((match[1] or match[2]).replace(",", "."))
        return next((ft for ft, (low, high) in _METRES.items() if low <= metres <= high), None)
    number = re.search(r"\d+", text)
    return int(number[0]) if number and len(number[0]) == 2 and int(number[0]) in _FEET else None


def read_cargo(
    records: Sequence[Record], header: Sequence[str], located: Located, settings: Settings
) -> tuple[bool, list[Doubt]]:
    """Give each record its cargo. Returns whether the export has lengths, and what is in doubt."""
    lengths = _length_columns(records, header, located, settings)
    for record in records:
        record.cargo = Cargo(_agreed_length([record.text([column]) for column in lengths]))
    types = [*lengths, *located.get("type", ())]
    used = {column for found in located.values() for column in found}
    for column in (c for c, title in enumerate(header) if title and c not in used):
        texts = {record.text([column]) for record in records} - {""}
        if texts and all(map(_ISO_CODE.fullmatch, texts)) and "type" not in settings.columns:
            types.append(column)
    return bool(lengths), read_restrictions(records, header, located, types, settings)


def _agreed_length(texts: Sequence[str]) -> int | None:
    found = {length for length in map(feet, texts) if length}
    if found == {40, 45} and "45" not in texts:
        return 45  # the size of its slot, beside the code of a 45 ft container
    return found.pop() if len(found) == 1 else None


def _length_columns(
    records: Sequence[Record], header: Sequence[str], located: Located, settings: Settings
) -> list[int]:
    """Known by their header or, since lengths must not be overlooked, by their values."""
    if "length" in Columns(settings.columns).chosen:
        return located.get("length", [])

    def values(column: int) -> Counter[str]:
        return Counter(filter(None, (record.text([column]) for record in records)))

    # Sizes that cannot be read, and yet differ, are lengths that are not known.
    columns = [c for c in located.pop("length", ()) if any(map(feet, v := values(c))) or len(v) > 1]
    columns += [column for column in located.get("type", ()) if any(map(feet, values(column)))]
    if not columns:
        used = {column for found in located.values() for column in found}
        for column in (c for c, title in enumerate(header) if title and c not in used):
            counts = values(column)
            sure = sum(count for text, count in counts.items() if _is_surely_a_length(text))
            if 5 * sure > 4 * counts.total():
                columns.append(column)
    if own := [column for column in columns if column not in located.get("type", ())]:
        located["length"] = own
    return columns


def _is_surely_a_length(text: str) -> bool:
    named = re.fullmatch(r"(20|40|45) ?('|[A-Z]{2})?|[24][235][0-8]\d", text.upper())
    return bool(named or _ISO_CODE.fullmatch(text.upper()))
