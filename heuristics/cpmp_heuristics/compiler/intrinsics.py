"""Machine instructions that numba has no name for."""

from collections.abc import Callable
from typing import Any, cast

from numba.core import cgutils, types
from numba.extending import intrinsic

from cpmp_heuristics.structs import Array, Int64Array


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


def _wrapping(instruction: str) -> Callable[[int, int], int]:
    """Arithmetic modulo 2**64, for hashes. With `+`, `-` and `*`, an overflow is undefined."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*values)

    def typed(typing: Any, first: Any, second: Any) -> Any:
        return types.int64(types.int64, types.int64), emit

    return cast(Callable[[int, int], int], intrinsic(typed))


def _copy_rows(typing: Any, source: Any, target: Any, count: Any) -> Any:
    """Copy the first rows, or elements, between two arrays of one type."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        origin, destination = (builder.extract_value(array, 0) for array in values[:2])
        elements = builder.mul(values[2], cgutils.intp_t(source.columns or 1))
        cgutils.raw_memcpy(builder, destination, origin, elements, source.stored.bitwidth // 8)

    return (types.void(source, target, types.int64), emit) if source == target else None


load_shared = cast(Callable[[Int64Array, int], int], intrinsic(_load_shared))
add_shared = cast(Callable[[Int64Array, int, int], int], intrinsic(_add_shared))
lowest_bit = cast(Callable[[int], int], intrinsic(_lowest_bit))
copy_rows = cast(Callable[[Array[int], Array[int], int], None], intrinsic(_copy_rows))
wrapping_add = _wrapping("add")
wrapping_sub = _wrapping("sub")
wrapping_mul = _wrapping("mul")
