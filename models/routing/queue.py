"""The priority queue of an interface or a processor."""

import sys
from dataclasses import dataclass, field
from typing import NamedTuple

from torpor.engine import Stream
from torpor.models.routing.packets import BGP_PRIORITY, Frame


class Limit(NamedTuple):
    """What may wait in a queue. The packet in service is not counted."""

    bytes: int = sys.maxsize
    packets: int = sys.maxsize

    def cause_of_dropping(self, frame: Frame) -> str:
        return "oversize" if frame.size > self.bytes else "queue_full"


@dataclass(slots=True)
class PacketQueue:
    """Higher priorities first, and first in, first out within one."""

    frames: list[Frame] = field(default_factory=list)
    bytes: int = 0

    def offer(self, frame: Frame, limit: Limit) -> list[Frame]:
        """Add a frame, and return what is dropped from the tail to make it fit, or the frame.

        A frame pushes out only lower priorities, and only if that makes room enough.
        """
        frames = self.frames
        place = len(frames)
        while place and frames[place - 1].priority < frame.priority:
            place -= 1
        kept, size = len(frames), self.bytes + frame.size
        while size > limit.bytes or kept >= limit.packets:
            if kept == place:
                return [frame]
            kept -= 1
            size -= frames[kept].size
        dropped = frames[kept:]
        del frames[kept:]
        frames.insert(place, frame)
        self.bytes = size
        return dropped

    def take(self) -> Frame:
        frame = self.frames.pop(0)
        self.bytes -= frame.size
        return frame

    def drain(self) -> list[Frame]:
        frames, self.frames, self.bytes = self.frames, [], 0
        return frames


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
