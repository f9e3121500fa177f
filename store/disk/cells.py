"""Columns that events read at random, in as much memory as they are given.

A page that is mapped for one cell, and soon dropped, costs many times what a call to the system
does. So a column is either mapped for good, or read through its file into a cache of short lines.
"""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from typing import Any
from weakref import WeakSet

import numpy as np

from torpor.store import native
from torpor.store.disk import columns
from torpor.store.errors import StoreError
from torpor.store.system import MAPS_SEE_WRITES

LINE_BITS = 6  # A line has two to the power of this many cells.
FEWEST_LINES = 64

_read_only: WeakSet[Cells] = WeakSet()  # They belong to the process, as mappings do.


class Cells:
    """A contiguous array of integers or floats. At first it is read where it is.

    One that `is_written` has 64-bit integers, and only its owner may call `hold`.
    """

    def __init__(self, column: Any, is_written: bool = False) -> None:
        self.column, self.length, self._is_written = column, len(column), is_written
        self.size: int = column.nbytes
        self._width: int = column.itemsize
        self._lines = 0  # Of the cache, if there is one.
        self._longs: Sequence[int]
        self._ints: Sequence[int]
        self._shorts: Sequence[int]
        self._reals: Sequence[float]
        place = columns.place_of(column) if MAPS_SEE_WRITES else None
        self._descriptor, self._start = place or (-1, 0)
        self._view(column)
        if place is not None and not is_written:
            _read_only.add(self)

    def get(self, index: int) -> int:
        at = self._cached(index) if self._lines else index
        if self._width == 8:
            return self._longs[at]
        return self._ints[at] if self._width == 4 else self._shorts[at]

    def real(self, index: int) -> float:
        at = self._cached(index) if self._lines else index
        return self._reals[at]

    def set(self, index: int, number: int) -> None:
        at = index
        if self._lines:
            at = self._cached(index)
            self._tags[at >> LINE_BITS] |= 1
        self._written[at] = number

    def is_at_hand(self, index: int) -> bool:
        """Whether it has such a cell, and can give it without a call to the system."""
        line = index >> LINE_BITS
        is_held = self._lines == 0 or self._tags[line % self._lines] >> 1 == line
        return is_held and 0 <= index < self.length

    def prefetch(self, index: int) -> None:
        if self._lines == 0:
            native.prefetch(self._address + self._width * index)

    def hold(self, room: int) -> int:
        """Keep about so many bytes of it in memory from now on, and say how many."""
        if self._descriptor < 0:
            return 0
        self.flush()
        if room >= self.size:
            columns.pin(self.column)
            self._buffer, self._lines = bytearray(), 0
            self._view(self.column)
            return self.size
        columns.unpin(self.column)
        line_bytes = self._width << LINE_BITS
        lines = max(FEWEST_LINES, room // (line_bytes + 8))
        tags, buffer = np.full(lines, -2, np.int64), bytearray(lines * line_bytes)
        self._view(np.frombuffer(buffer, self.column.dtype))
        self._tags, self._buffer, self._lines = tags.data, buffer, lines
        return lines * (line_bytes + 8)

    def flush(self) -> None:
        """Empty the cache. The `column` then has all that was set, and may itself be changed."""
        for slot in range(self._lines):
            self._give_up(slot)

    def lengthened(self, length: int) -> Cells:
        """With zeros at its end, and any cache as large."""
        self.flush()
        columns.unpin(self.column)
        longer = Cells(columns.resized(self.column, length), self._is_written)
        if self._lines:
            longer.hold(len(self._buffer))
        return longer

    def _view(self, cells: Any) -> None:
        address, data = cells.ctypes.data, cells.view(f"i{self._width}").data
        reals: Any = cells.view(np.float64).data if self._width == 8 else None
        self._address = address
        if self._width == 8:
            self._longs, self._reals = data, reals
        elif self._width == 4:
            self._ints = data
        else:
            self._shorts = data
        if self._is_written:
            self._written = data

    def _cached(self, index: int) -> int:
        """Where the cell is in the cache. A slot's tag is twice its line, plus 1 if it is dirty."""
        line = index >> LINE_BITS
        slot = line % self._lines
        if self._tags[slot] >> 1 != line:
            self._give_up(slot)
            try:
                data = native.read_at(self._descriptor, self._offset(line), self._length(line))
            except OSError as error:
                raise _failure(error) from error
            native.put_bytes(self._buffer, self._width * slot << LINE_BITS, data, 0, len(data))
            self._tags[slot] = line << 1
        return slot << LINE_BITS | index & (1 << LINE_BITS) - 1

    def _give_up(self, slot: int) -> None:
        if self._tags[slot] & 1:
            line, start = self._tags[slot] >> 1, self._width * slot << LINE_BITS
            data = native.taken(self._buffer, start, start + self._length(line))
            try:
                os.pwrite(self._descriptor, data, self._offset(line))
            except OSError as error:
                raise _failure(error) from error
        self._tags[slot] = -2

    def _offset(self, line: int) -> int:
        return self._start + (self._width * line << LINE_BITS)

    def _length(self, line: int) -> int:
        return self._width * min(1 << LINE_BITS, self.length - (line << LINE_BITS))


def share(room: int, written: Cells, large: float = math.inf, room_with_large: int = 0) -> int:
    """Give the columns their parts of so many bytes, and say how many they take.

    Each is read about once an event, so the small ones gain most for a byte. One that is written
    too comes first. One that is `large` gets only what the others leave of `room_with_large`.
    """
    taken = 0
    for cells in [written, *sorted(_read_only, key=_size_of)]:
        taken += cells.hold((room if cells.size < large else min(room, room_with_large)) - taken)
    return taken


def _size_of(cells: Cells) -> int:
    return cells.size


def _failure(error: OSError) -> StoreError:
    return StoreError(f"cannot write or read a column's file: {error.strerror}")
