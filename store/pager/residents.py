"""The records that are in memory."""

from __future__ import annotations

from array import array

from torpor.store import native
from torpor.store.pager.record import Record

FEWEST_BITS = 6


class ResidentTable:
    """Records by id: a chained hash table, at a fifth of a dict's memory and with no boxed keys."""

    def __init__(self) -> None:
        self.count = self._hand = self._depth = 0
        self._buckets: list[Record | None] = []
        self._rehash(FEWEST_BITS)

    def find(self, id: int) -> Record | None:
        record = self._buckets[self._bucket(id)]
        while record is not None and record.id != id:
            record = record.chain
        return record

    def prefetch(self, first: int, second: int, third: int) -> None:
        """The state of the first, the record of the second, and the place of the third."""
        record = self._buckets[self._bucket(first)]
        if record is not None:
            record.prefetch()
        native.prefetch_item(self._buckets, self._bucket(second))
        native.prefetch_place(self._buckets, self._bucket(third))

    def add(self, record: Record) -> None:
        if self.count == len(self._buckets):
            self._rehash(self._bits + 1)
        self._link(record)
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
        self.count -= 1
        if 8 * self.count < len(self._buckets) and self._bits > FEWEST_BITS:
            self._rehash(self._bits - 1)

    def sample(self, stride: int) -> Record:
        """Each record in turn, as a clock's hand comes to it. There must be one.

        The `stride` is odd, so that the hand comes to every bucket.
        """
        while True:
            record = self._buckets[self._hand]
            for _ in range(self._depth):
                record = None if record is None else record.chain
            if record is not None:
                self._depth += 1
                return record
            self._hand, self._depth = (self._hand + stride) & self._mask, 0
            native.prefetch_item(self._buckets, (self._hand + 4 * stride) & self._mask)
            native.prefetch_place(self._buckets, (self._hand + 8 * stride) & self._mask)

    def records(self) -> list[Record]:
        records = []
        for record in self._buckets:
            while record is not None:
                records.append(record)
                record = record.chain
        return records

    def present_ids(self) -> array[int]:
        return array("q", map(_id_of, self.records()))

    def _bucket(self, id: int) -> int:
        # Consecutive ids never collide, and folding the high bits in spreads strided ones.
        return (id ^ (id >> self._bits)) & self._mask

    def _link(self, record: Record) -> None:
        bucket = self._bucket(record.id)
        record.chain = self._buckets[bucket]
        self._buckets[bucket] = record

    def _rehash(self, bits: int) -> None:
        old, self._buckets = self._buckets, [None] * (1 << bits)
        self._bits, self._mask, self._hand, self._depth = bits, (1 << bits) - 1, 0, 0
        for record in old:
            while record is not None:
                following = record.chain
                self._link(record)
                record = following


def _id_of(record: Record) -> int:
    return record.id
