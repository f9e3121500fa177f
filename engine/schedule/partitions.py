"""The partitions of each network. Every node can read them, and they wake none.

Each partition has a random mark, and a node's label is the exclusive or of the marks of the open
ones that it is in. So two nodes are cut off from each other if their labels differ.
"""

from heapq import heappop, heappush
from typing import Any

import numpy as np

from torpor.engine.contract.streams import Stream
from torpor.engine.contract.time import NEVER
from torpor.store.disk import columns

# Its start, source, serial number, the network's first id, its end, and its side or None to heal.
Notice = tuple[int, int, int, int, int, Any]


class Partitions:
    """Each rank has all notices. So one that a model posts must start a lookahead away."""

    def __init__(self) -> None:
        self.fresh: list[Notice] = []  # Those that other ranks have not had.
        self._coming: list[Notice] = []
        self._open: dict[int, Notice] = {}  # By mark.
        self._ends: list[tuple[int, int]] = []  # Of those, each with its mark.
        self._labels: dict[int, Any] = {}  # By network. Nodes beyond a column's end have 0.
        self._marks = Stream(0)
        self._serial = 0
        self._valid_until = 0  # The labels hold before this time.

    def post(self, time: int, source: int, network: int, until: int, side: Any) -> Notice:
        """On this rank alone. Serial numbers only ever order the notices of one source."""
        self._serial += 1
        notice = time, source, self._serial, network, until, side
        self.receive([notice])
        return notice

    def receive(self, notices: list[Notice]) -> None:
        for notice in notices:
            heappush(self._coming, notice)
            self._valid_until = min(self._valid_until, notice[0])

    def are_any(self, now: int) -> bool:
        if now >= self._valid_until:
            self._advance(now)
        return len(self._open) > 0

    def label(self, network: int, index: int) -> int:
        """`are_any` has just been asked."""
        labels = self._labels.get(network, ())
        return int(labels[index]) if index < len(labels) else 0

    def dump(self) -> tuple[int, list[Notice]]:
        return self._serial, [*self._open.values(), *self._coming]

    def load(self, dump: tuple[int, list[Notice]]) -> None:
        self._serial = dump[0]
        self.receive(dump[1])

    def _advance(self, now: int) -> None:
        while self._coming and self._coming[0][0] <= now:
            notice = heappop(self._coming)
            if notice[5] is None:
                for mark in [mark for mark, each in self._open.items() if each[3] == notice[3]]:
                    self._flip(mark, self._open.pop(mark))
            elif notice[4] > now:
                mark = self._marks.integer(1, 2**64)
                self._open[mark] = notice
                heappush(self._ends, (notice[4], mark))
                self._flip(mark, notice)
        while self._ends and (self._ends[0][0] <= now or self._ends[0][1] not in self._open):
            mark = heappop(self._ends)[1]
            if mark in self._open:
                self._flip(mark, self._open.pop(mark))
        self._valid_until = min(
            self._coming[0][0] if self._coming else NEVER, self._ends[0][0] if self._ends else NEVER
        )

    def _flip(self, mark: int, notice: Notice) -> None:
        network, side = notice[3], notice[5]
        labels = self._labels.get(network, np.empty(0, np.uint64))
        needed = 8 * len(side) if type(side) is bytes else int(side.max(initial=-1)) + 1
        if needed > len(labels):
            labels = self._labels[network] = columns.resized(labels, max(needed, 2 * len(labels)))
        for indexes in _pieces_of(side):
            labels[indexes] ^= np.uint64(mark)
            columns.release(labels)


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
