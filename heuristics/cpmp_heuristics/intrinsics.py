"""Machine instructions that numba has no name for."""

from collections.abc import Callable
from typing import Any, cast

from numba.core import cgutils, types
from numba.extending import intrinsic

from cpmp_heuristics.structs import Int64Array


def _word(builder: Any, values: Any) -> Any:
    return builder.gep(builder.extract_value(values[0], 0), [values[1]])


def _load_shared(typing: Any, array: Any, index: Any) -> Any:
    """Read a word that another thread writes; a plain read may be hoisted out of a loop."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load_atomic(_word(builder, values), "monotonic", 8)

    return types.int64(array, types.int64), emit


def _add_shared(typing: Any, array: Any, index: Any, amount: Any) -> Any:
    """Add to a word that threads share, and return its value from before."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.atomic_rmw("add", _word(builder, values), values[2], "monotonic")

    return types.int64(array, types.int64, types.int64), emit


def _lowest_bit(typing: Any, bits: Any) -> Any:
    """The position of the lowest set bit; 64 if there is none."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], cgutils.false_bit)

    return types.int64(types.int64), emit


load_shared = cast(Callable[[Int64Array, int], int], intrinsic(_load_shared))
add_shared = cast(Callable[[Int64Array, int, int], int], intrinsic(_add_shared))
lowest_bit = cast(Callable[[int], int], intrinsic(_lowest_bit))
