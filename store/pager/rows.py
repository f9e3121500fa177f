"""A record as bytes: one msgpack array of its numbers, and then its state.

The numbers are [size, draws, last, timer, loads], and then the two alarms unless the timer tells
them. NEVER is nil. A model with an attachment has both alarms, and then the scalars of that.
"""

from __future__ import annotations

from torpor.store.codec.tokens import Input, Output
from torpor.store.pager import attachment as attachments
from torpor.store.pager.overflow import Overflow
from torpor.store.pager.record import NEVER, Record

PLAIN, WITH_ALARMS = 6, 8  # The lengths of the array.


class Rows:
    def __init__(self, overflow: Overflow) -> None:
        self._overflow = overflow
        self._out = Output()
        self._in = Input(b"", 0)

    def write(self, record: Record, state: bytes, is_whole: bool) -> bytes:
        """One that `is_whole` does not refer to the overflow."""
        simple = record.alarm == record.timer and record.later_alarm == NEVER
        attachment = record.attachment
        if attachment is None:
            length = PLAIN if simple else WITH_ALARMS
        else:
            length = WITH_ALARMS + attachment.count()
        self._out.array(length)
        self._out.integer(max(0, record.size + record.discount))
        self._out.integer(record.draws)
        self._out.integer(record.last)
        self._put_time(record.timer)
        self._out.integer(record.loads)
        if length != PLAIN:
            self._put_time(record.alarm)
            self._put_time(record.later_alarm)
        if attachment is not None:
            attachment.write(self._out, is_whole)
        self._out.raw(state, 0, len(state))
        return self._out.take(0)

    def read(self, data: bytes, record: Record) -> int:
        """Set the record's numbers, and return where its state starts."""
        self._in.data, self._in.at = data, 0
        length = self._in.count(self._in.byte())
        record.size = self._in.natural()
        record.draws = self._in.natural()
        record.last = self._in.natural()
        record.timer = record.alarm = self._get_time()
        record.loads = self._in.natural()
        record.later_alarm = NEVER
        if length != PLAIN:
            record.alarm = self._get_time()
            record.later_alarm = self._get_time()
        record.attachment = attachments.blank() if length > WITH_ALARMS else None
        if record.attachment is not None:
            record.attachment.read(self._in, length - WITH_ALARMS, self._overflow)
        self._in.data = b""
        return self._in.at

    def alarm_in(self, data: bytes) -> int:
        self._in.data, self._in.at = data, 0
        length = self._in.count(self._in.byte())
        for _ in range(3):
            self._in.natural()
        alarm = self._get_time()
        if length != PLAIN:
            self._in.natural()
            alarm = self._get_time()
        self._in.data = b""
        return alarm

    def _put_time(self, time: int) -> None:
        if time == NEVER:
            self._out.nil()
        else:
            self._out.integer(time)

    def _get_time(self) -> int:
        return NEVER if self._in.is_nil() else self._in.natural()
