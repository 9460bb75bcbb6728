"""Stacks from and to padded arrays and tables. `Bay`'s methods of the same names are public."""

import numbers
import reprlib
import warnings
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from cpmp_models.container import Container
from cpmp_models.errors import InputError, whole_number

if TYPE_CHECKING:
    import pandas as pd

_HOW = (
    "use Bay.from_array (a row for each stack, padding at its end) or Bay.from_grid "
    "(a column for each stack, padding on top)"
)
_USUAL_PADDING = (0, -1)
_COLUMNS = {"stack": ("stack", "row"), "tier": ("tier",), "priority": ("priority",)}
_NAME_COLUMNS = ("name", "container")


def check_for_padding(stacks: Any) -> None:
    """For an array that is given as stacks, in which every cell becomes a container."""
    if getattr(stacks, "ndim", None) != 2 or not hasattr(stacks, "shape"):
        return
    if hasattr(stacks, "columns"):
        raise InputError(f"for a DataFrame, {_HOW}, or Bay.from_frame (a row for each container)")
    rows = rows_of(stacks)
    if any(_is_missing(cell) for row in rows for cell in row):
        raise InputError(f"the array has missing values, which look like padding: {_HOW}")
    for padding in _USUAL_PADDING:
        if any(padding in row for row in rows) and any(
            all(_only_at_end(padding, line) for line in lines)
            for lines in (rows, as_stack_rows(rows))
        ):
            message = (
                f"the array looks padded, and each {padding} becomes a container. If it is "
                f"padding, {_HOW}; if it is a priority, pass array.tolist()"
            )
            warnings.warn(message, stacklevel=3)
            return


def _only_at_end(padding: int, line: Sequence[Any]) -> bool:
    return all(after == padding for before, after in pairwise(line) if before == padding)


def rows_of(array: Any) -> list[list[Any]]:
    """The cells of a 2-D array, a DataFrame, or equally long lists."""
    plain = array.to_numpy() if hasattr(array, "to_numpy") else array
    plain = plain.tolist() if hasattr(plain, "tolist") else plain
    if not _is_list(plain) or not all(map(_is_list, plain := list(plain))):
        raise InputError(f"expected a 2-D array, not {reprlib.repr(array)}")
    rows = [list(row) for row in plain]
    if len(set(map(len, rows))) > 1:
        raise InputError("the array's rows are not equally long")
    return rows


def as_stack_rows(grid: Sequence[Sequence[Any]]) -> list[list[Any]]:
    """A grid, top tier first, turned so that each row is a stack from its bottom."""
    return [list(column) for column in zip(*reversed(grid), strict=True)]


def unpadded(rows: Sequence[Sequence[Any]], empty: Any) -> list[list[Any]]:
    """Each row without its empty slots, which must come last."""
    stacks: list[list[Any]] = []
    for number, row in enumerate(rows, 1):
        stacks.append([])
        for tier, cell in enumerate(row, 1):
            if _is_missing(cell) or cell == empty:
                continue
            if len(stacks[-1]) != tier - 1:
                raise InputError(
                    f"stack {number}, tier {tier} lies above an empty slot: is the array upside "
                    f"down or transposed, or is {empty!r} a priority?"
                )
            stacks[-1].append(_whole(cell))
    # With no slot marked empty, the padding may be another value.
    is_full = empty is not None and list(map(len, stacks)) == list(map(len, rows))
    for padding in _USUAL_PADDING if is_full else ():
        is_used = any(padding in stack for stack in stacks)
        if is_used and all(_only_at_end(padding, stack) for stack in stacks):
            hint = f"give empty={padding} if it is padding, and empty=None if it is a priority"
            warnings.warn(f"each {padding} becomes a container: {hint}", stacklevel=3)
    return stacks


def padded(stacks: Sequence[Sequence[int]], height: int, empty: Any) -> list[list[Any]]:
    if any(empty in stack for stack in stacks):
        raise InputError(f"{empty} is a priority in this bay: choose another value for `empty`")
    return [[*stack, *[empty] * (height - len(stack))] for stack in stacks]


def frame_of(stacks: Sequence[Sequence[Container]]) -> "pd.DataFrame":
    import pandas as pd

    slots = [(s, t, c) for s, stack in enumerate(stacks) for t, c in enumerate(stack)]
    columns: dict[str, Any] = {
        "stack": [stack for stack, _, _ in slots],
        "tier": [tier for _, tier, _ in slots],
        "priority": [container.priority for *_, container in slots],
    }
    if any(container.name is not None for *_, container in slots):
        columns["name"] = [container.name for *_, container in slots]
    for attribute in dict.fromkeys(name for *_, c in slots for name in c.attributes):
        if attribute in columns:
            raise InputError(f"the attribute {attribute!r} has the name of one of the columns")
        columns[attribute] = [container.get(attribute) for *_, container in slots]
    return pd.DataFrame(columns)


def stacks_in_frame(frame: Any, labels: Any) -> list[list[Container]]:
    """From a row for each container. `labels` are the values of its stack column, in order."""
    if not hasattr(frame, "columns"):
        raise InputError(f"expected a DataFrame, not {reprlib.repr(frame)}")
    headers = {role: _header(frame, names) for role, names in _COLUMNS.items()}
    if lacking := [role for role, header in headers.items() if header is None]:
        raise InputError(
            f"the DataFrame has no column {lacking[0]!r}. For a table of slots, {_HOW}"
        )
    name_header = _header(frame, _NAME_COLUMNS)
    held: dict[Any, dict[int, Container]] = {}
    for index, row in zip(frame.index, frame.to_dict("records"), strict=True):
        stack, tier, priority = (_whole(row.pop(header)) for header in headers.values())
        if _is_missing(stack):
            raise InputError(f"the stack at index {index} is missing")
        tier = whole_number(tier, f"the tier at index {index}", 0)
        priority = whole_number(priority, f"the priority at index {index}")
        if tier in held.setdefault(stack, {}):
            raise InputError(f"the container at index {index} shares its slot with another")
        name = row.pop(name_header, None)
        attributes = {str(key): value for key, value in row.items() if not _is_missing(value)}
        name = None if _is_missing(name) else str(name)
        held[stack][tier] = Container(priority, name, _attributes=attributes)
    ground = 0 if any(0 in tiers for tiers in held.values()) else 1
    for stack, tiers in held.items():
        if max(tiers) != ground + len(tiers) - 1:
            raise InputError(f"in stack {stack}, a container lies above an empty slot")
    order = _stack_order(list(held), labels)
    return [[container for _, container in sorted(held.get(s, {}).items())] for s in order]


def _stack_order(used: list[Any], labels: Any) -> list[Any]:
    if labels is None:
        numbered = all(isinstance(label, int) for label in used)
        order = sorted(used, key=None if numbered else lambda label: (len(str(label)), str(label)))
        if numbered and order and order[-1] - order[0] >= len(order):
            raise InputError(
                f"only the stacks {reprlib.repr(order)} hold containers. Say which there are, "
                f"such as stacks=range({order[0]}, {order[-1] + 1})"
            )
        return order
    if not _is_list(labels):
        raise InputError(f"stacks must list their labels, as range(6) does, not {labels!r}")
    order = list(labels)
    if len(set(order)) < len(order):
        raise InputError("stacks lists a label twice")
    if unlisted := [label for label in used if label not in order]:
        raise InputError(f"the DataFrame has a stack {unlisted[0]!r}, which `stacks` does not list")
    return order


def _header(frame: Any, names: Sequence[str]) -> Any:
    headers = {str(header).strip().lower(): header for header in frame.columns}
    return next((headers[name] for name in names if name in headers), None)


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _is_missing(cell: Any) -> bool:
    is_nan = isinstance(cell, numbers.Real) and cell != cell
    return cell is None or is_nan or type(cell).__name__ in ("NAType", "NaTType")


def _whole(cell: Any) -> Any:
    """A column with missing values holds its whole numbers as floats."""
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell
