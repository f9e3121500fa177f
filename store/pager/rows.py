"""A record as bytes: one msgpack array of its numbers, and then its state.

The numbers are written here and not by the library, which would need an object for each. They are
[size, draws, last, timer, loads], and then the two alarms unless the timer tells them.
"""

from __future__ import annotations

from torpor.store import native
from torpor.store.pager.record import NEVER, Record

# msgpack's first bytes.
ARRAY, NIL, UINT16, UINT32, UINT64 = 0x90, 0xC0, 0xCD, 0xCE, 0xCF
FEWEST_NUMBERS, MOST_NUMBERS = 5, 7


class Rows:
    def __init__(self) -> None:
        self._buffer = bytearray(1 + 9 * MOST_NUMBERS)
        self._at = 0

    def write(self, record: Record, state: bytes) -> bytes:
        simple = record.alarm == record.timer and record.later_alarm == NEVER
        self._buffer[0] = ARRAY + 1 + (FEWEST_NUMBERS if simple else MOST_NUMBERS)
        self._at = 1
        self._put(record.size + record.discount)
        self._put(record.draws)
        self._put(record.last)
        self._put(record.timer)
        self._put(record.loads)
        if not simple:
            self._put(record.alarm)
            self._put(record.later_alarm)
        return native.joined(self._buffer, self._at, state)

    def read(self, data: bytes, record: Record) -> int:
        """Set the record's numbers, and return where its state starts."""
        self._at = 1
        record.size = self._get(data)
        record.draws = self._get(data)
        record.last = self._get(data)
        record.timer = record.alarm = self._get(data)
        record.loads = self._get(data)
        if data[0] == ARRAY + 1 + MOST_NUMBERS:
            record.alarm = self._get(data)
            record.later_alarm = self._get(data)
        return self._at

    def _put(self, number: int) -> None:
        """NEVER is nil."""
        if number < 0x80 or number == NEVER:
            width, first = 0, NIL if number == NEVER else number
        elif number >> 16 == 0:
            width, first = 2, UINT16
        elif number >> 32 == 0:
            width, first = 4, UINT32
        else:
            width, first = 8, UINT64
        self._buffer[self._at] = first
        for position in range(width):
            self._buffer[self._at + width - position] = number >> 8 * position & 0xFF
        self._at += 1 + width

    def _get(self, data: bytes) -> int:
        if self._at >= len(data):
            raise ValueError("a record is cut short")
        first = data[self._at]
        self._at += 1
        if first < 0x80 or first == NIL:
            return NEVER if first == NIL else first
        width = 2 if first == UINT16 else 4 if first == UINT32 else 8
        if self._at + width > len(data):
            raise ValueError("a record is cut short")
        number = 0
        for position in range(width):
            number = number << 8 | data[self._at + position]
        self._at += width
        return number
