"""One self-contained HTML page that replays a plan."""

import json
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from string import Template

from cpmp_models.bay import Bay
from cpmp_models.crane import DEFAULT_CRANE, Crane
from cpmp_models.moves import Plan
from cpmp_models.plurals import counted
from cpmp_models.views.drawing import INK, Drawing, Group, Line, Shape, to_svg
from cpmp_models.views.limits import NO_LIMITS, Limits
from cpmp_models.views.stage import Stage, legend
from cpmp_models.views.times import duration, whole_move_seconds
from cpmp_models.views.tracking import Container, Tracker, bay_title, tooltip

LIFTED = 8  # how far below the crane's rail a container travels


def replay_page(
    bay: Bay,
    plan: Plan | None,
    summary: Sequence[str] = (),
    crane: Crane = DEFAULT_CRANE,
    limits: Limits = NO_LIMITS,
) -> str:
    """Without a plan, the page shows the bay. `summary` stands below it."""
    stage = Stage(bay, crane=True, limits=limits)
    tracker = Tracker(bay, plan or ())
    scene = _scene(stage, tracker)
    # The script gets only numbers. All text is in the markup, where it is escaped.
    moves, items = [], []
    was_misplaced = _misplaced_at_start(tracker)
    times, elapsed = whole_move_seconds(bay, plan or Plan(()), crane), 0
    for move, seconds in zip(tracker, times, strict=True):
        elapsed += seconds
        step, origin = move.step, move.container.origin
        misplaced = step.target_tier >= tracker.well_placed(step.target)
        moves.append(
            {
                "container": _element_id(move.container),
                "from": [*stage.corner(step.source, step.source_tier), was_misplaced[origin]],
                "to": [*stage.corner(step.target, step.target_tier), misplaced],
            }
        )
        was_misplaced[origin] = misplaced
        items.append(
            f'<li data-elapsed="{duration(elapsed)}"><button type="button">'
            f"<span>{escape(tracker.describe(move))}</span> <small>{seconds} s</small>"
            "</button></li>"
        )
    facts = counted(bay.container_count, "container")
    if plan is not None:
        facts = f"{counted(len(plan), 'move')} in {duration(elapsed)} of crane time, {facts}"
    key, key_width = legend(bay, moving=bool(plan), limits=limits)
    return Template(_asset("replay.html")).substitute(
        title=escape(bay_title(bay)),
        facts=facts,
        kind="plan" if plan else "still",
        scene=to_svg(scene),
        scene_width=round(scene.width),
        legend=to_svg(Drawing(key_width, 20, "Legend", [Group(key, 2, 2)])),
        total_time=duration(elapsed),
        move_count=len(moves),
        moves="\n".join(items),
        summary=escape("\n".join(summary)),
        data=json.dumps({"moves": moves, "lifted": LIFTED, "middle": stage.slot_width / 2}),
        style=_asset("replay.css"),
        script=_asset("replay.js"),
    )


def _asset(name: str) -> str:
    return (files(__package__) / name).read_text(encoding="utf-8")


def _element_id(container: Container) -> str:
    return "container-{}-{}".format(*container.origin)


def _misplaced_at_start(tracker: Tracker) -> dict[tuple[int, int], bool]:
    return {
        container.origin: tier >= tracker.well_placed(index)
        for index, stack in enumerate(tracker.stacks)
        for tier, container in enumerate(stack)
    }


def _scene(stage: Stage, tracker: Tracker) -> Drawing:
    """Each container has all its looks; the style sheet shows those that its classes ask for."""
    misplaced = _misplaced_at_start(tracker)
    shapes: list[Shape] = [
        *stage.backdrop(),
        Group([Line(((0, 0), (0, 0)), INK, 2)], attributes={"id": "path"}),
    ]
    for stack in tracker.stacks:
        for container in stack:
            looks = [
                stage.body(container.priority),
                Group(stage.misplaced_body(), attributes={"class": "flag"}),
                Group([stage.outline()], attributes={"class": "outline"}),
                *stage.writing(container),
            ]
            classes = "container misplaced" if misplaced[container.origin] else "container"
            attributes = {"id": _element_id(container), "class": classes}
            shapes.append(
                Group(looks, *stage.corner(*container.origin), attributes, tooltip(container))
            )
    return Drawing(stage.width, stage.height, bay_title(stage.bay), shapes)
