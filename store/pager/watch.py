"""Has the process's memory looked at every so often, and before anything large is copied."""

from __future__ import annotations

from collections.abc import Callable

from torpor.store.disk.database import Database

BYTES_PER_ACCESS = 2**13  # It counts accesses. The bytes that are read go through several copies.
COPIES = 4  # Storing or reading a state holds so many of it, packed, for a moment.
UNWATCHED = 2**62


class MemoryWatch:
    """The budget fills in `look`, `require` and `limit_mapped`."""

    def __init__(self, database: Database) -> None:
        # Is told whether it may unload, and says after how many more accesses to call it again.
        self.look: Callable[[bool], int] | None = None
        # Is asked for the bytes that copying a large value will take, and may refuse.
        self.require: Callable[[int], object] = int
        # Follows every touch of the database, since a single one can map megabytes.
        self.limit_mapped: Callable[[], object] = int
        self.copies = 1  # How many the value that is being packed will have, beside the buffer.
        self._countdown = 1
        database.on_read, database.before_copy = self._count_read, self._before_read

    def count_access(self, may_unload: bool) -> None:
        self._countdown -= 1
        if self._countdown <= 0:
            self._countdown = UNWATCHED if self.look is None else self.look(may_unload)

    def count_accesses(self, count: int, may_unload: bool) -> None:
        self._countdown -= count
        self.count_access(may_unload)

    def count_bytes(self, size: int) -> None:
        """A large state brings the next look nearer. It may not fit the gaps that others leave."""
        self._countdown -= size // BYTES_PER_ACCESS

    def before_growth(self, more: int, length: int) -> None:
        self.require(more + self.copies * length)

    def _before_read(self, size: int) -> None:
        self.require(COPIES * size)

    def _count_read(self, size: int) -> None:
        self.limit_mapped()
        self.count_accesses(size // BYTES_PER_ACCESS, False)
