"""The half of a router that moves packets: one processor, and a queue for each interface."""

from dataclasses import dataclass
from typing import Any

from torpor.engine import NEVER, Atomic, Bag, Context
from torpor.models.routing.disciplines import Discipline
from torpor.models.routing.forwarding import NO_ROUTE
from torpor.models.routing.frame.messages import (
    Activity,
    Outcome,
    SetBandwidth,
    SetLink,
    SetPower,
    lose,
)
from torpor.models.routing.link import screened, thin, transmission_time
from torpor.models.routing.packets import BGP_PRIORITY, Data, Datagram, Frame, Parcel, make
from torpor.models.routing.queue import Limit, in_turn
from torpor.models.routing.state import Interface

HERE = -2  # In place of an interface: the datagram is for this router.
# The interface of a frame that set out on a cut link, which may be mended by its arrival.
DOOMED = -1


@dataclass(frozen=True, kw_only=True)
class Forwarder(Atomic):
    """Each packet takes the processor for the state's `processing` time.

    Its effects are worked out when that time starts, and what it causes may leave when it ends. So
    a packet that finds the processor idle and needs no answer costs one event.

    It knows no routing protocol. A subclass brings one, by the methods of the last section.
    """

    limit: Limit = Limit()  # Of each interface's queue,
    backlog: Limit = Limit()  # and of the processor's.
    control_loss: float = 0.0  # The chance that a frame is lost on a link.
    data_loss: float = 0.0
    discipline: Discipline | None = None
    captured: frozenset[int] = frozenset()  # The routers that send out a copy of users' packets.

    inputs = ("frames", "traffic", "commands")
    outputs = ("frames", "reports", "hosts", "captured")

    def start(self, s: Any, ctx: Context) -> None:
        ctx.hold(s.boot_at)

    def external(self, s: Any, bag: Bag, ctx: Context) -> None:
        has_news, transmit_at = False, s.transmit_at
        for command in bag["commands"]:
            has_news = True
            self._obey(s, command, ctx)
        arrivals = []
        for frame in bag["frames"]:
            is_control = frame.priority >= BGP_PRIORITY
            has_news |= is_control
            loss = self.control_loss if is_control else self.data_loss
            if frame.interface == DOOMED or _has_met_outage(frame, s.interfaces[frame.interface]):
                lose(s, frame, "link_down" if s.on else "node_down", ctx)
            elif loss and ctx.random.uniform() < loss:
                lose(s, frame, "link_loss", ctx)
            else:
                arrivals.append(frame)
        arrivals += bag["traffic"]
        for frame in in_turn(arrivals, ctx.random) if len(arrivals) > 1 else arrivals:
            self._admit(s, frame, ctx)
        if has_news or s.reports or s.backlog.frames or s.transmit_at != transmit_at:
            self._conclude(s, has_news, ctx)

    def output(self, s: Any, ctx: Context) -> None:
        for report in s.reports:
            ctx.send("reports", report)

    def internal(self, s: Any, ctx: Context) -> None:
        now = ctx.now
        s.reports, has_news = (), s.boot_at == now or self.due(s) <= now
        if s.transmit_at == now:
            self._transmit(s, ctx)
        if s.boot_at == now:
            s.on, s.boot_at, s.phase = True, NEVER, "startup"
            self.boot(s, ctx)
        if s.backlog.frames and s.busy_until <= now:
            s.phase = "queuing" if len(s.backlog.frames) > 1 else "idle"
            has_news |= s.backlog.frames[0].priority >= BGP_PRIORITY
            self._process(s, s.backlog.take(), ctx)
        self.expire(s, ctx)
        self._conclude(s, has_news, ctx)

    # Packets.

    def _admit(self, s: Any, frame: Frame, ctx: Context) -> None:
        if not s.on:
            lose(s, frame, "node_down", ctx)
            return
        if self.captured and frame.priority < BGP_PRIORITY and ctx.index in self.captured:
            ctx.send("captured", frame.packet)
        if s.busy_until <= ctx.now and not s.backlog.frames:
            self._process(s, frame, ctx)
        else:
            s.phase = "queuing"
            for dropped in s.backlog.offer(frame, self.backlog):
                s.phase = "congested"
                lose(s, dropped, self.backlog.cause_of_dropping(dropped), ctx)

    def _process(self, s: Any, frame: Frame, ctx: Context) -> None:
        s.busy_until = ctx.now + s.processing
        if type(frame.packet) is Datagram:
            self.forward(s, frame, ctx)
        else:
            self.receive(s, frame, ctx)

    def forward(self, s: Any, frame: Frame, ctx: Context) -> None:
        size, priority, _, _, datagram = frame
        system, host, ttl, _, payload = datagram
        interface, exit = self.route(s, datagram, ctx)
        if interface == HERE:
            self._deliver(s, frame, ctx)
            return
        s.phase = "gettingRoute"
        if interface == NO_ROUTE or ttl == 0:
            lose(s, frame, "no_route" if interface == NO_ROUTE else "ttl_expired", ctx)
        else:
            packet = make(Datagram, (system, host, ttl - 1, exit, payload))
            is_hosts = type(payload) is Data and type(payload.cargo) is Parcel
            self.enqueue(s, interface, size, priority, packet, ctx, is_hosts)

    def _deliver(self, s: Any, frame: Frame, ctx: Context) -> None:
        datagram, data = frame.packet, frame.packet.payload
        if type(data) is not Data:
            self.receive(s, frame, ctx)
            return
        s.phase = "subNetting"
        if type(data.cargo) is Parcel:
            ctx.send("hosts", datagram, data.cargo.receiver, s.processing)
        else:
            s.reports += (
                Outcome(data, "delivered", ctx.id, s.busy_until, data.ttl - datagram.ttl),
            )

    def enqueue(
        self,
        s: Any,
        interface: int,
        size: int,
        priority: int,
        packet: Any,
        ctx: Context,
        may_book: bool = False,
    ) -> None:
        """A packet that `may_book` a line that will be free is sent at once, which spares an event.

        No control packet can then pass it while it is being processed.
        """
        line, now = s.interfaces[interface], ctx.now
        ready = s.busy_until if s.busy_until > now else now
        frame: Any = make(Frame, (size, priority, ready, line.peer_interface, packet))
        if not s.carrier[interface]:
            lose(s, frame, "link_down", ctx)
            return
        if self.discipline is not None:
            frame = screened(s, line, frame, self.discipline, ctx)
            if frame is None:
                return
        if may_book and line.free_at <= ready and not line.frames and size <= self.limit.bytes:
            _send(line, frame, ready, ctx)
            return
        for dropped in line.offer(frame, self.limit):
            s.phase = "congested"
            lose(s, dropped, self.limit.cause_of_dropping(dropped), ctx)
        if (start := line.next_start()) < s.transmit_at:
            s.transmit_at = start

    def _transmit(self, s: Any, ctx: Context) -> None:
        now, s.transmit_at = ctx.now, NEVER
        for line in s.interfaces:
            if line.frames:
                if self.discipline is not None:
                    thin(s, line, self.discipline, ctx)
                if line.next_start() == now:
                    _send(line, line.take(), now, ctx)
                s.transmit_at = min(s.transmit_at, line.next_start())

    # Power and links.

    def _obey(self, s: Any, command: Any, ctx: Context) -> None:
        if isinstance(command, SetLink):
            self._set_link(s, command, ctx)
        elif isinstance(command, SetBandwidth):
            s.interfaces[command.interface].bandwidth = command.bandwidth
        elif not isinstance(command, SetPower):
            s.processing = command.time
        else:
            self._set_power(s, command, ctx)

    def _set_power(self, s: Any, command: SetPower, ctx: Context) -> None:
        ctx.send("hosts", command)
        if command.on:
            s.boot_at = ctx.now
            return
        s.on, s.boot_at, s.phase, s.routes_changed = False, NEVER, "down", ctx.now
        for queue in (s.backlog, *s.interfaces):
            for frame in queue.drain():
                lose(s, frame, "node_down", ctx)
        self.forget(s, ctx)

    def _set_link(self, s: Any, command: SetLink, ctx: Context) -> None:
        line = s.interfaces[command.interface]
        if line.cut and command.works:
            line.mended_at = ctx.now
        line.cut = not command.works
        s.carrier[command.interface] = command.works or not command.signalled
        if not s.carrier[command.interface]:
            for frame in line.drain():
                lose(s, frame, "link_down", ctx)
        self.sense(s, command.interface, ctx)

    def _conclude(self, s: Any, has_news: bool, ctx: Context) -> None:
        """Report and set the timer. Users' packets are no news to the protocol."""
        if has_news and (self.is_settled(s, ctx) if s.on else s.boot_at == NEVER) != s.settled:
            s.settled = not s.settled
            s.reports += (Activity(-1 if s.settled else 1, s.routes_changed),)
        due = min(s.transmit_at, s.boot_at, self.due(s))
        if s.reports:
            due = ctx.now
        elif s.backlog.frames:
            due = min(due, s.busy_until)
        ctx.hold(NEVER if due == NEVER else due - ctx.now)

    # What a routing protocol brings. It sends its own packets with `enqueue` or `forward`.

    def route(self, s: Any, datagram: Datagram, ctx: Context) -> tuple[int, int]:
        """An interface, HERE or NO_ROUTE; and the datagram's `exit` from here on."""
        raise NotImplementedError

    def boot(self, s: Any, ctx: Context) -> None:
        raise NotImplementedError

    def receive(self, s: Any, frame: Frame, ctx: Context) -> None:
        """Take a control packet that is for this router."""
        raise NotImplementedError

    def due(self, s: Any) -> int:
        """The time of its first timer."""
        raise NotImplementedError

    def expire(self, s: Any, ctx: Context) -> None:
        """Act on the timers that are due, if any are."""
        raise NotImplementedError

    def sense(self, s: Any, interface: int, ctx: Context) -> None:
        """The link has failed or been mended. The router may be off, or its carrier unchanged."""
        raise NotImplementedError

    def forget(self, s: Any, ctx: Context) -> None:
        """The router has failed."""
        raise NotImplementedError

    def is_settled(self, s: Any, ctx: Context) -> bool:
        """For observers: whether it has no work under way, and believes of its links what is so."""
        raise NotImplementedError


def _send(line: Interface, frame: Frame, start: int, ctx: Context) -> None:
    line.free_at = start + transmission_time(frame.size, line.bandwidth)
    if line.cut:
        frame = frame._replace(interface=DOOMED)
    elif frame.ready < line.mended_at:  # It has waited out the outage in the queue.
        frame = frame._replace(ready=start)
    ctx.send("frames", frame, line.wire, line.free_at + line.delay - ctx.now)


def _has_met_outage(frame: Frame, line: Interface) -> bool:
    return line.cut or frame.ready < line.mended_at
