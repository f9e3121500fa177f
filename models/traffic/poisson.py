"""A Poisson source of packets, and a sink that counts them."""

from dataclasses import dataclass
from typing import NamedTuple

from torpor.engine import SECOND, Atomic, Bag, Context, nanoseconds


class Packet(NamedTuple):
    size: int  # In bytes.


class PoissonSource(Atomic):
    """Sends packets of one size, with exponential gaps of `mean_gap` nanoseconds."""

    outputs = ("packets",)

    @dataclass(slots=True)
    class State:
        sent: int = 0

    def __init__(self, mean_gap: float | str = SECOND, size: int = 1500) -> None:
        self.mean_gap = nanoseconds(mean_gap) if isinstance(mean_gap, str) else mean_gap
        self.packet = Packet(size)

    def start(self, s: State, ctx: Context) -> None:
        ctx.hold(ctx.random.exponential(self.mean_gap))

    def output(self, s: State, ctx: Context) -> None:
        ctx.send("packets", self.packet)

    def internal(self, s: State, ctx: Context) -> None:
        s.sent += 1
        ctx.hold(ctx.random.exponential(self.mean_gap))


class Sink(Atomic):
    inputs = ("packets",)

    @dataclass(slots=True)
    class State:
        received: int = 0
        bytes: int = 0

    def external(self, s: State, bag: Bag, ctx: Context) -> None:
        for packet in bag["packets"]:
            s.received += 1
            s.bytes += packet.size
