"""The values that belong to rows of integers."""

from __future__ import annotations

from array import array
from typing import Any


class Slots:
    """Values by number, each with its size. The number of one that is taken out is used again."""

    def __init__(self) -> None:
        self.values: list[Any] = []
        self.sizes = array("q", [0]) * 64  # A free slot has the next free one instead.
        self.total_bytes = 0
        self._free = -1

    def put(self, value: Any, size: int) -> int:
        slot = self._free
        if slot >= 0:
            self._free = self.sizes[slot]
        else:
            slot = len(self.values)
            self.values.append(None)
            if slot == len(self.sizes):
                self.sizes = array("q", bytes(self.sizes) + bytes(8 * slot))
        self.values[slot], self.sizes[slot] = value, size
        self.total_bytes += size
        return slot

    def take(self, slot: int) -> Any:
        value, self.values[slot] = self.values[slot], None
        size = self.sizes[slot]
        self.total_bytes -= size
        self.sizes[slot], self._free = self._free, slot
        return value
