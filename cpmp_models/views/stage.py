"""How a bay looks: its slots, its containers and the crane's path. Every picture shares it."""

from cpmp_models.bay import Bay, stack_names
from cpmp_models.moves import Step
from cpmp_models.views.badges import Badges, ending_length
from cpmp_models.views.drawing import (
    INK,
    LETTER_WIDTH,
    MUTED,
    PAPER,
    Box,
    Group,
    Line,
    Point,
    Polygon,
    Shape,
    Text,
    prose_width,
    shortened,
)
from cpmp_models.views.limits import NO_LIMITS, Limits
from cpmp_models.views.tracking import Container, Tracker, stack_word, tooltip

SLOT = "#f1f3f6"
LANE = "#cfd5dd"
MISPLACED = "#ffc078"
FLAG = "#8a3400"
EARLIEST, LATEST = (222, 236, 250), (104, 160, 216)
GAP = 3
SAMPLE = (24, 16)  # the size of a mark in a legend
FINE_PRINT = 9.5
MOST_LETTERS = 19
WIDE_BAY = 10  # stacks; beyond this, slots shrink, and show only the end of a container's name
LINE = 12  # the height of a line of fine print


class Stage:
    """The measures of one bay's picture. `compact` suits a storyboard's panels."""

    def __init__(
        self, bay: Bay, *, compact: bool = False, crane: bool = False, limits: Limits = NO_LIMITS
    ) -> None:
        self.bay, self._limits = bay, limits
        self._ranks = {priority: rank for rank, priority in enumerate(bay.priorities)}
        wide = len(bay.all_stacks) > WIDE_BAY
        self._compact, self._wide = compact, wide
        self._ending = ending_length(bay)
        self.font, narrowest, self.slot_height = {
            (False, False): (16, 62, 38),
            (False, True): (15, 46, 32),
            (True, False): (12, 33, 23),
            (True, True): (11, 26, 19),
        }[compact, wide]
        digits = min(max((len(str(p)) for p in bay.priorities), default=1), MOST_LETTERS)
        self.slot_width = max(narrowest, digits * self.font * LETTER_WIDTH + 10)
        self._fine = FINE_PRINT - 1 if compact else FINE_PRINT
        printed = [self._fine_print(c) for stack in Tracker(bay).stacks for c in stack]
        if lines := max(map(len, printed), default=0):
            letters = max(len(text) for texts in printed for text in texts)
            self.slot_width = max(self.slot_width, letters * self._fine * LETTER_WIDTH + 6)
            self.slot_height = max(
                self.slot_height, self.font + (3 if compact else 12) + lines * LINE
            )
        self._small = 10 if compact else 12
        self._left = 18 if compact else 40
        self._top = (14 if compact else self.slot_height + 14) if crane else 2
        self._lane_gap = self.slot_width / 4 + GAP
        self._ground = self._top + bay.height * (self.slot_height + GAP)
        self.width = self.corner(len(bay.all_stacks) - 1, 0)[0] + self.slot_width + 2 * GAP
        self.height = self._ground + self._small * 2

    def corner(self, stack: int, tier: int) -> Point:
        """The top left of a slot."""
        x = self._left + stack * (self.slot_width + GAP)
        lane = self._lane_gap if stack >= len(self.bay.stacks) else 0
        return x + lane, self._ground - (tier + 1) * (self.slot_height + GAP)

    def backdrop(self) -> list[Shape]:
        """Empty slots, the ground, the truck lane, and the names of stacks and tiers."""
        bay, width, small = self.bay, self.slot_width, self._small
        shapes: list[Shape] = []
        if bay.dummy_stacks:
            x, y = self.corner(len(bay.stacks), bay.height - 1)
            road = (x - GAP, y - GAP + 1, self.width - x, self.height - y + GAP - 1)
            shapes.append(Box(*road, LANE))
        for stack, name in enumerate(stack_names(bay)):
            in_lane = stack >= len(bay.stacks)
            for tier in range(self._limits.heights[stack] if self._limits.heights else bay.height):
                shapes.append(Box(*self.corner(stack, tier), width, self.slot_height, SLOT))
            if in_lane and bay.labels is None:
                name = "lane" if bay.dummy_stacks == 1 else f"({name})"
            label = shortened(name, max(int(width / (small * LETTER_WIDTH)) + 1, 4))
            x = self.corner(stack, 0)[0] + width / 2
            shapes.append(Text(x, self._ground + small, label, small, INK if in_lane else MUTED))
        for tier in range(bay.height):
            y = self.corner(0, tier)[1] + self.slot_height / 2
            shapes.append(Text(self._left - 6, y, str(tier + 1), small, MUTED, "end"))
        end = self.corner(len(bay.stacks) - 1, 0)[0] + width
        shapes.append(Line(((self._left, self._ground), (end, self._ground)), MUTED, 1.5))
        if not self._compact:
            shapes.append(Text(0, self._ground + small, stack_word(bay), small, MUTED, "start"))
        return shapes

    def colour(self, priority: int) -> str:
        share = self._ranks[priority] / max(len(self._ranks) - 1, 1)
        channels = (round(a + (b - a) * share) for a, b in zip(EARLIEST, LATEST, strict=True))
        return "#" + "".join(f"{channel:02x}" for channel in channels)

    def body(self, priority: int) -> Box:
        return Box(0, 0, self.slot_width, self.slot_height, self.colour(priority))

    def misplaced_body(self) -> list[Shape]:
        return _flagged(self.slot_width, self.slot_height)

    def outline(self, x: float = 0, y: float = 0) -> Box:
        return Box(x, y, self.slot_width, self.slot_height, None, INK, 2.5)

    def priority_text(self, priority: int) -> str:
        return shortened(str(priority), MOST_LETTERS)

    def _fine_print(self, container: Container) -> list[str]:
        """The lines under the priority. What finds no room here is in the tooltip."""
        name, departure = container.number, container.departure
        if self._compact:
            name = departure = ""
        elif self._wide:
            name = "…" + name[-self._ending :] if len(name) > self._ending + 1 else name
            departure = ""
        if len(name) > MOST_LETTERS:
            name = "…" + name[1 - MOST_LETTERS :]  # names differ most at their end
        return [shortened(t, MOST_LETTERS) for t in (name, departure, container.badge) if t]

    def writing(self, container: Container) -> list[Shape]:
        middle, priority = self.slot_width / 2, self.priority_text(container.priority)
        lines = self._fine_print(container)
        top = (self.slot_height - len(lines) * LINE) / 2
        first = top + (self.font + LINE) / 2 + (-1 if self._compact else 1)
        stack, tier = container.origin
        locked = self._limits.locked and tier < self._limits.locked[stack]
        return [
            *(_padlock(2, 2) if locked else ()),
            Text(middle, top, priority, self.font, bold=bool(lines)),
            *(Text(middle, first + LINE * n, text, self._fine) for n, text in enumerate(lines)),
        ]

    def containers(self, tracker: Tracker) -> list[Shape]:
        groups: list[Shape] = []
        for index, stack in enumerate(tracker.stacks):
            well_placed = tracker.well_placed(index)
            for tier, container in enumerate(stack):
                body = (
                    self.misplaced_body()
                    if tier >= well_placed
                    else [self.body(container.priority)]
                )
                shapes = [*body, *self.writing(container)]
                groups.append(Group(shapes, *self.corner(index, tier), title=tooltip(container)))
        return groups

    def landing(self, step: Step) -> Box:
        corner = self.corner(step.target, step.target_tier)
        return Box(*corner, self.slot_width, self.slot_height, PAPER, INK, 1)

    def crane_path(self, step: Step) -> list[Shape]:
        """An arrow from the container that is about to move, over the bay, to its new slot."""
        source = self.corner(step.source, step.source_tier)
        target = self.corner(step.target, step.target_tier)
        start, end = source[0] + self.slot_width / 2, target[0] + self.slot_width / 2
        rail, tip = self._top - 7, target[1] + self.slot_height * 0.7
        return [
            self.landing(step),
            self.outline(*source),
            Line(((start, source[1]), (start, rail), (end, rail), (end, tip - 7)), INK, 2),
            Polygon(((end - 5, tip - 9), (end + 5, tip - 9), (end, tip)), INK),
        ]


def _padlock(x: float, y: float) -> list[Shape]:
    shackle = ((x + 1.5, y + 4), (x + 1.5, y + 1), (x + 4.5, y + 1), (x + 4.5, y + 4))
    return [Line(shackle, INK, 1), Box(x, y + 4, 6, 5, INK, radius=1)]


def _flagged(width: float, height: float) -> list[Shape]:
    """The corner flag marks a misplaced container for those who cannot see its colour."""
    side = min(height * 0.42, 14)
    flag = ((width - side, 0), (width, 0), (width, side))
    return [Box(0, 0, width, height, MISPLACED), Polygon(flag, FLAG)]


def legend(
    bay: Bay, *, moving: bool = False, landing: bool = False, limits: Limits = NO_LIMITS
) -> tuple[list[Shape], float]:
    """A line that explains the marks, and its width."""
    width, height = SAMPLE
    entries: list[tuple[list[Shape], str]] = [
        ([Box(0, 0, width, height, "#a3c6e9")], "well placed"),
        (_flagged(width, height), "misplaced"),
    ]
    if moving:
        entries.append(([Box(0, 0, width, height, SLOT, INK, 2.5)], "moving"))
    if landing:
        entries.append(([Box(0, 0, width, height, PAPER, INK, 1)], "its new slot"))
    if any(limits.locked):
        entries.append(([Box(0, 0, width, height, SLOT), *_padlock(9, 3)], "cannot move"))
    if bay.dummy_stacks:
        entries.append(([Box(0, 0, width, height, LANE)], "truck lane"))
    shapes, used = legend_line(entries)
    if meaning := Badges(bay).legend:
        text = shortened(f"Last line: {meaning}", 90)
        shapes.append(Text(used, height / 2, text, 12, MUTED, "start"))
        used += prose_width(text, 12)
    return shapes, used


def legend_line(entries: list[tuple[list[Shape], str]]) -> tuple[list[Shape], float]:
    (width, height), size = SAMPLE, 12
    shapes: list[Shape] = []
    x = 0.0
    for sample, meaning in entries:
        shapes.append(
            Group([*sample, Text(width + 6, height / 2, meaning, size, MUTED, "start")], x)
        )
        x += width + 26 + prose_width(meaning, size)
    return shapes, x
