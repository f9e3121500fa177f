"""A sensor's application: it reports what it detects, and passes on the reports of others."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from torpor.engine import NEVER, Atomic, Bag, Context, Time
from torpor.models.traffic.carriage import Exhausted, Parcel, SwitchOff, Undelivered
from torpor.models.wireless.messages import BLAST, SENSING, Blast, Presence, Report


class Detection(NamedTuple):
    """A sensor starts or stops reporting."""

    time: Time
    sensor: int
    detecting: bool


@dataclass(frozen=True)
class Sensor(Atomic):
    """Member i of the population is node i. It works on any carrier."""

    size: int
    interval: int  # Between reports, while it detects a target,
    alive_interval: int | None  # and while it does not.

    inputs = ("carrier", "presence", "blasts")
    outputs = ("carrier", "blasts", "detections")

    @dataclass(slots=True)
    class State:
        next_hops: tuple[int, ...]  # Towards its base station. The first is in use.
        sensed: tuple[int, ...] = ()  # The targets in each of its circles.
        near: tuple[int, ...] = ()
        report_at: int = NEVER
        lost_at: int | None = None
        destroyed: bool = False
        packets: int = 0
        forwarded: int = 0
        undelivered: int = 0
        outbox: tuple[tuple[str, Any, int | None], ...] = ()

        @property
        def phase(self) -> str:
            if self.lost_at is not None:
                return "destroyed" if self.destroyed else "exhausted"
            return "detecting" if self.sensed else "idle"

    def start(self, s: State, ctx: Context) -> None:
        phase = ctx.random.uniform()  # Always drawn, so that alive packets change no later draw.
        if self.alive_interval is not None:
            s.report_at = round(phase * self.alive_interval)
        self._schedule(s, ctx)

    def external(self, s: State, bag: Bag, ctx: Context) -> None:
        was_detecting = bool(s.sensed) and s.lost_at is None
        for presence in bag["presence"]:
            self._note(s, presence)
        for blast in bag["blasts"]:
            self._suffer(s, blast, ctx)
        for message in bag["carrier"] if s.lost_at is None else ():
            self._hear(s, message, ctx)
        detecting = bool(s.sensed) and s.lost_at is None
        if detecting != was_detecting:
            s.outbox += (("detections", Detection(ctx.now, ctx.index, detecting), None),)
            s.report_at = ctx.now if detecting else self._next_report(s, ctx.now)
        if s.lost_at is not None:
            s.report_at = NEVER
        self._schedule(s, ctx)

    def output(self, s: State, ctx: Context) -> None:
        for port, message, to in s.outbox:
            ctx.send(port, message, to)

    def internal(self, s: State, ctx: Context) -> None:
        s.outbox = ()
        if s.report_at == ctx.now:
            s.packets += 1
            self._send(s, Report(ctx.index, bool(s.sensed)), ctx)
            s.report_at = self._next_report(s, ctx.now)
        self._schedule(s, ctx)

    def _note(self, s: State, presence: Presence) -> None:
        targets = s.sensed if presence.circle == SENSING else s.near
        targets = tuple(each for each in targets if each != presence.target)
        targets += (presence.target,) * presence.inside
        if presence.circle == BLAST:
            s.near = targets
        else:
            s.sensed = targets

    def _suffer(self, s: State, blast: Blast, ctx: Context) -> None:
        """The place that was aimed at knows which targets are near, even if its sensor is gone."""
        if blast.sensor == ctx.index:
            s.outbox += tuple(("blasts", blast, target) for target in s.near or s.sensed)
        if ctx.random.uniform() < blast.probability and s.lost_at is None:
            s.lost_at, s.destroyed = ctx.now, True
            s.outbox += (("carrier", SwitchOff(ctx.index), None),)

    def _hear(self, s: State, message: Parcel | Undelivered | Exhausted, ctx: Context) -> None:
        if isinstance(message, Parcel):
            s.forwarded += 1
            self._send(s, message.payload, ctx)
        elif isinstance(message, Undelivered):
            s.undelivered += 1
            if message.parcel.target == s.next_hops[0]:
                s.next_hops = (*s.next_hops[1:], s.next_hops[0])
        else:
            s.lost_at = ctx.now

    def _send(self, s: State, report: Report, ctx: Context) -> None:
        if s.next_hops:
            s.outbox += (("carrier", Parcel(ctx.index, s.next_hops[0], self.size, report), None),)

    def _next_report(self, s: State, now: int) -> int:
        interval = self.interval if s.sensed else self.alive_interval
        return NEVER if interval is None else now + interval

    def _schedule(self, s: State, ctx: Context) -> None:
        ctx.hold(0 if s.outbox else NEVER if s.report_at == NEVER else s.report_at - ctx.now)
