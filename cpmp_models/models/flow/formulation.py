"""The plain flow MIP's constraint families. `FlowModel` has each as a method."""

from itertools import product

from cpmp_models.models.flow.variables import FlowVariables
from cpmp_models.rules.view import Linear

BySlot = dict[tuple[int, int, int], Linear]  # by (stack, tier, priority)


def flow_conservation(model: FlowVariables) -> None:
    for node, kind in product(model.network, range(len(model.kinds))):
        if node.time < model.horizon:
            leaving = model.on(model.network.out_edges(node), [kind])
            model.add(leaving == model.arriving(node, [kind]))


def one_container_a_slot(model: FlowVariables) -> None:
    for layer, (stack, tier) in product(model.layers[1:], model.slots):
        if tier == 0 or not model.has_ours("firm_support"):
            model.add(model.occupied(layer, stack, tier) <= 1)


def nothing_floats(model: FlowVariables) -> None:
    if model.has_ours("firm_support"):
        return
    for layer, stack, tier in product(model.layers[1:], model.stacks, model.tiers[1:]):
        model.add(model.occupied(layer, stack, tier) <= model.occupied(layer, stack, tier - 1))


def only_tops_are_lifted(model: FlowVariables) -> None:
    if model.has_ours("firm_support"):
        return
    for step, stack, tier in product(model.steps, model.stacks, model.tiers[1:]):
        model.add(model.lifts(step, stack, tier - 1) + model.occupied(step, stack, tier) <= 1)


def one_move_a_step(model: FlowVariables) -> None:
    for step in model.steps:
        model.add(model.active(step) <= 1)


def last_layer_sorted(model: FlowVariables) -> None:
    """Under a budget, only what counts as well placed need be in order."""
    if not model.problem.must_finish:
        well_placed(model)
    elif model.problem.tables.ends_sorted:
        _put_in_order(model, _last_layer(model))


def well_placed(model: FlowVariables) -> BySlot:
    """The containers that count as well placed at the end: all of them, if the bay ends sorted."""
    if not model.well_placed:
        model.well_placed = _last_layer(model)
        if not model.ends_sorted:
            for slot, held in _last_layer(model).items():
                model.well_placed[slot] = model.new_variable(
                    "well_placed_s{}_h{}_p{}".format(*slot)
                )
                model.add(model.well_placed[slot] <= held)
            _put_in_order(model, model.well_placed)
    return model.well_placed


def misplaced_at_end(model: FlowVariables) -> Linear:
    """No fewer than the containers that are misplaced in the last layer; exact if minimised."""
    return model.bay.container_count - model.total(well_placed(model).values())


def _last_layer(model: FlowVariables) -> BySlot:
    slots = product(model.ordinary_stacks, model.tiers, model.priorities)
    return {slot: model.holds(model.horizon, *slot) for slot in slots}


def _put_in_order(model: FlowVariables, held: BySlot) -> None:
    for stack, tier in product(model.ordinary_stacks, model.tiers[1:]):
        for rank in range(len(model.priorities)):
            above, below = (
                model.total(held[stack, at, priority] for priority in model.priorities[rank:])
                for at in (tier, tier - 1)
            )
            model.add(above <= below)
