"""BGP on a border router: sessions over a reliable transport, whose segments cross real links.

The transport stands in for TCP. It has one segment outstanding, and sends it again until it is
acknowledged. Each incarnation of a connection has an epoch; an end that sees a later one starts
again in it, which is how it learns that its peer has.
"""

from array import array
from dataclasses import dataclass
from typing import Any, NamedTuple

from torpor.engine import NEVER, SECOND, Time
from torpor.models.routing.bgp.messages import Keepalive
from torpor.models.routing.bgp.sessions import Sessions
from torpor.models.routing.bgp.state import BgpState, BgpTimers
from torpor.models.routing.ospf.spf import UNREACHED
from torpor.models.routing.packets import IP_HEADER
from torpor.models.routing.queue import transmission_time

SEGMENT_BYTES = IP_HEADER + 20
MAX_DOUBLINGS = 3


class Segment(NamedTuple):
    host: int  # The sender's.
    epoch: int
    sequence: int
    acknowledged: int
    messages: tuple[Any, ...]


@dataclass(slots=True)
class Connection:
    host: int  # Of an internal peer; -1 for an external one, which is at the end of a link.
    budget: int  # Bytes of updates in a segment.
    bandwidth: float  # What it can count on,
    delay: Time  # and its propagation time, which give the retransmission timeout.
    open: bool = False
    epoch: int = 0
    sent: int = 0
    received: int = 0
    outstanding: tuple[Any, ...] = ()
    repeat_at: int = NEVER
    repeats: int = 0


@dataclass(slots=True)
class BorderState:
    """Sessions with other ASes come first, in the order of their interfaces."""

    host: int
    bgp: BgpState
    connections: list[Connection]
    cut: bytearray  # By session, for observers.
    due: Time = NEVER
    settled: bool = False


class Border:
    """One transition's work. `conclude` ends it, and returns (session, size, segment) to send."""

    def __init__(self, s: BorderState, timers: BgpTimers, now: int) -> None:
        self.sessions = Sessions(s.bgp, timers, now)
        self._s = s
        self._now = now
        self._repeating: list[int] = []
        self._answering = -1

    def set_open(self, session: int, open: bool) -> None:
        connection = self._s.connections[session]
        if open != connection.open:
            connection.open = open
            self._restart(session, connection.epoch if open else self._next_epoch(connection))

    def follow_routes(self, distances: "array[int]") -> None:
        """An internal session lasts while OSPF reaches its peer."""
        for session, connection in enumerate(self._s.connections):
            if connection.host >= 0:
                self.set_open(session, distances[connection.host] != UNREACHED)
                self.sessions.rib.set_distance(session, distances[connection.host])

    def internal_session(self, host: int) -> int:
        return next(at for at, each in enumerate(self._s.connections) if each.host == host)

    def receive(self, session: int, segment: Segment) -> None:
        connection = self._s.connections[session]
        if not connection.open or segment.epoch < connection.epoch:
            return
        if segment.epoch > connection.epoch:
            self._restart(session, segment.epoch)
        if segment.acknowledged == connection.sent:
            connection.outstanding, connection.repeat_at = (), NEVER
        if not segment.messages:
            return
        self._answering = session
        if segment.sequence == connection.received + 1:
            connection.received += 1
            if connection.received == 1 and connection.outstanding:
                self._repeating.append(session)  # The peer has just come up, and missed our OPEN.
            for message in segment.messages:
                self.sessions.receive(session, message)

    def expire(self) -> None:
        connections = self._s.connections
        for session in self.sessions.expire():
            self._restart(session, self._next_epoch(connections[session]))
        for session, connection in enumerate(connections):
            if connection.repeat_at <= self._now:
                connection.repeats = min(connection.repeats + 1, MAX_DOUBLINGS)
                self._repeating.append(session)

    def conclude(self) -> list[tuple[int, int, Segment]]:
        s, sending = self._s, self._repeating
        for session in self.sessions.ready():
            connection = s.connections[session]
            if not connection.outstanding:
                connection.outstanding = tuple(self.sessions.take(session, connection.budget))
                if connection.outstanding:
                    connection.sent, connection.repeats = connection.sent + 1, 0
                    sending.append(session)
        segments = [self._segment(session, True) for session in sending]
        if self._answering >= 0 and self._answering not in sending:
            segments.append(self._segment(self._answering, False))

        s.due, s.settled = self.sessions.due(), self.sessions.is_settled(s.cut)
        for connection, cut in zip(s.connections, s.cut, strict=True):
            if connection.outstanding:
                s.due = min(s.due, connection.repeat_at)
                s.settled &= bool(cut) or type(connection.outstanding[-1]) is Keepalive
        return segments

    def _segment(self, session: int, loaded: bool) -> tuple[int, int, Segment]:
        connection = self._s.connections[session]
        messages = connection.outstanding if loaded else ()
        size = SEGMENT_BYTES + sum(message.size for message in messages)
        if loaded:
            on_the_line = transmission_time(size + SEGMENT_BYTES, connection.bandwidth)
            timeout = SECOND + 4 * (on_the_line + connection.delay)
            connection.repeat_at = self._now + (timeout << connection.repeats)
        numbers = connection.epoch, connection.sent, connection.received
        return session, size, Segment(self._s.host, *numbers, messages)

    def _next_epoch(self, connection: Connection) -> int:
        return max(self._now, connection.epoch + 1)

    def _restart(self, session: int, epoch: int) -> None:
        connection = self._s.connections[session]
        connection.epoch = epoch
        connection.sent = connection.received = 0
        connection.outstanding, connection.repeat_at = (), NEVER
        (self.sessions.open if connection.open else self.sessions.close)(session)
