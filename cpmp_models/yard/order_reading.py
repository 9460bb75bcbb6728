"""Reads work orders back, from any file that `write_orders` writes."""

import os
import re
import reprlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from cpmp_models.bay import container_names, stack_names
from cpmp_models.errors import InputError
from cpmp_models.formats.files import (
    StrPath,
    errors_in,
    parse_json,
    parse_whole_number,
    read_bytes,
)
from cpmp_models.formats.inventory.labels import label_key
from cpmp_models.formats.inventory.records import number_key
from cpmp_models.formats.inventory.table import content_of, read_table
from cpmp_models.formats.inventory.yard import YardBay
from cpmp_models.formats.settings import Settings
from cpmp_models.moves import Plan
from cpmp_models.yard.order_files import FORMAT
from cpmp_models.yard.plans import PARTIAL
from cpmp_models.yard.records import WorkOrder

# A JSON result for an inventory's bay names rows too, so JSON must have the key "orders".
_SIGNS = re.compile(r'^(?!\s*[{[]).*?\bfrom_row\b|^\s*\{.*?"orders"\s*:', re.DOTALL)
_GUARD = re.compile(r"(?:^|(?<=[;,]))'(?=\s*[-=+@＝＋－＠])")  # noqa: RUF001 (as `inert` sets it)
_QUIET = Settings(notice=lambda _: None)


def holds_orders(path: StrPath) -> bool:
    """Whether a file has work orders. A pipe can be read only once, so it is taken for a plan."""
    if not os.path.isfile(path):
        return False
    data = read_bytes(path)
    with errors_in(path):
        content = content_of(data, _QUIET)
    return isinstance(content, bytes) or bool(_SIGNS.search(content[:5000]))


def read_orders(path: StrPath) -> list[WorkOrder]:
    """Read work orders, as `write_orders` writes them.

    Args:
        path: A .csv, .tsv, .xlsx or .json file.

    Returns:
        The orders, in the file's order.

    Raises:
        InputError: The file holds no orders, or one of them lacks a value. It names the line.

    Example:
        >>> from pathlib import Path
        >>> from cpmp_models.yard import read_orders
        >>> _ = Path("orders.csv").write_text(
        ...     "block,bay,sequence,container,from_row,from_tier,to_row,to_tier\\n"
        ...     "North,04,1,DEMO0000108,A,3,F,1\\n"
        ... )
        >>> read_orders("orders.csv")[0].to_row
        'F'
    """
    data = read_bytes(path)
    with errors_in(path):
        content = content_of(data, _QUIET)
        is_json = isinstance(content, str) and content.lstrip().startswith("{")
        rows = _json_rows(parse_json(str(content))) if is_json else _table_rows(content)
        return [_order(place, row) for place, row in rows]


def plan_in(orders: Iterable[WorkOrder], source: YardBay) -> Plan:
    """One bay's orders as moves between its stacks. Raises `InputError` if they do not fit it."""
    assert source.bay is not None
    place = label_key(source.block), label_key(source.label)
    own = (order for order in orders if (label_key(order.block), label_key(order.bay)) == place)
    index = {label_key(name): stack for stack, name in enumerate(stack_names(source.bay))}
    if source.notation.lane_label and label_key("lane") in index:
        index[label_key(source.notation.lane_label)] = index[label_key("lane")]
    stacks, moves = container_names(source.bay), []
    for order in sorted(own, key=lambda order: order.sequence):
        lead = f"order {order.sequence} of {source.name}"
        for row in (order.from_row, order.to_row):
            if label_key(row) not in index:
                raise InputError(f"{lead}: there is no row {row}; give the orders' own options")
        origin, target = index[label_key(order.from_row)], index[label_key(order.to_row)]
        if not stacks[origin] or number_key(stacks[origin][-1]) != number_key(order.container):
            raise InputError(f"{lead}: {order.container} is not on top of row {order.from_row}")
        stacks[target].append(stacks[origin].pop())
        moves.append((origin, target))
    return Plan(moves)


def _json_rows(document: Any) -> Iterator[tuple[str, Mapping[str, Any]]]:
    if document.get("format", FORMAT) != FORMAT:
        raise InputError(f"it has format {reprlib.repr(document['format'])}; {FORMAT} is known")
    orders = document.get("orders")
    if not isinstance(orders, list) or not all(isinstance(order, dict) for order in orders):
        raise InputError('it has no list of "orders"')
    return ((f"order {number}", order) for number, order in enumerate(orders, 1))


def _table_rows(content: str | bytes) -> Iterator[tuple[str, Mapping[str, Any]]]:
    def score(cells: Sequence[str]) -> int:
        return len(set(WorkOrder._fields).intersection(cells)) if "from_row" in cells else 0

    if (table := read_table(content, score)) is None:
        raise InputError(f"it holds no work orders, whose header is {', '.join(WorkOrder._fields)}")
    for row in table.rows:
        if any(row.cells):
            cells = (_GUARD.sub("", cell) for cell in row.cells)
            yield f"line {row.line}", dict(zip(table.header, cells, strict=True))


def _order(place: str, row: Mapping[str, Any]) -> WorkOrder:
    text = {name: "" if value is None else str(value) for name, value in row.items()}
    for name in WorkOrder._fields[2:]:
        if not text.get(name):
            raise InputError(f"{place}: the order has no {name}")
    if (sequence := parse_whole_number(text["sequence"])) is None:
        raise InputError(f"{place}: the sequence {reprlib.repr(text['sequence'])} is no number")
    order = WorkOrder(
        text.get("block", ""),
        text.get("bay", ""),
        sequence,
        text["container"],
        text["from_row"],
        _tier(text["from_tier"]),
        text["to_row"],
        _tier(text["to_tier"]),
    )
    order.safe_stop = text.get("safe_stop") == "yes"
    order.partial = text.get("plan") == PARTIAL
    order.from_position = text.get("from_position", "")
    order.to_position = text.get("to_position", "")
    with suppress(ValueError):  # the times only inform, so a check does without them
        order.seconds = float(text.get("seconds", ""))
    order.crane, order.start = parse_whole_number(text.get("crane", "")), text.get("start", "")
    return order


def _tier(text: str) -> int | str:
    number = parse_whole_number(text)
    return text if number is None or re.match(r"0\d", text) else number
