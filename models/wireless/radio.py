"""One node's radio: the basic access of IEEE 802.11's DCF, with a battery.

A frame reaches every radio that can sense it as one message, at its start. A radio that only
overhears it pays for it and notes when the air is free again, and sets no timer.
"""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from torpor.engine import NEVER, SECOND, US, Atomic, Bag, Context, Time
from torpor.models.traffic.carriage import Exhausted, Parcel, SwitchOff, Undelivered
from torpor.models.wireless.messages import LATENCY
from torpor.models.wireless.physics import CAPTURE, DECODED, Physics

# Of the DSSS physical layer.
SLOT, SIFS, DIFS, CARRIER_SENSE, PREAMBLE = 20 * US, 10 * US, 50 * US, 15 * US, 192 * US
FIRST_WINDOW, LAST_WINDOW, ATTEMPT_LIMIT = 32, 1024, 7
HEADER_BYTES, ACK_BYTES = 34, 14


class RadioFrame(NamedTuple):
    sender: int
    receiver: int
    x: float
    y: float
    airtime: Time
    reserved: Time  # The airtime and, after data, that of the acknowledgement: the NAV.
    serial: int
    parcel: Parcel | None  # None in an acknowledgement.


@dataclass(frozen=True)
class Radio(Atomic):
    """Member i of the population is node i. Couple `air` to all within its carrier's reach."""

    physics: Physics = Physics()

    inputs = ("air", "carrier")
    outputs = ("air", "carrier")

    @dataclass(slots=True)
    class State:
        x: float
        y: float
        battery: float
        spent: float = 0.0
        on: bool = True
        noisy_until: int = 0  # While signals are in the air,
        busy_until: int = 0  # and while it is reserved.
        queue: tuple[Parcel, ...] = ()
        serial: int = 0  # Of the first in the queue.
        attempts: int = 0
        backoff: int = 0  # The slots before `send_at`.
        send_at: int = NEVER
        give_up_at: int = NEVER  # On an acknowledgement.
        incoming: RadioFrame | None = None  # For this node, and so far undisturbed.
        incoming_at: int = NEVER  # Its end.
        acknowledge: int = 0  # A node.
        acknowledge_at: int = NEVER
        last_serials: dict[int, int] = field(default_factory=dict)  # By sender.
        collisions: int = 0
        overflows: int = 0
        outbox: tuple[tuple[str, Any], ...] = ()

    def external(self, s: State, bag: Bag, ctx: Context) -> None:
        if not s.on:
            return
        now, involved = ctx.now, bool(s.queue) or s.incoming is not None
        for frame in bag["air"]:
            s.spent += self.physics.receiving * frame.airtime / SECOND
            if involved or frame.receiver == ctx.index:
                involved = True
                self._hear(s, frame, ctx)
            if now + frame.airtime > s.noisy_until:
                s.noisy_until = now + frame.airtime
            if now + frame.reserved > s.busy_until:
                s.busy_until = now + frame.reserved
        for message in bag["carrier"]:
            involved = True
            self._accept(s, message, ctx)
        if involved or s.spent >= s.battery:
            self._schedule(s, ctx)

    def output(self, s: State, ctx: Context) -> None:
        for port, message in s.outbox:
            ctx.send(port, message)

    def internal(self, s: State, ctx: Context) -> None:
        s.outbox = ()
        if s.incoming is not None and s.incoming_at == ctx.now:
            self._receive(s, s.incoming, ctx)
        if s.acknowledge_at == ctx.now:
            self._send_acknowledgement(s, ctx)
        if s.give_up_at == ctx.now:
            self._retry(s, ctx)
        if s.send_at == ctx.now:
            self._send_data(s, ctx)
        self._schedule(s, ctx)

    def _accept(self, s: State, message: Parcel | SwitchOff, ctx: Context) -> None:
        if isinstance(message, SwitchOff):
            s.on = False
        elif len(s.queue) > self.physics.queue:
            s.overflows += 1
        else:
            s.queue += (message,)
            if len(s.queue) == 1:
                self._contend(s, ctx)

    def _hear(self, s: State, frame: RadioFrame, ctx: Context) -> None:
        now, strength = ctx.now, self._strength(s, frame)
        if s.incoming is not None and self._strength(s, s.incoming) < CAPTURE * strength:
            s.incoming, s.incoming_at = None, NEVER
            s.collisions += 1
        if frame.receiver == ctx.index and strength >= DECODED:
            if now < s.noisy_until or s.acknowledge_at != NEVER:
                s.collisions += 1
            else:
                s.incoming, s.incoming_at = frame, now + frame.airtime
        if now + CARRIER_SENSE <= s.send_at < NEVER:  # The backoff freezes (section 9.2.5.2).
            s.backoff = min(s.backoff, -((now - s.send_at) // SLOT))
            s.send_at = max(s.busy_until, now + frame.reserved) + DIFS + s.backoff * SLOT

    def _contend(self, s: State, ctx: Context) -> None:
        s.backoff = ctx.random.integer(min(FIRST_WINDOW << s.attempts, LAST_WINDOW))
        s.send_at = max(ctx.now, s.busy_until) + DIFS + s.backoff * SLOT

    def _send_data(self, s: State, ctx: Context) -> None:
        parcel = s.queue[0]
        airtime = self._airtime(HEADER_BYTES + parcel.size)
        reserved = airtime + SIFS + self._airtime(ACK_BYTES) + 2 * LATENCY
        frame = RadioFrame(ctx.index, parcel.target, s.x, s.y, airtime, reserved, s.serial, parcel)
        self._transmit(s, frame, ctx.now)
        s.incoming, s.incoming_at = None, NEVER
        s.send_at, s.give_up_at = NEVER, ctx.now + reserved + SLOT

    def _receive(self, s: State, frame: RadioFrame, ctx: Context) -> None:
        s.incoming, s.incoming_at = None, NEVER
        if frame.parcel is not None:
            if s.last_serials.get(frame.sender) != frame.serial:
                s.last_serials[frame.sender] = frame.serial
                s.outbox += (("carrier", frame.parcel),)
            s.acknowledge, s.acknowledge_at = frame.sender, ctx.now + SIFS
        elif s.give_up_at != NEVER:
            self._next_parcel(s, ctx)

    def _send_acknowledgement(self, s: State, ctx: Context) -> None:
        airtime, s.acknowledge_at = self._airtime(ACK_BYTES), NEVER
        frame = RadioFrame(ctx.index, s.acknowledge, s.x, s.y, airtime, airtime, 0, None)
        self._transmit(s, frame, ctx.now)

    def _retry(self, s: State, ctx: Context) -> None:
        s.attempts += 1
        s.give_up_at = NEVER
        if s.attempts < ATTEMPT_LIMIT:
            self._contend(s, ctx)
        else:
            s.outbox += (("carrier", Undelivered(s.queue[0])),)
            self._next_parcel(s, ctx)

    def _next_parcel(self, s: State, ctx: Context) -> None:
        s.queue, s.attempts, s.give_up_at = s.queue[1:], 0, NEVER
        s.serial += 1
        if s.queue:
            self._contend(s, ctx)

    def _transmit(self, s: State, frame: RadioFrame, now: int) -> None:
        s.outbox += (("air", frame),)
        s.spent += self.physics.sending * frame.airtime / SECOND
        s.noisy_until = max(s.noisy_until, now + frame.airtime)
        s.busy_until = max(s.busy_until, now + frame.reserved)

    def _schedule(self, s: State, ctx: Context) -> None:
        if s.on and s.spent >= s.battery:
            s.on, s.spent = False, s.battery
            s.outbox += (("carrier", Exhausted(ctx.index)),)
        if not s.on:
            s.queue, s.incoming = (), None
            s.send_at = s.give_up_at = s.incoming_at = s.acknowledge_at = NEVER
        due = min(s.send_at, s.give_up_at, s.incoming_at, s.acknowledge_at)
        ctx.hold(0 if s.outbox else NEVER if due == NEVER else due - ctx.now)

    def _strength(self, s: State, frame: RadioFrame) -> float:
        return self.physics.received(math.hypot(frame.x - s.x, frame.y - s.y))

    def _airtime(self, size: int) -> int:
        return PREAMBLE + round(8 * size * SECOND / self.physics.bandwidth)
