"""Tells the pager when each resident model will next be needed."""

from __future__ import annotations

from typing import Any

from torpor.engine.schedule.mail import Mail
from torpor.engine.structure.population import Population
from torpor.store import native
from torpor.store.pager.record import Record
from torpor.store.pager.residents import ResidentTable

MESSAGES_PER_RESIDENT = 2
AHEAD = 16


def forecast(wanted: Any, resident: ResidentTable, mail: Mail, now: int) -> None:
    """Set each seat's `wanted` to the earliest of its model's alarm, next message and a guess.

    The guess is for messages not yet sent: a model with inputs is expected to stay idle for as
    long again as it has been. Of the messages, only those that are in no run are read.
    """
    seats = resident.seats
    for seat in range(len(seats)):
        native.prefetch_item(seats, seat + AHEAD)
        record = seats[seat]
        if record is not None:
            time = min(record.alarm, record.timer)
            population: Population = record.population
            idle = now - record.last
            listens = population is not None and len(population.kind.inputs) > 0
            wanted[seat] = now + idle + 1 if listens and idle < time - now - 1 else time

    heap, lane, most = mail.agenda.fresh, mail.agenda.lane, MESSAGES_PER_RESIDENT * resident.count
    for row in range(min(heap.end // 4, most)):
        _expect(wanted, resident.find(heap.cells[4 * row + 1] >> 32), heap.cells[4 * row])
    for row in range(min(lane.count, most)):
        at = lane.place(row)
        _expect(wanted, resident.find(lane.cells[at + 1] >> 32), lane.cells[at])


def _expect(wanted: Any, target: Record | None, time: int) -> None:
    if target is not None:
        wanted[target.seat] = min(wanted[target.seat], time)
