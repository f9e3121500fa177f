"""Columns of numbers that are built and searched without a Python object per row."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]
Indexes: TypeAlias = NDArray[np.int32]
Integers: TypeAlias = NDArray[np.int64]

_SLICE_ROWS = 1 << 15


class GrowingArray:
    """An array filled block by block. It grows in place, where joining blocks would double it."""

    def __init__(self, dtype: DTypeLike) -> None:
        self._dtype = np.dtype(dtype)
        self._bytes = bytearray()

    def extend(self, values: Array) -> None:
        self._bytes += values.astype(self._dtype, copy=False).tobytes()

    def finish(self) -> Array:
        return np.frombuffer(self._bytes, self._dtype)


def slices(length: int) -> Iterator[slice]:
    """Cover a long array in pieces, so that the temporaries of a formula stay small."""
    return (slice(start, start + _SLICE_ROWS) for start in range(0, length, _SLICE_ROWS))


def distinct(values: Array) -> Array:
    """The different values in ascending order, in a fraction of `np.unique`'s time and memory."""
    ordered = np.sort(values)
    is_first = np.ones(len(ordered), dtype=bool)
    is_first[1:] = ordered[1:] != ordered[:-1]
    return ordered[is_first]


def unless_empty(values: Floats) -> Floats | None:
    """None in place of a column that is missing on every row."""
    return None if np.isnan(values).all() else values


def pair_keys(source: Indexes, target: Indexes) -> Integers:
    """A number for each pair of nodes, the same in both directions."""
    keys: Integers = np.minimum(source, target).astype(np.int64) << 32
    return keys | np.maximum(source, target)
