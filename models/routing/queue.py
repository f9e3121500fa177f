# cython: overflowcheck=True, boundscheck=True, wraparound=True
"""The priority queue of a processor or an interface, and the line behind the latter."""

import sys
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from torpor.engine import NEVER, Stream, Time
from torpor.models.routing.packets import BGP_PRIORITY, Frame


class Limit(NamedTuple):
    """What may wait in a queue. The packet in service is not counted."""

    bytes: int = sys.maxsize
    packets: int = sys.maxsize

    def cause_of_dropping(self, frame: Frame) -> str:
        return "oversize" if frame.size > self.bytes else "queue_full"


@dataclass
class PacketQueue:
    """Higher priorities first, and first in, first out within one."""

    frames: list[Frame] = field(default_factory=list)
    bytes: int = 0

    def offer(self, frame: Frame, limit: Limit) -> list[Frame]:
        """Add a frame, and return what is dropped from the tail to make it fit, or the frame.

        A frame pushes out only lower priorities, and only if that makes room enough.
        """
        place = kept = len(self.frames)
        while place and self.at(place - 1).priority < frame.priority:
            place -= 1
        size, most_bytes, most_frames = self.bytes + frame.size, limit.bytes, limit.packets
        while size > most_bytes or kept >= most_frames:
            if kept == place:
                return [frame]
            kept -= 1
            size -= self.at(kept).size
        dropped = self.frames[kept:]
        if dropped:
            del self.frames[kept:]
        self.frames.insert(place, frame)
        self.bytes = size
        return dropped

    def at(self, place: int) -> Frame:
        return self.frames[place]

    def take(self) -> Frame:
        frame = self.frames.pop(0)
        self.bytes -= frame.size
        return frame

    def drain(self) -> list[Frame]:
        frames, self.frames, self.bytes = self.frames, [], 0
        return frames


@dataclass
class Transmitter(PacketQueue):
    """A queue in front of a line, for one event a frame.

    When a frame starts, its owner sends it with the time until `free_at` as extra delay. So
    nothing needs to happen when it ends, unless another frame is waiting.
    """

    bandwidth: float = float("inf")
    free_at: Time = 0

    def next_start(self) -> int:
        return max(self.at(0).ready, self.free_at) if self.frames else NEVER

    def occupy(self, frame: Frame, start: int) -> None:
        self.free_at = start + transmission_time(frame.size, self.bandwidth)


@dataclass
class Interface(Transmitter):
    """One end of a link."""

    peer: int = 0  # The index of the router at the far end,
    peer_interface: int = 0  # and of its interface.
    wire: int = 0  # The id of the model that frames are sent to: that router, or a Link.
    delay: Time = 0  # Beyond the coupling's, which is that of the fastest parallel link.
    cut: bool = False  # What is so, whatever the router believes.
    mended_at: Time = 0  # A frame that set out before this has met the outage on its way.


@dataclass
class ManagedInterface(Interface):
    memory: Any = None  # Its queue discipline's.


def transmission_time(size: int, bandwidth: float) -> int:
    return int(round(8e9 * size / bandwidth))  # noqa: RUF046 - compiled, `round` gives a float


def in_turn(frames: list[Frame], random: Stream) -> list[Frame]:
    """An order for the frames of one instant in which no sender wins every tie.

    Users' packets are merged at random. Those of one link, or of one flow that starts here, keep
    their order, and control packets their places.
    """
    places, senders = [], []
    waiting: dict[tuple[int, int], list[Frame]] = {}
    for place, frame in enumerate(frames):
        if frame.priority < BGP_PRIORITY:
            sender = frame.interface, (frame.packet.payload.flow if frame.interface < 0 else 0)
            waiting.setdefault(sender, []).append(frame)
            places.append(place)
            senders.append(sender)
    if len(waiting) < 2:
        return frames
    random.shuffle(senders)
    merged = frames.copy()
    for place, sender in zip(reversed(places), senders, strict=True):
        merged[place] = waiting[sender].pop()
    return merged
