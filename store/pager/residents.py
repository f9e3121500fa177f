"""The records that are in memory."""

from __future__ import annotations

from array import array

from torpor.store import native
from torpor.store.pager.record import Record


class ResidentTable:
    """Records by id: a chained hash table, at a fifth of a dict's memory and with no boxed keys.

    Each also has a seat in a plain list, so that a pass over all of them follows no chains.
    """

    def __init__(self) -> None:
        self.count = 0
        self._bits = 6
        self._buckets: list[Record | None] = [None] * 64
        self.seats: list[Record | None] = []
        self.ids = array("i", [0]) * 64  # By seat. A vacant one has the next vacant one instead.
        self._vacant = -1

    def find(self, id: int) -> Record | None:
        record = self._buckets[self._bucket(id)]
        while record is not None and record.id != id:
            record = record.chain
        return record

    def prefetch(self, first: int, second: int, third: int) -> None:
        """The state of the first, the record of the second, and the place of the third."""
        record = self._buckets[self._bucket(first)]
        if record is not None:
            native.prefetch(record.address)
        native.prefetch_item(self._buckets, self._bucket(second))
        self.prefetch_place(third)

    def prefetch_place(self, id: int) -> None:
        native.prefetch_place(self._buckets, self._bucket(id))

    def add(self, record: Record) -> None:
        if self.count == len(self._buckets):
            self._rehash(self._bits + 1)
        self._link(record)
        self._seat(record)
        self.count += 1

    def remove(self, record: Record) -> None:
        bucket = self._bucket(record.id)
        before = self._buckets[bucket]
        if before is record:
            self._buckets[bucket] = record.chain
        else:
            while before is not None and before.chain is not record:
                before = before.chain
            assert before is not None
            before.chain = record.chain
        record.chain = None
        self.seats[record.seat] = None
        self.ids[record.seat], self._vacant = self._vacant, record.seat
        self.count -= 1

    def tidy(self) -> None:
        """Shrink the table if it is mostly empty. Records change their seats only then."""
        if len(self.seats) > 2 * self.count + 64:
            records = self.records()
            self.seats, self.ids, self._vacant = [], array("i", [0]) * 64, -1
            for record in records:
                self._seat(record)
            self._rehash(max(6, int(self.count).bit_length()))

    def records(self) -> list[Record]:
        return [record for record in self.seats if record is not None]

    def present_ids(self) -> array[int]:
        buffer = array("q", [0]) * self.count
        ids, position = buffer, 0
        for seat in range(len(self.seats)):
            if self.seats[seat] is not None:
                ids[position] = self.ids[seat]
                position += 1
        return buffer

    def _bucket(self, id: int) -> int:
        # Consecutive ids never collide, and folding the high bits in spreads strided ones.
        return (id ^ (id >> self._bits)) & ((1 << self._bits) - 1)

    def _link(self, record: Record) -> None:
        bucket = self._bucket(record.id)
        record.chain = self._buckets[bucket]
        self._buckets[bucket] = record

    def _rehash(self, bits: int) -> None:
        self._bits = bits
        self._buckets = [None] * (1 << bits)
        for record in self.seats:
            if record is not None:
                self._link(record)

    def _seat(self, record: Record) -> None:
        seat = self._vacant
        if seat >= 0:
            self._vacant = self.ids[seat]
            native.prefetch_place(self.seats, self._vacant)
        else:
            seat = len(self.seats)
            self.seats.append(None)
            if seat == len(self.ids):
                self.ids = array("i", bytes(self.ids) + bytes(4 * (seat // 4)))
        record.seat, self.seats[seat], self.ids[seat] = seat, record, record.id
