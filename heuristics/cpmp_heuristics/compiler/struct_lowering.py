"""Teaches numba to read and write a `Struct`, through its low-level extension API."""

import operator
from typing import Annotated, Any, get_args, get_origin

import numba
import numpy as np
from numba import extending
from numba.core import cgutils, types
from numba.core.typeconv import Conversion
from numba.core.typing import templates

from cpmp_heuristics.compiler.fingerprint import extends_compiler
from cpmp_heuristics.structs import WORD, External, Inline, Struct

extends_compiler()


class StructType(types.Type):
    def __init__(self, record: type[Struct]) -> None:
        self.record = record
        super().__init__(f"{record.__module__}.{record.__qualname__}")

    def can_convert_to(self, context: Any, other: Any) -> Any:
        if isinstance(other, StructType) and issubclass(self.record, other.record):
            return Conversion.safe
        return None


class ArrayType(types.Type):
    def __init__(self, stored: Any, columns: int | None) -> None:
        self.stored, self.columns = stored, columns
        super().__init__(f"Array({stored}, {columns})")


def numba_type(annotation: Any) -> Any:
    """The numba type for a kernel's annotation, or for a field's element."""
    if annotation is None:
        return types.void
    if hasattr(annotation, "numba_type"):
        return annotation.numba_type
    if get_origin(annotation) is tuple:
        return types.Tuple([numba_type(item) for item in get_args(annotation)])
    if get_origin(annotation) is Annotated:
        return ArrayType(numba_type(get_args(annotation)[1]), None)
    if issubclass(annotation, Struct):
        return StructType(annotation)
    return numba.from_dtype(np.dtype(np.int64 if annotation is int else annotation))


def _widened(stored: Any) -> Any:
    return types.int64 if isinstance(stored, types.Integer) else stored


extending.register_model(StructType)(extending.models.OpaqueModel)


@extending.register_model(ArrayType)
class _ArrayModel(extending.models.StructModel):
    def __init__(self, manager: Any, array: ArrayType) -> None:
        members = [("data", types.CPointer(array.stored)), ("length", types.int64)]
        super().__init__(manager, array, members)


@extending.typeof_impl.register(Struct)
def _type_of(value: Struct, context: Any) -> StructType:
    return StructType(type(value))


@extending.unbox(StructType)
def _unbox(record: StructType, value: Any, unboxer: Any) -> Any:
    address = unboxer.pyapi.object_getattr_string(value, "address")
    pointer = unboxer.pyapi.long_as_voidptr(address)
    unboxer.pyapi.decref(address)
    return extending.NativeValue(pointer)


@extending.lower_cast(StructType, StructType)
def _as_base(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    return value


def _field_type(record: StructType, name: str) -> Any:
    field = record.record.fields[name]
    element = numba_type(field.element)
    if isinstance(field, Inline):
        return ArrayType(element, field.shape[1] if len(field.shape) == 2 else None)
    return ArrayType(element, field.columns) if isinstance(field, External) else element


@extending.infer_getattr
class _Fields(templates.AttributeTemplate):
    key = StructType

    def generic_resolve(self, record: StructType, name: str) -> Any:
        return _field_type(record, name) if name in record.record.fields else None


def _pointer(context: Any, builder: Any, base: Any, offset: int, target: Any) -> Any:
    start = builder.gep(base, [cgutils.intp_t(offset)], inbounds=True)
    return builder.bitcast(start, context.get_data_type(target).as_pointer())


def _array(context: Any, builder: Any, array: ArrayType, data: Any, length: Any) -> Any:
    value = cgutils.create_struct_proxy(array)(context, builder)
    value.data, value.length = data, length
    return value._getvalue()


@extending.lower_getattr_generic(StructType)
def _get_field(context: Any, builder: Any, record: StructType, base: Any, name: str) -> Any:
    field, kind = record.record.fields[name], _field_type(record, name)

    def load(target: Any, offset: int) -> Any:
        return context.unpack_value(
            builder, target, _pointer(context, builder, base, offset, target)
        )

    if isinstance(field, Inline):
        data = _pointer(context, builder, base, field.offset, kind.stored)
        return _array(context, builder, kind, data, cgutils.intp_t(field.shape[0]))
    if isinstance(field, External):
        data = load(types.CPointer(kind.stored), field.offset)
        return _array(context, builder, kind, data, load(types.int64, field.offset + WORD))
    return load(kind, field.offset)


@extending.lower_setattr_generic(StructType)
def _set_field(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    record, given = signature.args
    kind = _field_type(record, name)
    if isinstance(kind, ArrayType | StructType):
        raise TypeError(f"a kernel cannot assign the field {name}")
    pointer = _pointer(context, builder, values[0], record.record.fields[name].offset, kind)
    context.pack_value(builder, kind, context.cast(builder, values[1], given, kind), pointer)


def _indexing(array: Any, index: Any) -> tuple[Any, Any] | None:
    """The types of the index and of the result, if this is indexing that we support."""
    if not isinstance(array, ArrayType):
        return None
    if isinstance(index, types.Integer):
        row = ArrayType(array.stored, None)
        return types.int64, row if array.columns else _widened(array.stored)
    if array.columns and isinstance(index, types.BaseTuple) and len(index) == 2:
        return types.UniTuple(types.int64, 2), _widened(array.stored)
    return None


@templates.infer_global(operator.getitem)
class _GetItem(templates.AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        found = _indexing(*arguments)
        return found and templates.signature(found[1], arguments[0], found[0])


@templates.infer_global(operator.setitem)
class _SetItem(templates.AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        found = _indexing(*arguments[:2])
        return found and templates.signature(types.void, arguments[0], *found)


@templates.infer_global(len)
class _Length(templates.AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        if isinstance(arguments[0], ArrayType):
            return templates.signature(types.int64, *arguments)
        return None


def _element_pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, index = signature.args[:2]
    array = cgutils.create_struct_proxy(kind)(context, builder, value=values[0])
    columns = cgutils.intp_t(kind.columns or 1)
    row, column = values[1], cgutils.intp_t(0)
    if isinstance(index, types.BaseTuple):
        row, column = cgutils.unpack_tuple(builder, values[1])
    if context.enable_boundscheck:
        for position, limit in ((row, array.length), (column, columns)):
            with builder.if_then(builder.icmp_unsigned(">=", position, limit), likely=False):
                context.call_conv.return_user_exc(builder, IndexError, ("kernel index",))
    start = builder.gep(array.data, [builder.mul(row, columns, flags=["nsw"])], inbounds=True)
    return builder.gep(start, [column], inbounds=True)


@extending.lower_builtin(operator.getitem, ArrayType, types.Any)
def _get_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, result = signature.args[0], signature.return_type
    pointer = _element_pointer(context, builder, signature, values)
    if isinstance(result, ArrayType):
        return _array(context, builder, result, pointer, cgutils.intp_t(kind.columns))
    return context.cast(builder, builder.load(pointer), kind.stored, result)


@extending.lower_builtin(operator.setitem, ArrayType, types.Any, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, values: Any) -> None:
    value = context.cast(builder, values[2], signature.args[2], signature.args[0].stored)
    builder.store(value, _element_pointer(context, builder, signature, values))


@extending.lower_builtin(len, ArrayType)
def _length(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return cgutils.create_struct_proxy(signature.args[0])(context, builder, value=values[0]).length
