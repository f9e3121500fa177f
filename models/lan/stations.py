"""The queues of a subnetwork's stations, and what each station has seen."""

from array import array
from dataclasses import dataclass, field
from typing import NamedTuple

from torpor.models.lan.packets import LanFrame


class Figures(NamedTuple):
    """Of one station. Delays and `byte_time`, the integral of its queue, are in nanoseconds."""

    sent: float = 0  # Packets of its own.
    frames: float = 0  # That crossed the medium from it,
    bytes: float = 0
    delay: float = 0  # and their summed time from its queue to their receivers.
    dropped: float = 0  # Frames, in its queue or on the medium.
    peak_bytes: float = 0
    byte_time: float = 0


SENT, FRAMES, BYTES, DELAY, DROPPED, PEAK_BYTES, BYTE_TIME = range(len(Figures._fields))
COLUMNS = len(Figures._fields)


@dataclass(slots=True)
class Stations:
    """Packed in arrays, so that a subnetwork loads in a few copies."""

    buffers: "array[int]"  # The bytes that may wait at each.
    queued: "array[int]" = field(init=False)
    queues: dict[int, list[LanFrame]] = field(default_factory=dict)  # Those that are not empty.
    table: "array[float]" = field(init=False)

    def __post_init__(self) -> None:
        self.queued = array("q", [0]) * len(self.buffers)
        self.table = array("d", [0]) * (COLUMNS * len(self.buffers))

    def enqueue(self, frame: LanFrame) -> bool:
        """False if there is no room."""
        station = frame.sender
        if self.queued[station] + frame.size > self.buffers[station]:
            return False
        self.queues.setdefault(station, []).append(frame)
        self.queued[station] += frame.size
        peak = COLUMNS * station + PEAK_BYTES
        self.table[peak] = max(self.table[peak], self.queued[station])
        return True

    def dequeue(self, station: int, now: int) -> LanFrame:
        frame = self.queues[station].pop(0)
        if not self.queues[station]:
            del self.queues[station]
        self.queued[station] -= frame.size
        self.count(station, BYTE_TIME, frame.size * (now - frame.queued))
        return frame

    def count(self, station: int, column: int, amount: float = 1) -> None:
        self.table[COLUMNS * station + column] += amount

    def figures(self, station: int, now: int) -> Figures:
        figures = Figures(*self.table[COLUMNS * station : COLUMNS * (station + 1)])
        waiting = sum(frame.size * (now - frame.queued) for frame in self.queues.get(station, ()))
        return figures._replace(byte_time=figures.byte_time + waiting)
