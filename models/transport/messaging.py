"""The hosts that carry Nodes' messages, as datagrams or over TCP."""

from array import array
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from torpor.engine import SECOND, Bag, Context, Envelope, Time
from torpor.models.routing.packets import IP_HEADER, NOT_CAPABLE, Data
from torpor.models.transport.host import Host, HostState, Route, Socket, key_of
from torpor.models.transport.tcp.connection import CLOSED
from torpor.models.transport.tcp.segments import HEADERS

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
    """One for each node, with that node's index."""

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
        failed: int = 0
        retransmissions: int = 0  # Of the connections that have ended.

    def route_to(self, node: int, flow: int, ctx: Context) -> Route:
        """Negative numbers keep these flows apart from those of the traffic."""
        return Route(~flow, ctx.id - ctx.index + node, self.routers[node])

    def hand_up(self, s: State, content: bytes | None, ctx: Context) -> None:
        s.messages_delivered += 1
        ctx.send("messages", content)


class DatagramHost(NodeHost):
    """A message that one packet cannot hold goes in several, and is lost if any of them is."""

    def serve(self, s: NodeHost.State, bag: Bag, ctx: Context) -> None:
        room = self.options.mss + HEADERS - UDP_HEADERS
        for to, content, size in bag["messages"]:
            route = self.route_to(to, ctx.index * len(self.routers) + to, ctx)
            for left in range(size, 0, -room):
                piece = Piece(s.messages_sent, -(-size // room), content if left <= room else None)
                self.send(s, route, piece, UDP_HEADERS + min(left, room), NOT_CAPABLE, ctx)
            s.messages_sent += 1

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

    def serve(self, s: NodeHost.State, bag: Bag, ctx: Context) -> None:
        for envelope in bag["messages"]:
            self._write(s, envelope, ctx)

    def hear(self, s: NodeHost.State, socket: Socket, messages: list[Any], ctx: Context) -> None:
        connection, peer = socket.connection, socket.route.peer
        for content in messages:
            self.hand_up(s, content, ctx)
        if connection.phase is CLOSED:
            s.retransmissions += connection.sender.retransmissions
            if s.keys.get(peer) == socket.key:
                del s.keys[peer]
                s.failed += connection.has_failed
        elif messages:
            s.keys.setdefault(peer, socket.key)

    def _write(self, s: NodeHost.State, envelope: Envelope, ctx: Context) -> None:
        route = self.route_to(envelope.to, s.opened * len(self.routers) + ctx.index, ctx)
        if route.peer in s.keys:
            tcp = self.turn(socket := s.sockets[s.keys[route.peer]], ctx)
        else:
            s.keys[route.peer], s.opened = key_of(route.flow, True), s.opened + 1
            tcp = self.turn(socket := self.add_socket(s, route, True, 0, ctx), ctx)
            tcp.open()
        socket.connection.sender.write(envelope.size, envelope.content)
        s.messages_sent += 1
        self.flush(s, socket, tcp, ctx)
