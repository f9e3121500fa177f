"""The blocks that are in memory, of records and of their overflow alike, oldest first."""

from collections import OrderedDict
from collections.abc import Callable

Store = Callable[[int], object]  # Writes the block with a number to the database, and lets it go.


class Arena:
    """A block that is still being filled counts in `held_bytes`, and stays in any case."""

    def __init__(self) -> None:
        self.allowance = self.held_bytes = self.peak_bytes = 0
        self._oldest_first: OrderedDict[int, tuple[Store, int]] = OrderedDict()

    def set_allowance(self, size: int) -> None:
        self.allowance = size
        self._write_out(0)

    def take(self, size: int) -> None:
        """Make room for a new block."""
        self._write_out(size)
        self.held_bytes += size
        self.peak_bytes = max(self.peak_bytes, self.held_bytes)

    def add(self, key: int, store: Store, number: int) -> None:
        """The block is complete, and can be written out."""
        self._oldest_first[key] = store, number

    def remove(self, key: int, size: int) -> None:
        self.held_bytes -= size
        del self._oldest_first[key]

    def clear(self) -> None:
        self._oldest_first.clear()

    def _write_out(self, incoming: int) -> None:
        while self._oldest_first and self.held_bytes + incoming > self.allowance:
            store, number = next(iter(self._oldest_first.values()))
            store(number)
