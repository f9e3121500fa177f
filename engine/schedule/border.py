"""The messages that leave one rank for the others, gathered until the window ends."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from typing import Any

from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.time import NEVER
from torpor.store.disk import columns
from torpor.store.disk.cells import Cells

CELLS = 5  # Of a row: the agenda's time, key and order, the value's slot, and its size.
FIRST_ROWS = 16


class Batch:
    """For one rank. A value that is sent to several of its models in a row is kept once."""

    def __init__(self) -> None:
        self._buffer = array("q", [0]) * (FIRST_ROWS * CELLS)
        self._cells, self._end = self._buffer, 0
        self.values: list[Any] = []

    def add(self, time: int, key: int, order: int, value: Any, size: int) -> None:
        at, slot = self._end, len(self.values) - 1
        if at == len(self._cells):
            self._cells = self._buffer = self._buffer * 2
        if slot < 0 or self.values[slot] is not value:
            self.values.append(value)
            slot += 1
        self._cells[at], self._cells[at + 1], self._cells[at + 2] = time, key, order
        self._cells[at + 3], self._cells[at + 4], self._end = slot, size, at + CELLS

    def rows(self) -> array[int]:
        return self._buffer[: self._end]


class Border:
    """`owners` has the rank of each id. The window ends just before the time `safe`."""

    def __init__(self, owners: Any, rank: int, ranks: int) -> None:
        self.safe = 0
        self.earliest = NEVER  # The first arrival in the batches.
        self._column, self._owners = owners, Cells(owners)
        self._rank = rank
        self._batches = [Batch() for _ in range(ranks)]

    def is_beyond(self, id: int) -> bool:
        return id < self._owners.length and self._owners.get(id) != self._rank

    def own(self, ids: range) -> Iterator[int]:
        """Those of the ids that this rank has."""
        for start, owners in columns.pieces(self._column, ids):
            yield from (start + (owners == self._rank).nonzero()[0]).data

    def post(self, time: int, key: int, order: int, value: Any, size: int) -> None:
        if time < self.safe:
            raise ContractError("its message is for a time that another rank may have passed")
        self.earliest = min(self.earliest, time)
        batch = self._batches[self._owners.get(key >> 32)]
        batch.add(time, key, order, value, size)

    def take(self) -> list[Any]:
        """For each rank, what `Mail.receive` takes, or None."""
        taken: list[Any] = [None] * len(self._batches)
        for rank in range(len(self._batches)):
            batch = self._batches[rank]
            if batch.values:
                taken[rank], self._batches[rank] = (batch.rows(), batch.values), Batch()
        self.earliest = NEVER
        return taken
