"""Scheduled failures, recoveries and congestion."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from torpor.engine import Atomic, Context, Time
from torpor.models.routing.frame.messages import EventsEnded


class Order(NamedTuple):
    time: Time
    model: int
    command: Any


class Operator(Atomic):
    """Attends one model, and gives it each order's command at its time."""

    outputs = ("commands", "reports")

    @dataclass(slots=True)
    class State:
        orders: list[Order]  # Those still to come, sorted by time.

    def start(self, s: State, ctx: Context) -> None:
        ctx.hold(s.orders[0].time)

    def output(self, s: State, ctx: Context) -> None:
        for order in s.orders:
            if order.time == ctx.now:
                ctx.send("commands", order.command)
        if s.orders[-1].time == ctx.now:
            ctx.send("reports", EventsEnded())

    def internal(self, s: State, ctx: Context) -> None:
        s.orders = [order for order in s.orders if order.time > ctx.now]
        if s.orders:
            ctx.hold(s.orders[0].time - ctx.now)
