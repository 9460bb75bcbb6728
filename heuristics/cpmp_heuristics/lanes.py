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

from cpmp_heuristics.structs import Int32Array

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
    def __lt__(self, other: "Lanes | int") -> "Lanes": ...
    def __le__(self, other: "Lanes | int") -> "Lanes": ...
    def __gt__(self, other: "Lanes | int") -> "Lanes": ...
    def __ge__(self, other: "Lanes | int") -> "Lanes": ...


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_LANES = _LanesType()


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
_define(operator.lt, _comparison("<"))
_define(operator.le, _comparison("<="))
_define(operator.gt, _comparison(">"))
_define(operator.ge, _comparison(">="))


def _load(typing: Any, array: Any, start: Any) -> Any:
    """The elements from `start` on. The array's length is a multiple of `LANES`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.gep(builder.extract_value(values[0], 0), [values[1]])
        return builder.load(builder.bitcast(first, _VECTOR.as_pointer()), align=4)

    return _LANES(array, types.int64), emit


def _spread(typing: Any, value: Any) -> Any:
    """One integer in every lane."""
    return _LANES(value), lambda *call: _vectors(*call)[0]


def _where(typing: Any, condition: Any, then: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        holds, *choices = _vectors(context, builder, signature, values)
        return builder.select(builder.icmp_signed("<", holds, _VECTOR(None)), *choices)

    return _LANES(condition, then, otherwise), emit


def _lesser(typing: Any, first: Any, second: Any) -> Any:
    """The smaller value in each lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b = _vectors(context, builder, signature, values)
        return builder.select(builder.icmp_signed("<", a, b), a, b)

    return _LANES(first, second), emit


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


load = cast(Callable[[Int32Array, int], Lanes], extending.intrinsic(_load))
spread = cast(Callable[[int], Lanes], extending.intrinsic(_spread))
where = cast(Callable[[Lanes, Lanes | int, Lanes | int], Lanes], extending.intrinsic(_where))
lesser = cast(Callable[[Lanes, Lanes | int], Lanes], extending.intrinsic(_lesser))
as_bits = cast(Callable[[Lanes], int], extending.intrinsic(_as_bits))
smallest = _reduction("smin")
total = _reduction("add")
