"""Tells the pager when each resident model will next be needed."""

from __future__ import annotations

from torpor.engine.mail import Mail
from torpor.engine.population import Population
from torpor.store import native
from torpor.store.record import Record, ResidentTable

MESSAGES_PER_RESIDENT = 2
AHEAD = 16


def forecast(records: list[Record], resident: ResidentTable, mail: Mail, now: int) -> None:
    """Set `wanted` to the earliest of a model's alarm, its next message and a guess.

    The guess is for messages not yet sent: a model with inputs is expected to stay idle for as
    long again as it has been. Of the messages, only those that are in no run are read.
    """
    for position in range(len(records)):
        native.prefetch_item(records, position + AHEAD)
        record = records[position]
        record.wanted = min(record.alarm, record.timer)
        population: Population = record.population
        idle = now - record.last
        if population is not None and population.kind.inputs and idle < record.wanted - now - 1:
            record.wanted = now + idle + 1

    heap, lane, most = mail.agenda.fresh, mail.agenda.lane, MESSAGES_PER_RESIDENT * len(records)
    for row in range(min(heap.end // 4, most)):
        _expect(resident.find(heap.cells[4 * row + 1] >> 32), heap.cells[4 * row])
    for row in range(min(lane.count, most)):
        at = lane.place(row)
        _expect(resident.find(lane.cells[at + 1] >> 32), lane.cells[at])


def _expect(target: Record | None, time: int) -> None:
    if target is not None:
        target.wanted = min(target.wanted, time)
