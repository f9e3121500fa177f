# cython: overflowcheck=True, boundscheck=True, wraparound=True
"""The half of a router that moves packets: one processor, and a queue for each interface."""

from dataclasses import dataclass, field
from typing import Any

from torpor.engine import NEVER, Atomic, Time
from torpor.engine.contract.bag import Bag
from torpor.engine.contract.context import Context
from torpor.models.routing.disciplines import Discipline
from torpor.models.routing.frame.messages import Activity, SetBandwidth, SetLink, SetPower, lose
from torpor.models.routing.link import screened, thin
from torpor.models.routing.packets import (
    BGP_PRIORITY,
    HERE,
    NO_ROUTE,
    Data,
    Datagram,
    Frame,
    Outcome,
    Parcel,
)
from torpor.models.routing.queue import Interface, Limit, PacketQueue, in_turn

# The interface of a frame that set out on a cut link, which may be mended by its arrival.
DOOMED = -1


@dataclass(kw_only=True)
class ForwarderState:
    """What any router holds, whatever its protocol. A subclass adds the list of `interfaces`."""

    boot_at: Time = 0  # NEVER while it is on, or has failed.
    processing: Time = 0
    on: bool = False
    phase: str = "startup"
    busy_until: Time = 0
    backlog: PacketQueue = field(default_factory=PacketQueue)  # What waits for the processor.
    transmit_at: Time = NEVER
    carrier: bytearray = field(default_factory=bytearray)  # By interface: does it seem to work?

    # For observers.
    settled: bool = False
    routes_changed: Time = 0
    reports: tuple[Any, ...] = ()
    control_drops: dict[str, int] | None = None


@dataclass(frozen=True, kw_only=True)
class Forwarder(Atomic):
    """Each packet takes the processor for the state's `processing` time.

    Its effects are worked out when that time starts, and what it causes may leave when it ends. So
    a packet that finds the processor idle and needs no answer costs one event.

    It knows no routing protocol. A subclass brings one, by the methods after the transitions.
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
        _take_inputs(self, s, bag, ctx)

    def output(self, s: Any, ctx: Context) -> None:
        for report in s.reports:
            ctx.send("reports", report)

    def internal(self, s: Any, ctx: Context) -> None:
        _run_timers(self, s, ctx)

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


# Transitions.


def _take_inputs(router: Forwarder, s: Any, bag: Bag, ctx: Context) -> None:
    has_news, transmit_at = False, s.transmit_at
    for command in bag["commands"]:
        has_news = True
        _obey(router, s, command, ctx)
    arrivals = []
    for frame in bag["frames"]:
        is_control = frame.priority >= BGP_PRIORITY
        has_news = has_news or is_control
        loss = router.control_loss if is_control else router.data_loss
        if frame.interface == DOOMED or _has_met_outage(frame, s.interfaces[frame.interface]):
            lose(s, frame, "link_down" if s.on else "node_down", ctx)
        elif loss and ctx.random.uniform() < loss:
            lose(s, frame, "link_loss", ctx)
        else:
            arrivals.append(frame)
    arrivals += bag["traffic"]
    for frame in in_turn(arrivals, ctx.random) if len(arrivals) > 1 else arrivals:
        _admit(router, s, frame, ctx)
    if has_news or s.reports or s.backlog.frames or s.transmit_at != transmit_at:
        _conclude(router, s, has_news, ctx)
    if not has_news:
        ctx.defer_check()


def _run_timers(router: Forwarder, s: Any, ctx: Context) -> None:
    now = ctx.now
    s.reports, has_news = (), s.boot_at == now or router.due(s) <= now
    if s.transmit_at == now:
        _transmit(router, s, ctx)
    if s.boot_at == now:
        s.on, s.boot_at, s.phase = True, NEVER, "startup"
        router.boot(s, ctx)
    if s.backlog.frames and s.busy_until <= now:
        s.phase = "queuing" if len(s.backlog.frames) > 1 else "idle"
        has_news = has_news or s.backlog.at(0).priority >= BGP_PRIORITY
        _process(router, s, s.backlog.take(), ctx)
    router.expire(s, ctx)
    _conclude(router, s, has_news, ctx)
    if not has_news:
        ctx.defer_check()


def _conclude(router: Forwarder, s: Any, has_news: bool, ctx: Context) -> None:
    """Report and set the timer. Users' packets are no news to the protocol."""
    if has_news and (router.is_settled(s, ctx) if s.on else s.boot_at == NEVER) != s.settled:
        s.settled = not s.settled
        s.reports += (Activity(-1 if s.settled else 1, s.routes_changed),)
    due = router.due(s)
    due = min(due, s.transmit_at, s.boot_at)
    if s.reports:
        due = ctx.now
    elif s.backlog.frames:
        due = min(due, s.busy_until)
    ctx.hold(NEVER if due == NEVER else due - ctx.now)


# Packets.


def _admit(router: Forwarder, s: Any, frame: Frame, ctx: Context) -> None:
    if not s.on:
        lose(s, frame, "node_down", ctx)
        return
    if frame.priority < BGP_PRIORITY and router.captured and ctx.index in router.captured:
        ctx.send("captured", frame.packet)
    if s.busy_until <= ctx.now and not s.backlog.frames:
        _process(router, s, frame, ctx)
    else:
        s.phase = "queuing"
        for dropped in s.backlog.offer(frame, router.backlog):
            s.phase = "congested"
            lose(s, dropped, router.backlog.cause_of_dropping(dropped), ctx)


def _process(router: Forwarder, s: Any, frame: Frame, ctx: Context) -> None:
    s.busy_until = ctx.now + s.processing
    if type(frame.packet) is Datagram:
        forward(router, s, frame, ctx)
    else:
        router.receive(s, frame, ctx)


def forward(router: Forwarder, s: Any, frame: Frame, ctx: Context) -> None:
    datagram = frame.packet
    interface, exit = router.route(s, datagram, ctx)
    if interface == HERE:
        _deliver(router, s, frame, ctx)
        return
    s.phase = "gettingRoute"
    if interface == NO_ROUTE or datagram.ttl == 0:
        lose(s, frame, "no_route" if interface == NO_ROUTE else "ttl_expired", ctx)
    else:
        payload = datagram.payload
        packet = Datagram(datagram.system, datagram.host, datagram.ttl - 1, exit, payload)
        is_hosts = type(payload) is Data and _is_for_host(payload)
        enqueue(router, s, interface, frame.size, frame.priority, packet, ctx, is_hosts)


def _deliver(router: Forwarder, s: Any, frame: Frame, ctx: Context) -> None:
    datagram = frame.packet
    if type(datagram.payload) is not Data:
        router.receive(s, frame, ctx)
        return
    data, s.phase = datagram.payload, "subNetting"
    if _is_for_host(data):
        parcel = data.cargo
        ctx.send("hosts", datagram, parcel.receiver, s.processing)
    else:
        s.reports += (Outcome(data, "delivered", ctx.id, s.busy_until, data.ttl - datagram.ttl),)


def enqueue(
    router: Forwarder,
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
    line, ready = s.interfaces[interface], max(s.busy_until, ctx.now)
    frame: Any = Frame(size, priority, ready, line.peer_interface, packet)
    if not s.carrier[interface]:
        lose(s, frame, "link_down", ctx)
        return
    if router.discipline is not None:
        frame = screened(s, line, frame, router.discipline, ctx)
        if frame is None:
            return
    if may_book and line.free_at <= ready and not line.frames and size <= router.limit.bytes:
        _send(line, frame, ready, ctx)
        return
    for dropped in line.offer(frame, router.limit):
        s.phase = "congested"
        lose(s, dropped, router.limit.cause_of_dropping(dropped), ctx)
    s.transmit_at = min(s.transmit_at, line.next_start())


def _transmit(router: Forwarder, s: Any, ctx: Context) -> None:
    s.transmit_at = NEVER
    for line in s.interfaces:
        if line.frames:
            if router.discipline is not None:
                thin(s, line, router.discipline, ctx)
            if line.next_start() == ctx.now:
                _send(line, line.take(), ctx.now, ctx)
            s.transmit_at = min(s.transmit_at, line.next_start())


def _send(line: Interface, frame: Frame, start: int, ctx: Context) -> None:
    line.occupy(frame, start)
    if line.cut:
        frame = Frame(frame.size, frame.priority, frame.ready, DOOMED, frame.packet)
    elif frame.ready < line.mended_at:  # It has waited out the outage in the queue.
        frame = Frame(frame.size, frame.priority, start, frame.interface, frame.packet)
    ctx.send("frames", frame, line.wire, line.free_at + line.delay - ctx.now)


def _has_met_outage(frame: Frame, line: Interface) -> bool:
    return line.cut or frame.ready < line.mended_at


def _is_for_host(data: Data) -> bool:
    return type(data.cargo) is Parcel


# Power and links.


def _obey(router: Forwarder, s: Any, command: Any, ctx: Context) -> None:
    if isinstance(command, SetLink):
        _set_link(router, s, command, ctx)
    elif isinstance(command, SetBandwidth):
        s.interfaces[command.interface].bandwidth = float(command.bandwidth)
    elif not isinstance(command, SetPower):
        s.processing = command.time
    else:
        _set_power(router, s, command, ctx)


def _set_power(router: Forwarder, s: Any, command: SetPower, ctx: Context) -> None:
    ctx.send("hosts", command)
    if command.on:
        s.boot_at = ctx.now
        return
    s.on, s.boot_at, s.phase, s.routes_changed = False, NEVER, "down", ctx.now
    for queue in (s.backlog, *s.interfaces):
        for frame in queue.drain():
            lose(s, frame, "node_down", ctx)
    router.forget(s, ctx)


def _set_link(router: Forwarder, s: Any, command: SetLink, ctx: Context) -> None:
    line = s.interfaces[command.interface]
    if line.cut and command.works:
        line.mended_at = ctx.now
    line.cut = not command.works
    s.carrier[command.interface] = command.works or not command.signalled
    if not s.carrier[command.interface]:
        for frame in line.drain():
            lose(s, frame, "link_down", ctx)
    router.sense(s, command.interface, ctx)
