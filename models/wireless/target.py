"""A target that moves in straight legs. It works out when it crosses each sensor's circles."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from torpor.engine import NEVER, SECOND, Atomic, Bag, Context, Time
from torpor.models.wireless.grid import Grid
from torpor.models.wireless.messages import Presence

LONGEST_STRIDE = 100.0  # Metres along each axis, to the next waypoint of a random route.

Point = tuple[float, float]


class Crossing(NamedTuple):
    time: Time
    inside: bool
    sensor: int
    circle: int


@dataclass(frozen=True)
class Target(Atomic):
    """It goes round its `route` or, with none, between random waypoints of the field."""

    sensors: Grid
    first_sensor: int  # Its model id.
    radii: tuple[float, ...]  # Of the SENSING circle and, if that is larger, the BLAST one.
    field: Point  # Its width and height.
    speed: float  # Metres a second.
    route: tuple[Point, ...] = ()

    inputs = ("blasts",)
    outputs = ("presence",)

    @dataclass(slots=True)
    class State:
        waypoint: int = 0  # Of its route: where it starts, and then where it is bound.
        origin: Point = (0.0, 0.0)
        goal: Point = (0.0, 0.0)
        left_at: int = 0
        arrives_at: int = 0
        crossings: list[Crossing] = field(default_factory=list)  # Of this leg, the next one last.
        inside: list[tuple[int, int]] = field(default_factory=list)  # Sensors and circles.
        destroyed_at: int | None = None

        @property
        def phase(self) -> str:
            return "moving" if self.destroyed_at is None else "destroyed"

        def position(self, now: int) -> Point:
            now = now if self.destroyed_at is None else self.destroyed_at
            share = (now - self.left_at) / max(1, self.arrives_at - self.left_at)
            (x0, y0), (x1, y1) = self.origin, self.goal
            return x0 + share * (x1 - x0), y0 + share * (y1 - y0)

    def start(self, s: State, ctx: Context) -> None:
        anywhere = ctx.random.uniform(0, self.field[0]), ctx.random.uniform(0, self.field[1])
        s.goal = self.route[s.waypoint] if self.route else anywhere
        self._next_leg(s, ctx)
        self._schedule(s, ctx)

    def external(self, s: State, bag: Bag, ctx: Context) -> None:
        for blast in bag["blasts"]:
            hit = math.dist(s.position(ctx.now), (blast.x, blast.y)) <= blast.radius
            if hit and s.destroyed_at is None and ctx.random.uniform() < blast.probability:
                s.destroyed_at = ctx.now
                s.crossings = [Crossing(ctx.now, False, *each) for each in s.inside]
        self._schedule(s, ctx)

    def output(self, s: State, ctx: Context) -> None:
        for time, inside, sensor, circle in reversed(s.crossings):
            if time > ctx.now:
                break
            ctx.send("presence", Presence(ctx.id, circle, inside), self.first_sensor + sensor)

    def internal(self, s: State, ctx: Context) -> None:
        while s.crossings and s.crossings[-1].time <= ctx.now:
            _, inside, sensor, circle = s.crossings.pop()
            (s.inside.append if inside else s.inside.remove)((sensor, circle))
        if ctx.now == s.arrives_at and s.destroyed_at is None:
            self._next_leg(s, ctx)
        self._schedule(s, ctx)

    def _next_leg(self, s: State, ctx: Context) -> None:
        s.origin, s.left_at = s.goal, ctx.now
        if self.route:
            s.waypoint = (s.waypoint + 1) % len(self.route)
            s.goal = self.route[s.waypoint]
        else:
            x, y = (
                ctx.random.uniform(max(0, at - LONGEST_STRIDE), min(side, at + LONGEST_STRIDE))
                for at, side in zip(s.origin, self.field, strict=True)
            )
            s.goal = x, y
        if self.speed == 0 or (self.route and len(set(self.route)) == 1):
            s.goal, s.arrives_at = s.origin, NEVER
        else:
            seconds = min(math.dist(s.origin, s.goal) / self.speed, 1e9)
            s.arrives_at = ctx.now + max(1, round(seconds * SECOND))
        s.crossings = sorted(self._crossings(s), reverse=True)

    def _crossings(self, s: State) -> Iterator[Crossing]:
        duration = s.arrives_at - s.left_at
        for sensor, x, y in self.sensors.around(*s.origin, *s.goal, 1.001 * max(self.radii)):
            for circle, radius in enumerate(self.radii):
                first, last = _chord(s.origin, s.goal, (x, y), radius)
                enters, leaves = round(first * duration), round(last * duration)
                was_inside = (sensor, circle) in s.inside
                if enters < leaves and not was_inside:
                    yield Crossing(s.left_at + enters, True, sensor, circle)
                if enters < leaves < duration or (enters >= leaves and was_inside):
                    yield Crossing(s.left_at + leaves * (enters < leaves), False, sensor, circle)

    def _schedule(self, s: State, ctx: Context) -> None:
        arrival = s.arrives_at if s.destroyed_at is None else NEVER
        due = s.crossings[-1].time if s.crossings else arrival
        ctx.hold(NEVER if due == NEVER else due - ctx.now)


def _chord(origin: Point, goal: Point, centre: Point, radius: float) -> tuple[float, float]:
    """The part of a leg that is inside a circle, as shares of it. They are equal if none is."""
    length, distance = math.dist(origin, goal), math.dist(origin, centre)
    if length == 0:
        return 0, int(distance <= radius)
    along = sum((c - o) * (g - o) for o, g, c in zip(origin, goal, centre, strict=True)) / length
    half = math.sqrt(max(0.0, radius**2 - distance**2 + along**2))
    return min(1, max(0, (along - half) / length)), min(1, max(0, (along + half) / length))
