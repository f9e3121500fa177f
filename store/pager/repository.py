"""The DataRepository: owns every model's state, and pages it to keep under the threshold."""

from __future__ import annotations

import sys
import warnings
from array import array
from collections.abc import Callable
from typing import Any, NamedTuple

from torpor.store.codec import forms
from torpor.store.codec.codec import Codec
from torpor.store.codec.fields import Heavy
from torpor.store.disk.database import Database
from torpor.store.errors import PagingWarning, UnstorableError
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

UNLIMITED = 2**62
WAITING_SHARE = 16
CACHED_MODELS = 16_384
VALUE, STATE, PAGED = forms.VALUE, forms.STATE, forms.PAGED  # C variables, when compiled.
PORTION_BYTES = 2**16  # What is freed at a time is then still in the processor's cache when reused.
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
        self.blocks = Blocks(database)
        self.victims = Victims(self.resident, policy)
        self.spill = Spill(database, self.codec)
        self.resident_bytes = self.largest_bytes = 0  # The second is of any one model so far.
        self.expected_ids = 0
        self.discarded: array[int] | None = None  # Ids, since the last checkpoint if there is one.
        self.watch, self.costs = MemoryWatch(database), PagingCosts()
        self.migration: Callable[[Record], None] | None = None  # For each state that has changed.
        self.wakes = self.loads = self.unloads = self.loaded_bytes = self.cycles = 0
        self.discards = 0
        self._awake = -1
        self._stamps_use = policy == "lru"
        self._warn = _Warner()
        self.sizer, self._strict = Sizer(self.codec), strict
        self.ownership = Ownership(self.codec, self.sizer)
        self.overflow = self.codec.reader.overflow = Overflow(database, self._unpack_field)
        self._rows = Rows()
        self._record_bytes = _record_bytes()
        self._burden, self._burdened_from = 0, UNLIMITED
        self._peak_bytes = self._ticks = 0
        self._greatest_growth = 0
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
        self._make_room(0, self.resident.find(self._awake))

    def add_burden(self, first_id: int, size: int) -> None:
        """Each model from this id on holds so much more memory while it is resident."""
        self._burden, self._burdened_from = size, first_id

    def paging(self) -> Paging:
        size = self.database.size()
        counts = self._peak_bytes, self.loads, self.unloads, size, self.wakes
        return Paging(self.threshold, *counts, self.policy)

    def paging_costs(self, cls: type) -> dict[str, int]:
        """For each field of a State, the bytes that have been packed to unload it."""
        shape: Any = self.codec.by_class.get(cls)
        return {} if shape is None else {field.name: field.paged_bytes for field in shape.fields}

    def close(self) -> None:
        self.codec.writer.out.before_growth = None
        self.overflow.close()
        self.database.close()

    def add(self, record: Record) -> None:
        record.size = self._weigh(record, True)
        self.watch.count_access(True)
        self._make_room(record.size, None)
        self._admit(record)

    def fetch(self, id: int) -> Record | None:
        """The model's record, loaded if need be, to be changed. None if there is no such model."""
        self.watch.count_access(True)
        self.wakes += id != self._awake
        self._awake = id
        record = self.resident.find(id)
        if record is None:
            return self._load(id)
        record.unsaved, record.chosen = True, False
        if self._stamps_use:
            self._stamp(record)
        return record

    def outgrows_cache(self) -> bool:
        return self.resident.count + self.unloads > CACHED_MODELS

    def prefetch(self, first: int, second: int, third: int) -> None:
        """Three reads from memory lead to a model, and each needs the last. Start one for each."""
        self.resident.prefetch(first, second, third)
        if self.unloads:
            self.blocks.prefetch_block(first)
            self.blocks.prefetch(third)

    def has(self, id: int) -> bool:
        return self.resident.find(id) is not None or self.blocks.has(id)

    def peek(self, id: int) -> Record | None:
        """As `fetch`, but nothing is loaded or unloaded, and the record must not be changed."""
        self.watch.count_access(False)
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

    def account(self, record: Record) -> None:
        """Check and weigh a state that has changed, and unload others if it has grown too much."""
        size = self._weigh(record, False)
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
        elif (data := self.blocks.take(id)) is None:
            return False
        elif self.sizer.has_heavy:  # Its overflow entries go with its state.
            self.codec.reader.unpack(data, self._rows.read(data, _blank_record(id)), PAGED)
        self.discards += 1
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
        self.blocks.allowance = self._threshold // WAITING_SHARE
        self._limit = resident_limit(self._threshold, self._greatest_growth)

    def _stamp(self, record: Record) -> None:
        self._ticks += 1
        record.wanted = -self._ticks

    def _admit(self, record: Record) -> None:
        self._stamp(record)
        self.resident.add(record)
        self.resident_bytes += record.size
        self._note_peak(record)

    def _release(self, record: Record) -> None:
        self.resident.remove(record)
        record.chosen = False
        self.resident_bytes -= record.size

    def _note_peak(self, record: Record) -> None:
        self._peak_bytes = max(self._peak_bytes, self.resident_bytes)
        self.largest_bytes = max(self.largest_bytes, record.size)
        if record.size > self._threshold:
            self._warn(
                f"a model with {type(record.state).__qualname__} is larger than the threshold "
                "by itself; it is loaded alone, and the threshold is exceeded while it runs"
            )

    def _make_room(self, incoming: int, keep: Record | None) -> None:
        if self.resident_bytes + incoming > self._limit:
            interrupted = self.costs.begin(UNLOAD)
            self._unload(self._limit - min(PORTION_BYTES, self._limit // 8) - incoming, keep)
            self.costs.end(interrupted)

    def _unload(self, goal: int, keep: Record | None) -> None:
        """Unload the records that are wanted last, until no more than `goal` bytes are resident."""
        while self.resident_bytes > goal:
            record = self.victims.next()
            if record is None:
                self._end_cycle()
                if not self.victims.choose(self.resident_bytes - goal, self._limit, keep):
                    break
            elif record is not keep:
                self._put_away(record)
        self.overflow.sweep()

    def _end_cycle(self) -> None:
        self.cycles += 1
        self.blocks.reserve(self.expected_ids)
        self.blocks.tidy()
        self.resident.tidy()
        self.costs.end_cycle()

    def _put_away(self, record: Record) -> None:
        if self.victims.schedule is not None:
            self.victims.schedule.release(record)
        self.codec.writer.relief = 0
        state = self.pack_state(record, PAGED)
        record.discount -= self.codec.writer.relief
        data = self._rows.write(record, state)
        del state  # It may be large.
        self.blocks.add(record.id, data, record.wanted)
        self._release(record)
        self.unloads += 1
        self.costs.note_unload(record, len(data))
        record.state = None  # The victims may list the record again.
        self.watch.count_access(False)

    def _load(self, id: int) -> Record | None:
        interrupted = self.costs.begin(LOAD)
        record = None
        data = self.blocks.take(id)
        if data is not None:
            record = _blank_record(id)
            start = self._rows.read(data, record)
            self._make_room(record.size, None)
            record.hold(self.codec.reader.unpack(data, start, PAGED))
            self._admit(record)
            record.loads += 1
            self.loads += 1
            self.loaded_bytes += len(data)
        self.costs.end(interrupted)
        return record

    def _unpack_field(self, heavy: Heavy) -> None:
        """A model reads a field that was left packed."""
        interrupted = self.costs.begin(LOAD)
        record = self.resident.find(self._awake)
        self._make_room(heavy.size, record)
        self.loaded_bytes += self.overflow.length(heavy.overflow) if heavy.overflow else 0
        self.codec.reader.value_of(heavy)
        if record is not None:
            record.size += heavy.size
            self.resident_bytes += heavy.size
            self._note_peak(record)
        self.costs.end(interrupted)


class _Warner:
    """Gives each message once."""

    def __init__(self) -> None:
        self._given: set[str] = set()

    def __call__(self, message: str) -> None:
        if message not in self._given:
            self._given.add(message)
            warnings.warn(message, PagingWarning, stacklevel=1)


def resident_limit(threshold: int, growth: int) -> int:
    """What the threshold leaves after records that wait to be written, and a model's `growth`."""
    margin = max(threshold // 32, min(growth, threshold // 2))
    return threshold - threshold // WAITING_SHARE - margin


def _blank_record(id: int) -> Record:
    record = Record.__new__(Record)  # Compiled, this spares a call through Python.
    record.reset(id, None)
    return record


def _record_bytes() -> int:
    """What a resident record costs beside its state, with its share of the table."""
    record = Record(0, None)
    size = sys.getsizeof(record) + 24
    if hasattr(record, "__dict__"):  # Interpreted, its attributes and a few integers are objects.
        size += 8 * len(vars(record)) + 4 * 32
    return size
