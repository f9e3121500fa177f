"""Chooses the resident model that is unloaded next, in constant time."""

from __future__ import annotations

from array import array

from torpor.store.pager.record import Record
from torpor.store.pager.residents import ResidentTable

POOL = 8
STRIDE = 0x9E3779B1  # Through the residents, in no order that their ids have.
VACANT = -1e300  # The rank of a place in the pool that has no record.


class Schedule:
    """What the pager asks of whoever knows the future."""

    def rank(self, record: Record, has_just_run: bool) -> float:
        """The higher, the more is gained by unloading it."""
        raise NotImplementedError

    def release(self, record: Record) -> None:
        """The record is about to be unloaded."""


class Victims:
    """A small pool has the best candidates that have been seen, and gives up the very best.

    It sees each model that has just run, and for each victim one more from all the residents.
    The policies "lru" and "fifo" see only the latter, and more of them.
    """

    def __init__(self, resident: ResidentTable, policy: str) -> None:
        self.schedule: Schedule | None = None
        self.in_use = False
        self._resident = resident
        self._by_schedule, self._by_use = policy == "schedule", policy == "lru"
        self._pool: list[Record | None] = [None] * POOL
        self._ranks = array("d", [VACANT]) * POOL
        self._ticks = 0

    def note_wake(self, record: Record, is_new: bool) -> None:
        """It `is_new` if it has just become resident."""
        self.forget(record)
        if self._by_use or (is_new and not self._by_schedule):
            self._ticks = record.history = self._ticks + 1

    def note_sleep(self, record: Record) -> None:
        if self.in_use and self._by_schedule and record.candidate < 0:
            self._consider(record, True)

    def forget(self, record: Record) -> None:
        if record.candidate >= 0:
            self._pool[record.candidate], self._ranks[record.candidate] = None, VACANT
            record.candidate = -1

    def next(self, keep: Record | None) -> Record:
        """There must be another resident than `keep`."""
        self.in_use, victim = True, None
        while victim is None:
            for _ in range(1 if self._by_schedule else POOL):
                record = self._resident.sample(STRIDE)
                if record is not keep and record.candidate < 0:
                    self._consider(record, False)
            best = 0
            for place in range(1, POOL):
                if self._ranks[place] > self._ranks[best]:
                    best = place
            victim = self._pool[best]
        return victim

    def _consider(self, record: Record, has_just_run: bool) -> None:
        rank = -float(record.history)
        if self._by_schedule and self.schedule is not None:
            rank = self.schedule.rank(record, has_just_run)
        worst = 0
        for place in range(1, POOL):
            if self._ranks[place] < self._ranks[worst]:
                worst = place
        if rank > self._ranks[worst]:
            if (displaced := self._pool[worst]) is not None:
                displaced.candidate = -1
            self._pool[worst], self._ranks[worst], record.candidate = record, rank, worst
