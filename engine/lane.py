"""A queue of rows that come already in order."""

from __future__ import annotations

from array import array

WIDTH = 4


class Lane:
    """A ring of (time, key, order, slot) rows. The first starts at `cells[first]`."""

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
