# cython: annotation_typing=True, overflowcheck=True, boundscheck=True, wraparound=True
"""A Poisson source of packets, and a sink that counts them."""

from dataclasses import dataclass
from typing import Any

from torpor.engine import SECOND, Atomic, nanoseconds
from torpor.engine.contract.bag import Bag
from torpor.engine.contract.context import Context


@dataclass(frozen=True)
class Packet:
    size: int  # In bytes.


@dataclass
class SourceState:
    sent: int = 0


@dataclass
class SinkState:
    received: int = 0
    bytes: int = 0


class PoissonSource(Atomic):
    """Sends packets of one size, with exponential gaps of `mean_gap` nanoseconds."""

    outputs = ("packets",)
    State = SourceState

    def __init__(self, mean_gap: Any = SECOND, size: Any = 1500) -> None:
        self.mean_gap = nanoseconds(mean_gap) if isinstance(mean_gap, str) else mean_gap
        self.packet = Packet(size)

    def start(self, s: SourceState, ctx: Context) -> None:
        ctx.hold(ctx.random.exponential(self.mean_gap))

    def output(self, s: SourceState, ctx: Context) -> None:
        ctx.send("packets", self.packet)

    def internal(self, s: SourceState, ctx: Context) -> None:
        s.sent += 1
        ctx.hold(ctx.random.exponential(self.mean_gap))


class Sink(Atomic):
    inputs = ("packets",)
    State = SinkState

    def external(self, s: SinkState, bag: Bag, ctx: Context) -> None:
        packet: Packet
        for packet in bag["packets"]:
            s.received += 1
            s.bytes += packet.size
