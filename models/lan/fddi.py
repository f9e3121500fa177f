"""FDDI: the timed token of ANSI X3.139, for asynchronous traffic.

The token is not moved by events. Its place follows from the time, so an idle ring costs nothing.
"""

from array import array
from dataclasses import dataclass, field
from typing import ClassVar

from torpor.engine import MS, NEVER, SECOND, US, Rate, Time
from torpor.models.lan.medium import NANOSECONDS_PER_METRE, Access, Medium, require

FRAMING_BYTES = 28  # The preamble, delimiters, addresses and check sequence.


@dataclass(slots=True, kw_only=True)
class Fddi(Medium):
    max_payload: ClassVar[int] = 4352

    bandwidth: Rate = 100e6
    length: float = 4000  # Metres of fibre.
    station_latency: Time = US
    target_rotation: Time = 8 * MS
    max_holding: Time | None = None  # A bound on one visit, beside that of the rotation timer.

    token: int = field(default=0, init=False)  # The station that has it, or that it is bound for,
    token_at: int = field(default=0, init=False)  # and when it gets there, or can send again.
    holding_until: int | None = field(default=None, init=False)  # None if it is not held.
    timers: "array[int]" = field(init=False)  # When each station's rotation timer last started.

    def __post_init__(self) -> None:
        require(self.bandwidth > 0, "its bandwidth must be more than zero")
        require(self.length >= 0, "its length cannot be negative")
        require(self.max_holding != 0, "its max_holding must be more than zero")
        require(
            self.target_rotation > self.ring_latency,
            f"its target_rotation must exceed the ring's latency, {self.ring_latency / US:g}us",
        )
        self._reset_timers()

    @property
    def hop(self) -> int:
        cable = self.length * NANOSECONDS_PER_METRE / self.stations
        return max(1, round(cable) + self.station_latency)

    @property
    def ring_latency(self) -> int:
        return self.stations * self.hop

    def offer(self, access: Access, station: int) -> None:
        if self.holding_until is None:
            self._circulate(access.now)
            self._aim(access)

    def wake(self, access: Access) -> None:
        now = access.now
        if self.holding_until is None:
            self._circulate(now)
            self.holding_until = now + min(self._arrive(), self.max_holding or NEVER)
        if now < self.holding_until and access.head(self.token) is not None:
            self._transmit(access)  # A frame that has begun may overrun the holding time.
        else:
            self.holding_until = None
            self._pass_on()
            self._aim(access)

    def _transmit(self, access: Access) -> None:
        frame = access.take(self.token)
        self.token_at += round(8 * (frame.size + FRAMING_BYTES) * SECOND / self.bandwidth)
        hops = (frame.receiver - self.token) % self.stations
        access.deliver(frame, self.token_at + hops * self.hop)
        self.due = self.token_at

    def _arrive(self) -> int:
        """The token holding time. A late token gives none, and its lateness is carried over."""
        early = self.timers[self.token] + self.target_rotation - self.token_at
        self.timers[self.token] = self.token_at + min(0, early)
        return max(0, early)

    def _pass_on(self) -> None:
        self.token = (self.token + 1) % self.stations
        self.token_at += self.hop

    def _circulate(self, now: int) -> None:
        """Let the token pass the stations that it reaches before now, which had nothing to send."""
        hops = -((self.token_at - now) // self.hop)
        if hops > 2 * self.stations:
            self.token = (self.token + hops) % self.stations
            self.token_at += hops * self.hop
            self._reset_timers()
        while self.token_at < now:
            self._arrive()
            self._pass_on()

    def _reset_timers(self) -> None:
        """As after a rotation in which no station sent."""
        count, hop = self.stations, self.hop
        last = self.token_at - count * hop
        self.timers = array("q", [last + (at - self.token) % count * hop for at in range(count)])

    def _aim(self, access: Access) -> None:
        hops = [(station - self.token) % self.stations for station in access.waiting()]
        self.due = self.token_at + min(hops) * self.hop if hops else NEVER
