"""Reads all the states, for results, the fingerprint and checkpoints. Nothing is loaded."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from torpor.store import native
from torpor.store.codec import forms
from torpor.store.pager.record import Record
from torpor.store.pager.repository import DataRepository
from torpor.store.pager.rows import Rows

VALUE, STATE = forms.VALUE, forms.STATE  # C variables, when compiled.
AHEAD = 8  # How many records ahead it prefetches,
DISK_AHEAD = 64  # and asks the disk for.


class Scan:
    """Goes through the states in the order that is fastest."""

    def __init__(self, data: DataRepository) -> None:
        self._data = data
        self._rows = Rows(data.overflow)
        self._numbers = Record(0, None)  # Those of the stored record that was read last.

    def timers_and_values(self) -> Iterator[tuple[int, int, bytes]]:
        """The id, timer and packed state of every model. Its attachment follows the state."""
        data, codec = self._data, self._data.codec
        for record in data.resident.records():
            data.watch.count_access(False)
            yield record.id, record.timer, _with_attachment(data.pack_state(record, VALUE), record)
        for number in data.blocks.numbers():
            for id, stored in self._stored(number):
                state = self.state_in(stored)
                if codec.converts:
                    state = codec.pack(codec.reader.unpack(state, 0, STATE))
                yield id, self._numbers.timer, _with_attachment(state, self._numbers)

    def whole_record(self, record: Record) -> bytes:
        """A resident one as a checkpoint has it, with all its fields."""
        reader = self._data.codec.reader
        reader.inlined_bytes = 0
        state = self._data.pack_state(record, STATE)
        record.discount += reader.inlined_bytes
        whole = self._rows.write(record, state, True)
        record.discount -= reader.inlined_bytes
        return whole

    def whole_records(self, number: int) -> Iterator[tuple[int, bytes]]:
        """Likewise those of a block, with their ids. Each may be far larger than the block."""
        are_whole = not (self._data.sizer.has_heavy or self._data.overflow.blocks.count)
        for id, stored in self._stored(number):
            yield id, stored if are_whole else self._made_whole(stored)

    def _made_whole(self, stored: bytes) -> bytes:
        reader = self._data.codec.reader
        reader.inlined_bytes = 0
        state = self.state_in(stored)
        self._numbers.size += reader.inlined_bytes
        return self._rows.write(self._numbers, state, True)

    def state_in(self, stored: bytes) -> bytes:
        start = self._rows.read(stored, self._numbers)
        if self._data.sizer.has_heavy:
            return self._data.codec.reader.inlined(stored, start)
        return native.part(stored, start, len(stored))

    def _stored(self, number: int) -> list[tuple[int, bytes]]:
        """Without those that are out of date."""
        resident, entries = self._data.resident, self._data.blocks.records_in(number)
        self._data.watch.count_accesses(len(entries), False)
        return [entry for entry in entries if resident.find(entry[0]) is None]


class InOrder:
    """Iterates over copies of the states with these ids or, if `packed`, over (id, bytes)."""

    def __init__(self, data: DataRepository, ids: range, packed: bool) -> None:
        self._data, self._scan, self._gives_bytes = data, Scan(data), packed
        self._next, self._stop = ids.start, ids.stop
        self._is_cold = data.database.has_been_cold

    def __iter__(self) -> InOrder:
        return self

    def __next__(self) -> Any:
        return self._following()

    def _following(self) -> Any:
        while self._next < self._stop:
            id, self._next = self._next, self._next + 1
            packed = self._packed(id)
            if packed is not None:
                return (id, packed) if self._gives_bytes else self._data.codec.unpack(packed)
        raise StopIteration

    def _packed(self, id: int) -> bytes | None:
        data = self._data
        data.watch.count_access(True)  # What is made of the states may need room.
        data.blocks.prefetch(id + AHEAD, id + 2 * AHEAD)
        if self._is_cold:
            data.blocks.expect(id + DISK_AHEAD)
        record = data.resident.find(id)
        if record is not None:
            return data.pack_state(record, VALUE)
        stored = data.blocks.get(id)
        return None if stored is None else self._scan.state_in(stored)


def _with_attachment(state: bytes, record: Record) -> bytes:
    return state if record.attachment is None else state + bytes(record.attachment.pack())
