"""What was understood of an export, for a planner to confirm before a crane moves."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from cpmp_models.formats.inventory.columns import listed
from cpmp_models.formats.inventory.drafts import Draft
from cpmp_models.formats.inventory.export import Export
from cpmp_models.formats.inventory.ground import Ground
from cpmp_models.formats.inventory.labels import label_key, listed_labels
from cpmp_models.formats.inventory.layout import FORTY_FOOT, SEPARATE
from cpmp_models.formats.inventory.priorities import Priorities
from cpmp_models.plurals import counted


def understanding(
    export: Export,
    priorities: Priorities,
    blocks: Sequence[Sequence[Draft]],
    grounds: Mapping[Draft, Ground],
) -> tuple[str, ...]:
    """A line for each matter."""
    bays = sum(map(len, blocks))
    lines = [
        f"Read {counted(len(export.records), 'container')} in {counted(bays, 'bay')} "
        f"of {counted(len(blocks), 'block')}.",
        *_columns(export, priorities),
        *(f"Joined: {joined.description}." for joined in export.joined),
        f"Order: by {priorities}.",
        f"Cargo: {_cargo(export)}.",
    ]
    alike = defaultdict(list)
    for block in blocks:
        alike[_block(export, block, grounds[block[0]])].append(block[0].block or "-")
    for description, names in alike.items():
        lines.append(f"Block{'s' * (len(names) > 1)} {', '.join(names)}: {description}.")
    return (*lines, *_limits(export))


def _columns(export: Export, priorities: Priorities) -> Iterator[str]:
    header = export.header
    roles = {
        role: columns
        for role, columns in export.located.items()
        if role != "ignore"
        and (role not in ("departure", "priority") or columns[0] in priorities.columns)
    }
    named = {column for columns in roles.values() for column in columns}
    if keys := [column for column in priorities.columns if column not in named]:
        roles["order"] = keys
    named.update(keys)
    if keys := sorted({joined.key for joined in export.joined} - named):
        roles["join"] = keys
    used = [
        f"{role.replace('_', ' ')} {listed(header[column] for column in columns)}"
        for role, columns in sorted(roles.items(), key=lambda item: min(item[1]))
    ]
    yield f"Columns used: {'; '.join(used)}."
    ignored = [title for c, title in enumerate(header) if c not in named and c not in keys]
    yield f"Columns ignored, unless a rule names them: {listed(ignored) or 'none'}."
    if export.pattern and (example := next((r for r in export.records if r.row), None)):
        parts = export.pattern.parts(example.position) or {}
        spelled = ", ".join(f"{role} {label}" for role, label in parts.items())
        yield f"Positions: {export.pattern.text}, so {example.position} is {spelled}."


def _cargo(export: Export) -> str:
    cargo = [record.cargo for record in export.records]
    lengths = Counter(each.length for each in cargo)
    parts = [f"{lengths[n]:,} of {n} ft" for n in sorted(filter(None, lengths))]
    if not export.has_lengths:
        parts.append("no lengths are given, so each bay is taken to hold one length")
    elif lengths[None]:
        parts.append(f"{lengths[None]:,} of unknown length")
    for words, count in (
        ("on power", sum(each.reefer for each in cargo)),
        ("hazardous", sum(each.hazardous for each in cargo)),
        ("out of gauge", sum(each.out_of_gauge for each in cargo)),
        ("held", sum(each.held for each in cargo)),
    ):
        if count:
            parts.append(f"{count:,} {words}")
    return ", ".join(parts)


def _block(export: Export, block: Sequence[Draft], ground: Ground) -> str:
    area = export.settings.layout.area(block[0].block)
    sound = [draft for draft in block if not draft.faults]
    parts = []
    if sound:
        shapes = Counter((tuple(draft.rows), draft.height) for draft in sound)
        (((rows, height), _),) = shapes.most_common(1)
        parts += [
            f"rows {listed_labels(rows)}" + " (assumed)" * (area.rows is None),
            f"height {height}" + " (assumed)" * (area.height is None),
        ]
        if len(shapes) > 1:
            parts[-1] += ", though some bays differ"
    parts.append(f"tiers {export.tiers[label_key(block[0].block)]}")
    if ground.has_long and len(block) > 1:
        shared = ground.numberings if ground.is_stated or ground.is_shared else ()
        numbering = ", or ".join(FORTY_FOOT[name] for name in shared or [SEPARATE])
        parts.append(numbering + " (assumed)" * (not ground.is_stated))
    return "; ".join(parts)


def _limits(export: Export) -> Iterator[str]:
    settings, parts = export.settings, []
    if settings.dummy_stacks:
        lane = settings.layout.yard.lane_height
        parts.append("the lane may be used" + ("" if lane is None else f", {lane} high"))
    if settings.max_height_difference is not None:
        parts.append(f"neighbouring rows end at most {settings.max_height_difference} tiers apart")
    if settings.weight_tolerance is not None:
        parts.append(f"nothing goes on a container over {settings.weight_tolerance:g} lighter")
    if settings.move_hazardous:
        parts.append("hazardous cargo may move")
    if settings.rules:
        parts.append("further rules are given")
    if parts:
        yield f"Limits: {'; '.join(parts)}."
