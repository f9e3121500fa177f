"""Ethernet: CSMA/CD after IEEE 802.3, clause 4, with the stations spread evenly along one cable."""

from dataclasses import dataclass, field
from typing import ClassVar

from torpor.engine import NEVER, SECOND, Rate, Time
from torpor.models.lan.medium import NANOSECONDS_PER_METRE, Access, Medium, require

# In bits (section 4.4.2).
SLOT, GAP, JAM, PREAMBLE = 512, 96, 32, 64
GIGABIT_SLOT = 4096  # Above 100 Mbps. The carrier of a shorter frame is extended to it (4.2.3.4).
ATTEMPT_LIMIT, BACKOFF_LIMIT = 16, 10
FRAMING_BYTES = 18


@dataclass(slots=True)
class Signal:
    """One attempt to send, with its times at the sender."""

    station: int
    start: Time
    end: Time
    collided: bool = False
    over: bool = False


@dataclass(slots=True, kw_only=True)
class Ethernet(Medium):
    max_payload: ClassVar[int] = 1500

    bandwidth: Rate = 10e6
    length: float | None = None  # Metres. By default 500 at 10 Mbps, and 50 at 100.

    signals: list[Signal] = field(default_factory=list, init=False)  # That some station can sense.
    backing_off: dict[int, int] = field(default_factory=dict, init=False)  # Until when, by station.
    attempts: dict[int, int] = field(default_factory=dict, init=False)
    collisions: int = field(default=0, init=False)

    def __post_init__(self) -> None:
        require(self.bandwidth > 0, "its bandwidth must be more than zero")
        longest = self._time(self._slot) / 2 / NANOSECONDS_PER_METRE
        self.length = 5e9 / self.bandwidth if self.length is None else self.length
        require(
            0 <= self.length <= longest,
            f"at this bandwidth its length is at most {longest:.0f} m, or collisions go unseen",
        )

    def offer(self, access: Access, station: int) -> None:
        self.backing_off[station] = access.now
        self.wake(access)

    def wake(self, access: Access) -> None:
        now = access.now
        for signal in self.signals:
            if signal.end == now and not signal.over:
                self._finish(access, signal)
        lingering = self._distance(0, self.stations - 1) + self._time(GAP)
        self.signals = [signal for signal in self.signals if signal.end + lingering > now]
        for station, until in list(self.backing_off.items()):
            if until <= now and self._clear_at(station, now) == now:
                self._transmit(access, station)
        self.due = min((signal.end for signal in self.signals if not signal.over), default=NEVER)
        for station, until in self.backing_off.items():
            if until < self.due:
                self.due = min(self.due, self._clear_at(station, max(now, until)))

    def counters(self) -> dict[str, float]:
        return {"collisions": self.collisions}

    def _clear_at(self, station: int, time: int) -> int:
        """Deference (4.2.3.2.1): a gap after the end of the carriers that it senses at `time`."""
        clear, gap = time, self._time(GAP)
        for signal in self.signals:
            distance = self._distance(station, signal.station)
            if signal.start + distance < time:
                clear = max(clear, signal.end + distance + gap)
        return clear

    def _transmit(self, access: Access, station: int) -> None:
        del self.backing_off[station]
        frame, now = access.head(station), access.now
        assert frame is not None
        bits = PREAMBLE + max(self._slot, 8 * (FRAMING_BYTES + frame.size))
        signal = Signal(station, now, now + self._time(bits))
        for other in self.signals:
            distance = self._distance(station, other.station)
            if other.start + distance >= now:
                self._collide(signal, other.start + distance)
                self._collide(other, now + distance)
        self.signals.append(signal)

    def _collide(self, signal: Signal, heard: int) -> None:
        """4.2.3.2.4: the sender completes its preamble, jams, and stops."""
        if heard < signal.end:
            end = max(heard, signal.start + self._time(PREAMBLE)) + self._time(JAM)
            signal.end = min(signal.end, end) if signal.collided else end
            signal.collided = True

    def _finish(self, access: Access, signal: Signal) -> None:
        station, signal.over = signal.station, True
        attempts = self.attempts.pop(station, 0) + 1
        self.collisions += signal.collided
        if signal.collided and attempts < ATTEMPT_LIMIT:  # 4.2.3.2.5
            slots = access.random.integer(2 ** min(attempts, BACKOFF_LIMIT))
            self.attempts[station] = attempts
            self.backing_off[station] = access.now + slots * self._time(self._slot)
            return
        frame = access.take(station)
        if signal.collided:
            access.drop(frame, "collisions")
        else:
            access.deliver(frame, access.now + self._distance(station, frame.receiver))
        if access.head(station) is not None:
            self.backing_off[station] = access.now

    def _distance(self, one: int, other: int) -> int:
        spacing = (self.length or 0) * NANOSECONDS_PER_METRE / max(1, self.stations - 1)
        return abs(round(one * spacing) - round(other * spacing))

    @property
    def _slot(self) -> int:
        return GIGABIT_SLOT if self.bandwidth > 100e6 else SLOT

    def _time(self, bits: int) -> int:
        return max(1, round(bits * SECOND / self.bandwidth))
