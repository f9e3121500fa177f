"""A block spreads by announcement and request, written on `Atomic` as a new user would.

Each peer keeps a dict of its neighbours, which has thousands of entries at a hub, and a set.
"""

from dataclasses import dataclass, field

from overlay import FANOUT, neighbours_of

import torpor

ANNOUNCE, REQUEST, BLOCK = "announce", "request", "block"


class Peer(torpor.Atomic):
    inputs = outputs = ("wire",)

    @dataclass(slots=True)
    class State:
        delays: dict[int, int]
        known: set[int] = field(default_factory=set)
        unsent: list[tuple[int, str, int]] = field(default_factory=list)
        arrival: int | None = None

    def start(self, s, ctx):
        if ctx.index == 0:
            s.known.add(0)
            self.store(s, 0, ctx)
            ctx.hold(0)

    def external(self, s, bag, ctx):
        for sender, verb, block in bag["wire"]:
            if verb == BLOCK:
                self.store(s, block, ctx)
            elif verb == REQUEST:
                s.unsent.append((sender, BLOCK, block))
            elif block not in s.known:
                s.known.add(block)
                s.unsent.append((sender, REQUEST, block))
        if s.unsent:
            ctx.hold(0)

    def output(self, s, ctx):
        for peer, verb, block in s.unsent:
            ctx.send("wire", (ctx.index, verb, block), peer, s.delays[peer])

    def internal(self, s, ctx):
        s.unsent = []

    def store(self, s, block, ctx):
        s.arrival, left = ctx.now, list(s.delays)
        for _ in range(min(FANOUT, len(left))):
            at = ctx.random.integer(len(left))
            left[at], left[-1] = left[-1], left[at]
            s.unsent.append((left.pop(), ANNOUNCE, block))


@dataclass(frozen=True)
class Relay(torpor.Scenario):
    nodes: int = 80_000

    def build(self):
        network, delays = torpor.Coupled(), neighbours_of(self.nodes)
        network.populate("peer", Peer(), self.nodes, lambda index: Peer.State(delays(index)))
        network.connect("peer.wire", "peer.wire")
        return network

    def results(self, simulation):
        times = [s.arrival for s in simulation.states("peer") if s.arrival is not None]
        return {"reached": len(times), "mean_arrival_s": sum(times) / len(times) / torpor.SECOND}
