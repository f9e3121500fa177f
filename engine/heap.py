"""A priority queue of rows of integers, packed in one array with no object for each row."""

from __future__ import annotations

from array import array

from torpor.engine.time import NEVER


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
