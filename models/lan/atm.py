"""ATM: 53-byte cells on virtual circuits, through a row of switches with output buffers.

Packets are segmented and reassembled by AAL5 (ITU-T I.363.5). All links share one slot clock. Cells
are switched in the order of their slots, but only when a packet comes or may have been completed.
"""

from dataclasses import dataclass, field
from heapq import heappop, heappush
from typing import ClassVar, NamedTuple

from torpor.engine import NEVER, SECOND, Rate, Time
from torpor.models.lan.medium import NANOSECONDS_PER_METRE, Access, Medium, payload_rate, require
from torpor.models.lan.packets import LanFrame

CELL_BYTES, CELL_PAYLOAD, TRAILER_BYTES = 53, 48, 8
SPOILT = -1


class Cell(NamedTuple):
    slot: int  # In which it reaches the switch.
    turn: int  # Among the cells of that slot. It rotates, so that no station is always last.
    switch: int
    circuit: int  # The sender times the number of stations, plus the receiver.
    number: int  # Within its packet. It stands in for the trailer's length and CRC.
    ends: LanFrame | None  # The frame, if this cell has the end-of-packet bit.


@dataclass(slots=True, kw_only=True)
class Atm(Medium):
    max_payload: ClassVar[int] = 9180

    bandwidth: Rate = 155.52e6  # A line rate of SONET becomes that of its payload.
    length: float = 1000  # Metres, of each link.
    switches: int = 1  # The stations are shared out among them in order.
    cell_buffer: int = 1024  # Cells that may wait at each output.
    setup: Time = 0  # What the first packet on a circuit waits for signalling.

    cells: list[Cell] = field(default_factory=list, init=False)  # A heap of those on links.
    deadlines: list[int] = field(default_factory=list, init=False)  # A heap of slots to wake in.
    sending: dict[int, int] = field(default_factory=dict, init=False)  # Until a slot, by station.
    free_from: dict[int, int] = field(default_factory=dict, init=False)  # A slot, by output.
    circuits: dict[int, int] = field(default_factory=dict, init=False)  # The cell expected next.
    cells_sent: int = field(default=0, init=False)
    cells_lost: int = field(default=0, init=False)
    cells_queued: int = field(default=0, init=False)
    slots_waited: int = field(default=0, init=False)

    def __post_init__(self) -> None:
        require(self.bandwidth > 0, "its bandwidth must be more than zero")
        require(self.length >= 0, "its length cannot be negative")
        require(1 <= self.switches <= self.stations, "it has from 1 switch to one for each station")
        require(self.cell_buffer >= 0, "its cell_buffer cannot be negative")
        self.bandwidth = payload_rate(self.bandwidth)

    @property
    def slot_time(self) -> float:
        return max(1.0, 8 * CELL_BYTES * SECOND / self.bandwidth)

    @property
    def link_slots(self) -> int:
        """From the start of a cell on a link to its whole arrival."""
        return 1 + round(self.length * NANOSECONDS_PER_METRE / self.slot_time)

    def offer(self, access: Access, station: int) -> None:
        if station not in self.sending:
            self._segment(access, station)
            self.due = self._start_of(self.deadlines[0])

    def wake(self, access: Access) -> None:
        slot = self._slot_at(access.now)
        while self.cells and self.cells[0].slot <= slot:
            self._switch(access, heappop(self.cells))
        for station in [station for station, until in self.sending.items() if until <= slot]:
            del self.sending[station]
            if access.head(station) is not None:
                self._segment(access, station)
        while self.deadlines and self.deadlines[0] <= slot:
            heappop(self.deadlines)
        self.due = self._start_of(self.deadlines[0]) if self.deadlines else NEVER

    def counters(self) -> dict[str, float | None]:
        waited = self.slots_waited * self.slot_time
        wait = waited / self.cells_queued / SECOND if self.cells_queued else None
        return {"cells": self.cells_sent, "cells_lost": self.cells_lost, "mean_cell_wait_s": wait}

    def _start_of(self, slot: int) -> int:
        """Slots are counted exactly, though each starts on a whole nanosecond."""
        length, per = self.slot_time.as_integer_ratio()
        return -(-slot * length // per)

    def _slot_at(self, time: int) -> int:
        length, per = self.slot_time.as_integer_ratio()
        return time * per // length

    def _segment(self, access: Access, station: int) -> None:
        frame = access.take(station)
        circuit, count = station * self.stations + frame.receiver, _cells_of(frame)
        start = access.now + (0 if circuit in self.circuits else self.setup)
        self.circuits.setdefault(circuit, 0)
        first = self._slot_at(start - 1) + 1
        arrival, switch = first + self.link_slots, self._switch_of(station)
        for number in range(count):
            ends = frame if number == count - 1 else None
            self._launch(arrival + number, switch, circuit, number, ends)
        self.cells_sent += count
        self.sending[station] = first + count
        heappush(self.deadlines, first + count)

    def _launch(
        self, slot: int, switch: int, circuit: int, number: int, ends: LanFrame | None
    ) -> None:
        turn = (circuit // self.stations + slot) % self.stations
        heappush(self.cells, Cell(slot, turn, switch, circuit, number, ends))
        if ends is not None:
            heappush(self.deadlines, slot)

    def _switch(self, access: Access, cell: Cell) -> None:
        """An output sends a cell in each slot, so its queue is known by when it will be free."""
        receiver = cell.circuit % self.stations
        last = self._switch_of(receiver)
        step = (last > cell.switch) - (last < cell.switch)
        output = self.stations + 2 * cell.switch + (step > 0) if step else receiver
        leaves = max(cell.slot, self.free_from.get(output, 0))
        if leaves - cell.slot > self.cell_buffer:
            self.cells_lost += 1
            if cell.ends is not None:
                access.drop(cell.ends, "cell_loss")
            return
        self.free_from[output] = leaves + 1
        self.cells_queued += 1
        self.slots_waited += leaves - cell.slot
        if step:
            self._launch(leaves + self.link_slots, cell.switch + step, *cell[3:])
        else:
            self._reassemble(access, cell, leaves + self.link_slots)

    def _reassemble(self, access: Access, cell: Cell, slot: int) -> None:
        """If an end-of-packet cell was lost, what came before it spoils the next packet as well."""
        intact = self.circuits[cell.circuit] == cell.number
        expected = cell.number + 1 if intact else SPOILT
        self.circuits[cell.circuit] = expected if cell.ends is None else 0
        if cell.ends is not None and intact:
            access.deliver(cell.ends, self._start_of(slot))
        elif cell.ends is not None:
            access.drop(cell.ends, "cell_loss")

    def _switch_of(self, station: int) -> int:
        return station * self.switches // self.stations


def _cells_of(frame: LanFrame) -> int:
    return -(-(frame.size + TRAILER_BYTES) // CELL_PAYLOAD)
