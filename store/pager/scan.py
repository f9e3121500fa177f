"""Reads all the states, for results, the fingerprint and checkpoints. Nothing is loaded."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from torpor.store import native
from torpor.store.codec import forms
from torpor.store.codec.fields import Field
from torpor.store.pager.record import Record
from torpor.store.pager.repository import DataRepository
from torpor.store.pager.rows import Rows

VALUE, STATE = forms.VALUE, forms.STATE  # C variables, when compiled.
NUMBERS = (int, float, np.integer, np.floating, np.bool_)
AHEAD = 8  # How many records ahead it prefetches,
DISK_AHEAD = 64  # and asks the disk for.


class Scan:
    """Goes through the states in the order that is fastest."""

    def __init__(self, data: DataRepository) -> None:
        self._data = data
        self._rows = Rows(data.overflow)
        self._numbers = Record(0, None)  # Those of the stored record that was read last.
        self.current = self._numbers

    def values(self) -> Iterator[bytes]:
        """Every model's packed state, with its attachment. `current` has its id and timer."""
        data, codec = self._data, self._data.codec
        for record in data.resident.records():
            data.watch.count_access(False)
            self.current = record
            yield _with_attachment(data.pack_state(record, VALUE), record)
        self.current = self._numbers
        for number in data.blocks.numbers():
            for id, stored in self._stored(number):
                state, self._numbers.id = self.state_in(stored), id
                if codec.converts:
                    state = codec.pack(codec.reader.unpack(state, 0, STATE))
                yield _with_attachment(state, self._numbers)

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
        current = []
        for entry in entries:
            id = entry[0]
            resident.prefetch(id, id + AHEAD, id + 2 * AHEAD)  # Most blocks are in order.
            if resident.find(id) is None:
                current.append(entry)
        return current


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

    def numbers(self, name: str, count: int) -> tuple[bytearray, list[Any]]:
        """For the next so many ids, whether each has a model here; and that field of their states.

        No resident state is copied. Raises LookupError unless the field has a number.
        """
        ids = range(self._next, min(self._next + count, self._stop))
        present, numbers, self._next = bytearray(len(ids)), [], ids.stop
        cls, field, last, unpacked = None, None, b"", None
        for at in range(len(ids)):
            record = self._resident(self._next - len(present) + at)
            if record is not None:
                state = record.state
            elif (stored := self._stored(self._next - len(present) + at)) is not None:
                if stored != last:  # In a large population, most states are like their neighbours.
                    last, unpacked = stored, self._data.codec.unpack(stored)
                state = unpacked
            else:
                continue
            if type(state) is not cls:
                cls, field = type(state), _field_of(self._data.codec.by_class[type(state)], name)
            assert field is not None
            number = field.read(state)
            if type(number) is not int and not isinstance(number, NUMBERS):
                raise LookupError(f"'{name}' holds something other than a number")
            present[at] = True
            numbers.append(number)
        return present, numbers

    def _packed(self, id: int) -> bytes | None:
        record = self._resident(id)
        return self._stored(id) if record is None else self._data.pack_state(record, VALUE)

    def _resident(self, id: int) -> Record | None:
        data = self._data
        data.watch.count_access(True)  # What is made of the states may need room.
        data.prefetch(id + AHEAD, id + 2 * AHEAD, id + 3 * AHEAD)
        if self._is_cold:
            data.blocks.expect(id + DISK_AHEAD)
        return data.resident.find(id)

    def _stored(self, id: int) -> bytes | None:
        stored = self._data.blocks.get(id)
        return None if stored is None else self._scan.state_in(stored)


def _field_of(shape: Any, name: str) -> Field:
    fields: dict[str, Field] = {field.name: field for field in shape.fields}
    if name not in fields:
        raise LookupError(f"{shape.cls.__qualname__} has no '{name}', only {', '.join(fields)}")
    return fields[name]


def _with_attachment(state: bytes, record: Record) -> bytes:
    return state if record.attachment is None else state + bytes(record.attachment.pack())
