"""Chooses the resident models that are to be unloaded next."""

from __future__ import annotations

from typing import Any

import numpy as np

from torpor.store import native
from torpor.store.pager.record import Record
from torpor.store.pager.residents import ResidentTable

LAST = 2**62
AHEAD = 8  # How many records ahead each step of a prefetch is.


class Schedule:
    """What the pager asks of whoever knows the future."""

    def forecast(self, wanted: Any) -> int:
        """Set, by seat, when each resident model will be needed, and return the time now."""
        raise NotImplementedError

    def release(self, record: Record) -> None:
        """The record is about to be unloaded."""


class Victims:
    """Ranks the residents now and then, and hands out the eighth that is wanted last.

    One that wakes in the meantime is spared. One that falls asleep for longer than the `horizon`
    would be among them, and goes first: it is still in the processor's cache.
    """

    def __init__(self, resident: ResidentTable, policy: str) -> None:
        self.schedule: Schedule | None = None
        self.horizon = LAST
        self._resident = resident
        self._by_schedule = policy == "schedule"
        self._chosen: list[Record] = []  # The first to go is last.
        self._bytes_left = 0  # Until the ranking is out of date.

    def offer(self, record: Record, wanted: int) -> None:
        if len(self._chosen) < 2 * self._resident.count:
            record.wanted, record.chosen = wanted, True
            self._chosen.append(record)

    def next(self) -> Record | None:
        chosen = self._chosen
        while chosen and self._bytes_left > 0:
            native.prefetch_item(chosen, len(chosen) - 2 * AHEAD)
            if len(chosen) > AHEAD:
                record = chosen[len(chosen) - AHEAD]
                native.prefetch(record.address)
                self._resident.prefetch_place(record.id)
            record = chosen.pop()
            if record.chosen:
                self._bytes_left -= record.size
                return record
        return None

    def choose(self, needed: int, limit: int, keep: Record | None) -> bool:
        """An eighth of the limit, and at least `needed` bytes. Says whether there are any."""
        seats, ids = self._resident.seats, np.asarray(self._resident.ids)
        column = np.arange(-LAST, len(seats) - LAST)  # Vacant seats keep these.
        now, wanted = self._fill(column), column
        ranking = in_order_of_need(column, ids[: len(seats)])
        rank, left = len(seats), max(needed, limit // 8)
        self._chosen, self._bytes_left = [], max(1, needed, limit)
        while rank > 0 and left > 0:
            rank -= 1
            if rank >= AHEAD:
                native.prefetch_item(seats, ranking[rank - AHEAD])
            record = seats[ranking[rank]]
            if record is not None and record is not keep:
                left -= record.size
                self.offer(record, wanted[ranking[rank]])
                if now >= 0:
                    self.horizon = min(LAST - 1, record.wanted - now)
        self._chosen.reverse()
        return len(self._chosen) > 0

    def _fill(self, wanted: Any) -> int:
        """Returns the time, or -1 under a policy that has no use for it."""
        if self.schedule is not None and self._by_schedule:
            return self.schedule.forecast(wanted)
        for record in self._resident.seats:
            if record is not None:
                wanted[record.seat] = record.wanted
        return -1


def in_order_of_need(wanted: Any, ids: Any) -> Any:
    """A sorting permutation. Of models that are wanted at one time, lower ids run first."""
    order = np.argsort(wanted)
    ordered, tied = wanted[order], np.zeros(len(ids), bool)
    tied[1:] = ordered[1:] == ordered[:-1]
    del ordered  # Each of these columns counts in the budget's RANKING_BYTES.
    if 8 * np.count_nonzero(tied) > len(ids):
        del order
        return np.lexsort((ids, wanted))
    tied[:-1] |= tied[1:]
    among = order[tied]
    order[tied] = among[np.lexsort((ids[among], wanted[among]))]
    return order
