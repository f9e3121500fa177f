"""DQDB: two buses of 53-byte slots in opposite directions, after IEEE 802.6.

The slots are worked out when they matter: when a frame comes, or when one may have been completed.
"""

from array import array
from dataclasses import dataclass, field
from typing import ClassVar

from torpor.engine import NEVER, SECOND, Rate
from torpor.models.lan import dual_bus
from torpor.models.lan.medium import NANOSECONDS_PER_METRE, Access, Medium, payload_rate, require
from torpor.models.lan.packets import LanFrame

SLOT_BYTES, SEGMENT_PAYLOAD = 53, 44
FRAMING_BYTES = 28  # The header and trailer of an initial MAC PDU.
MAX_SLOTS = 1_000_000


@dataclass(slots=True, kw_only=True)
class Dqdb(Medium):
    max_payload: ClassVar[int] = 9188

    bandwidth: Rate = 155.52e6  # Of each bus.
    length: float = 10_000  # Metres.
    balancing: int = 0  # A station lets one slot go after this many. 0 is off; the standard has 8.

    tick: int = field(default=0, init=False)  # The first that has not been worked out.
    registers: "array[int]" = field(init=False)
    slots: bytearray = field(init=False)  # Those on each bus, by the tick that made them.
    places: "array[int]" = field(init=False)
    sending: dict[int, LanFrame] = field(default_factory=dict, init=False)  # By transmitter.
    segments: int = field(default=0, init=False)

    def __post_init__(self) -> None:
        require(self.bandwidth > 0, "its bandwidth must be more than zero")
        require(self.balancing >= 0, "its balancing cannot be negative")
        self.bandwidth = payload_rate(self.bandwidth)
        span = self.length * NANOSECONDS_PER_METRE / self.slot_time
        require(0 <= span <= MAX_SLOTS, f"its length must be from 0 to {MAX_SLOTS:,} slots")
        spacing = span / max(1, self.stations - 1)
        self.places = array("q", [round(at * spacing) for at in range(self.stations)])
        self.slots = bytearray(2 * (self.places[-1] + 1))
        self.registers = array("q", dual_bus.blank_registers(self.stations))

    @property
    def slot_time(self) -> int:
        return max(1, round(8 * SLOT_BYTES * SECOND / self.bandwidth))

    def offer(self, access: Access, station: int) -> None:
        self._catch_up(access)
        self._load(access, station)
        self._aim()

    def wake(self, access: Access) -> None:
        self._catch_up(access)
        self._aim()

    def counters(self) -> dict[str, float]:
        return {"segments": self.segments}

    def _catch_up(self, access: Access) -> None:
        stop = access.now // self.slot_time + 1
        dual_bus.advance(self.registers, self.slots, self.places, self.tick, stop, self.balancing)
        self.tick = stop
        for transmitter, frame in list(self.sending.items()):
            if dual_bus.segments_left(self.registers, transmitter) == 0:
                del self.sending[transmitter]
                self.segments += _segments(frame)
                distance = abs(self.places[frame.receiver] - self.places[frame.sender])
                access.deliver(frame, (stop + distance) * self.slot_time)
                self._load(access, frame.sender)

    def _load(self, access: Access, station: int) -> None:
        while (frame := access.head(station)) is not None:
            transmitter = station if frame.receiver > station else 2 * self.stations - 1 - station
            if transmitter in self.sending:
                return
            self.sending[transmitter] = access.take(station)
            dual_bus.load(self.registers, transmitter, _segments(frame))

    def _aim(self) -> None:
        left = [dual_bus.segments_left(self.registers, each) for each in self.sending]
        self.due = (self.tick - 1 + min(left)) * self.slot_time if left else NEVER


def _segments(frame: LanFrame) -> int:
    return -(-(frame.size + FRAMING_BYTES) // SEGMENT_PAYLOAD)
