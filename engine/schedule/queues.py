"""Queues of rows of integers, each packed in one array with no object for a row."""

from __future__ import annotations

from array import array
from typing import Any

from torpor.engine.contract.time import NEVER

WIDTH = 4


class Heap:
    """A 4-ary min-heap of (time, key) rows or, if `wide`, of (time, key, order, slot) rows.

    The first row starts at `cells[0]`, and its time is NEVER while the heap is empty. Positions
    are offsets into `cells`, so the children of `at` start at `4 * at + width`.
    """

    def __init__(self, wide: bool) -> None:
        self.width = 4 if wide else 2
        self.end = 0
        self._shift = 2 if wide else 1
        self._buffer = array("q", [NEVER]) * 256
        self.cells = self._buffer

    def push(self, time: int, key: int, order: int, slot: int) -> None:
        if self.end + 2 * self.width > len(self.cells):
            self._grow()
        self.end += self.width
        self._wait(time, key, order, slot)
        self._rise(self.end - self.width)

    def pop(self) -> None:
        """Drop the first row. The hole sinks to a leaf, and the last row rises from there."""
        self.end -= self.width
        if self.end == 0:
            self.cells[0] = NEVER
        else:
            self._rise(self._sink())

    def replace(self, time: int, key: int, order: int, slot: int) -> None:
        """Drop the first row and push another, in one pass."""
        self._wait(time, key, order, slot)
        self._rise(self._sink())

    def _wait(self, time: int, key: int, order: int, slot: int) -> None:
        """A new row waits just past the end until its place is found."""
        self.cells[self.end] = time
        self.cells[self.end + 1] = key
        if self.width == 4:
            self.cells[self.end + 2] = order
            self.cells[self.end + 3] = slot

    def _sink(self) -> int:
        """Make a hole of the first row, and return the leaf to which it sinks."""
        hole = 0
        child = self.width
        while child < self.end:
            least = self._least_child(child)
            self._move(least, hole)
            hole = least
            child = 4 * hole + self.width
        return hole

    def _least_child(self, first: int) -> int:
        width = self.width
        if first + 3 * width < self.end:
            # Arithmetic on the comparisons spares the processor branches that it cannot predict.
            left = first + width * self._precedes(first + width, first)
            right = first + width * (2 + self._precedes(first + 3 * width, first + 2 * width))
            return left + (right - left) * self._precedes(right, left)
        least = first
        child = first + width
        while child < self.end:
            if self._precedes(child, least):
                least = child
            child += width
        return least

    def _rise(self, hole: int) -> None:
        """Put the row just past the end into the hole, or above it."""
        while hole > 0:
            parent = ((hole >> self._shift) - 1) >> 2 << self._shift
            if not self._precedes(self.end, parent):
                break
            self._move(parent, hole)
            hole = parent
        self._move(self.end, hole)

    def _precedes(self, one: int, other: int) -> bool:
        if self.cells[one] != self.cells[other]:
            return self.cells[one] < self.cells[other]
        if self.cells[one + 1] != self.cells[other + 1]:
            return self.cells[one + 1] < self.cells[other + 1]
        return self.width == 4 and self.cells[one + 2] < self.cells[other + 2]

    def _move(self, source: int, target: int) -> None:
        self.cells[target] = self.cells[source]
        self.cells[target + 1] = self.cells[source + 1]
        if self.width == 4:
            self.cells[target + 2] = self.cells[source + 2]
            self.cells[target + 3] = self.cells[source + 3]

    def _grow(self) -> None:
        self.cells = array("q", [0])  # An array cannot grow while compiled code has a view of it.
        self._buffer.frombytes(bytes(min(8 * len(self._buffer), 2**20)))
        self.cells = self._buffer


class Lane:
    """For rows that come in order: a ring of (time, key, order, slot) from `cells[first]` on."""

    def __init__(self) -> None:
        self.count = self.first = 0
        self.cells = array("q", [0]) * (16 * WIDTH)  # Its length is always a power of two.

    def place(self, position: int) -> int:
        """Where in `cells` the row starts that has `position` rows before it."""
        return (self.first + WIDTH * position) & (len(self.cells) - 1)

    def admits(self, time: int, key: int, order: int) -> bool:
        """Whether this row could come last."""
        if self.count == 0:
            return True
        last = self.place(self.count - 1)
        if time != self.cells[last]:
            return time > self.cells[last]
        if key != self.cells[last + 1]:
            return key > self.cells[last + 1]
        return order >= self.cells[last + 2]

    def append(self, time: int, key: int, order: int, slot: int) -> None:
        if WIDTH * self.count == len(self.cells):
            # In two copies end to end, the rows follow one another from where they start now.
            self.cells = array("q", bytes(self.cells) * 2)
        at = self.place(self.count)
        self.cells[at], self.cells[at + 1] = time, key
        self.cells[at + 2], self.cells[at + 3] = order, slot
        self.count += 1

    def pop(self) -> None:
        self.first = self.place(1)
        self.count -= 1


class Slots:
    """The values that belong to rows, by number, each with its size. Numbers are used again."""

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
