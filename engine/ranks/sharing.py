"""Gives every rank what is read from the states of all, a few at a time."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from torpor.engine.ranks.mpi import NUMBERS, MpiTeam
from torpor.engine.ranks.wire import Wire
from torpor.engine.structure.names import ModelRepository
from torpor.engine.watching.states import States, exact_array
from torpor.store import DataRepository
from torpor.store.pager.scan import InOrder

SHARED_BYTES = 2**20  # From all ranks together, in one exchange.
ITEM_BYTES = 100  # What an item holds in memory beside its state.

Numbered = tuple[Any, bytes]  # By an id, or any other key that sorts.


class Sharing:
    def __init__(self, team: MpiTeam, wire: Wire) -> None:
        self._team, self._wire = team, wire

    def by_id(self, own: Iterator[Numbered]) -> Iterator[bytes]:
        """Each rank gives its own in order, and adds more when its last have gone."""
        waiting: list[list[Numbered]] = [[] for _ in range(self._team.size)]
        while True:
            more = [] if waiting[self._team.rank] else self._batch(own)
            for each, batch in zip(waiting, self.swap(more), strict=True):
                each += batch
            if not any(waiting):
                return
            last, ready = min(each[-1][0] for each in waiting if each), []
            for each in waiting:
                count = bisect_right(each, last, key=itemgetter(0))
                ready += each[:count]
                del each[:count]
            yield from map(itemgetter(1), sorted(ready))

    def _batch(self, items: Iterator[Any]) -> list[Any]:
        batch, room = [], SHARED_BYTES // self._team.size
        for item in items:
            batch.append(item)
            if (room := room - ITEM_BYTES - len(item[1])) <= 0:
                break
        return batch

    def swap(self, batch: list[Any]) -> list[list[Any]]:
        team = self._team
        letter = self._wire.pack(batch, team.size) if batch else b""
        letters = team.exchange((0,) * NUMBERS, [letter] * team.size)[1]
        return [self._wire.unpack(letter) if letter else [] for letter in letters]


class SharedStates(States):
    """Each rank reads its own."""

    def __init__(self, models: ModelRepository, data: DataRepository, sharing: Sharing) -> None:
        super().__init__(models, data)
        self._sharing = sharing

    def copies(self, name: str) -> Iterator[Any]:
        return map(self._data.codec.unpack, self._sharing.by_id(self._own(name)))

    def each(self, name: str, read: Callable[[Any], Any]) -> Iterator[Any]:
        codec = self._data.codec
        own = ((id, codec.pack(read(codec.unpack(state)))) for id, state in self._own(name))
        return map(codec.unpack, self._sharing.by_id(own))

    def _own(self, name: str) -> Iterator[Numbered]:
        return (item for ids in self._spans(name) for item in InOrder(self._data, ids, packed=True))

    def _joined(self, present: bytearray, numbers: list[Any]) -> NDArray[Any]:
        parts = self._sharing.swap([present, numbers])
        places = np.concatenate([np.flatnonzero(theirs) for theirs, _ in parts])
        return exact_array([each for _, theirs in parts for each in theirs])[places.argsort()]
