"""The hosts that carry Nodes' messages, as datagrams or over TCP."""

from array import array
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from torpor.engine import SECOND, Bag, Context, Time
from torpor.models.routing.packets import IP_HEADER, NOT_CAPABLE, Data
from torpor.models.transport.host import Host, HostState, Route, Socket, key_of
from torpor.models.transport.tcp.connection import CLOSED, SYN_RECEIVED, SYN_SENT
from torpor.models.transport.tcp.segments import HEADERS
from torpor.nodes import Envelope, Power

UDP_HEADERS = IP_HEADER + 8
REASSEMBLY_TIME = 30 * SECOND


class Piece(NamedTuple):
    """One datagram of a message. The last has the content."""

    serial: int
    pieces: int
    content: bytes | None


class Assembly(NamedTuple):
    since: Time
    missing: int
    content: bytes | None


@dataclass(frozen=True)
class NodeHost(Host):
    """One for each node, with that node's index.

    It crashes with its node. What `on_crash` has sent comes first, so it has one chance to leave.
    """

    routers: "array[int]"  # By node.

    inputs = ("packets", "messages")
    outputs = ("packets", "reports", "messages")

    @dataclass(slots=True)
    class State(HostState):
        messages_sent: int = 0
        messages_delivered: int = 0
        assemblies: dict[tuple[int, int], Assembly] = field(default_factory=dict)  # Oldest first.
        keys: dict[int, int] = field(default_factory=dict)  # The socket in use, by the peer's id.
        opened: int = 0
        failed: int = 0  # Sockets that have closed on messages that were not acknowledged.
        retransmissions: int = 0  # Of the connections that have ended.
        is_on: bool = True

    def listens(self, s: State) -> bool:
        return s.is_on

    def serve(self, s: State, bag: Bag, ctx: Context) -> None:
        for envelope in bag["messages"]:
            if type(envelope) is Power:
                s.is_on = envelope.is_on
                s.assemblies.clear()
                self.crash(s, ctx)
            else:
                self.write(s, envelope, ctx)
                s.messages_sent += 1

    def write(self, s: State, envelope: Envelope, ctx: Context) -> None:
        raise NotImplementedError

    def route_to(self, node: int, flow: int, ctx: Context) -> Route:
        """Negative numbers keep these flows apart from those of the traffic."""
        return Route(~flow, ctx.id - ctx.index + node, self.routers[node])

    def hand_up(self, s: State, content: bytes | None, ctx: Context) -> None:
        s.messages_delivered += 1
        ctx.send("messages", content)


class DatagramHost(NodeHost):
    """A message that one packet cannot hold goes in several, and is lost if any of them is."""

    def write(self, s: NodeHost.State, envelope: Envelope, ctx: Context) -> None:
        to, content, size = envelope.to, envelope.content, envelope.size
        room = self.options.mss + HEADERS - UDP_HEADERS
        route = self.route_to(to, ctx.index * len(self.routers) + to, ctx)
        for left in range(size, 0, -room):
            piece = Piece(s.messages_sent, -(-size // room), content if left <= room else None)
            self.send(s, route, piece, UDP_HEADERS + min(left, room), NOT_CAPABLE, ctx)

    def take(self, s: Any, data: Data, ctx: Context) -> None:
        serial, pieces, content = data.cargo.body
        if pieces > 1:
            key = data.cargo.sender, serial
            since, missing, kept = s.assemblies.get(key) or (ctx.now, pieces, None)
            content = content or kept
            if missing > 1:
                s.assemblies[key] = Assembly(since, missing - 1, content)
                oldest = next(iter(s.assemblies))
                if s.assemblies[oldest].since + REASSEMBLY_TIME < ctx.now:
                    del s.assemblies[oldest]
                return
            del s.assemblies[key]
        self.hand_up(s, content, ctx)


class StreamHost(NodeHost):
    """The first message between two nodes opens a connection, which serves both and stays open.

    If it fails, what it had not delivered is lost, and the next message opens another.
    """

    def hear(self, s: NodeHost.State, socket: Socket, messages: list[Any], ctx: Context) -> None:
        connection, peer = socket.connection, socket.route.peer
        for content in messages:
            self.hand_up(s, content, ctx)
        if connection.phase is CLOSED:
            s.retransmissions += connection.sender.retransmissions
            s.failed += bool(connection.sender.notes)
            if s.keys.get(peer) == socket.key:
                del s.keys[peer]
        elif connection.phase is SYN_RECEIVED:
            self._accept(s, socket, ctx)
        elif messages:
            s.keys.setdefault(peer, socket.key)

    def _accept(self, s: NodeHost.State, socket: Socket, ctx: Context) -> None:
        """A peer that opens a connection has lost any that it had before, as in a crash.

        Its first sequence numbers come from its clock, so they tell which connection is the later.
        If both ends opened one at the same time, each keeps to its own, and so to its order.
        """
        peer = socket.route.peer
        used = s.sockets[s.keys.setdefault(peer, socket.key)]
        if used.connection.phase is SYN_SENT:
            tcp = self.turn(used, ctx)
            tcp.hurry()
            self.flush(s, used, tcp, ctx)
        elif used.connection.receiver.first < socket.connection.receiver.first:
            s.keys[peer] = socket.key

    def write(self, s: NodeHost.State, envelope: Envelope, ctx: Context) -> None:
        route = self.route_to(envelope.to, s.opened * len(self.routers) + ctx.index, ctx)
        if route.peer in s.keys:
            tcp = self.turn(socket := s.sockets[s.keys[route.peer]], ctx)
        else:
            s.keys[route.peer], s.opened = key_of(route.flow, True), s.opened + 1
            tcp = self.turn(socket := self.add_socket(s, route, True, 0, ctx), ctx)
            tcp.open()
        socket.connection.sender.write(envelope.size, envelope.content)
        self.flush(s, socket, tcp, ctx)
