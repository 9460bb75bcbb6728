"""A bay, and a plan as a storyboard."""

import math
from collections.abc import Iterator
from itertools import islice

from cpmp_models.bay import Bay, container_names
from cpmp_models.crane import DEFAULT_CRANE, Crane, crane_time
from cpmp_models.moves import Plan
from cpmp_models.plurals import counted
from cpmp_models.views.drawing import (
    INK,
    MUTED,
    PROSE_WIDTH,
    Drawing,
    Group,
    Shape,
    Text,
    prose_width,
    shortened,
)
from cpmp_models.views.limits import NO_LIMITS, Limits
from cpmp_models.views.stage import Stage, legend
from cpmp_models.views.times import duration
from cpmp_models.views.tracking import TrackedMove, Tracker, bay_title

MARGIN = 20
HEADING = 58
CAPTION = 32
GUTTER = 22
PAGE_WIDTH = 1250
PAGE_HEIGHT = 2800


def bay_drawing(bay: Bay, limits: Limits = NO_LIMITS) -> Drawing:
    stage = Stage(bay, limits=limits)
    shapes = [*stage.backdrop(), *stage.containers(Tracker(bay))]
    subtitle = f"{counted(bay.container_count, 'container')}, {bay.misplaced_count} misplaced"
    body = Drawing(stage.width, stage.height, bay_title(bay), shapes)
    return framed(body, f"{subtitle}. Small numbers leave first.", legend(bay, limits=limits))


def storyboard(
    bay: Bay, plan: Plan, crane: Crane = DEFAULT_CRANE, limits: Limits = NO_LIMITS
) -> Drawing:
    """A panel for each move and one for the end. If that is too long, panels hold several."""
    stage = Stage(bay, compact=True, crane=True, limits=limits)
    panel_width = max(stage.width, 150 if any(map(any, container_names(bay))) else 128)
    across, down = panel_width + GUTTER, CAPTION + stage.height + GUTTER
    most_columns = max(round(PAGE_WIDTH / across), 1)
    most_panels = most_columns * max(int(PAGE_HEIGHT / down), 2)
    stride = max(math.ceil(len(plan) / (most_panels - 1)), 1)
    tracker = Tracker(bay, plan)
    panels = list(_panels(stage, tracker, stride, panel_width))
    rows = math.ceil(len(panels) / most_columns)
    columns = math.ceil(len(panels) / rows)
    for index, panel in enumerate(panels):
        panel.x, panel.y = index % columns * across, index // columns * down
    body = Drawing(columns * across - GUTTER, rows * down - GUTTER, bay_title(bay), [*panels])
    subtitle = (
        f"{counted(len(plan), 'move')} in {duration(crane_time(bay, plan, crane))}: "
        f"from {bay.misplaced_count} misplaced "
        f"to {tracker.misplaced_count}. Small numbers leave first."
    )
    if stride > 1:
        subtitle += f" A panel shows the bay before {stride} moves, and lists them."
    return framed(body, subtitle, legend(bay, moving=True, landing=True, limits=limits))


def _panels(stage: Stage, tracker: Tracker, stride: int, width: float) -> Iterator[Group]:
    backdrop = stage.backdrop()

    def panel(heading: str, detail: str, shapes: list[Shape]) -> Group:
        letters = int((width + GUTTER / 2) / (11 * PROSE_WIDTH))
        return Group(
            [
                Text(0, 6, shortened(heading, int(letters * 0.75)), 12, INK, "start", bold=True),
                Text(0, 22, shortened(detail, letters), 11, MUTED, "start"),
                Group([*backdrop, *shapes], 0, CAPTION),
            ]
        )

    remaining = iter(tracker)
    before = stage.containers(tracker)
    while moves := list(islice(remaining, stride)):
        first, step = moves[0], moves[0].step
        if len(moves) == 1:
            number = first.container.number
            heading = f"{first.number}. {number}" if number else f"Move {first.number}"
            route = f"{tracker.place(step.source)} → {tracker.place(step.target)}"
            yield panel(heading, route, before + stage.crane_path(step))
        else:
            names = tracker.names
            routes = ", ".join(f"{names[m.step.source]} → {names[m.step.target]}" for m in moves)
            heading = f"Moves {first.number} to {moves[-1].number}"
            yield panel(heading, routes, _with_marks(stage, before, moves))
        before = stage.containers(tracker)
    left = tracker.misplaced_count
    yield panel("End", f"{left} misplaced" if left else "sorted", before)


def _with_marks(stage: Stage, containers: list[Shape], moves: list[TrackedMove]) -> list[Shape]:
    """Outline the containers that are about to move, and the free slots in which they end."""
    firsts = {move.container: move.step for move in reversed(moves)}
    lasts = {move.container: move.step for move in moves}
    landings: list[Shape] = []
    for step in lasts.values():
        box = stage.landing(step)
        middle = (box.x + box.width / 2, box.y + box.height / 2)
        landings += [box, Text(*middle, stage.priority_text(step.priority), stage.font, MUTED)]
    outlines = (stage.outline(*stage.corner(s.source, s.source_tier)) for s in firsts.values())
    return [*landings, *containers, *outlines]


def framed(body: Drawing, subtitle: str, key: tuple[list[Shape], float]) -> Drawing:
    """A drawing under its title, with a legend below."""
    title = shortened(body.title, 80)
    key_shapes, key_width = key
    width = max(body.width, key_width, prose_width(title, 19), prose_width(subtitle, 13))
    shapes: list[Shape] = [
        Text(0, 8, title, 17, INK, "start", bold=True),
        Text(0, 31, subtitle, 13, MUTED, "start"),
        Group(body.shapes, 0, HEADING),
        Group(key_shapes, 0, HEADING + body.height + 16),
    ]
    return Drawing(
        width + 2 * MARGIN,
        HEADING + body.height + 32 + 2 * MARGIN,
        f"{title}. {subtitle}",
        [Group(shapes, MARGIN, MARGIN)],
    )
