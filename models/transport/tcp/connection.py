# cython: overflowcheck=True, boundscheck=True, wraparound=True
"""A connection's life, and the processing of its events: RFC 9293, sections 3.3.2 and 3.10."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Self

from torpor.engine import NEVER, SECOND, US
from torpor.models.transport.tcp.congestion import CongestionControl, Window
from torpor.models.transport.tcp.receiver import Receiver
from torpor.models.transport.tcp.segments import ACK, CWR, ECE, FIN, RST, SYN, Segment, TcpOptions
from torpor.models.transport.tcp.sender import Sender

LINGER = 60 * SECOND  # Twice the longest life of a segment.


class Phase(StrEnum):
    CLOSED = "CLOSED"
    SYN_SENT = "SYN-SENT"
    SYN_RECEIVED = "SYN-RECEIVED"
    ESTABLISHED = "ESTABLISHED"
    FIN_WAIT_1 = "FIN-WAIT-1"
    FIN_WAIT_2 = "FIN-WAIT-2"
    CLOSE_WAIT = "CLOSE-WAIT"
    CLOSING = "CLOSING"
    LAST_ACK = "LAST-ACK"
    TIME_WAIT = "TIME-WAIT"


CLOSED, SYN_SENT, SYN_RECEIVED = Phase.CLOSED, Phase.SYN_SENT, Phase.SYN_RECEIVED
TIME_WAIT = Phase.TIME_WAIT
# Figure 5.
ON_SENDING_FIN = {Phase.ESTABLISHED: Phase.FIN_WAIT_1, Phase.CLOSE_WAIT: Phase.LAST_ACK}
ON_ACK_OF_FIN = {
    Phase.FIN_WAIT_1: Phase.FIN_WAIT_2,
    Phase.CLOSING: Phase.TIME_WAIT,
    Phase.LAST_ACK: CLOSED,
}
ON_RECEIVING_FIN = {
    Phase.ESTABLISHED: Phase.CLOSE_WAIT,
    Phase.FIN_WAIT_1: Phase.CLOSING,
    Phase.FIN_WAIT_2: Phase.TIME_WAIT,
}


@dataclass
class Connection:
    """The transmission control block."""

    sender: Sender
    receiver: Receiver = field(default_factory=Receiver)
    phase: Phase = CLOSED
    uses_ecn: bool = False
    forget_at: int = NEVER

    @classmethod
    def new(cls, control: CongestionControl, options: TcpOptions, now: int) -> Self:
        initial = now // (4 * US)  # Section 3.4.1: an old duplicate then fits no new connection.
        window = Window(options.initial_bytes, options.mss)
        return cls(Sender(initial, initial + 1, initial + 1, window, control.State()))

    @property
    def due(self) -> int:
        sender = self.sender
        return min(
            sender.timer.due, sender.paused_until, self.receiver.acknowledge_at, self.forget_at
        )

    @property
    def is_busy(self) -> bool:
        """Whether it will send again though nothing more should come."""
        sender = self.sender
        is_waiting = (
            sender.timer.due == sender.paused_until == self.receiver.acknowledge_at == NEVER
        )
        return not is_waiting and self.phase is not CLOSED

    @property
    def has_failed(self) -> bool:
        """Whether it has ended with bytes that the other end is not known to have."""
        return self.phase is CLOSED and self.sender.oldest < self.sender.end


class Tcp:
    """One transition's work on a connection. `conclude` ends it.

    `sent` collects each segment with whether it may be marked, and `arrived` the messages. An end
    closes its own half when the other has closed. Two ends never open one connection together.
    """

    def __init__(
        self, c: Connection, control: CongestionControl, options: TcpOptions, now: int
    ) -> None:
        self.c, self._control, self._options, self._now = c, control, options, now
        self.sent: list[tuple[Segment, bool]] = []
        self.arrived: list[Any] = []

    def open(self) -> None:
        """Section 3.10.1."""
        self.c.phase = SYN_SENT
        self._send_syn(is_new=True)

    def close(self) -> None:
        """Section 3.10.4. The FIN follows all that has been written."""
        self.c.sender.is_closing = True

    def hurry(self) -> None:
        """The other end is known to be there, so a SYN that has gone unanswered goes again."""
        if self.c.phase is SYN_SENT and self.c.sender.timer.expiries:
            self._send_syn(is_new=False)

    def receive(self, segment: Segment, is_marked: bool) -> None:
        """Section 3.10.7. A connection that has not been opened takes a SYN, as if it listened."""
        c = self.c
        if segment.flags & RST:
            c.phase = CLOSED
        elif c.phase is CLOSED:
            self._receive_when_closed(segment)
        elif c.phase is SYN_SENT or c.phase is SYN_RECEIVED:
            self._receive_in_handshake(segment, is_marked)
        elif segment.flags & SYN:
            c.receiver.acknowledge_at = self._now
        else:
            self._receive_when_synchronised(segment, is_marked)

    def expire(self) -> None:
        """Section 3.10.8."""
        c, now = self.c, self._now
        if c.sender.paused_until <= now:
            c.sender.paused_until = NEVER
        if c.forget_at <= now:
            c.phase = CLOSED
        elif c.sender.timer.due > now:
            return
        elif c.sender.timer.expiries >= self._options.retries:
            self.sent.append((Segment(RST, c.sender.newest, 0), False))
            c.phase = CLOSED
        elif c.phase is SYN_SENT or c.phase is SYN_RECEIVED:
            c.sender.timer.back_off(now)
            self._send_syn(is_new=False)
        else:
            c.sender.time_out(self._control, now)

    def conclude(self) -> None:
        """Send what the windows allow, and an acknowledgement if one is due."""
        c, sender, receiver = self.c, self.c.sender, self.c.receiver
        if c.phase is CLOSED or c.phase is SYN_SENT or c.phase is SYN_RECEIVED:
            return
        flags = ACK | ECE if receiver.echoes else ACK
        if receiver.sacks and receiver.acknowledge_at <= self._now:  # Data has no room for them.
            self._acknowledge(flags)
        if sender.oldest < sender.end + sender.is_closing:
            for start, stop, is_new in sender.due(self._options, self._now):
                self._send(flags, start, stop, is_new)
        if receiver.acknowledge_at <= self._now:
            self._acknowledge(flags)

    def _receive_when_closed(self, segment: Segment) -> None:
        if segment.flags & ACK:
            self._reset(segment)
        else:
            self._synchronise(segment, ECE | CWR)
            self.c.phase = SYN_RECEIVED
            self._send_syn(is_new=True)

    def _receive_in_handshake(self, segment: Segment, is_marked: bool) -> None:
        c, sender = self.c, self.c.sender
        if not segment.flags & ACK:  # The SYN again, so our answer was lost.
            self._send_syn(is_new=False)
        elif segment.acknowledged != sender.newest:
            self._reset(segment)
        elif c.phase is SYN_RECEIVED:
            self._establish()
            self._receive_when_synchronised(segment, is_marked)
        elif segment.flags & SYN:
            self._synchronise(segment, ECE)
            self._establish()
            self._acknowledge(ACK)
            c.receiver.unacknowledged = 1

    def _receive_when_synchronised(self, segment: Segment, is_marked: bool) -> None:
        c, sender, receiver = self.c, self.c.sender, self.c.receiver
        if sender.oldest < sender.newest:
            sender.take_ack(segment, self._control, self._options, self._now)
            if sender.oldest > sender.end:
                self._follow(ON_ACK_OF_FIN)
        if segment.length or segment.flags & FIN:
            if is_marked and self._options.exact_echo and receiver.acknowledge_at != NEVER:
                self._acknowledge(ACK | ECE * receiver.echoes)  # What came before the mark.
            self.arrived += receiver.take(segment, is_marked, self._options, self._now)
            if receiver.has_ended:
                self._follow(ON_RECEIVING_FIN)
                self.close()
        if c.phase is TIME_WAIT:
            c.forget_at = self._now + LINGER

    def _synchronise(self, segment: Segment, ecn_flags: int) -> None:
        """RFC 3168, 6.1.1, has the flags by which the ends agree on ECN."""
        self.c.receiver.first = self.c.receiver.expected = segment.sequence + 1
        self.c.uses_ecn = self._options.ecn and segment.flags & (ECE | CWR) == ecn_flags

    def _establish(self) -> None:
        sender = self.c.sender
        if sender.timer.expiries:  # RFC 6298, 5.7.
            sender.timer.rto = max(3 * SECOND, self._options.min_rto)
        if sender.timer.expiries > 1:  # RFC 6928, section 2.
            sender.window.size = sender.window.mss
        sender.oldest, sender.last_sent = sender.newest, self._now
        sender.timer.acknowledged(sender.newest, True, self._options.min_rto, self._now)
        sender.window.rtt, self.c.phase = sender.timer.smoothed, Phase.ESTABLISHED

    def _follow(self, arrows: dict[Phase, Phase]) -> None:
        self.c.phase = arrows.get(self.c.phase, self.c.phase)

    def _send_syn(self, is_new: bool) -> None:
        c, sender = self.c, self.c.sender
        if c.phase is SYN_SENT:
            flags = SYN | (ECE | CWR) * self._options.ecn
        else:
            flags = SYN | ACK | ECE * c.uses_ecn
        sender.retransmissions += not is_new
        sender.timer.sent(sender.newest, is_new, self._now)
        self.sent.append((Segment(flags, sender.oldest, c.receiver.expected), False))

    def _send(self, flags: int, start: int, stop: int, is_new: bool) -> None:
        c, sender = self.c, self.c.sender
        if stop > sender.end:
            flags, stop = flags | FIN, sender.end
            self._follow(ON_SENDING_FIN)
        may_be_marked = c.uses_ecn and is_new and stop > start  # RFC 3168, 6.1.4 and 6.1.5.
        if may_be_marked and sender.owes_cwr:
            flags, sender.owes_cwr = flags | CWR, False
        notes = sender.notes_in(start, stop)
        segment = Segment(flags, start, c.receiver.expected, stop - start, (), notes)
        self.sent.append((segment, may_be_marked))
        if c.receiver.acknowledge_at != NEVER:
            c.receiver.acknowledged()

    def _acknowledge(self, flags: int) -> None:
        receiver = self.c.receiver
        segment = Segment(flags, self.c.sender.newest, receiver.expected, 0, receiver.sacks)
        self.sent.append((segment, False))
        receiver.acknowledged()

    def _reset(self, segment: Segment) -> None:
        self.sent.append((Segment(RST, segment.acknowledged, 0), False))
