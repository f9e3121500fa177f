"""A record as bytes: one msgpack array of its numbers, and then its state.

The numbers are [size, draws, last, timer, loads], and then the two alarms unless the timer tells
them. NEVER is nil. A model with a diary has both alarms, and then [serial, down, busy_until,
entries], and then its unsent messages if it has any.
"""

from __future__ import annotations

from torpor.store.codec.tokens import Input, Output
from torpor.store.pager.diary import Diary
from torpor.store.pager.record import NEVER, Record
from torpor.store.pager.unsent import Unsent

PLAIN, WITH_ALARMS, WITH_DIARY, WITH_UNSENT = 6, 8, 12, 13  # The lengths of the array.


class Rows:
    def __init__(self) -> None:
        self._out = Output()
        self._in = Input(b"", 0)

    def write(self, record: Record, state: bytes) -> bytes:
        simple = record.alarm == record.timer and record.later_alarm == NEVER
        diary: Diary | None = record.diary
        if diary is None:
            length = PLAIN if simple else WITH_ALARMS
        else:
            length = WITH_DIARY if diary.unsent is None else WITH_UNSENT
        self._out.array(length)
        self._out.integer(max(0, record.size + record.discount))
        self._out.integer(record.draws)
        self._out.integer(record.last)
        self._put_time(record.timer)
        self._out.integer(record.loads)
        if length != PLAIN:
            self._put_time(record.alarm)
            self._put_time(record.later_alarm)
        if diary is not None:
            self._put_diary(diary)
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
        record.diary = self._get_diary(length) if length >= WITH_DIARY else None
        self._in.data = b""
        return self._in.at

    def _put_diary(self, diary: Diary) -> None:
        self._out.integer(diary.serial)
        self._out.integer(1 if diary.down else 0)
        self._out.integer(diary.busy_until)
        self._out.scalar(diary.pack())
        if diary.unsent is not None:
            self._out.scalar(diary.unsent.pack())

    def _get_diary(self, length: int) -> Diary:
        serial, down, busy_until = self._in.natural(), self._in.natural(), self._in.natural()
        diary = Diary.__new__(Diary)  # Compiled, this spares a call through Python.
        diary.reset(self._in.scalar(self._in.byte()))
        diary.serial, diary.down, diary.busy_until = serial, down != 0, busy_until
        if length == WITH_UNSENT:
            diary.unsent = Unsent(self._in.scalar(self._in.byte()))
        return diary

    def _put_time(self, time: int) -> None:
        if time == NEVER:
            self._out.nil()
        else:
            self._out.integer(time)

    def _get_time(self) -> int:
        return NEVER if self._in.is_nil() else self._in.natural()
