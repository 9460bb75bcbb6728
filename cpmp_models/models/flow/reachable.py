"""The strengthening `reachable_arcs`: which kinds can use each arc of the network."""

import math
from collections.abc import Callable, Iterator

import networkx as nx

from cpmp_models.models.flow.network import Arc, Network, Node
from cpmp_models.rules.constraints import may_end_in
from cpmp_models.rules.tables import Tables


def reachable_kinds(
    network: Network, tables: Tables, ends_sorted: bool, poll: Callable[[], None]
) -> dict[Arc, list[int]]:
    """Leave a kind only the arcs on a timely, allowed path from its containers to an end."""
    horizon = max(node.time for node in network)
    allowed: dict[Arc, list[int]] = {arc: [] for arc in network.edges}
    for kind in range(len(tables.kinds)):
        poll()
        usable = _usable_arcs(network, tables, kind)
        starts = [Node("slot", 0, *slot) for slot in _first_slots(tables, kind)]
        usable.add_nodes_from(starts)
        ends = [Node("slot", horizon, *slot) for slot in _last_slots(tables, kind, ends_sorted)]
        ends = [node for node in ends if node in usable]
        reached = {node for layer in nx.bfs_layers(usable, starts) for node in layer}
        useful = {node for layer in nx.bfs_layers(usable.reverse(False), ends) for node in layer}
        for tail, head in usable.edges:
            if tail in reached and head in useful:
                allowed[tail, head].append(kind)
    return allowed


def _first_slots(tables: Tables, kind: int) -> list[tuple[int, int]]:
    return [
        (stack, tier)
        for stack, kinds in enumerate(tables.start)
        for tier, held in enumerate(kinds)
        if held == kind
    ]


def _usable_arcs(network: Network, tables: Tables, kind: int) -> Network:
    """A stack's height changes by one a step, and a container waits for those above it."""
    sizes = [len(stack) for stack in tables.start]
    origins = [
        (stack, sizes[stack] - 1 - tier)
        for stack, tier in _first_slots(tables, kind)
        if tier >= tables.locked[stack]
    ]

    def first_drop(stack: int, tier: int) -> float:
        to_clear, to_fill = max(sizes[stack] - tier, 0), max(tier - sizes[stack], 0)
        steps = (
            max(depth + 1, to_clear, depth + 1 + tier - (sizes[stack] - depth - 1))
            if origin == stack
            else max(depth + to_clear, to_fill)
            for origin, depth in origins
        )
        return min(steps, default=math.inf)

    def is_usable(tail: Node, head: Node, role: str, step: int) -> bool:
        if role == "lift" and tail.tier is not None:
            is_free = tail.tier >= tables.locked[tail.stack]
            return is_free and step >= abs(sizes[tail.stack] - 1 - tail.tier)
        if role == "drop" and head.tier is not None:
            return (
                tables.locked[head.stack] <= head.tier < tables.heights[head.stack]
                and (kind, head.stack) not in tables.barred_drop_stacks
                and step >= first_drop(head.stack, head.tier)
            )
        return role != "move" or (tail.stack, head.stack) not in tables.barred_moves

    return nx.DiGraph(
        (tail, head)
        for tail, head, arc in network.edges(data=True)
        if is_usable(tail, head, arc["kind"], arc["step"])
    )


def _last_slots(tables: Tables, kind: int, ends_sorted: bool) -> Iterator[tuple[int, int]]:
    """In a sorted stack, all that lies under a container has its priority or a larger one."""
    bay = tables.bay
    bearers = sum(tables.in_order(kind, lower) for stack in tables.start for lower in stack)
    for stack in range(len(bay.stacks)):
        for tier in range(min(bay.height, bearers if ends_sorted else bay.container_count)):
            if may_end_in(tables, stack, tier, kind):
                yield stack, tier
    # Emptying the dummy stacks is left to the last family, which a subclass may drop.
    for stack in range(len(bay.stacks), len(bay.all_stacks)):
        yield from ((stack, tier) for tier in range(bay.height))
