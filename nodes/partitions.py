"""Which nodes of a network its partitions cut off. Each is a notice, whose value is its side.

Each partition has a random mark, and a node's label is the exclusive or of the marks of the open
ones that it is in. So two nodes are cut off from each other if their labels differ.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from torpor.engine.contract.streams import Stream
from torpor.store.disk import columns
from torpor.store.disk.cells import Cells

PIECE_BYTES = 2**13


class Partitions:
    def __init__(self, size: int) -> None:
        self._size = size
        self._labels: Any = None

    def flip(self, changes: list[tuple[int, Any]]) -> None:
        """Each partition has opened, or closed."""
        if self._labels is None:
            self._labels = Cells(columns.resized(np.empty(0, np.uint64), self._size))
        self._labels.flush()
        for number, side in changes:
            mark = np.uint64(Stream(number).integer(1, 2**64))
            for indexes in _pieces_of(side):
                self._labels.column[indexes] ^= mark
                columns.release(self._labels.column)

    def separate(self, one: int, other: int) -> bool:
        return self._labels is not None and self._labels.get(one) != self._labels.get(other)


def as_side(indexes: Any, size: int) -> Any:
    """The indexes if they are few, and else a bit for each node, the lowest first."""
    if 32 * len(indexes) < size:
        return np.array(indexes, np.int32)
    bits = np.zeros((size + 7) // 8, np.uint8)
    for _, piece in columns.pieces(indexes, range(len(indexes))):
        np.bitwise_or.at(bits, piece >> 3, (1 << (piece & 7)).astype(np.uint8))
    return bits.tobytes()


def _pieces_of(side: Any) -> Iterator[Any]:
    if type(side) is not bytes:
        yield from np.array_split(side, len(side) // 256 + 1)
        return
    for start in range(0, len(side), PIECE_BYTES):
        piece = np.frombuffer(side[start : start + PIECE_BYTES], np.uint8)
        yield 8 * start + np.flatnonzero(np.unpackbits(piece, bitorder="little"))
