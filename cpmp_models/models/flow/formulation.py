"""The plain flow MIP's constraint families. `FlowModel` has each as a method."""

from itertools import product

from cpmp_models.models.flow.variables import FlowVariables
from cpmp_models.rules.view import Linear

BySlot = dict[tuple[int, int, int], Linear]  # by (stack, tier, priority)


def flow_conservation(self: FlowVariables) -> None:
    """Before the last layer, each kind flows out of a node as it flows in or starts there."""
    for node, kind in product(self.network, range(len(self.kinds))):
        if node.time < self.horizon:
            leaving = self.on(self.network.out_edges(node), [kind])
            self.add(leaving == self.arriving(node, [kind]))


def one_container_a_slot(self: FlowVariables) -> None:
    """A slot holds at most one container. Above the ground, `firm_support` replaces this."""
    for layer, (stack, tier) in product(self.layers[1:], self.slots):
        if tier == 0 or not self.has_ours("firm_support"):
            self.add(self.occupied(layer, stack, tier) <= 1)


def nothing_floats(self: FlowVariables) -> None:
    """A container stands on the ground or on another. `firm_support` replaces this."""
    if self.has_ours("firm_support"):
        return
    for layer, stack, tier in product(self.layers[1:], self.stacks, self.tiers[1:]):
        self.add(self.occupied(layer, stack, tier) <= self.occupied(layer, stack, tier - 1))


def only_tops_are_lifted(self: FlowVariables) -> None:
    """No container is lifted from under another. `firm_support` replaces this."""
    if self.has_ours("firm_support"):
        return
    for step, stack, tier in product(self.steps, self.stacks, self.tiers[1:]):
        self.add(self.lifts(step, stack, tier - 1) + self.occupied(step, stack, tier) <= 1)


def one_move_a_step(self: FlowVariables) -> None:
    """A step moves at most one container."""
    for step in self.steps:
        self.add(self.active(step) <= 1)


def last_layer_sorted(self: FlowVariables) -> None:
    """Nothing is misplaced at the end. Under a budget, this binds what counts as well placed."""
    if not self.problem.must_finish:
        well_placed(self)
    elif self.problem.tables.ends_sorted:
        _put_in_order(self, _last_layer(self))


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


def misplaced_at_end(self: FlowVariables) -> Linear:
    """No fewer than the containers that are misplaced in the last layer; exact if minimised."""
    return self.bay.container_count - self.total(well_placed(self).values())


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
