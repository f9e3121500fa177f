"""Heavy fields that are stored apart, so that their records come and go without them."""

from array import array
from collections.abc import Callable
from typing import Any

from torpor.store.disk.database import Database
from torpor.store.errors import StoreError

FIRST_KEY = 2**48  # Lower keys of the database are blocks of records, and chunks of the schedule.


class Annexes:
    """An annex belongs to a stored record or, while that is resident, to the Heavy in its state.

    A Heavy can be freed at any moment, so it only adds its number to `abandoned`.
    """

    def __init__(self, database: Database, unpack: Callable[[Any], None]) -> None:
        self.unpack = unpack  # Gives a packed Heavy its value.
        self.abandoned: list[int] = []
        self.live_bytes = 0
        self._database = database
        self._sizes = array("I", [0])  # By number. The numbers of those that go are used again.
        self._free = array("I")

    def put(self, data: bytes) -> int:
        if not self._free:
            self._free.append(len(self._sizes))
            self._sizes.append(0)
        number = self._free.pop()
        self._database.put(FIRST_KEY + number, data)
        self._sizes[number] = len(data)
        self.live_bytes += len(data)
        return number

    def get(self, number: int) -> bytes:
        return self._database.get(FIRST_KEY + number)

    def take(self, number: int) -> bytes:
        self.abandoned.append(number)
        return self.get(number)

    def sweep(self) -> None:
        while self.abandoned:
            number = self.abandoned.pop()
            self._database.delete(FIRST_KEY + number)
            self.live_bytes -= self._sizes[number]
            self._free.append(number)

    def close(self) -> None:
        """Let go of the repository, which the collector cannot see through its states."""
        self.unpack = _refuse


def _refuse(heavy: Any) -> None:
    raise StoreError("the simulation that has this field has been closed")
