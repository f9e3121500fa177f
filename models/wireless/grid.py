"""A spatial index of points that do not move: square cells, each with a list of its points."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from numpy.typing import NDArray

Indexes = NDArray[np.int32]
CELLS_PER_POINT = 4  # At most, however sparse the points are.


class Grid:
    """Coordinates are zero or more. A cell is at least `cell` wide."""

    def __init__(self, x: NDArray[np.float64], y: NDArray[np.float64], cell: float) -> None:
        self.x, self.y = x, y
        extent = max(x.max(initial=0), y.max(initial=0))
        self._cell = max(cell, extent / np.sqrt(CELLS_PER_POINT * len(x) + 1), 1e-9)
        self._side = int(extent // self._cell) + 3  # With an empty border, so all have neighbours.
        self._cells = ((y // self._cell + 1) * self._side + x // self._cell + 1).astype(np.int32)
        self._order = np.argsort(self._cells, kind="stable").astype(np.int32)
        self._starts = np.searchsorted(self._cells[self._order], np.arange(self._side**2 + 1))

    def around(
        self, x0: float, y0: float, x1: float, y1: float, margin: float
    ) -> Iterator[tuple[int, float, float]]:
        """The index, x and y of each point within `margin` of a box, and of some beyond."""
        left, right = self._span(x0, x1, margin)
        bottom, top = self._span(y0, y1, margin)
        for row in range(bottom * self._side, (top + 1) * self._side, self._side):
            found = self._order[self._starts[row + left] : self._starts[row + right + 1]]
            yield from zip(
                found.tolist(), self.x[found].tolist(), self.y[found].tolist(), strict=True
            )

    def pairs(self, distance: float) -> tuple[Indexes, Indexes]:
        """Each two points within a distance, in both orders. It must be no more than `cell`."""
        ones, others = [np.empty(0, np.int32)], [np.empty(0, np.int32)]
        for up, right in product((-1, 0, 1), repeat=2):
            cells = self._cells + up * self._side + right
            at, stop = self._starts[cells], self._starts[cells + 1]
            while len(one := np.flatnonzero(at < stop).astype(np.int32)):
                other = self._order[at[one]]
                apart = np.hypot(self.x[one] - self.x[other], self.y[one] - self.y[other])
                near = (apart <= distance) & (one != other)
                ones.append(one[near])
                others.append(other[near])
                at += 1
        return np.concatenate(ones), np.concatenate(others)

    def _span(self, one: float, other: float, margin: float) -> tuple[int, int]:
        low = int((min(one, other) - margin) // self._cell) + 1
        high = int((max(one, other) + margin) // self._cell) + 1
        last = self._side - 1
        return min(max(low, 0), last), min(max(high, 0), last)
