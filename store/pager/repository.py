"""The DataRepository: owns every model's state, and pages it to keep under the threshold."""

from __future__ import annotations

import sys
import warnings
from array import array
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from torpor.store import native
from torpor.store.codec.codec import Codec
from torpor.store.disk.database import Database
from torpor.store.errors import PagingWarning, UnstorableError
from torpor.store.pager.blocks import Blocks
from torpor.store.pager.record import Record
from torpor.store.pager.residents import ResidentTable
from torpor.store.pager.rows import Rows
from torpor.store.pager.scale import Scale
from torpor.store.pager.shelf import Shelf
from torpor.store.stopwatch import LOAD, UNLOAD, Stopwatch

UNLIMITED = 2**62
# The memory watch counts accesses. A touch of the database counts as many, since the system can map
# 2 MiB for it if the file has left the cache. The bytes that are read go through several copies.
ACCESSES_PER_READ = 32
BYTES_PER_ACCESS = 2**13
CACHED_MODELS = 16_384
COSTLY_SET_BYTES = 2**17
AHEAD = 16  # How many records ahead the pager prefetches.
POLICIES = ("schedule", "lru", "fifo")


class Paging(NamedTuple):
    """What paging has cost so far. A wake is a turn from one model to another."""

    threshold_bytes: int | None
    peak_resident_bytes: int
    loads: int
    unloads: int
    store_bytes: int
    wakes: int
    policy: str

    @property
    def miss_rate(self) -> float:
        return self.loads / max(1, self.wakes)


class DataRepository:
    """Hands out records by id, from memory or from the database.

    A record that `fetch` returns is valid until the next call for another one, which may unload
    it. Whoever changes its state calls `account` before that.

    Unloading goes in batches of a quarter of the threshold. It starts a margin below the threshold,
    so that the model in transition has room to grow.
    """

    def __init__(
        self,
        database: Database,
        threshold: int | None,
        strict: bool = False,
        policy: str = "schedule",
    ) -> None:
        self.policy = policy
        self.codec = Codec()
        self.database = database
        self.resident = ResidentTable()
        self.blocks = Blocks(database)
        self.shelf = Shelf(database, self.codec)
        self.resident_bytes = 0
        self.recent_peak_bytes = 0  # Since the threshold was last lowered.
        self.expected_ids = 0
        self.discarded: array[int] | None = None  # Ids, since the last checkpoint if there is one.
        # Fills in when the model in each seat will be needed, just before some are unloaded.
        self.forecast: Callable[[Any], None] | None = None
        # Watches the process's memory, and says after how many more accesses to call it again.
        self.watch: Callable[[bool], int] | None = None
        self.stopwatch: Stopwatch | None = None
        # While there is a stopwatch, it is given each record that is unloaded, and its bytes.
        self.on_unload: Callable[[Record, int], None]
        self.wakes = self.loads = self.unloads = self.loaded_bytes = 0
        self._awake = -1
        self._stamps_use = policy == "lru"
        self._countdown = 1
        self.has_sets = False  # Whether any state has held one.
        self._scale = Scale(self.codec, strict)
        self._rows = Rows()
        self._record_bytes = _record_bytes()
        self._peak_bytes = self._ticks = 0
        self._greatest_growth = 0
        self._warned: set[str] = set()
        self._threshold = self._limit = UNLIMITED
        self.set_threshold(threshold)
        database.on_read = self._count_read

    @property
    def threshold(self) -> int | None:
        return None if self._threshold == UNLIMITED else self._threshold

    def set_threshold(self, threshold: int | None) -> None:
        if threshold is not None and threshold <= 0:
            raise ValueError(f"the threshold must be a positive number of bytes, not {threshold}")
        self._threshold = UNLIMITED if threshold is None else min(threshold, UNLIMITED)
        self.recent_peak_bytes = min(self.recent_peak_bytes, self._threshold)
        self._set_limit()
        self._make_room(0, None)

    def paging(self) -> Paging:
        size = self.database.size()
        counts = self._peak_bytes, self.loads, self.unloads, size, self.wakes
        return Paging(self.threshold, *counts, self.policy)

    def check(self, record: Record) -> None:
        """Raise UnstorableError, naming the field, unless the state can be stored."""
        record.estimate = None
        self._scale.weigh(record)

    def add(self, record: Record) -> None:
        record.size = self._weigh(record)
        self.count_access(True)
        self._make_room(record.size, None)
        self._admit(record)

    def fetch(self, id: int) -> Record | None:
        """The model's record, loaded if need be, to be changed. None if there is no such model."""
        self.count_access(True)
        self.wakes += id != self._awake
        self._awake = id
        record = self.resident.find(id)
        if record is None:
            return self._load(id)
        record.unsaved = True
        if self._stamps_use:
            self._stamp(record)
        return record

    def outgrows_cache(self) -> bool:
        return self.resident.count + self.unloads > CACHED_MODELS

    def prefetch(self, id: int, depth: int) -> None:
        """Start on one of the three reads from memory that lead to a model. Each needs the last."""
        self.resident.prefetch(id, depth)
        if depth == 0:
            self.blocks.prefetch(id)
        elif depth == 2:
            self.blocks.prefetch_block(id)

    def peek(self, id: int) -> Record | None:
        """As `fetch`, but nothing is loaded or unloaded, and the record must not be changed."""
        self.count_access(False)
        record = self.resident.find(id)
        if record is None and (data := self.blocks.read(id)) is not None:
            record = self.unpack(id, data)
        return record

    def state(self, id: int) -> Any:
        """A copy of a model's state, or None."""
        record = self.peek(id)
        if record is None:
            return None
        return self.codec.copy(record.state) if self.resident.find(id) is record else record.state

    def states(self, first: int, stop: int) -> Iterator[Any]:
        """Copies of the states with these ids, in the order that is fastest."""
        for record in self.resident.records():
            if first <= record.id < stop:
                yield self.codec.copy(record.state)
        record = _blank_record(0)
        for id, data in self.blocks.entries():
            self.count_access(False)
            if first <= id < stop:
                yield self.codec.unpack_from(data, self._rows.read(data, record))

    def packed_state(self, id: int) -> bytes | None:
        record = self.peek(id)
        return None if record is None else self._pack_state(record)

    def packed_states(self) -> Iterator[tuple[int, int, bytes]]:
        """The id, timer and packed state of every model, in the order that is fastest."""
        for record in self.resident.records():
            yield record.id, record.timer, self._pack_state(record)
        record = _blank_record(0)
        for id, data in self.blocks.entries():
            self.count_access(False)
            state = native.part(data, self._rows.read(data, record), len(data))
            if self.codec.retired:
                state = self.codec.pack(self.codec.unpack(state))
            yield id, record.timer, state

    def account(self, record: Record) -> None:
        """Check and weigh a state that has changed, and unload others if it has grown too much."""
        size = self._weigh(record)
        growth = size - record.size
        record.size = size
        self.resident_bytes += growth
        if growth > 0:
            self._note_peak(record)
            if growth > self._greatest_growth:
                self._greatest_growth = growth
                self._set_limit()
            self._make_room(0, record)

    def discard(self, id: int) -> bool:
        """Forget a model, and say whether there was one."""
        record = self.resident.find(id)
        if record is not None:
            self._release(record)
            self.resident.tidy()
        existed = record is not None or self.blocks.take(id) is not None
        if existed and self.discarded is not None:
            self.discarded.append(id)
        return existed

    def count_access(self, may_unload: bool) -> None:
        self._countdown -= 1
        if self._countdown <= 0:
            self._countdown = UNLIMITED if self.watch is None else self.watch(may_unload)

    def pack(self, record: Record) -> bytes:
        return self._rows.write(record, self._pack_state(record))

    def unpack(self, id: int, data: bytes) -> Record:
        record = _blank_record(id)
        record.hold(self.codec.unpack_from(data, self._rows.read(data, record)))
        return record

    def _count_read(self, size: int) -> None:
        self._countdown -= ACCESSES_PER_READ + size // BYTES_PER_ACCESS
        self.count_access(False)

    def _weigh(self, record: Record) -> int:
        """Weigh a state, and rebuild it as a load would if the model could tell the difference.

        A set iterates in an order that depends on its history, which no store can bring back, and
        an object shared with a global or with another model would come back as a copy.
        """
        size = self._scale.weigh(record)
        if self._scale.found_set or self._scale.found_shared:
            self.has_sets |= self._scale.found_set
            record.hold(self.codec.copy(record.state))
            if self._scale.found_shared:
                record.estimate = None
                size = self._scale.weigh(record)
            if self._scale.found_set and size > COSTLY_SET_BYTES:
                self._warn(
                    f"a large {type(record.state).__qualname__} holds a set, so it is rebuilt "
                    "after every transition; a dict keeps its order at no cost"
                )
        record.discount = self._scale.discount
        return self._record_bytes + size

    def _set_limit(self) -> None:
        margin = max(self._threshold // 16, min(self._greatest_growth, self._threshold // 2))
        self._limit = self._threshold - margin

    def _stamp(self, record: Record) -> None:
        self._ticks += 1
        record.stamp = self._ticks

    def _admit(self, record: Record) -> None:
        self._stamp(record)
        self.resident.add(record)
        self.resident_bytes += record.size
        self._note_peak(record)

    def _release(self, record: Record) -> None:
        self.resident.remove(record)
        self.resident_bytes -= record.size

    def _note_peak(self, record: Record) -> None:
        self._peak_bytes = max(self._peak_bytes, self.resident_bytes)
        self.recent_peak_bytes = max(self.recent_peak_bytes, self.resident_bytes)
        if record.size > self._threshold:
            self._warn(
                f"a model with {type(record.state).__qualname__} is larger than the threshold "
                "by itself; it is loaded alone, and the threshold is exceeded while it runs"
            )

    def _warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            warnings.warn(message, PagingWarning, stacklevel=1)

    def _make_room(self, incoming: int, keep: Record | None) -> None:
        if self.resident_bytes + incoming > self._limit:
            interrupted = 0 if self.stopwatch is None else self.stopwatch.switch(UNLOAD)
            self._unload(self.resident_bytes + incoming - self._limit // 4 * 3, keep)
            if self.stopwatch is not None:
                self.stopwatch.finish(interrupted)
                self.stopwatch.end_cycle()

    def _unload(self, excess: int, keep: Record | None) -> None:
        """Unload at least `excess` bytes of the records that are wanted last."""
        seats, ids = self.resident.seats, np.asarray(self.resident.ids)
        ranking = in_order_of_need(self._wanted(), ids[: len(seats)])
        self.blocks.reserve(self.expected_ids)
        rank = len(seats)
        while rank > 0 and excess > 0:
            rank -= 1
            if rank >= AHEAD:
                native.prefetch_item(seats, ranking[rank - AHEAD])
                self._prefetch_for_unloading(seats[ranking[rank - AHEAD // 2]])
            record = seats[ranking[rank]]
            if record is not None and record is not keep:
                excess -= record.size
                self._put_away(record)
        self.blocks.flush()
        self.resident.tidy()

    def _wanted(self) -> Any:
        """By seat, a number that is higher for a model that is to be unloaded sooner."""
        seats = self.resident.seats
        column = np.arange(-UNLIMITED, len(seats) - UNLIMITED)  # Vacant seats keep these.
        if self.forecast is not None and self.policy == "schedule":
            self.forecast(column)
            return column
        wanted = column
        for record in seats:
            if record is not None:
                wanted[record.seat] = -record.stamp
        return column

    def _prefetch_for_unloading(self, record: Record | None) -> None:
        if record is not None:
            native.prefetch(record.address)
            self.resident.prefetch(record.id, 0)
            self.blocks.prefetch(record.id)

    def _put_away(self, record: Record) -> None:
        data = self.pack(record)
        self.blocks.add(record.id, data)
        self._release(record)
        self.unloads += 1
        if self.stopwatch is not None:
            self.on_unload(record, len(data))
        self.count_access(False)

    def _pack_state(self, record: Record) -> bytes:
        try:
            if record.estimate is not None:  # Glances may have missed something.
                self.check(record)
            return self.codec.pack(record.state)
        except UnstorableError as error:
            error.model = record.id
            raise

    def _load(self, id: int) -> Record | None:
        interrupted = 0 if self.stopwatch is None else self.stopwatch.switch(LOAD)
        record = None
        data = self.blocks.take(id)
        if data is not None:
            record = _blank_record(id)
            start = self._rows.read(data, record)
            self._make_room(record.size, None)
            record.hold(self.codec.unpack_from(data, start))
            self._admit(record)
            record.loads += 1
            self.loads += 1
            self.loaded_bytes += len(data)
        if self.stopwatch is not None:
            self.stopwatch.finish(interrupted)
        return record


def _blank_record(id: int) -> Record:
    record = Record.__new__(Record)  # Compiled, this spares a call through Python.
    record.reset(id, None)
    return record


def in_order_of_need(wanted: Any, ids: Any) -> Any:
    """A sorting permutation. Of models that are wanted at one time, lower ids run first."""
    order = np.argsort(wanted)
    ordered = wanted[order]
    ties = np.flatnonzero(np.diff(ordered) == 0)
    if 8 * len(ties) > len(ids):
        return np.lexsort((ids, wanted))
    tied = np.zeros(len(ids), bool)
    tied[ties] = tied[ties + 1] = True
    order[tied] = order[tied][np.lexsort((ids[order[tied]], ordered[tied]))]
    return order


def _record_bytes() -> int:
    """What a resident record costs beside its state, with its share of the table."""
    record = Record(0, None)
    size = sys.getsizeof(record) + 24
    if hasattr(record, "__dict__"):  # Interpreted, its attributes and a few integers are objects.
        size += 8 * len(vars(record)) + 4 * 32
    return size
