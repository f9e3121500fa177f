"""Tells the pager when each resident model will next be needed."""

from __future__ import annotations

from array import array
from typing import Any

from torpor.engine.contract.time import NEVER
from torpor.engine.schedule.agenda import Agenda
from torpor.engine.schedule.mail import Mail
from torpor.engine.schedule.timers import Timers
from torpor.engine.structure.population import Kind, Population
from torpor.store import native
from torpor.store.pager.record import Record
from torpor.store.pager.repository import DataRepository
from torpor.store.pager.victims import Schedule
from torpor.store.system import disk_reads

MESSAGES_PER_RESIDENT = 2
AHEAD = 16
WAKES_PER_LOOK = 32  # At the schedule, for what the disk should read next.
LOOKS_AHEAD = 4
NEAR_ROWS = 85  # The first four levels of a heap, which have the rows that come next.
LOOKS_PER_CHECK = 64  # Of whether the disk is being read at all.
LOAD_BYTES = 2000  # Any load takes as long as unpacking this much more would.
DOUBT = 3  # A guess must be this many times past the horizon for its model to go at once.
PATIENCE = 6  # Wakes in which a habit can grow by its own length, roughly.


class Habits:
    """How long the models of one kind sleep, by how far off their timers were.

    That tells much about messages not yet sent: one that waits for an answer has a timeout.
    """

    def __init__(self) -> None:
        self._sleeps = array("q", [0]) * 65  # By the logarithm of the time to the timer.

    def learn(self, last: int, timer: int, now: int) -> None:
        """Each step is a share of the estimate, so it settles at the median, whatever the tail."""
        at, sleep = _octave(last, timer), now - last
        usual = self._sleeps[at]
        step = usual // PATIENCE + 1
        if sleep > 0:
            self._sleeps[at] = max(usual - step, min(sleep, usual + step)) if usual else sleep

    def wanted(self, last: int, timer: int, now: int, gain: float) -> int:
        """After the usual sleep and as long again as it has been idle, or else at its timer.

        That guess is stretched by the `gain` of unloading this model, against a typical one's.
        """
        guess = gain * (self._sleeps[_octave(last, timer)] + float(now - last))
        if guess >= min(float(timer - now - 1), 4e18):
            return timer
        whole = int(guess)
        return now + whole + 1


class Forecast(Schedule):
    """A model is wanted at its timer, its next message, or when its kind's habits say.

    Of the messages, only those that are in no run are read. It costs nothing until it is asked.
    """

    def __init__(self, data: DataRepository, timers: Timers, mail: Mail) -> None:
        self.now = 0
        self.in_use = False
        self._resident, self._victims = data.resident, data.victims
        self._timers, self._mail = timers, mail
        self._data, self._blocks = data, data.blocks
        self._usual_gain = 1.0
        self._wakes = self._disk_reads = self._looked_at = 0
        self._is_cold = False

    def note_wake(self, record: Record) -> None:
        habits = _habits_of(record)
        if habits is not None:
            habits.learn(record.last, record.timer, self.now)
        self._wakes = (self._wakes + 1) % (WAKES_PER_LOOK * LOOKS_PER_CHECK)
        if self._wakes == 0:
            before, self._disk_reads = self._disk_reads, disk_reads()
            self._is_cold = self._disk_reads != before
        if self._is_cold and self._wakes % WAKES_PER_LOOK == 0:
            self._read_ahead()

    def note_sleep(self, record: Record) -> None:
        wanted = self._wanted(record)
        sure = wanted - self.now if wanted == record.timer else (wanted - self.now) // DOUBT
        if sure > self._victims.horizon:
            self._victims.offer(record, wanted)

    def forecast(self, wanted: Any) -> int:
        self.in_use = True
        resident, seats = self._resident, self._resident.seats
        self._usual_gain = gain_of(1 + self._data.resident_bytes / max(1, resident.count))
        for seat in range(len(seats)):
            native.prefetch_item(seats, seat + AHEAD)
            record = seats[seat]
            if record is not None:
                wanted[seat] = self._wanted(record)

        heap, lane = self._mail.agenda.fresh, self._mail.agenda.lane
        most = MESSAGES_PER_RESIDENT * resident.count
        for row in range(min(heap.end // 4, most)):
            _expect(wanted, resident.find(heap.cells[4 * row + 1] >> 32), heap.cells[4 * row])
        for row in range(min(lane.count, most)):
            at = lane.place(row)
            _expect(wanted, resident.find(lane.cells[at + 1] >> 32), lane.cells[at])
        return self.now

    def release(self, record: Record) -> None:
        self._timers.put_to_sleep(record)

    def _read_ahead(self) -> None:
        """The store is not all in the system's cache, so ask early for the models that are next."""
        span, self._looked_at = self.now - self._looked_at, self.now
        until = self.now + LOOKS_AHEAD * min(span, (NEVER - self.now) // LOOKS_AHEAD)
        self._expect_from(self._timers.agenda, 0, until)
        self._expect_from(self._mail.agenda, 32, until)

    def _expect_from(self, agenda: Agenda, shift: int, until: int) -> None:
        heap, lane = agenda.fresh, agenda.lane
        for row in range(min(lane.count, NEAR_ROWS)):
            at = lane.place(row)
            self._expect_row(lane.cells[at], lane.cells[at + 1], shift, until)
        for row in range(min(heap.end // heap.width, NEAR_ROWS)):
            at = row * heap.width
            self._expect_row(heap.cells[at], heap.cells[at + 1], shift, until)

    def _expect_row(self, time: int, key: int, shift: int, until: int) -> None:
        if time <= until and (shift > 0 or not self._timers.is_stale(key, time)):
            self._blocks.expect(key >> shift)

    def _wanted(self, record: Record) -> int:
        habits = _habits_of(record)
        if habits is None:
            return record.timer
        gain = gain_of(record.size) / self._usual_gain
        return habits.wanted(record.last, record.timer, self.now, gain)


def gain_of(size: float) -> float:
    """The bytes that unloading frees, for the time that a load takes."""
    return size / (size + LOAD_BYTES)


def _habits_of(record: Record) -> Habits | None:
    """None for a model that only its timer can wake."""
    population: Population = record.population
    if population is None or len(population.kind.inputs) == 0:
        return None
    kind: Kind = population.kind
    if kind.habits is None:
        kind.habits = Habits()
    habits: Habits = kind.habits
    return habits


def _octave(last: int, timer: int) -> int:
    return 64 if timer == NEVER else native.bit_length(timer - last)


def _expect(wanted: Any, target: Record | None, time: int) -> None:
    if target is not None:
        wanted[target.seat] = min(wanted[target.seat], time)
