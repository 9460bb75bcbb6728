"""Containers that the export misplaces or leaves out, and the bays in which they may stand.

An order would lift from under such a container, or set another down on it. So those bays get none.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from cpmp_models.formats.inventory.drafts import Draft
from cpmp_models.formats.inventory.ground import Ground
from cpmp_models.formats.inventory.labels import LabelKey, label_key
from cpmp_models.formats.inventory.records import Record
from cpmp_models.formats.inventory.yard import Fault, bay_name
from cpmp_models.formats.settings import Settings

Blocks = Sequence[Sequence[Draft]]


class _Stray(NamedTuple):
    record: Record
    doubt: str  # why its place is not known
    bays: Sequence[Draft]  # that it may be in, as far as its block and bay tell


def missing_place(record: Record, places: Sequence[str]) -> str | None:
    """Why a container belongs to no bay. `places` has "block" and "bay" if the export uses them."""
    missing = next((name for name in places if not getattr(record, name)), None)
    if missing and record.position and not record.row:
        return f"has the position {record.position[:40]!r}, which does not fit the pattern"
    return missing and f"has no {missing}"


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
    for block in blocks:
        for draft in block:
            namesakes = by_label[label_key(draft.label)]
            name = bay_name(draft.block, draft.label)
            if doubt := missing_place(draft.records[0], places):
                for record in draft.records if settings.unplaced == "anywhere" else ():
                    lead = record.block or re.split(r"[\W_]", record.position)[0]
                    bays = namesakes if record.bay else by_block.get(label_key(lead), everything)
                    yield _Stray(record, missing_place(record, places) or doubt, bays)
                continue
            for record in draft.records:
                if not (record.row and record.level):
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
                bays = [o for o in namesakes if unknown and _is_near_miss(draft.block, o.block)]
                doubt = f"is the only one in block {draft.block}, which may be mistyped"
                yield _Stray(draft.records[0], doubt, bays)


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
