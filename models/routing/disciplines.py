"""Active queue management: signalling congestion before a queue is full.

The signal is a mark on a packet that can take one (RFC 3168), and else its loss. Control packets
are spared.
"""

from dataclasses import dataclass, replace
from math import sqrt
from typing import Any

from torpor.engine import MS, NEVER, SECOND, Stream, Time
from torpor.models.routing.packets import CONGESTED, Frame, Parcel


@dataclass(frozen=True)
class Discipline:
    """It keeps a `Memory` on each line. By itself it never signals."""

    @dataclass(slots=True)
    class Memory:
        marks: int = 0
        largest: int = 0  # Of the users' packets that have come. It stands for the line's MTU.

    def signals_arrival(self, line: Any, frame: Frame, random: Stream) -> bool:
        """About a frame that is not yet in the queue."""
        return False

    def signals_departure(self, line: Any, now: int) -> bool:
        """About the frame at the head, which is about to leave."""
        return False


@dataclass(frozen=True)
class Red(Discipline):
    """Random Early Detection (Floyd and Jacobson, 1993), in its gentle form. It counts packets."""

    least: float = 5
    most: float = 15
    chance: float = 0.02  # At an average of `most`. It rises to 1 at twice that.
    weight: float = 0.002

    @dataclass(slots=True)
    class Memory(Discipline.Memory):
        average: float = 0.0
        spared: int = 0  # Since the last signal.

    def signals_arrival(self, line: Any, frame: Frame, random: Stream) -> bool:
        s, waiting = line.memory, len(line.frames)
        # An idle line ages the average as if packets had come all the while and found no queue.
        idle = 0 if waiting else max(0, frame.ready - line.free_at)
        missed = idle / SECOND * line.bandwidth / (8 * s.largest)
        s.average = s.average * (1 - self.weight) ** (missed + 1) + self.weight * waiting
        if s.average < self.least or waiting < 2:
            s.spared = 0
            return False
        chance = self._chance_at(s.average)
        signals: bool = random.uniform() * (1 - s.spared * chance) < chance  # It spaces them out.
        s.spared = 0 if signals else s.spared + 1
        return signals

    def _chance_at(self, average: float) -> float:
        if average < self.most:
            return self.chance * (average - self.least) / (self.most - self.least)
        return self.chance + (1 - self.chance) * (average - self.most) / self.most


@dataclass(frozen=True)
class Codel(Discipline):
    """Controlled Delay: RFC 8289, section 5."""

    target: Time = 5 * MS
    interval: Time = 100 * MS

    @dataclass(slots=True)
    class Memory(Discipline.Memory):
        standing_at: int = NEVER  # When the delay will have been over the target for an interval.
        is_signalling: bool = False
        signal_at: int = 0
        count: int = 0
        first_count: int = 0  # Of the latest spell.

    def signals_departure(self, line: Any, now: int) -> bool:
        s = line.memory
        if not self._is_standing(line, now):
            s.is_signalling = False
            return False
        if not s.is_signalling:
            # Section 5.5: soon after a spell, the rate that ended it is a good one to start with.
            is_soon = now - s.signal_at < 16 * self.interval
            s.count = s.first_count = max(1, s.count - s.first_count) if is_soon else 1
            s.is_signalling, s.signal_at = True, now
        elif now >= s.signal_at:
            s.count += 1
        else:
            return False
        s.signal_at += round(self.interval / sqrt(s.count))
        return True

    def _is_standing(self, line: Any, now: int) -> bool:
        s, head = line.memory, line.frames[0]
        if now - head.ready < self.target or line.bytes - head.size <= s.largest:
            s.standing_at = NEVER
        elif s.standing_at == NEVER:
            s.standing_at = now + self.interval
        return bool(now >= s.standing_at)


def marked(frame: Frame) -> Frame | None:
    """A datagram's frame with the mark of congestion, or None if its sender would not heed it."""
    data = frame.packet.payload
    if type(data.cargo) is not Parcel or not data.cargo.ecn:
        return None
    data = replace(data, cargo=replace(data.cargo, ecn=CONGESTED))
    return replace(frame, packet=replace(frame.packet, payload=data))
