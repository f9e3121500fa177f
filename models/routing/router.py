"""A router that runs OSPF, and BGP if it is on a border."""

from dataclasses import dataclass

from torpor.engine import NEVER, Context
from torpor.models.routing.bgp import BgpTimers, Border
from torpor.models.routing.forwarder import Forwarder, enqueue, forward
from torpor.models.routing.forwarding import next_hop
from torpor.models.routing.ospf import NeighbourState, OspfTimers, Process
from torpor.models.routing.packets import (
    BGP_PRIORITY,
    HERE,
    MAX_TTL,
    NO_EXIT,
    NO_ROUTE,
    OSPF_PRIORITY,
    Datagram,
    Frame,
)
from torpor.models.routing.state import RouterState

FULL, DOWN = NeighbourState.FULL, NeighbourState.DOWN


@dataclass(frozen=True)
class Router(Forwarder):
    """Its `phase` is what it did last: startup, addingNbor, flooding (its own LSA), newLSAadded,
    forwardingLSA, gettingRoute (for a datagram), subNetting (delivering one), queuing, congested
    (dropping one), idle, or down.
    """

    ospf: OspfTimers = OspfTimers()
    bgp: BgpTimers = BgpTimers()

    State = RouterState

    def route(self, s: RouterState, datagram: Datagram, ctx: Context) -> tuple[int, int]:
        system, host = datagram.system, datagram.host
        if system == s.system and (host == s.ospf.host or host == NO_EXIT):
            return HERE, NO_EXIT
        return next_hop(s, system, host, datagram.exit, datagram.payload)

    def boot(self, s: RouterState, ctx: Context) -> None:
        Process(s.ospf, self.ospf, ctx.now).start()
        if s.border is not None:
            border = Border(s.border, self.bgp, ctx.now)
            border.sessions.rib.originate(s.system)
            self._send_bgp(s, border, ctx)
        for interface, carrier in enumerate(s.carrier):
            if not carrier or interface >= len(s.ospf.neighbours):
                self._tell_of_carrier(s, interface, ctx)

    def receive(self, s: RouterState, frame: Frame, ctx: Context) -> None:
        packet = frame.packet
        if type(packet) is not Datagram:
            process = Process(s.ospf, self.ospf, ctx.now)
            process.receive(frame.interface, packet)
            self._send_ospf(s, process, ctx)
            return
        assert s.border is not None
        border, segment = Border(s.border, self.bgp, ctx.now), packet.payload
        external = frame.interface - len(s.ospf.neighbours)
        session = external if packet.host == NO_EXIT else border.internal_session(segment.host)
        border.receive(session, segment)
        self._send_bgp(s, border, ctx)

    def due(self, s: RouterState) -> int:
        return s.ospf.due if s.border is None else min(s.ospf.due, s.border.due)

    def expire(self, s: RouterState, ctx: Context) -> None:
        now = ctx.now
        if s.ospf.due <= now:
            self._run_ospf_timers(s, ctx)
        if s.border is not None and s.border.due <= now:
            border = Border(s.border, self.bgp, now)
            border.expire()
            self._send_bgp(s, border, ctx)
        if s.on and s.busy_until <= now and s.transmit_at == s.ospf.flood_at == NEVER:
            s.phase = "idle"

    def sense(self, s: RouterState, interface: int, ctx: Context) -> None:
        if s.border is not None and interface >= len(s.ospf.neighbours):
            s.border.cut[interface - len(s.ospf.neighbours)] = s.interfaces[interface].cut
        if s.on:
            self._tell_of_carrier(s, interface, ctx)

    def forget(self, s: RouterState, ctx: Context) -> None:
        s.lose_memory(ctx.now)

    def is_settled(self, s: RouterState, ctx: Context) -> bool:
        ospf = s.ospf
        if not ospf.flood_at == ospf.spf_at == ospf.originate_at == NEVER:
            return False
        lines = s.interfaces
        for row, neighbour in enumerate(ospf.neighbours):
            if neighbour.retransmit_at != NEVER:
                return False
            if neighbour.state is not (DOWN if lines[row].cut else FULL):
                return False
        return s.border is None or s.border.settled

    def _tell_of_carrier(self, s: RouterState, interface: int, ctx: Context) -> None:
        up = bool(s.carrier[interface])
        if s.border is not None and interface >= len(s.ospf.neighbours):
            border = Border(s.border, self.bgp, ctx.now)
            border.set_open(interface - len(s.ospf.neighbours), up)
            self._send_bgp(s, border, ctx)
        else:
            process = Process(s.ospf, self.ospf, ctx.now)
            process.set_interface(interface, up)
            self._send_ospf(s, process, ctx)

    def _run_ospf_timers(self, s: RouterState, ctx: Context) -> None:
        process = Process(s.ospf, self.ospf, ctx.now)
        changed = process.expire()
        self._send_ospf(s, process, ctx)
        if changed:
            s.routes_changed = ctx.now
            if s.border is not None:
                border = Border(s.border, self.bgp, ctx.now)
                border.follow_routes(s.ospf.distances)
                self._send_bgp(s, border, ctx)

    def _send_ospf(self, s: RouterState, process: Process, ctx: Context) -> None:
        s.phase = process.activity or s.phase
        for interface, size, packet in process.sent:
            enqueue(self, s, interface, size, OSPF_PRIORITY, packet, ctx)

    def _send_bgp(self, s: RouterState, border: Border, ctx: Context) -> None:
        assert s.border is not None
        for session, size, segment in border.conclude():
            host = s.border.connections[session].host
            if host == NO_EXIT:  # For whichever router is at the end of the link.
                packet = Datagram(s.border.bgp.peers[session], NO_EXIT, 1, NO_EXIT, segment)
                enqueue(self, s, len(s.ospf.neighbours) + session, size, BGP_PRIORITY, packet, ctx)
            else:
                packet = Datagram(s.system, host, MAX_TTL, NO_EXIT, segment)
                forward(self, s, Frame(size, BGP_PRIORITY, ctx.now, NO_ROUTE, packet), ctx)
        if border.sessions.rib.changed:
            s.routes_changed = ctx.now
