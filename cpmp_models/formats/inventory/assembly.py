"""From an export's containers to the bays of a yard, each with the rules that make it safe."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from cpmp_models.bay import Bay, Labels
from cpmp_models.container import Container
from cpmp_models.errors import InputError
from cpmp_models.formats.inventory import checks, drafts, unseen
from cpmp_models.formats.inventory.attributes import Attributes
from cpmp_models.formats.inventory.bay_rules import bay_rules, own_rows, row_notes, stated_rules
from cpmp_models.formats.inventory.columns import missing_column
from cpmp_models.formats.inventory.drafts import Draft
from cpmp_models.formats.inventory.export import Export
from cpmp_models.formats.inventory.ground import Ground
from cpmp_models.formats.inventory.labels import label_key, listed_labels
from cpmp_models.formats.inventory.priorities import Priorities
from cpmp_models.formats.inventory.records import Record
from cpmp_models.formats.inventory.restrictions import settle
from cpmp_models.formats.inventory.row_uses import RowUse, row_uses
from cpmp_models.formats.inventory.understanding import understanding
from cpmp_models.formats.inventory.yard import Fault, Notation, Yard, YardBay, bay_name
from cpmp_models.formats.rule_files import RuleSet
from cpmp_models.formats.settings import Settings


def assemble(export: Export, stood: Iterable[Record] = (), sent: Iterable[Record] = ()) -> Yard:
    """`stood` and `sent` are where orders under review take containers from, and put them.

    A fresh export no longer shows all that the orders rested on: that a row exists, or has power.
    """
    settings = export.settings
    priorities = Priorities(export.records, export.header, export.located, settings)
    settle(export.doubts, settings)
    attributes = Attributes(export.records, export.header, export.located, settings)
    if (tolerance := settings.weight_tolerance) is not None:
        if "weight" not in export.located:
            raise missing_column("weight", export.header)
        if 0 < 10 * attributes.heaviest < tolerance:
            raise InputError(
                f"the weight tolerance is {tolerance:g}, but no container weighs more than "
                f"{attributes.heaviest:g}: give it in the export's unit"
            )
    blocks = drafts.group(export.records, settings)
    by_name = {(label_key(d.block), label_key(d.label)): d for block in blocks for d in block}
    for records, field in ((stood, "stood"), (sent, "sent")):
        for record in records:
            if draft := by_name.get((label_key(record.block), label_key(record.bay))):
                getattr(draft, field).append(record)
    grounds = survey(export, blocks)
    for draft in by_name.values():
        if not draft.faults or draft.stacks:
            draft.priorities, faults = priorities.of(draft.records)
            draft.faults += faults
        if settings.weight_tolerance is not None:
            unweighed = (r for r in draft.records if attributes.of(r)["weight"] is None)
            draft.faults += (record.fault("has no weight") for record in unweighed)
    lay_out(export, blocks)
    _refuse_unknown_labels(blocks, settings)
    drafts.report_assumptions((d for d in by_name.values() if not d.faults), settings)
    understood = understanding(export, priorities, blocks, grounds)
    unseen.withhold_if_filtered(blocks, settings)
    unseen.withhold_around_strays(blocks, grounds, _places(export), settings)
    bays = []
    for block in blocks:
        uses = row_uses(block, grounds[block[0]], settings, export.has_lengths)
        for draft in block:
            source = _finish(draft, uses.get(draft, ()), export, priorities, attributes)
            bays.append(replace(source, along=grounds[draft].along(draft)))
    _point_out_idle_conditions([source.bay for source in bays if source.bay], settings)
    return Yard(tuple(bays), understood, settings.crane)


def survey(export: Export, blocks: Sequence[Sequence[Draft]]) -> dict[Draft, Ground]:
    """Find the containers that cannot be where the export says, and return each bay's ground."""
    repeated = checks.repeated_numbers(export.records)
    places = _places(export)
    grounds = {}
    for block in blocks:
        stated = export.settings.layout.area(block[0].block).forty_foot
        housed = [draft for draft in block if not unseen.missing_place(draft.records[0], places)]
        ground = Ground(housed, stated, export.has_lengths)
        for draft in block:
            grounds[draft] = ground
            draft.faults += (repeated[record] for record in draft.records if record in repeated)
            if unseen.missing_place(draft.records[0], places):
                draft.faults += (
                    r.fault(unseen.missing_place(r, places) or "") for r in draft.records
                )
                draft.stacks = {}
            else:
                checks.check_slots(draft, ground, export.tiers[label_key(draft.block)])
        unseen.doubt_labels(housed, export.settings)
    return grounds


def lay_out(export: Export, blocks: Sequence[Sequence[Draft]]) -> None:
    """Give each bay without faults its rows and its height."""
    for block in blocks:
        drafts.assign_rows(block, export.settings)
        drafts.assign_heights(block, export.tiers[label_key(block[0].block)], export.settings)


def _places(export: Export) -> list[str]:
    return [name for name in ("block", "bay") if any(getattr(r, name) for r in export.records)]


def _refuse_unknown_labels(blocks: Sequence[Sequence[Draft]], settings: Settings) -> None:
    """A mistyped label in a profile would leave a closed row open."""
    layout = settings.layout
    listed = {label_key(block[0].block) for block in blocks}
    if absent := [entry.name for key, entry in layout.blocks.items() if key not in listed]:
        settings.notice(f"The profile has block {listed_labels(absent)}; the export does not.")
    parts = [("the yard", layout.yard, [draft for block in blocks for draft in block])]
    for block in blocks:
        if entry := layout.blocks.get(label_key(block[0].block)):
            areas = (entry.area, *(bay.area for bay in entry.bays))
            parts += [(f"block {entry.name}", area, list(block)) for area in areas]
    for name, area, bays in parts:
        rows = {label_key(row): row for draft in bays for row in draft.rows}
        if rows and area.row_heights.keys() - rows.keys():
            doubt = (
                f"the profile closes or limits a row that {name} does not have: "
                f"its rows are {listed_labels(list(rows.values()))}"
            )
            if all(draft.area.rows for draft in bays):
                raise InputError(doubt)
            settings.notice(f"As far as the export shows, {doubt}.")


def _point_out_idle_conditions(bays: Sequence[Bay], settings: Settings) -> None:
    """A misspelled value in a rule would otherwise bind nothing, in silence."""
    for rules in settings.rules:
        if isinstance(rules, RuleSet) and bays:
            idle = set(rules.idle_conditions(bays[0]))
            for bay in bays[1:]:
                idle &= set(rules.idle_conditions(bay) if idle else ())
            for message in sorted(idle):
                settings.notice(message)


def _finish(
    draft: Draft,
    uses: Sequence[RowUse],
    export: Export,
    priorities: Priorities,
    attributes: Attributes,
) -> YardBay:
    first = draft.records[0]
    named = partial(
        YardBay,
        block=first.block,
        label=first.bay,
        line=first.line,
        container_count=len(draft.records),
    )
    if draft.faults:
        return named(bay=None, faults=tuple(sorted(draft.faults, key=lambda fault: fault.line)))
    # Dummy stacks start empty, so once a container is parked the lanes are ordinary stacks.
    parked = any(use.is_lane and use.stack for use in uses)
    ordinary = [use for use in uses if parked or not use.is_lane]
    stacks = [use.stack for use in ordinary]
    labels = Labels(
        name=bay_name(first.block, first.bay),
        rows=tuple(use.label for use in ordinary),
        containers=tuple(tuple(record.container for record in stack) for stack in stacks),
        departures=tuple(tuple(map(priorities.departure, stack)) for stack in stacks),
    )
    bay = Bay(
        [
            [Container(draft.priorities[r], r.container, **attributes.of(r)) for r in stack]
            for stack in stacks
        ],
        max(1, *(max(use.limit, len(use.stack)) for use in uses)),
        len(uses) - len(ordinary),
        labels=labels,
    )
    limits = list(bay_rules(bay, uses, export.settings))
    try:
        stated = stated_rules(bay, uses, export.settings)
    except InputError as error:
        return named(
            bay=None, faults=(Fault(first.line, f"the rules do not fit the bay: {error}"),)
        )
    return named(
        bay=bay,
        rules=(*(rule for rule, _ in limits), *stated),
        limits=(*row_notes(uses), *(words for _, words in limits if words)),
        own_rows=own_rows(uses),
        due={draft.priorities[r]: due for s in stacks for r in s if (due := priorities.due(r))},
        notation=Notation(
            tiers=export.tiers[label_key(first.block)],
            floors=tuple(use.floor for use in ordinary),
            pattern=export.pattern,
            positions=tuple(tuple(record.position for record in stack) for stack in stacks),
            lane_label=export.settings.lane_label,
        ),
    )
