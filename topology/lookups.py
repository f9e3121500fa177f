"""Scattered reads and writes of columns that may not fit in memory, a window at a time."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .arrays import Array, Indexes, Integers, computed, distinct, filled, pair_keys, pieces, slices
from .storage import is_mapped, make_room

_BYTES_PER_PAIR = 96  # What sorting and matching a part of the links takes, for each.
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)


def take(column: Array, rows: Array) -> Array:
    """`column[rows]`."""
    flat, windows = rows.reshape(-1), _windows(column)
    if len(windows) <= 1:
        return computed(column.__getitem__, flat).reshape(rows.shape)
    taken = filled(len(flat), 0, column.dtype)
    for window in windows:
        for values, wanted in pieces(taken, flat):
            is_inside = (wanted >= window.start) & (wanted < window.stop)
            values[is_inside] = column[wanted[is_inside]]
    return taken.reshape(rows.shape)


def put(column: Array, rows: Array, values: Any) -> None:
    """`column[rows] = values`."""
    for window in _windows(column):
        for wanted, given in pieces(rows, np.broadcast_to(values, rows.shape)):
            is_inside = (wanted >= window.start) & (wanted < window.stop)
            column[wanted[is_inside]] = given[is_inside]


def places_in(ordered: Array, values: Array) -> Indexes:
    """For each value, the last row of an ascending column that is not above it, or else 0."""
    places = filled(len(values), 0, np.int32)
    for window in _windows(ordered):
        part = ordered[window]
        for found, wanted in pieces(places, values):
            is_inside = wanted >= part[0]
            if window.stop < len(ordered):
                is_inside &= wanted < ordered[window.stop]
            found[is_inside] = window.start + np.searchsorted(part, wanted[is_inside], "right") - 1
    return places


def are_first(values: Array) -> Array:
    """Marks each value that no earlier row has."""
    different = distinct(values)
    is_seen = np.zeros(len(different), bool)

    def mark(places: Indexes) -> Array:
        is_first = np.zeros(len(places), bool)
        is_first[np.unique(places, return_index=True)[1]] = True
        is_first &= ~is_seen[places]
        is_seen[places] = True
        return is_first

    return computed(mark, places_in(different, values))


def on_heap(column: Array) -> Array:
    """For one that is read at random so often that windows would be slow."""
    if not is_mapped(column):
        return column
    copy = np.empty_like(column)
    for part, piece in pieces(copy, column):
        part[:] = piece
    return copy


def pair_parts(
    source: Indexes, target: Indexes, is_chosen: Callable[[slice], Any] = lambda rows: True
) -> Iterator[Integers]:
    """The rows that are no loops, in parts that fit. All between two nodes are in the same."""
    parts = len(source) * _BYTES_PER_PAIR // make_room() + 1
    for part in range(parts):
        found = [np.empty(0, np.int64)]
        for rows in slices(len(source)):
            is_in = (source[rows] != target[rows]) & is_chosen(rows)
            if parts > 1:
                scrambled = pair_keys(source[rows], target[rows]).view(np.uint64) * _SCRAMBLE
                is_in &= (scrambled >> 32) * parts >> 32 == part
            found.append(rows.start + np.flatnonzero(is_in))
        yield np.concatenate(found)


def in_order(column: Array, rows: Integers) -> Array:
    """`column[rows]` on the heap, for ascending rows."""
    values = np.empty(len(rows), column.dtype)
    for window in slices(len(column), make_room() // (4 * column.itemsize) + 1):
        start, stop = np.searchsorted(rows, [window.start, window.stop])
        values[start:stop] = column[rows[start:stop]]
    return values


def _windows(column: Array) -> list[slice]:
    if not is_mapped(column):
        return [slice(0, len(column))] if len(column) else []
    return list(slices(len(column), make_room() // column.strides[0] + 1))
