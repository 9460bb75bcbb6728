"""Containers that the export misplaces or leaves out, and the bays in which they may stand.

An order would lift from under such a container, or set another down on it. So those bays get none.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from typing import NamedTuple

from cpmp_models.formats.inventory.drafts import Draft
from cpmp_models.formats.inventory.ground import Ground
from cpmp_models.formats.inventory.labels import LabelKey, is_lane, label_key
from cpmp_models.formats.inventory.records import Record, number_key
from cpmp_models.formats.inventory.yard import Fault, bay_name
from cpmp_models.formats.settings import Settings

Blocks = Sequence[Sequence[Draft]]

_LOOKALIKES = str.maketrans("OoIl", "0011")
_FAR = 10  # labels beyond the highest of the others


class _Stray(NamedTuple):
    record: Record
    doubt: str  # why its place is not known
    bays: Sequence[Draft]  # that it may be in, as far as its block and bay tell


def missing_place(record: Record, places: Sequence[str]) -> str | None:
    """Why a container belongs to no bay. `places` has "block" and "bay" if the export uses them."""
    missing = next((name for name in places if not getattr(record, name)), None)
    if missing and record.position and not record.row:
        return f"has the position {record.position[:40]!r}, which cannot be read (--position)"
    return missing and f"has no {missing}"


def doubt_labels(block: Sequence[Draft], settings: Settings) -> None:
    """Only its label shows that the bay or row of a container on the ground is mistyped."""
    if settings.force:
        return
    odd_bays = _odd_labels(Counter({d.label: len(d.records) for d in block if d.label}))
    rows = Counter(r.row for d in block for r in d.records if r.row and not is_lane(r.row))
    odd_rows = _odd_labels(rows) if len(rows) > 2 else set()
    for draft in block:
        if draft.label in odd_bays and not any(settings.layout.bay_areas(draft.block, draft.label)):
            draft.mistyped = True
            cause = f"is in bay {draft.label[:20]}, which is unlike the others and may be mistyped"
            draft.faults.append(draft.records[0].fault(f"{cause} (if not, give --force)"))
        stated = draft.area.rows
        for record in draft.records if odd_rows and not isinstance(stated, tuple) else ():
            most = stated if isinstance(stated, int) else 0
            counted = record.row.isdecimal() and int(record.row[:9]) <= most
            if record.row in odd_rows and not counted:
                draft.rowless.append(record)
                cause = f"is in row {record.row[:20]}, which is unlike the others"
                draft.faults.append(record.fault(f"{cause} (if it exists, list it in --rows)"))


def _odd_labels(counts: Counter[str]) -> set[str]:
    """Labels with few containers that break the style of the others, or lie far beyond them."""

    def style(label: str) -> str:
        return "letters" if label.isalpha() else re.split(r"\d", label.casefold())[0]

    styles: Counter[str] = Counter()
    for label, count in counts.items():
        styles[style(label)] += count
    numbers = sorted(int(label[:9]) for label in counts if label.isdecimal())
    odd = set()
    for label, count in counts.items():
        if label.isdecimal():
            far = len(numbers) > 2 and int(label[:9]) > max(numbers[-2] + _FAR, 3 * numbers[-2])
            if far and count == 1:
                odd.add(label)
        elif numbers and label.translate(_LOOKALIKES).isdecimal() and not label.isalpha():
            odd.add(label)
        own = styles[style(label)]
        if own == count <= 2 and any(other > 3 * own for other in styles.values()):
            odd.add(label)
    return odd


def withhold_if_filtered(blocks: Blocks, settings: Settings) -> None:
    """Where many bays have gaps, the export lists only some containers, so no row is known."""
    everything = [draft for block in blocks for draft in block]
    # One block has fewer bays to judge by, so it takes more of them.
    for drafts, fewest, share in ((everything, 2, 1 / 3), *((block, 3, 1 / 2) for block in blocks)):
        floating = [draft for draft in drafts if draft.floating]
        if len(floating) < fewest or len(floating) <= share * len(drafts):
            continue
        where = "" if drafts is everything else f" of block {drafts[0].block}"
        found = f"{len(floating)} of the {len(drafts)} bays{where} have floating containers"
        settings.notice(
            f"The export seems to hold only some of the containers: {found}. "
            + (
                "The other bays are planned as if it held them all."
                if settings.force
                else "Export every container of the blocks, or give --force to plan the other bays."
            )
        )
        for draft in drafts:
            if not draft.faults and not settings.force:
                cause = f"the export seems filtered ({found}), so this bay may lack containers too"
                draft.faults.append(Fault(draft.records[0].line, cause))
        if drafts is everything:
            return


def withhold_around_strays(
    blocks: Blocks, grounds: Mapping[Draft, Ground], places: Sequence[str], settings: Settings
) -> None:
    if settings.force:
        return
    strays = list(_strays(blocks, grounds, places, settings))
    piled = Counter(label_key(record.row) for record in {stray.record for stray in strays})
    tried = set()
    for record, doubt, bays in strays:
        row = label_key(record.row)
        if (key := (id(bays), row, record.level)) in tried:
            continue
        tried.add(key)
        pile = piled[row] + piled[label_key("")] if record.row else piled.total()
        for draft in bays:
            if not draft.faults and _may_stand_in(record, draft, grounds[draft], pile):
                homeless = missing_place(record, places)
                advice = ". If it is not in the yard, give --unplaced absent" if homeless else ""
                draft.faults.append(record.fault(f"{doubt}, and may stand in this bay{advice}"))


def _strays(
    blocks: Blocks, grounds: Mapping[Draft, Ground], places: Sequence[str], settings: Settings
) -> Iterator[_Stray]:
    everything = [draft for block in blocks for draft in block]
    by_block = {label_key(block[0].block): block for block in blocks if block[0].block}
    by_label: dict[LabelKey, list[Draft]] = defaultdict(list)
    for draft in everything:
        by_label[label_key(draft.label)].append(draft)
    covering: dict[tuple[str, int | None], list[Draft]] = {}

    def on_its_ground(record: Record) -> list[Draft]:
        """The bays of any block that have its bay's label, or would share ground with it."""
        label, length = key = record.bay, record.cargo.length
        if key not in covering:
            beside = [d for d in everything if grounds[d].may_meet(d, label, length)]
            covering[key] = [*by_label[label_key(label)], *beside]
        return covering[key]

    for block in blocks:
        for draft in block:
            namesakes = by_label[label_key(draft.label)]
            name = bay_name(draft.block, draft.label)
            if doubt := missing_place(draft.records[0], places):
                for record in draft.records if settings.unplaced == "anywhere" else ():
                    lead = record.block or re.split(r"[\W_]", record.position)[0]
                    bays = by_block.get(label_key(lead), everything)
                    bays = on_its_ground(record) if record.bay else bays
                    yield _Stray(record, missing_place(record, places) or doubt, bays)
                continue
            if draft.mistyped:
                meant = draft.label.translate(_LOOKALIKES)
                for record in draft.records:
                    bays = block
                    if meant != draft.label and meant.isdecimal():
                        bays = [o for o in on_its_ground(replace(record, bay=meant)) if o in block]
                    yield _Stray(record, f"is in {name}, which may be mistyped", bays)
            for record in _in_doubt_within(draft, block):
                sharing = grounds[draft].neighbours(draft)
                length = record.cargo.length
                bays = [
                    other
                    for other in sharing
                    if any(
                        grounds[draft].overlap(draft, length, other, theirs)
                        for theirs in {r.cargo.length for r in other.records}
                    )
                ]
                yield _Stray(record, f"has no slot in {name}", bays)
            # A mistyped block or bay leaves a container in the air, with nothing under it at all.
            grounded = any(record.level == 1 for record in draft.records)
            for record in draft.floating:
                if record is draft.stacks[label_key(record.row)][0]:
                    yield _Stray(record, f"floats in {name}", namesakes)
                    if not grounded:
                        yield _Stray(record, f"floats in {name}", block)
            if len(block) == len(draft.records) == 1 and draft.block:
                unknown = label_key(draft.block) not in settings.layout.blocks
                bays = [
                    o
                    for o in on_its_ground(draft.records[0])
                    if unknown and _is_near_miss(draft.block, o.block)
                ]
                doubt = f"is the only one in block {draft.block}, which may be mistyped"
                yield _Stray(draft.records[0], doubt, bays)


def _in_doubt_within(draft: Draft, block: Sequence[Draft]) -> Iterator[Record]:
    """The containers whose slot in their bay is not known, without the row if that is in doubt."""
    if not draft.faults:
        # Rows may be numbered through the block, but one container alone does not show that.
        uncounted = isinstance(draft.area.rows, int) and len(draft.rows) < draft.area.rows
        others = {label_key(row) for bay in block if bay is not draft for row in bay.rows}
        if uncounted and len(draft.records) == 1 and not draft.stacks.keys() & others:
            yield replace(draft.records[0], row="")
        return
    rows = {label_key(row) for bay in ([draft] if draft.rows else block) for row in bay.rows}
    if not draft.rows and isinstance(draft.area.rows, tuple):
        rows = set(map(label_key, draft.area.rows))
    slots: dict[tuple[LabelKey, int], str] = {}
    for record in draft.records:
        row, number = label_key(record.row), number_key(record.container)
        if not (record.row and record.level):
            yield record
        elif (
            record in draft.rowless
            or (draft.area.rows and row not in rows and not is_lane(record.row))
            or slots.setdefault((row, record.level), number) != number
        ):
            yield replace(record, row="")


def _is_near_miss(name: str, other: str) -> bool:
    """As AA is for A, O1 for 01 and Norht for North. B is just another block, and so is A2."""
    name, other = name.casefold()[:40], other.casefold()[:40]
    shapes = {re.sub(r"[^\W\d]", "a", re.sub(r"\d", "0", text)) for text in (name, other)}
    odd = len(shapes) > 1 or (name.isalpha() and len(name) > 3)
    return (
        odd
        and name != other
        and SequenceMatcher(None, name, other).ratio() >= (0.5 if len(name) <= 3 else 0.75)
    )


def _may_stand_in(record: Record, draft: Draft, ground: Ground, pile: int) -> bool:
    """Whether the record's row and tier fit the bay, with up to `pile` such containers stacked."""
    rows = {*map(label_key, draft.rows), *draft.stacks}
    for row in rows & {label_key(record.row)} if record.row else rows:
        top = max((r.level for r in draft.stacks.get(row, ())), default=0)
        beneath = max((r.level for r in ground.others(draft, row, record.cargo.length)), default=0)
        if not record.level or top < record.level <= max(top, beneath) + pile:
            return True
    return False
