"""Numbered chunks of the schedule that are not needed yet: in memory while there is room."""

from typing import Any

from torpor.store.codec.codec import Codec
from torpor.store.disk.database import Database

FIRST_KEY = 2**32  # Lower keys of the database are blocks of records.


class Spill:
    """A chunk is any storable value. It never changes, and is taken off once."""

    def __init__(self, database: Database, codec: Codec) -> None:
        self.allowance = 2**62  # Bytes of memory.
        self.next_number = 0
        self._database = database
        self.codec = codec
        self._held: dict[int, tuple[Any, int]] = {}
        self._held_bytes = 0
        self._taken: list[int] = []  # Deleted later, so that a `take` that fails loses nothing.

    @property
    def spare_bytes(self) -> int:
        return max(0, self.allowance - self._held_bytes)

    def put(self, chunk: Any, size: int) -> int:
        number = self.next_number
        self.next_number += 1
        if self._held_bytes + size <= self.allowance:
            self._held[number] = chunk, size
            self._held_bytes += size
        else:
            self.put_packed(number, self.codec.pack(chunk))
        return number

    def put_packed(self, number: int, data: bytes) -> None:
        self._database.put(FIRST_KEY + number, data)

    def take(self, number: int) -> Any:
        if number in self._held:
            chunk, size = self._held.pop(number)
            self._held_bytes -= size
            return chunk
        while self._taken:
            self._database.delete(FIRST_KEY + self._taken.pop())
        chunk = self.codec.unpack(self.packed(number))
        self._taken.append(number)
        return chunk

    def packed(self, number: int) -> bytes:
        if number in self._held:
            return self.codec.pack(self._held[number][0])
        return self._database.get(FIRST_KEY + number)
