"""Sixteen 32-bit integers worked on at once, so that a kernel scores many stacks in one step.

LLVM vectorises no loop as short as a row of stacks, so kernels say it themselves. It then uses
whatever vector instructions the machine has. Integers mix freely with lanes in expressions.
"""

import operator
from collections.abc import Callable
from typing import Any, Protocol, cast

from llvmlite import ir
from numba import extending
from numba.core import cgutils, types
from numba.core.typing import templates

from cpmp_heuristics.structs import Array

LANES = 16
_INT32 = ir.IntType(32)
_VECTOR = ir.VectorType(_INT32, LANES)


class Lanes(Protocol):
    """A comparison gives -1 in the lanes where it holds, and 0 in the others."""

    def __add__(self, other: "Lanes | int") -> "Lanes": ...
    def __sub__(self, other: "Lanes | int") -> "Lanes": ...
    def __mul__(self, other: "Lanes | int") -> "Lanes": ...
    def __and__(self, other: "Lanes | int") -> "Lanes": ...
    def __or__(self, other: "Lanes | int") -> "Lanes": ...
    def __xor__(self, other: "Lanes | int") -> "Lanes": ...
    def __lshift__(self, other: int) -> "Lanes": ...
    def __rshift__(self, other: int) -> "Lanes": ...
    def __eq__(self, other: "Lanes | int") -> "Lanes": ...  # type: ignore[override]
    def __lt__(self, other: "Lanes | int") -> "Lanes": ...
    def __le__(self, other: "Lanes | int") -> "Lanes": ...
    def __gt__(self, other: "Lanes | int") -> "Lanes": ...
    def __ge__(self, other: "Lanes | int") -> "Lanes": ...


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_LANES = _LanesType()
Lanes.numba_type = _LANES  # type: ignore[attr-defined]


@extending.register_model(_LanesType)
class _LanesModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        super().__init__(manager, lanes, _VECTOR)


def _vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The arguments as vectors, with an integer repeated in every lane."""
    vectors = []
    for kind, value in zip(signature.args, values, strict=True):
        if kind != _LANES:
            number = context.cast(builder, value, kind, types.int32)
            first = builder.insert_element(_VECTOR(None), number, _INT32(0))
            value = builder.shuffle_vector(first, first, _VECTOR(None))
        vectors.append(value)
    return vectors


def _define(operation: Any, emit: Callable[[Any, Any, Any], Any]) -> None:
    @templates.infer_global(operation)
    class Typing(templates.AbstractTemplate):
        def generic(self, arguments: Any, keywords: Any) -> Any:
            return templates.signature(_LANES, *arguments) if arguments[0] == _LANES else None

    @extending.lower_builtin(operation, _LanesType, types.Any)
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *_vectors(context, builder, signature, values))


def _comparison(symbol: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: builder.sext(builder.icmp_signed(symbol, a, b), _VECTOR)


_define(operator.add, ir.IRBuilder.add)
_define(operator.sub, ir.IRBuilder.sub)
_define(operator.mul, ir.IRBuilder.mul)
_define(operator.and_, ir.IRBuilder.and_)
_define(operator.or_, ir.IRBuilder.or_)
_define(operator.xor, ir.IRBuilder.xor)
_define(operator.lshift, ir.IRBuilder.shl)
_define(operator.rshift, ir.IRBuilder.ashr)
_define(operator.eq, _comparison("=="))
_define(operator.lt, _comparison("<"))
_define(operator.le, _comparison("<="))
_define(operator.gt, _comparison(">"))
_define(operator.ge, _comparison(">="))


def _elements(builder: Any, values: Any) -> Any:
    first = builder.gep(builder.extract_value(values[0], 0), [values[1]])
    return builder.bitcast(first, ir.VectorType(first.type.pointee, LANES).as_pointer())


def _load(typing: Any, array: Any, start: Any) -> Any:
    """The elements from `start` on. The array's length is a multiple of `LANES`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.sext(builder.load(_elements(builder, values), align=1), _VECTOR)

    return _LANES(array, types.int64), emit


def _store(typing: Any, array: Any, start: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _elements(builder, values), align=1)

    return types.void(array, types.int64, _LANES), emit


def _counting_from(typing: Any, start: Any) -> Any:
    """`start`, `start + 1` and so on."""
    steps = _VECTOR(list(range(LANES)))
    return _LANES(start), lambda *call: call[1].add(_vectors(*call)[0], steps)


def _spread(typing: Any, value: Any) -> Any:
    """One integer in every lane."""
    return _LANES(value), lambda *call: _vectors(*call)[0]


def _where(typing: Any, condition: Any, then: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        holds, *choices = _vectors(context, builder, signature, values)
        return builder.select(builder.icmp_signed("<", holds, _VECTOR(None)), *choices)

    return _LANES(condition, then, otherwise), emit


def _choice(symbol: str) -> Callable[[Lanes, Lanes | int], Lanes]:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b = _vectors(context, builder, signature, values)
        return builder.select(builder.icmp_signed(symbol, a, b), a, b)

    def typed(typing: Any, first: Any, second: Any) -> Any:
        return _LANES(first, second), emit

    return cast(Callable[[Lanes, Lanes | int], Lanes], extending.intrinsic(typed))


def _reduction(name: str) -> Callable[[Lanes], int]:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_INT32, [_VECTOR])
        full_name = f"llvm.vector.reduce.{name}.v{LANES}i32"
        reduce = cgutils.get_or_insert_function(builder.module, kind, full_name)
        return builder.sext(builder.call(reduce, values), ir.IntType(64))

    def typed(typing: Any, lanes: Any) -> Any:
        return types.int64(lanes), emit

    return cast(Callable[[Lanes], int], extending.intrinsic(typed))


def _as_bits(typing: Any, condition: Any) -> Any:
    """A comparison's result as an integer with a bit for each lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        holds = builder.icmp_signed("<", values[0], _VECTOR(None))
        return builder.zext(builder.bitcast(holds, ir.IntType(LANES)), ir.IntType(64))

    return types.int64(condition), emit


load = cast(Callable[[Array[int], int], Lanes], extending.intrinsic(_load))
store = cast(Callable[[Array[int], int, Lanes], None], extending.intrinsic(_store))
counting_from = cast(Callable[[int], Lanes], extending.intrinsic(_counting_from))
spread = cast(Callable[[int], Lanes], extending.intrinsic(_spread))
where = cast(Callable[[Lanes, Lanes | int, Lanes | int], Lanes], extending.intrinsic(_where))
as_bits = cast(Callable[[Lanes], int], extending.intrinsic(_as_bits))
lesser = _choice("<")
greater = _choice(">")
largest = _reduction("smax")
smallest = _reduction("smin")
total = _reduction("add")
