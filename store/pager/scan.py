"""Reads all the states, for results, the fingerprint and checkpoints. Nothing is loaded."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from torpor.store import native
from torpor.store.codec import forms
from torpor.store.codec.tokens import Input, Output
from torpor.store.pager.record import Record
from torpor.store.pager.repository import DataRepository
from torpor.store.pager.rows import Rows

VALUE, STATE = forms.VALUE, forms.STATE  # C variables, when compiled.
PILE_BYTES = 2**20  # At least. Memory grows as the square root of the store.
PIECE_BYTES = 4000  # A pile goes to the database in pieces of a page.
AHEAD = 8  # How many records ahead it prefetches.
RECORDS_PER_READ = 16  # Sorting this many costs what reading one by itself does.


class Scan:
    """Goes through the states in the order that is fastest."""

    def __init__(self, data: DataRepository) -> None:
        self._data = data
        self._rows = Rows()
        self._numbers = Record(0, None)  # Those of the stored record that was read last.

    def timers_and_values(self) -> Iterator[tuple[int, int, bytes]]:
        """The id, timer and packed state of every model. Its attachment follows the state."""
        data, codec = self._data, self._data.codec
        for record in data.resident.records():
            data.watch.count_access(False)
            yield record.id, record.timer, _with_attachment(data.pack_state(record, VALUE), record)
        for number in data.blocks.numbers():
            for id, stored in data.blocks.live_entries(number):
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
        whole = self._rows.write(record, state)
        record.discount -= reader.inlined_bytes
        return whole

    def whole_records(self, number: int) -> list[tuple[int, bytes]]:
        """Likewise those of a block, with their ids."""
        reader, records = self._data.codec.reader, []
        for id, stored in self._data.blocks.live_entries(number):
            reader.inlined_bytes = 0
            state = self.state_in(stored)
            self._numbers.size += reader.inlined_bytes
            records.append((id, self._rows.write(self._numbers, state)))
        return records

    def state_in(self, stored: bytes) -> bytes:
        self._data.watch.count_access(False)
        start = self._rows.read(stored, self._numbers)
        if self._data.sizer.has_heavy:
            return self._data.codec.reader.inlined(stored, start)
        return native.part(stored, start, len(stored))


class InOrder:
    """Iterates over copies of the states with these ids or, if `packed`, over (id, bytes).

    Blocks are in the order of need, and reading them by id would take a page for each record. So
    one pass first deals the records onto piles, each of a run of ids that fits in memory.
    """

    def __init__(self, data: DataRepository, ids: range, packed: bool) -> None:
        self._data, self._scan, self._gives_bytes = data, Scan(data), packed
        self._first, self._next, self._stop = ids.start, ids.start, ids.stop
        self._taken = data.loads + data.discards  # Any more, and the piles are out of date.
        self._piles = Piles(data, ids)
        self._pile: list[bytes | None] = []
        blocks = data.blocks
        if blocks.live_bytes > PILE_BYTES and RECORDS_PER_READ * len(ids) > blocks.count:
            self._deal()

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
        data, place = self._data, (id - self._first) % self._piles.span
        data.watch.count_access(True)  # What is made of the states may need room.
        if place == 0:
            self._pile = self._piles.take((id - self._first) // self._piles.span)
        native.prefetch_item(self._pile, place + AHEAD)
        stored = self._pile[place] if data.loads + data.discards == self._taken else None
        if stored is None:
            record = data.resident.find(id)
            if record is not None:
                return data.pack_state(record, VALUE)
            stored = data.blocks.read(id)
        return None if stored is None else self._scan.state_in(stored)

    def _deal(self) -> None:
        for number in self._data.blocks.numbers():
            for id, stored in self._data.blocks.live_entries(number):
                if self._piles.takes(id, len(stored)):
                    self._piles.add(id, stored)


class Piles:
    """Stored records by runs of `span` ids. One that is far longer than most is not taken."""

    def __init__(self, data: DataRepository, ids: range) -> None:
        mean = data.blocks.live_bytes // max(1, data.blocks.count)
        pile_bytes = max(PILE_BYTES, math.isqrt(data.blocks.live_bytes * PIECE_BYTES))
        self.span = max(1, min(pile_bytes // (mean + 64), len(ids)))
        self._first, self._stop = ids.start, ids.stop
        self._longest = min(PIECE_BYTES // 4, 4 * mean)
        self._overflow = data.overflow
        self._tops: dict[int, Output] = {}
        self._chains: dict[int, int] = {}  # The first overflow entry of each pile's other pieces.

    def __del__(self) -> None:
        self._overflow.abandoned.extend(self._chains.values())

    def takes(self, id: int, length: int) -> bool:
        return self._first <= id < self._stop and length <= self._longest

    def add(self, id: int, stored: bytes) -> None:
        pile = (id - self._first) // self.span
        top = self._tops.get(pile)
        if top is None:
            top = self._tops[pile] = Output()
        if top.at + len(stored) + 8 > PIECE_BYTES:
            self._chains[pile] = self._overflow.put(top.take(0), self._chains.get(pile, 0))
        top.integer((id - self._first) % self.span)
        top.integer(len(stored))
        top.raw(stored, 0, len(stored))

    def take(self, pile: int) -> list[bytes | None]:
        """By id, from the first of the run."""
        records: list[bytes | None] = [None] * self.span
        top = self._tops.pop(pile, None)
        if top is not None:
            self._spread(top.take(0), records)
        first = self._chains.pop(pile, 0)
        for number in self._overflow.chain(first):
            self._spread(self._overflow.get(number), records)
        self._overflow.abandoned.append(first)
        self._overflow.sweep()
        return records

    def _spread(self, piece: bytes, records: list[bytes | None]) -> None:
        source = Input(piece, 0)
        while source.at < len(piece):
            place = source.natural()
            start = source.advance(source.natural())
            records[place] = native.part(piece, start, source.at)


def _with_attachment(state: bytes, record: Record) -> bytes:
    return state if record.attachment is None else state + bytes(record.attachment.pack())
