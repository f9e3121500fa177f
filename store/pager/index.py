"""A number for each id, in a column that may be far larger than memory."""

from __future__ import annotations

import sys
from typing import IO

import numpy as np

from torpor.store import native
from torpor.store.disk import columns
from torpor.store.system import MAPS_SEE_WRITES, read_at, write_at

VAST_IDS = 2**24
NEAR_IDS = 2**20
STREAK = 16


class Index:
    """Mapping a page for one cell costs many times what a call to the system does.

    So a vast index is touched through its mapping only around the ids that are being worked
    through, and elsewhere through its file. A streak of far ids that lie together moves that place.
    """

    def __init__(self) -> None:
        self._column = np.zeros(1, np.int32)
        self._cells, self.length = self._column.data, 1
        self._file: IO[bytes] | None = None
        self._address = self._centre = self._last_far = self._streak = 0
        self.vast_ids, self.near_ids = VAST_IDS, NEAR_IDS

    def reserve(self, ids: int) -> None:
        if ids > self.length:
            length, self._spool = max(ids, self.length * 3 // 2), columns.Spool()
            self._column = columns.resized(self._column, length, self._spool)
            self._cells, self.length = self._column.data, len(self._column)
            self._address = self._column.ctypes.data
            is_vast = length > self.vast_ids and MAPS_SEE_WRITES
            self._file = self._spool.file if is_vast else None

    def get(self, id: int) -> int:
        if id >= self.length:
            return 0
        if self._file is None or self._follows(id):
            return self._cells[id]
        return int.from_bytes(read_at(self._file, 4 * id, 4), sys.byteorder, signed=True)

    def set(self, id: int, number: int) -> None:
        if self._file is None or self._follows(id):
            self._cells[id] = number
        else:
            write_at(self._file, 4 * id, int(number).to_bytes(4, sys.byteorder, signed=True))

    def is_at_hand(self, id: int) -> bool:
        """Whether its cell is read through the mapping."""
        is_near = self._file is None or -self.near_ids < id - self._centre < self.near_ids
        return is_near and 0 <= id < self.length

    def peek(self, id: int) -> int:
        """The number if it is at hand, and else 0."""
        return self._cells[id] if self.is_at_hand(id) else 0

    def prefetch(self, id: int) -> None:
        if 0 <= id < self.length:
            native.prefetch(self._address + 4 * id)

    def _follows(self, id: int) -> bool:
        if not self.is_at_hand(id):
            if id != self._last_far:
                is_close = -self.near_ids < id - self._last_far < self.near_ids
                self._streak, self._last_far = self._streak + 1 if is_close else 0, id
            if self._streak < STREAK:
                return False
            self._streak = 0
        self._centre = id
        return True
