"""Reads all the states, for results, the fingerprint and checkpoints. Nothing is loaded."""

from __future__ import annotations

import math
from array import array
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
RECORDS_PER_READ = 16  # Sorting this many costs what reading one by itself does.


class Survey:
    def __init__(self, data: DataRepository) -> None:
        self._data = data
        self._rows = Rows()
        self._numbers = Record(0, None)  # Those of the stored record that was read last.

    def states(self, ids: range) -> Iterator[Any]:
        """Copies, in the order of their ids."""
        reader = self._data.codec.reader
        for _, packed in self.in_order(ids):
            yield reader.unpack(packed, 0, VALUE)

    def in_order(self, ids: range) -> Iterator[tuple[int, bytes]]:
        """The id and packed state of each model that there is.

        Blocks are in the order of need, and reading them by id would take a page for each record.
        So one pass deals the records onto piles, each of a run of ids that fits in memory.
        """
        data, wakes = self._data, self._data.wakes  # If the run goes on, the piles are out of date.
        piles = Piles(data, ids)
        is_worth_it = data.blocks.live_bytes > PILE_BYTES
        if is_worth_it and RECORDS_PER_READ * len(ids) > data.blocks.count:
            self._deal(piles)
        for first in ids[:: piles.span]:
            pile = piles.take((first - ids.start) // piles.span)
            for id in range(first, min(first + piles.span, ids.stop)):
                data.count_access(True)  # What is made of the states may need room.
                stored = pile[id - first] if data.wakes == wakes else None
                packed = self._packed(id) if stored is None else self._state_in(stored)
                if packed is not None:
                    yield id, packed

    def timers_and_values(self) -> Iterator[tuple[int, int, bytes]]:
        """The id, timer and packed state of every model, in the order that is fastest."""
        data, codec = self._data, self._data.codec
        for record in data.resident.records():
            data.count_access(False)
            yield record.id, record.timer, data.pack_state(record, VALUE)
        for number in data.blocks.numbers():
            for id, stored in data.blocks.live_entries(number):
                state = self._state_in(stored)
                if codec.retired or codec.reader.meets_journals:
                    state = codec.pack(codec.unpack(state))
                yield id, self._numbers.timer, state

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
            state = self._state_in(stored)
            self._numbers.size += reader.inlined_bytes
            records.append((id, self._rows.write(self._numbers, state)))
        return records

    def _packed(self, id: int) -> bytes | None:
        data = self._data
        record = data.resident.find(id)
        if record is not None:
            return data.pack_state(record, VALUE)
        stored = data.blocks.read(id)
        return None if stored is None else self._state_in(stored)

    def _state_in(self, stored: bytes) -> bytes:
        self._data.count_access(False)
        start = self._rows.read(stored, self._numbers)
        if self._data.scale.has_heavy:
            return self._data.codec.reader.inlined(stored, start)
        return native.part(stored, start, len(stored))

    def _deal(self, piles: Piles) -> None:
        blocks = self._data.blocks
        for number in blocks.numbers():
            for id, stored in blocks.live_entries(number):
                if piles.takes(id, len(stored)):
                    piles.add(id, stored)


class Piles:
    """Stored records by runs of `span` ids. One that is far longer than most is not taken."""

    def __init__(self, data: DataRepository, ids: range) -> None:
        mean = data.blocks.live_bytes // max(1, data.blocks.count)
        pile_bytes = max(PILE_BYTES, math.isqrt(data.blocks.live_bytes * PIECE_BYTES))
        self.span = max(1, min(pile_bytes // (mean + 64), len(ids)))
        self._first, self._stop = ids.start, ids.stop
        self._longest = min(PIECE_BYTES // 4, 4 * mean)
        self._annexes = data.annexes
        self._tops: dict[int, Output] = {}
        self._pieces: dict[int, array[int]] = {}

    def __del__(self) -> None:
        for numbers in self._pieces.values():
            self._annexes.abandoned.extend(numbers)

    def takes(self, id: int, length: int) -> bool:
        return self._first <= id < self._stop and length <= self._longest

    def add(self, id: int, stored: bytes) -> None:
        pile = (id - self._first) // self.span
        top = self._tops.get(pile)
        if top is None:
            top = self._tops[pile] = Output()
        if top.at + len(stored) + 8 > PIECE_BYTES:
            self._pieces.setdefault(pile, array("q")).append(self._annexes.put(top.take(0)))
        top.integer((id - self._first) % self.span)
        top.integer(len(stored))
        top.raw(stored, 0, len(stored))

    def take(self, pile: int) -> list[bytes | None]:
        """By id, from the first of the run."""
        records: list[bytes | None] = [None] * self.span
        top = self._tops.pop(pile, None)
        if top is not None:
            self._spread(top.take(0), records)
        for number in self._pieces.pop(pile, ()):
            self._spread(self._annexes.take(number), records)
        self._annexes.sweep()
        return records

    def _spread(self, piece: bytes, records: list[bytes | None]) -> None:
        source = Input(piece, 0)
        while source.at < len(piece):
            place = source.natural()
            start = source.advance(source.natural())
            records[place] = native.part(piece, start, source.at)
