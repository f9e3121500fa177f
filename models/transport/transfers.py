# cython: annotation_typing=True, overflowcheck=True, boundscheck=True, wraparound=True
"""Bulk transfers over TCP: the Caller that orders them, and the hosts that make them."""

from array import array
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import ceil, log
from typing import Any, NamedTuple

from torpor.engine import NEVER, Atomic, Stream, Time
from torpor.engine.contract.bag import Bag
from torpor.engine.contract.context import Context
from torpor.models.routing.frame.generator import ANY
from torpor.models.routing.frame.messages import FRAME_DELAY, FlowEnded
from torpor.models.transport.host import Host, HostState, Route, Socket
from torpor.models.transport.tcp.connection import CLOSED


class Transfer(NamedTuple):
    route: Route
    size: int  # NEVER, if it lasts until `stop`.
    stop: Time
    control: int
    is_traced: bool


class Sending(NamedTuple):
    """What its source knows of a transfer."""

    transfer: Transfer
    start: Time
    retransmissions: int = 0
    has_failed: bool = False
    closed_at: Time = 0


@dataclass(slots=True)
class Receipt:
    """What its target knows."""

    flow: int
    received: int = 0
    latest: Time = 0  # When the last of those bytes came.
    is_complete: bool = False


class WindowChange(NamedTuple):
    flow: int
    time: int
    size: float
    threshold: float
    rtt: float


@dataclass(frozen=True)
class Caller(Atomic):
    """Starts the transfers of one entry of the traffic, all at once or as Poisson arrivals.

    An end that is ANY is drawn for each, and is never the other end. As a Generator does, it waits
    for `go` if it has no `start`, and sends FRAME_DELAY ahead.
    """

    first_host: int  # Its model id. Each router has a host.
    entries: int  # Flow n of entry e has the number n * entries + e.

    inputs = ("go",)
    outputs = ("transfers", "reports")

    @dataclass(slots=True)
    class State:
        like: Transfer  # The first, with the mean size, and its target in `route.router`.
        source: int
        among: "array[int]"  # The routers from which ends are drawn.
        flows: int
        gap: Time = 0
        sizes: str = "constant"
        shape: float = 0.0
        start: Time | None = None
        started: int = 0

    def start(self, s: State, ctx: Context) -> None:
        if s.start is not None:
            ctx.hold(max(0, s.start - FRAME_DELAY))

    def external(self, s: State, bag: Bag, ctx: Context) -> None:
        if s.start is None:
            s.start = ctx.now + FRAME_DELAY
            ctx.hold(0)

    def internal(self, s: State, ctx: Context) -> None:
        while s.started < s.flows and ctx.now + FRAME_DELAY < s.like.stop:
            self._call(s, ctx)
            if s.gap and s.started < s.flows:
                ctx.hold(round(ctx.random.exponential(s.gap)))
                return
        ctx.send("reports", FlowEnded(0), None, FRAME_DELAY)  # By then the hosts are busy.

    def _call(self, s: State, ctx: Context) -> None:
        like, source, target = s.like, s.source, s.like.route.router
        source = _other_than(target, s.among, ctx.random) if source == ANY else source
        target = _other_than(source, s.among, ctx.random) if target == ANY else target
        flow = s.started * self.entries + like.route.flow
        route = replace(like.route, flow=flow, peer=self.first_host + target, router=target)
        if like.size != NEVER:
            like = like._replace(size=max(1, ceil(_size(s, ctx.random))), stop=NEVER)
        ctx.send("transfers", like._replace(route=route), self.first_host + source)
        s.started += 1


@dataclass(slots=True)
class TabledCalls(Caller.State):
    """Its sizes follow a cumulative distribution, which is straight between its points."""

    points: tuple[float, ...] = ()
    shares: tuple[float, ...] = ()


def _other_than(router: int, among: Sequence[int], random: Stream) -> int:
    while (drawn := random.choice(among)) == router and len(among) > 1:
        pass
    return drawn


def _size(s: Caller.State, random: Stream) -> float:
    if isinstance(s, TabledCalls):
        at = bisect_right(s.shares, drawn := random.uniform())
        if at == 0:
            return s.points[0]
        part = (drawn - s.shares[at - 1]) / (s.shares[at] - s.shares[at - 1])
        return s.points[at - 1] + part * (s.points[at] - s.points[at - 1])
    mean, shape = s.like.size, s.shape
    if s.sizes == "exponential":
        return random.exponential(mean)
    if s.sizes == "lognormal":
        return random.lognormal(log(mean) - shape**2 / 2, shape)
    return random.pareto(shape, mean * (shape - 1) / shape) if s.sizes == "pareto" else mean


class TransferHost(Host):
    """It is part of its router, and fails with it."""

    inputs = ("packets", "transfers")
    outputs = ("packets", "reports", "windows")

    @dataclass(slots=True)
    class State(HostState):
        ended: list[Sending | Receipt] = field(default_factory=list)
        is_down: bool = False

    def follow_router(self, s: State, is_on: bool, ctx: Context) -> None:
        s.is_down = not is_on
        if s.is_down:
            self.crash(s, ctx)

    def listens(self, s: State) -> bool:
        return not s.is_down

    def serve(self, s: State, bag: Bag, ctx: Context) -> None:
        for transfer in bag["transfers"]:
            if s.is_down:
                s.ended.append(Sending(transfer, ctx.now, has_failed=True, closed_at=ctx.now))
                continue
            socket = self.add_socket(s, transfer.route, True, transfer.control, ctx)
            socket.user = Sending(transfer, ctx.now)
            socket.connection.sender.write(transfer.size, None)
            tcp = self.turn(socket, ctx)
            tcp.open()
            if transfer.size != NEVER:
                tcp.close()
            self.flush(s, socket, tcp, ctx)

    def before_sending(self, socket: Socket, ctx: Context) -> None:
        sender = socket.connection.sender
        if sender.end == NEVER and ctx.now >= socket.user.transfer.stop:
            sender.end, sender.is_closing = sender.newest, True

    def hear(self, s: State, socket: Socket, messages: list[Any], ctx: Context) -> None:
        connection, record = socket.connection, socket.user
        if not socket.is_opener:
            record = socket.user = record or Receipt(socket.route.flow, 0, ctx.now)
            if (received := connection.receiver.received) > record.received:
                record.received, record.latest = received, ctx.now
            record.is_complete = connection.receiver.has_ended
        elif record is not None and record.transfer.is_traced:
            window = connection.sender.window
            change = WindowChange(
                socket.route.flow, ctx.now, window.size, window.threshold, window.rtt
            )
            ctx.send("windows", change)
        if connection.phase is CLOSED and (record := record_of(socket)) is not None:
            if isinstance(record, Sending):
                record = record._replace(closed_at=ctx.now)
            s.ended.append(record)


def record_of(socket: Socket) -> Sending | Receipt | None:
    """A socket that only answered a stray segment has none."""
    record: Sending | Receipt | None = socket.user
    if isinstance(record, Sending):
        connection = socket.connection
        return Sending(*record[:2], connection.sender.retransmissions, connection.has_failed)
    return record if record is not None and (record.received or record.is_complete) else None
