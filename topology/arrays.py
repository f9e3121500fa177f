"""Columns that are built and read in pieces, with no Python object for each row.

A column may be a mapped file. Its pages leave memory between two of the `slices`.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .storage import is_limited, is_mapped, make_room, new_spool

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]
Indexes: TypeAlias = NDArray[np.int32]
Integers: TypeAlias = NDArray[np.int64]

_SLICE_ROWS = 1 << 15
_PIECE_BYTES = 1 << 19
_SAMPLES_PER_PART = 64


class GrowingArray:
    """A column that is filled block by block."""

    def __init__(self, dtype: DTypeLike) -> None:
        self._dtype = np.dtype(dtype)
        self._spool = new_spool()

    def extend(self, values: Array) -> None:
        self._spool.write(values.astype(self._dtype, copy=False).tobytes())

    def finish(self) -> Array:
        return np.frombuffer(self._spool.contents(), self._dtype)


def slices(length: int, step: int = _SLICE_ROWS) -> Iterator[slice]:
    """Cover a long array in pieces, so that the temporaries of a formula stay small."""
    for start in range(0, length, step):
        make_room()
        yield slice(start, min(start + step, length))


def pieces(*columns: Array) -> Iterator[list[Array]]:
    """The same rows of each column."""
    widest = max(column.itemsize for column in columns)
    for rows in slices(len(columns[0]), min(_SLICE_ROWS, _PIECE_BYTES // widest + 1)):
        yield [column[rows] for column in columns]


def joined(parts: Iterable[Array], dtype: DTypeLike) -> Array:
    column = GrowingArray(dtype)
    for part in parts:
        for (piece,) in pieces(part):
            column.extend(piece)
    return column.finish()


def off_heap(values: Array) -> Array:
    """An equal array. Under a memory limit it is a mapped file, and leaves the heap to models."""
    if not is_limited() or is_mapped(values) or values.nbytes < _PIECE_BYTES:
        return values
    return joined([values.ravel()], values.dtype).reshape(values.shape)


def computed(formula: Callable[..., Array], *columns: Array) -> Array:
    """What a formula gives for whole columns, if it treats each row by itself."""
    if len(columns[0]) <= _SLICE_ROWS:
        return formula(*columns)
    dtype = formula(*(column[:0] for column in columns)).dtype
    return joined((formula(*piece) for piece in pieces(*columns)), dtype)


def selected(column: Array, is_wanted: Array) -> Array:
    return computed(lambda values, mask: values[mask], column, is_wanted)


def filled(length: int, value: Any, dtype: DTypeLike) -> Array:
    return joined([np.broadcast_to(np.array(value, dtype), length)], dtype)


def consecutive(first: int, length: int, dtype: DTypeLike = np.int64) -> Array:
    return joined((np.arange(rows.start, rows.stop) + first for rows in slices(length)), dtype)


def count(condition: Callable[..., Array], *columns: Array) -> int:
    return sum(int(np.count_nonzero(condition(*piece))) for piece in pieces(*columns))


def first_row(condition: Callable[..., Array], *columns: Array) -> int | None:
    start = 0
    for piece in pieces(*columns):
        if len(rows := np.flatnonzero(condition(*piece))):
            return start + int(rows[0])
        start += len(piece[0])
    return None


def distinct(*columns: Array) -> Array:
    """The different values in ascending order. Each pass sorts a range of them that fits."""
    parts = 4 * sum(column.nbytes for column in columns) // make_room() + 1
    step = max(1, sum(map(len, columns)) // (parts * _SAMPLES_PER_PART))
    if parts == 1:
        return joined([_different(np.concatenate(columns))], columns[0].dtype)
    sample = [piece[::step].copy() for column in columns for (piece,) in pieces(column)]
    ordered = np.sort(np.concatenate(sample))
    bounds = [None, *_different(ordered[len(ordered) * np.arange(1, parts) // parts]), None]
    return joined((_between(columns, *ends) for ends in pairwise(bounds)), columns[0].dtype)


def or_else(values: Floats, others: Floats | float) -> Floats:
    """The values, with the others in their gaps."""
    return np.where(np.isnan(values), others, values)


def unless_empty(values: Floats) -> Floats | None:
    """None in place of a column that is missing on every row."""
    return None if first_row(lambda piece: ~np.isnan(piece), values) is None else values


def pair_keys(source: Indexes, target: Indexes) -> Integers:
    """A number for each pair of nodes, the same in both directions."""
    keys: Integers = np.minimum(source, target).astype(np.int64) << 32
    return keys | np.maximum(source, target)


def _between(columns: Iterable[Array], low: Any, high: Any) -> Array:
    found = []
    for column in columns:
        for (piece,) in pieces(column):
            above = piece if low is None else piece[piece >= low]
            found.append(_different(above.copy() if high is None else above[above < high]))
    return _different(np.concatenate(found))


def _different(values: Array) -> Array:
    """It sorts them in place, and takes a fraction of `np.unique`'s time and memory."""
    values.sort()
    is_first = np.ones(len(values), dtype=bool)
    is_first[1:] = values[1:] != values[:-1]
    return values[is_first]
