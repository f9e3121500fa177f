"""A queue with one server and exponential service times."""

from collections import deque
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from torpor.engine import MS, Atomic, Bag, Context, Tally, Time, nanoseconds


class Job(NamedTuple):
    value: Any
    arrival: Time


class Server(Atomic):
    """Serves jobs in the order they came, and tallies the time that each spent in the system."""

    inputs = ("jobs",)
    outputs = ("done",)

    @dataclass(slots=True)
    class State:
        queue: deque[Job] = field(default_factory=deque)
        sojourn: Tally = field(default_factory=Tally)

    def __init__(self, mean_service: float | str = MS) -> None:
        self.mean_service = (
            nanoseconds(mean_service) if isinstance(mean_service, str) else mean_service
        )

    def external(self, s: State, bag: Bag, ctx: Context) -> None:
        if not s.queue:
            ctx.hold(ctx.random.exponential(self.mean_service))
        s.queue.extend(Job(value, ctx.now) for value in bag["jobs"])

    def output(self, s: State, ctx: Context) -> None:
        ctx.send("done", s.queue[0].value)

    def internal(self, s: State, ctx: Context) -> None:
        s.sojourn.add(ctx.now - s.queue.popleft().arrival)
        if s.queue:
            ctx.hold(ctx.random.exponential(self.mean_service))
