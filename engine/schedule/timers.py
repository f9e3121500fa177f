"""The schedule of internal transitions."""

from __future__ import annotations

from torpor.engine.contract.time import NEVER
from torpor.engine.schedule.agenda import Agenda
from torpor.store.pager.record import Record
from torpor.store.pager.spill import Spill


class Timers:
    """Alarms, as (time, model id). No alarm is ever cancelled.

    A model with a timer always has an alarm at or before it. One that rings early just sets
    another. So a timeout that is pushed back at every packet costs no work, and since a record
    remembers two alarms, neither does coming back to a long timer after each short one.

    A model that is unloaded is first given an alarm at its timer. So its packed record tells
    that any other is stale, and it need not be loaded for that.
    """

    def __init__(self, spill: Spill) -> None:
        self.agenda = Agenda(spill, False)

    def next_time(self) -> int:
        return self.agenda.time

    def next_model(self) -> int:
        return self.agenda.key

    def arm(self, record: Record) -> None:
        """Make sure that the record's timer is not missed."""
        if record.timer < record.alarm:
            self.agenda.push(record.timer, record.id, 0, None, 0)
            record.later_alarm = record.alarm
            record.alarm = record.timer

    def put_to_sleep(self, record: Record) -> None:
        if record.alarm < record.timer:
            if record.later_alarm != record.timer and record.timer != NEVER:
                self.agenda.push(record.timer, record.id, 0, None, 0)
            record.alarm, record.later_alarm = record.timer, NEVER

    def ring(self, record: Record | None) -> bool:
        """Take the next alarm, which is this record's. True if its timer is really due."""
        time = self.next_time()
        self.agenda.pop()
        if record is None or record.alarm != time:  # A removed model, or a forgotten alarm.
            return False
        record.alarm = record.later_alarm
        record.later_alarm = NEVER
        if record.timer == time:
            return True
        self.arm(record)
        return False
