"""All that is known of one model, and the table of those that are in memory."""

from __future__ import annotations

from array import array
from typing import Any

from torpor.store import native

NEVER = 2**63 - 1
_NEVER = NEVER  # A C variable, which other modules cannot import.
AHEAD = 16  # How many places ahead a pass over all records prefetches.


class Record:
    """A model's state, with the variables that the simulator keeps for it."""

    def __init__(self, id: int, state: Any) -> None:
        self.reset(id, state)

    def reset(self, id: int, state: Any) -> None:
        self.id = id
        self.hold(state)
        native.untrack(self)

        # Stored with the state.
        self.last = 0  # The time of the latest transition.
        self.timer = _NEVER  # The time of the next internal transition.
        self.alarm = _NEVER  # The earliest entry that the schedule holds for this model,
        self.later_alarm = _NEVER  # and the one after it.
        self.draws = 0  # The position in its random stream.
        self.size = 0  # Bytes of heap.
        self.loads = 0  # How often it has been loaded.

        # Kept only while it is resident.
        self.population: Any = None
        self.discount = 0  # Bytes that it shares now, but would not after a load.
        self.estimate: Any = None  # What the scale remembers of a large state.
        self.wanted = 0  # When it is expected to be needed. The latest is unloaded first.
        self.stamp = 0  # Orders records by when they were loaded or, under LRU, last used.
        self.unsaved = True  # Whether the latest checkpoint lacks this version.
        self.chain: Record | None = None

    def hold(self, state: Any) -> None:
        self.state = state
        self.address = native.address(state)  # To prefetch the state by, without touching it.
        native.untrack(state)  # It is a tree.


class ResidentTable:
    """Records by id: a chained hash table, at a fifth of a dict's memory and with no boxed keys."""

    def __init__(self) -> None:
        self.count = 0
        self._bits = 6
        self._buckets: list[Record | None] = [None] * 64

    def find(self, id: int) -> Record | None:
        record = self._buckets[self._bucket(id)]
        while record is not None and record.id != id:
            record = record.chain
        return record

    def prefetch(self, id: int, depth: int) -> None:
        """By depth: the place of a record in the table, the record, or its state."""
        if depth == 0:
            native.prefetch_place(self._buckets, self._bucket(id))
        elif depth == 1:
            native.prefetch_item(self._buckets, self._bucket(id))
        else:
            record = self._buckets[self._bucket(id)]
            if record is not None:
                native.prefetch(record.address)

    def add(self, record: Record) -> None:
        if self.count == len(self._buckets):
            self._resize(self._bits + 1)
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
        if self._bits > 6 and 8 * self.count < len(self._buckets):
            self._resize(self._bits - 1)

    def records(self) -> list[Record]:
        found: list[Any] = [None] * self.count
        position = 0
        for bucket in range(len(self._buckets)):
            native.prefetch_item(self._buckets, bucket + AHEAD)
            record = self._buckets[bucket]
            while record is not None:
                found[position] = record
                position += 1
                record = record.chain
        return found

    def ids(self) -> Any:
        records = self.records()
        buffer = array("q", [0]) * len(records)
        ids = buffer
        for position in range(len(records)):
            native.prefetch_item(records, position + AHEAD)
            record = records[position]
            ids[position] = record.id
        return buffer

    def _bucket(self, id: int) -> int:
        # Consecutive ids never collide, and folding the high bits in spreads strided ones.
        return (id ^ (id >> self._bits)) & (len(self._buckets) - 1)

    def _link(self, record: Record) -> None:
        bucket = self._bucket(record.id)
        record.chain = self._buckets[bucket]
        self._buckets[bucket] = record

    def _resize(self, bits: int) -> None:
        records = self.records()
        self._bits = bits
        self._buckets = [None] * (1 << self._bits)
        for record in records:
            self._link(record)
