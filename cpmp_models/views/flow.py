"""The flow model's time-space network, with the arcs that a plan uses."""

from cpmp_models.bay import Bay
from cpmp_models.errors import InputError
from cpmp_models.models.flow.network import Arc, Node, arcs_of_plan, time_space_network
from cpmp_models.moves import Plan
from cpmp_models.plurals import counted
from cpmp_models.views.drawing import (
    INK,
    MUTED,
    PAPER,
    Box,
    Drawing,
    Group,
    Line,
    Point,
    Polygon,
    Shape,
    Text,
    shortened,
)
from cpmp_models.views.pictures import framed
from cpmp_models.views.stage import LANE, SLOT, Stage, legend_line
from cpmp_models.views.tracking import Tracker, bay_title

MOST_SLOTS = 42
MOST_MOVES = 14
UNUSED = "#d9dee5"
STAY = "#3f7fc1"
MOVE = "#c2410c"
LEFT, TOP = 112, 26
LAYER = 150  # the distance between two layers
TIER = 26
NODE_WIDTH, NODE_HEIGHT = 28, 20
_ALONG_STEP = {"slot": 0, "exit": 0.33, "entry": 0.67}


def check_flow_size(bay: Bay, move_count: int = 0) -> None:
    slots = len(bay.all_stacks) * bay.height
    if slots > MOST_SLOTS or move_count > MOST_MOVES:
        size = counted(slots, "slot") if slots > MOST_SLOTS else counted(move_count, "move")
        raise InputError(
            f"a flow network with {size} is too large to read; the limits are "
            f"{MOST_SLOTS} slots and {MOST_MOVES} moves. Draw a storyboard instead"
        )


def flow_drawing(bay: Bay, plan: Plan | None) -> Drawing:
    """Time runs to the right. Each stack is a band, with its top tier first."""
    if plan is None:
        raise InputError("there is no plan to draw in the flow network")
    check_flow_size(bay, len(plan))
    horizon = max(len(plan), 1)
    network = time_space_network(bay, horizon, lambda: None)
    used = arcs_of_plan(bay, horizon, plan)
    held = {node: priority for arc, priority in used.items() for node in arc}
    width = LEFT + horizon * LAYER + NODE_WIDTH
    shapes = _axes(bay, horizon, width)
    shapes += (_line(bay, arc, UNUSED, 0.8) for arc in network.edges if arc not in used)
    for kinds, colour, thickness in (("stay", STAY, 2), ("lift move drop", MOVE, 3.0)):
        arcs = (arc for arc in used if network.edges[arc]["kind"] in kinds.split())
        shapes += (_line(bay, arc, colour, thickness) for arc in arcs)
    stage = Stage(bay)
    shapes += (_node(stage, node, held.get(node)) for node in network.nodes)
    body = Drawing(width, _band_top(bay, len(bay.all_stacks)) - TIER / 2, bay_title(bay), shapes)
    subtitle = (
        f"The time-space network for {counted(len(plan), 'move')}: "
        f"{network.number_of_nodes():,} nodes and {network.number_of_edges():,} arcs."
    )
    return framed(body, subtitle, _legend())


def _band_top(bay: Bay, stack: int) -> float:
    return TOP + stack * (bay.height + 0.7) * TIER


def _centre(bay: Bay, node: Node) -> Point:
    # Exits and entries lie between two tiers, clear of the stay arcs.
    tier = (bay.height - 1) // 2 + 0.5 if node.tier is None else node.tier
    x = LEFT + (node.time + _ALONG_STEP[node.kind]) * LAYER
    return x, _band_top(bay, node.stack) + (bay.height - tier - 0.5) * TIER


def _line(bay: Bay, arc: Arc, colour: str, width: float) -> Line:
    return Line((_centre(bay, arc[0]), _centre(bay, arc[1])), colour, width)


def _axes(bay: Bay, horizon: int, width: float) -> list[Shape]:
    shapes: list[Shape] = [
        Text(LEFT + time * LAYER, 8, f"t = {time}", 12, MUTED) for time in range(horizon + 1)
    ]
    tracker = Tracker(bay)
    for stack in range(len(bay.all_stacks)):
        top, height = _band_top(bay, stack), bay.height * TIER
        edge = LANE if stack >= len(bay.stacks) else SLOT
        shapes.append(Box(0, top - 3, width, height + 6, "#fafbfc", edge, 1.5, 6))
        shapes.append(
            Text(8, top + height / 2, shortened(tracker.place(stack), 9), 12, INK, "start")
        )
        for tier in range(bay.height):
            x, y = _centre(bay, Node("slot", 0, stack, tier))
            shapes.append(Text(x - NODE_WIDTH + 6, y, str(tier + 1), 10, MUTED, "end"))
    return shapes


def _crane_node(kind: str, colour: str) -> Shape:
    if kind == "exit":
        return Polygon(((-5, -6), (7, 0), (-5, 6)), colour)
    return Box(-5, -5, 10, 10, colour, radius=5)


def _node(stage: Stage, node: Node, priority: int | None) -> Group:
    frame = (-NODE_WIDTH / 2, -NODE_HEIGHT / 2, NODE_WIDTH, NODE_HEIGHT)
    shapes: list[Shape]
    if node.kind != "slot":
        shapes = [_crane_node(node.kind, "#aab3be" if priority is None else MOVE)]
    elif priority is None:
        shapes = [Box(*frame, PAPER, UNUSED)]
    else:
        label = shortened(str(priority), 4)
        size = 12 if len(label) < 4 else 10
        shapes = [Box(*frame, stage.colour(priority), STAY), Text(0, 0, label, size)]
    return Group(shapes, *_centre(stage.bay, node))


def _legend() -> tuple[list[Shape], float]:
    sample = ((0, 8), (24, 8))
    return legend_line(
        [
            ([Line(sample, STAY, 2)], "stay"),
            ([Line(sample, MOVE, 3)], "lift, move, drop"),
            ([Line(sample, UNUSED, 1.5)], "unused arc"),
            ([Group([_crane_node("exit", MUTED)], 16, 8)], "exit node"),
            ([Group([_crane_node("entry", MUTED)], 16, 8)], "entry node"),
        ]
    )
