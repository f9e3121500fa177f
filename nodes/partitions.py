"""Which nodes of a network its partitions cut off. Each is a notice, whose value is its side.

Each partition has a random mark, and a node's label is the exclusive or of the marks of the open
ones that it is in. So two nodes are cut off from each other if their labels differ.
"""

from typing import Any

import numpy as np

from torpor.engine.contract.streams import Stream
from torpor.store.disk import columns


class Partitions:
    def __init__(self, size: int) -> None:
        self._size = size
        self._labels: Any = None

    def flip(self, changes: list[tuple[int, Any]]) -> None:
        """Each partition has opened, or closed."""
        if self._labels is None:
            self._labels = columns.resized(np.empty(0, np.uint64), self._size)
        for number, side in changes:
            mark = np.uint64(Stream(number).integer(1, 2**64))
            for indexes in _pieces_of(side):
                self._labels[indexes] ^= mark
                columns.release(self._labels)

    def separate(self, one: int, other: int) -> bool:
        return self._labels is not None and bool(self._labels[one] != self._labels[other])


def as_side(indexes: Any, size: int) -> Any:
    """The indexes if they are few, and else a bit for each node, the lowest first."""
    if 32 * len(indexes) < size:
        return np.array(indexes, np.int32)
    chosen = np.zeros(size, bool)
    chosen[indexes] = True
    return np.packbits(chosen, bitorder="little").tobytes()


def _pieces_of(side: Any) -> list[Any]:
    if type(side) is not bytes:
        return np.array_split(side, len(side) // 256 + 1)
    bits = np.unpackbits(np.frombuffer(side, np.uint8), bitorder="little")
    return np.array_split(np.flatnonzero(bits).astype(np.int32), len(side) // 2**13 + 1)
