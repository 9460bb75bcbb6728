"""Which containers are held, hazardous, out of gauge or on power, and which columns leave doubt."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from cpmp_models.errors import InputError
from cpmp_models.formats.inventory import wording
from cpmp_models.formats.inventory.columns import Columns, Located
from cpmp_models.formats.inventory.headers import FLAGS, roles_of
from cpmp_models.formats.inventory.records import Record
from cpmp_models.formats.inventory.wording import is_flagged, is_yes_or_no, phrase, spelling
from cpmp_models.formats.settings import Settings

_FIELDS = {role: role for role in FLAGS} | {"hold": "held"}
_BY_TYPE = {
    "reefer": re.compile(r"^..(R[\dETS]|3\d)$|(?<![A-Z])(RF|RH|RQ|HR)(?![A-Z])|REEFER"),
    # A flat rack may be loaded over its edges.
    "out_of_gauge": re.compile(
        r"^..([PU]\d|P[LFCS]|UT|[56]\d)$|(?<![A-Z])(FR|OT)(?![A-Z])|FLAT|OPEN"
    ),
}
_NOT_YET_KNOWN = frozenset(["?", "tba", "tbd"])
# In these, a word such as "DG" or "Customs" is part of a name.
_NAMES = wording.stems(
    "<vessel <ship <consignee <customer <client <kunde <carrier <operator <line> <agent <broker "
    "<forwarder <haulier <trucker <owner <booking <voyage <visit <seal <office <ref <mrn> <port>"
)
_STATUS = wording.stems("stat(us|e|o|ut)> <estado <etat <zustand <situa <статус 状态 状態 상태")
_HAZARD_CLASS = re.compile(r"[1-9](\.[1-6][A-S]?)?")

_Marks = dict[str, tuple[str, ...]]  # the roles that some values of a column assert


class Doubt(NamedTuple):
    """A column that is not read, and may limit handling. A `grave` one stops the run."""

    header: str
    role: str
    evidence: str
    grave: bool

    def __str__(self) -> str:
        roles = [role for role in (*FLAGS, "released") if role != self.role]
        return (
            f"column {self.header!r} is not read, but {self.evidence}. If that limits handling, "
            f'give --column {self.role}="{self.header}" (or {", ".join(roles)}); '
            f'if not, --column ignore="{self.header}"'
        )


def settle(doubts: Sequence[Doubt], settings: Settings) -> None:
    if grave := [str(doubt) for doubt in doubts if doubt.grave]:
        raise InputError(". Also, ".join(grave[:5]))
    for doubt in doubts:
        settings.notice(f"CHECK before a crane moves: {doubt}.")


def read_restrictions(
    records: Sequence[Record],
    header: Sequence[str],
    located: Located,
    types: Sequence[int],
    settings: Settings,
) -> list[Doubt]:
    """Complete each record's cargo. `types` are the columns that may hold a type code."""
    columns = Columns(settings.columns)
    if not columns.is_off("hold"):
        _locate_releases(records, header, located)
    others = _other_columns(header, located)
    counts = {column: Counter(record.text([column]) for record in records) for column in others}
    marks = {column: _marks(header[column], values) for column, values in counts.items()}
    for role in (role for role in FLAGS if not columns.is_off(role)):
        marked: set[Record] = set()
        cleared: set[Record] = set()
        for column in (*located.get(role, ()), *located.get("released", ()) * (role == "hold")):
            if column in located.get("released", ()) or wording.is_opposite(header[column], role):
                # "Not a reefer" is true of most containers; their type tells more.
                if not (role == "reefer" and "type" in located):
                    marked.update(_not_freed(records, header[column], column, role, settings))
                continue
            for record in records:
                text = record.text([column])
                if is_flagged(text) or record.source.cells[column].casefold() in _NOT_YET_KNOWN:
                    marked.add(record)
                elif text:
                    cleared.add(record)
        if role in _BY_TYPE:  # where the export does not say, the type has to
            unsaid = (record for record in records if record not in cleared)
            by_type = _BY_TYPE[role].search
            marked.update(r for r in unsaid if any(by_type(r.text([c]).upper()) for c in types))
        # "Reefer" in a remark may be only the kind of box, which the power column knows better.
        open_to_marks = [r for r in records if role != "reefer" or r not in cleared]
        for column, said in marks.items():
            marked.update(_marked(open_to_marks, header[column], column, said, role, settings))
        for record in marked:
            record.cargo = record.cargo._replace(**{_FIELDS[role]: True})
    for column in located.get("temperature", ()):
        for record in records:
            if _is_a_temperature(record.text([column])):
                record.cargo = record.cargo._replace(reefer=True)
    keys = {spelling(key.column) for key in settings.order_by}
    doubts = (
        _doubt(header[column], values, marks[column])
        for column, values in counts.items()
        if column not in types and spelling(header[column]) not in keys
    )
    return [doubt for doubt in doubts if doubt and not columns.is_off(doubt.role)]


def _other_columns(header: Sequence[str], located: Located) -> list[int]:
    used = {column for role, found in located.items() if role != "type" for column in found}
    return [column for column, title in enumerate(header) if title and column not in used]


def _locate_releases(records: Sequence[Record], header: Sequence[str], located: Located) -> None:
    """ "Release" may head a reference or a date. Its values show whether it is a yes or no."""
    for column in _other_columns(header, located):
        if wording.speaks_of_release(header[column]):
            texts = {record.text([column]) for record in records} - {""}
            worded = (is_yes_or_no(t) or (t.isalpha() and wording.is_affirmed(t)) for t in texts)
            if texts and all(worded):
                role = "released" if wording.is_opposite(header[column], "hold") else "hold"
                located.setdefault(role, []).append(column)


def _is_a_temperature(text: str) -> bool:
    unit = spelling(text) in ("c", "celsius", "fahrenheit")
    return any(map(str.isdigit, text)) or (is_flagged(text) and not unit)


def _not_freed(
    records: Sequence[Record], title: str, column: int, role: str, settings: Settings
) -> list[Record]:
    """For a column in which yes frees a container. Beside a yes, a blank does not."""
    texts = {record: record.text([column]) for record in records}
    any_freed = any(map(wording.is_affirmed, texts.values()))
    bound = [r for r, t in texts.items() if (t or any_freed) and not wording.is_affirmed(t)]
    if bound:
        settings.notice(
            f"Took all but a yes in column {title!r} to mean {_FIELDS[role].replace('_', ' ')}: "
            f'{len(bound):,} of {len(records):,}. If it does not, give --column ignore="{title}"'
        )
    return bound


def _marks(title: str, values: Iterable[str]) -> _Marks:
    """Special cargo may be a value in a column for something else, such as a status of HOLD."""
    if _NAMES.search(phrase(title)) and not re.search("stat|remark|note", phrase(title)):
        values = [text for text in values if spelling(text) in ("hold", "onhold", "oog", "dg")]
    return {text: roles for text in values if (roles := wording.restrictions_in(text))}


def _marked(
    records: Sequence[Record],
    title: str,
    column: int,
    said: _Marks,
    role: str,
    settings: Settings,
) -> list[Record]:
    marks = {text for text, roles in said.items() if role in roles}
    found = [record for record in records if record.text([column]) in marks] if marks else []
    if found:
        settings.notice(
            f"Took {min(marks)[:60]!r} in column {title!r} to mean "
            f'{_FIELDS[role].replace("_", " ")}. If it does not, give --column ignore="{title}"'
        )
    return found


def _doubt(title: str, values: Counter[str], said: _Marks) -> Doubt | None:
    """No list of words is complete, so a column is also judged by how it is filled."""
    marks = [text for text in values if is_flagged(text) and text not in said]
    is_flag = all(map(is_yes_or_no, values))
    if not marks or (roles_of(title) and not is_flag):
        return None
    count, total = sum(values[text] for text in marks), values.total()
    evidence = f"it marks {count:,} of {total:,} containers, as with {marks[0][:40]!r}"
    names = bool(_NAMES.search(phrase(title))) and not is_flag
    if not names:
        for text, role in _hints(title, marks, partly=count < total):
            return Doubt(title, role, f"it has the value {text[:40]!r}", True)
        if role_hinted := wording.hint_in_header(title):
            return Doubt(title, role_hinted, evidence, is_flag or count < total)
    if count < total and (is_flag or (2 * count <= total and not names)):
        return Doubt(title, "hold", evidence, False)
    rare = min(marks, key=values.__getitem__)
    if _STATUS.search(phrase(title)) and 5 * max(values.values()) >= 4 * total > 8 * values[rare]:
        return Doubt(title, "hold", f"a few containers have {rare[:40]!r} there", False)
    return None


def _hints(title: str, marks: Sequence[str], partly: bool) -> Iterator[tuple[str, str]]:
    yield from ((text, role) for text in marks if (role := wording.hint_in(text)))
    classes = spelling(title) in ("class", "classe", "clase", "klasse")
    if classes and partly and all(map(_HAZARD_CLASS.fullmatch, marks)):
        yield marks[0], "hazardous"
