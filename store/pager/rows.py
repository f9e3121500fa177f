"""A record as bytes: one msgpack array of its numbers, and then its state.

The numbers are [size, draws, last, timer, loads], and then the two alarms unless the timer tells
them. NEVER is nil.
"""

from __future__ import annotations

from torpor.store.codec.tokens import Input, Output
from torpor.store.pager.record import NEVER, Record

FEWEST_NUMBERS, MOST_NUMBERS = 5, 7


class Rows:
    def __init__(self) -> None:
        self._out = Output()
        self._in = Input(b"", 0)

    def write(self, record: Record, state: bytes) -> bytes:
        simple = record.alarm == record.timer and record.later_alarm == NEVER
        self._out.array(1 + (FEWEST_NUMBERS if simple else MOST_NUMBERS))
        self._out.integer(max(0, record.size + record.discount))
        self._out.integer(record.draws)
        self._out.integer(record.last)
        self._put_time(record.timer)
        self._out.integer(record.loads)
        if not simple:
            self._put_time(record.alarm)
            self._put_time(record.later_alarm)
        self._out.raw(state, 0, len(state))
        return self._out.take(0)

    def read(self, data: bytes, record: Record) -> int:
        """Set the record's numbers, and return where its state starts."""
        self._in.data, self._in.at = data, 0
        count = self._in.count(self._in.byte())
        record.size = self._in.natural()
        record.draws = self._in.natural()
        record.last = self._in.natural()
        record.timer = record.alarm = self._get_time()
        record.loads = self._in.natural()
        record.later_alarm = NEVER
        if count == 1 + MOST_NUMBERS:
            record.alarm = self._get_time()
            record.later_alarm = self._get_time()
        self._in.data = b""
        return self._in.at

    def _put_time(self, time: int) -> None:
        if time == NEVER:
            self._out.nil()
        else:
            self._out.integer(time)

    def _get_time(self) -> int:
        return NEVER if self._in.is_nil() else self._in.natural()
