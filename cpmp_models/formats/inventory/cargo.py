"""What an export says about each container: its length, and what limits its handling."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from cpmp_models.formats.inventory.columns import Columns, Located
from cpmp_models.formats.inventory.headers import spelling
from cpmp_models.formats.inventory.records import Cargo, Record
from cpmp_models.formats.settings import Settings

# The first character of an ISO 6346 size code. In the codes of 1984, 9 is "over 40 ft".
_ISO_FEET = {"1": 10, "2": 20, "3": 30, "4": 40, "5": 45, "9": 45, "B": 24, "C": 24}
_ISO_FEET |= {"G": 41, "H": 43, "L": 45, "M": 48, "N": 49, "P": 53}
_ISO_GROUPS = "GP|VH|BU|BK|SN|RE|RT|RS|HR|HI|UT|UP|PL|PF|PC|PS|TN|TD|TG|AS"
_ISO_CODE = re.compile(rf"[{''.join(_ISO_FEET)}][0-9CDEFLMNP]([GVBSRHUPTAK]\d|{_ISO_GROUPS})")
_OLD_ISO_CODE = re.compile(r"[12349]\d{3}")
_FEET = frozenset([10, 20, 24, 30, 40, 45, 48, 53])
_METRES = {10: (2.9, 3.1), 20: (5.9, 6.1), 30: (9, 9.2), 40: (12, 12.2), 45: (13.5, 13.8)}
_REEFER_TYPE = re.compile(r"^..(R[\dETS]|3\d)$|(?<![A-Z])(RF|RH|RQ|HR)(?![A-Z])|REEFER")
_OPEN_TYPE = re.compile(r"^..([PU]\d|P[LFCS]|UT|[56]\d)$|(?<![A-Z])(FR|OT)(?![A-Z])|FLAT|OPEN")
_MARKS = [
    ("hold", "held", re.compile("(on|customs?|line)?hold|held|blocked")),
    ("out_of_gauge", "out_of_gauge", re.compile("oog|outofgauge|over(height|width)")),
    ("hazardous", "hazardous", re.compile(r"haz(ardous|mat)?|dg|imdg\d*|imo\d{0,2}|dangerous")),
]

YES = frozenset(map(spelling, "y yes true t x sí sim oui ja j да 是 有 はい".split()))  # noqa: SIM905
NO = frozenset(map(spelling, "n no false f não non nein nee нет 否 无 いいえ".split()))  # noqa: SIM905
_ALL_CLEAR = re.compile(
    r"0*|na|nil|ok|free|clear(ed)?|released?|ingauge|dry|(no|non|not)(haz\w*|dg|holds?|held|oog|reefer)"
    r"|\d{7}"  # an "IMO" of seven digits is a ship's number, not a class of hazard
)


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


@lru_cache(maxsize=2**10)
def is_flagged(text: str) -> bool:
    """Anything but a clear no counts: a hold may be given by name, and a hazard by class."""
    word = spelling(text)
    if not word:
        return bool(text)  # a tick or a star
    return word not in NO and not _ALL_CLEAR.fullmatch(word)


def read_cargo(
    records: Sequence[Record], header: Sequence[str], located: Located, settings: Settings
) -> bool:
    """Give each record its cargo, and return whether the export has lengths."""
    lengths = _length_columns(records, header, located, settings)
    for record in records:
        types = [record.text([c]).upper() for c in (*lengths, *located.get("type", ()))]

        def flagged(role: str, record: Record = record) -> bool:
            return any(is_flagged(record.text([column])) for column in located.get(role, ()))

        # Where the export does not say, the type has to: a flat rack may be loaded over its edges.
        reefer = flagged("reefer") or bool(record.text(located.get("temperature", ())))
        if "reefer" not in located and "reefer" not in settings.columns:
            reefer = reefer or any(map(_REEFER_TYPE.search, types))
        out_of_gauge = flagged("out_of_gauge")
        if "out_of_gauge" not in located and "out_of_gauge" not in settings.columns:
            out_of_gauge = any(map(_OPEN_TYPE.search, types))
        length = _agreed_length([record.text([column]) for column in lengths])
        record.cargo = Cargo(length, reefer, flagged("hazardous"), out_of_gauge, flagged("hold"))
    _read_marks(records, header, located, settings)
    return bool(lengths)


def _read_marks(
    records: Sequence[Record], header: Sequence[str], located: Located, settings: Settings
) -> None:
    """Special cargo may be a value in a column for something else, such as a status of HOLD."""
    used = {column for role, found in located.items() if role != "type" for column in found}
    for column in (c for c, title in enumerate(header) if title and c not in used):
        texts = {record.source.cells[column] for record in records}
        for role, field, mark in _MARKS:
            marks = {text for text in texts if len(text) < 30 and mark.fullmatch(spelling(text))}
            if marks and role not in Columns(settings.columns).chosen:
                settings.notice(
                    f"Took {min(marks)!r} in column {header[column]!r} to mean "
                    f"{field.replace('_', ' ')}. If it does not, give --column {role}="
                )
                for record in records:
                    if record.source.cells[column] in marks:
                        record.cargo = record.cargo._replace(**{field: True})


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
