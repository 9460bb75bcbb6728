"""Replays work orders, by container number, against the same export or a fresh one."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, Unpack

from cpmp_models.bay import well_placed_count
from cpmp_models.errors import InputError, PlanError
from cpmp_models.formats.files import Notice, StrPath
from cpmp_models.formats.inventory.assembly import assemble
from cpmp_models.formats.inventory.export import Export, read_export
from cpmp_models.formats.inventory.labels import LabelKey, label_key, lane_number
from cpmp_models.formats.inventory.reader import Source, opened
from cpmp_models.formats.inventory.records import Record, number_key
from cpmp_models.formats.inventory.tiers import FROM_ONE
from cpmp_models.formats.inventory.yard import YardBay, bay_name
from cpmp_models.formats.settings import InventoryOptions, Settings
from cpmp_models.plan import check_plan
from cpmp_models.views.tracking import Tracker, in_row_labels
from cpmp_models.yard.order_reading import read_orders
from cpmp_models.yard.records import WorkOrder

DONE, VALID, OVERTAKEN = "done", "valid", "overtaken"

_BayKey = tuple[LabelKey, LabelKey]


class OrderCheck(NamedTuple):
    """What has become of one bay's orders.

    Attributes:
        block: The block's label.
        bay: The bay's label.
        orders: How many orders the bay has.
        done: How many of them the export shows as carried out.
        status: "done"; "valid", if a crane may go on after the first `done` of them; or
            "overtaken", if it must not.
        note: Where to go on, or why not.

    Example:
        >>> from cpmp_models.yard import WorkOrder, check_orders
        >>> order = WorkOrder("North", "04", 1, "DEMO0000106", "A", 1, "B", 5)
        >>> (check,) = check_orders("examples/one-bay.csv", [order], height=5)
        >>> check.status, check.done  # other containers stand on that one
        ('overtaken', 0)
    """

    block: str
    bay: str
    orders: int
    done: int
    status: str
    note: str


class _Slot(NamedTuple):
    row: str
    tier: str
    level: int

    def holds(self, record: Record) -> bool:
        return (label_key(record.row), record.level) == (label_key(self.row), self.level)

    def __str__(self) -> str:
        return f"row {self.row}, tier {self.tier}"


class _Move(NamedTuple):
    order: WorkOrder
    record: Record | None  # None once the container has left the yard
    source: _Slot
    target: _Slot


def check_orders(
    inventory: Source,
    orders: StrPath | Iterable[WorkOrder],
    height: int | None = None,
    dummy_stacks: int | None = None,
    *,
    extra_tiers: int | None = None,
    notice: Notice | None = None,
    **options: Unpack[InventoryOptions],
) -> list[OrderCheck]:
    """Say for each bay whether its orders are done, still valid, or overtaken by events.

    Where neither the arguments nor a profile state the rows, the height or the lanes, those that
    the orders use are taken to exist.

    Args:
        inventory: The export that the orders were made from, or a later one.
        orders: A file that `write_orders` wrote, or the orders themselves.
        height: The height limit.
        dummy_stacks: 1 if each bay may use its truck lane, and 0 if not.
        extra_tiers: Set the height this far above the tallest stack.
        notice: Is told of anything that had to be assumed.
        **options: How to read the inventory, as for `read_yard`.

    Returns:
        An `OrderCheck` for each bay that has orders.

    Raises:
        InputError: A file cannot be read, or two orders of a bay have one sequence number.

    Example:
        >>> from cpmp_models.yard import check_orders, plan_yard, read_yard
        >>> plan = plan_yard(read_yard("examples/one-bay.csv", height=5), "fbh")
        >>> (check,) = check_orders("examples/one-bay.csv", plan.orders(), height=5)
        >>> check.status, check.note
        ('valid', 'go on with order 1')
    """
    settings = Settings.checked(height, extra_tiers, dummy_stacks, notice or _ignore, options)
    listed = read_orders(orders) if isinstance(orders, str | os.PathLike) else list(orders)
    if dummy_stacks is None and "profile" not in settings.given:
        lanes = max((lane_number(order.to_row) for order in listed), default=0)
        settings = replace(settings, dummy_stacks=min(lanes, 9))
    with opened(inventory, settings) as (content, patient):
        export = read_export(content, patient)
        bays = _moves_by_bay(listed, export)
        progress = {key: _progress(moves) for key, moves in bays.items()}
        stood = [_at(m, m.source) for key in bays for m in bays[key][: progress[key][0]]]
        sent = [_at(move, move.target) for moves in bays.values() for move in moves]
        yard = assemble(export, filter(None, stood), filter(None, sent))
    sources = {(label_key(bay.block), label_key(bay.label)): bay for bay in yard.bays}
    return [_verdict(moves, *progress[key], sources.get(key)) for key, moves in bays.items()]


def _ignore(message: str) -> None:
    pass


def _moves_by_bay(orders: Iterable[WorkOrder], export: Export) -> dict[_BayKey, list[_Move]]:
    records = {number_key(record.container): record for record in export.records}
    lane = label_key(export.settings.lane_label or "lane")
    bays: dict[_BayKey, dict[int, _Move]] = defaultdict(dict)
    for order in orders:
        tiers = export.tiers.get(label_key(order.block), FROM_ONE)
        source, target = (
            _Slot("lane" if label_key(row) == lane else row, str(tier), tiers.level(str(tier)))
            for row, tier in ((order.from_row, order.from_tier), (order.to_row, order.to_tier))
        )
        moves = bays[label_key(order.block), label_key(order.bay)]
        if order.sequence in moves:
            name = bay_name(order.block, order.bay) or "the bay"
            raise InputError(f"{name} has two orders with the sequence {order.sequence}")
        moves[order.sequence] = _Move(
            order, records.get(number_key(order.container)), source, target
        )
    return {key: [moves[number] for number in sorted(moves)] for key, moves in bays.items()}


def _at(move: _Move, slot: _Slot) -> Record | None:
    """The move's container, as if it stood in this slot."""
    if move.record is None:
        return None
    order = move.order
    return replace(move.record, block=order.block, bay=order.bay, row=slot.row, level=slot.level)


def _progress(moves: Sequence[_Move]) -> tuple[int, str | None]:
    """After how many orders the containers stand as they do, and any that does not even then."""
    expected = {move.record: move.source for move in reversed(moves) if move.record}
    first = moves[0].order
    best: tuple[int, list[str]] | None = None
    for done in range(len(moves) + 1):
        if done and (record := moves[done - 1].record):
            expected[record] = moves[done - 1].target
        astray = _astray(expected, first.block, first.bay)
        if best is None or len(astray) < len(best[1]):
            best = done, astray
    assert best is not None
    return best[0], next(iter(best[1]), None)


def _astray(expected: Mapping[Record, _Slot], block: str, bay: str) -> list[str]:
    astray = []
    for record, slot in expected.items():
        here = (label_key(record.block), label_key(record.bay)) == (
            label_key(block),
            label_key(bay),
        )
        if not (here and slot.holds(record)):
            place = f"row {record.row}, tier {record.tier}"
            place = place if here else bay_name(record.block, record.bay) or "no bay"
            astray.append(f"{record.name} is in {place}, not in {slot}")
    return astray


def _verdict(
    moves: Sequence[_Move], done: int, astray: str | None, source: YardBay | None
) -> OrderCheck:
    first = moves[0].order
    status, note = DONE, ""
    if astray:
        status, note = OVERTAKEN, astray
    elif done < len(moves):
        try:
            status, note = VALID, _replay(moves[done:], source)
        except PlanError as error:
            status, note = OVERTAKEN, str(error)
    return OrderCheck(first.block, first.bay, len(moves), done, status, note)


def _replay(moves: Sequence[_Move], source: YardBay | None) -> str:
    """A remark on orders that can be carried out. Raises `PlanError` for those that cannot."""
    if gone := next((move.order for move in moves if move.record is None), None):
        raise PlanError(f"{gone.container} of order {gone.sequence} is not in the export")
    if source is None or source.bay is None:
        fault = source.faults[0] if source else "it is not in the export"
        raise PlanError(f"the bay cannot be trusted: {fault}")
    tracker = Tracker(source.bay)
    index = {label_key(name): number for number, name in enumerate(tracker.names)}
    stacks = [[container.number for container in stack] for stack in tracker.stacks]
    plan = []
    for order, _, *slots in moves:
        lead = f"order {order.sequence}"
        if absent := next((slot for slot in slots if label_key(slot.row) not in index), None):
            raise PlanError(f"{lead}: the bay has no row {absent.row}")
        origin, target = (index[label_key(slot.row)] for slot in slots)
        top = stacks[origin][-1] if stacks[origin] else "nothing"
        if number_key(top) != number_key(order.container):
            raise PlanError(f"{lead}: {top} is on top of row {slots[0].row}, not {order.container}")
        levels = [
            source.notation.floor(s) + len(stacks[s]) + (s == target) for s in (origin, target)
        ]
        for slot, level in zip(slots, levels, strict=True):
            if slot.level != level:
                found = "lower" if level < slot.level else "higher"
                raise PlanError(f"{lead}: {slot} does not fit, as that stack is now {found}")
        stacks[target].append(stacks[origin].pop())
        plan.append((origin, target))
    try:
        final = check_plan(source.bay, plan, rules=source.rules, max_moves=len(plan))
    except PlanError as error:
        raise PlanError(_in_orders(str(error), moves, source)) from None
    note = f"go on with order {moves[0].order.sequence}"
    if final.misplaced_count:
        note += f"; it leaves {final.misplaced_count} misplaced"
    # Orders that sorted the bay left none of their containers on one that leaves earlier.
    moved = {number_key(move.order.container): move.order for move in moves}
    for stack, priorities in zip(stacks, final.stacks, strict=False):
        for number in stack[well_placed_count(priorities) :]:
            if (last := moved.get(number_key(number))) and not last.partial:
                return (
                    f"{note}. The bay has changed: order {last.sequence} now sets {number} above "
                    "a container that leaves earlier, so planning again is better"
                )
    return note


def _in_orders(fault: str, moves: Sequence[_Move], source: YardBay) -> str:
    """A plan's fault in the words of the yard, with the limits that explain it."""
    assert source.bay is not None
    fault = re.sub(r"\bmove (\d+)", lambda m: f"order {moves[int(m[1]) - 1].order.sequence}", fault)
    limits = f" (its limits: {'; '.join(source.limits)})" if source.limits else ""
    return in_row_labels(source.bay, fault) + limits
