"""Shapes of the values that hold bytes and no objects: numpy's, and their standard kin."""

import math
from array import array
from typing import Any

import numpy as np
from numpy.lib.format import descr_to_dtype, dtype_to_descr
from numpy.typing import NDArray

from torpor.store.codec.shapes import LeafShape, Shape
from torpor.store.errors import UnstorableError


def leaf_shapes() -> list[Shape]:
    """Their tags are part of the stored format. `np.generic` stands for all numpy scalars."""
    return [
        LeafShape(complex, 16, False, lambda z: [z.real, z.imag], complex),
        LeafShape(range, 17, False, lambda r: [r.start, r.stop, r.step], range),
        LeafShape(bytearray, 18, True, lambda b: [bytes(b)], bytearray),
        LeafShape(array, 19, True, lambda a: [a.typecode, a.tobytes()], array),
        LeafShape(np.ndarray, 20, True, _split_array, _join_array),
        LeafShape(np.generic, 21, False, _split_scalar, _join_scalar),
        LeafShape(int, 22, False, _split_big_integer, _join_big_integer),
        LeafShape(float, 23, False, lambda nan: [nan is np.nan], (math.nan, np.nan).__getitem__),
    ]


def refuse_object_array(value: NDArray[Any]) -> None:
    if value.dtype.hasobject:
        raise UnstorableError(f"a numpy array of dtype {value.dtype} cannot be stored; use a list")


def _split_big_integer(value: int) -> list[Any]:
    """msgpack's own end at 64 bits."""
    return [value.to_bytes(value.bit_length() // 8 + 1, signed=True)]


def _join_big_integer(data: bytes) -> int:
    return int.from_bytes(data, signed=True)


def _split_array(value: NDArray[Any]) -> list[Any]:
    refuse_object_array(value)
    fortran = bool(value.flags.fnc)
    data = value.tobytes("F" if fortran else "C")
    return [dtype_to_descr(value.dtype), value.shape, fortran, value.flags.writeable, data]


def _join_array(
    descr: Any, shape: tuple[int, ...], fortran: bool, writeable: bool, data: bytes
) -> NDArray[Any]:
    dtype = descr_to_dtype(descr)
    refuse_object_array(np.empty(0, dtype))  # Stored bytes must never be taken for pointers.
    value = np.ndarray(shape, dtype, data, order="F" if fortran else "C").copy("K")
    value.flags.writeable = writeable
    return value


def _split_scalar(value: np.generic) -> list[Any]:
    return [np.asarray(value)]


def _join_scalar(value: NDArray[Any]) -> Any:
    return value[()]
