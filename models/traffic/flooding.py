"""Flooding: the first copy of a message goes on to every neighbour, and later ones stop."""

from dataclasses import dataclass

from torpor.engine import Atomic, Bag, Context, Time


class Flooder(Atomic):
    """A node whose initial state has an `arrival` starts the flood."""

    inputs = ("in",)
    outputs = ("out",)

    @dataclass(slots=True)
    class State:
        arrival: Time | None = None

    def start(self, s: State, ctx: Context) -> None:
        if s.arrival is not None:
            ctx.hold(s.arrival)

    def external(self, s: State, bag: Bag, ctx: Context) -> None:
        if s.arrival is None:
            s.arrival = ctx.now
            ctx.hold(0)

    def output(self, s: State, ctx: Context) -> None:
        ctx.send("out", None)
