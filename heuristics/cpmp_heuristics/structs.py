"""Records that Python builds and kernels receive as a single pointer.

A tuple of arrays costs a kernel seven machine words for each array in each call, and a sign test
on each index. A `Struct` costs one word, and its inline arrays lie at constant offsets.

    class Example(Struct):
        count: int                                # also float and bool
        size: Int16Array = inline(MAX_STACKS)     # lies in the record; one or two dimensions
        moves: Int16Array = external(columns=2)   # a numpy array that Python assigns
        layout: Layout                            # another record that Python assigns
        layouts: Sequence[Layout]                 # several of them

In a kernel, an element reads as a 64-bit number, `grid[row]` is a one-dimensional array, and `len`
works. There are no slices and no negative indices. `NUMBA_BOUNDSCHECK=1` checks every index.
"""

import inspect
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, Protocol, TypeVar, get_args, get_origin, overload

import numpy as np
from numpy.typing import NDArray

Element = TypeVar("Element")
WORD = 8


class Array(Protocol[Element]):
    """What a kernel may do with an array. Python code sees a numpy array, through a slice."""

    def __len__(self) -> int: ...
    @overload
    def __getitem__(self, index: int | tuple[int, int]) -> Element: ...
    @overload
    def __getitem__(self, index: slice) -> NDArray[Any]: ...
    def __setitem__(self, index: int | tuple[int, int], value: Element) -> None: ...


Int8Array = Annotated[Array[int], np.int8]
Int16Array = Annotated[Array[int], np.int16]
Int32Array = Annotated[Array[int], np.int32]
Int64Array = Annotated[Array[int], np.int64]
FloatArray = Annotated[Array[float], np.float64]


@dataclass
class Field:
    """Where a field lies in its record. Subclasses give Python its view of that memory."""

    name: str = field(init=False)
    offset: int = field(init=False)
    element: Any = field(init=False)

    @property
    def size(self) -> int:
        return WORD

    def view(self, record: "Struct", dtype: Any, shape: Any = 1) -> NDArray[Any]:
        return np.ndarray(shape, dtype, record.memory, self.offset)


class Scalar(Field):
    def __get__(self, record: "Struct", owner: type) -> Any:
        return self.view(record, self.element).item()

    def __set__(self, record: "Struct", value: Any) -> None:
        self.view(record, self.element)[0] = value


@dataclass
class Inline(Field):
    shape: tuple[int, ...]

    @property
    def size(self) -> int:
        exact: int = math.prod(self.shape) * np.dtype(self.element).itemsize
        return exact + -exact % WORD

    def __get__(self, record: "Struct", owner: type) -> NDArray[Any]:
        return self.view(record, self.element, self.shape)


class Link(Field):
    """The address of another record, which this one keeps alive."""

    def __get__(self, record: "Struct", owner: type) -> Any:
        return record.linked[self.name]

    def __set__(self, record: "Struct", value: Any) -> None:
        if not isinstance(value, self.element):
            raise TypeError(f"{self.name} takes a {self.element.__name__}")
        record.linked[self.name] = value
        self.view(record, np.int64)[0] = value.address


@dataclass
class External(Link):
    """The address and length of an array of numbers or records."""

    columns: int | None = None

    @property
    def size(self) -> int:
        return 2 * WORD

    def __set__(self, record: "Struct", value: Any) -> None:
        if issubclass(self.element, Struct):
            record.linked[self.name] = tuple(value)
            array = np.array([item.address for item in value], np.int64)
            record.linked[f"{self.name} addresses"] = array
        else:
            array = record.linked[self.name] = value
            row = () if self.columns is None else (self.columns,)
            if array.dtype != self.element or array.shape[1:] != row or not array.flags.carray:
                raise TypeError(f"{self.name} takes contiguous {self.element} in rows of {row}")
        self.view(record, np.int64, 2)[:] = array.ctypes.data, len(array)


def inline(*shape: int) -> Any:
    """Declare an array of fixed shape that lies in the record."""
    return Inline(shape)


def external(columns: int | None = None) -> Any:
    """Declare an array whose length is chosen at run time."""
    return External(columns)


class Struct:
    """A zeroed record. A subclass adds fields, and passes wherever its base does."""

    fields: ClassVar[dict[str, Field]] = {}
    _size: ClassVar[int] = 0  # in bytes

    def __init_subclass__(cls) -> None:
        cls.fields = dict(cls.fields)
        for name, annotation in inspect.get_annotations(cls).items():
            if name in cls.fields or name in ("memory", "address", "linked", "fields"):
                raise TypeError(f"{cls.__name__} already has a field {name}")
            declared = _declare(annotation, cls.__dict__.get(name))
            declared.name, declared.offset = name, cls._size
            cls._size += declared.size
            cls.fields[name] = declared
            setattr(cls, name, declared)

    def __init__(self, **values: Any) -> None:
        # The spare cache line keeps two threads' records from sharing one.
        self.memory = np.zeros(self._size + 64, np.uint8)
        self.address: int = self.memory.ctypes.data
        self.linked: dict[str, Any] = {}
        self.assign(**values)

    def assign(self, **values: Any) -> None:
        for name, value in values.items():
            if name not in self.fields:
                raise TypeError(f"{type(self).__name__} has no field {name}")
            setattr(self, name, value)


def _declare(annotation: Any, placement: Field | None) -> Field:
    if placement is not None:
        declared, element = placement, get_args(annotation)[1]
    elif get_origin(annotation) is Sequence:
        declared, element = External(), get_args(annotation)[0]
    elif issubclass(annotation, Struct):
        declared, element = Link(), annotation
    else:
        declared, element = Scalar(), {int: np.int64, float: np.float64, bool: np.bool_}[annotation]
    declared.element = element
    return declared
