"""The time-space network: a layer of slots for each point in time, and a crane between layers."""

from collections.abc import Callable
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
