"""A bay, and a plan as a storyboard."""

import math
from collections.abc import Iterator

from cpmp_models.bay import Bay
from cpmp_models.plan import Plan
from cpmp_models.views.drawing import INK, MUTED, Drawing, Group, Shape, Text, shortened
from cpmp_models.views.stage import Stage, legend
from cpmp_models.views.tracking import Tracker, bay_title, counted

MARGIN = 20
HEADING = 58
CAPTION = 32
GUTTER = 22
PAGE_WIDTH = 1250
MOST_SLOTS = 25_000  # in a storyboard; more would take long to paint and to open
MOST_PANELS = 150
PROSE_WIDTH = 0.56  # of the font size: the mean letter of a sentence


def bay_drawing(bay: Bay) -> Drawing:
    stage = Stage(bay)
    shapes = [*stage.backdrop(), *stage.containers(Tracker(bay))]
    subtitle = f"{counted(bay.container_count, 'container')}, {bay.misplaced_count} misplaced"
    body = Drawing(stage.width, stage.height, bay_title(bay), shapes)
    return framed(body, f"{subtitle}. Small numbers leave first.", legend(bay, moving=False))


def storyboard(bay: Bay, plan: Plan, most_panels: int = MOST_PANELS) -> Drawing:
    """A panel for each move and one for the end. Of a very long plan, every so many moves."""
    stage = Stage(bay, compact=True, crane=True)
    affordable = max(min(most_panels, MOST_SLOTS // (len(bay.all_stacks) * bay.height)), 2)
    stride = max(math.ceil(len(plan) / (affordable - 1)), 1)
    tracker = Tracker(bay, plan)
    panel_width = max(stage.width, 150 if bay.labels else 128)
    panels = list(_panels(stage, tracker, stride, panel_width))
    across, down = panel_width + GUTTER, CAPTION + stage.height + GUTTER
    rows = math.ceil(len(panels) / max(int(PAGE_WIDTH // across), 2))
    columns = math.ceil(len(panels) / rows)
    for index, panel in enumerate(panels):
        panel.x, panel.y = index % columns * across, index // columns * down
    body = Drawing(columns * across - GUTTER, rows * down - GUTTER, bay_title(bay), [*panels])
    subtitle = (
        f"{counted(len(plan), 'move')}: from {bay.misplaced_count} misplaced "
        f"to {tracker.misplaced_count}. Small numbers leave first."
    )
    if stride > 1:
        subtitle += f" One move in {stride} is shown; an HTML page replays them all."
    return framed(body, subtitle, legend(bay, moving=bool(plan)))


def _panels(stage: Stage, tracker: Tracker, stride: int, width: float) -> Iterator[Group]:
    backdrop = stage.backdrop()

    def panel(heading: str, detail: str, shapes: list[Shape]) -> Group:
        def fitted(text: str, size: float) -> str:
            return shortened(text, int((width + GUTTER / 2) / (size * PROSE_WIDTH)))

        return Group(
            [
                Text(0, 6, fitted(heading, 12), 12, INK, "start", bold=True),
                Text(0, 22, fitted(detail, 11), 11, MUTED, "start"),
                Group([*backdrop, *shapes], 0, CAPTION),
            ]
        )

    before = stage.containers(tracker)
    for move in tracker:
        if (move.number - 1) % stride == 0:
            number, step = move.container.number, move.step
            heading = f"{move.number}. {number}" if number else f"Move {move.number}"
            route = f"{tracker.place(step.source)} → {tracker.place(step.target)}"
            yield panel(heading, route, before + stage.crane_path(step))
        if move.number % stride == 0:
            before = stage.containers(tracker)
    left = tracker.misplaced_count
    yield panel("End", f"{left} misplaced" if left else "sorted", stage.containers(tracker))


def framed(body: Drawing, subtitle: str, key: tuple[list[Shape], float]) -> Drawing:
    """A drawing under its title, with a legend below."""
    title = shortened(body.title, 80)
    key_shapes, key_width = key
    width = max(body.width, key_width, len(title) * 17 * 0.62, len(subtitle) * 13 * PROSE_WIDTH)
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
