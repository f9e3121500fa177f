"""A router: one processor, a queue for each interface, OSPF, and BGP if it is on a border."""

from dataclasses import dataclass
from typing import Any

from torpor.engine import NEVER, Atomic, Bag, Context
from torpor.models.routing.bgp import BgpTimers, Border
from torpor.models.routing.forwarding import NO_ROUTE, next_hop
from torpor.models.routing.frame.messages import (
    Activity,
    Outcome,
    SetBandwidth,
    SetLink,
    SetPower,
    lose,
)
from torpor.models.routing.ospf import NeighbourState, OspfTimers, Process
from torpor.models.routing.packets import (
    BGP_PRIORITY,
    MAX_TTL,
    NO_EXIT,
    OSPF_PRIORITY,
    Data,
    Datagram,
    Frame,
)
from torpor.models.routing.queue import Limit
from torpor.models.routing.state import RouterState

FULL, DOWN = NeighbourState.FULL, NeighbourState.DOWN
# The interface of a frame that set out on a cut link, which may be mended by its arrival.
DOOMED = -1


@dataclass(frozen=True)
class Router(Atomic):
    """Each packet takes the processor for the state's `processing` time.

    Its effects are worked out when that time starts, and what it causes may leave when it ends. So
    a packet that finds the processor idle and needs no answer costs one event.

    `phase` is what the router did last: startup, addingNbor, flooding (its own LSA), newLSAadded,
    forwardingLSA, gettingRoute (for a datagram), subNetting (delivering one), queuing, congested
    (dropping one), idle, or down.
    """

    ospf: OspfTimers = OspfTimers()
    bgp: BgpTimers = BgpTimers()
    limit: Limit = Limit()  # Of each interface's queue,
    backlog: Limit = Limit()  # and of the processor's.
    control_loss: float = 0.0  # The chance that a frame is lost on a link.
    data_loss: float = 0.0

    inputs = ("frames", "traffic", "commands")
    outputs = ("frames", "reports")
    State = RouterState

    def start(self, s: RouterState, ctx: Context) -> None:
        ctx.hold(s.boot_at)

    def external(self, s: RouterState, bag: Bag, ctx: Context) -> None:
        for command in bag["commands"]:
            self._obey(s, command, ctx)
        for frame in bag["frames"]:
            loss = self.control_loss if frame.priority >= BGP_PRIORITY else self.data_loss
            if frame.interface == DOOMED or s.interfaces[frame.interface].cut:
                lose(s, frame, "link_down" if s.on else "node_down", ctx)
            elif loss and ctx.random.uniform() < loss:
                lose(s, frame, "link_loss", ctx)
            else:
                self._admit(s, frame, ctx)
        for frame in bag["traffic"]:
            self._admit(s, frame, ctx)
        self._conclude(s, ctx)

    def output(self, s: RouterState, ctx: Context) -> None:
        now = ctx.now
        if s.transmit_at == now:
            for line in s.interfaces:
                if line.frames and line.next_start() == now:
                    frame = line.frames[0]
                    frame = frame._replace(interface=DOOMED) if line.cut else frame
                    ctx.send("frames", frame, line.wire, line.delay + line.duration())
        for report in s.reports:
            ctx.send("reports", report)

    def internal(self, s: RouterState, ctx: Context) -> None:
        now = ctx.now
        s.reports = ()
        if s.transmit_at == now:
            s.transmit_at = NEVER
            for line in s.interfaces:
                if line.frames:
                    if line.next_start() == now:
                        line.start(now)
                    s.transmit_at = min(s.transmit_at, line.next_start())
        if s.boot_at == now:
            self._boot(s, ctx)
        if s.backlog.frames and s.busy_until <= now:
            s.phase = "queuing" if len(s.backlog.frames) > 1 else "idle"
            self._process(s, s.backlog.take(), ctx)
        if s.ospf.due <= now:
            self._run_ospf_timers(s, ctx)
        if s.border is not None and s.border.due <= now:
            border = Border(s.border, self.bgp, now)
            border.expire()
            self._send_bgp(s, border, ctx)
        if s.on and s.busy_until <= now and s.transmit_at == s.ospf.flood_at == NEVER:
            s.phase = "idle"
        self._conclude(s, ctx)

    # Packets.

    def _admit(self, s: RouterState, frame: Frame, ctx: Context) -> None:
        if not s.on:
            lose(s, frame, "node_down", ctx)
        elif s.busy_until <= ctx.now and not s.backlog.frames:
            self._process(s, frame, ctx)
        else:
            s.phase = "queuing"
            for dropped in s.backlog.offer(frame, self.backlog):
                s.phase = "congested"
                lose(s, dropped, self.backlog.cause_of_dropping(dropped), ctx)

    def _process(self, s: RouterState, frame: Frame, ctx: Context) -> None:
        s.busy_until = ctx.now + s.processing
        packet = frame.packet
        if type(packet) is not Datagram:
            process = Process(s.ospf, self.ospf, ctx.now)
            process.receive(frame.interface, packet)
            self._send_ospf(s, process, ctx)
        elif packet.system != s.system or packet.host not in (s.ospf.host, NO_EXIT):
            self._forward(s, frame, ctx)
        elif type(packet.payload) is Data:
            s.phase = "subNetting"
            hops = packet.payload.ttl - packet.ttl
            s.reports += (Outcome(packet.payload, "delivered", ctx.id, s.busy_until, hops),)
        else:
            assert s.border is not None
            border, segment = Border(s.border, self.bgp, ctx.now), packet.payload
            external = frame.interface - len(s.ospf.neighbours)
            session = external if packet.host == NO_EXIT else border.internal_session(segment.host)
            border.receive(session, segment)
            self._send_bgp(s, border, ctx)

    def _forward(self, s: RouterState, frame: Frame, ctx: Context) -> None:
        s.phase = "gettingRoute"
        system, host, ttl, exit, payload = frame.packet
        interface, exit = next_hop(s, system, host, exit)
        if interface == NO_ROUTE or ttl == 0:
            lose(s, frame, "no_route" if interface == NO_ROUTE else "ttl_expired", ctx)
        else:
            packet = Datagram(system, host, ttl - 1, exit, payload)
            self._enqueue(s, interface, frame.size, frame.priority, packet, ctx)

    def _enqueue(
        self, s: RouterState, interface: int, size: int, priority: int, packet: Any, ctx: Context
    ) -> None:
        line = s.interfaces[interface]
        frame = Frame(size, priority, max(ctx.now, s.busy_until), line.peer_interface, packet)
        if not s.carrier[interface]:
            lose(s, frame, "link_down", ctx)
            return
        for dropped in line.offer(frame, self.limit):
            s.phase = "congested"
            lose(s, dropped, self.limit.cause_of_dropping(dropped), ctx)
        s.transmit_at = min(s.transmit_at, line.next_start())

    # The protocols.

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
            self._enqueue(s, interface, size, OSPF_PRIORITY, packet, ctx)

    def _send_bgp(self, s: RouterState, border: Border, ctx: Context) -> None:
        assert s.border is not None
        for session, size, segment in border.conclude():
            host = s.border.connections[session].host
            if host == NO_EXIT:  # For whichever router is at the end of the link.
                packet = Datagram(s.border.bgp.peers[session], NO_EXIT, 1, NO_EXIT, segment)
                self._enqueue(s, len(s.ospf.neighbours) + session, size, BGP_PRIORITY, packet, ctx)
            else:
                packet = Datagram(s.system, host, MAX_TTL, NO_EXIT, segment)
                self._forward(s, Frame(size, BGP_PRIORITY, ctx.now, NO_ROUTE, packet), ctx)
        if border.sessions.rib.changed:
            s.routes_changed = ctx.now

    # Power and links.

    def _boot(self, s: RouterState, ctx: Context) -> None:
        s.on, s.boot_at, s.phase = True, NEVER, "startup"
        Process(s.ospf, self.ospf, ctx.now).start()
        if s.border is not None:
            border = Border(s.border, self.bgp, ctx.now)
            border.sessions.rib.originate(s.system)
            self._send_bgp(s, border, ctx)
        for interface, carrier in enumerate(s.carrier):
            if not carrier or interface >= len(s.ospf.neighbours):
                self._sense(s, interface, ctx)

    def _sense(self, s: RouterState, interface: int, ctx: Context) -> None:
        """Tell the protocol on an interface whether it has a carrier."""
        up = bool(s.carrier[interface])
        if s.border is not None and interface >= len(s.ospf.neighbours):
            border = Border(s.border, self.bgp, ctx.now)
            border.set_open(interface - len(s.ospf.neighbours), up)
            self._send_bgp(s, border, ctx)
        else:
            process = Process(s.ospf, self.ospf, ctx.now)
            process.set_interface(interface, up)
            self._send_ospf(s, process, ctx)

    def _obey(self, s: RouterState, command: Any, ctx: Context) -> None:
        if isinstance(command, SetLink):
            self._set_link(s, command, ctx)
        elif isinstance(command, SetBandwidth):
            s.interfaces[command.interface].bandwidth = command.bandwidth
        elif not isinstance(command, SetPower):
            s.processing = command.time
        elif command.on:
            s.boot_at = ctx.now
        else:
            s.on, s.boot_at, s.phase, s.routes_changed = False, NEVER, "down", ctx.now
            for queue in (s.backlog, *s.interfaces):
                for frame in queue.drain():
                    lose(s, frame, "node_down", ctx)
            s.lose_memory(ctx.now)

    def _set_link(self, s: RouterState, command: SetLink, ctx: Context) -> None:
        line = s.interfaces[command.interface]
        line.cut = not command.works
        s.carrier[command.interface] = command.works or not command.signalled
        if s.border is not None and command.interface >= len(s.ospf.neighbours):
            s.border.cut[command.interface - len(s.ospf.neighbours)] = line.cut
        if not s.carrier[command.interface]:
            for frame in line.drain():
                lose(s, frame, "link_down", ctx)
        if s.on:
            self._sense(s, command.interface, ctx)

    # Every transition ends here.

    def _conclude(self, s: RouterState, ctx: Context) -> None:
        if _is_settled(s) != s.settled:
            s.settled = not s.settled
            s.reports += (Activity(-1 if s.settled else 1, s.routes_changed),)
        due = min(s.transmit_at, s.ospf.due, s.boot_at)
        if s.reports:
            due = ctx.now
        elif s.backlog.frames:
            due = min(due, s.busy_until)
        if s.border is not None:
            due = min(due, s.border.due)
        ctx.hold(NEVER if due == NEVER else due - ctx.now)


def _is_settled(s: RouterState) -> bool:
    """Whether it has no routing work under way, and believes of its links what is so."""
    if not s.on:
        return s.boot_at == NEVER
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
