"""Block copies between kernel arrays."""

from collections.abc import Callable
from typing import Any, cast

from numba.core import cgutils, types
from numba.extending import intrinsic

from cpmp_heuristics.structs import Array


def _copy_rows(typing: Any, source: Any, target: Any, count: Any) -> Any:
    """Copy the first rows, or elements, between two arrays of one type."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        origin, destination = (builder.extract_value(array, 0) for array in values[:2])
        elements = builder.mul(values[2], cgutils.intp_t(source.columns or 1))
        cgutils.raw_memcpy(builder, destination, origin, elements, source.stored.bitwidth // 8)

    return (types.void(source, target, types.int64), emit) if source == target else None


copy_rows = cast(Callable[[Array[int], Array[int], int], None], intrinsic(_copy_rows))
