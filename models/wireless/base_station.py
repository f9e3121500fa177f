"""A base station: it hears its sensors, strikes at their detections, and notices silent ones."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from torpor.engine import NEVER, Atomic, Bag, Context, Time
from torpor.models.traffic.carriage import Parcel
from torpor.models.wireless.grid import Grid
from torpor.models.wireless.messages import Blast, Report


class Strikes(NamedTuple):
    radius: float
    probability: float  # That a sensor or a target within it is destroyed.
    reload: int  # The least time between two launches.
    aiming: int  # Launches are at multiples of this, so that a packet's jitter seldom changes one.


@dataclass(frozen=True)
class BaseStation(Atomic):
    """A missile is a message, so its time of flight is the delay of the coupling from `blasts`."""

    sensors: Grid
    first_sensor: int  # Its model id.
    strikes: Strikes | None
    silence: int | None  # After which a sensor counts as lost; None if silence tells nothing.

    inputs = ("carrier",)
    outputs = ("blasts",)

    @dataclass(slots=True)
    class State:
        last_heard: dict[int, Time]  # Its sensors that count as working, longest silent first.
        silent: dict[int, Time] = field(default_factory=dict)  # The others, and when it noticed.
        false_alarms: int = 0
        received: int = 0
        launched: int = 0
        loaded_at: int = 0
        aim: int | None = None  # The lowest sensor that has reported since it was loaded.
        launch_at: int = NEVER

        @property
        def phase(self) -> str:
            return "listening" if self.aim is None else "aiming"

    def start(self, s: State, ctx: Context) -> None:
        self._schedule(s, ctx)

    def external(self, s: State, bag: Bag, ctx: Context) -> None:
        for message in bag["carrier"]:
            if isinstance(message, Parcel):
                self._hear(s, message.payload, ctx.now)
        self._schedule(s, ctx)

    def output(self, s: State, ctx: Context) -> None:
        if s.launch_at == ctx.now and s.aim is not None and self.strikes is not None:
            x, y = float(self.sensors.x[s.aim]), float(self.sensors.y[s.aim])
            blast = Blast(s.aim, x, y, self.strikes.radius, self.strikes.probability)
            for sensor, its_x, its_y in self.sensors.around(x, y, x, y, blast.radius):
                if math.hypot(its_x - x, its_y - y) <= blast.radius:
                    ctx.send("blasts", blast, self.first_sensor + sensor)

    def internal(self, s: State, ctx: Context) -> None:
        if s.launch_at == ctx.now and self.strikes is not None:
            s.aim, s.launch_at, s.loaded_at = None, NEVER, ctx.now + self.strikes.reload
            s.launched += 1
        while self._next_alarm(s) <= ctx.now:
            sensor = next(iter(s.last_heard))
            del s.last_heard[sensor]
            s.silent[sensor] = ctx.now
        self._schedule(s, ctx)

    def _hear(self, s: State, report: Report, now: int) -> None:
        s.received += 1
        s.false_alarms += s.silent.pop(report.sensor, None) is not None
        s.last_heard.pop(report.sensor, None)
        s.last_heard[report.sensor] = now
        if report.detecting and self.strikes is not None and now >= s.loaded_at:
            s.aim = report.sensor if s.aim is None else min(s.aim, report.sensor)
            s.launch_at = now + -now % self.strikes.aiming

    def _next_alarm(self, s: State) -> int:
        if self.silence is None or not s.last_heard:
            return NEVER
        return next(iter(s.last_heard.values())) + self.silence

    def _schedule(self, s: State, ctx: Context) -> None:
        due = min(s.launch_at, self._next_alarm(s))
        ctx.hold(NEVER if due == NEVER else due - ctx.now)
