"""The time-space network: a layer of slots for each point in time, and a crane between layers."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import permutations, product
from typing import NamedTuple, TypeAlias

import networkx as nx

from cpmp_models.bay import Bay
from cpmp_models.moves import Plan, Replay


class Node(NamedTuple):
    kind: str  # "slot", or a stack's "exit" or "entry"
    time: int  # a slot's layer; an exit's or entry's step
    stack: int
    tier: int | None = None


Arc = tuple[Node, Node]
Network: TypeAlias = "nx.DiGraph[Node]"


def stay_arc(step: int, stack: int, tier: int) -> Arc:
    return Node("slot", step, stack, tier), Node("slot", step + 1, stack, tier)


def lift_arc(step: int, stack: int, tier: int) -> Arc:
    return Node("slot", step, stack, tier), Node("exit", step, stack)


def move_arc(step: int, source: int, target: int) -> Arc:
    return Node("exit", step, source), Node("entry", step, target)


def drop_arc(step: int, stack: int, tier: int) -> Arc:
    return Node("entry", step, stack), Node("slot", step + 1, stack, tier)


def time_space_network(bay: Bay, horizon: int, poll: Callable[[], None]) -> Network:
    """Nodes carry their own fields as attributes, and a slot of layer 0 its container as `supply`.

    Arcs carry `kind` (stay, lift, move or drop), `step`, and the `priorities` that may use them.
    """
    network: Network = nx.DiGraph()
    stacks = range(len(bay.all_stacks))
    slots = list(product(stacks, range(bay.height)))
    network.add_nodes_from(Node("slot", 0, *slot) for slot in slots)
    for stack, containers in enumerate(bay.stacks):
        for tier, priority in enumerate(containers):
            network.nodes[Node("slot", 0, stack, tier)]["supply"] = priority
    priorities = bay.priorities
    for step in range(horizon):
        poll()
        arcs = {
            "stay": [stay_arc(step, *slot) for slot in slots],
            "lift": [lift_arc(step, *slot) for slot in slots],
            "move": [move_arc(step, *ends) for ends in permutations(stacks, 2)],
            "drop": [drop_arc(step, *slot) for slot in slots],
        }
        for kind, of_kind in arcs.items():
            network.add_edges_from(of_kind, kind=kind, step=step, priorities=priorities)
    for node, attributes in network.nodes.items():
        attributes.update(node._asdict())
    return network


def arcs_of_plan(bay: Bay, horizon: int, plan: Plan) -> dict[Arc, int]:
    """The priority on each arc that the plan uses."""
    replay = Replay(bay, plan)
    moves = iter(replay)
    used: dict[Arc, int] = {}
    for step in range(horizon):
        move = next(moves, None)
        for stack, containers in enumerate(replay.stacks):
            staying = containers[:-1] if move and stack == move.target else containers
            used |= {stay_arc(step, stack, tier): p for tier, p in enumerate(staying)}
        if move:
            used[lift_arc(step, move.source, move.source_tier)] = move.priority
            used[move_arc(step, move.source, move.target)] = move.priority
            used[drop_arc(step, move.target, move.target_tier)] = move.priority
    return used


def keep_reachable_arcs(
    network: Network, bay: Bay, horizon: int, sorted_end: bool, poll: Callable[[], None]
) -> None:
    """Leave a priority only the arcs on a timely path from its containers to a possible end."""
    allowed: dict[Arc, list[int]] = {arc: [] for arc in network.edges}
    for priority in bay.priorities:
        poll()
        timely = _timely_arcs(network, bay, priority)
        starts = [node for node in network if network.nodes[node].get("supply") == priority]
        timely.add_nodes_from(starts)
        ends = [n for n in _possible_ends(bay, horizon, priority, sorted_end) if n in timely]
        reached = {node for layer in nx.bfs_layers(timely, starts) for node in layer}
        useful = {node for layer in nx.bfs_layers(timely.reverse(False), ends) for node in layer}
        for tail, head in timely.edges:
            if tail in reached and head in useful:
                allowed[tail, head].append(priority)
    for arc, priorities in allowed.items():
        network.edges[arc]["priorities"] = tuple(priorities)


def _timely_arcs(network: Network, bay: Bay, priority: int) -> Network:
    """A stack's height changes by one a step, and a container waits for those above it."""
    sizes = [len(stack) for stack in bay.all_stacks]
    origins = [
        (stack, len(containers) - 1 - tier)
        for stack, containers in enumerate(bay.stacks)
        for tier, held in enumerate(containers)
        if held == priority
    ]

    def first_drop(stack: int, tier: int) -> int:
        to_clear, to_fill = max(sizes[stack] - tier, 0), max(tier - sizes[stack], 0)
        return min(
            max(depth + 1, to_clear, depth + 1 + tier - (sizes[stack] - depth - 1))
            if origin == stack
            else max(depth + to_clear, to_fill)
            for origin, depth in origins
        )

    def timely(tail: Node, head: Node, kind: str, step: int) -> bool:
        if kind == "lift" and tail.tier is not None:
            return step >= abs(sizes[tail.stack] - 1 - tail.tier)
        if kind == "drop" and head.tier is not None:
            return step >= first_drop(head.stack, head.tier)
        return True

    return nx.DiGraph(
        (tail, head)
        for tail, head, arc in network.edges(data=True)
        if timely(tail, head, arc["kind"], arc["step"])
    )


def _possible_ends(bay: Bay, horizon: int, priority: int, sorted_end: bool) -> Iterator[Node]:
    """In a sorted stack, all that lies under a container has its priority or a larger one."""
    counts = Counter(held for stack in bay.stacks for held in stack)
    supports = sum(count for held, count in counts.items() if held >= priority or not sorted_end)
    for stack, tier in product(range(len(bay.all_stacks)), range(min(bay.height, supports))):
        yield Node("slot", horizon, stack, tier)
