"""Sixteen 32-bit integers worked on at once, so that a kernel scores many stacks in one step.

LLVM vectorises no loop as short as a row of stacks, so kernels say it themselves. It then uses
whatever vector instructions the machine has. Integers mix freely with vectors in expressions.
"""

import operator
from collections.abc import Callable
from typing import Any, Protocol, cast

from llvmlite import ir
from numba import extending
from numba.core import cgutils, types
from numba.core.typing import templates

from cpmp_heuristics.compiler.fingerprint import extends_compiler
from cpmp_heuristics.structs import Array

extends_compiler()

WIDTH = 16
_INT32 = ir.IntType(32)
_IR_VECTOR = ir.VectorType(_INT32, WIDTH)


class Vector(Protocol):
    """A comparison gives -1 in the elements where it holds, and 0 in the others."""

    def __add__(self, other: "Vector | int") -> "Vector": ...
    def __sub__(self, other: "Vector | int") -> "Vector": ...
    def __mul__(self, other: "Vector | int") -> "Vector": ...
    def __and__(self, other: "Vector | int") -> "Vector": ...
    def __or__(self, other: "Vector | int") -> "Vector": ...
    def __xor__(self, other: "Vector | int") -> "Vector": ...
    def __lshift__(self, other: int) -> "Vector": ...
    def __rshift__(self, other: int) -> "Vector": ...
    def __eq__(self, other: "Vector | int") -> "Vector": ...  # type: ignore[override]
    def __lt__(self, other: "Vector | int") -> "Vector": ...
    def __le__(self, other: "Vector | int") -> "Vector": ...
    def __gt__(self, other: "Vector | int") -> "Vector": ...
    def __ge__(self, other: "Vector | int") -> "Vector": ...


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__("Vector")


_VECTOR = _VectorType()
Vector.numba_type = _VECTOR  # type: ignore[attr-defined]


@extending.register_model(_VectorType)
class _VectorModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        super().__init__(manager, vector, _IR_VECTOR)


def _vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The arguments as vectors, with an integer repeated in every element."""
    vectors = []
    for kind, value in zip(signature.args, values, strict=True):
        if kind != _VECTOR:
            number = context.cast(builder, value, kind, types.int32)
            first = builder.insert_element(_IR_VECTOR(None), number, _INT32(0))
            value = builder.shuffle_vector(first, first, _IR_VECTOR(None))
        vectors.append(value)
    return vectors


def _define(operation: Any, emit: Callable[[Any, Any, Any], Any]) -> None:
    @templates.infer_global(operation)
    class Typing(templates.AbstractTemplate):
        def generic(self, arguments: Any, keywords: Any) -> Any:
            return templates.signature(_VECTOR, *arguments) if arguments[0] == _VECTOR else None

    @extending.lower_builtin(operation, _VectorType, types.Any)
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *_vectors(context, builder, signature, values))


def _comparison(symbol: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: builder.sext(builder.icmp_signed(symbol, a, b), _IR_VECTOR)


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
    return builder.bitcast(first, ir.VectorType(first.type.pointee, WIDTH).as_pointer())


def _load(typing: Any, array: Any, start: Any) -> Any:
    """The elements from `start` on. The array's length is a multiple of `WIDTH`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.sext(builder.load(_elements(builder, values), align=1), _IR_VECTOR)

    return _VECTOR(array, types.int64), emit


def _store(typing: Any, array: Any, start: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _elements(builder, values), align=1)

    return types.void(array, types.int64, _VECTOR), emit


def _counting_from(typing: Any, start: Any) -> Any:
    """`start`, `start + 1` and so on."""
    steps = _IR_VECTOR(list(range(WIDTH)))
    return _VECTOR(start), lambda *call: call[1].add(_vectors(*call)[0], steps)


def _spread(typing: Any, value: Any) -> Any:
    """One integer in every element."""
    return _VECTOR(value), lambda *call: _vectors(*call)[0]


def _where(typing: Any, condition: Any, then: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        holds, *choices = _vectors(context, builder, signature, values)
        return builder.select(builder.icmp_signed("<", holds, _IR_VECTOR(None)), *choices)

    return _VECTOR(condition, then, otherwise), emit


def _choice(symbol: str) -> Callable[[Vector, Vector | int], Vector]:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b = _vectors(context, builder, signature, values)
        return builder.select(builder.icmp_signed(symbol, a, b), a, b)

    def typed(typing: Any, first: Any, second: Any) -> Any:
        return _VECTOR(first, second), emit

    return cast(Callable[[Vector, Vector | int], Vector], extending.intrinsic(typed))


def _reduction(name: str) -> Callable[[Vector], int]:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_INT32, [_IR_VECTOR])
        full_name = f"llvm.vector.reduce.{name}.v{WIDTH}i32"
        reduce = cgutils.get_or_insert_function(builder.module, kind, full_name)
        return builder.sext(builder.call(reduce, values), ir.IntType(64))

    def typed(typing: Any, vector: Any) -> Any:
        return types.int64(vector), emit

    return cast(Callable[[Vector], int], extending.intrinsic(typed))


def _as_bits(typing: Any, condition: Any) -> Any:
    """A comparison's result as an integer with a bit for each element."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        holds = builder.icmp_signed("<", values[0], _IR_VECTOR(None))
        return builder.zext(builder.bitcast(holds, ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(condition), emit


load = cast(Callable[[Array[int], int], Vector], extending.intrinsic(_load))
store = cast(Callable[[Array[int], int, Vector], None], extending.intrinsic(_store))
counting_from = cast(Callable[[int], Vector], extending.intrinsic(_counting_from))
spread = cast(Callable[[int], Vector], extending.intrinsic(_spread))
where = cast(Callable[[Vector, Vector | int, Vector | int], Vector], extending.intrinsic(_where))
as_bits = cast(Callable[[Vector], int], extending.intrinsic(_as_bits))
lesser = _choice("<")
greater = _choice(">")
largest = _reduction("smax")
smallest = _reduction("smin")
total = _reduction("add")
