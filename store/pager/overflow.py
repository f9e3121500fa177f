"""Large parts of models that are stored apart, so that their records come and go without them."""

from array import array
from collections.abc import Callable
from functools import partial
from typing import Any

from torpor.store.codec.codec import Codec
from torpor.store.disk.database import Database
from torpor.store.errors import StoreError
from torpor.store.pager.arena import Arena
from torpor.store.pager.blocks import Blocks
from torpor.store.pager.tables import view_of

FIRST_KEY = 2**48  # Lower keys of the database are blocks of records, and chunks of the schedule.


class Overflow:
    """An entry belongs to a stored record or, while that is resident, to a part of its model.

    A Heavy can be freed at any moment, so it only adds its number to `abandoned`.
    """

    def __init__(
        self, database: Database, arena: Arena, codec: Codec, unpack: Callable[[Any], None]
    ) -> None:
        self.unpack = unpack  # Gives a packed Heavy its value.
        self.view_of = partial(view_of, codec)
        self.abandoned: list[int] = []
        self.blocks = Blocks(database, arena, FIRST_KEY)
        self._free = array("i")

    def put(self, data: bytes) -> int:
        """Returns its number, which is never 0."""
        number = self._free.pop() if self._free else self.blocks.count + 1
        self.blocks.put(number, data)
        return number

    def get(self, number: int) -> bytes:
        data = self.blocks.get(number)
        assert data is not None
        return data

    def take(self, number: int) -> bytes:
        self.abandoned.append(number)
        return self.get(number)

    def sweep(self) -> None:
        while self.abandoned:
            self._free.append(self.abandoned[-1])
            self.blocks.remove(self.abandoned.pop())

    def close(self) -> None:
        """Let go of the repository, which the collector cannot see through its states."""
        self.unpack = _refuse
        self.blocks.close()


def _refuse(heavy: Any) -> None:
    raise StoreError("the simulation that has this field has been closed")
