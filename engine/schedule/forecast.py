"""Tells the pager when each resident model will next be needed."""

from __future__ import annotations

from array import array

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

WAKES_PER_LOOK = 32  # At the schedule, for what the disk should read next.
LOOKS_AHEAD = 4
NEAR_ROWS = 85  # The first four levels of a heap, which have the rows that come next.
LOOKS_PER_CHECK = 64  # Of whether the disk is being read at all.
LOAD_BYTES = 2000  # Any load takes as long as unpacking this much more would.
DOUBT = 4  # A model that has been idle for so many of its usual sleeps has likely gone quiet.
LUCK = 8  # One whose last sleep was so many times shorter than usual is likely a hub.
PATIENCE = 6  # Wakes in which a habit can grow by its own length, roughly.
RECENT_WAKES = 256
BURSTY = 0.14  # Such a share. Of wakes at random, it is 0.09.

# Between two checks. With fewer, asking ahead would cost more than the waits that it spares.
COLD_SECTORS = WAKES_PER_LOOK * LOOKS_PER_CHECK // 4


class Habits:
    """How long the models of one kind sleep, by how far off their timers were.

    That tells much about messages not yet sent: one that waits for an answer has a timeout.
    """

    def __init__(self) -> None:
        self._sleeps = array("q", [0]) * 65  # By the logarithm of the time to the timer.
        self._odd_share = 0.0  # Of the recent sleeps, those far from the usual.

    def learn(self, record: Record, now: int) -> None:
        """Each step is a share of the estimate, so it settles at the median, whatever the tail."""
        at, sleep = _octave(record.last, record.timer), now - record.last
        usual = self._sleeps[at]
        step = usual // PATIENCE + 1
        if sleep > 0:
            self._sleeps[at] = max(usual - step, min(sleep, usual + step)) if usual else sleep
            is_odd = not usual // LUCK <= sleep <= LUCK * float(usual)
            self._odd_share += (is_odd - self._odd_share) / RECENT_WAKES
            record.history = sleep

    def guess(self, record: Record, now: int, has_just_run: bool) -> float:
        """How long it will be until a message comes.

        Of two models that are alike, the one that has just run is to go: it is still in the
        processor's cache, and where wakes are at random it is no likelier to be next. Where they
        come in bursts and a load is dear, the one that has been idle for longer is to go.
        """
        usual = float(self._sleeps[_octave(record.last, record.timer)])
        if record.history > 0:
            usual = min(usual, LUCK * float(record.history))
        if self._odd_share > BURSTY and record.size > LOAD_BYTES:
            return usual + float(now - record.last)
        return usual if has_just_run else max(usual / 2, float(now - record.last) / DOUBT)


class Forecast(Schedule):
    """A model is wanted at its timer or, if it has inputs, as soon as its kind's habits say."""

    def __init__(self, data: DataRepository, timers: Timers, mail: Mail) -> None:
        self.now = 0
        self._timers, self._mail = timers, mail
        self._blocks, self._has_habits = data.blocks, data.policy == "schedule"
        self._wakes = self._disk_reads = self._looked_at = 0
        self._is_cold = False

    def note_wake(self, record: Record) -> None:
        habits = _habits_of(record)
        if habits is not None and self._has_habits:
            habits.learn(record, self.now)
        self._wakes = (self._wakes + 1) % (WAKES_PER_LOOK * LOOKS_PER_CHECK)
        if self._wakes == 0:
            before, self._disk_reads = self._disk_reads, disk_reads()
            self._is_cold = self._disk_reads - before > COLD_SECTORS
        if self._is_cold and self._wakes % WAKES_PER_LOOK == 0:
            self._read_ahead()

    def rank(self, record: Record, has_just_run: bool) -> float:
        return rank_of(record, _habits_of(record), self.now, has_just_run)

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
        if time <= until:
            self._blocks.expect(key >> shift)


def rank_of(record: Record, habits: Habits | None, now: int, has_just_run: bool) -> float:
    """How long it will sleep, times the bytes that unloading frees for the time of a load."""
    sleep = float(record.timer - now)
    if habits is not None:
        sleep = min(sleep, habits.guess(record, now, has_just_run))
    return (sleep + has_just_run) * record.size / (record.size + LOAD_BYTES)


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
