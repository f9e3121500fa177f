"""The packed records: a log of blocks, whose newest are in memory and the others in the database.

- The index has one entry for each record: its block, where it starts there, and its length.
- A block in memory is part of the arena, where a record is written over if the new one fits.
  Otherwise a record goes to the end of the newest block.
- When the arena is full, its oldest block goes to the database as it is, so no entry changes.
  There it is not changed, and a record is read by itself, with one call to the system.
- A block that is mostly dead is cleaned: its records go to the end, and it is dropped.

A slot of a block is the id (4 bytes), the room for the record (2) and that room. A large record is
a block by itself, with no slot. The arena holds it as it is, and the database in pieces. A dropped
block stays in the database until its number is used again; pieces.py says why.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from typing import Any

import numpy as np

from torpor.store import native
from torpor.store.disk.cells import Cells
from torpor.store.disk.database import Database
from torpor.store.disk.nodes import PAGE_HEADER_BYTES
from torpor.store.disk.pieces import Pieces
from torpor.store.pager.arena import Arena
from torpor.store.system import PAGE_BYTES, read_ahead

BLOCK_BYTES, LARGE_BYTES, HEADER_BYTES = 2**16, 2**14, 6
NEAR_BYTES = 1024  # Two records so close, read in turn, have all their block read.
ASKED = 1024  # So many requests to the disk are remembered.
AHEAD = 8  # How many records ahead it prefetches.

# The cells of a block's row in the table.
SIZE = 0  # Its bytes,
LIVE = 1  # and those of the records that are still in it, with their headers.
OFFSET = 2  # Where it is in the file, if that is known. Of a free row, the next one.
SAVES = 3  # How many checkpoints had been taken when it last changed.
OWNER = 4  # The id of a large record, or -1.
PIECE = 5  # Its first piece.
WIDTH = 6
LONG_TABLE = 2**15  # Cells.
PIECE_KEYS = 2**31  # Above the first key.


class Blocks:
    """Block `n` has the key `first_key + n` in the database."""

    def __init__(self, database: Database, arena: Arena, first_key: int = 0) -> None:
        self.index = Cells(np.zeros(1, np.int64), True)
        self.count = self.live_bytes = 0  # Of the records.
        self.reads = 0  # Of records from the database.
        self._database, self._first_key = database, first_key
        self._pieces = Pieces(database, first_key + PIECE_KEYS)
        self._descriptor = -1
        self._table: Any = np.zeros(64 * WIDTH, np.int64).data
        self._arena: list[Any] = [None]  # By number. No block has the number 0.
        self._large: dict[int, bytes] = {}  # Those in the arena, by number.
        self._room = arena
        self._sparse: set[int] = set()
        self._newest = self._filled = self._free = self._saves = 0
        self._recent, self._recent_number, self._last_entry = b"", 0, 0  # From the database.
        self._asked = array("q", [0]) * ASKED
        self._asked_row = self._repeats = 0

    def reserve(self, ids: int) -> None:
        if ids > self.index.length:
            self.index = self.index.lengthened(max(ids, self.index.length * 3 // 2))

    def close(self) -> None:
        self._arena, self._large = [None] * len(self._arena), {}

    def has(self, id: int) -> bool:
        return id < self.index.length and self.index.get(id) != 0

    def get(self, id: int) -> bytes | None:
        entry = self.index.get(id) if id < self.index.length else 0
        if entry == 0:
            return None
        block = self._arena[entry >> 32]
        if block is None:
            return self._read(entry)
        return native.taken(block, _start(entry), _start(entry) + _length(entry))

    def put(self, id: int, record: bytes) -> None:
        if id >= self.index.length:
            self.reserve(id + 1)
        entry = self.index.get(id)
        block, start = self._arena[entry >> 32], _start(entry)
        if block is not None and len(record) <= block[start - 2] << 8 | block[start - 1]:
            native.put_bytes(block, start, record, 0, len(record))
            self._table[WIDTH * (entry >> 32) + SAVES] = self._saves
            if len(record) != _length(entry):
                self.index.set(id, entry - _length(entry) + len(record))
                self._count(entry >> 32, len(record) - _length(entry))
        else:
            self._strike(entry)
            self._append(id, record)
        self._clean()

    def remove(self, id: int) -> None:
        if self.has(id):
            self._strike(self.index.get(id))
            self.index.set(id, 0)
            self._clean()

    def prefetch(self, near: int, far: int) -> None:
        """Have the processor start on the record of one id, and on the entry of another."""
        self.index.prefetch(far)
        if self.index.is_at_hand(near):
            entry = self.index.get(near)
            if (block := self._arena[entry >> 32]) is not None:
                native.prefetch_byte(block, _start(entry) - HEADER_BYTES)

    def expect(self, id: int) -> None:
        """Have the disk start on a record, or on its block if the one before was there too."""
        entry = 0
        if 0 <= id < self.index.length and self._asked[id % ASKED] != id + 1:
            entry, self._asked[id % ASKED] = self.index.get(id), id + 1
        row = WIDTH * (entry >> 32)
        if entry and self._arena[entry >> 32] is None and self._table[row + OFFSET]:
            self._repeats = self._repeats + 1 if row == self._asked_row else 0
            self._asked_row, offset = row, self._table[row + OFFSET]
            if self._repeats == 0:
                read_ahead(self._descriptor, offset + _start(entry), _length(entry))
            elif self._repeats == 1:
                read_ahead(self._descriptor, offset, self._table[row + SIZE])

    def numbers(self, unsaved_only: bool = False) -> Iterator[int]:
        """Those of the blocks that hold all the records, or all that no checkpoint has."""
        for number in range(1, len(self._arena)):
            is_saved = self._table[WIDTH * number + SAVES] < self._saves
            if self._table[WIDTH * number + LIVE] and not (unsaved_only and is_saved):
                yield number

    def recall(self, size: int) -> None:
        """Bring blocks back from the database, until the arena holds so much."""
        for number in self.numbers():
            row = WIDTH * number
            if self._arena[number] is None and self._table[row + OWNER] < 0:
                if self._room.held_bytes + self._table[row + SIZE] > size:
                    return
                block, self._recent_number = bytearray(self._whole(number)), 0
                self._room.take(len(block))
                self._room.add(self._first_key + number, self._store, number)
                self._arena[number] = block

    def note_saved(self) -> None:
        self._saves += 1

    def records_in(self, number: int) -> list[tuple[int, bytes]]:
        """The live ones, with their ids."""
        row, block = WIDTH * number, self._whole(number)
        if self._table[row + OWNER] >= 0:
            return [(self._table[row + OWNER], block)]
        records, start, ahead, size = [], HEADER_BYTES, HEADER_BYTES, self._table[row + SIZE]
        for step in range(size):
            if ahead < size:
                self.index.prefetch(native.number_at(block, ahead - HEADER_BYTES, 4))
                ahead += HEADER_BYTES + native.number_at(block, ahead - 2, 2)
            if step < AHEAD:
                continue
            if start >= size:
                break
            id = native.number_at(block, start - HEADER_BYTES, 4)
            entry = self.index.get(id)
            if entry >> 16 == number << 16 | start:
                records.append((id, native.part(block, start, start + _length(entry))))
            start += HEADER_BYTES + native.number_at(block, start - 2, 2)
        return records

    # Reading from the database.

    def _read(self, entry: int) -> bytes:
        if self._large and entry >> 32 in self._large:
            return self._large[entry >> 32]
        self.reads += 1
        number, start, length = entry >> 32, _start(entry), _length(entry)
        stride, self._last_entry = (entry >> 16) - (self._last_entry >> 16), entry
        offset = self._table[WIDTH * number + OFFSET]
        if length == 0:
            return self._whole(number)
        if number == self._recent_number or 0 < stride < NEAR_BYTES or offset == 0:
            return native.part(self._whole(number), start, start + length)
        try:
            return native.read_at(self._descriptor, offset + start, length)
        except OSError as error:
            raise self._database.failure(error) from error

    def _whole(self, number: int) -> bytes:
        row = WIDTH * number
        if self._arena[number] is not None:
            return native.taken(self._arena[number], 0, self._table[row + SIZE])
        if number in self._large:
            return self._large[number]
        if self._table[row + OWNER] >= 0:
            return self._pieces.get(self._table[row + PIECE], self._table[row + SIZE])
        if self._table[row + OFFSET] == 0:
            return self._database.fetch(self._first_key + number, self._table[row + SIZE])
        if number != self._recent_number:
            self._recent = self._database.read(self._table[row + OFFSET], self._table[row + SIZE])
            self._recent_number = number
        return self._recent

    # Writing.

    def _append(self, id: int, record: bytes) -> None:
        if len(record) > LARGE_BYTES:
            number = self._new_block(id)
            self._keep_large(number, record)
            self._table[WIDTH * number + SIZE], entry = len(record), number << 32
        else:
            room = len(record) + len(record) // 16 + 3
            if self._filled + HEADER_BYTES + room > len(self._arena[self._newest] or b""):
                self._begin_block(HEADER_BYTES + room)
            number, start = self._newest, self._filled + HEADER_BYTES
            native.put_number(self._arena[number], self._filled, id >> 24, id << 16 | room, 5)
            native.put_bytes(self._arena[number], start, record, 0, len(record))
            self._table[WIDTH * number + SIZE] = self._filled = start + room
            entry = number << 32 | start << 16 | len(record)
        self.index.set(id, entry)
        self._table[WIDTH * number + SAVES] = self._saves
        self.count += 1
        self._count(number, HEADER_BYTES + len(record))

    def _keep_large(self, number: int, record: bytes) -> None:
        if len(record) > self._room.allowance // 4:
            first = self._pieces.put(record)
            self._table[WIDTH * number + PIECE] = first
        else:
            self._room.take(len(record))
            self._large[number] = record
            self._room.add(self._first_key + number, self._store, number)

    def _begin_block(self, needed: int) -> None:
        """Blocks are small while the arena and the store are, and fill their pages."""
        usual = min(BLOCK_BYTES, max(self._room.allowance // 8, self.live_bytes // 256))
        pages = max(usual // PAGE_BYTES, (needed + PAGE_HEADER_BYTES) // PAGE_BYTES + 1)
        size, before = pages * PAGE_BYTES - PAGE_HEADER_BYTES, self._newest
        self._newest = self._filled = 0
        if before:
            self._room.add(self._first_key + before, self._store, before)
            self._count(before, 0)
        self._room.take(size)
        self._newest = self._new_block(-1)
        self._arena[self._newest] = bytearray(size)

    def _store(self, number: int) -> None:
        database, key = self._database, self._first_key + number
        if number in self._large:
            first = self._pieces.put(self._large[number])
            self._table[WIDTH * number + PIECE] = first
        else:
            database.put(key, self._arena[number])
            database.commit()
            self._table[WIDTH * number + OFFSET] = database.locate(key)
            self._descriptor = database.descriptor
        self._leave_arena(number)

    def _new_block(self, owner: int) -> int:
        if not self._free and WIDTH * len(self._arena) == len(self._table):
            self._lengthen_table()
        number = self._free or len(self._arena)
        if self._free:
            self._free = self._table[WIDTH * number + OFFSET]
        else:
            self._arena.append(None)
        self._table[WIDTH * number + SIZE] = self._table[WIDTH * number + OFFSET] = 0
        self._table[WIDTH * number + OWNER] = owner
        return number

    def _lengthen_table(self) -> None:
        """That of a store of gigabytes has megabytes, so it asks for room, and copies once."""
        length = len(self._table)
        if length > LONG_TABLE:
            self._database.before_copy(4 * length)
        longer = np.zeros(2 * length, np.int64)
        longer[:length] = self._table
        self._table = longer.data

    def _leave_arena(self, number: int) -> None:
        block = self._large.pop(number) if number in self._large else self._arena[number]
        self._room.remove(self._first_key + number, len(block))
        self._arena[number] = None

    # Cleaning.

    def _strike(self, entry: int) -> None:
        if entry:
            self.count -= 1
            length = _length(entry) or self._table[WIDTH * (entry >> 32) + SIZE]
            self._count(entry >> 32, -HEADER_BYTES - length)

    def _count(self, number: int, more: int) -> None:
        """A block is sparse at a half in the arena, and at a quarter where room is cheap."""
        row = WIDTH * number
        self._table[row + LIVE] += more
        self.live_bytes += more
        if more <= 0 and number != self._newest:
            parts = 4 if self._arena[number] is None else 2
            if parts * self._table[row + LIVE] < self._table[row + SIZE]:
                self._sparse.add(number)

    def _clean(self) -> None:
        while self._sparse:
            number = self._sparse.pop()
            records = self.records_in(number) if self._table[WIDTH * number + LIVE] else []
            self.count -= len(records)
            self._drop(number)
            for id, record in records:
                self._append(id, record)

    def _drop(self, number: int) -> None:
        row = WIDTH * number
        if self._arena[number] is not None or number in self._large:
            self._leave_arena(number)
        elif self._table[row + OWNER] >= 0:
            self._pieces.drop(self._table[row + PIECE])
        self.live_bytes -= self._table[row + LIVE]
        self._table[row + LIVE], self._table[row + OFFSET], self._free = 0, self._free, number
        if number == self._recent_number:
            self._recent_number = 0


def _start(entry: int) -> int:
    return entry >> 16 & 0xFFFF


def _length(entry: int) -> int:
    """0 for a large record."""
    return entry & 0xFFFF
