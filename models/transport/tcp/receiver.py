# cython: overflowcheck=True, boundscheck=True, wraparound=True
"""The receiving half of a connection: reassembly, and when and what to acknowledge."""

from dataclasses import dataclass, field
from typing import Any

from torpor.engine import NEVER
from torpor.models.transport.tcp.scoreboard import merge
from torpor.models.transport.tcp.segments import CWR, FIN, MOST_SACKS, Block, Segment, TcpOptions


@dataclass
class Receiver:
    first: int = 0  # The sequence number of the first byte.
    expected: int = 0  # RCV.NXT
    end: int = NEVER  # That of the FIN, once one has come.
    early: list[Block] = field(default_factory=list)  # What has come out of order.
    sacks: tuple[Block, ...] = ()
    notes: dict[int, Any] = field(default_factory=dict)  # Messages that wait for earlier bytes.
    unacknowledged: int = 1  # Segments. The first is answered at once, as RFC 5681 allows.
    acknowledge_at: int = NEVER
    echoes: bool = False  # RFC 3168, 6.1.3: a mark has come, and the sender has not yet slowed.

    @property
    def received(self) -> int:
        """The bytes that have been given to the application."""
        return self.expected - self.first - (self.expected > self.end)

    @property
    def has_ended(self) -> bool:
        return self.expected > self.end

    def take(self, segment: Segment, is_marked: bool, options: TcpOptions, now: int) -> list[Any]:
        """Take data or a FIN, and return the messages that are now whole and in turn."""
        start, stop = segment.sequence, segment.sequence + segment.length
        if segment.flags & FIN:
            self.end, stop = stop, stop + 1
        self.echoes = is_marked or (self.echoes and not (segment.flags & CWR or options.exact_echo))
        if segment.notes:
            self.notes.update([note for note in segment.notes if note[0] > self.expected])
        is_plain = start == self.expected and not self.early
        if is_plain:
            self.expected = stop
        elif stop > self.expected:
            self._reassemble(start, stop)

        # RFC 5681, 4.2: every second segment, and at once one that shows or fills a gap.
        self.unacknowledged += 1
        may_wait = is_plain and self.unacknowledged < 2 and not (is_marked or self.has_ended)
        self.acknowledge_at = now + options.delayed_ack if may_wait else now
        if not self.notes:
            return []
        return [self.notes.pop(end) for end in sorted(self.notes) if end <= self.expected]

    def acknowledged(self) -> None:
        self.unacknowledged, self.acknowledge_at = 0, NEVER

    def _reassemble(self, start: int, stop: int) -> None:
        """RFC 2018, section 4: the block of this segment comes first, then the latest reported."""
        merge(self.early, (start, stop))
        if self.early[0][0] <= self.expected:
            self.expected = self.early.pop(0)[1]
        latest = [block for block in self.early if block[0] <= start < block[1]]
        latest += [block for block in self.sacks if block in self.early and block not in latest]
        self.sacks = tuple(latest[:MOST_SACKS])
