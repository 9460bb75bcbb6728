"""What a crane may do in each row of a bay, given the cargo, the layout and the bays beside it.

Each piece of ground goes to one bay and one length. So the plans of overlapping bays never meet,
and they can be carried out in any order.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cpmp_models.bay import well_placed_count
from cpmp_models.formats.inventory.drafts import Draft
from cpmp_models.formats.inventory.ground import Ground, is_long
from cpmp_models.formats.inventory.labels import LabelKey, label_key, lane_names, lane_number
from cpmp_models.formats.inventory.records import Record
from cpmp_models.formats.settings import Settings

Length = int | None  # None throughout an export that has no lengths


@dataclass(eq=False)
class RowUse:
    label: str
    stack: Sequence[Record]
    limit: int  # on the containers of this bay in the row
    floor: int = 0  # the tiers of other bays under them
    fixed: int = 0  # how many of them, from the bottom, stay
    lengths: set[Length] = field(default_factory=set)  # that may be set down here
    powered: bool = False
    shared: bool = False  # another bay has, or may put, containers on its ground
    closed_because: str = ""
    notes: list[str] = field(default_factory=list)

    @property
    def key(self) -> LabelKey:
        return label_key(self.label)

    @property
    def is_lane(self) -> bool:
        return lane_number(self.label) > 0

    def fix(self, count: int, why: str) -> None:
        self.fixed = max(self.fixed, count)
        self.notes.append(why)

    def close(self, why: str) -> None:
        self.limit, self.lengths, self.closed_because = len(self.stack), set(), why


class _Claim(NamedTuple):
    """A bay's wish for an empty row, for its containers of one slot length."""

    draft: Draft
    slot: Length
    use: RowUse


def row_uses(
    block: Sequence[Draft], ground: Ground, settings: Settings, has_lengths: bool
) -> dict[Draft, list[RowUse]]:
    """For each bay without faults: its rows, and then its lanes."""
    uses = {}
    for draft in block:
        if not draft.faults:
            parked = max(lane_number(record.row) for record in draft.records)
            labels = [*draft.rows, *lane_names(max(parked, settings.dummy_stacks))]
            limits = _limits(draft, ground, settings)
            uses[draft] = [
                _use(draft, label, limits.get(label_key(label), 0), ground, settings, has_lengths)
                for label in labels
            ]
    _share_empty_rows(uses, ground)
    for draft, rows in uses.items():
        for use in rows:
            if use.is_lane and use.limit:
                _open_lane(draft, use, movable_lengths(rows), ground, settings)
        _fix_the_confined(rows)
    return uses


def movable_lengths(rows: Sequence[RowUse]) -> set[Length]:
    return {record.cargo.length for use in rows for record in use.stack[use.fixed :]}


def _fix_the_confined(rows: Sequence[RowUse]) -> None:
    """Containers that no other row takes can leave theirs only as far as the lanes hold them.

    That follows from the other rules, but a search would have to prove it by trying everything.
    """
    for use in rows:
        others = [other for other in rows if other is not use and other.lengths]
        if use.is_lane or not others:
            continue  # a bay of one row needs no rule to say that nothing moves
        movable = use.stack[use.fixed :]
        takers = {record: [o for o in others if _takes(o, record)] for record in movable}
        confined = [record for record in movable if all(o.is_lane for o in takers[record])]
        for lifted, record in enumerate(reversed(confined), 1):
            lanes = [o for o in others if any(o in takers[r] for r in confined[-lifted:])]
            if not takers[record] or lifted > sum(lane.limit for lane in lanes):
                stays = use.stack.index(record) + 1
                length = record.cargo.length
                alike = {r for o in rows for r in o.stack[o.fixed :] if r.cargo.length == length}
                # From one lane they come back in the same order, and nothing can go between them.
                if len(lanes) == 1 and alike == set(confined) == set(movable):
                    stays = len(use.stack)
                kind = "reefer" if record.cargo.reefer else "container"
                kind = f"{length} ft {kind}" if length else kind
                use.fix(stays, f"no other row takes the {kind} {record.name}")
                break


def _takes(use: RowUse, record: Record) -> bool:
    return record.cargo.length in use.lengths and (use.powered or not record.cargo.reefer)


def _slot(length: Length) -> Length:
    """A 45 ft container stands in a 40 ft slot."""
    return length and min(length, 40)


def _limits(draft: Draft, ground: Ground, settings: Settings) -> dict[LabelKey, int]:
    """The highest tier of each row. What the layout says of a bay holds for all on its ground."""
    keys = list(map(label_key, draft.rows))
    limits = {key: draft.area.row_heights.get(key, draft.height) for key in keys}
    for label, covered in ground.labels_sharing(draft):
        for area in settings.layout.bay_areas(draft.block, label):
            for index, key in enumerate(keys):
                limit = area.row_heights.get(key, (covered and area.height) or limits[key])
                if covered and isinstance(area.rows, int):
                    limit *= index < area.rows
                elif covered and isinstance(area.rows, tuple):
                    limit *= key in map(label_key, area.rows)
                limits[key] = min(limits[key], limit)
    lane = draft.height if draft.area.lane_height is None else draft.area.lane_height
    lanes = map(label_key, lane_names(settings.dummy_stacks))
    return limits | dict.fromkeys(lanes, min(lane, draft.height))


def _use(
    draft: Draft, label: str, highest: int, ground: Ground, settings: Settings, has_lengths: bool
) -> RowUse:
    key = label_key(label)
    stack = draft.stacks.get(key, [])
    floor = stack[0].level - 1 if stack else 0
    use = RowUse(label, stack, max(highest - floor, 0), floor, shared=floor > 0)
    present = [*stack, *(record for record in draft.stood if label_key(record.row) == key)]
    if draft.area.powered_rows is not None:
        use.powered = key in draft.area.powered_rows
    else:
        use.powered = not use.is_lane and any(record.cargo.reefer for record in present)
    if stack:
        _allow(use, draft, _slot(stack[-1].cargo.length))
    if len(stack) > use.limit or (not highest and not use.is_lane):
        use.close("above the height limit" if highest else "closed")
        use.fixed = 0 if highest or use.is_lane else len(stack)
    for count, record in enumerate(stack, 1):
        cargo, below = record.cargo, stack[count - 2] if count > 1 else None
        if cargo.held:
            use.fix(count, f"{record.name} is held")
        if cargo.hazardous and not settings.move_hazardous:
            use.fix(count, f"{record.name} is hazardous, and stays")
        if cargo.out_of_gauge or (has_lengths and cargo.length is None):
            use.fixed = count
            why = "is out of gauge" if cargo.out_of_gauge else "has no known length"
            use.close(f"{record.name} {why}")
        # It may not be set down on the shorter ones again, so it is the floor of its row.
        if is_long(cargo.length) and (not is_long(below.cargo.length) if below else floor):
            use.fix(count, f"{record.name} stands across shorter containers, and stays")
    for length in dict.fromkeys(record.cargo.length for record in stack):
        lowest = next(record.level for record in stack if record.cargo.length == length)
        if above := next((r for r in ground.others(draft, key, length) if r.level >= lowest), None):
            use.fixed, use.shared = len(stack), True
            use.close(f"{above.name} of bay {above.bay} stands on it, so nothing there moves")
            break
    return use


def _allow(use: RowUse, draft: Draft, slot: Length) -> None:
    """Open a row to the lengths of a slot. A 45 ft needs a row that holds or allows one."""
    stood = [record for record in draft.stood if label_key(record.row) == use.key]
    use.lengths = {r.cargo.length for r in (*use.stack, *stood) if _slot(r.cargo.length) == slot}
    if not use.stack or use.key in (draft.area.rows_45ft or ()):
        use.lengths.add(slot)
    if slot == 40 and use.key in (draft.area.rows_45ft or ()):
        use.lengths.add(45)


def _share_empty_rows(uses: Mapping[Draft, Sequence[RowUse]], ground: Ground) -> None:
    """Row by row, the bay goes first that has the most misplaced containers to a row."""
    claims: dict[LabelKey, list[_Claim]] = defaultdict(list)
    need: Counter[tuple[Draft, Length]] = Counter()
    for draft, rows in uses.items():
        for use in rows:
            sorted_part = well_placed_count([draft.priorities[record] for record in use.stack])
            for record in use.stack[max(use.fixed, 0 if use.is_lane else sorted_part) :]:
                need[draft, _slot(record.cargo.length)] += 1
        movable = movable_lengths(rows)
        for use in rows:
            if not use.stack and use.limit and not use.is_lane:
                for slot in sorted({_slot(length) for length in movable}, key=lambda s: s or 0):
                    _allow(use, draft, slot)
                    if use.lengths & movable:
                        claims[use.key].append(_Claim(draft, slot, use))
                use.lengths = set()
    granted: Counter[tuple[Draft, Length]] = Counter()

    def precedence(claim: _Claim) -> tuple[bool, float]:
        share = need[claim.draft, claim.slot] / (1 + granted[claim.draft, claim.slot])
        return not _is_among(claim, claim.draft.sent), -share

    for rivals in claims.values():
        winners: dict[Draft, Length] = {}
        for claim in sorted(rivals, key=precedence):
            draft, slot, use = claim
            if draft in winners:
                continue
            if why := _obstacle(claim, winners, ground):
                use.shared, use.closed_because = True, why
            else:
                _allow(use, draft, slot)
                winners[draft], use.shared, use.closed_because = slot, False, ""
                granted[draft, slot] += 1


def _is_among(claim: _Claim, records: Sequence[Record]) -> bool:
    wanted = claim.use.key, claim.slot
    return any((label_key(r.row), _slot(r.cargo.length)) == wanted for r in records)


def _obstacle(claim: _Claim, winners: Mapping[Draft, Length], ground: Ground) -> str | None:
    draft, slot, use = claim
    if other := next(ground.others(draft, use.key, slot), None):
        return f"bay {other.bay} has containers on that ground"
    if ground.is_overhung(draft, use.key, slot) and not _is_among(claim, draft.stood):
        return "a 45 ft container may reach in"
    for rival in ground.neighbours(draft):
        if rival in winners and ground.overlap(draft, slot, rival, winners[rival]):
            return f"that ground is left to bay {rival.label}"
    return None


def _open_lane(
    draft: Draft, use: RowUse, lengths: set[Length], ground: Ground, settings: Settings
) -> None:
    """Plans leave the lane empty, so bays take turns in it, unless something is parked there."""
    if lane_number(use.label) > settings.dummy_stacks or (use.stack and not use.lengths):
        use.lengths = set()
        return
    parked = {n: next(ground.others(draft, use.key, n), None) for n in lengths}
    use.lengths = {length for length in lengths if parked[length] is None}
    if other := next(filter(None, parked.values()), None):
        use.notes.append(f"{other.name} of bay {other.bay} is parked in the lane")
