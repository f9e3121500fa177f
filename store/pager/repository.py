"""The DataRepository: owns every model's state, and pages it to keep under the threshold.

A state is in one of three tiers: resident, as objects; packed in the arena; or packed in LMDB.

1. A model that has a resident record is what that record says. A packed one may be left from before
   its load, and is then out of date; it holds the place to which the model will return.
2. Any other model is what its one packed record says. blocks.py knows which tier has that.
3. The `size` of each resident record is its heap, and their sum stays under the threshold.
4. Only the record that was last fetched or added may be changed, and it is never unloaded.
5. A state is checked whole before it is packed, so a load gives back what was there.

A miss is the common path: find the entry, copy the bytes, unpack them, and pack one victim over
its old bytes. Nothing is sorted or mapped. budget.py sets the threshold and the arena's size.
"""

from __future__ import annotations

import sys
import warnings
from array import array
from collections.abc import Callable
from typing import Any, NamedTuple

from torpor.store import native
from torpor.store.codec import forms
from torpor.store.codec.codec import Codec
from torpor.store.codec.fields import Heavy
from torpor.store.disk.database import Database
from torpor.store.errors import PagingWarning, UnstorableError
from torpor.store.pager.arena import Arena
from torpor.store.pager.blocks import Blocks
from torpor.store.pager.costs import PagingCosts
from torpor.store.pager.overflow import Overflow
from torpor.store.pager.ownership import Ownership
from torpor.store.pager.record import Record
from torpor.store.pager.residents import ResidentTable
from torpor.store.pager.rows import Rows
from torpor.store.pager.sizer import Sizer
from torpor.store.pager.spill import Spill
from torpor.store.pager.victims import Victims
from torpor.store.pager.watch import COPIES, MemoryWatch
from torpor.store.stopwatch import LOAD, UNLOAD
from torpor.store.system import return_free_heap

UNLIMITED = 2**62
DEFERRALS = 64
CACHE_BYTES = 2**21  # About what one core has to itself.
VALUE, STATE, PAGED = forms.VALUE, forms.STATE, forms.PAGED  # C variables, when compiled.
ANY_ALARM = -1
POLICIES = ("schedule", "lru", "fifo")


class Paging(NamedTuple):
    """What paging has cost so far. A wake is a turn from one model to another.

    Of the `loads`, the `store_loads` read LMDB, and the others found their models in the arena.
    """

    threshold_bytes: int | None
    peak_resident_bytes: int
    loads: int
    unloads: int
    store_bytes: int
    wakes: int
    policy: str
    peak_arena_bytes: int = 0
    store_loads: int = 0

    @property
    def miss_rate(self) -> float:
        return self.loads / max(1, self.wakes)


class DataRepository:
    """Hands out records by id, from memory or from the database.

    A record that `fetch` returns is valid until the next call for another one, which may unload
    it. Whoever changes its state calls `account` before that.

    Unloading starts a margin below the threshold, so that the model in transition has room to grow.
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
        self.arena = Arena()
        self.blocks = Blocks(database, self.arena)
        self.victims = Victims(self.resident, policy)
        self.spill = Spill(database, self.codec)
        self.resident_bytes = self.largest_bytes = 0  # The second is of any one model so far.
        self.expected_ids = 0
        self.discarded: array[int] | None = None  # Ids, since the last checkpoint if there is one.
        self.watch, self.costs = MemoryWatch(database), PagingCosts()
        self.migration: Callable[[Record], None] | None = None  # For each state that has changed.
        self.wakes = self.loads = self.unloads = self.loaded_bytes = self.cycles = 0
        self.store_loads = self.unloaded_heap = self.unloaded_bytes = 0
        self.next_id = 0  # One more than that of the latest model that was added.
        self.smallest_bytes = UNLIMITED  # Of any model as it was added.
        self._awake: Record | None = None
        self._woken = -1  # The id of the latest wake.
        self._warn = _Warner()
        self.sizer, self._strict = Sizer(self.codec), strict
        self.ownership = Ownership(self.codec, self.sizer)
        self.overflow = self.codec.reader.overflow = Overflow(
            database, self.arena, self.codec, self._unpack_field
        )
        self._rows = Rows(self.overflow)
        self._record_bytes = _record_bytes()
        self._burden, self._burdened_from = 0, UNLIMITED
        self._peak_bytes = self._greatest_growth = self._cycle_end = 0
        self._threshold = self._limit = UNLIMITED
        self.set_threshold(threshold)
        self.codec.writer.out.before_growth = self.watch.before_growth

    @property
    def threshold(self) -> int | None:
        return None if self._threshold == UNLIMITED else self._threshold

    def set_threshold(self, threshold: int | None) -> None:
        if threshold is not None and threshold <= 0:
            raise ValueError(f"the threshold must be a positive number of bytes, not {threshold}")
        self._threshold = UNLIMITED if threshold is None else min(threshold, UNLIMITED)
        self._set_limit()
        self._make_room(0)

    def unload_all(self) -> None:
        """In the order of their ids, in which the heap most likely has them."""
        interrupted = self.costs.begin(UNLOAD)
        while self.resident.count > (self._awake is not None):
            if (record := self.resident.sample(1)) is not self._awake:
                self._put_away(record)
        self.costs.end(interrupted, True)

    def unload(self, id: int) -> None:
        """One model, if it is resident and not the one that is awake."""
        if (record := self.resident.find(id)) is not None and record is not self._awake:
            self._put_away(record)

    def add_burden(self, first_id: int, size: int) -> None:
        """Each model from this id on holds so much more memory while it is resident."""
        self._burden, self._burdened_from = size, first_id

    def paging(self) -> Paging:
        size = self.database.size()
        counts = self._peak_bytes, self.loads, self.unloads, size, self.wakes
        tiers = self.arena.peak_bytes, self.store_loads
        return Paging(self.threshold, *counts, self.policy, *tiers)

    def paging_costs(self, cls: type) -> dict[str, int]:
        """For each field of a State, the bytes that have been packed to unload it."""
        shape: Any = self.codec.by_class.get(cls)
        return {} if shape is None else {field.name: field.paged_bytes for field in shape.fields}

    def close(self) -> None:
        if self._awake is not None:  # If it has filled the memory, the exit needs some of that.
            self._awake.state = None
        self.codec.writer.out.before_growth = None
        self.overflow.close()
        self.blocks.close()
        self.arena.clear()
        return_free_heap()
        self.database.close()

    def add(self, record: Record) -> None:
        """While many are being made, those that find no room are packed at once, in order."""
        record.size, self.next_id = self._weigh(record, True), record.id + 1
        self.smallest_bytes = min(self.smallest_bytes, record.size)
        self._turn_away()
        self.watch.count_access(True)
        is_full = self.resident.count > 0 and self.resident_bytes + record.size > self._limit
        if is_full and self.next_id < self.expected_ids:
            interrupted = self.costs.begin(UNLOAD)
            self._note_peak(record)
            self._store(record)
            self.costs.end(interrupted, True)
        else:
            self._make_room(record.size)
            self._admit(record)

    def fetch(self, id: int) -> Record | None:
        """The model's record, loaded if need be, to be changed. None if there is no such model."""
        return self.fetch_for(id, ANY_ALARM)

    def fetch_for(self, id: int, alarm: int) -> Record | None:
        """As `fetch`, but a packed model whose next alarm is another stays packed."""
        record = self._awake
        if record is not None and record.id != id:
            self._turn_away()
        self.watch.count_access(True)
        record = self.resident.find(id)
        if record is None:
            record = self._load(id, alarm)
        else:
            record.unsaved, self._awake = True, record
            self.victims.note_wake(record, False)
        if record is not None and id != self._woken:
            self.wakes, self._woken = self.wakes + 1, id
        return record

    def outgrows_cache(self) -> bool:
        return self.resident_bytes + self.unloaded_heap > CACHE_BYTES

    def prefetch(self, first: int, second: int, third: int) -> None:
        """Three reads from memory lead to a model, and each needs the last. Start one for each."""
        self.resident.prefetch(first, second, third)
        if self.unloads:
            self.blocks.prefetch(first, third)

    def prefetch_parts(self, running: Record, following: int) -> None:
        """Two more lead into its state: to the values of the fields, and to their tables."""
        native.prefetch_contents(running.state)
        if (record := self.resident.find(following)) is not None:
            native.prefetch_parts(record.state)

    def has(self, id: int) -> bool:
        return self.resident.find(id) is not None or self.blocks.has(id)

    def peek(self, id: int) -> Record | None:
        """As `fetch`, but nothing is loaded or unloaded, and the record must not be changed."""
        self.watch.count_access(False)
        record = self.resident.find(id)
        if record is None and (data := self.blocks.get(id)) is not None:
            record = self.unpack(id, data)
        return record

    def state(self, id: int) -> Any:
        """A copy of a model's state, or None."""
        record = self.peek(id)
        if record is None:
            return None
        return self.codec.copy(record.state) if self.resident.find(id) is record else record.state

    def sizes_of(self, id: int) -> dict[str, int] | None:
        """A model's bytes if it were loaded whole: by field, in "its timers", and all under ""."""
        record = self.peek(id)
        if record is None:
            return None
        state = self.codec.copy(record.state)
        timers = 0 if record.attachment is None else record.attachment.heap_bytes()
        whole = self.sizer.weigh(state, True, False) + self._record_bytes + timers
        return self.sizer.field_sizes(state, "") | {"": whole, "its timers": timers}

    def account(self, record: Record, may_defer: bool) -> None:
        """Check and weigh a state that has changed, and unload others if it has grown too much."""
        if may_defer and record.deferrals < DEFERRALS and not (self._strict or self.migration):
            record.deferrals, record.unchecked = record.deferrals + 1, True
        else:
            self._reweigh(record)

    def _reweigh(self, record: Record) -> None:
        record.deferrals = 0
        size = self._weigh(record, False)
        growth = size - record.size
        record.size = size
        self.resident_bytes += growth
        if growth > 0:
            self.watch.count_bytes(growth)
            self._note_peak(record)
            if growth > self._greatest_growth:
                self._greatest_growth = growth
                self._set_limit()
            self._make_room(0)

    def discard(self, id: int) -> bool:
        """Forget a model, and say whether there was one."""
        record = self.resident.find(id)
        if record is not None:
            self._release(record)
        elif (data := self.blocks.get(id)) is None:
            return False
        elif self.overflow.blocks.count:  # Its overflow entries go with its state.
            record = _blank_record(id)
            self.codec.reader.unpack(data, self._rows.read(data, record), PAGED)
        if record is not None and record.attachment is not None:
            record.attachment.clear()
        self.blocks.remove(id)
        if self.discarded is not None:
            self.discarded.append(id)
        return True

    def pack_state(self, record: Record, form: int) -> bytes:
        try:
            if record.unchecked:
                size = self._with_record(record, self.ownership.verify(record.state))
                record.discount += size - record.size
            if form == PAGED and not self.sizer.holds_alone(record):
                self.ownership.verify_alone(record)
            self.watch.copies = 1 if form == VALUE else COPIES - 1
            return self.codec.writer.pack(record.state, form, 0)
        except UnstorableError as error:
            error.model = record.id
            raise
        finally:
            self.watch.copies = 1

    def unpack(self, id: int, data: bytes) -> Record:
        record = _blank_record(id)
        record.hold(self.codec.unpack_from(data, self._rows.read(data, record)))
        return record

    def _weigh(self, record: Record, is_new: bool) -> int:
        """A method has just returned."""
        if self.migration is not None:
            self.migration(record)
        size = self.sizer.weigh(record.state, is_new or self._strict, is_new)
        if self.sizer.foreign:
            size = self.ownership.copy_foreign(record.state, is_new)
        return self._with_record(record, size)

    def _with_record(self, record: Record, size: int) -> int:
        record.discount, record.unchecked = self.sizer.discount, self.sizer.unchecked
        size += self._burden * (record.id >= self._burdened_from)
        if record.attachment is not None:
            size += record.attachment.heap_bytes()
        return self._record_bytes + size

    def _set_limit(self) -> None:
        self._limit = resident_limit(self._threshold, self._greatest_growth)

    def _turn_away(self) -> None:
        if self._awake is not None:
            self.victims.note_sleep(self._awake)
            self._awake = None

    def _admit(self, record: Record) -> None:
        self.victims.note_wake(record, True)
        self.watch.count_bytes(record.size)
        self.resident.add(record)
        self.resident_bytes += record.size
        self._awake = record
        self._note_peak(record)

    def _release(self, record: Record) -> None:
        self.victims.forget(record)
        self.resident.remove(record)
        self.resident_bytes -= record.size
        if record is self._awake:
            self._awake = None

    def _note_peak(self, record: Record) -> None:
        self._peak_bytes = max(self._peak_bytes, self.resident_bytes)
        self.largest_bytes = max(self.largest_bytes, record.size)
        if record.size > self._threshold:
            self._warn(
                f"a model with {type(record.state).__qualname__} is larger than the threshold "
                "by itself, with its timers; it is loaded alone, and exceeds that while it runs"
            )

    def _make_room(self, incoming: int) -> None:
        staying = 0 if self._awake is None else 1
        while self.resident_bytes + incoming > self._limit and self.resident.count > staying:
            interrupted = self.costs.begin(UNLOAD)
            self._put_away(self.victims.next(self._awake))
            self.costs.end(interrupted, True)

    def _put_away(self, record: Record) -> None:
        self._store(record)
        self._release(record)

    def _store(self, record: Record) -> None:
        if self.victims.schedule is not None:
            self.victims.schedule.release(record)
        self.codec.writer.relief = 0
        state = self.pack_state(record, PAGED)
        record.discount -= self.codec.writer.relief
        if record.attachment is not None:
            record.discount -= record.attachment.shed(self.overflow)
        data = self._rows.write(record, state, False)
        del state  # It may be large.
        if self.unloaded_heap >= self._cycle_end:
            self._begin_cycle()
        self.watch.count_bytes(record.size)
        self.blocks.put(record.id, data)
        self.unloads += 1
        self.unloaded_heap += record.size
        self.unloaded_bytes += len(data)
        self.costs.note_unload(record, len(data))
        record.state = None  # The kernel may still have the record.

    def _begin_cycle(self) -> None:
        """One unloads an eighth of the threshold."""
        self._cycle_end = self.unloaded_heap + min(self._limit, self.resident_bytes) // 8
        if self.expected_ids > self.blocks.index.length:
            self.blocks.reserve(self.expected_ids)
        self.overflow.sweep()
        self.cycles += 1
        self.costs.end_cycle()

    def _load(self, id: int, alarm: int) -> Record | None:
        interrupted, reads = self.costs.begin(LOAD), self.blocks.reads
        record, data = None, self.blocks.get(id)
        if data is not None and (alarm == ANY_ALARM or alarm == self._rows.alarm_in(data)):
            self.store_loads += self.blocks.reads - reads
            record = _blank_record(id)
            start = self._rows.read(data, record)
            self._make_room(record.size)
            record.hold(self.codec.reader.unpack(data, start, PAGED))
            self._admit(record)
            record.loads += 1
            self.loads += 1
            self.loaded_bytes += len(data)
        self.costs.end(interrupted, record is not None)
        return record

    def _unpack_field(self, heavy: Heavy) -> None:
        """A model reads a field that was left packed."""
        interrupted, record = self.costs.begin(LOAD), self._awake
        self.watch.count_bytes(heavy.size)
        self._make_room(heavy.size)
        if heavy.overflow:
            heavy.packed, heavy.overflow = self.overflow.take(heavy.overflow), 0
            self.loaded_bytes += len(heavy.packed)
        self.codec.reader.value_of(heavy)
        if record is not None:
            record.size += heavy.size
            self.resident_bytes += heavy.size
            self._note_peak(record)
        self.costs.end(interrupted, True)


class _Warner:
    """Gives each message once."""

    def __init__(self) -> None:
        self._given: set[str] = set()

    def __call__(self, message: str) -> None:
        if message not in self._given:
            self._given.add(message)
            warnings.warn(message, PagingWarning, stacklevel=1)


def resident_limit(threshold: int, growth: int) -> int:
    """What the threshold leaves after a margin, which is room for a model's `growth`."""
    return threshold - max(threshold // 64, min(growth, threshold // 2))


def _blank_record(id: int) -> Record:
    record = Record.__new__(Record)  # Compiled, this spares a call through Python.
    record.reset(id, None)
    return record


def _record_bytes() -> int:
    """What a resident record costs beside its state, with its share of the table."""
    record = Record(0, None)
    size = sys.getsizeof(record) + 16
    if hasattr(record, "__dict__"):  # Interpreted, its attributes and a few integers are objects.
        size += 8 * len(vars(record)) + 4 * 32
    return size
