"""Heavy fields that are stored apart, so that their records come and go without them."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from torpor.store.disk import columns
from torpor.store.disk.database import Database
from torpor.store.errors import StoreError

FIRST_KEY = 2**48  # Lower keys of the database are blocks of records, and chunks of the schedule.


class Overflow:
    """An entry belongs to a stored record or, while that is resident, to the Heavy in its state.

    A Heavy can be freed at any moment, so it only adds its number to `abandoned`.
    """

    def __init__(self, database: Database, unpack: Callable[[Any], None]) -> None:
        self.unpack = unpack  # Gives a packed Heavy its value.
        self.abandoned: list[int] = []
        self.live_bytes = 0
        self._database = database
        self._column = np.zeros(64, np.uint32)
        # Two cells for each number: its size, and the next entry of its chain or the next free one.
        self._cells = self._column.data
        self._used, self._free = 1, 0

    def put(self, data: bytes, following: int = 0) -> int:
        """The overflow entry that is `following` it is abandoned with it."""
        number = self._free or self._used
        if 2 * number == len(self._cells):
            self._column = columns.resized(self._column, 4 * number)
            self._cells = self._column.data
        self._database.put(FIRST_KEY + number, data)
        self._used, self._free = max(self._used, number + 1), self._cells[2 * number + 1]
        self._cells[2 * number], self._cells[2 * number + 1] = len(data), following
        self.live_bytes += len(data)
        return number

    def chain(self, number: int) -> Iterator[int]:
        while number:
            number, current = self._cells[2 * number + 1], number
            yield current

    def get(self, number: int) -> bytes:
        return self._database.fetch(FIRST_KEY + number, self._cells[2 * number])

    def length(self, number: int) -> int:
        return int(self._cells[2 * number])

    def take(self, number: int) -> bytes:
        self.abandoned.append(number)
        return self.get(number)

    def sweep(self) -> None:
        while self.abandoned:
            for number in self.chain(self.abandoned.pop()):
                self._database.delete(FIRST_KEY + number)
                self.live_bytes -= self._cells[2 * number]
                self._cells[2 * number + 1], self._free = self._free, number

    def close(self) -> None:
        """Let go of the repository, which the collector cannot see through its states."""
        self.unpack = _refuse


def _refuse(heavy: Any) -> None:
    raise StoreError("the simulation that has this field has been closed")
