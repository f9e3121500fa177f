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


class Batch:
    """For one rank. A value that is sent to several of its models in a row is kept once."""

    def __init__(self) -> None:
        self.cells = array("q")
        self.values: list[Any] = []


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
        if not batch.values or batch.values[len(batch.values) - 1] is not value:
            batch.values.append(value)
        batch.cells.extend((time, key, order, len(batch.values) - 1, size))

    def take(self) -> list[Any]:
        """For each rank, what `Mail.receive` takes, or None."""
        taken: list[Any] = [None] * len(self._batches)
        for rank in range(len(self._batches)):
            batch = self._batches[rank]
            if batch.values:
                taken[rank], self._batches[rank] = (batch.cells, batch.values), Batch()
        self.earliest = NEVER
        return taken
