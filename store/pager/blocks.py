"""The records of the models that are not resident, in blocks of a page each.

Records wait a while, and are then written in the order in which they will be wanted. So a block
is written once, read by many loads in a short while, and then dropped. A record leaves its block
when it is loaded. Blocks that linger half empty are merged.

A block is a count (2 bytes), the ids (4 each), where each record starts (2 each), and the records.
All are little-endian. A record larger than a page has a block to itself.
"""

from __future__ import annotations

import struct
from array import array
from collections.abc import Iterator

import numpy as np

from torpor.store import native
from torpor.store.disk import columns
from torpor.store.disk.database import Database
from torpor.store.disk.nodes import PAGE_HEADER_BYTES
from torpor.store.pager.index import Index
from torpor.store.pager.victims import in_order_of_need
from torpor.store.system import PAGE_BYTES

BLOCK_BYTES = PAGE_BYTES - PAGE_HEADER_BYTES  # What LMDB fits in a page.
ENTRY_BYTES = 6
RECENT_BLOCKS = 2**21 // PAGE_BYTES
FORGOTTEN = 128  # After so many requests to the disk, one may be made again.
AHEAD = 16  # How many records ahead it prefetches.
WAITING_BYTES = 60  # The heap that a record takes while it waits, beside its own length.
FEWEST_WAITING = 2**14  # Bytes.
SLACK_BYTES = 2**20  # Waste that is not worth a merge.
PIECE_BITS = 13  # Of the ids whose cells of the index are mapped together.
FEW_IDS = 2**19  # Their whole index is less than the budget's margin.
TOUCHES_PER_REPORT = 16

# The cells of a block's row in the table.
SIZE = 0  # Its bytes,
LIVE = 1  # and those of the records that are still in it.
OFFSET = 2  # Where it is in the file, once that has been asked. Of a free row, the next one.
ASKED = 3  # The latest request that the disk had for it.
RECENT = 4  # Its place among the blocks that were read lately, or 0.
SAVES = 5  # How many checkpoints had been taken when it was written.
WIDTH = 6
ROWS_PER_SCAN = 4096


class Blocks:
    def __init__(self, database: Database) -> None:
        self.count = self.live_bytes = self._total_bytes = 0  # Of the records that are stored.
        self._database = database
        self._index = Index()  # By id: its block, 0, or ~ its place among the waiting.
        self._piece = self._far_touches = 0
        self._table = np.zeros(64 * WIDTH, np.int64)
        self._cells = self._table.data
        self._requests, self._saves = FORGOTTEN, 0
        self._recent: list[bytes | None] = [None] * RECENT_BLOCKS  # A ring, but for its first.
        self._recent_numbers = array("q", [0]) * RECENT_BLOCKS
        self._newest = 0
        self._used = 1  # Of the numbers ever used.
        self._free = 0  # The first number to use again.
        self.allowance = 0  # Bytes of heap for the records that wait.
        self._waiting: list[bytes | None] = []  # None for one that has been taken back.
        self._waiting_ids = array("q", [0]) * 64
        self._wanted = array("q", [0]) * 64
        self._waiting_bytes = 0

    def reserve(self, ids: int) -> None:
        self._index.reserve(ids)

    def add(self, id: int, record: bytes, wanted: int) -> None:
        """Store a record that is not stored now."""
        place = len(self._waiting)
        if place == len(self._wanted):
            self._waiting_ids, self._wanted = _doubled(self._waiting_ids), _doubled(self._wanted)
        if id >= self._index.length:
            self.reserve(id + 1)
        self._index.set(id, ~place)
        self._waiting_ids[place], self._wanted[place] = id, wanted
        self._waiting.append(record)
        self._waiting_bytes += WAITING_BYTES + len(record)
        if self._waiting_bytes > max(self.allowance, FEWEST_WAITING):
            self._write_waiting()

    def flush(self) -> None:
        self._write_waiting()
        self.tidy()

    def tidy(self) -> None:
        if self._total_bytes > 2 * self.live_bytes + SLACK_BYTES:
            self._merge()

    def prefetch(self, id: int) -> None:
        self._index.prefetch(id)

    def prefetch_block(self, id: int) -> None:
        number = self._index.peek(id)
        if number > 0:
            native.prefetch_item(self._recent, self._cells[WIDTH * number + RECENT])

    def expect(self, id: int) -> None:
        """Have the disk start on the record's block, unless it has lately been asked for."""
        number = self._index.get(id)
        row = WIDTH * number
        if number <= 0 or self._cells[row + RECENT]:
            return
        if self._requests - self._cells[row + ASKED] >= FORGOTTEN:
            self._requests += 1
            self._cells[row + ASKED] = self._requests
            if self._offset_of(number):
                self._database.expect(self._cells[row + OFFSET], self._cells[row + SIZE])

    def has(self, id: int) -> bool:
        return self._index.get(id) != 0

    def read(self, id: int) -> bytes | None:
        return self._record(id, self._index.get(id))

    def take(self, id: int) -> bytes | None:
        number = self._index.get(id)
        record = self._record(id, number)
        if record is not None and number < 0:
            self._index.set(id, 0)
            self._waiting[~number] = None
            self._waiting_bytes -= len(record)
        elif record is not None:
            self._strike(id, number, len(record))
        return record

    def restore(self, block: bytes, discarded: set[int]) -> None:
        """Add those of a checkpoint's records that no later checkpoint has replaced or removed."""
        ids = ids_in(block)
        self.reserve(max(ids) + 1)
        position = 0
        for id in ids:
            self._note_touch(id)
            if self._index.get(id) == 0 and id not in discarded:
                self.add(id, record_in(block, position), 0)
            position += 1  # noqa: SIM113

    def numbers(self, unsaved_only: bool = False) -> Iterator[int]:
        """Those of the blocks that hold all the records, or of those that no checkpoint has."""
        self._write_waiting()
        return self._scan(self._used, self._saves if unsaved_only else 0)

    def note_saved(self) -> None:
        self._saves += 1

    def export(self, number: int) -> bytes:
        """A block for a checkpoint, without the records that have left it."""
        if self._cells[WIDTH * number + LIVE] == self._cells[WIDTH * number + SIZE] - 2:
            return self._database.get(number)
        entries = self.live_entries(number)
        return make_block([id for id, _ in entries], [record for _, record in entries])

    def _scan(self, stop: int, saves: int) -> Iterator[int]:
        for start in range(0, stop, ROWS_PER_SCAN):
            rows = self._table[WIDTH * start : WIDTH * min(start + ROWS_PER_SCAN, stop)]
            is_wanted = (rows[LIVE::WIDTH] > 0) & (rows[SAVES::WIDTH] >= saves)
            yield from (start + np.flatnonzero(is_wanted)).tolist()

    def _record(self, id: int, number: int) -> bytes | None:
        if number <= 0:
            return self._waiting[~number] if number else None
        block = self._block(number)
        return record_in(block, native.find_word(block, 2, id) // 4)

    def _block(self, number: int) -> bytes:
        """Each batch that was unloaded is read front to back, so a few blocks serve most loads."""
        block = self._recent[self._cells[WIDTH * number + RECENT]]
        if block is None:
            block = self._fetch(number)
            if len(block) <= BLOCK_BYTES:
                place = self._newest = self._newest % (RECENT_BLOCKS - 1) + 1
                self._forget(self._recent_numbers[place])
                self._recent[place], self._recent_numbers[place] = block, number
                self._cells[WIDTH * number + RECENT] = place
        return block

    def _forget(self, number: int) -> None:
        place = self._cells[WIDTH * number + RECENT]
        self._recent[place], self._recent_numbers[place] = None, 0
        self._cells[WIDTH * number + RECENT] = 0

    def _fetch(self, number: int) -> bytes:
        """A block of a record or two is soon deleted, which maps it in any case."""
        size = self._cells[WIDTH * number + SIZE]
        is_large = max(size, 2 * self.live_bytes // (self.count + 1)) > BLOCK_BYTES
        if is_large or self._offset_of(number) == 0:
            return self._database.fetch(number, size)
        return self._database.read(self._offset_of(number), size)

    def _offset_of(self, number: int) -> int:
        if self._cells[WIDTH * number + OFFSET] == 0:
            self._cells[WIDTH * number + OFFSET] = self._database.locate(number)
        return self._cells[WIDTH * number + OFFSET]

    def live_entries(self, number: int) -> list[tuple[int, bytes]]:
        block = self._fetch(number)
        entries, ids = [], ids_in(block)
        for id in ids:
            self.prefetch(id)
        position = 0
        for id in ids:
            self._note_touch(id)
            if self._index.get(id) == number:
                entries.append((id, record_in(block, position)))
            position += 1  # noqa: SIM113 - enumerate would box the position
        return entries

    def _note_touch(self, id: int) -> None:
        """A block's ids may lie all over a mapped index, and each far one maps another piece."""
        if (
            id >> PIECE_BITS != self._piece
            and self._index.length > FEW_IDS
            and self._index.is_at_hand(id)
        ):
            self._piece, self._far_touches = id >> PIECE_BITS, self._far_touches + 1
            if self._far_touches % TOUCHES_PER_REPORT == 0:
                self._database.on_read(TOUCHES_PER_REPORT << PIECE_BITS + 2)

    def _strike(self, id: int, number: int, size: int) -> None:
        self._index.set(id, 0)
        self.count -= 1
        self.live_bytes -= ENTRY_BYTES + size
        row = WIDTH * number
        self._cells[row + LIVE] -= ENTRY_BYTES + size
        if self._cells[row + LIVE] == 0:
            self._database.delete(number)
            self._total_bytes -= self._cells[row + SIZE]
            self._cells[row + OFFSET], self._free = self._free, number
            self._forget(number)

    def _write_waiting(self) -> None:
        waiting, self._waiting, self._waiting_bytes = self._waiting, [], 0
        count = len(waiting)
        order = in_order_of_need(
            np.asarray(self._wanted)[:count], np.asarray(self._waiting_ids)[:count]
        )
        ids: list[int] = []
        records: list[bytes] = []
        filled = 2
        for rank in range(count):
            if rank + AHEAD < count:
                native.prefetch_item(waiting, order[rank + AHEAD])
                self.prefetch(self._waiting_ids[order[rank + AHEAD]])
            record = waiting[order[rank]]
            if record is not None:
                if ids and filled + ENTRY_BYTES + len(record) > BLOCK_BYTES:
                    self._write_block(ids, records, filled)
                    ids, records, filled = [], [], 2
                ids.append(self._waiting_ids[order[rank]])
                records.append(record)
                filled += ENTRY_BYTES + len(record)
        if ids:
            self._write_block(ids, records, filled)

    def _write_block(self, ids: list[int], records: list[bytes], size: int) -> None:
        number = self._unused_number()
        self._database.put(number, make_block(ids, records))
        for id in ids:
            self._note_touch(id)
            self._index.set(id, number)
        row = WIDTH * number
        self._cells[row + SIZE], self._cells[row + LIVE] = size, size - 2
        self._cells[row + OFFSET] = self._cells[row + ASKED] = 0
        self._cells[row + SAVES] = self._saves
        self._total_bytes += size
        self.live_bytes += size - 2
        self.count += len(ids)

    def _unused_number(self) -> int:
        number = self._free or self._used
        if self._free:
            self._free = self._cells[WIDTH * number + OFFSET]
            return number
        self._used += 1
        if WIDTH * self._used > len(self._cells):
            self._table = columns.resized(self._table, 2 * len(self._table))
            self._cells = self._table.data
        return number

    def _merge(self) -> None:
        """The records of one block stay together."""
        for number in self.numbers():
            if 3 * self._cells[WIDTH * number + LIVE] < 2 * self._cells[WIDTH * number + SIZE]:
                for id, record in self.live_entries(number):
                    self._strike(id, number, len(record))
                    self.add(id, record, number)
        self._write_waiting()


def make_block(ids: list[int], records: list[bytes]) -> bytes:
    count = len(ids)
    start = 2 + ENTRY_BYTES * count
    header = bytearray(start)
    _set_short(header, 0, count)
    for position in range(count):
        id = ids[position]
        _set_short(header, 2 + 4 * position, id & 0xFFFF)
        _set_short(header, 4 + 4 * position, id >> 16)
        _set_short(header, 2 + 4 * count + 2 * position, start)
        start += len(records[position])
    return bytes(header) + b"".join(records)


def ids_in(block: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{_short(block, 0)}I", block, 2)


def id_bytes_in(block: bytes) -> bytes:
    return block[2 : 2 + 4 * _short(block, 0)]


def record_in(block: bytes, position: int) -> bytes:
    count = _short(block, 0)
    at = 2 + 4 * count + 2 * position
    stop = len(block) if position + 1 == count else _short(block, at + 2)
    return native.part(block, _short(block, at), stop)


def _doubled(column: array[int]) -> array[int]:
    return array("q", bytes(column) + bytes(8 * len(column)))


def _set_short(header: bytearray, at: int, value: int) -> None:
    header[at], header[at + 1] = value & 0xFF, value >> 8


def _short(block: bytes, at: int) -> int:
    return block[at] | block[at + 1] << 8
