"""The records of the models that are not resident, in blocks of a page each.

Models that are unloaded together are written in the order in which they will be wanted, so a block
is written once, read by many loads in a short while, and then dropped. A record leaves its block
when it is loaded. Blocks that linger half empty are merged.

A block is a count (2 bytes), the ids (4 each), where each record starts (2 each), and the records.
All are little-endian. A record larger than a page has a block to itself.
"""

from __future__ import annotations

import struct
from array import array
from collections import deque
from collections.abc import Iterator

import numpy as np

from torpor.store import native
from torpor.store.disk import columns
from torpor.store.disk.database import Database

BLOCK_BYTES = 4080  # What LMDB fits in a page.
ENTRY_BYTES = 6
RECENT_BLOCKS = 512
SLACK_BYTES = 2**20  # Waste that is not worth a merge.


class Blocks:
    def __init__(self, database: Database) -> None:
        self.live_bytes = self._total_bytes = 0
        self.unsaved: dict[int, None] = {}  # Blocks that no checkpoint has, oldest first.
        self._database = database
        self._column = np.zeros(1, np.int32)
        self._index = self._column.data  # The block of each id, or 0.
        self._index_address = 0
        self._sizes = array("q", [0])  # By block: its bytes,
        self._live = array("q", [0])  # and those of the records that are still in it.
        self._recent: list[bytes | None] = [None]  # By block: itself, if it was read lately.
        self._recent_numbers: deque[int] = deque()
        self._count = 1  # Of the numbers ever used.
        self._free: list[int] = []
        self._ids: list[int] = []  # Of the block being filled,
        self._records: list[bytes] = []
        self._filled = 2

    def reserve(self, ids: int) -> None:
        if ids > len(self._index):
            self._column = columns.resized(self._column, max(ids, len(self._index) * 3 // 2))
            self._index, self._index_address = self._column.data, self._column.ctypes.data

    def add(self, id: int, record: bytes) -> None:
        """Store a record that is not stored now. It can be read after `flush`."""
        if self._filled + ENTRY_BYTES + len(record) > BLOCK_BYTES:
            self._close_block()
        self._ids.append(id)
        self._records.append(record)
        self._filled += ENTRY_BYTES + len(record)

    def flush(self) -> None:
        self._close_block()
        if self._total_bytes > 2 * self.live_bytes + SLACK_BYTES:
            self._merge()

    def prefetch(self, id: int) -> None:
        if 0 <= id < len(self._index):
            native.prefetch(self._index_address + 4 * id)

    def prefetch_block(self, id: int) -> None:
        if 0 <= id < len(self._index):
            native.prefetch_item(self._recent, self._index[id])

    def read(self, id: int) -> bytes | None:
        if id >= len(self._index) or self._index[id] == 0:
            return None
        block = self._block(self._index[id])
        return record_in(block, native.find_word(block, 2, id) // 4)

    def take(self, id: int) -> bytes | None:
        record = self.read(id)
        if record is not None:
            self._strike(id, len(record))
        return record

    def restore(self, block: bytes, discarded: set[int]) -> None:
        """Add those of a checkpoint's records that no later checkpoint has replaced or removed."""
        ids = ids_in(block)
        self.reserve(max(ids) + 1)
        position = 0
        for id in ids:
            if self._index[id] == 0 and id not in discarded:
                self.add(id, record_in(block, position))
            position += 1  # noqa: SIM113

    def entries(self) -> Iterator[tuple[int, bytes]]:
        """Every stored record with its id, in the order that is fastest."""
        for number in self.numbers():
            yield from self._live_entries(number)

    def numbers(self) -> list[int]:
        return [number for number in range(self._count) if self._live[number]]

    def export(self, number: int) -> bytes:
        """A block for a checkpoint, without the records that have left it."""
        if self._live[number] == self._sizes[number] - 2:
            return self._database.get(number)
        entries = self._live_entries(number)
        return make_block([id for id, _ in entries], [record for _, record in entries])

    def _block(self, number: int) -> bytes:
        """Each batch that was unloaded is read front to back, so a few blocks serve most loads."""
        block = self._recent[number]
        if block is None:
            block = self._database.get(number)
            if len(block) <= BLOCK_BYTES:
                if len(self._recent_numbers) == RECENT_BLOCKS:
                    self._recent[self._recent_numbers.popleft()] = None
                self._recent_numbers.append(number)
                self._recent[number] = block
        return block

    def _live_entries(self, number: int) -> list[tuple[int, bytes]]:
        block = self._database.get(number)
        entries = []
        position = 0
        for id in ids_in(block):
            if self._index[id] == number:
                entries.append((id, record_in(block, position)))
            position += 1  # noqa: SIM113 - enumerate would box the position
        return entries

    def _strike(self, id: int, size: int) -> None:
        number = self._index[id]
        self._index[id] = 0
        self.live_bytes -= ENTRY_BYTES + size
        live = self._live[number] - ENTRY_BYTES - size
        self._live[number] = live
        if live == 0:
            self._database.delete(number)
            self._total_bytes -= self._sizes[number]
            self._free.append(number)
            self.unsaved.pop(number, None)
            self._recent[number] = None

    def _close_block(self) -> None:
        if not self._ids:
            return
        if not self._free:
            self._free.append(self._count)
            self._count += 1
            self._recent.append(None)
            if self._count > len(self._live):
                self._live, self._sizes = _doubled(self._live), _doubled(self._sizes)
        number = self._free.pop()
        self._database.put(number, make_block(self._ids, self._records))
        self.reserve(max(self._ids) + 1)
        for id in self._ids:
            self._index[id] = number
        self._sizes[number], self._live[number] = self._filled, self._filled - 2
        self._total_bytes += self._filled
        self.live_bytes += self._filled - 2
        self.unsaved[number] = None
        self._ids, self._records, self._filled = [], [], 2

    def _merge(self) -> None:
        for number in self.numbers():
            if 3 * self._live[number] < 2 * self._sizes[number]:
                for id, record in self._live_entries(number):
                    self._strike(id, len(record))
                    self.add(id, record)
        self._close_block()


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
