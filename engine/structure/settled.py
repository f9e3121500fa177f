"""Many couplings to single models, in a mapped column that never changes."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from torpor.store.disk import columns

WIDTH = 3
PIECE_BYTES = 8 * WIDTH * 4096

Rows = list[list[int]]


class Settled:
    """Rows of a target, a port and a delay, in the order of their targets."""

    def __init__(self, cells: NDArray[np.int64] | None = None) -> None:
        self.cells = np.empty(0, np.int64) if cells is None else cells
        self._targets: Any = self.cells.data[::WIDTH]

    def __len__(self) -> int:
        return len(self._targets)

    def between(self, first: int, stop: int) -> Rows:
        start, end = bisect_left(self._targets, first), bisect_left(self._targets, stop)
        rows: Rows = self.cells[WIDTH * start : WIDTH * end].reshape(-1, WIDTH).tolist()
        return rows

    def pieces(self) -> Iterator[NDArray[np.int64]]:
        for _, piece in columns.pieces(self.cells, range(len(self.cells)), PIECE_BYTES):
            yield piece.reshape(-1, WIDTH)

    def replaced(self, targets: list[int], added: Rows) -> Settled:
        """With other rows for some targets, which are in order."""
        listed = np.array(targets)

        def are_others(rows: NDArray[np.int64]) -> Any:
            return listed.take(listed.searchsorted(rows[:, 0]), mode="clip") != rows[:, 0]

        return self.changed(are_others, added)

    def changed(self, keeps: Callable[[NDArray[np.int64]], Any], added: Rows) -> Settled:
        """With the rows that `keeps` marks in each piece, and with others."""
        new = np.array(sorted(added, key=lambda row: row[0]), np.int64).reshape(-1, WIDTH)
        spool = columns.Spool()
        for piece in self.pieces():
            due = np.searchsorted(new[:, 0], piece[-1, 0], "right")
            rows, new = np.concatenate([piece[keeps(piece)], new[:due]]), new[due:]
            spool.write(rows[np.argsort(rows[:, 0], kind="stable")].tobytes())
        spool.write(new.tobytes())
        return Settled(np.frombuffer(spool.contents(), np.int64))
