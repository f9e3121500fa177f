"""Scheduled failures, recoveries and congestion."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from torpor.engine import Atomic, Context
from torpor.models.routing.frame.messages import EventsEnded


class Order(NamedTuple):
    time: int
    model: int
    command: Any


@dataclass(frozen=True)
class Operator(Atomic):
    """Sends each order's command to its model at its time. The orders are sorted by time."""

    orders: tuple[Order, ...]

    outputs = ("commands", "reports")

    @dataclass(slots=True)
    class State:
        done: int = 0

    def start(self, s: State, ctx: Context) -> None:
        ctx.hold(self.orders[0].time if self.orders else 0)

    def output(self, s: State, ctx: Context) -> None:
        end = self._end_of_instant(s, ctx.now)
        for order in self.orders[s.done : end]:
            ctx.send("commands", order.command, to=order.model)
        if end == len(self.orders):
            ctx.send("reports", EventsEnded())

    def internal(self, s: State, ctx: Context) -> None:
        s.done = self._end_of_instant(s, ctx.now)
        if s.done < len(self.orders):
            ctx.hold(self.orders[s.done].time - ctx.now)

    def _end_of_instant(self, s: State, now: int) -> int:
        end = s.done
        while end < len(self.orders) and self.orders[end].time == now:
            end += 1
        return end
