# cython: annotation_typing=True, overflowcheck=True, boundscheck=True, wraparound=True
"""What all hosts have: a router to send through, and a table of TCP connections."""

from dataclasses import dataclass, field
from heapq import heappop, heappush
from typing import Any

from torpor.engine import NEVER, Atomic, Time
from torpor.engine.contract.bag import Bag
from torpor.engine.contract.context import Context
from torpor.models.routing import AddressPlan
from torpor.models.routing.frame.generator import ANY
from torpor.models.routing.frame.messages import Busy, SetPower
from torpor.models.routing.packets import (
    CAPABLE,
    CONGESTED,
    MAX_TTL,
    NO_EXIT,
    Data,
    Datagram,
    Frame,
    Outcome,
    Parcel,
)
from torpor.models.transport.tcp.congestion import CongestionControl
from torpor.models.transport.tcp.connection import CLOSED, Connection, Tcp
from torpor.models.transport.tcp.segments import Segment, TcpOptions


@dataclass(frozen=True)
class Route:
    """All that a host puts in the headers of one flow's packets."""

    flow: int
    peer: int  # The id of the other host's model,
    router: int  # and the index of its router.
    priority: int = 0
    ttl: int = MAX_TTL


@dataclass(frozen=True)
class Addressed:
    """A segment with its ports. A flow's number is never used again, so it serves for both."""

    is_from_opener: bool
    segment: Segment


@dataclass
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
        for packet in bag["packets"]:
            if type(packet) is SetPower:
                self.follow_router(s, packet.on, ctx)
                continue
            datagram: Datagram = packet
            data: Data = datagram.payload
            hops = data.ttl - datagram.ttl
            ctx.send("reports", Outcome(data, "delivered", s.router, ctx.now, hops))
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
        parcel: Parcel = data.cargo
        body: Addressed = parcel.body
        socket = s.sockets.get(key_of(data.flow, not body.is_from_opener))
        if socket is None:
            route = Route(data.flow, parcel.sender, data.source)
            socket = self.add_socket(s, route, not body.is_from_opener, 0, ctx)
        tcp: Tcp = self.turn(socket, ctx)
        tcp.receive(body.segment, parcel.ecn == CONGESTED)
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
        segment: Segment
        for segment, may_be_marked in tcp.sent:
            body = Addressed(socket.is_opener, segment)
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
        system, host = self.plan.address_of(route.router)
        parcel = Parcel(ctx.id, route.peer, ecn, body)
        data = Data(route.flow, s.router, route.router, ctx.now, size, route.ttl, parcel)
        datagram = Datagram(system, host, route.ttl, NO_EXIT, data)
        ctx.send("packets", Frame(size, route.priority, ctx.now, ANY, datagram))
        s.sent += 1

    def _conclude(self, s: HostState, ctx: Context) -> None:
        """The run goes on while a host is busy, so its packets need be told only when it rests."""
        was_busy, counted = s.told
        if (s.busy > 0) != was_busy or (not s.busy and s.sent > counted):
            ctx.send("reports", Busy(bool(s.busy) - was_busy, s.sent - counted))
            s.told = bool(s.busy), s.sent
        ctx.hold(s.alarms[0][0] - ctx.now if s.alarms else NEVER)
        ctx.defer_check()


def key_of(flow: int, is_opener: bool) -> int:
    """A host may have both ends of a flow."""
    return 2 * flow + is_opener
