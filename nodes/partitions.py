"""Which nodes of a network its partitions cut off. Each is a notice, whose value is its side.

Each partition has a random mark, and a node's label is the exclusive or of the marks of the open
ones that it is in. So two nodes are cut off from each other if their labels differ.

One that cuts one way has a bit of its own in another column, which its nodes have set. Its side is
wrapped in a tuple.
"""

from collections.abc import Iterator
from itertools import count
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
        self._muted: list[Any] = []  # Columns of 64 bits.
        self._bits: dict[int, int] = {}  # Of the open ones that cut one way, by their numbers.

    def flip(self, changes: list[tuple[int, Any]]) -> None:
        """Each partition has opened, or closed."""
        for number, side in changes:
            if type(side) is tuple:
                column, bit = divmod(self._bit_of(number), 64)
                _mark(self._muted[column], side[0], 1 << bit)
            else:
                self._labels = self._labels or self._blank()
                _mark(self._labels, side, Stream(number).integer(1, 2**64))

    def separate(self, sender: int, receiver: int) -> bool:
        if self._labels is not None and self._labels.get(sender) != self._labels.get(receiver):
            return True
        return bool(self._bits) and any(m.get(sender) & ~m.get(receiver) for m in self._muted)

    def _bit_of(self, number: int) -> int:
        if number in self._bits:
            return self._bits.pop(number)
        taken = set(self._bits.values())
        bit = self._bits[number] = next(each for each in count() if each not in taken)
        if bit == 64 * len(self._muted):
            self._muted.append(self._blank())
        return bit

    def _blank(self) -> Cells:
        return Cells(columns.resized(np.empty(0, np.uint64), self._size))


def as_side(indexes: Any, size: int, is_one_way: bool) -> Any:
    """The indexes if they are few, and else a bit for each node, the lowest first."""
    if is_one_way:
        return (as_side(indexes, size, False),)
    if 32 * len(indexes) < size:
        return np.array(indexes, np.int32)
    bits = np.zeros((size + 7) // 8, np.uint8)
    for _, piece in columns.pieces(indexes, range(len(indexes))):
        np.bitwise_or.at(bits, piece >> 3, (1 << (piece & 7)).astype(np.uint8))
    return bits.tobytes()


def size_of(side: Any) -> int:
    """How many nodes it has."""
    return sum(map(len, _pieces_of(side[0] if type(side) is tuple else side)))


def _mark(labels: Cells, side: Any, mark: int) -> None:
    labels.flush()
    for indexes in _pieces_of(side):
        labels.column[indexes] ^= np.uint64(mark)
        columns.release(labels.column)


def _pieces_of(side: Any) -> Iterator[Any]:
    if type(side) is not bytes:
        yield from np.array_split(side, len(side) // 256 + 1)
        return
    for start in range(0, len(side), PIECE_BYTES):
        piece = np.frombuffer(side[start : start + PIECE_BYTES], np.uint8)
        yield 8 * start + np.flatnonzero(np.unpackbits(piece, bitorder="little"))
