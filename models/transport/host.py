"""What all hosts have: a router to send through, and a table of TCP connections."""

from dataclasses import dataclass, field
from heapq import heappop, heappush
from typing import Any, NamedTuple

from torpor.engine import NEVER, Atomic, Bag, Context, Time
from torpor.models.routing import AddressPlan
from torpor.models.routing.frame.generator import ANY
from torpor.models.routing.frame.messages import Busy, Outcome, SetPower
from torpor.models.routing.packets import (
    CAPABLE,
    CONGESTED,
    MAX_TTL,
    NO_EXIT,
    Data,
    Datagram,
    Frame,
    Parcel,
    make,
)
from torpor.models.transport.tcp.congestion import CongestionControl
from torpor.models.transport.tcp.connection import CLOSED, Connection, Tcp
from torpor.models.transport.tcp.segments import Segment, TcpOptions


class Route(NamedTuple):
    """All that a host puts in the headers of one flow's packets."""

    flow: int
    peer: int  # The id of the other host's model,
    router: int  # and the index of its router.
    priority: int = 0
    ttl: int = MAX_TTL


class Addressed(NamedTuple):
    """A segment with its ports. A flow's number is never used again, so it serves for both."""

    is_from_opener: bool
    segment: Segment


@dataclass(slots=True)
class Socket:
    route: Route
    is_opener: bool
    control: int  # Its place among the host's congestion controls.
    connection: Connection
    alarm: Time = NEVER  # The time of its entry in the host's alarms.
    is_busy: bool = False
    user: Any = None  # What the application keeps on it.

    @property
    def key(self) -> int:
        return key_of(self.route.flow, self.is_opener)


@dataclass(slots=True)
class HostState:
    router: int
    sockets: dict[int, Socket] = field(default_factory=dict)
    alarms: list[tuple[int, int]] = field(default_factory=list)  # A heap of (time, socket's key).
    busy: int = 0  # Sockets.
    sent: int = 0  # Packets.
    told: tuple[bool, int] = (False, 0)  # What the transducer knows of those two.


@dataclass(frozen=True)
class Host(Atomic):
    """A subclass is the application: it takes its own inputs, and hears of each socket's news.

    A timer that is put off, as the retransmission timer is at every ACK, leaves its alarm alone.
    """

    plan: AddressPlan
    options: TcpOptions
    controls: tuple[CongestionControl, ...]  # The first serves those that accept a connection.

    def external(self, s: HostState, bag: Bag, ctx: Context) -> None:
        for datagram in bag["packets"]:
            if type(datagram) is SetPower:
                self.follow_router(s, datagram.on, ctx)
                continue
            data = datagram.payload
            hops = data.ttl - datagram.ttl
            ctx.send("reports", make(Outcome, (data, "delivered", s.router, ctx.now, hops)))
            if self.listens(s):
                self.take(s, data, ctx)
        self.serve(s, bag, ctx)
        self._conclude(s, ctx)

    def internal(self, s: HostState, ctx: Context) -> None:
        while s.alarms and s.alarms[0][0] == ctx.now:
            socket = s.sockets.get(heappop(s.alarms)[1])
            if socket is not None and socket.alarm == ctx.now:
                socket.alarm = NEVER
                tcp = self.turn(socket, ctx)
                tcp.expire()
                self.flush(s, socket, tcp, ctx)
        self._conclude(s, ctx)

    def listens(self, s: Any) -> bool:
        """One that is switched off answers nothing."""
        return True

    def serve(self, s: Any, bag: Bag, ctx: Context) -> None:
        """Take the application's own inputs."""

    def follow_router(self, s: Any, is_on: bool, ctx: Context) -> None:
        """Its router has failed or recovered."""

    def before_sending(self, socket: Socket, ctx: Context) -> None:
        """The connection has had an event, and is about to send what it can."""

    def hear(self, s: Any, socket: Socket, messages: list[Any], ctx: Context) -> None:
        """After each event of a socket, with what has arrived. One that is CLOSED is gone."""

    def take(self, s: HostState, data: Data, ctx: Context) -> None:
        sender, _, ecn, (is_from_opener, segment) = data.cargo
        socket = s.sockets.get(key_of(data.flow, not is_from_opener))
        if socket is None:
            route = Route(data.flow, sender, data.source)
            socket = self.add_socket(s, route, not is_from_opener, 0, ctx)
        tcp = self.turn(socket, ctx)
        tcp.receive(segment, ecn == CONGESTED)
        self.flush(s, socket, tcp, ctx)

    def crash(self, s: HostState, ctx: Context) -> None:
        """Every connection ends in silence. The other end learns by a reset or a timeout."""
        sockets, s.sockets, s.alarms, s.busy = s.sockets, {}, [], 0
        for socket in sockets.values():
            socket.connection.phase = CLOSED
            self.hear(s, socket, [], ctx)

    def add_socket(
        self, s: HostState, route: Route, is_opener: bool, control: int, ctx: Context
    ) -> Socket:
        connection = Connection.new(self.controls[control], self.options, ctx.now)
        socket = Socket(route, is_opener, control, connection)
        s.sockets[socket.key] = socket
        return socket

    def turn(self, socket: Socket, ctx: Context) -> Tcp:
        return Tcp(socket.connection, self.controls[socket.control], self.options, ctx.now)

    def flush(self, s: HostState, socket: Socket, tcp: Tcp, ctx: Context) -> None:
        """End a turn."""
        connection = socket.connection
        self.before_sending(socket, ctx)
        tcp.conclude()
        for segment, may_be_marked in tcp.sent:
            body = make(Addressed, (socket.is_opener, segment))
            self.send(s, socket.route, body, segment.size, CAPABLE * may_be_marked, ctx)
        if connection.is_busy != socket.is_busy:
            socket.is_busy = not socket.is_busy
            s.busy += 1 if socket.is_busy else -1
        if connection.phase is CLOSED:
            del s.sockets[socket.key]
        elif (due := connection.due) < socket.alarm:
            socket.alarm = due
            heappush(s.alarms, (due, socket.key))
        self.hear(s, socket, tcp.arrived, ctx)

    def send(
        self, s: HostState, route: Route, body: Any, size: int, ecn: int, ctx: Context
    ) -> None:
        flow, peer, router, priority, ttl = route
        now, (system, host) = ctx.now, self.plan.address_of(router)
        parcel = make(Parcel, (ctx.id, peer, ecn, body))
        data = make(Data, (flow, s.router, router, now, size, ttl, parcel))
        datagram = make(Datagram, (system, host, ttl, NO_EXIT, data))
        ctx.send("packets", make(Frame, (size, priority, now, ANY, datagram)))
        s.sent += 1

    def _conclude(self, s: HostState, ctx: Context) -> None:
        """The run goes on while a host is busy, so its packets need be told only when it rests."""
        was_busy, counted = s.told
        if (s.busy > 0) != was_busy or (not s.busy and s.sent > counted):
            ctx.send("reports", Busy(bool(s.busy) - was_busy, s.sent - counted))
            s.told = bool(s.busy), s.sent
        ctx.hold(s.alarms[0][0] - ctx.now if s.alarms else NEVER)


def key_of(flow: int, is_opener: bool) -> int:
    """A host may have both ends of a flow."""
    return 2 * flow + is_opener
