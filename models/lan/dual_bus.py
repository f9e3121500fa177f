"""The distributed queue of IEEE 802.6, slot by slot, at one priority.

Each station has a transmitter on each bus. They are numbered downstream along bus A and then
downstream along bus B, so a station's two have numbers that add up to one less than their count.
"""

from __future__ import annotations

from typing import Any

BUSY = 1
REQUEST = 2

# A transmitter's registers.
SEGMENTS = 0  # That are left of its frame.
COUNTDOWN = 1  # Empty slots to let pass before its next segment.
REQUESTS = 2  # From downstream, which that segment need not wait for.
UNSENT = 3  # Its own requests that wait for a free bit on the other bus.
BALANCE = 4  # Segments sent since it last let a slot go.
REGISTERS = 5


def load(registers: Any, transmitter: int, segments: int) -> None:
    """Give an idle transmitter a frame."""
    registers[REGISTERS * transmitter + SEGMENTS] = segments
    _queue_segment(registers, REGISTERS * transmitter)


def segments_left(registers: Any, transmitter: int) -> int:
    left: int = registers[REGISTERS * transmitter + SEGMENTS]
    return left


def advance(registers: Any, slots: Any, places: Any, tick: int, stop: int, modulus: int) -> None:
    """Run the ticks up to `stop`. `places` has each station's distance from the head, in slots."""
    length = len(slots) // 2
    quiet = 0
    while tick < stop and quiet <= length:  # Once all is quiet, further ticks change nothing.
        quiet = 0 if _tick(registers, slots, places, tick, modulus) else quiet + 1
        tick += 1


def _tick(registers: Any, slots: Any, places: Any, tick: int, modulus: int) -> bool:
    """A slot passes each transmitter. Returns whether any had something to count or to send."""
    stations, length = len(places), len(slots) // 2
    active = False
    for bus in range(2):
        slots[bus * length + tick % length] = 0
        for station in range(stations):
            slot = bus * length + (tick + length - places[station]) % length
            own = REGISTERS * (bus * stations + station)
            other = REGISTERS * (2 * stations - 1) - own
            if slots[slot] & REQUEST:
                registers[other + REQUESTS] += 1
            elif registers[other + UNSENT]:
                registers[other + UNSENT] -= 1
                slots[slot] |= REQUEST
                active = True
            if registers[own + SEGMENTS] or registers[own + REQUESTS]:
                active = True
                if not slots[slot] & BUSY and _takes_empty_slot(registers, own, modulus):
                    slots[slot] |= BUSY
    return active


def _takes_empty_slot(registers: Any, own: int, modulus: int) -> bool:
    if registers[own + SEGMENTS] == 0:
        registers[own + REQUESTS] -= 1
        return False
    if registers[own + COUNTDOWN]:
        registers[own + COUNTDOWN] -= 1
        return False
    registers[own + SEGMENTS] -= 1
    if modulus:  # Bandwidth balancing: now and then, act as if one more request had come.
        registers[own + BALANCE] = (registers[own + BALANCE] + 1) % modulus
        registers[own + REQUESTS] += registers[own + BALANCE] == 0
    if registers[own + SEGMENTS]:
        _queue_segment(registers, own)
    return True


def _queue_segment(registers: Any, own: int) -> None:
    registers[own + COUNTDOWN] = registers[own + REQUESTS]
    registers[own + REQUESTS] = 0
    registers[own + UNSENT] += 1


def blank_registers(stations: int) -> bytes:
    return bytes(8 * REGISTERS * 2 * stations)
