"""States the tables as linear constraints on a model's view, and says what they imply there."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import product

from cpmp_models.errors import InputError
from cpmp_models.rules.tables import Pairs, Tables
from cpmp_models.rules.view import View


def constrain(tables: Tables, view: View) -> None:
    _limits(tables, view)
    for step, move in product(view.steps, sorted(tables.barred_moves)):
        view.add(view.moves(step, *move) == 0)
    for target in tables.targets:
        for stack, priorities in enumerate(target.stacks):
            for tier, priority in enumerate(priorities):
                view.add(view.holds(view.horizon, stack, tier, priority) == 1)
    if tables.stack_bans or tables.stacking_bans:
        finer = _kinds_in_view(tables, view)
        _stack_bans(tables, view, finer)
        _stacking_bans(tables, view, finer)


def binds_end_slots(tables: Tables) -> bool:
    """Whether some kind is barred from ending in some slot, or on some other kind."""
    return bool(tables.targets or tables.barred_end_stacks or tables.barred_end_stacking)


def may_end_in(tables: Tables, stack: int, tier: int, kind: int) -> bool:
    """Whether a kind may end in this slot, whatever stands under it."""
    if stack >= len(tables.bay.stacks) or (kind, stack) in tables.barred_end_stacks:
        return False
    wanted = (tables.kinds[kind].priority,)
    return tables.target is None or tables.target[stack][tier : tier + 1] == wanted


def may_stay(tables: Tables, stack: int) -> int:
    """How many containers at a stack's bottom the tables allow to end where they start."""
    kinds = tables.start[stack]
    for tier, kind in enumerate(kinds):
        badly_stacked = tier and (kind, kinds[tier - 1]) in tables.barred_end_stacking
        if badly_stacked or not may_end_in(tables, stack, tier, kind):
            return tier
    return len(kinds)


def _limits(tables: Tables, view: View) -> None:
    for step, (_, stack, count) in product(view.steps, tables.locks):
        view.add(view.lifts(step, stack, count - 1) == 0)
    for step, (_, stack, height) in product(view.steps, tables.height_limits):
        for tier in view.tiers[height:]:
            view.add(view.drops(step, stack, tier) == 0)
    for _, stack, most in tables.height_steps:
        left, right = view.height(view.horizon, stack), view.height(view.horizon, stack + 1)
        view.add(left - right <= most)
        view.add(right - left <= most)


def _kinds_in_view(tables: Tables, view: View) -> dict[int, list[int]]:
    """For each kind of the tables, the view's kinds: other rules may have split it further."""
    ours: dict[int, int] = {}
    for own_stack, view_stack in zip(tables.start, view.start, strict=True):
        for own, theirs in zip(own_stack, view_stack, strict=True):
            if ours.setdefault(theirs, own) != own:
                rule = (tables.stack_bans + tables.stacking_bans)[0].rule
                raise InputError(
                    f"{rule} tells containers apart that are one kind in this model; give it among "
                    "the model's `rules`, or define `kind_of` in the rule that calls it"
                )
    finer = defaultdict(list)
    for theirs, own in sorted(ours.items()):
        finer[own].append(theirs)
    return finer


def _barred_from(pairs: Pairs, finer: dict[int, list[int]]) -> Iterable[tuple[int, list[int]]]:
    """Each stack or lower kind, with the view's kinds that are barred from it."""
    barred: dict[int, list[int]] = defaultdict(list)
    for kind, place in sorted(pairs):
        barred[place] += finer[kind]
    return barred.items()


def _stack_bans(tables: Tables, view: View, finer: dict[int, list[int]]) -> None:
    for (stack, kinds), step in product(_barred_from(tables.barred_drop_stacks, finer), view.steps):
        carried = view.total(view.carries_kind(step, kind) for kind in kinds)
        view.add(carried + view.drops_on(step, stack) <= view.active(step))
    for stack, kinds in _barred_from(tables.barred_end_stacks, finer):
        for tier, kind in product(view.tiers, kinds):
            view.add(view.holds_kind(view.horizon, stack, tier, kind) == 0)


def _stacking_bans(tables: Tables, view: View, finer: dict[int, list[int]]) -> None:
    slots = list(product(view.stacks, view.tiers[1:]))
    for lower, kinds in _barred_from(tables.barred_drop_stacking, finer):
        for step in view.steps:
            carried = view.total(view.carries_kind(step, kind) for kind in kinds)
            for stack, tier in slots:
                under = view.total(view.holds_kind(step, stack, tier - 1, k) for k in finer[lower])
                view.add(carried + view.drops(step, stack, tier) + under <= 2)
    for lower, kinds in _barred_from(tables.barred_end_stacking, finer):
        for stack, tier in slots:
            above = view.total(view.holds_kind(view.horizon, stack, tier, kind) for kind in kinds)
            under = (view.holds_kind(view.horizon, stack, tier - 1, k) for k in finer[lower])
            view.add(above + view.total(under) <= view.occupied(view.horizon, stack, tier - 1))
